"""The notch, delta-j and swt models, against closed forms, check values and independent solvers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize

import porelife
from phantoms import FACE_X, ball, ellipsoid, render, slab, without
from porelife.fatigue import ellipsoid_kt
from porelife.fatigue._closure import newman_opening_ratio
from porelife.fatigue._crack_shapes import round_bar_factor, surface_factor
from porelife.fatigue._flaws import Flaws, LocalStress
from porelife.fatigue._life_model import LifeModelOptions
from porelife.fatigue._load import Load, Spectrum
from porelife.fatigue._load_case import LoadCase
from porelife.results._cards import read_material

TITANIUM, ALUMINIUM = "ti64-powder-am", "alsi10mg-illustrative"
CARD = """
name = "test"
[strength]
ultimate_mpa = {ultimate}
source = "test"
[elastic]
modulus_mpa = 70000
poisson_ratio = 0.3
source = "test"
[cyclic_curve]
strength_coefficient_mpa = {k}
hardening_exponent = 0.15
source = "test"
[delta_j]
coefficient_m_per_cycle = 1e-10
exponent = 3.5
threshold_mpa_sqrt_m = {threshold}
threshold_exponent = {p}
constraint_factor = 2
final_crack_um = 2000
source = "test"
"""


def row(size_um=100.0, location="surface", columns=None, **load):
    table = pd.DataFrame([{"sqrt_area_um": size_um, "location": location, **(columns or {})}])
    return porelife.assess(table, **load).defects.iloc[0]


def card(tmp_path, k=650, ultimate=400, threshold=1.2, p=0.5):
    (path := tmp_path / "card.toml").write_text(CARD.format(**locals()), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("aspect", "expected"),
    [
        (1.5, (2.6915, 1.8222, 1.6452, 2.3231)),
        (2, (3.3303, 1.6679, 1.4470, 2.4923)),
        (5, (7.1658, 1.3081, 1.1273, 2.8432)),
    ],
)
def test_kt_of_spheroids(aspect, expected):
    oblate, prolate = (1, aspect, aspect), (aspect, 1, 1)
    found = ellipsoid_kt([oblate, oblate, prolate, prolate], np.eye(3)[[0, 1, 0, 1]], poisson_ratio=0.324)
    assert found == pytest.approx(expected, rel=2e-4)


def test_kt_of_a_sphere_and_of_an_elliptical_tunnel_at_any_angle():
    assert ellipsoid_kt([3, 3, 3], [1, 2, 3], poisson_ratio=0.3) == pytest.approx(22.5 / 11, rel=1e-4)
    # Inglis's hoop stress on an ellipse of 3:1, under a load at 40° to its long axis.
    m, load, angles = 0.5, np.radians(40), np.linspace(0, np.pi, 20_000)
    hoop = (1 - m**2 + 2 * m * np.cos(2 * load) - 2 * np.cos(2 * (angles - load))) / (
        1 - 2 * m * np.cos(2 * angles) + m**2
    )
    found = ellipsoid_kt([3, 1, 3000], [np.cos(load), np.sin(load), 0], poisson_ratio=0.3)
    assert found == pytest.approx(hoop.max(), rel=1e-3)


def test_kt_in_a_scan_knows_shape_surface_neighbour_and_resolution(tmp_path):
    holes = {
        "flat": ellipsoid((14, 20, 20), (4, 8, 8)),
        "under": ball((14, 70, FACE_X - 10), 7),
        "pit": ball((48, 20, FACE_X), 8),
        "pair": ball((48, 60, 20), 7),
        "partner": ball((48, 77.5, 20), 7),
        "tiny": ball((14, 70, 25), 2.1),
        "crack": ellipsoid((32, 45, 45), (1.8, 11, 11)),
    }
    load = {"material": TITANIUM, "stress_max_mpa": 500, "ratio": 0, "design_life": 2}
    result = porelife.scan(
        render(without(slab, *holes.values()), noise=0.02), tmp_path / "out", voxel_um=10, **load
    )

    def pore(*place):
        return result.pores.iloc[
            np.square(result.pores[["z_um", "y_um", "x_um"]] / 10 - np.array(place)).sum(axis=1).argmin()
        ]

    assert pore(14, 20, 20).kt == pytest.approx(3.33, rel=0.06)
    assert pore(14, 70, 68).kt == pytest.approx(2.447, rel=0.04)
    assert pore(48, 20, 76).kt == pytest.approx(2.062, rel=0.04)
    assert pore(48, 60, 20).kt == pytest.approx(2.230, rel=0.04)
    assert [pore(*at).kt_basis for at in ((48, 20, 76), (14, 70, 25), (32, 45, 45))] == [
        "fitted",
        "coarse",
        "sharp",
    ]

    sharp = result.defects[result.defects["kt_basis"] == "sharp"].iloc[0]
    assert (sharp.life_cycles, "too sharp" in sharp.note) == (sharp.life_hartman_schijve_cycles, True)
    assert {"sn-ratios.png", "sn-pores.png"} <= {each.name for each in (tmp_path / "out/figures").iterdir()}
    assert "kt" not in porelife.assess(tmp_path / "out", material="17-4ph-h1025").defects


@pytest.mark.parametrize(("kt", "top_mpa", "ratio", "cycles"), [(2.1, 575, 0, 5.5e5), (2.18, 356, -1, 3.8e5)])
def test_notch_life_of_the_check_values(kt, top_mpa, ratio, cycles):
    found = row(
        columns={"Kt": kt}, material=TITANIUM, life_model="notch", stress_max_mpa=top_mpa, ratio=ratio
    )
    assert (found.life_notch_cycles, found.kt_basis) == (pytest.approx(cycles, rel=0.015), "given")


def test_glinka_and_walker_against_quadrature():
    def strain(stress):
        return stress / 111_000 + (stress / 2085) ** (1 / 0.186)

    def local(elastic):
        def energy(stress):
            return stress * strain(stress) - integrate.quad(strain, 0, stress)[0]

        return optimize.brentq(lambda stress: energy(stress) - elastic**2 / 222_000, 1, 2000)

    top, amplitude = local(1.82 * 600), local(1.82 * 270)
    load = {"material": TITANIUM, "stress_max_mpa": 600, "ratio": 0.1}
    found = row(columns={"kt": 2}, notch_rule="glinka", notch_life="walker", **load)
    assert (found.notch_stress_max_mpa, found.notch_strain_amplitude_pct) == pytest.approx(
        (top, 100 * strain(amplitude))
    )
    assert found.life_notch_cycles == pytest.approx(
        (top * (amplitude / top) ** 0.28 / 1163) ** (1 / -0.046) / 2
    )


def test_swt_is_basquins_curve_at_the_pore():
    load = {"stress_amplitude_mpa": 60, "ratio": 0, "design_life": 1e7}
    for name, strength, exponent in (("alsi10mg-0deg", 470, -0.056), ("alsi10mg-90deg", 440, -0.067)):
        found = row(columns={"kt": 1.5}, material=name, life_model="swt", **load)
        local_mpa = 1.5 * np.sqrt(120 * 60)
        assert found.life_swt_cycles == pytest.approx((local_mpa / strength) ** (1 / exponent) / 2)
        assert found.safety_factor == pytest.approx(strength * 2e7**exponent / local_mpa, rel=1e-5)


def test_closure_and_geometry_factors_of_the_check_values():
    assert newman_opening_ratio(np.array([-1, 0.1, 0.5]), 0.3, 2) == pytest.approx(
        [0.2438, 0.3422, 0.5481], abs=5e-5
    )
    assert np.array([3.2, 3.6]) * (1 - newman_opening_ratio(-1, 0.3, 1.9)) / 2 == pytest.approx(
        [1.20, 1.35], abs=0.01
    )
    assert round_bar_factor(np.array([0, 0.1, 0.3, 0.5])) == pytest.approx(
        [0.6571, 0.7003, 0.9694, 1.6555], abs=1e-4
    )
    assert (surface_factor(1), surface_factor(0.5)) == pytest.approx((0.662541, 0.895963), abs=1e-6)


def test_the_elastic_limit_is_paris_law(tmp_path):
    path = card(tmp_path, k=1e7, ultimate=1e7, threshold=1e-6, p=0)
    found = row(material=path, stress_max_mpa=200, ratio=-1, crack_shape="surface")
    driving = 0.662541 * 200 * (1 - 0.345) * np.sqrt(np.pi)  # far under the flow stress, f is A0
    start_m = 100e-6 / np.sqrt(np.pi / 2)
    assert found.life_delta_j_cycles == pytest.approx(
        (start_m**-0.75 - 2e-3**-0.75) / (0.75e-10 * driving**3.5), rel=1e-3
    )


def paper_delta_k(top, bottom, closure="vormwald"):
    """√(E′·P_J), by walking the branches of the loop."""

    def branch(change):
        return change / 70_000 + 2 * (change / 1300) ** (1 / 0.15)

    opens = top * float(newman_opening_ratio(bottom / top, top / ((650 * 0.002**0.15 + 400) / 2), 2))
    strain = branch(top - bottom) - branch(max(opens - bottom, 0))
    stress = (
        top - opens if closure == "mcclung" else optimize.brentq(lambda each: branch(each) - strain, 0, 2000)
    )
    modulus = 70_000 / 0.91
    return np.sqrt(
        modulus * np.pi * (stress**2 / modulus + 0.75 / np.sqrt(0.15) * stress * (strain - stress / 70_000))
    )


def rate(delta_k):
    return 1e-10 * delta_k**3.5 * np.sqrt(max(1 - 1.2 / delta_k, 0))


def cycles_between(first_m, last_m, unit, factor):
    return integrate.quad(lambda a: 1 / rate(unit * factor(a) * np.sqrt(a)), first_m, last_m, limit=200)[0]


@pytest.mark.parametrize("closure", ["vormwald", "mcclung"])
@pytest.mark.parametrize(("top", "ratio"), [(260, -1), (250, 0.1), (155, -1)])
def test_growth_against_quadrature(tmp_path, closure, top, ratio):
    load = {"material": card(tmp_path), "stress_max_mpa": top, "ratio": ratio, "closure": closure}
    unit = paper_delta_k(top, top * ratio, closure)
    found = row(crack_shape="round-bar", bar_diameter_mm=6, **load)
    expected = cycles_between(100e-6 / np.sqrt(np.pi / 2), 2e-3, unit, lambda a: round_bar_factor(a / 6e-3))
    assert found.life_cycles == pytest.approx(expected, rel=2e-3)
    # At its own Kitagawa limit, ΔJ is at the threshold.
    top = found.fatigue_limit_range_mpa / (1 - ratio)
    start_m = 100e-6 / np.sqrt(np.pi / 2)
    at_limit = paper_delta_k(top, top * ratio, closure) * round_bar_factor(start_m / 6e-3) * np.sqrt(start_m)
    assert at_limit == pytest.approx(1.2, rel=1e-4)


def test_an_embedded_crack_grows_through_its_ligament(tmp_path):
    table = pd.DataFrame({"sqrt_area_um": [200], "location": "internal", "ligament_um": 400})
    load = {"material": card(tmp_path), "stress_max_mpa": 240, "ratio": -1, "crack_shape": "surface"}
    result = porelife.assess(table, tmp_path / "out", **load)
    unit, start = paper_delta_k(240, -240), 200e-6 / np.sqrt(np.pi)
    depth = start + 400e-6
    inside = cycles_between(
        start, depth, unit, lambda a: 2 / np.pi * (1 + 0.04505 * (a / depth) ** 2 + 0.2358 * (a / depth) ** 4)
    )
    outside = cycles_between(depth * np.sqrt(1 + 4 / np.pi), 2e-3, unit, lambda a: 0.662541)
    assert result.defects.life_cycles[0] == pytest.approx(inside + outside, rel=2e-3)
    growth = pd.read_csv(tmp_path / "out/crack_growth.csv")
    assert np.interp(1e6 * depth, growth["crack_um"], growth["cycles"]) == pytest.approx(inside, rel=2e-3)
    assert (tmp_path / "out/figures/iso-life.png").exists()


def test_blocks_grow_a_crack_in_their_order(tmp_path):
    blocks = [(110, 30_000), (230, 4000), (160, 9000)]  # the first is under the threshold at the start
    pd.DataFrame(blocks, columns=["stress_max_mpa", "cycles"]).assign(ratio=-1).to_csv(
        tmp_path / "s.csv", index=False
    )
    size, done = 100e-6 / np.sqrt(np.pi / 2), 0

    def broken(_, a):
        return a[0] - 2e-3

    broken.terminal = True
    for top, count in blocks * 50:
        unit = 0.662541 * paper_delta_k(top, -top)
        way = integrate.solve_ivp(
            lambda _, a, k=unit: [rate(k * np.sqrt(a[0]))],
            (0, count),
            [size],
            events=broken,
            rtol=1e-8,
            atol=1e-13,
        )
        size, done = way.y[0, -1], done + way.t[-1]
        if way.status == 1:
            break
    load = {"material": card(tmp_path), "spectrum": tmp_path / "s.csv", "crack_shape": "surface"}
    assert row(**load).life_cycles == pytest.approx(done, rel=5e-3)
    alone = [row(**load | {"spectrum": None}, stress_max_mpa=top, ratio=-1).life_cycles for top, _ in blocks]
    assert row(damage_rule="miner", **load).life_cycles == pytest.approx(
        43_000 / (4000 / alone[1] + 9000 / alone[2])
    )


def test_strain_control_and_residual_stress(tmp_path):
    path, strain_pct = card(tmp_path), 100 * (250 / 70_000 + (250 / 650) ** (1 / 0.15))
    expected = row(material=path, stress_amplitude_mpa=250, ratio=-1).life_cycles
    assert row(material=path, strain_amplitude_pct=strain_pct, ratio=-1).life_cycles == pytest.approx(
        expected
    )
    shifted = row(material=path, stress_max_mpa=200, ratio=-0.5).life_cycles
    assert row(
        material=path, stress_amplitude_mpa=150, ratio=-1, residual_stress_mpa=50
    ).life_cycles == pytest.approx(shifted)
    # Yielding would take this compression away.
    assert row(
        material=path, stress_amplitude_mpa=250, ratio=-1, residual_stress_mpa=-100
    ).life_cycles == pytest.approx(expected)


def test_the_life_band_is_that_of_the_largest_defect():
    """In a block so thick that the worst defect is deep inside, its size is Gumbel's."""
    load = {"material": ALUMINIUM, "stress_amplitude_mpa": 150, "ratio": -1, "life_model": "delta-j"}
    study = porelife.risk(
        defects_per_mm3=1e-9,
        mean_excess_um=40,
        diameter_mm=1e5,
        length_mm=0.1,
        specimens=4000,
        threshold_um=200,
        **load,
    )
    count = 1e-9 * np.pi / 4 * 1e10 * 0.1
    size_um = 200 + 40 * np.log(count / -np.log(0.975))
    expected = row(size_um, "internal", {"ligament_um": 1e6}, **load).life_cycles
    assert study.summary["life_cycles"]["p2_5"] == pytest.approx(expected, rel=0.04)
    assert any("illustrative" in each for each in study.warnings)


