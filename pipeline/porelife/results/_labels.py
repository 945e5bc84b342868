"""The label volume: pore numbers as OME-Zarr, written from runs of voxels."""

import json
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np

from porelife._core import (
    Array,
    Box,
    Engine,
    Groups,
    Ragged,
    Shape,
    Vector,
    expand,
    paint_into,
    pieces_of,
    to_indices,
    to_keys,
)

_CHUNK = 64
_CHUNKS_AT_ONCE = 32
_LAYOUT = {
    "zarr_format": 2,
    "chunks": [_CHUNK] * 3,
    "dtype": "<u4",
    "order": "C",
    "fill_value": 0,
    "filters": None,
    "compressor": {"id": "zstd", "level": 1},
    "dimension_separator": "/",
}


def write_labels(
    path: Path, runs: Ragged, shape: Shape, voxel_um: Vector, engine: Engine, ids: Array | None = None
) -> None:
    """Zarr format 2 is JSON and one compressed file per chunk. Writing those outright is ten times as fast
    as through the zarr package, for many nearly empty chunks."""
    first = runs.rows[:, 2] // _CHUNK
    last = (runs.rows[:, 2] + runs.rows[:, 3] - 1) // _CHUNK
    member = np.repeat(np.arange(len(first)), last - first + 1)
    keys = to_keys(np.column_stack([runs.rows[member, :2] // _CHUNK, expand(first, last - first + 1)]))
    chunks, chunk = np.unique(keys, return_inverse=True)
    groups = Groups.of(chunk)
    places = to_indices(chunks).tolist()
    for folder in {path / "0", *(path / "0" / str(z) / str(y) for z, y, _ in places)}:
        folder.mkdir(parents=True, exist_ok=True)
    documents = {
        ".zgroup": {"zarr_format": 2},
        ".zattrs": _metadata(voxel_um),
        "0/.zarray": {"shape": shape, **_LAYOUT},
    }
    for name, document in documents.items():
        (path / name).write_text(json.dumps(document, indent=2), encoding="utf-8")
    labels = runs.owners + 1 if ids is None else ids[runs.owners]
    rows = np.column_stack([runs.rows, labels]).take(member[groups.order], axis=0)
    items = list(zip(places, np.split(rows, groups.bounds[1:-1]), strict=False))
    tasks = [items[some] for some in pieces_of(len(items), _CHUNKS_AT_ONCE)]
    for _ in engine.map("Writing labels", _write_chunks, (path / "0").absolute(), tasks):
        pass


def _write_chunks(folder: Path, items: list[tuple[list[int], Array]]) -> None:
    buffer = bytearray(4 * _CHUNK**3)
    chunk = np.frombuffer(buffer, "<u4").reshape((_CHUNK,) * 3)
    for at, runs in items:
        box = Box(tuple(at), tuple(i + 1 for i in at)).scaled(_CHUNK)
        paint_into(runs, runs[:, 4], box, chunk)
        folder.joinpath(*map(str, at)).write_bytes(imagecodecs.zstd_encode(buffer, level=1))
        paint_into(runs, np.zeros(1, np.uint32), box, chunk)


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
