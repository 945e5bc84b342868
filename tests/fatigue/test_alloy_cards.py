"""Small-crack growth, and the cards for whole alloys."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import fit_growth_laws
import porelife
from porelife.fatigue import Material, material_threshold

ALLOYS = ["316l", "ti64", "alsi10mg", "in718", "in625", "17-4ph", "maraging-300"]


def card_with(coefficient, exponent, toughness):
    law = {
        "coefficient_m_per_cycle": coefficient,
        "exponent": exponent,
        "cyclic_toughness_mpa_sqrt_m": toughness,
    }
    return Material(
        name="law",
        hartman_schijve=law | {"threshold_mpa_sqrt_m": 0.1, "final_sqrt_area_um": 2000, "source": "test"},
    )


def life_of(material, size_um, location="surface", ligament_um=np.nan, **load):
    table = pd.DataFrame({"sqrt_area_um": [size_um], "location": [location], "ligament_um": [ligament_um]})
    return porelife.assess(table, material=material, **load).defects["life_hartman_schijve_cycles"][0]


def cycles_between(start_um, end_um, factor, top_mpa):
    """For the law (2e-10, 2, 70) at R = 0."""

    def per_um(size_um):
        k = factor(size_um) * top_mpa * np.sqrt(np.pi * 1e-6 * size_um)
        return 1e-6 * (1 - k / 70) / (2e-10 * (k - 0.1) ** 2)

    return quad(per_um, start_um, end_um)[0]


@pytest.mark.parametrize(
    ("law", "size_um", "location", "amplitude_mpa", "ratio", "cycles"),
    [
        ((1.49e-10, 1.99, 69), 100, "surface", 180, 0.1, 1.036e5),
        ((2.79e-10, 2.12, 75.5), 50, "internal", 270, 0.1, 3.939e4),
        ((1.80e-9, 2, 19), 200, "surface", 100, -1, 8.726e4),
    ],
)
def test_lives_that_were_computed_independently(law, size_um, location, amplitude_mpa, ratio, cycles):
    found = life_of(card_with(*law), size_um, location, stress_amplitude_mpa=amplitude_mpa, ratio=ratio)
    assert found == pytest.approx(cycles, rel=0.002)


def test_a_buried_crack_grows_to_the_surface_and_on_from_there():
    depth_um = 100 / np.sqrt(np.pi) + 150

    def inside(size_um):
        share = size_um / np.sqrt(np.pi) / depth_um
        return 0.5 * (1 + 0.05 / 1.11 * share**2 + 0.29 / 1.23 * share**4)

    expected = cycles_between(100, np.sqrt(np.pi) * depth_um, inside, 300)
    expected += cycles_between(np.sqrt(np.pi / 2 + 2) * depth_um, 2000, lambda _: 0.65, 300)
    found = life_of(card_with(2e-10, 2, 70), 100, "internal", 150, stress_max_mpa=300, ratio=0)
    assert found == pytest.approx(expected, rel=0.002)


def test_a_crack_grows_through_the_blocks_in_their_order(tmp_path):
    first = cycles_between(100, 400, lambda _: 0.65, 400)
    pd.DataFrame({"stress_max_mpa": [400, 200], "ratio": 0, "cycles": [round(first), 1e9]}).to_csv(
        tmp_path / "blocks.csv", index=False
    )
    expected = first + cycles_between(400, 2000, lambda _: 0.65, 200)
    assert life_of(card_with(2e-10, 2, 70), 100, spectrum=tmp_path / "blocks.csv") == pytest.approx(
        expected, rel=0.002
    )


def test_a_crack_at_the_cyclic_toughness_fails_at_once():
    assert life_of(card_with(2e-10, 2, 5), 500, stress_max_mpa=400, ratio=0) < 1


@pytest.mark.parametrize("exponent", [2, 2.4])
def test_curves_at_several_ratios_give_back_their_law(exponent, tmp_path):
    random, curves = np.random.default_rng(3), []
    for name, ratio, threshold in (("a", 0.1, 4.5), ("b", 0.1, 3.0), ("c", 0.5, 2.8), ("d", -1, 4.0)):
        k_max = np.geomspace(1.2 * threshold / (1 - max(ratio, 0)), 45, 25)
        rate = 1.5e-10 * ((k_max * (1 - max(ratio, 0)) - threshold) / np.sqrt(1 - k_max / 60)) ** exponent
        rates = {"da/dN [mm/cycle]": 1000 * rate * random.lognormal(0, 0.03, 25)}
        curves.append(
            pd.DataFrame({"curve": name, "ratio": ratio, "delta_k_mpa_sqrt_m": k_max * (1 - ratio)} | rates)
        )
    law = porelife.calibrate(pd.concat(curves), tmp_path / "fit").summary["material"]["hartman_schijve"]
    found = [law[name] for name in ("coefficient_m_per_cycle", "exponent", "cyclic_toughness_mpa_sqrt_m")]
    assert found == pytest.approx([1.5e-10, exponent, 60], rel=0.08)
    true = life_of(card_with(1.5e-10, exponent, 60), 80, stress_max_mpa=400, ratio=0.1)
    assert life_of(tmp_path / "fit/card.toml", 80, stress_max_mpa=400, ratio=0.1) == pytest.approx(
        true, rel=0.05
    )


@pytest.mark.parametrize("name", ["316l", "maraging-300"])
def test_a_card_has_the_law_that_its_curves_give(name, outside_data):
    fitted = fit_growth_laws.fitted_law(name).summary["material"]["hartman_schijve"]
    shipped = porelife.read_material(name).hartman_schijve.model_dump(exclude={"source"})
    assert shipped == pytest.approx({key: fitted[key] for key in shipped}, rel=0.01)


@pytest.mark.parametrize("name", ALLOYS)
def test_an_alloy_has_a_limit_that_falls_with_the_ratio_and_says_that_it_is_typical(name):
    card = porelife.read_material(name)
    found = [material_threshold(card, ratio=ratio) for ratio in np.linspace(-1, 0.7, 35)]
    assert np.diff([each.delta_k_th_mpa_sqrt_m for each in found]).max() <= 1e-12
    assert np.diff([each.plain_range_mpa for each in found]).max() < 0
    assert (
        material_threshold(card, ratio=0.1).delta_k_th_mpa_sqrt_m <= card.typical.delta_k_th_mpa_sqrt_m + 1e-9
    )
    for ratio in (-1, 0.7):
        top_mpa = 0.9 * card.strength.yield_mpa
        result = porelife.assess(
            pd.DataFrame({"sqrt_area_um": [900]}), material=name, stress_max_mpa=top_mpa, ratio=ratio
        )
        assert 0 < result.defects["life_cycles"][0] < np.inf
        assert "typical of the alloy" in " ".join(result.warnings)
    with pytest.raises(porelife.InputError, match=r"from -1 to 0\.7"):
        material_threshold(card, ratio=0.8)


def test_alloys_are_found_by_their_spellings_and_an_unknown_one_shows_the_ways_on():
    spellings = {
        "Ti-6Al-4V": "ti64",
        "ti6al4v": "ti64",
        "Inconel 718": "in718",
        "IN-625": "in625",
        "1.4404": "316l",
        "17-4 PH": "17-4ph",
        "AlSi10Mg": "alsi10mg",
        "1.2709": "maraging-300",
        "TI64-HU": "ti64-hu",
    }
    assert {each: porelife.read_material(each).name for each in spellings} == spellings
    with pytest.raises(porelife.InputError, match=r"316l, alsi10mg.*porelife calibrate.*hv="):
        porelife.read_material("CoCrMo")


def test_a_hardness_refines_an_alloy_and_outlives_a_new_load(tmp_path):
    table, load = pd.DataFrame({"sqrt_area_um": [30]}), {"stress_max_mpa": 200, "ratio": 0.1}
    soft = porelife.assess(
        table, tmp_path / "soft", material="316L", hv=243 / 1.25, report=False, **load
    ).summary
    assert soft["threshold"]["plain_range_mpa"] == pytest.approx(401 / 1.25)
    assert soft["material"]["strength"]["ultimate_mpa"] == pytest.approx(646 / 1.25)
    assert porelife.assess(tmp_path / "soft", **load).summary["material"] == soft["material"]
    assert porelife.assess(tmp_path / "soft", hv=243).summary["threshold"][
        "plain_range_mpa"
    ] == pytest.approx(401)
    with pytest.raises(porelife.InputError, match="refines only the card of a whole alloy"):
        porelife.assess(table, material="316l-andreau", hv=200, **load)


def test_a_growth_law_alone_gives_no_endless_life_and_clears_no_stress():
    table, card = pd.DataFrame({"sqrt_area_um": [20]}), card_with(8e-11, 2, 75)
    assert np.isfinite(
        porelife.assess(table, material=card, stress_max_mpa=5, ratio=0.1).defects["life_cycles"][0]
    )
    result = porelife.assess(table, material=card, stress_max_mpa=1500, ratio=0.5, design_life=1000)
    assert (result.verdict, "tensile strength" in result.summary["reasons"][0]) == ("inconclusive", True)


@pytest.mark.usefixtures("outside_data")
def test_curves_without_names_are_warned_of():
    curves = fit_growth_laws.curves_of("316L")
    warnings = [
        " ".join(porelife.calibrate(each).warnings) for each in (curves, curves.drop(columns="curve"))
    ]
    assert ["no column curve" in each for each in warnings] == [False, True]


def test_an_impossible_hardness_earns_nothing_more():
    table, load = pd.DataFrame({"sqrt_area_um": [10]}), {"stress_amplitude_mpa": 200, "ratio": -1}
    hard, harder = (porelife.assess(table, material="316l", hv=hv, **load) for hv in (400, 600))
    assert hard.defects["safety_factor"][0] == harder.defects["safety_factor"][0]
    assert "the most that counts of the given 600" in " ".join(harder.warnings)
