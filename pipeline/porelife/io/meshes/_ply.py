"""Binary PLY files, written piece by piece so that no whole mesh is ever in memory."""

import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from porelife._core import Array

_TYPES = {"float": "<f4", "uint": "<u4", "uchar": "u1"}
_FACE = np.dtype([("count", "u1"), ("corners", "<u4", 3)])


def write_ply(
    path: Path, properties: Mapping[str, str], pieces: Iterable[tuple[Array, Array, Mapping[str, Array]]]
) -> None:
    """Each piece has its corners (z, y, x) in µm, its triangles, and each corner's `properties`.

    `properties` maps their names to PLY's names of types.
    """
    columns = {"x": "float", "y": "float", "z": "float", **properties}
    layout = np.dtype([(name, _TYPES[kind]) for name, kind in columns.items()])
    n_corners = n_faces = 0
    with tempfile.TemporaryFile(dir=path.parent) as corners, tempfile.TemporaryFile(dir=path.parent) as faces:
        for points_um, triangles, values in pieces:
            rows = np.zeros(len(points_um), layout)
            for name, column in {**dict(zip("zyx", points_um.T, strict=True)), **values}.items():
                rows[name] = column
            corners.write(rows.tobytes())
            listed = np.zeros(len(triangles), _FACE)
            listed["count"] = 3
            listed["corners"] = triangles.astype(np.int64) + n_corners
            faces.write(listed.tobytes())
            n_corners += len(rows)
            n_faces += len(listed)
        header = [
            "ply",
            "format binary_little_endian 1.0",
            "comment unit: micrometre, from the centre of the scan's first voxel",
            f"element vertex {n_corners}",
            *(f"property {kind} {name}" for name, kind in columns.items()),
            f"element face {n_faces}",
            "property list uchar uint vertex_indices",
            "end_header\n",
        ]
        with path.open("wb") as file:
            file.write("\n".join(header).encode())
            for part in (corners, faces):
                part.seek(0)
                shutil.copyfileobj(part, file)
