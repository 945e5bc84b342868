"""Scans that are one compressed stream or text, which cannot be read in pieces."""

import shutil
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, Box, Engine, InputError, Shape, Voxels
from porelife.io.volumes._sources import OpenedVolume, RawSource, TurnedSource


class WholeSource:
    """The first read decodes all of it, and keeps it."""

    def __init__(self, shape: Shape, load: Callable[[], Array]) -> None:
        self.shape = shape
        self.load = load
        self._values: Array | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return WholeSource, (self.shape, self.load)

    def read(self, box: Box) -> Array:
        with self._lock:
            if self._values is None:
                self._values = self.load()
        return self._values[box.slices].copy()


def readable_anywhere(volume: OpenedVolume, scratch: Path, engine: Engine) -> Voxels:
    """One stream is decoded into `scratch`, which frees its memory for the scan and lets workers read it."""
    source = volume.voxels
    if isinstance(source, TurnedSource):
        return replace(
            source, stored=readable_anywhere(replace(volume, voxels=source.stored), scratch, engine)
        )
    if not isinstance(source, WholeSource):
        return source
    target = RawSource(scratch.absolute(), source.shape, np.dtype(volume.dtype).newbyteorder("="))
    if (needed := source.shape[0] * target.strides[0]) > (free := shutil.disk_usage(scratch.parent).free):
        raise InputError(
            f"Decoding {volume.name} needs {needed:,} bytes beside the result, "
            f"and {free:,} are free. Choose an output on a larger disk."
        )
    engine.announce("Decoding")
    with scratch.open("wb") as file:
        for layer in source.load():
            file.write(np.ascontiguousarray(layer, target.dtype).data)
    return target
