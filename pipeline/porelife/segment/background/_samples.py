"""A few of the overview's cells, to stand for all that are chosen."""

import itertools
import math

import numpy as np

from porelife._core import Array, unravelled
from porelife.segment._probes import spread_picks

_MOST_WALKED_CELLS = 4_000_000
_FEWEST_SAMPLES = 20_000  # which leave a median good to 1 %


def sampled(chosen: Array, step: int) -> Array:
    """The flat places of every `step`-th chosen cell or, in a large overview, of those on a lattice."""
    flat = chosen.reshape(-1)
    if chosen.size > _MOST_WALKED_CELLS:
        # A stride that divides no plane comes to every column in turn.
        strides = itertools.count(step * chosen.size // _MOST_WALKED_CELLS)
        stride = next(each for each in strides if math.gcd(each, chosen[0].size) == 1)
        if len(places := np.flatnonzero(flat[::stride].copy())) >= _FEWEST_SAMPLES:
            return places * stride
    return np.flatnonzero(flat)[::step]


def nodes_of(cells: Array, step: int) -> tuple[Array, ...]:
    """The nodes that hold a sample of the chosen cells."""
    return tuple(unravelled(sampled(cells, step), cells.shape).T >> 1)


def spread_cells(chosen: Array, count: int) -> Array:
    """Rows of (z, y, x), spread evenly over the chosen cells."""
    firsts = np.cumsum([0, *map(np.count_nonzero, chosen)])
    picks = spread_picks(count, firsts[-1])
    layers = np.searchsorted(firsts, picks, "right") - 1
    places = [np.flatnonzero(chosen[z])[pick - firsts[z]] for z, pick in zip(layers, picks, strict=True)]
    return unravelled(layers * chosen[0].size + places, chosen.shape)
