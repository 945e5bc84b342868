"""Boxes of voxels, and reading them."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import sub
from typing import Protocol

import numpy as np

from porelife._core._types import Array, Shape

_SLAB_VOXELS = 3_000_000


@dataclass(frozen=True)
class Box:
    """Indices from `start` up to, but not including, `stop`, as (z, y, x)."""

    start: tuple[int, ...]
    stop: tuple[int, ...]

    @classmethod
    def whole(cls, shape: Iterable[int]) -> "Box":
        return cls((0, 0, 0), tuple(shape))

    @classmethod
    def around(cls, indices: Array) -> "Box":
        return cls(tuple(indices.min(axis=0).tolist()), tuple((indices.max(axis=0) + 1).tolist()))

    @classmethod
    def of_mask(cls, mask: Array) -> "Box":
        """Around its true cells, of which it must have some."""
        shadow = np.asarray(mask.any(axis=0))
        spans = [
            np.flatnonzero(each) for each in (mask.any(axis=(1, 2)), shadow.any(axis=1), shadow.any(axis=0))
        ]
        return cls(tuple(int(each[0]) for each in spans), tuple(int(each[-1]) + 1 for each in spans))

    @property
    def shape(self) -> Shape:
        return (self.stop[0] - self.start[0], self.stop[1] - self.start[1], self.stop[2] - self.start[2])

    @property
    def slices(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.start, self.stop))

    def grown(self, margin: int) -> "Box":
        z, y, x = self.start
        k, j, i = self.stop
        return Box((z - margin, y - margin, x - margin), (k + margin, j + margin, i + margin))

    def scaled(self, factor: int) -> "Box":
        z, y, x = self.start
        k, j, i = self.stop
        return Box((z * factor, y * factor, x * factor), (k * factor, j * factor, i * factor))

    def coarsened(self, factor: int) -> "Box":
        """The smallest box of `factor`-sized cells that holds this one."""
        z, y, x = self.start
        k, j, i = self.stop
        return Box(
            (z // factor, y // factor, x // factor), (-(-k // factor), -(-j // factor), -(-i // factor))
        )

    def clipped(self, bounds: "Box") -> "Box":
        return Box(tuple(map(max, self.start, bounds.start)), tuple(map(min, self.stop, bounds.stop)))

    def within(self, outer: "Box") -> "Box":
        """The same box, counted from the corner of `outer`."""
        return Box(tuple(map(sub, self.start, outer.start)), tuple(map(sub, self.stop, outer.start)))

    def indices(self) -> Iterator[tuple[int, ...]]:
        return itertools.product(*map(range, self.start, self.stop))

    def holds(self, points: Array) -> Array:
        inside = np.ones(len(points), bool)
        for along, start, stop in zip(points.T, self.start, self.stop, strict=True):
            inside &= (along >= start) & (along < stop)
        return inside


def tiles(shape: Iterable[int], tile: Iterable[int]) -> list[Box]:
    """Boxes of size `tile` that cover `shape` once, in storage order."""
    spans = [
        [(start, min(start + step, size)) for start in range(0, size, step)]
        for size, step in zip(shape, tile, strict=True)
    ]
    return [Box(*zip(*span, strict=True)) for span in itertools.product(*spans)]


class Voxels(Protocol):
    """Anything that hands out boxes of a 3D image."""

    @property
    def shape(self) -> Shape: ...

    def read(self, box: Box) -> Array: ...


def read_extended(voxels: Voxels, box: Box) -> Array:
    """Read a box that may reach past the frame, where the outermost voxels repeat."""
    inner = box.clipped(Box.whole(voxels.shape))
    return extended(voxels.read(inner), inner, box)


def slabs(box: Box, voxels_per_cell: int) -> Iterator[Box]:
    """Cut `box` along z into pieces small enough for the processor's cache."""
    step = max(1, _SLAB_VOXELS // (box.shape[1] * box.shape[2] * voxels_per_cell))
    for z in range(box.start[0], box.stop[0], step):
        yield Box((z, *box.start[1:]), (min(z + step, box.stop[0]), *box.stop[1:]))


def extended(values: Array, inner: Box, outer: Box) -> Array:
    """`values`, which fill `inner`, with their faces repeated out to `outer`."""
    if inner == outer:
        return values
    out = np.empty(outer.shape, values.dtype)
    out[inner.within(outer).slices] = values
    return repeat_faces(out, inner.within(outer))


def repeat_faces(out: Array, place: Box) -> Array:
    """Fill `out` around the `place` in it that has values."""
    z, y, x = place.start
    z_end, y_end, x_end = place.stop
    rows = out[z:z_end, y:y_end]
    rows[:, :, :x], rows[:, :, x_end:] = rows[:, :, x : x + 1], rows[:, :, x_end - 1 : x_end]
    out[z:z_end, :y], out[z:z_end, y_end:] = rows[:, :1], rows[:, -1:]
    out[:z], out[z_end:] = out[z], out[z_end - 1]
    return out
