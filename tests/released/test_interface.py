"""A program that was written against a release keeps working. These pins may grow, and are never cut."""

import importlib
import json
from pathlib import Path

import pytest

import porelife
from released import interface, jobs

RELEASED = json.loads((Path(__file__).parent / "b773d0b" / "interface.json").read_bytes())
INPUTS = {
    "scan": ["rod.tif"],
    "scan_batch": [["rod.tif"], "unwritten"],
    "assess": ["sizes.csv"],
    "fracture": ["sem.tif"],
    "fracture_campaign": ["images.csv"],
    "match": ["scan", "fracture"],
    "inspect": ["rod.tif"],
    "plate": ["plate.csv"],
    "lives": ["tests.csv"],
    "extremes": ["maxima.csv"],
    "risk": [],
    "calibrate": ["tests.csv"],
    "solve": [],
}
TAKE_ARRAYS = ("pore_mask", "mask")


class Nonsense:
    def __repr__(self):
        return "<nonsense>"


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    jobs.write_inputs(tmp_path)


@pytest.mark.parametrize("name", RELEASED["names"])
def test_names_keep_their_arguments(name):
    owner, _, member = name.partition(":")
    module, _, short = owner.rpartition(".")
    assert short in importlib.import_module(module).__all__
    found = interface.public(owner)
    if member:
        assert member in interface.members_of(found)
        found = getattr(found, member, None)
    if released := RELEASED["names"][name]:
        now = interface.parameters_of(found)
        assert {each: now.get(each) for each in released} == released
        positional = [each for each, (kind, _) in released.items() if kind != "KEYWORD_ONLY"]
        assert list(now)[: len(positional)] == positional
        assert all(default is not None for each, (_, default) in now.items() if each not in released)


def test_bad_input_is_a_value_error():
    assert issubclass(porelife.InputError, ValueError)


@pytest.mark.parametrize("function", RELEASED["keywords"])
def test_functions_keep_their_settings(function, inputs):
    """A known keyword is refused for its value, and an unknown one for its name."""
    for name in RELEASED["keywords"][function]:
        value = 5 if name == "group" else Nonsense()
        given = {name: Path("absent.tif") if name in TAKE_ARRAYS else value}
        if name in TAKE_ARRAYS and function == "scan_batch":
            assert "absent.tif" in porelife.scan_batch(*INPUTS[function], **given)["error"][0]
            continue
        with pytest.raises((porelife.InputError, OSError), match=r"<nonsense>|absent\.tif| is 5,"):
            getattr(porelife, function)(*INPUTS[function], **given)


@pytest.mark.parametrize("name", RELEASED["choices"])
def test_settings_keep_their_choices(name, inputs):
    function = next(each for each, names in RELEASED["keywords"].items() if name in names)
    with pytest.raises(porelife.InputError) as refusal:
        getattr(porelife, function)(*INPUTS[function], **{name: "nonsense"})
    assert [each for each in RELEASED["choices"][name] if repr(each) not in str(refusal.value)] == []


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_commands_keep_their_flags(name):
    assert RELEASED["flags"][name].items() <= interface.options_of(name).items()


def test_cards_keep_their_names(command):
    listed = [line.split()[0] for line in command("materials")[1].splitlines() if line.strip()]
    assert set(RELEASED["cards"]) <= set(listed)


def test_inspect_keeps_its_keys(inputs):
    for name, keys in RELEASED["inspect"].items():
        assert set(keys) <= set(porelife.inspect(name))


def test_results_keep_their_files_columns_and_keys(command, inputs):
    lost = []
    for name, files in RELEASED["results"].items():
        code, _, errors = command(*jobs.arguments_of(name), "--no-report")
        assert code == 0, errors
        now = interface.contents_of(Path(name))
        lost += [f"{name}/{file}" for file in files if file not in now]
        lost += [
            f"{name}/{file}: {key}" for file in now for key in files.get(file, []) if key not in now[file]
        ]
    assert lost == []
