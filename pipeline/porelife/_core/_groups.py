"""Members of numbered groups, and sums over them."""

from dataclasses import dataclass

import numpy as np

from porelife._core._compiled import kernel
from porelife._core._sparse import as_int64
from porelife._core._types import Array, Index


def expand(first: Array, counts: Array) -> Array:
    """Concatenate the ranges that start at `first` and have `counts` members."""
    members: Array = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    return members


@dataclass(frozen=True)
class Groups:
    """The members of each numbered group. Negative numbers belong to none."""

    order: Array
    bounds: Array

    @classmethod
    def of(cls, numbers: Array, count: int | None = None) -> "Groups":
        count = int(numbers.max(initial=-1)) + 1 if count is None else count
        order, bounds = np.empty(len(numbers), np.int64), np.zeros(count + 2, np.int64)
        _count_out(as_int64(numbers), order, bounds)
        return cls(order[: bounds[count]], bounds[:-1])

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, number: Index) -> Array:
        return self.order[self.bounds[number] : self.bounds[number + 1]]

    @property
    def sizes(self) -> Array:
        return np.diff(self.bounds)


@kernel
def _count_out(numbers: Array, order: Array, bounds: Array) -> None:
    """A stable counting sort, which leaves out the numbers that `bounds` has no room for."""
    count = len(bounds) - 2
    for number in numbers:
        if 0 <= number < count:
            bounds[number + 2] += 1
    for number in range(count):
        bounds[number + 2] += bounds[number + 1]
    for member in range(len(numbers)):
        if 0 <= numbers[member] < count:
            order[bounds[numbers[member] + 1]] = member
            bounds[numbers[member] + 1] += 1


def sums_by(numbers: Array, values: Array) -> Array:
    """For each number from 0, the sum of the rows of `values` that have it."""
    sums = np.zeros((int(numbers.max(initial=-1)) + 1, values.shape[1]))
    _add_rows(as_int64(numbers), np.ascontiguousarray(values), sums)
    return sums


@kernel
def _add_rows(numbers: Array, values: Array, sums: Array) -> None:
    for row in range(len(numbers)):
        for column in range(values.shape[1]):
            sums[numbers[row], column] += values[row, column]
