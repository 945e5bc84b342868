"""Picking a few places to stand for many."""

import numpy as np

from porelife._core import Array


def spread_picks(count: int, length: int | Array) -> Array:
    """Indices in steps of the golden ratio, which no regular order of the places can fall in with."""
    return (np.arange(count) * 0.6180339887 % 1 * length).astype(int)