MODELS = [
    *(("17-4ph-h1025", model, LifeModelOptions()) for model in ("el-haddad", "growth", "sheridan")),
    (TITANIUM, "notch", LifeModelOptions()),
    (TITANIUM, "notch", LifeModelOptions(notch_rule="glinka", notch_life="walker")),
    (ALUMINIUM, "delta-j", LifeModelOptions()),
    (ALUMINIUM, "delta-j", LifeModelOptions(closure="mcclung", crack_shape="round-bar", bar_diameter_mm=6)),
    ("alsi10mg-0deg", "swt", LifeModelOptions()),
]


@pytest.mark.parametrize(("name", "model", "choices"), MODELS)
@settings(max_examples=15)
@given(
    size_um=st.floats(3, 3000),
    share=st.floats(0.05, 1.5),
    ratio=st.floats(-3, 0.9),
    factor=st.sampled_from([0.5, 0.65]),
    blocks=st.booleans(),
)
def test_life_never_rises_with_stress_or_size(name, model, choices, size_um, share, ratio, factor, blocks):
    material = read_material(name)
    top_mpa = material.strength.ultimate_mpa * share
    spectrum = Spectrum.constant(Load(top_mpa * (1 - ratio), ratio))
    if blocks:
        spectrum = Spectrum.of(
            top_mpa * np.array([0.6, 1]), top_mpa * np.array([0.1, ratio]), np.array([5e3, 300])
        )
    case, steps = LoadCase(material, spectrum, None, model, choices), np.geomspace(0.3, 3, 40)
    by_size = case.life_cycles(Flaws(size_um * steps, factor))
    by_stress = case.life_cycles(Flaws(np.full(40, size_um), factor, local_stress=LocalStress(steps)))
    for lives in (by_size, by_stress):
        assert (lives[1:] <= lives[:-1] * (1 + 1e-6)).all()


