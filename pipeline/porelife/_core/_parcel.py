"""Values on their way to a worker, with their large arrays neither copied nor sent twice."""

import io
import pickle
from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds

from porelife._core._types import Array

_LARGE_BYTES = 1 << 16


class Parcel:
    """A pickle, in which Dask seeks no tasks, and the stretches of memory that its large arrays lie in."""

    def __init__(self, value: Any) -> None:
        file = io.BytesIO()
        packer = _Packer(file, protocol=5)
        packer.arrays = []
        packer.dump(value)
        self.pickled = file.getvalue()
        self.stretches: list[list[Array]] = []  # each in pieces
        self.places: dict[int, tuple[int, int]] = {}  # of each array: its stretch, and its first byte there
        start = end = 0
        for low, high, number in sorted((*byte_bounds(each), n) for n, each in enumerate(packer.arrays)):
            if low >= end:
                start = end = low
                self.stretches.append([])
            if high > end:  # of arrays that overlap, each adds only what lies past those before it
                self.stretches[-1].append(packer.arrays[number].reshape(-1).view(np.uint8)[end - low :])
                end = high
            self.places[number] = len(self.stretches) - 1, low - start


class _Packer(pickle.Pickler):
    arrays: list[Array]

    def persistent_id(self, value: Any) -> Any:
        if type(value) is not np.ndarray or value.nbytes < _LARGE_BYTES or value.dtype.kind not in "biuf":
            return None
        if value.flags.f_contiguous and not value.flags.c_contiguous:
            return None  # pickle keeps that order, on which sums depend
        self.arrays.append(np.ascontiguousarray(value))
        return len(self.arrays) - 1, value.shape, value.dtype.str


def unpacked(parcel: Parcel) -> Any:
    """Its arrays are in new memory, which is aligned and writable as the kernels expect."""
    memory = [np.concatenate(pieces) for pieces in parcel.stretches]

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, key: tuple[int, tuple[int, ...], str]) -> Array:
            number, shape, dtype = key
            stretch, offset = parcel.places[number]
            return np.ndarray(shape, dtype, memory[stretch], offset)

    return Unpacker(io.BytesIO(parcel.pickled)).load()  # pickled by this run's own client
