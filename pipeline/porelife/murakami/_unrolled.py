"""A valley in the plane across the load, with the surface over it laid flat."""

import numpy as np

from porelife._core import Array, Ragged
from porelife.measure import area_and_perimeter, hulls
from porelife.segment import Surface


def unrolled_sections(outlines: Ragged, surface: Surface, frame: Array) -> tuple[Array, Array, Array]:
    """Area, perimeter and depth of the hull of each set of points and its feet on the reference surface.

    Seen as it is, a valley around a rod would have the rod's own section in its hull.
    """
    nearest = surface.nearest(outlines.rows)[1]
    depths = np.einsum("ij,ij->i", nearest.points - outlines.rows, nearest.normals).clip(0)
    outward = np.column_stack([outlines.reduce(np.add, nearest.normals @ axis) for axis in frame[1:]])
    turn = np.arctan2(outward[:, 1], outward[:, 0])[outlines.owners]
    feet = (outlines.rows + depths[:, None] * nearest.normals) @ frame[1:].T
    along = feet[:, 1] * np.cos(turn) - feet[:, 0] * np.sin(turn)
    flat = np.column_stack([along, depths, along, 0 * depths]).reshape(-1, 2).astype(np.float32)
    area, perimeter = area_and_perimeter(hulls(Ragged(flat, 2 * outlines.bounds), np.eye(2)))
    return area, perimeter, outlines.reduce(np.maximum, depths)
