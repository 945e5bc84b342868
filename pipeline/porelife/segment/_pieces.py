"""The connected pieces of a dense mask, held as runs along x."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, expand, join, to_keys, touching_runs, unravelled

_NEXT_ROWS = to_keys(np.array([[0, 1, 0], [1, 0, 0]])) - to_keys(np.zeros((1, 3), int))


@dataclass(frozen=True)
class Pieces:
    """Numbered from 0, in the order of their first cells."""

    shape: tuple[int, ...]
    ends: Array  # rows of (z, y, x): each run's first cell, and then the cell after its last
    numbers: Array  # of each run's piece

    @classmethod
    def of(cls, mask: Array, *, by_corners: bool = False) -> "Pieces":
        """Cells hang together by their faces, or also `by_corners` and edges."""
        changes = np.empty((*mask.shape[:2], mask.shape[2] + 1), bool)
        np.not_equal(mask[..., 1:], mask[..., :-1], out=changes[..., 1:-1])
        changes[..., 0], changes[..., -1] = mask[..., 0], mask[..., -1]
        ends = unravelled(np.flatnonzero(changes), changes.shape)
        keys = to_keys(ends)
        starts, stops = keys[::2].copy(), keys[1::2].copy()
        links = touching_runs(starts, stops) if by_corners else _facing_runs(starts, stops)
        return cls(mask.shape, ends, join(len(starts), *links))

    @property
    def sizes(self) -> Array:
        return np.bincount(self.numbers, self.ends[1::2, 2] - self.ends[::2, 2]).astype(np.int64)

    @property
    def spans(self) -> Array:
        """For each piece and axis, where its box starts and stops."""
        spans = np.zeros((3, 2, int(self.numbers.max(initial=-1)) + 1), np.int64)
        spans[:, 0] = max(self.shape)
        for axis, (starts, stops) in enumerate(spans):
            np.minimum.at(starts, self.numbers, self.ends[::2, axis])
            np.maximum.at(stops, self.numbers, self.ends[1::2, axis] + (axis < 2))
        return np.ascontiguousarray(np.moveaxis(spans, 2, 0))

    def painted(self, values: Array) -> Array:
        """Each piece with its value, and zeros between."""
        _, height, width = self.shape
        z, y, x = self.ends.T
        lengths = np.diff((z * height + y) * width + x, prepend=0, append=np.prod(self.shape))
        stretches = np.zeros(len(lengths), values.dtype)
        stretches[1::2] = values[self.numbers]
        return np.repeat(stretches, lengths).reshape(self.shape)

    def labels(self) -> Array:
        """Each piece with its number plus one."""
        return self.painted(np.arange(1, self.numbers.max(initial=-1) + 2, dtype=np.int32))

    def holding_most(self, chosen: Array) -> Array:
        """The cells of the piece that holds most of the `chosen` ones, or of the first if none holds any."""
        votes = np.bincount(self.labels()[chosen], minlength=2)[1:]
        return self.painted(np.arange(self.numbers.max(initial=-1) + 1) == votes.argmax())


def _facing_runs(starts: Array, stops: Array) -> tuple[Array, Array]:
    steps = _NEXT_ROWS[:, None]
    first = np.searchsorted(stops, (starts + steps).reshape(-1), "right")
    counts = np.searchsorted(starts, (stops + steps).reshape(-1), "left") - first
    return np.repeat(np.tile(np.arange(len(starts)), len(steps)), counts), expand(first, counts)


def joined_to_frame(mask: Array) -> Array:
    """Those of its cells that a path through it leads to from outside."""
    pieces = Pieces.of(np.pad(mask, 1, constant_values=True))
    return pieces.painted(np.arange(pieces.numbers.max() + 1) == 0)[1:-1, 1:-1, 1:-1]
