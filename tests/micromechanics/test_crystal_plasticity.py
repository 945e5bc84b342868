"""The spectral solver and Zhang's indicators, on small cubes; and sets of cases."""

import base64
import itertools
import re
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize
from scipy.spatial.transform import Rotation

import porelife
from porelife.fatigue._load import Load
from porelife.micromechanics import _polycrystal
from porelife.micromechanics._crystal_tests import cycle, pull
from porelife.micromechanics._grains import cube_around
from porelife.micromechanics._polycrystal import Aggregate, Polycrystal
from porelife.micromechanics._region import ideal_region
from porelife.micromechanics._spectral import VoxelGrid
from porelife.results._cards import read_material
from published_tests import ZHANG_TENSION

LAW = read_material("alsi10mg-0deg").crystal
PLANES = [np.array(each) for each in ((1, 1, 1), (-1, 1, 1), (1, -1, 1), (1, 1, -1))]
WAYS = [np.array(each) for each in ((1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1), (0, 1, 1), (0, 1, -1))]
DYADS = (
    np.array([np.outer(way, plane) for plane, way in itertools.product(PLANES, WAYS) if not way @ plane])
    / 6**0.5
)
SMALL = {"analysis": "crystal", "material": "alsi10mg-0deg", "cube_um": 50, "grid": 10, "n_cycles": 2}


def quiet(*_):
    pass


def single_crystal(axis):
    rotation = Rotation.align_vectors([[1, 0, 0]], [axis])[0].as_matrix()
    return Aggregate(
        VoxelGrid((2, 2, 2), (1, 1, 1), periodic=True),
        np.zeros((2, 2, 2), int),
        rotation[None],
        np.ones((2, 2, 2)),
        True,
    )


def flow_stress(aggregate, law, strain, finite=False):
    return pull(aggregate, law, strain, quiet, finite=finite).tables["tension"]["true_stress_mpa"].iat[-1]


@pytest.mark.parametrize("axis", [(1, 0, 0), (1, 1, 1), (1, 2, 3)])
def test_schmids_law(axis):
    factors = np.abs(DYADS @ axis @ axis) / np.dot(axis, axis)
    expected = LAW.slip_strength_mpa * (factors**21).sum() ** (-1 / 20)  # at the reference rate
    assert flow_stress(
        single_crystal(axis), LAW.model_copy(update={"hardening_mpa": 0}), 0.02
    ) == pytest.approx(expected, rel=1e-3)


def test_latent_hardening_of_a_cube_crystal():
    """Eight systems slip alike: each has itself and one more in its plane, and six in others."""
    span = LAW.saturation_mpa - LAW.slip_strength_mpa
    modulus = (LAW.c11_mpa - LAW.c12_mpa) * (LAW.c11_mpa + 2 * LAW.c12_mpa) / (LAW.c11_mpa + LAW.c12_mpa)

    def stress(plastic):
        strength = LAW.slip_strength_mpa + (2 + 6 * 1.4) / 8 * span * np.tanh(
            LAW.hardening_mpa * 6**0.5 * plastic / span
        )
        return 6**0.5 * strength * (6**0.5 / 8) ** (1 / 20)

    plastic = optimize.brentq(lambda each: each + stress(each) / modulus - 0.06, 0, 0.06)
    assert flow_stress(single_crystal((1, 0, 0)), LAW, 0.06) == pytest.approx(stress(plastic), rel=4e-3)


def test_in_single_slip_the_slip_direction_turns_towards_the_load():
    axis = np.array([1.0, 3, 5]) / 35**0.5
    dyad = DYADS[np.abs(DYADS @ axis @ axis).argmax()]
    way = np.linalg.svd(dyad)[0][:, 0]
    solid = Polycrystal(
        single_crystal(axis), LAW.model_copy(update={"hardening_mpa": 0, "rate_exponent": 60}), finite=True
    )
    step = np.append(np.zeros(solid.size - 6), [0.001, 0, 0, 0, 0, 0])
    for _ in range(40):
        step = solid.step(1.0, step, None)
    # The grid does not spin, so the lattice turns against the slip's own spin, by half of the slip.
    slip = (0.04 - solid.axial_elastic_strain[0]) / abs(axis @ dyad @ axis)
    turned = Rotation.from_matrix(single_crystal(axis).rotations[0].T @ solid.rotations[0])
    assert turned.magnitude() == pytest.approx(slip / 2, rel=0.04)
    assert abs(turned.apply(way) @ axis) > abs(way @ axis)


