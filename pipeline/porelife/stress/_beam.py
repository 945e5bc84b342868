"""Beam theory on the scanned part's own sections: tension, bending and rotating bending."""

from dataclasses import dataclass, replace

import numpy as np

from porelife._core import Array, InputError, Vector, option
from porelife.measure import load_frame
from porelife.segment import Surface
from porelife.stress._mesh import Stresses

_GRID = 40
_MOST_SECTIONS = 120


@dataclass(frozen=True)
class Beam:
    """Sections normal to the load. `side` is the unit (u, v) towards tension, in plane bending."""

    kind: str
    frame: Array
    heights_um: Array
    areas_um2: Array
    centres_um: Array
    compliances: Array  # the inverse of each section's second moments
    side: Array
    scale: float = 1.0

    @classmethod
    def of(cls, kind: str, surface: Surface, size_um: Array, axis: Vector, side: Vector | None) -> "Beam":
        """Its factor is 1 in the narrowest section, or at the most stressed fibre."""
        frame = load_frame(axis)
        beam = cls(kind, frame, *_sections(surface, size_um, frame), frame[1:] @ (side or (0, 0, 0)))
        points = surface.points[:: 1 + len(surface) // 50_000]
        greatest = 1 / beam.areas_um2.min() if kind == "gauge" else np.quantile(beam._factor(points), 0.999)
        return replace(beam, scale=1 / float(greatest))

    def _factor(self, points_um: Array) -> Array:
        local = points_um @ self.frame.T

        def between(values: Array) -> Array:
            columns = values.reshape(len(values), -1).T
            found = np.column_stack([np.interp(local[:, 0], self.heights_um, each) for each in columns])
            return found.reshape(-1, *values.shape[1:])

        if self.kind == "gauge":
            return self.scale / between(self.areas_um2)
        lever = np.einsum("nij,nj->ni", between(self.compliances), local[:, 1:] - between(self.centres_um))
        return np.asarray(self.scale * (lever @ self.side if self.kind == "bending" else np.hypot(*lever.T)))

    def at(self, points_um: Array) -> Stresses:
        along = np.outer(self.frame[0], self.frame[0])
        return Stresses(self._factor(points_um)[:, None, None] * along, None, np.ones(len(points_um), bool))


def _sections(surface: Surface, size_um: Array, frame: Array) -> tuple[Array, Array, Array, Array]:
    local = surface.points @ frame.T
    walls = local[np.abs(surface.normals @ frame[0]) < 0.9]
    if len(walls) < 100:
        raise InputError("A built-in stress field needs the part's sides in view, along the load axis.")
    low, high = walls.min(axis=0), walls.max(axis=0)
    trim_um = 2 * surface.pitch + 0.02 * (high[0] - low[0])  # blur rounds the part's ends
    count = int(np.clip((high[0] - low[0]) / surface.pitch, 2, _MOST_SECTIONS))
    heights_um = []
    found = []
    for height_um in np.linspace(low[0] + trim_um, high[0] - trim_um, count):
        ring = walls[np.abs(walls[:, 0] - height_um) < surface.pitch, 1:]
        if len(ring) < 8:
            continue
        first, last = ring.min(axis=0), ring.max(axis=0)
        cell = (last - first) / (_GRID - 4)
        grid = first + cell * (np.indices((_GRID, _GRID)).reshape(2, -1).T - 1.5)
        points = np.column_stack([np.full(len(grid), height_um), grid]) @ frame
        nearest = surface.nearest(points)[1]
        width = np.linalg.norm(nearest.normals @ frame[1:].T * cell, axis=1).clip(1e-9)
        metal = (surface.depth_under(nearest, points) / width + 0.5).clip(0, 1)
        rim = metal.reshape(_GRID, _GRID)[[0, -1]].mean() + metal.reshape(_GRID, _GRID)[:, [0, -1]].mean()
        within = ((points > -surface.pitch) & (points < size_um + surface.pitch)).all(axis=1)
        if rim < 0.1 and metal.sum() > 8 and within[metal > 0.5].all():
            centre = metal @ grid / metal.sum()
            moments = (grid - centre).T * metal @ (grid - centre) * cell.prod()
            heights_um.append(height_um)
            found.append((metal.sum() * cell.prod(), centre, np.linalg.inv(moments)))
    if len(found) < 0.8 * count:
        raise InputError(
            "A built-in stress field needs the part's whole section in view, and this scan cuts it. "
            f"Check {option('load_axis')}, or give a finite-element result."
        )
    areas, centres, compliances = map(np.array, zip(*found, strict=True))
    return np.array(heights_um), areas, centres, compliances
