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
    paint_into,
)

_CHUNK = 64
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
    (path / "0").mkdir(parents=True, exist_ok=True)
    documents = {
        ".zgroup": {"zarr_format": 2},
        ".zattrs": _metadata(voxel_um),
        "0/.zarray": {"shape": shape, **_LAYOUT},
    }
    for name, document in documents.items():
        (path / name).write_text(json.dumps(document, indent=2), encoding="utf-8")
    labels = runs.owners + 1 if ids is None else ids[runs.owners]
    rows_of_chunks = runs.rows[:, 0] // _CHUNK * -(-shape[1] // _CHUNK) + runs.rows[:, 1] // _CHUNK
    groups = Groups.of(rows_of_chunks)
    rows, labels = runs.rows.take(groups.order, axis=0), labels[groups.order]
    spans = [slice(*groups.bounds[number : number + 2]) for number in np.flatnonzero(groups.sizes)]
    tasks = [(rows[span], labels[span]) for span in spans]
    for _ in engine.map("Writing labels", _write_row_of_chunks, (path / "0").absolute(), tasks):
        pass


def _write_row_of_chunks(root: Path, task: tuple[Array, Array]) -> None:
    """The runs lie in chunks that follow each other along x. Those share a folder."""
    runs, labels = task
    z, y = (runs[0, :2] // _CHUNK).tolist()
    folder = root / str(z) / str(y)
    folder.parent.mkdir(exist_ok=True)
    folder.mkdir(exist_ok=True)
    first, last = runs[:, 2] // _CHUNK, (runs[:, 2] + runs[:, 3] - 1) // _CHUNK
    buffer = bytearray(4 * _CHUNK**3)
    chunk = np.frombuffer(buffer, "<u4").reshape((_CHUNK,) * 3)
    for x in range(first.min(), last.max() + 1):
        if len(own := np.flatnonzero((first <= x) & (x <= last))):
            box = Box((z, y, x), (z + 1, y + 1, x + 1)).scaled(_CHUNK)
            paint_into(runs[own], labels[own], box, chunk)
            (folder / str(x)).write_bytes(imagecodecs.zstd_encode(buffer, level=1))
            paint_into(runs[own], np.zeros(1, np.uint32), box, chunk)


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
