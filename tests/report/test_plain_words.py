"""Messages as a customer reads them."""

import re

import pytest

from porelife._core import option, spelling_flags
from porelife.report._plain_words import PlainWords
from porelife.report._terms import NewTerms
from porelife.settings import every_setting

PLAIN = PlainWords({"input": {"path": "/home/an operator/my scans/a.tif"}, "settings": {}})


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("detection_limit_um", None, "Detection limit"),
        ("load_axis", "x", "Load axis: x"),
        ("load_axis", "0.7,-0.7,0", "Load axis: 0.7,-0.7,0"),
        ("life_model", "delta-j", "Life model: delta-j"),
        ("invert", True, "Inverted contrast"),
        ("invert", False, "Inverted contrast: off"),
        ("scale_bar_um", "100", "Scale bar: 100 µm"),
        ("voxel_um", "Z,Y,X", "Voxel size"),
        ("column", "z_um=HEADER", "Column"),
    ],
)
def test_both_spellings_of_a_setting_read_the_same(name, value, expected):
    with spelling_flags():
        as_flag = option(name, value)
    for spelled in (as_flag, option(name, value)):
        assert PLAIN(f"Give {spelled}, or stop.") == f"Give the setting “{expected}”, or stop."
        assert PLAIN(f"No. {spelled} is safe.") == f"No. The setting “{expected}” is safe."


def test_no_setting_is_left_as_it_is_typed():
    names = [each.name for each in every_setting()]
    with spelling_flags():
        flags = [option(name) for name in names]
    shown = PLAIN(" or ".join([*flags, *map(option, names)]))
    assert not re.search("--|=|_", shown)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("/home/an operator/my scans/a.tif is cut.", "a.tif is cut."),
        ("See my scans/a.vgi and ../other/b.csv.", "See a.vgi and b.csv."),
        (r"C:\Users\An Operator\b.tif and \\server\CT data\c.tif differ.", "b.tif and c.tif differ."),
        ("Use /home/an engineer/new fit/card.toml.", "Use card.toml."),
        ("It lies in /mnt/scans/run-3.", "It lies in run-3."),
        ("Look at it with `porelife review`.", "Look at it with the review window."),
        ("Its design_life wins over design_life.csv.", "Its “Design life” wins over design_life.csv."),
        ("It has no [stress_life] constants.", "It has no “Stress life” constants."),
    ],
)
def test_folders_commands_and_tables_are_reworded(message, expected):
    assert PLAIN(message) == expected


def test_other_text_is_left_alone():
    text = "a90/95 at R = -1, da/dN in m/cycle, [mm], 1/2/2024, https://doi.org/10.1016/j.ijfatigue.2021.1"
    assert PLAIN(text) == text
    waiver = r"See C:\QA\plan.txt on --ratio"
    plain = PlainWords({"settings": {"waive": {"inputs": waiver}}})
    assert plain(f"Add --cad. Waived: {waiver}") == f"Add the setting “CAD model”. Waived: {waiver}"


def test_a_term_is_explained_once_with_the_terms_that_explain_it():
    new_terms = NewTerms()
    assert list(new_terms("Its √area at R = 0.1")) == ["√area", "R", "Ligament"]
    assert list(new_terms("Its ligament and its ΔK")) == ["ΔK", "Range"]
    assert NewTerms(of_study=True)("The safe life has a survival of 0.99.") == {}
