"""Detection by itself: suspect cells, ring artefacts and the detection limit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from stages import ENGINE, detection_of, survey_of

from phantoms import FACE_X, ball, render, rod, slab, without
from porelife._core._connected import components
from porelife._core._engine import Engine
from porelife._core._sparse import centres, to_keys
from porelife.segment._free_surface import Surface
from porelife.segment.detection._detect import MOUTH, SEED, VOID, DetectionThreshold, detect
from porelife.segment.detection._detection_limit import (
    detection_limit_by_contrast_um,
    detection_limit_by_size_um,
)
from porelife.segment.sizing._ring_artefacts import without_rings_and_streaks
from porelife.segment.surface._voids import Voids

CENTRE = (30.3, 44.6, 40.2)
VOXEL_UM = (10.0, 10.0, 10.0)


def flagged(detection, flag):
    return centres(detection.keys[detection.flags & flag > 0])


def faint_pore(contrast, noise):
    return render(lambda z, y, x: slab(z, y, x) - contrast * ball(CENTRE, 5)(z, y, x), noise=noise)


@pytest.fixture(scope="module")
def survey(grey):
    return survey_of(grey)


@pytest.mark.parametrize("noise", [0.02, 0.12])
def test_noise_starts_no_pore_in_sound_metal(noise):
    detection = detection_of(render(slab, noise=noise))
    assert len(detection.surface)
    assert not (flagged(detection, SEED)[:, 2] < FACE_X - 4).any()


def test_void_cells_are_those_darker_than_half_way():
    grey = render(without(slab, ball(CENTRE, 8)), noise=0.02)
    detection = detection_of(grey)
    voids = flagged(detection, VOID)
    cells = 2 * np.argwhere(np.ones((32, 48, 48))) + 0.5
    distance = np.linalg.norm(cells - CENTRE, axis=1)
    found = set(map(tuple, voids))
    assert set(map(tuple, cells[distance < 7.5])) <= found <= set(map(tuple, cells[distance < 8]))
    assert not len(flagged(detection, MOUTH))


def test_a_pore_that_breaks_the_surface_is_a_void_with_a_mouth():
    centre = (30, 44, FACE_X - 3)
    detection = detection_of(render(without(slab, ball(centre, 6))))
    voids = flagged(detection, VOID)
    assert np.linalg.norm(voids - centre, axis=1).max() < 7
    assert voids[:, 2].min() < FACE_X - 6
    assert flagged(detection, MOUTH)[:, 2].min() > FACE_X - 4


def test_a_faint_pore_is_seeded_with_its_own_deficit():
    detection = detection_of(faint_pore(0.2, noise=0.02))
    assert not len(flagged(detection, VOID))
    np.testing.assert_allclose(flagged(detection, SEED).mean(axis=0), CENTRE, atol=0.5)
    assert detection.deficit.max() == pytest.approx(0.2, abs=0.02)


def test_sensitivity_lowers_the_threshold():
    grey = faint_pore(0.04, noise=0.005)
    assert not len(flagged(detection_of(grey), SEED))
    seeds = flagged(detection_of(grey, sensitivity=2), SEED)
    np.testing.assert_allclose(seeds.mean(axis=0), CENTRE, atol=1)


def test_blocks_leave_no_trace(survey):
    whole = detect(survey, DetectionThreshold(), ENGINE)
    split = detect(survey, DetectionThreshold(), Engine(workers=1, block_shape=(24, 40, 56)))
    for name in ("keys", "flags", "deficit", "solid"):
        np.testing.assert_array_equal(getattr(split, name), getattr(whole, name))
    np.testing.assert_array_equal(split.surface.points, whole.surface.points)


def sorted_out(cells, darkness):
    """Which cells of a mask are kept as pore, and the kinds of artefact among the rest."""
    no_keys = np.zeros(0, np.int64)
    voids = Voids(no_keys, no_keys, no_keys, Surface.empty(), [])
    keys = to_keys(np.argwhere(cells))
    kept, set_aside = without_rings_and_streaks(keys, components(keys), darkness[cells], voids)
    return kept, [item.kind for item in set_aside]


def test_a_faint_ring_is_set_aside_but_a_pore_on_it_and_a_dark_ring_are_kept():
    _, y, x = np.indices((2, 48, 48))
    ring = np.abs(np.hypot(y - 24, x - 24) - 15) < 0.8
    pore = np.hypot(y - 24, x - 39) < 2
    kept, kinds = sorted_out(ring, np.where(pore, 0.8, 0.1))
    assert kinds == ["ring"]
    np.testing.assert_array_equal(kept, pore[ring])

    kept, kinds = sorted_out(ring, np.full(ring.shape, 0.5))
    assert kinds == []
    assert kept.all()


def test_a_faint_flat_flaw_inside_the_part_is_no_artefact():
    flaw = np.zeros((2, 48, 48), bool)
    flaw[:, 14:26, 5:40] = True
    kept, kinds = sorted_out(flaw, np.full(flaw.shape, 0.1))
    assert kinds == []
    assert kept.all()


def test_the_limit_by_size_is_15_per_cent_over_the_smallest_sphere():
    radius_um = detection_limit_by_size_um(22, (20.0, 10.0, 5.0)) / np.sqrt(np.pi) / 1.15
    assert 4 / 3 * np.pi * radius_um**3 == pytest.approx(22 * 1000)


def limit_um(survey, *, blur=0.8, contrast=1.0):
    return detection_limit_by_contrast_um(survey, DetectionThreshold(), blur, contrast, VOXEL_UM)


def test_the_limit_falls_with_the_noise():
    noisy, fair, quiet = (limit_um(survey_of(render(rod(), noise=noise))) for noise in (0.2, 0.12, 0.03))
    assert noisy > fair > quiet


def test_the_limit_rises_with_blur_and_for_faint_pores(survey):
    assert limit_um(survey, blur=1.5) > limit_um(survey)
    assert limit_um(survey, contrast=0.4) > limit_um(survey)
    assert limit_um(survey, contrast=0.1) == np.inf


def test_a_sphere_at_the_limit_stands_two_sigma_over_the_threshold(survey):
    radius = (
        detection_limit_by_contrast_um(
            replace(survey, high_noise=1.25 * 0.04), DetectionThreshold(sigmas=6), 1.0, 1.0, VOXEL_UM
        )
        / np.sqrt(np.pi)
        / 10
    )
    variance = 1.0**2 + 0.75
    deficit = stats.ncx2.cdf(radius**2 / variance, 3, 1.3**2 / variance)
    assert deficit == pytest.approx((6 + 2) * 1.25 * 0.04, rel=0.015)
