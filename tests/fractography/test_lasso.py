"""The lasso finds a known boundary from a few rough points."""

import numpy as np
import pytest
import shapely

from micrographs import disc, surface
from porelife import InputError
from porelife.fractography import Lasso


def lassoed(grey, centre, radius, count, reach):
    """From points that miss the circle by half the reach, inside and outside in turn."""
    lasso = Lasso(grey.astype(np.float32))
    for number, turn in enumerate(np.linspace(0.3, 0.3 + 2 * np.pi, count, endpoint=False)):
        missed = radius + (-1) ** number * reach / 2
        lasso.add(centre + missed * np.array([np.cos(turn), np.sin(turn)]), reach)
    return shapely.Polygon(lasso.closed())


@pytest.mark.parametrize(("radius", "side"), [(10, 300), (40, 300), (500, 2048)])
def test_four_points_give_a_dark_pore(radius, side):
    grey = surface((side, side), metal=True)
    grey[disc(side / 2, side / 2, radius, grey.shape)] = 50
    ring = lassoed(grey, side / 2 - 0.5, radius, 4, 4)
    assert np.sqrt(ring.area) == pytest.approx(radius * np.sqrt(np.pi), rel=0.02)
    assert ring.centroid.distance(shapely.Point(side / 2 - 0.5, side / 2 - 0.5)) < 0.5 + 0.005 * radius


def test_the_wire_runs_on_the_crest_of_a_rim_that_parts_equal_greys():
    grey = surface((300, 300), metal=True)
    grey[disc(150, 150, 41.5, grey.shape) & ~disc(150, 150, 38.5, grey.shape)] = 240
    corners = shapely.get_coordinates(lassoed(grey, 149.5, 40, 4, 5))
    assert np.hypot(*(corners - 149.5).T) == pytest.approx(40, abs=1)


def test_the_wire_follows_a_notch():
    grey = surface((300, 300), metal=True)
    grey[100:200, 100:200] = 50
    grey[100:125, 135:165] = 140
    lasso = Lasso(grey.astype(np.float32))
    for corner in ((100, 100), (150, 124), (199, 100), (199, 199), (100, 199)):
        lasso.add(np.array(corner), 3)
    assert shapely.Polygon(lasso.closed()).area == pytest.approx(100**2 - 25 * 30, rel=0.02)


def test_on_a_plain_image_points_stay_where_they_are_put_and_within_the_frame():
    lasso = Lasso(np.full((50, 80), 7, np.float32))
    for point in ((10, 10), (10, 10), (500, 10)):
        lasso.add(np.array(point), 4)
    assert lasso.anchors.tolist() == [[10, 10], [79, 10]]
    assert lasso.path(np.array([79, 99]))[-1].tolist() == [79, 49]
    with pytest.raises(InputError, match="three points"):
        lasso.closed()
    lasso.undo()
    assert lasso.path().tolist() == [[10, 10]]
