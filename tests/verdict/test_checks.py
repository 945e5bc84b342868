"""Accept must be earned: the checks, the slips that they catch, and waivers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given
from hypothesis import settings as examples
from hypothesis import strategies as st

import porelife
from phantoms import ellipsoid, render, rod, without
from porelife._core._numbers import typed_number
from porelife.results._cards import shipped_cards

LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 300, "ratio": 0.1}
TABLE = pd.DataFrame({"sqrt_area_um": [40.0], "location": "surface"})


def unmet(result):
    return {each["name"]: each for each in result.summary["checks"] if each["status"] != "passed"}


def scan(grey, **settings):
    return porelife.scan(grey, **{"voxel_um": 10} | LOAD | settings)


@pytest.fixture(scope="module")
def sound():
    return render(rod())


def test_a_sound_rod_passes_every_check_and_allows_nothing_beyond_its_section(sound):
    result = scan(sound, stress_max_mpa=20)
    assert (result.verdict, len(result.summary["checks"]), unmet(result)) == ("accept", 8, {})
    section_um2 = result.summary["part_volume_um3"] / (10 * len(sound))
    assert result.summary["allowable_sqrt_area_um"] == pytest.approx(np.sqrt(section_um2 / 4), rel=0.05)


@pytest.mark.parametrize(
    ("slip", "step"),
    [
        ({"voxel_um": 0.012}, "Did you mean 12 µm?"),
        ({"stress_max_mpa": 0.45}, "Did you mean 450 MPa?"),
        ({"design_life": "250.000"}, "Did you mean 250,000 cycles?"),
    ],
)
def test_a_slip_of_a_thousand_is_not_accepted(sound, slip, step):
    result = scan(sound, **slip)
    assert (result.verdict, step in unmet(result)["inputs"]["next_step"]) == ("inconclusive", True)


def test_sizes_in_millimetres_are_not_accepted_and_two_units_are_refused():
    assert list(unmet(porelife.assess(TABLE.assign(sqrt_area_um=0.3), **LOAD))) == ["inputs"]
    with pytest.raises(porelife.InputError, match="another unit"):
        porelife.assess(TABLE, length_unit="mm", **LOAD)


def test_a_coarse_scan_is_told_the_voxel_that_would_do(sound):
    step = unmet(scan(sound, voxel_um=60))["detection"]["next_step"]
    assert scan(sound, voxel_um=float(step.split()[4])).verdict == "accept"


def test_a_lying_rod_must_also_pass_along_its_length(sound):
    flawed = render(without(rod(), ellipsoid((32, 47.5, 47.5), (2, 16, 16)))).transpose(2, 1, 0)
    assert scan(flawed, load_axis="x").verdict == "reject"
    assert "load_axis" in unmet(scan(flawed))["load-axis"]["next_step"]
    assert scan(sound.transpose(2, 1, 0)).verdict == "accept"


def test_a_defect_that_takes_much_of_the_section_is_not_accepted_under_any_load():
    flawed = render(without(rod(), ellipsoid((32, 47.5, 47.5), (2, 22, 22))))
    assert "model-range" in unmet(scan(flawed, stress_max_mpa=20))
    assert "load-axis" in unmet(scan(flawed.transpose(2, 1, 0), stress_max_mpa=20))


def test_a_chain_across_the_section_is_said_first_and_has_no_life():
    ring = [
        ellipsoid((32, 47.5 + 22 * np.sin(turn), 47.5 + 22 * np.cos(turn)), (4, 4, 4))
        for turn in np.arange(11) * 2 * np.pi / 11
    ]
    result = scan(render(without(rod(), *ring, ellipsoid((8, 47.5, 47.5), (4, 4, 4)))), stress_max_mpa=700)
    assert (result.verdict, list(result.defects["n_pores"])) == ("reject", [11, 1])
    assert all(result.summary[key][0].startswith("A chain") for key in ("reasons", "warnings"))
    assert list(result.defects["life_cycles"].isna()) == [True, False]


def turned(radius_at):
    return lambda z, y, x: (
        np.hypot(y - 47.5, x - 47.5) < radius_at(z, np.arctan2(y - 47.5, x - 47.5) / (2 * np.pi))
    )


@pytest.mark.parametrize(
    ("radius_at", "expected"),
    [
        (lambda z, turns: 40 - np.sqrt(np.clip(15**2 - (z - 30) ** 2, 0, None)), ["stress-raisers"]),
        (lambda z, turns: 30 + 4 * np.sin(2 * np.pi * (z / 24 + turns)), ["surface", "stress-raisers"]),
        (lambda z, turns: np.where(z < 20, 40, 28), ["stress-raisers"]),
        (lambda z, turns: 32 + (z - 32) ** 2 / 500, []),
        (lambda z, turns: np.where(np.abs(z - 32) < 22, 36, 0), []),
    ],
    ids=["round groove", "thread", "shoulder", "gentle waist", "ends in view"],
)
def test_a_surface_that_is_hollow_along_the_load_needs_a_stress_field(radius_at, expected):
    assert list(unmet(scan(render(turned(radius_at)), stress_max_mpa=100))) == expected


def test_a_region_of_interest_may_leave_out_a_shoulder():
    stepped = render(turned(lambda z, turns: np.where(z < 20, 40, 28)))
    assert scan(stepped, roi_box="32:64,0:96,0:96").verdict == "accept"


def test_a_bore_is_a_stress_raiser_only_across_the_load():
    along = render(without(rod(), lambda z, y, x: np.hypot(y - 47.5, x - 47.5) + 0 * z < 12))
    across = render(without(rod(), lambda z, y, x: np.hypot(z - 32, x - 47.5) + 0 * y < 12))
    assert [list(unmet(scan(each))) for each in (along, across)] == [[], ["stress-raisers"]]


def test_a_waiver_is_recorded_holds_for_its_load_and_lifts_no_reject(tmp_path):
    doubtful = LOAD | {"detection_limit_um": 500, "waive": ["detection=<b>Also tested by eddy current"]}
    result = porelife.assess(TABLE, tmp_path / "out", waived_by="QA", **doubtful)
    check = unmet(result)["detection"]
    assert (result.verdict, check["status"], check["waived_by"]) == ("accept", "waived", "QA")
    assert "Waived by QA: &lt;b&gt;Also tested" in (tmp_path / "out/report.html").read_text("utf-8")
    assert porelife.assess(tmp_path / "out").verdict == "accept"
    assert porelife.assess(tmp_path / "out", stress_max_mpa=320, ratio=0.1).verdict == "inconclusive"
    killed = porelife.assess(TABLE.assign(sqrt_area_um=900), **LOAD, waive={"margin": "in a hurry"})
    assert (killed.verdict, unmet(killed)["margin"]["status"]) == ("reject", "failed")


@pytest.mark.parametrize("waiver", ["detection", "detection= ", "detektion=why"])
def test_a_waiver_needs_a_check_and_a_reason(waiver):
    with pytest.raises(porelife.InputError, match="waive"):
        porelife.assess(TABLE, **LOAD, waive=waiver)


@pytest.mark.parametrize("typed", ["100,000", "100 000", "1e5", "100'000", '"100,000"', "100_000"])
def test_a_life_is_read_as_it_is_meant(tmp_path, typed):
    typed = f'"{typed}"' if "'" in typed else typed
    (tmp_path / "job.toml").write_text(f"design_life = {typed}  # cycles\n")
    assert (
        porelife.assess(TABLE, config=tmp_path / "job.toml", **LOAD).summary["settings"]["design_life"] == 1e5
    )


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("0,125", 0.125),
        ("−1", -1),
        ("1.200", 1.2),
        ("1,200.5", 1200.5),
        ("1.200,5", 1200.5),
        ("2.000.000", 2e6),
    ],
)
def test_marks_in_a_number(typed, value):
    assert typed_number(typed) == value


def test_an_ambiguous_stress_is_refused():
    with pytest.raises(porelife.InputError, match=r"1200 or 1\.200"):
        porelife.assess(TABLE, **LOAD | {"stress_max_mpa": "1,200"})


@pytest.mark.parametrize(
    ("card", "model"),
    [(card, model) for card in shipped_cards() for model in ("lower", *porelife.read_material(card).models)],
)
@examples(max_examples=3, phases=[Phase.generate])
@given(
    ratio=st.sampled_from([-1, 0.1, 0.5]),
    size_um=st.floats(5, 1500),
    amplitude_mpa=st.floats(10, 500),
    life=st.sampled_from([1e3, 1e4, 1e5, 1e7, 1e9]),
    more=st.floats(1.01, 3),
)
def test_a_harder_demand_never_gets_a_better_verdict(card, model, ratio, size_um, amplitude_mpa, life, more):
    usual = {"stress_amplitude_mpa": amplitude_mpa, "design_life": life, "detection_limit_um": 20}

    def grade(sizes_um=(size_um,), location="internal", **changes):
        table = pd.DataFrame({"sqrt_area_um": sizes_um, "location": location})
        result = porelife.assess(table, material=card, life_model=model, ratio=ratio, **usual | changes)
        rows = result.defects
        assert rows["killer"][rows["life_cycles"] < ((usual | changes)["design_life"] or np.inf)].all()
        assert not rows["killer"][rows["sqrt_area_eff_um"] < result.summary["allowable_sqrt_area_um"]].any()
        return ["reject", "inconclusive", "accept"].index(result.verdict)

    harder = [
        grade(stress_amplitude_mpa=more * amplitude_mpa),
        grade(design_life=10 * more * life),
        grade(design_life=None),
        grade(detection_limit_um=100 * more),
        grade([more * size_um]),
        grade([size_um, 30 * more]),
        grade(location="surface"),
    ]
    assert max(harder) <= grade()
