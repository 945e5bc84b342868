"""`porelife scan`: from a CT scan to its verdict."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from porelife._blocks import Box, Engine, Progress
from porelife._errors import InputError
from porelife._result import Result
from porelife._settings import Settings
from porelife._types import Vector
from porelife.io._folder import plain, staged
from porelife.io._geometry import write_geometry
from porelife.io._labels import write_labels
from porelife.io._sources import Volume, fingerprint, readable_anywhere
from porelife.io._volume import open_volume, require_three_dimensions
from porelife.segment._segment import Recipe, Segmentation, segment
from porelife.workflows._conclude import conclude_scan
from porelife.workflows._job import PathArgument, check_workers, prepare_job

_MASK_ARRAY = "<array>"


def scan(
    volume: Any,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Segment a CT scan, size its defects and judge the part.

    Parameters
    ----------
    volume : path or array, shape (z, y, x)
        A scan's file, a folder of slices, or grey values in memory.
    output : path, optional
        The result folder. Without it nothing is written.
    config : path, optional
        A job file. Keywords win over it.
    report, overwrite : bool
        Whether to write report.html, and whether to replace an earlier result in `output`.
    workers : int, optional
        Threads to use. By default, one per core.
    progress : callable, optional
        Called as ``progress(stage, done, total)``. An exception from it cancels the run.
    **settings
        The command's options, with underscores: `voxel_um`, `material`, `stress_max_mpa`, `ratio`, and so on.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        For input that cannot be used. Earlier results are left as they were.

    Examples
    --------
    >>> import porelife
    >>> from porelife.simulate import Part, Pore, Scene
    >>> grey = Scene(Part("rod", (48, 80, 80)), (Pore.sphere((24, 40, 40), 12),)).render()
    >>> porelife.scan(grey, voxel_um=10, material="17-4ph-h1025", stress_max_mpa=600, ratio=0.1).verdict
    'reject'
    """
    mask_source = settings.get("pore_mask")
    if mask_source is not None and not isinstance(mask_source, str | PathLike):
        settings["pore_mask"] = _MASK_ARRAY
    job = prepare_job(settings, config)
    check_workers(workers)
    opened = open_volume(volume)
    require_three_dimensions(opened)
    voxel_um, voxel_source, voxel_warnings = _voxel_size(opened, job.settings)
    mask = _open_mask(job.settings.pore_mask if mask_source is None else mask_source, opened)
    engine, folder = Engine(workers, progress), None if output is None else Path(output)
    with ExitStack() as stack:
        stage = stack.enter_context(staged(folder, overwrite)) if folder else None
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="porelife-", dir=stage)))
        voxels = readable_anywhere(opened, scratch / "scan.raw", engine)
        mask_voxels = readable_anywhere(mask, scratch / "mask.raw", engine) if mask else None
        with _blaming(f"{opened.name} with the mask {mask.name}" if mask else opened.name):
            found = segment(voxels, voxel_um, _recipe(job.settings), engine, mask_voxels)
        identity = {
            "path": opened.path and str(opened.path.resolve()),
            "format": opened.format,
            "shape": voxels.shape,
            "dtype": opened.dtype.name,
            "digest": found.digest,
            "fingerprint": fingerprint(voxels),
            "warnings": voxel_warnings,
        }
        engine.announce("Assessing")
        conclusion = conclude_scan(found.inspected, _facts(found, identity, voxel_source), job)
        if stage:
            conclusion.write(stage)
            write_geometry(stage / "geometry.npz", found.inspected, found.runs)
            write_labels(stage / "labels.zarr", found.runs, voxels.shape, voxel_um, engine)
            if report:
                from porelife.workflows._report import write_report

                engine.announce("Writing the report")
                write_report(stage, conclusion, job, found.inspected, found.runs, voxels)
    return conclusion.result(folder)


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Segmentation knows no file names, so its messages get theirs here."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Cannot use {name}: {error}") from None


def _voxel_size(volume: Volume, settings: Settings) -> tuple[Vector, str, list[str]]:
    if settings.voxel_um:
        warnings = []
        if volume.voxel_um and not np.allclose(settings.voxel_um, volume.voxel_um, rtol=0.005, atol=0):
            stated = ", ".join(f"{side:g}" for side in volume.voxel_um)
            warnings.append(
                f"--voxel-um overrides the file's own voxel size of {stated} µm ({volume.voxel_source})."
            )
        return settings.voxel_um, "--voxel-um", warnings
    if volume.voxel_um:
        return volume.voxel_um, volume.voxel_source, list(volume.warnings)
    mend = "--voxel-um V, or --voxel-um Z,Y,X" if volume.path else "voxel_um, as one number or (z, y, x)"
    raise InputError(
        f"The voxel size of {volume.name} is unknown: {volume.voxel_source}. Give it in µm with {mend}."
    )


def _open_mask(source: Any, scanned: Volume) -> Volume | None:
    if source is None:
        return None
    mask = open_volume(source)
    if mask.voxels.shape != scanned.voxels.shape:
        raise InputError(
            f"The mask, {mask.name}, has the shape {mask.voxels.shape}, "
            f"but the scan has {scanned.voxels.shape}. Export it on the scan's own grid."
        )
    return mask


def _recipe(settings: Settings) -> Recipe:
    box = Box(*zip(*settings.roi_box, strict=True)) if settings.roi_box else None
    return Recipe(
        settings.method,
        settings.threshold,
        settings.sensitivity,
        settings.min_voxels,
        box,
        settings.roi_cylinder_um,
    )


def _facts(found: Segmentation, identity: dict[str, Any], voxel_source: str) -> dict[str, Any]:
    voxel_um = found.inspected.voxel_um
    set_aside = [
        {
            "kind": item.kind,
            **dict(zip(("z_um", "y_um", "x_um"), item.centre_voxels * voxel_um, strict=True)),
            "facing": None
            if item.facing is None
            else (item.facing / voxel_um) / np.linalg.norm(item.facing / voxel_um),
        }
        for item in found.set_aside
    ]
    facts = {
        "input": identity,
        "voxel_um": voxel_um,
        "voxel_source": voxel_source,
        "scan_detection_limit_um": found.detection_limit_um,
        "scan_quality": found.quality and asdict(found.quality),
        "set_aside": set_aside,
    }
    return dict(plain(facts))