@pytest.mark.parametrize("name", [TITANIUM, ALUMINIUM, "alsi10mg-90deg"])
@pytest.mark.parametrize(("top_mpa", "note"), [(1e-3, ""), (5000, "reaches the tensile strength")])
def test_absurd_loads_give_words_and_no_nan(name, top_mpa, note):
    found = row(material=name, stress_max_mpa=top_mpa, ratio=0, design_life=1e5)
    assert not found.drop(["life_el_haddad_cycles", "life_growth_cycles"]).isna().any()
    assert (note in found.note, found.killer) == (True, bool(note))


def test_a_card_without_the_constants_is_refused():
    with pytest.raises(porelife.InputError, match=r"needs \[elastic\] and \[cyclic_curve\] and \[delta_j\]"):
        row(material=TITANIUM, life_model="delta-j", stress_max_mpa=500, ratio=0)


def test_cards_are_fitted_to_strain_tests_and_growth_rates(tmp_path):
    random, reversals = np.random.default_rng(0), np.geomspace(200, 2e5, 16)
    stress = 700 * reversals**-0.09
    strain = stress / 70_000 + 0.3 * reversals**-0.6
    tests = {
        "Strain amplitude [%]": 100 * strain,
        "stress_amplitude_mpa": stress,
        "cycles": reversals / 2 * random.lognormal(0, 0.03, 16),
    }
    first = porelife.calibrate(
        pd.DataFrame(tests), tmp_path / "a", modulus_mpa=70_000, poisson_ratio=0.3
    ).summary["material"]
    assert [*first["cyclic_curve"].values()][1:] == pytest.approx([700 / 0.3**0.15, 0.15], rel=1e-3)
    assert [*first["strain_life"].values()][1:] == pytest.approx([700, -0.09, 0.3, -0.6], rel=0.04)
    effective, ratio = np.geomspace(1.25, 12, 60), np.tile([0.1, -1], 30)
    rates = {
        "ΔK [MPa√m]": effective * (1 - ratio) / (1 - np.where(ratio > 0, 0.3422, 0.2438)),
        "da/dN [mm/cycle]": [1000 * rate(each) * random.lognormal(0, 0.02) for each in effective],
        "R": ratio,
    }
    pd.DataFrame(rates).to_csv(tmp_path / "rates.csv", index=False)
    base = {"material": tmp_path / "a/card.toml", "constraint_factor": 2, "final_crack_um": 2000}
    law = porelife.calibrate(tmp_path / "rates.csv", tmp_path / "b", **base).summary["material"]["delta_j"]
    assert [*law.values()][1:5] == pytest.approx([1e-10, 3.5, 1.2, 0.5], rel=0.08)
    both = row(columns={"kt": 2}, material=tmp_path / "b/card.toml", stress_amplitude_mpa=200, ratio=-1)
    assert both.life_cycles == min(both.life_notch_cycles, both.life_delta_j_cycles)
    with pytest.raises(porelife.InputError, match="threshold needs rates under"):
        porelife.calibrate(
            pd.DataFrame(rates)[30:].rename(columns={"ΔK [MPa√m]": "delta_k_mpa_sqrt_m"}), **base
        )
    huge = pd.DataFrame({"sqrt_area_um": [9000], "location": "surface", "kt": 2})
    light = {"stress_max_mpa": 60, "ratio": -1, "design_life": 1e6}
    assert porelife.assess(huge, material=tmp_path / "a/card.toml", **light).verdict == "inconclusive"


