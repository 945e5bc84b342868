"""The scanner that projects and reconstructs, and the parts that are built for it."""

import numpy as np
import pytest

from porelife.simulate import Pore
from porelife.simulate._built_parts import FORMS, BuiltPart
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
