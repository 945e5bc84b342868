"""Simulated scans and micrographs on disk, each with its truth beside it."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from porelife._core import Box, InputError, Shape, option
from porelife.io.tables import write_table
from porelife.simulate import BuiltScene, Form, Scene, form_of, fractograph, require_projectable

_CLASSIC_TIFF_BYTES = 2**32 - 2**25


def write_scene(scene: Scene | BuiltScene, path: Path, *, overwrite: bool = False) -> Path:
    """Write the scan as OME-TIFF, and its true pores beside it. Return the path of that table."""
    truth = _prepared(path, ".truth.csv", overwrite)
    depth, height, width = scene.part.shape
    recipe = (
        scene.recipe
        if isinstance(scene, BuiltScene)
        else {
            "part": scene.part.kind,
            "n_pores": len(scene.pores),
            "seed": scene.seed,
            **asdict(scene.imaging),
        }
    )
    metadata = {
        "axes": "ZYX",
        "Name": "Simulated scan",
        "Description": f"Simulated by porelife: {json.dumps(recipe)}",
    }
    partial = path.with_name(f".{path.name}.partial")
    try:
        tifffile.imwrite(
            partial,
            scene.slices(),
            shape=scene.part.shape,
            dtype="uint16",
            photometric="minisblack",
            ome=True,
            bigtiff=2 * depth * height * width > _CLASSIC_TIFF_BYTES,
            metadata=metadata | {f"PhysicalSize{axis}": scene.voxel_um for axis in "XYZ"},
        )
        write_table(scene.truth(), truth)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return truth


def built_form(part: str, unit: str | None, shape: Shape, voxel_um: float) -> "str | Form":
    """The name of a built-in form, or the form of a CAD file in the middle of the frame."""
    require_projectable(shape)
    if not Path(part).suffix:
        return part
    from porelife.cad import CadSolid
    from porelife.io.meshes import read_cad

    triangles_um = read_cad(Path(part), unit).triangles_um
    low_um, high_um = triangles_um.min(axis=(0, 1)), triangles_um.max(axis=(0, 1))
    needed = np.ceil((high_um - low_um) / voxel_um).astype(int)
    if (needed[1:] >= shape[1:]).any() or needed.max() < 8:
        raise InputError(
            f"{part} spans {' × '.join(map(str, needed))} voxels, and the frame has "
            f"{' × '.join(map(str, shape))}. Change {option('voxel_um')} or {option('shape')}."
        )
    half_um = voxel_um / 2
    centred_um = triangles_um - (low_um + high_um) / 2 + (2 * np.array(shape) - 1) / 2 * half_um
    return form_of(CadSolid.of(centred_um, voxel_um).mask(Box.whole(shape).scaled(2), (half_um,) * 3))


def write_fractograph(
    path: Path, *, seed: int, overwrite: bool, real_traits: bool = False
) -> tuple[Path, tuple[int, int]]:
    """Write a close-up with 0.5 µm pixels, and its true origin as a mask. Return that, and a pixel in it."""
    truth = _prepared(path, ".truth.png", overwrite)
    if real_traits:
        simulated = fractograph(
            side_pixels=640, diameter_pixels=40, look="rimmed", irregular=False, published=True, seed=seed
        )
    else:
        simulated = fractograph(side_pixels=640, diameter_pixels=130, look="bright", seed=seed)
    notes = {"unit": "um", "Info": f"Simulated by porelife, with seed {seed}"}
    tifffile.imwrite(path, simulated.grey, imagej=True, resolution=(2, 2), metadata=notes, compression="zlib")
    Image.fromarray(simulated.defect).save(truth)
    return truth, simulated.at


def _prepared(path: Path, truth_suffix: str, overwrite: bool) -> Path:
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"{path} is no TIFF name. Give an output such as rod.tif.")
    truth = path.with_name(path.stem + truth_suffix)
    for target in (path, truth):
        if target.exists() and not overwrite:
            raise InputError(
                f"{target} already exists. Choose another name, or add {option('overwrite', True)}."
            )
    path.parent.mkdir(parents=True, exist_ok=True)
    return truth