def test_a_polycrystal_lies_between_the_bounds_of_sachs_and_taylor():
    law = LAW.model_copy(update={"hardening_mpa": 0, "grain_length_um": 10})
    cube = cube_around(None, law, 50, 10, 0)[0]
    schmid = (DYADS + DYADS.transpose(0, 2, 1)).reshape(12, 9).T[[0, 4, 1, 2, 5]] / 2
    taylor, sachs = [], []
    for axis in cube.rotations[:, 0]:
        strain = (1.5 * np.outer(axis, axis) - np.eye(3) / 2).ravel()[[0, 4, 1, 2, 5]]
        taylor.append(optimize.linprog(np.ones(24), A_eq=np.hstack([schmid, -schmid]), b_eq=strain).fun)
        sachs.append(1 / np.abs(DYADS @ axis @ axis).max())
    factor = flow_stress(cube, law, 0.03) / law.slip_strength_mpa
    assert (np.mean(taylor), np.mean(sachs) < factor < np.mean(taylor)) == (
        pytest.approx(3.07, abs=0.1),
        True,
    )


def test_six_grains_against_damask(outside_data):
    with h5py.File(outside_data / "polycrystal/six-grains-tension.hdf5") as file:
        setup = {name: np.ravel(each[()])[0].decode() for name, each in file["setup"].items()}
    packed = re.search(r'Name="material".*?>\s*(\S+)', setup["6grains6x7x8.vti"])[1]
    grains = (
        np.frombuffer(zlib.decompress(base64.b64decode(packed[24:])), "<i8")
        .reshape(8, 7, 6)
        .transpose(1, 0, 2)
    )
    quaternions = np.array(
        [each.split(",") for each in re.findall(r"O: \[(0.*)\]", setup["singlePhase.yaml"])], float
    )
    # Its load is along y, so the axes here are its (y, z, x).
    rotations = Rotation.from_quat(quaternions, scalar_first=True).as_matrix()[:, [1, 2, 0]]
    constants = {
        "c11_mpa": 106_750,
        "c12_mpa": 60_410,
        "c44_mpa": 28_340,
        "slip_strength_mpa": 31,
        "saturation_mpa": 63,
    }
    law = LAW.model_copy(update=constants | {"hardening_mpa": 75, "saturation_exponent": 2.25})
    cube = Aggregate(
        VoxelGrid(grains.shape, (1, 1, 1), periodic=True), grains, rotations, np.ones(grains.shape)
    )
    curve = pull(cube, law, 0.02, quiet).tables["tension"]
    found = np.interp([0.2, 1, 2], curve["strain_pct"], curve["nominal_stress_mpa"])
    assert found == pytest.approx([75.589, 79.343, 79.952], rel=0.02)


@pytest.mark.parametrize("angle", [0, 90])
def test_the_cards_give_zhangs_tensile_properties(angle):
    *expected, elongation = ZHANG_TENSION[angle]
    given = {
        "analysis": "tension",
        "material": f"alsi10mg-{angle}deg",
        "cube_um": 100,
        "grid": 20,
        "strain_pct": 100 * elongation,
    }
    summary = porelife.solve(**given).summary
    assert [summary[name] for name in ("modulus_mpa", "yield_mpa", "strength_mpa")] == pytest.approx(
        expected, rel=0.05
    )


def test_the_indicators_of_a_single_crystal_in_closed_form():
    factors = np.abs(DYADS[:, 0, 0])
    run = cycle(single_crystal((1, 0, 0)), LAW, Load(240, -0.5), 1.0, 3, 100, 1.0, quiet)

    def rate(phase):
        stress = 160 - 120 * (1 - np.cos(phase))
        gradient = np.einsum(
            "a,aij->ij",
            np.sign(DYADS[:, 0, 0]) * 1e-3 * (factors * stress / LAW.slip_strength_mpa) ** 20,
            DYADS,
        )
        return np.sqrt(2 / 3) * np.linalg.norm(gradient)

    modulus = (LAW.c11_mpa - LAW.c12_mpa) * (LAW.c11_mpa + 2 * LAW.c12_mpa) / (LAW.c11_mpa + LAW.c12_mpa)
    per_cycle = integrate.quad(rate, -np.pi, np.pi, epsabs=0)[0] / (2 * np.pi * 100)
    assert (run.results["fip1"], run.results["fip3_mpa"]) == pytest.approx(
        (per_cycle, 160 * 120 / modulus), rel=5e-3
    )


