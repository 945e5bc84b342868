"""What the part's edges give: the point spread, the free surface and the part's extent."""

import numpy as np
import pytest
from stages import ENGINE, detection_of, survey_of

from phantoms import FACE_X, ball, cuboid, render, rod, slab, without
from porelife._core._blocks import Box
from porelife.segment._free_surface import Surface
from porelife.segment._region import BoxRegion
from porelife.segment.surface._extent import PartExtent
from porelife.segment.surface._point_spread import PointSpread, measure_point_spread
from porelife.segment.surface._voids import sort_voids

VOXEL_UM = (20.0, 10.0, 5.0)


def extent_of(grey):
    return PartExtent.of(detection_of(grey).solid, 4, np.zeros(0, np.int64), grey.shape, VOXEL_UM)


@pytest.mark.parametrize("blur", [0.7, 1.2, 2.0])
def test_a_gaussian_blur_is_measured(blur):
    grey = render(rod(), (32, 96, 96), blur=blur, noise=0.03)
    point_spread = measure_point_spread(survey_of(grey), detection_of(grey).surface)
    assert point_spread.measured
    # The voxel's own width adds a variance of 1/12. The widths that are tried lie 6 % apart.
    assert point_spread.sigma_voxels == pytest.approx(np.sqrt(blur**2 + 1 / 12), rel=0.06)


def test_with_no_edge_the_blur_is_assumed_and_said_to_be(grey):
    assert measure_point_spread(survey_of(grey), Surface.empty()) == PointSpread(1.0, measured=False)


def test_surface_points_lie_on_a_rod_and_face_the_air():
    surface = detection_of(render(rod())).surface
    outward = (surface.points - 47.5) * (0, 1, 1)
    radius = np.linalg.norm(outward, axis=1)
    assert np.mean(radius) == pytest.approx(40, abs=0.1)
    assert np.abs(radius - 40).max() < 0.3
    assert (np.sum(surface.normals * outward, axis=1) / radius).min() > np.cos(np.radians(10))


def test_depth_is_the_distance_under_a_face_in_micrometres():
    surface = detection_of(render(slab, noise=0.02)).surface.scaled(VOXEL_UM)
    depth_voxels = np.array([-3, 0, 1.5, 6, 40])
    positions = np.column_stack([np.full(5, 30), np.full(5, 50), FACE_X - depth_voxels])
    np.testing.assert_allclose(surface.depth(positions * VOXEL_UM), 5 * depth_voxels, atol=1)


def test_the_free_surface_leaves_out_a_pores_wall_and_spans_a_pit():
    grey = render(without(slab, ball((20, 30, 40), 6), ball((40, 60, FACE_X - 2), 6)))
    surface = sort_voids(detection_of(grey), survey_of(grey), (10, 10, 10), 1600, ENGINE).surface
    assert np.abs(surface.points[:, 2] - FACE_X).max() < 0.5
    assert np.linalg.norm(surface.points - (40, 60, FACE_X), axis=1).min() < 1.5


@pytest.mark.parametrize("slices", [32, 33])
def test_the_parts_volume_includes_its_pores(slices):
    extent = extent_of(render(without(rod(), ball((16, 40, 44), 9)), (slices, 96, 96)))
    assert extent.volume_um3 == pytest.approx(np.pi * 40**2 * slices * np.prod(VOXEL_UM), rel=0.005)


def test_the_parts_start_and_samples_follow_a_cuboid():
    low = np.array([21.5, 19.5, 23.5])
    high = np.array([63.5, 75.5, 71.5])
    extent = extent_of(render(cuboid(low, high + np.array([9, 0, 0]))))
    assert extent.start_um / VOXEL_UM[0] == pytest.approx(low[0], abs=0.25)
    samples = extent.samples_um() / VOXEL_UM
    np.testing.assert_allclose(samples.mean(axis=0), (low + high) / 2, atol=0.25)
    np.testing.assert_allclose(samples.std(axis=0), (high - low) / np.sqrt(12), rtol=0.02)


def test_a_region_keeps_its_share_of_the_frame():
    extent = PartExtent.whole_frame((30, 41, 50), (10.0, 10.0, 10.0))
    assert extent.volume_um3 == 30 * 41 * 50 * 1000
    region = BoxRegion(Box((4, 8, 12), (24, 32, 40)), extent.voxel_um)
    assert extent.within(region).volume_um3 == 20 * 24 * 28 * 1000
