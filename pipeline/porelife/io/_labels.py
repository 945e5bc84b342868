"""The label volume: pore numbers as OME-Zarr, written from runs of voxels."""

from pathlib import Path
from typing import Any

import numpy as np

from porelife._blocks import Box, Engine
from porelife._sparse import Groups, expand, to_indices, to_keys
from porelife._types import Array, Shape, Vector
from porelife.measure._pores import Ragged

_CHUNK = 64


def paint(runs: Array, labels: Array, box: Box) -> Array:
    """The labels within `box`, from rows of (z, y, first x, length)."""
    first, stop = np.maximum(runs[:, 2], box.start[2]), np.minimum(runs[:, 2] + runs[:, 3], box.stop[2])
    inside = box.holds(np.column_stack([runs[:, :2], first])) & (stop > first)
    starts = np.ravel_multi_index(
        tuple((np.column_stack([runs[inside, :2], first[inside]]) - box.start).T), box.shape
    )
    lengths = (stop - first)[inside]
    painted = np.zeros(box.shape, np.uint32)
    painted.reshape(-1)[expand(starts, lengths)] = np.repeat(labels[inside], lengths)
    return painted


def write_labels(path: Path, runs: Ragged, shape: Shape, voxel_um: Vector, engine: Engine) -> None:
    import zarr
    from numcodecs import Blosc

    group = zarr.open_group(path, mode="w", zarr_format=2)
    group.attrs.update(_metadata(voxel_um))
    array = group.create_array(
        "0",
        shape=shape,
        chunks=(_CHUNK,) * 3,
        dtype="uint32",
        fill_value=0,
        compressors=Blosc("lz4", 5, Blosc.NOSHUFFLE),
        chunk_key_encoding={"name": "v2", "separator": "/"},
    )
    first, last = runs.rows[:, 2] // _CHUNK, (runs.rows[:, 2] + runs.rows[:, 3] - 1) // _CHUNK
    member = np.repeat(np.arange(len(first)), last - first + 1)
    chunks, chunk = np.unique(
        to_keys(np.column_stack([runs.rows[member, :2] // _CHUNK, expand(first, last - first + 1)])),
        return_inverse=True,
    )
    groups, labels = Groups.of(chunk), runs.owners + 1
    items = [
        (Box.around(at[None]).scaled(_CHUNK).clipped(Box.whole(shape)), member[groups[n]])
        for n, at in enumerate(to_indices(chunks))
    ]
    for _ in engine.map("Writing labels", _write_chunk, (array, runs.rows, labels), items):
        pass


def _write_chunk(shared: tuple[Any, Array, Array], item: tuple[Box, Array]) -> None:
    (array, runs, labels), (box, members) = shared, item
    array[box.slices] = paint(runs[members], labels[members], box)


def _metadata(voxel_um: Vector) -> dict[str, Any]:
    image = {
        "version": "0.4",
        "name": "pore_id",
        "axes": [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"],
        "datasets": [
            {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": list(voxel_um)}]}
        ],
    }
    return {"multiscales": [image], "image-label": {"version": "0.4"}}