def test_the_voxel_pore_has_goodiers_field():
    isotropic = LAW.model_copy(update={"c11_mpa": 70_000, "c12_mpa": 30_000, "c44_mpa": 20_000})
    cube = cube_around(ideal_region((60, 60, 60), None), isotropic, None, 30, 0)[0]
    solid = Polycrystal(cube, isotropic)
    solid.step(0.0, np.zeros(solid.size), 100.0)
    radius_um = 5 * np.hypot(*(np.indices((30, 30)) + 0.5))
    ring = (radius_um > 36) & (radius_um < 45)
    expected = 1 + 2.5 / 11 * (30 / radius_um[ring]) ** 3 + 9 / 11 * (30 / radius_um[ring]) ** 5
    assert solid.stress_mpa[:, 0].reshape(30, 30, 30)[0][ring].mean() / 100 == pytest.approx(
        expected.mean(), rel=0.02
    )


def test_three_lives_and_none_without_convergence(monkeypatch, tmp_path):
    load = {"pore_um": 40, "stress_amplitude_mpa": 90, "ratio": 0}
    summary = porelife.solve(None, tmp_path / "a", **SMALL, **load).summary
    alpha_um = summary["material"]["crystal_life"]["alpha_p_um"]
    expected = [
        (0.118 - summary["accumulated_plastic_strain"]) / summary["fip1"],
        alpha_um / 30 / summary["fip2"] ** 2,
        (summary["fip3_mpa"] * 65_000 / 470**2) ** (1 / -0.112) / 2,
    ]
    assert [summary[f"life_p{each}_cycles"] for each in (1, 2, 3)] == pytest.approx(expected)
    assert (summary["life_cycles"], (tmp_path / "a/fields.vti").exists()) == (
        pytest.approx(min(expected)),
        True,
    )
    monkeypatch.setattr(_polycrystal, "_MOST_NEWTON", 1)
    summary = porelife.solve(None, tmp_path / "b", **SMALL, **load).summary
    assert (summary["headline"], summary["life_cycles"], "fip1" in summary) == ("Not converged", None, False)


def test_a_set_goes_on_after_an_interruption_and_names_what_failed(tmp_path):
    cases = pd.DataFrame(
        {"name": list("abcd"), "stress_amplitude_mpa": [60, 70, 80, 900], "ratio": -1, "cycles": 1e8}
    )
    shared = {**SMALL, "report": False, "workers": 1}

    def stop(stage, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        porelife.solve(cases, tmp_path / "set", progress=stop, **shared)
    found = porelife.solve(cases, tmp_path / "set", **shared).tables["cases"]
    assert found["status"].tolist() == ["skipped", "skipped", "done", "failed"]
    assert ("tensile strength" in found["error"][3], found["fip1"][1] / found["fip1"][0]) == (
        True,
        pytest.approx((7 / 6) ** 20, rel=0.01),
    )
    porelife.solve(cases[:1], tmp_path / "set", seed=1, **shared)
    assert (tmp_path / "set/a.earlier-1/summary.json").exists()


def test_a_set_on_a_dask_cluster():
    from distributed import LocalCluster

    cases = pd.DataFrame({"stress_amplitude_mpa": [60, 70], "ratio": -1})
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        dashboard_address=None,
        host="127.0.0.1",
        protocol="tcp",
    ) as cluster:
        found = porelife.solve(cases, scheduler=cluster.scheduler_address, **SMALL).tables["cases"]
    assert found["fip1"].tolist() == porelife.solve(cases, **SMALL).tables["cases"]["fip1"].tolist()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"pore_um": 100}, "Poisson's ratio"),
        ({"poisson_ratio": 0.3}, "no pore"),
        ({"source": pd.DataFrame(columns=["pore_um"])}, "no cases|no rows"),
        ({"pore_um": 100, "poisson_ratio": 0.3, "grid": 30}, "plays no part"),
        ({"pore_um": 100, "poisson_ratio": 0.3, "centre_depth_um": 50}, "grazes"),
        (
            {"pore_um": 100, "analysis": "cyclic", "material": "17-4ph-h1025"},
            r"\[plasticity\], which 17-4ph-h1025 lacks",
        ),
        ({"pore_um": 100, "analysis": "cyclic", "material": "ti64-powder-am"}, "needs one constant load"),
        ({**SMALL, "pore_um": 300, "stress_max_mpa": 50, "ratio": 0}, "too small for this pore"),
        ({**SMALL, "cube_um": 700, "stress_max_mpa": 50, "ratio": 0}, "too many grains"),
    ],
)
def test_an_unclear_problem_is_refused(given, cause):
    with pytest.raises(porelife.InputError, match=cause):
        porelife.solve(**given)
