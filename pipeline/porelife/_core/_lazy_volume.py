"""Volumes that are read only where they are looked at."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from porelife._core._blocks import Box
from porelife._core._types import Array

if TYPE_CHECKING:
    import dask.array


class LazyVolume:
    """As much of an array as napari needs. Slicing gives another of these, and an index reads."""

    ndim = 3

    def __init__(self, spans: Sequence[range], dtype: Any, read: Callable[[Box], Array]) -> None:
        self._spans = spans
        self._read = read
        self.dtype = np.dtype(dtype)
        self.shape = tuple(map(len, spans))
        self.size = math.prod(self.shape)

    def __getitem__(self, key: Any) -> Any:
        key = [each for each in (key if isinstance(key, tuple) else (key,)) if each is not Ellipsis]
        picked = [span[each] for span, each in zip(self._spans, [*key, *[slice(None)] * 3], strict=False)]
        view = LazyVolume(
            [each if isinstance(each, range) else range(each, each + 1) for each in picked],
            self.dtype,
            self._read,
        )
        if all(isinstance(each, range) for each in picked):
            return view
        return np.asarray(view)[tuple(slice(None) if isinstance(each, range) else 0 for each in picked)]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        values = np.zeros(self.shape, self.dtype)
        planes, rows, columns = self._spans
        slabs = [planes] if planes.step == 1 else [range(z, z + 1) for z in planes]
        for index, slab in enumerate(slabs) if self.size else ():
            box = Box((slab[0], rows[0], columns[0]), (slab[-1] + 1, rows[-1] + 1, columns[-1] + 1))
            values[index : index + len(slab)] = self._read(box)[:, :: rows.step, :: columns.step]
        return values


def as_dask_array(shape: Sequence[int], dtype: Any, read: Callable[[Box], Array]) -> "dask.array.Array":
    import dask.array

    whole = LazyVolume([range(size) for size in shape], dtype, read)
    empty = np.empty((0, 0, 0), dtype)
    made: dask.array.Array = dask.array.from_array(  # type: ignore[no-untyped-call]
        whole, ("auto", -1, -1), name=False, asarray=True, fancy=False, meta=empty
    )
    return made