def test_a_model_without_size_clears_only_what_is_known_to_be_round_and_small():
    def verdict(size_um, **columns):
        table = pd.DataFrame([{"sqrt_area_um": size_um, "location": "surface", **columns}])
        return porelife.assess(
            table,
            material=TITANIUM,
            life_model="notch",
            stress_max_mpa=500,
            ratio=0.1,
            design_life=1e6,
            limit_factor=1,
            life_factor=1,
        ).verdict

    assert (verdict(200, kt=2.1), verdict(20)) == ("accept", "accept")
    assert {verdict(200), verdict(900, kt=2.1), verdict(200, kt=2.1, pore_type="lack_of_fusion")} == {
        "inconclusive"
    }
    large = {
        "defects_per_mm3": 0.02,
        "mean_excess_um": 400,
        "diameter_mm": 10,
        "length_mm": 2,
        "specimens": 500,
    }
    study = porelife.risk(material=TITANIUM, stress_max_mpa=400, ratio=0.1, design_life=1e7, **large)
    assert study.summary["probability_of_failure"] > 1 - np.exp(-0.02 * 157 * np.exp(-240 / 400)) - 0.05


def test_compressive_residual_stress_does_not_reach_internal_defects():
    load = {"material": "17-4ph-h1025", "stress_max_mpa": 600, "ratio": 0.1}
    assert row(900, "internal", residual_stress_mpa=-400, **load).life_cycles == pytest.approx(
        row(900, "internal", **load).life_cycles, rel=1e-3
    )
    assert row(residual_stress_mpa=-400, **load).life_cycles > row(**load).life_cycles
