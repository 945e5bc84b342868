"""Finite elements at a pore: the elastic Kt, and Biswal's cyclic law."""

import itertools

import meshio
import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import porelife
from phantoms import FACE_X, ball, render, rod, slab, without
from porelife.fatigue._load import Load
from porelife.micromechanics import _cyclic, _elastic, _meshing
from porelife.micromechanics._chaboche import ChabochePoints
from porelife.micromechanics._meshing import mesh_region
from porelife.micromechanics._region import ideal_region
from porelife.micromechanics._solid import Solid
from porelife.results._cards import read_material
from porelife.session._review import ReviewSession
from porelife.settings._catalogue import SOLVE
from porelife.settings._solve import SolveSettings
from porelife.workflows._job import job_for
from porelife.workflows.solve._problem import problems_of, reviewed_submodel

LAW = read_material("ti64-powder-am").plasticity
MODULI, RATES = np.array(LAW.back_moduli_mpa), np.array(LAW.recall_rates)
# From benchmarks/neml_reference.py, with NEML 1.5.4: the axial stress, and √2 times the shear stress.
NEML = [
    (719.8, 0.0),
    (449.1, 697.9),
    (-732.5, 204.0),
    (-333.4, -757.0),
    (711.0, -238.3),
    (326.5, 703.4),
]


def quiet(*_):
    pass


def pulled(point, strains):
    return [point.drive(np.array([[each]]), [0])[0, 0] for each in strains]


def test_first_loading_follows_the_closed_form_in_one_step_or_many():
    for plastic in (2e-4, 3e-3, 0.05):
        stress = 707 - 206 * (1 - np.exp(-7 * plastic)) + (MODULI / RATES) @ (1 - np.exp(-RATES * plastic))
        for steps in (1, 9):
            strains = np.linspace(0, stress / 95_238 + plastic, steps + 1)[1:]
            assert pulled(ChabochePoints(LAW, 0.324, 1), strains)[-1] == pytest.approx(stress, rel=1e-6)


def test_the_softened_loop_follows_the_closed_form_and_the_cards_cyclic_curve():
    def amplitude(plastic):
        return 707 - 206 + (MODULI / RATES) @ np.tanh(RATES * plastic)

    plastic = optimize.brentq(lambda each: amplitude(each) / 95_238 + each - 0.02, 0, 0.02)
    top, bottom = pulled(ChabochePoints(LAW, 0.324, 1), [0.02, -0.02] * 60)[-2:]
    assert (top, -bottom) == pytest.approx((amplitude(plastic),) * 2, rel=1e-4)
    assert [amplitude(each) / (2085 * each**0.186) for each in (0.002, 0.006, 0.01)] == pytest.approx(
        [1, 1, 1], abs=0.05
    )


def test_a_path_of_tension_and_shear_against_neml():
    corners = [
        (0, 0),
        (0.02, 0),
        (0.02, 0.015),
        (-0.02, 0.015),
        (-0.02, -0.015),
        (0.02, -0.015),
        (0.02, 0.015),
    ]
    point = ChabochePoints(LAW, 0.324, 1)
    for (start, end), expected in zip(itertools.pairwise(corners), NEML, strict=True):
        for axial, shear in np.linspace(start, end, 501)[1:]:
            stress = point.stress(np.array([[axial, -axial / 2, -axial / 2, 0, 0, shear]]))[0]
            point.accept()
        assert stress[[0, 5]] == pytest.approx(expected, abs=1.0)


@pytest.mark.parametrize(
    ("pore", "kt"),
    [
        ({"pore_um": "100,50,100", "poisson_ratio": 0.324}, 1.6679),
        ({"pore_um": 100, "centre_depth_um": 0, "poisson_ratio": 0.3}, 2.062),
        ({"pore_um": 90, "centre_depth_um": 50, "poisson_ratio": 0.3}, 3.300),
    ],
)
def test_kt_of_ideal_pores(pore, kt):
    summary = porelife.solve(**pore).summary
    assert (summary["kt"], summary["kt_change_pct"] < 1) == (pytest.approx(kt, rel=0.01), True)


def test_a_scanned_sphere_under_the_surface_on_a_coarse_mesh(tmp_path):
    grey = render(without(slab, ball((20.3, 24.6, FACE_X - 6 / 0.7), 6)), (40, 48, 96))
    porelife.scan(grey, tmp_path / "scan", voxel_um=10, report=False)
    review = ReviewSession.stored(tmp_path / "scan")
    region = reviewed_submodel(review, review.defects.iloc[0].to_dict(), (1, 0, 0))[0].region()
    found = _elastic.solve_elastic(region, 0.3, quiet, meshes=1)
    assert (found.kt, found.failure) == (pytest.approx(2.447, rel=0.07), "there was room for one mesh only")
    assert region.in_scan(found.peak_um) == pytest.approx((203, 246, 10 * (FACE_X - 6 / 0.7 + 6)), abs=20)


def test_a_load_under_yield_gives_the_elastic_loop():
    region = ideal_region((100, 100, 100), None)
    solid = Solid(region, mesh_region(region, region.wall_um, 0.75 * region.scale_um))
    last = _cyclic.solve_cyclic(solid, LAW, 0.324, Load(200, 0.2), 2, quiet).cycles.iloc[-1]
    # At the equator the hoop stress is (15ν − 3)/(14 − 10ν) of the applied one.
    strain_pct = 100 * 100 * (2.0576 - 0.324 * 1.86 / 10.76) / 95_238
    assert (last.stress_max_mpa, last.strain_amplitude_pct) == pytest.approx(
        (250 * 2.0576, strain_pct), rel=0.015
    )


