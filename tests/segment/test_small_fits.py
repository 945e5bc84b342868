import numpy as np
import pytest
from scipy import ndimage

from porelife._core._engine import Engine
from porelife.segment._morphology import squared_depths
from porelife.segment.surface._robust import ranked, solve_weighted


@pytest.mark.parametrize("count", [1, 2, 7, 224])
def test_a_rank_is_that_of_a_sort_also_among_ties(count):
    values = np.random.default_rng(count).integers(0, 1 + count // 3, count).astype(float)
    assert [ranked(values.copy(), count, rank) for rank in range(count)] == sorted(values)


def test_weighted_least_squares_agree_with_lapack():
    random = np.random.default_rng(0)
    columns, weights, factors = random.normal(size=(8, 50)), random.random(50), np.empty((2, 5))
    solve_weighted(columns, weights, 5, 0.0, factors)
    scaled = (columns * np.sqrt(weights)).T
    np.testing.assert_allclose(factors, np.linalg.lstsq(scaled[:, :5], scaled[:, 6:])[0].T, atol=1e-8)


def test_depths_are_euclidean_up_to_their_reach_across_slabs(monkeypatch):
    monkeypatch.setattr("porelife.segment._morphology._DEPTH_CELLS_AT_ONCE", 3000)
    solid = np.random.default_rng(0).random((50, 21, 17)) > 0.002
    expected = np.minimum(np.rint(ndimage.distance_transform_edt(solid) ** 2), 36)
    np.testing.assert_array_equal(squared_depths(solid, 6, Engine()), expected)
