"""Scans that cannot be read in pieces: one compressed stream, text, or wide slices that decode only whole."""

import shutil
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, Box, Engine, InputError, Shape, Voxels, tiles
from porelife.io.volumes._decoded import DecodedSource
from porelife.io.volumes._sources import OpenedVolume, RawSource, TurnedSource

_MOST_OF_DISK_SHARE = 0.5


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
    """Such a scan is decoded into `scratch`. Wide slices can do without, but then take many times as long."""
    source = volume.voxels
    if isinstance(source, TurnedSource):
        return replace(
            source, stored=readable_anywhere(replace(volume, voxels=source.stored), scratch, engine)
        )
    if not (
        isinstance(source, WholeSource) or (isinstance(source, DecodedSource) and source.has_wide_pieces)
    ):
        return source
    target = RawSource(scratch.absolute(), source.shape, np.dtype(volume.dtype).newbyteorder("="))
    needed, free = source.shape[0] * target.strides[0], shutil.disk_usage(scratch.parent).free
    if isinstance(source, DecodedSource):
        if needed > _MOST_OF_DISK_SHARE * free:
            return source
        scratch.touch()
        for _ in engine.map(
            "Decoding", _copy_slab, (source, target), tiles(source.shape, source.piece_shape)
        ):
            pass
        return target
    if needed > free:
        raise InputError(
            f"Decoding {volume.name} needs {needed:,} bytes beside the result, "
            f"and {free:,} are free. Choose an output on a larger disk."
        )
    engine.announce("Decoding")
    with scratch.open("wb") as file:
        for layer in source.load():
            file.write(np.ascontiguousarray(layer, target.dtype).data)
    return target


def _copy_slab(shared: tuple[DecodedSource, RawSource], box: Box) -> None:
    source, target = shared
    with target.path.open("r+b") as file:
        file.seek(box.start[0] * target.strides[0])
        file.write(source.read(box).data)