def test_yielding_relaxes_the_mean_stress_and_leaves_files_for_paraview(command, tmp_path):
    load = ("--material", "ti64-powder-am", "--stress-max-mpa", 600, "--ratio", 0)
    code, printed, _ = command(
        "solve", "--analysis", "cyclic", "--pore-um", 170, *load, "--n-cycles", 3, "-o", "out"
    )
    assert (code, "By Neuber's rule" in printed) == (0, True)
    last = np.genfromtxt(tmp_path / "out/cycles.csv", delimiter=",", names=True)[-1]
    # It shakes down: the range stays elastic, and the peak lies between the yield stress and the elastic one.
    assert last["stress_max_mpa"] - last["stress_min_mpa"] == pytest.approx(600 * 2.0576, rel=0.02)
    assert 707 < last["stress_max_mpa"] < 0.85 * 600 * 2.0576
    fields = meshio.read(tmp_path / "out/fields.vtu")
    corners = fields.points[fields.cells_dict["tetra10"][:, :4]]
    assert (np.linalg.det(corners[:, 1:] - corners[:, :1]) > 0).all()
    assert fields.point_data["stress_mpa"][fields.points.sum(axis=1).argmax()] == pytest.approx(
        [0, 0, 600, 0, 0, 0], abs=3
    )
    assert {"loops.png", "accumulated-plastic-strain.png"} <= {
        each.name for each in (tmp_path / "out/figures").iterdir()
    }


def test_a_solve_that_does_not_converge_gives_no_life(monkeypatch, tmp_path):
    monkeypatch.setattr(_cyclic, "_MOST_ITERATIONS", 1)
    study = porelife.solve(
        None,
        tmp_path / "out",
        analysis="cyclic",
        pore_um=100,
        material="ti64-powder-am",
        stress_max_mpa=700,
        ratio=-1,
    )
    assert (study.summary["converged"], study.summary["life_cycles"]) == (False, None)
    assert "equilibrium was not found" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def posed(result, config=None, **given):
    return problems_of(result, job_for(SolveSettings, SOLVE, given, config), {})[0]


def test_a_thin_wall_keeps_its_section_or_gives_no_kt(tmp_path, monkeypatch):
    grey = render(without(rod(40), rod(18), ball((32, 47.5, 87.5), 8)))
    region = posed(
        porelife.scan(grey, tmp_path / "tube", voxel_um=10, report=False).folder, poisson_ratio=0.3
    ).region
    # A pit in a half-space has 2.062, and this wall of under three times its depth somewhat more.
    assert 2.06 < _elastic.solve_elastic(region, 0.3, quiet, meshes=1).kt < 2.5
    monkeypatch.setattr(_meshing, "_BEND", 9)
    assert "misses its section" in _elastic.solve_elastic(region, 0.3, quiet).failure


@pytest.mark.parametrize(("axis", "warned"), [("z", True), ("y", False)])
def test_a_bore_across_the_load_is_warned_of(tmp_path, axis, warned):
    grey = render(
        without(slab, lambda z, y, x: (z - 32) ** 2 + (x - 20) ** 2 + 0 * y <= 18**2, ball((32, 48, 45), 4))
    )
    result = porelife.scan(grey, tmp_path / "scan", voxel_um=10, report=False).folder
    problem = posed(result, poisson_ratio=0.3, load_axis=axis)
    assert any("changes along the load" in each for each in problem.warnings) == warned


def test_no_part_of_a_load_is_dropped(grey, tmp_path):
    (job := tmp_path / "job.toml").write_text(
        'format_version = 1\nmaterial = "ti64-powder-am"\nstress_max_mpa = 300\nratio = 0.1\n'
        'residual_stress_mpa = 200\nload_axis = "x"\n',
        encoding="utf-8",
    )
    result = porelife.scan(grey, tmp_path / "scan", voxel_um=10, config=job, report=False).folder
    for problem in (posed(result), posed(result, job), posed(result, stress_max_mpa=300, ratio=0.1)):
        assert (problem.load.stress_max_mpa, problem.load.stress_range_mpa) == pytest.approx((500, 270))
        assert problem.submodel.frame[0] == pytest.approx((0, 0, 1))
    with pytest.raises(porelife.InputError, match="cannot use stress_field"):
        posed(result, job, stress_field="gauge")


def test_a_set_replaces_nothing_but_solves(grey, tmp_path):
    porelife.scan(grey, tmp_path / "a", voxel_um=10, report=False)
    (table := tmp_path / "cases.csv").write_text(
        "name,seed,life_cycles\na,1,777\nb,2,888\n", encoding="utf-8"
    )
    small = {"analysis": "tension", "material": "alsi10mg-0deg", "cube_um": 50, "grid": 10, "strain_pct": 0.1}
    with pytest.raises(porelife.InputError, match="would replace"):
        porelife.solve(table, tmp_path, overwrite=True, **small)
    with pytest.raises(porelife.InputError, match="would be replaced"):
        porelife.solve(pd.read_csv(table), tmp_path, **small)
    found = porelife.solve(pd.read_csv(table), tmp_path, overwrite=True, report=False, **small).tables[
        "cases"
    ]
    assert (found["status"].tolist(), (tmp_path / "a/defects.csv").exists()) == (["failed", "done"], True)
    assert found["life_cycles_input"].astype(int).tolist() == [777, 888]
