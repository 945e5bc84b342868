"""Sizes, shapes and porosity of known bodies."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import elliprg
from shapely import MultiPoint

import porelife
from phantoms import ball, cuboid, ellipsoid, render, rod, union, without
from porelife._core._ragged import Ragged
from porelife.measure._hull import area_and_perimeter, hulls

AXES = np.array([5.0, 8.0, 12.0])


@pytest.fixture(scope="module", params=[(1, 1, 1), (2, 1, 0.8)])
def egg(request):
    shape = tuple(round(size / side) for size, side in zip((64, 96, 96), request.param, strict=True))
    return render(without(rod(), ellipsoid((30, 45, 50), AXES)), shape, spacing=request.param), 10 * np.array(
        request.param
    )


def test_an_ellipsoid_is_measured_at_any_spacing(egg):
    (pore,) = porelife.scan(egg[0], voxel_um=egg[1]).pores.itertuples()
    assert (pore.z_um, pore.y_um, pore.x_um) == pytest.approx((300, 450, 500), abs=2)
    assert pore.volume_um3 == pytest.approx(4000 / 3 * np.pi * AXES.prod(), rel=0.04)
    assert (pore.minor_axis_um, pore.middle_axis_um, pore.major_axis_um) == pytest.approx(
        20 * AXES, abs=0.5 * egg[1].max()
    )
    assert pore.aspect_ratio == pytest.approx(2.4, rel=0.07)
    assert pore.feret_max_um == pytest.approx(240, rel=0.03)
    assert pore.sphericity == pytest.approx(
        np.cbrt(AXES.prod()) ** 2 / AXES.prod() / elliprg(*AXES**-2), abs=0.02
    )
    assert (pore.major_axis_x, pore.minor_axis_z) == pytest.approx((1, 1), abs=0.01)
    assert (pore.major_axis_to_build_deg, pore.minor_axis_to_build_deg) == pytest.approx((90, 0), abs=3)
    angle = np.linspace(0, 2 * np.pi, 999)
    assert pore.depth_um == pytest.approx(
        400 - 10 * np.hypot(8 * np.sin(angle) - 2.5, 12 * np.cos(angle) + 2.5).max(), abs=6
    )


@pytest.mark.parametrize("load", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (1, -2, 0.5)])
def test_sqrt_area_for_any_load_direction(egg, load):
    shadow = np.pi * AXES.prod() * np.linalg.norm(load / np.linalg.norm(load) / AXES)
    pores = porelife.scan(egg[0], voxel_um=egg[1], load_axis=load).pores
    assert pores["sqrt_area_um"][0] == pytest.approx(10 * np.sqrt(shadow), rel=0.03)


def test_pore_types():
    shapes = [
        ball((10, 48, 48), 5),
        ellipsoid((24, 48, 30), (8, 4, 4)),
        ellipsoid((40, 48, 48), (2, 12, 9)),
        ball((54, 48, 48), 2.1),
    ]
    pores = porelife.scan(render(without(rod(), *shapes)), voxel_um=10).pores
    assert pores.sort_values("z_um")["pore_type"].tolist() == [
        "gas",
        "keyhole",
        "lack_of_fusion",
        "too_small",
    ]


def test_trapped_powder_counts_as_pore():
    grains = [ball((31, 48, 52), 3.5), ball((31, 40, 46), 3.5), ball((36, 52, 44), 3)]
    (pore,) = porelife.scan(
        render(union(without(rod(), ball((31, 48, 48), 12)), *grains)), voxel_um=10
    ).pores.itertuples()
    assert pore.equivalent_diameter_um == pytest.approx(240, rel=0.02)
    assert (pore.trapped_powder, pore.pore_type) == (True, "lack_of_fusion")


@pytest.mark.parametrize(
    ("body", "section"),
    [
        (rod(), np.pi * 1600),
        (without(rod(), rod(6, (47, 25))), np.pi * (1600 - 36)),
        (cuboid((-9, 20, 10), (99, 71, 80)), 51 * 70),
    ],
)
def test_porosity_is_over_the_part_with_its_pores(body, section):
    summary = porelife.scan(render(without(body, ball((31, 48, 52), 9)), (63, 96, 96)), voxel_um=10).summary
    assert summary["part_volume_um3"] == pytest.approx(1000 * 63 * section, rel=0.01)
    assert summary["porosity_closed_pct"] == pytest.approx(
        100 * 4 / 3 * np.pi * 729 / (63 * section), rel=0.03
    )
    assert summary["porosity_open_pct"] == 0


@given(
    st.lists(
        st.lists(st.tuples(st.integers(-6, 6), st.integers(-6, 6)), min_size=1, max_size=25),
        min_size=1,
        max_size=4,
    )
)
def test_hulls_agree_with_shapely_even_when_flat(sets):
    points = Ragged(np.array([p for each in sets for p in each], np.float32), np.cumsum([0, *map(len, sets)]))
    area, _ = area_and_perimeter(hulls(points, np.eye(2)))
    assert area.tolist() == pytest.approx([MultiPoint(each).convex_hull.area for each in sets])
