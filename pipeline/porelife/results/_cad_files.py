"""The deviation from a CAD model, and the meshes of the part and its defects, in a result folder."""

import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import BadZipFile

import numpy as np

from porelife import cad
from porelife._core import Array, Engine, Voxels
from porelife.io.meshes import write_ply
from porelife.results._details import ScanShapes

if TYPE_CHECKING:
    from porelife.results._assessment import Assessment
    from porelife.segment import SegmentationRun

_DEVIATION = "cad-deviation.npz"
_SURFACE = "surface_um.ply"
_DEFECTS = "defects_um.ply"
_COLOURS = ("red", "green", "blue")


def write_meshes(
    folder: Path,
    assessment: "Assessment",
    shapes: ScanShapes,
    found: "SegmentationRun",
    voxels: Voxels,
    comparison: "cad.CadComparison | None",
    engine: Engine,
) -> None:
    """The deviation map if there is one, and the PLY files if they are asked for."""
    if comparison:
        np.savez(folder / _DEVIATION, **vars(comparison.deviation))
    if not assessment.summary["settings"]["meshes"]:
        return
    engine.announce("Writing the meshes")
    _write_defects(folder, assessment, shapes)
    if grey := cad.GreyLevels.of(voxels, found, engine):
        pores = found.segmented.pores
        closed = found.runs.take(np.flatnonzero(~pores.open & pores.is_pore))
        pieces = (
            (points_um, triangles, _deviations(points_um, comparison) if comparison else {})
            for points_um, triangles in cad.surface_pieces(grey, closed.rows)
        )
        properties = dict.fromkeys(_COLOURS, "uchar") | {"deviation_um": "float"}
        write_ply(folder / _SURFACE, properties if comparison else {}, pieces)


def carry_over_meshes(source: Path, folder: Path, assessment: "Assessment", shapes: ScanShapes) -> None:
    """For a result that is assessed again. A review or another rule may have changed its defects."""
    for name in (_DEVIATION, _SURFACE):
        if (source / name).is_file():
            shutil.copyfile(source / name, folder / name)
    if assessment.summary["settings"]["meshes"]:
        _write_defects(folder, assessment, shapes)


def read_deviation(folder: Path) -> "cad.DeviationMap | None":
    """None if the file is lost. It is only for a picture."""
    try:
        with (folder / _DEVIATION).open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return cad.DeviationMap(**stored)
    except (OSError, BadZipFile, EOFError, TypeError, ValueError):
        return None


def _deviations(points_um: Array, comparison: "cad.CadComparison") -> dict[str, Array]:
    from matplotlib import colormaps

    deviation_um = comparison.solid.height_um(points_um)
    limit_um = max(comparison.record["tolerance_um"].values())
    colours = colormaps["RdBu"](0.5 + deviation_um / (2 * limit_um), bytes=True)
    return dict(zip(_COLOURS, np.transpose(colours), strict=False)) | {"deviation_um": deviation_um}


def _write_defects(folder: Path, assessment: "Assessment", shapes: ScanShapes) -> None:
    assert assessment.geometry is not None
    defect_ids = assessment.geometry.id_of_pore
    ranks = assessment.defects.set_index("defect_id")["rank"].loc[defect_ids].to_numpy()

    def pieces() -> Iterator[tuple[Array, Array, Mapping[str, Array]]]:
        voxel_um = shapes.segmented.voxel_um
        for points_um, triangles, rows in cad.defect_pieces(shapes.runs, shapes.shape, voxel_um):
            yield points_um, triangles, {"defect_id": defect_ids[rows], "rank": ranks[rows]}

    write_ply(folder / _DEFECTS, {"defect_id": "uint", "rank": "uint"}, pieces())
