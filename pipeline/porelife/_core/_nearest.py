"""Searching for the nearest of many points."""

from typing import Any

from porelife._core._types import Array


def search_tree(points: Array) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)
