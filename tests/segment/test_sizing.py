"""Sizing by itself: candidates at known places, with the true blur and no surface nearby."""

import numpy as np
import pytest
from scipy import ndimage
from stages import ENGINE, survey_of

from phantoms import ball, ellipsoid, render, slab, without
from porelife._core._blocks import Box
from porelife._core._sparse import to_keys
from porelife.io.volumes._sources import ArraySource
from porelife.segment._free_surface import Surface
from porelife.segment.detection._detect import DetectionThreshold
from porelife.segment.sizing import _contrast_batch
from porelife.segment.sizing._candidates import Candidates
from porelife.segment.sizing._crop import CropContext, outline_candidates
from porelife.segment.sizing._masks import mask_candidates
from porelife.segment.sizing._outline import AREA_UM2, VOLUME, trace
from porelife.segment.sizing._painting import box_of, grown_from, runs_of
from porelife.segment.sizing._powder import fill_powder
from porelife.segment.sizing._roles import SUSPECT
from porelife.segment.sizing._sizing import size_pores

SHAPE = (48, 64, 96)
CENTRE = (23.3, 30.6, 36.2)
BLUR_VOXELS = np.sqrt(0.8**2 + 1 / 12)
CUBIC_UM = (10.0, 10.0, 10.0)


def ball_volume(radius):
    return 4 / 3 * np.pi * radius**3


def distance_from(centre, shape, spacing=(1, 1, 1)):
    return np.linalg.norm(np.moveaxis(np.indices(shape), 0, -1) * spacing - centre, axis=-1)


def sized(candidates, context, min_voxels=8):
    pieces = outline_candidates(candidates, Surface.empty(), context, ENGINE)
    return size_pores(pieces, Surface.empty(), context.voxel_um, min_voxels, has_air=True)


