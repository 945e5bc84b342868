"""A solve's fields, for ParaView and for the plugin."""

import base64
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from porelife._core import Array, InputError

if TYPE_CHECKING:
    from porelife.micromechanics import MeshFields, VoxelFields

_LAYERS = "layers.npz"
_INSIDE_OUT = [1, 0, 2, 3, 4, 6, 5, 8, 7, 9]


def write_mesh_fields(folder: Path, fields: "MeshFields") -> None:
    import meshio

    from porelife.micromechanics import as_tensors

    region = fields.region
    cells = fields.mesh.cells
    turn = region.frame[:, ::-1]  # to the scan's (x, y, z)
    tensors = (turn.T @ as_tensors(fields.stress) @ turn).reshape(-1, 9)[:, [0, 4, 8, 1, 5, 2]]
    values = {
        name: each.astype(np.float32)
        for name, each in (fields.scalars | {fields.stress_name: tensors}).items()
    }
    blocks = [("tetra10", cells if np.linalg.det(turn) > 0 else cells[:, _INSIDE_OUT])]
    meshio.write(
        folder / "fields.vtu",
        meshio.Mesh(region.in_scan(fields.mesh.points_um)[:, ::-1], blocks, point_data=values),
    )
    points_um, triangles, nodes = fields.wall()
    on_wall: dict[str, Any] = {name: each[nodes] for name, each in fields.scalars.items()}
    np.savez_compressed(
        folder / _LAYERS, vertices_um=region.in_scan(points_um), triangles=triangles, **on_wall
    )


def write_voxel_fields(folder: Path, fields: "VoxelFields") -> None:
    """meshio writes no image data."""

    def numbers(values: Array) -> str:
        return " ".join(f"{each:.9g}" for each in np.ravel(values))

    def packed(volume: Array) -> str:
        raw = volume.astype("<f4").tobytes()
        squeezed = zlib.compress(raw)
        header = np.array([1, len(raw), len(raw), len(squeezed)], "<u4").tobytes()
        return (base64.b64encode(header) + base64.b64encode(squeezed)).decode()

    extent = " ".join(f"0 {size}" for size in next(iter(fields.volumes.values())).shape[::-1])
    origin_um = (fields.affine @ [-0.5, -0.5, -0.5, 1])[2::-1]
    turn = fields.affine[2::-1, 2::-1] / fields.voxel_um
    lines = [
        '<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" '
        'compressor="vtkZLibDataCompressor">',
        f'<ImageData WholeExtent="{extent}" Origin="{numbers(origin_um)}" '
        f'Spacing="{numbers(np.full(3, fields.voxel_um))}" Direction="{numbers(turn)}">',
        f'<Piece Extent="{extent}"><CellData>',
        *(
            f'<DataArray type="Float32" Name="{name}" format="binary">{packed(each)}</DataArray>'
            for name, each in fields.volumes.items()
        ),
        "</CellData></Piece></ImageData></VTKFile>\n",
    ]
    (folder / "fields.vti").write_text("\n".join(lines), encoding="utf-8")
    volumes: dict[str, Any] = {name: each.astype(np.float32) for name, each in fields.volumes.items()}
    np.savez_compressed(folder / _LAYERS, affine=fields.affine, **volumes)


def read_layers(folder: Path) -> dict[str, Array]:
    try:
        with (folder / _LAYERS).open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return dict(stored)
    except Exception:
        raise InputError(f"{folder} has no fields to show. Solve it again.") from None
