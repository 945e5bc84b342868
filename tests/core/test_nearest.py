import pickle
import threading

import numpy as np
import pytest
from scipy.spatial import cKDTree

from porelife._core import Chosen, PointGrid, Ragged, in_pieces, open_engine

RANDOM = np.random.default_rng(0)
TURNS = RANDOM.uniform(0, 2 * np.pi, 4000)
CLOUDS = {
    "rod": np.column_stack([RANDOM.uniform(0, 60, 4000), 25 * np.sin(TURNS), 25 * np.cos(TURNS)]),
    "line": np.column_stack([np.zeros(300), np.zeros(300), RANDOM.uniform(-50, 50, 300)]),
    "far apart": np.vstack([RANDOM.normal(size=(200, 3)), RANDOM.normal(size=(200, 3)) + 5000]),
    "one point": np.ones((1, 3)),
    "one place": np.ones((12, 3)),
}
PLACES = RANDOM.uniform(-70, 70, (500, 3)).astype(np.float32)


@pytest.mark.parametrize("cloud", CLOUDS)
@pytest.mark.parametrize(("count", "reach"), [(1, np.inf), (9, 20.0), (9, np.inf)])
def test_the_grid_finds_what_a_tree_finds(cloud, count, reach):
    points = CLOUDS[cloud].astype(np.float32)
    expected = cKDTree(points).query(PLACES, [*range(1, count + 1)], distance_upper_bound=reach)[0]
    distances, rows = PointGrid.of(points).nearest(PLACES, count, reach=reach)
    np.testing.assert_allclose(distances, expected, rtol=1e-5)
    found = np.vstack([points, np.full(3, np.inf)])[rows]
    np.testing.assert_allclose(np.linalg.norm(found - PLACES[:, None], axis=2), expected, rtol=1e-5)


@pytest.mark.parametrize("cloud", CLOUDS)
def test_the_grid_lists_the_points_in_boxes(cloud):
    points = CLOUDS[cloud].astype(np.float32)
    boxed = PointGrid.of(points).within(PLACES - 30, PLACES + 30)
    for index, place in enumerate(PLACES):
        inside = ((points >= place - 30) & (points < place + 30)).all(axis=1)
        assert sorted(boxed[index]) == np.flatnonzero(inside).tolist()


@pytest.mark.parametrize("cloud", CLOUDS)
def test_the_grid_lists_and_counts_the_points_in_balls_and_boxes(cloud):
    points = CLOUDS[cloud].astype(np.float32)
    grid = PointGrid.of(points)
    found = grid.around(PLACES, 30.0)
    for index, rows in enumerate(cKDTree(points).query_ball_point(PLACES, 30.0, return_sorted=True)):
        assert sorted(found[index]) == rows
    is_inside = ((points >= PLACES[:, None] - 30) & (points < PLACES[:, None] + 30)).all(axis=2)
    assert grid.count_within(PLACES - 30, PLACES + 30).tolist() == is_inside.sum(axis=1).tolist()


def test_of_equally_near_points_the_first_comes_first():
    points = np.indices((12, 12, 12)).reshape(3, -1).T[RANDOM.permutation(12**3)]
    places = RANDOM.integers(-3, 15, (300, 3))
    squares = np.square(points - places[:, None]).sum(axis=2)
    rows = PointGrid.of(points).nearest(places, 5)[1]
    np.testing.assert_array_equal(rows, np.argsort(squares, axis=1, kind="stable")[:, :5])


def test_an_empty_grid_and_a_place_that_is_no_number_find_nothing():
    assert np.isinf(PointGrid.of(np.zeros((0, 3))).nearest(PLACES)[0]).all()
    assert not PointGrid.of(np.zeros((0, 3))).count_within(PLACES - 99, PLACES + 99).any()
    for axis in range(3):
        place = np.where(np.arange(3) == axis, np.nan, 0)[None]
        assert np.isinf(PointGrid.of(CLOUDS["rod"]).nearest(place)[0]).all()


def test_one_worker_keeps_all_pieces_on_its_own_thread():
    def work(some):
        return some, threading.get_ident()

    with open_engine(1, None, None):
        alone = in_pieces(work, 100, 7)
    with open_engine(3, None, None):
        shared = in_pieces(work, 100, 7)
    assert [each for some, _ in alone for each in range(100)[some]] == list(range(100))
    assert [some for some, _ in shared] == [some for some, _ in alone]
    assert {thread for _, thread in alone} == {threading.get_ident()}
    assert threading.get_ident() not in {thread for _, thread in shared}


def test_pieces_of_a_ragged_array_hold_each_owner_whole():
    sizes = np.array([1, 250_000, 3, 70_000, 70_000, 2])
    ragged = Ragged(RANDOM.random((sizes.sum(), 2)), np.cumsum([0, *sizes]))
    pieces = ragged.in_pieces(lambda some, owners: (some.extents()[1], owners))
    assert len(pieces) > 1
    assert [each for _, owners in pieces for each in range(6)[owners]] == list(range(6))
    np.testing.assert_array_equal(
        np.vstack([high for high, _ in pieces]), ragged.reduce(np.maximum, ragged.rows)
    )


def test_chosen_owners_travel_without_the_others():
    ragged = Ragged(np.arange(100_005), np.array([0, 2, 100_002, 100_005]))
    sent = pickle.dumps(Chosen(ragged, np.array([2, 0])))
    assert len(sent) < 1000
    assert pickle.loads(sent).taken().rows.tolist() == [100_002, 100_003, 100_004, 0, 1]


def test_thinning_keeps_every_so_many_rows_of_each_owner():
    thinned = Ragged(np.arange(13), np.array([0, 3, 3, 13])).thinned(3)
    assert [thinned[owner].tolist() for owner in range(3)] == [[0, 1, 2], [], [3, 6, 9, 12]]
