"""Many arrays of different lengths, held as one."""

from dataclasses import dataclass

import numpy as np

from porelife._core._sparse import Groups, expand
from porelife._core._types import Array, Index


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
        return Ragged(
            self.rows.take(expand(self.bounds[:-1][chosen], sizes), axis=0),
            np.concatenate([[0], np.cumsum(sizes)]),
        )

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        """One value per owner, from one per row. Every owner must have a row."""
        reduced: Array = operation.reduceat(values, self.bounds[:-1]) if len(self) else values[:0]
        return reduced
