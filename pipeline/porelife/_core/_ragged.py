"""Many arrays of different lengths, held as one."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from porelife._core._compiled import kernel, uint
from porelife._core._groups import Groups, expand
from porelife._core._threads import in_pieces
from porelife._core._types import Array, Index

Outcome = TypeVar("Outcome")
_ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Ragged:
    """Rows that belong to numbered owners, owner after owner."""

    rows: Array
    bounds: Array

    @classmethod
    def of(cls, rows: Array, owners: Array, count: int) -> "Ragged":
        """Rows whose owner is negative are dropped."""
        groups = Groups.of(owners, count)
        return cls(rows.take(groups.order, axis=0), groups.bounds)

    @classmethod
    def joined(cls, parts: "list[Ragged]") -> "Ragged":
        return cls(
            np.concatenate([part.rows for part in parts]),
            np.cumsum(np.concatenate([[0], *(part.sizes for part in parts)])),
        )

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, owner: Index) -> Array:
        return self.rows[self.bounds[owner] : self.bounds[owner + 1]]

    @property
    def sizes(self) -> Array:
        return np.diff(self.bounds)

    @property
    def owners(self) -> Array:
        return np.repeat(np.arange(len(self), dtype=np.int32), self.sizes)

    def take(self, chosen: Array) -> "Ragged":
        sizes = self.sizes[chosen]
        rows = np.empty((sizes.sum(), *self.rows.shape[1:]), self.rows.dtype)
        if rows.size:
            source, target = (
                np.ascontiguousarray(each).reshape(-1).view(np.uint8) for each in (self.rows, rows)
            )
            starts, lengths = (np.int64(rows[:1].nbytes) * each for each in (self.bounds[:-1][chosen], sizes))
            source.flags.writeable = (
                False  # as the rows of a stored result are, so that one kernel serves both
            )
            _copy_stretches(source, starts, lengths, target)
        return Ragged(rows, np.concatenate([[0], np.cumsum(sizes)]))

    def thinned(self, enough: int) -> "Ragged":
        """Every so many rows of each owner, from its first, in steps that leave it `enough` or a few more."""
        steps = (self.sizes // enough).clip(1)
        counts = -(-self.sizes // steps)
        picks = np.repeat(self.bounds[:-1], counts) + expand(0 * counts, counts) * np.repeat(steps, counts)
        return Ragged(self.rows[picks], np.append(0, np.cumsum(counts)))

    def grouped(self, members: Groups) -> "Ragged":
        """One owner for each group of its owners."""
        taken = self.take(members.order)
        return Ragged(taken.rows, taken.bounds[members.bounds])

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        """One value per owner, from one per row. Every owner must have a row."""
        reduced: Array = operation.reduceat(values, self.bounds[:-1]) if len(self) else values[:0]
        return reduced

    def greatest(self, values: Array) -> Array:
        """For each owner, the first of its rows that has the greatest value. Every owner must have a row."""
        rows = np.flatnonzero(values == np.repeat(self.reduce(np.maximum, values), self.sizes))
        return rows[np.searchsorted(rows, self.bounds[:-1])]

    def extents(self) -> tuple[Array, Array]:
        """The least and the greatest of each column, per owner. Every owner must have a row."""
        low, high = np.empty((2, len(self), self.rows.shape[1]), self.rows.dtype)
        _extents(np.ascontiguousarray(self.rows), self.bounds, low, high)
        return low, high

    def pieces(self, most_rows: int = _ROWS_AT_ONCE) -> "list[tuple[Ragged, slice]]":
        """Stretches of the owners that have about as many rows, each with its place among them all."""
        cuts = np.searchsorted(self.bounds, np.arange(most_rows, self.bounds[-1], most_rows))
        pieces = []
        for first, stop in pairwise([0, *np.unique(cuts[cuts < len(self)]).tolist(), len(self)]):
            bounds = self.bounds[first : stop + 1]
            pieces.append((Ragged(self.rows[bounds[0] : bounds[-1]], bounds - bounds[0]), slice(first, stop)))
        return pieces

    def in_pieces(self, work: "Callable[[Ragged, slice], Outcome]") -> list[Outcome]:
        """`work` on each of its pieces, side by side."""
        pieces = self.pieces()
        return in_pieces(lambda one: work(*pieces[one.start]), len(pieces), 1)


@dataclass(frozen=True)
class Chosen:
    """Some owners of a `Ragged`, whose rows are copied only when they are used or sent to a worker."""

    whole: Ragged
    owners: Array | None  # None for all

    def taken(self) -> Ragged:
        return self.whole if self.owners is None else self.whole.take(self.owners)

    def __reduce__(self) -> tuple[type, tuple[Ragged, None]]:
        return Chosen, (self.taken(), None)


@kernel
def _extents(rows: Array, bounds: Array, low: Array, high: Array) -> None:
    for owner in range(len(low)):
        for column in range(rows.shape[1]):
            least = most = rows[bounds[owner], column]
            for row in range(bounds[owner], bounds[owner + 1]):
                least, most = min(least, rows[row, column]), max(most, rows[row, column])
            low[owner, column], high[owner, column] = least, most


@kernel
def _copy_stretches(source: Array, starts: Array, lengths: Array, target: Array) -> None:
    """An index for each row would take more memory than the rows."""
    at = 0
    for n in range(len(starts)):
        start = starts[n]
        for i in range(uint(lengths[n])):
            target[uint(at) + i] = source[uint(start) + i]
        at += lengths[n]


def stacked(parts: Iterable[Sequence[Array]]) -> list[Array]:
    """Each part has rows for each of the arrays. They grow in place, so that no part is kept beside them."""
    arrays: list[Array] = []
    for part in parts:
        arrays = arrays or [np.empty((0, *rows.shape[1:]), rows.dtype) for rows in part]
        for array, rows in zip(arrays, part, strict=True):
            array.resize((len(array) + len(rows), *rows.shape[1:]), refcheck=False)
            array[len(array) - len(rows) :] = rows
    return arrays
