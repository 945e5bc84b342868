"""One declaration gives a setting's flag, its job key, its keyword and its messages."""

import dataclasses
import inspect
import typing

import pandas as pd
import pytest

import porelife
from porelife._core._spelling import option, spelling_flags
from porelife.cli._app import _COMMANDS
from porelife.fatigue._life_model import LifeModelOptions
from porelife.murakami._rules import Rules
from porelife.segment._segment import SegmentationSettings
from porelife.settings._catalogue import every_setting, settings_of

SIZES = pd.DataFrame({"sqrt_area_um": [44.0]})
FUNCTIONS = sorted({name for each in every_setting() for name in each.functions})


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_shows_its_settings_to_people_and_to_type_checkers(name):
    function = getattr(porelife, name)
    declared = {each.name for each in settings_of(name)}
    assert declared <= set(inspect.signature(function).parameters)
    assert [each for each in declared if f"\n{each} : " not in function.__doc__] == []
    (keywords,) = typing.get_args(list(inspect.signature(function).parameters.values())[-1].annotation)
    assert declared <= set(keywords.__annotations__)


@pytest.mark.parametrize(
    ("run", "function"), _COMMANDS.items(), ids=lambda each: getattr(each, "__name__", "")
)
def test_help_lists_each_flag_and_no_python_type(command, monkeypatch, run, function):
    monkeypatch.setenv("COLUMNS", "200")
    code, printed, _ = command(run.__name__, "--help")
    assert code == 0
    assert [
        each for each in ("<bool>", "<str>", "<float", "<int", "<list", "<path>") if each in printed
    ] == []
    flags = ["--" + each.name.replace("_", "-") for each in settings_of(function) if each.about.has_flag]
    assert [each for each in flags if each not in printed] == []


def test_each_caller_is_told_its_own_spelling(command, tmp_path):
    SIZES.to_csv(tmp_path / "sizes.csv", index=False)
    assert "Add --ratio, such as" in command("assess", "sizes.csv", "-o", "out", "--stress-max-mpa", 300)[2]
    with pytest.raises(porelife.InputError, match="Add ratio=, such as"):
        porelife.assess(SIZES, stress_max_mpa=300)
    (tmp_path / "job.toml").write_text("ratio = 3", "utf-8")
    with pytest.raises(porelife.InputError, match=r"job\.toml: ratio is 3"):
        porelife.assess(SIZES, config=tmp_path / "job.toml")


@pytest.mark.parametrize(
    ("name", "value", "keyword", "flag"),
    [
        ("voxel_um", None, "voxel_um=", "--voxel-um"),
        ("invert", False, "invert=False", "--no-invert"),
        ("overwrite", True, "overwrite=True", "--overwrite"),
        ("method", "labels", 'method="labels"', "--method labels"),
        ("pixel_um", "0.25", "pixel_um=0.25", "--pixel-um 0.25"),
        ("at", "X,Y", "at=(X, Y)", "--at X,Y"),
        ("column", "cycles=HEADER", 'column={"cycles": HEADER}', "--column cycles=HEADER"),
    ],
)
def test_spellings(name, value, keyword, flag):
    with spelling_flags():
        assert option(name, value) == flag
    assert option(name, value) == keyword


@pytest.mark.parametrize("kind", [Rules, SegmentationSettings, LifeModelOptions])
def test_the_documented_defaults_are_those_that_are_used(kind):
    declared = {each.name: each for each in every_setting()}
    for each in dataclasses.fields(kind):
        setting = declared[each.name]
        assert each.default in (setting.default, setting.about.otherwise)
        assert each.default is None or setting.default_text


def test_a_card_in_memory_serves_as_the_material(tmp_path):
    steel = porelife.read_material("17-4ph-h1025").model_copy(update={"name": "ours"})
    result = porelife.assess(
        SIZES, tmp_path / "out", material=steel, stress_range_mpa=780, ratio=0.1, report=False
    )
    assert result.defects["life_cycles"][0] == pytest.approx(8.03e4, rel=0.01)
    assert porelife.assess(tmp_path / "out").summary["material"]["name"] == "ours"


def test_a_changed_card_is_checked_and_does_not_pass_for_the_shipped_one():
    steel = porelife.read_material("17-4ph-h1025")
    tough, impossible = (
        steel.model_copy(
            update={"threshold": steel.threshold.model_copy(update={"delta_k_th_mpa_sqrt_m": value})}
        )
        for value in (40, -4)
    )
    assert porelife.assess(SIZES, material=tough).summary["material"]["name"] == "17-4ph-h1025, changed"
    with pytest.raises(porelife.InputError, match="delta_k_th_mpa_sqrt_m is -4"):
        porelife.assess(SIZES, material=impossible)
