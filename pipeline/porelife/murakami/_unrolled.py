"""A valley in the plane across the load, with the surface over it laid flat."""

import numpy as np

from porelife._core import Array, Ragged
from porelife.measure import area_and_perimeter, hulls
from porelife.segment import Surface


def footing(outlines: Ragged, is_wanted: Array, surface: Surface, frame: Array) -> Ragged:
    """For each point of the wanted outlines: its depth, and across the load its foot and the normal there."""
    points = outlines.rows[np.repeat(is_wanted, outlines.sizes)]
    nearest = surface.nearest(points)[1]
    depths = np.einsum("ij,ij->i", nearest.points - points, nearest.normals).clip(0)
    across = frame[1:].T.astype(np.float32)
    rows = np.column_stack(
        [depths, (points + depths[:, None] * nearest.normals) @ across, nearest.normals @ across]
    )
    return Ragged(rows, np.append(0, np.cumsum(outlines.sizes * is_wanted)))


def unrolled_sections(feet: Ragged) -> tuple[Array, Array, Array]:
    """Area, perimeter and depth of the hull of each set of points and its feet on the reference surface.

    Seen as it is, a valley around a rod would have the rod's own section in its hull.
    """
    depths, u, v, *normals = feet.rows.T
    outward_u, outward_v = (feet.reduce(np.add, each) for each in normals)
    turn = np.arctan2(outward_v, outward_u)
    along = v * np.repeat(np.cos(turn), feet.sizes) - u * np.repeat(np.sin(turn), feet.sizes)
    flat = np.column_stack([along, depths, along, 0 * depths]).reshape(-1, 2).astype(np.float32)
    area, perimeter = area_and_perimeter(hulls(Ragged(flat, 2 * feet.bounds), np.eye(2)))
    return area, perimeter, feet.reduce(np.maximum, depths)