def sized_in_slab(*holes, contrast=1.0, spacing=(1, 1, 1), min_voxels=8):
    """Draw the holes, and size the cells that they darken."""
    porous = without(slab, *holes)

    def density(z, y, x):
        return (1 - contrast) * slab(z, y, x) + contrast * porous(z, y, x)

    def pore_space(z, y, x):
        return slab(z, y, x) & ~porous(z, y, x)

    survey = survey_of(render(density, SHAPE, noise=0.02, spacing=spacing))
    drawn = render(pore_space, SHAPE, noise=0, spacing=spacing).astype(float)
    suspect = drawn > drawn.min() + 0.1 * np.ptp(drawn)
    candidates = Candidates.of(np.unique(to_keys(np.argwhere(suspect) // 2)))
    voxel_um = tuple(10.0 * side for side in spacing)
    context = CropContext(survey.scan, survey, DetectionThreshold(), BLUR_VOXELS, voxel_um)
    return sized(candidates, context, min_voxels)


@pytest.mark.parametrize("spacing", [(1, 1, 1), (2.0, 1.0, 1.5)])
def test_tracing_an_exact_field_gives_a_balls_volume_and_area(spacing):
    field = (9 - distance_from((14.3, 13.6, 14.2), (28, 28, 28), spacing)).astype(np.float32)
    roles = np.full(field.shape, SUSPECT, np.uint8)
    bounds = np.array([(2, 2, 2), (26, 26, 26), (0, 0, 0)])
    voxel_um = tuple(map(float, spacing))
    sums, outline, _ = trace((field > 0).astype(np.int32), 1, field, roles, bounds, voxel_um)
    points = outline.rows
    assert sums[0, VOLUME] * np.prod(spacing) == pytest.approx(ball_volume(9), rel=0.01)
    assert sums[0, AREA_UM2] == pytest.approx(4 * np.pi * 9**2, rel=0.02)
    np.testing.assert_allclose(np.linalg.norm(points * spacing - (14.3, 13.6, 14.2), axis=1), 9, atol=0.06)


@pytest.mark.parametrize(
    ("radius", "spacing"),
    [(2, (1, 1, 1)), (3.5, (1, 1, 1)), (8, (1, 1, 1)), (3.5, (1.5, 1, 1)), (8, (2, 1, 1))],
)
def test_a_ball_is_sized_between_voxels(radius, spacing):
    pores = sized_in_slab(ball(CENTRE, radius), spacing=spacing).pores
    assert len(pores) == 1
    assert np.cbrt(pores.volume_um3[0] / ball_volume(1)) == pytest.approx(10 * radius, rel=0.02)
    np.testing.assert_allclose(pores.centre_um[0], np.multiply(CENTRE, 10), atol=2.5)
    assert pores.sphericity[0] > 0.95
    assert not pores.truncated[0]


def test_a_small_faint_pore_is_sized_by_the_contrast_of_a_resolved_one():
    found = sized_in_slab(ball(CENTRE, 7), ball((24.4, 30.1, 58.7), 2.2), contrast=0.6)
    assert found.pore_contrast == pytest.approx(0.6, rel=0.03)
    radii_um = np.cbrt(np.sort(found.pores.volume_um3) / ball_volume(1))
    np.testing.assert_allclose(radii_um, [22, 70], rtol=0.03)


def test_a_flat_pore_keeps_its_breadth_and_its_volume():
    pores = sized_in_slab(ellipsoid(CENTRE, (1.5, 10, 10))).pores
    assert pores.volume_um3 == pytest.approx([ball_volume(1) * 15 * 100 * 100], rel=0.05)
    np.testing.assert_allclose(np.ptp(pores.outlines[0], axis=0)[1:], 200, rtol=0.05)


def test_a_pore_under_the_minimum_size_is_dropped():
    pores = sized_in_slab(ball(CENTRE, 5), ball((24, 30, 58), 2), min_voxels=100).pores
    assert pores.volume_um3 == pytest.approx([ball_volume(50)], rel=0.05)


def test_a_pore_cut_by_the_frame_is_truncated():
    pores = sized_in_slab(ball((-0.5, 30.6, 36.2), 6)).pores
    assert pores.truncated.tolist() == [True]
    assert pores.volume_um3[0] == pytest.approx(ball_volume(60) / 2, rel=0.05)


def test_trapped_powder_counts_as_pore():
    pores = sized_in_slab(without(ball(CENTRE, 10), ball(CENTRE, 4))).pores
    assert pores.powder.tolist() == [True]
    assert pores.volume_um3[0] == pytest.approx(ball_volume(100), rel=0.02)


def test_powder_is_filled_as_scipy_fills_holes():
    distance = distance_from((10, 10, 10), (21, 21, 21))
    shell = (distance > 3) & (distance < 8)
    labels = shell.astype(np.int32)
    assert fill_powder(labels, 1).tolist() == [np.sum(distance <= 3)]
    np.testing.assert_array_equal(labels, ndimage.binary_fill_holes(shell))


def test_metal_that_runs_through_a_pore_is_no_powder():
    _, y, x = np.indices((21, 21, 21))
    ring = (distance_from((10, 10, 10), (21, 21, 21)) < 8) & (np.hypot(y - 10, x - 10) > 3)
    labels = ring.astype(np.int32)
    assert fill_powder(labels, 1).tolist() == [0]
    np.testing.assert_array_equal(labels, ring)


def test_the_pores_of_a_mask_are_those_that_scipy_labels():
    mask = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(30, 40, 50)), 1.5) > 0.15
    mask[15, 20, :] = True
    mask = np.tile(mask, 3)  # so that one pore is too long for a single crop
    source = ArraySource(mask.astype(np.uint8))
    context = CropContext(source, None, DetectionThreshold(), 0.5, CUBIC_UM)
    pores = sized(mask_candidates(source, ENGINE)[0], context, min_voxels=1).pores
    counts = np.bincount(ndimage.label(mask, np.ones((3, 3, 3)))[0].ravel())[1:]
    assert len(counts) > 20
    np.testing.assert_array_equal(np.sort(pores.voxels), np.sort(counts))
    np.testing.assert_array_equal(pores.volume_um3, 1000 * pores.voxels)


def test_a_click_grows_to_the_pore_at_half_its_depth():
    grey = render(without(slab, ball(CENTRE, 6)), SHAPE)
    mask, box = grown_from((25, 29, 38), ArraySource(grey), Surface.empty(), CUBIC_UM, None)
    distance = distance_from(CENTRE, SHAPE)[box.slices]
    assert mask[distance < 5.3].all()
    assert not mask[distance > 6].any()
    runs = runs_of(mask, box.start)
    assert runs[:, 3].sum() == mask.sum()
    assert box_of(runs) == Box.around(np.argwhere(mask) + box.start)


def test_a_batch_that_runs_out_of_room_goes_on_where_it_stopped(monkeypatch):
    monkeypatch.setattr(_contrast_batch, "_VOXELS_PER_ROW", 10**9)
    pores = sized_in_slab(*(ball((23.3, 30.6, x), 5) for x in (12, 32, 52))).pores
    assert pores.centre_um[:, 2] == pytest.approx([120, 320, 520], abs=1)
    assert pores.volume_um3 == pytest.approx(1000 * ball_volume(5), rel=0.05)
    assert [each.mean(axis=0)[2] for each in map(pores.outlines.__getitem__, range(3))] == pytest.approx(
        [120, 320, 520], abs=3
    )


def test_the_second_process_compiles_the_kernel_that_a_scan_calls():
    _contrast_batch.compile_outlining()
    sized_in_slab(ball(CENTRE, 5))
    assert len(_contrast_batch._outline_crops.for_python.signatures) == 1
