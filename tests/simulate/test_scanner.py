"""The scanner that projects and reconstructs, and the parts that are built for it."""

import numpy as np
import pytest
import trimesh

import porelife
from porelife.results._simulated import built_form
from porelife.simulate import Pore
from porelife.simulate._built_parts import FORMS, BuiltPart
from porelife.simulate._built_scene import BuiltScene, scatter_flaws
from porelife.simulate._scanner import Scanner

SHAPE = (12, 96, 96)
RADII = np.hypot(*(np.indices(SHAPE[1:]) - 47.5))


def test_a_rod_keeps_its_section_and_is_cupped_by_the_spectrum():
    grey = Scanner().scan(BuiltPart("rod", SHAPE).density(), seed=0).mean(axis=0)
    air, core, rim = (
        grey[(low < RADII) & (high > RADII)].mean() for low, high in ((40, 45), (0, 8), (30, 33))
    )
    assert (grey > (air + rim) / 2).sum() == pytest.approx(np.pi * 36**2, rel=0.02)
    assert 0.7 < (core - air) / (rim - air) < 0.97


def test_four_times_the_photons_halve_the_noise():
    density = BuiltPart("rod", SHAPE).density()
    few, many = (
        Scanner(photons, gain_error=0).scan(density, seed=1)[:, RADII < 25].std(axis=0).mean()
        for photons in (2_000, 8_000)
    )
    assert few / many == pytest.approx(2, rel=0.1)


def test_the_skin_has_the_roughness_that_was_asked_for():
    heights = BuiltPart("rod", (60, 96, 96), sa_voxels=2, seed=3).skin()[1]
    assert np.abs(heights).mean() == pytest.approx(2, rel=0.01)
    assert heights.std() == pytest.approx(2 * np.sqrt(np.pi / 2), rel=0.08)


def test_a_pore_takes_its_volume_from_the_metal():
    part = BuiltPart("rod", (24, 64, 64))
    lost = part.density().sum() - part.density((Pore.sphere((12, 30, 30), 10),)).sum()
    assert lost == pytest.approx(np.pi / 6 * 10**3, rel=0.02)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_leaves_air_around_it(form):
    density = BuiltPart(form, (24, 64, 64)).density()
    assert density.max() == 1
    assert not density[:, [0, -1]].any()


def test_thin_flaws_and_inclusions_change_the_metal_by_their_true_volume():
    part = BuiltPart("rod", (48, 64, 64))
    for kind, density in (("tight", 0), ("inclusion", 3)):
        scene = BuiltScene(part, scatter_flaws(part, 1, (16, 16), [kind], 1), voxel_um=1)
        gained = part.density(scene.pores).sum() - part.density().sum()
        assert gained == pytest.approx((density - 1) * scene.truth()["volume_um3"][0], rel=0.01)
    assert scene.truth()["equivalent_diameter_um"][0] == pytest.approx(16, rel=0.01)


def test_a_part_in_a_plastic_holder_is_found_without_it():
    part = BuiltPart("rod", (48, 96, 96), has_holder=True)
    assert part.density()[-1, 48, 6] > 0
    summary = porelife.scan(Scanner().scan(part.density(), seed=2), voxel_um=1).summary
    assert (summary["n_defects"], summary["part_volume_um3"]) == (
        0,
        pytest.approx(np.pi * 36**2 * 48, rel=0.03),
    )


def test_a_cad_file_gives_its_own_volume(tmp_path):
    trimesh.creation.box((0.4, 0.3, 0.2)).export(tmp_path / "box.stl")
    density = BuiltPart(built_form(str(tmp_path / "box.stl"), "mm", (32, 48, 64), 10), (32, 48, 64)).density()
    assert density.sum() == pytest.approx(40 * 30 * 20, rel=0.02)
    assert density[16, 24].sum() == pytest.approx(40, abs=0.2)
    with pytest.raises(porelife.InputError, match="and the frame has"):
        built_form(str(tmp_path / "box.stl"), "mm", (32, 48, 64), 1)
