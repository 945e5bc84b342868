"""`porelife scan`: from a CT scan to its verdict."""

import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import (
    Box,
    Engine,
    InputError,
    PathArgument,
    Progress,
    Shape,
    Voxels,
    error_context,
    flag,
    open_engine,
    option,
    voxel_text,
)
from porelife.io.volumes import (
    OpenedVolume,
    fingerprint,
    open_volume,
    readable_anywhere,
    require_three_dimensions,
    stamp,
)
from porelife.results import Result, staged, to_jsonable, write_geometry, write_labels, write_summary
from porelife.results.review import REVIEW_FILE, basis_of, note_of_earlier
from porelife.segment import SegmentationRun, SegmentationSettings, segment_scan
from porelife.settings import Settings
from porelife.workflows._job import Job, prepare_job

_MASK_ARRAY = "<array>"


def scan(
    volume: Any,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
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
    scheduler : str, optional
        Address of a Dask scheduler, whose workers then read and work on the blocks.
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
    order = prepare_scan(volume, settings, config)
    with open_engine(workers, scheduler, progress) as engine:
        return run_scan(
            order, engine, None if output is None else Path(output), report=report, overwrite=overwrite
        )


@dataclass(frozen=True)
class ScanJob:
    """A scan that is opened, with settings that are checked. Nothing slow has been done yet."""

    job: Job[Any]
    volume: OpenedVolume
    mask: OpenedVolume | None
    stamp: str | None


def prepare_scan(source: Any, settings: Mapping[str, Any], config: PathArgument | None) -> ScanJob:
    mask_source = settings.get("pore_mask")
    in_memory = mask_source is not None and not isinstance(mask_source, str | PathLike)
    job = prepare_job(Settings, {**settings, "pore_mask": _MASK_ARRAY} if in_memory else settings, config)
    volume = open_volume(source, job.layout)
    require_three_dimensions(volume)
    mask = _open_mask(mask_source if in_memory else job.settings.pore_mask, volume)
    return ScanJob(job, _with_voxel_size(volume, job.settings), mask, stamp(volume, mask))


def run_scan(
    order: ScanJob,
    engine: Engine,
    folder: Path | None,
    *,
    report: bool = True,
    overwrite: bool = False,
    keep_as: Path | None = None,
) -> Result:
    job, volume, mask = order.job, order.volume, order.mask
    assert volume.voxel_um is not None
    with ExitStack() as stack:
        stage = stack.enter_context(staged(folder, overwrite, keep_as)) if folder else None
        with (
            tempfile.TemporaryDirectory(prefix="porelife-", dir=stage) as scratch,
            ThreadPoolExecutor(1) as side,
        ):
            # The later steps' packages load while compiled kernels, which do not hold the GIL, work.
            for module in (
                "scipy.spatial",
                "porelife.workflows._conclude",
                *(["porelife.report._scan_report"] if stage and report else []),
            ):
                side.submit(import_module, module)
            voxels = readable_anywhere(volume, Path(scratch, "scan.raw"), engine)
            mask_voxels = readable_anywhere(mask, Path(scratch, "mask.raw"), engine) if mask else None
            with error_context(f"{volume.name} with the mask {mask.name}" if mask else volume.name):
                found = segment_scan(voxels, volume.voxel_um, _recipe(job.settings), engine, mask_voxels)
            engine.announce("Assessing")
            stored = side.submit(_store_shapes, stage, found, voxels.shape, engine.workers) if stage else None
            from porelife.workflows._conclude import conclude_scan

            assessment = conclude_scan(found.segmented, _facts(found, order, voxels), job)
            if folder and (folder / REVIEW_FILE).is_file():
                assessment.summary["warnings"].append(
                    note_of_earlier(folder, basis_of(found.segmented, found.digest))
                )
            if stage and stored:
                assessment.write_tables(stage)
                if report:
                    from porelife.report import write_report

                    engine.announce("Writing the report")
                    write_report(stage, assessment, job.material, found.segmented, found.runs, voxels)
                stored.result()
        if stage:
            write_summary(stage, assessment.summary)  # last: a folder without it is no result
    return assessment.result(folder)


def _store_shapes(folder: Path, found: SegmentationRun, shape: Shape, workers: int | None) -> None:
    write_geometry(folder / "geometry.npz", found.segmented, found.runs)
    write_labels(folder / "labels.zarr", found.runs, shape, found.segmented.voxel_um, Engine(workers))


def _with_voxel_size(volume: OpenedVolume, settings: Settings) -> OpenedVolume:
    if settings.voxel_um:
        warnings = tuple(warning for warning in volume.warnings if "read as millimetres" not in warning)
        if volume.voxel_um and not np.allclose(settings.voxel_um, volume.voxel_um, rtol=0.005, atol=0):
            warnings += (
                f"{option('voxel_um')} overrides the file's own {voxel_text(volume.voxel_um)} "
                f"({volume.voxel_source}).",
            )
        return replace(volume, voxel_um=settings.voxel_um, voxel_source=flag("voxel_um"), warnings=warnings)
    if volume.voxel_um:
        return volume
    mend = (
        f"{option('voxel_um', 'V')}, or {option('voxel_um', 'Z,Y,X')}"
        if volume.path
        else "voxel_um, as one number or (z, y, x)"
    )
    raise InputError(
        f"The voxel size of {volume.name} is unknown: {volume.voxel_source}. Give it in µm with {mend}."
    )


def _open_mask(source: Any, scanned: OpenedVolume) -> OpenedVolume | None:
    if source is None:
        return None
    mask = open_volume(source)
    require_three_dimensions(mask)
    if mask.voxels.shape != scanned.voxels.shape:
        raise InputError(
            f"The mask, {mask.name}, has the shape {mask.voxels.shape}, "
            f"but the scan has {scanned.voxels.shape}. Export it on the scan's own grid."
        )
    return mask


def _recipe(settings: Settings) -> SegmentationSettings:
    box = Box(*zip(*settings.roi_box, strict=True)) if settings.roi_box else None
    return SegmentationSettings(
        settings.method,
        settings.threshold,
        settings.sensitivity,
        settings.min_voxels,
        box,
        settings.roi_cylinder_um,
        settings.invert,
    )


def _facts(found: SegmentationRun, order: ScanJob, voxels: Voxels) -> dict[str, Any]:
    volume, voxel_um = order.volume, found.segmented.voxel_um
    identity = {
        "path": volume.path and str(volume.path.resolve()),
        "format": volume.format,
        "shape": voxels.shape,
        "dtype": np.dtype(volume.dtype).name,
        "digest": found.digest,
        "fingerprint": fingerprint(voxels),
        "stamp": order.stamp,
        "warnings": volume.warnings,
    }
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
        "voxel_source": volume.voxel_source,
        "scan_detection_limit_um": found.detection_limit_um,
        "scan_quality": found.quality and asdict(found.quality),
        "set_aside": set_aside,
    }
    return dict(to_jsonable(facts))
