"""Segmenting a scan, judging it and writing its result."""

import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import asdict, dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from porelife import cad
from porelife._core import Box, Engine, Voxels, error_context
from porelife.io.volumes import block_shape_for, fingerprint, readable_anywhere
from porelife.results import (
    Result,
    ScanShapes,
    staged,
    to_jsonable,
    write_geometry,
    write_meshes,
    write_summary,
)
from porelife.results.review import REVIEW_FILE, basis_of, note_of_earlier
from porelife.segment import SegmentationRun, SegmentationSettings, trace_scan
from porelife.workflows.scan._scan_job import ScanJob


@dataclass(frozen=True)
class ScanFindings:
    """What segmentation found, which no load changes."""

    found: SegmentationRun
    facts: Mapping[str, Any]
    voxels: Voxels
    comparison: "cad.CadComparison | None"


def run_scan(
    scan_job: ScanJob,
    engine: Engine,
    folder: Path | None,
    *,
    report: bool = True,
    overwrite: bool = False,
    keep_as: Path | None = None,
    findings: ScanFindings | None = None,
    staged_in: Path | None = None,
) -> Result:
    """With `findings` the scan is not segmented again. With `staged_in` the caller puts that in place."""
    with staged(folder, overwrite, keep_as) if folder and not staged_in else nullcontext(staged_in) as stage:
        with (
            tempfile.TemporaryDirectory(prefix="porelife-", dir=stage) as scratch,
            ThreadPoolExecutor(1) as side,
        ):
            # The later steps' packages load while compiled kernels, which do not hold the GIL, work.
            later_steps = side.submit(import_module, "porelife.workflows._conclude")
            if stage and report:
                side.submit(import_module, "porelife.report._scan_report")
            findings = findings or find_pores(scan_job, engine, Path(scratch))
            found = findings.found
            engine.announce("Assessing")
            later_steps.result()
            from porelife.measure import Stock

            stock = Stock(found.segmented, found.runs)
            part, runs = stock.machined(scan_job.job.settings.machining_allowance_um)
            shapes = ScanShapes(part, runs, findings.voxels.shape)
            stored = (
                side.submit(_store_shapes, stage, found, shapes, replace(engine, progress=None))
                if stage
                else None
            )
            from porelife.workflows._conclude import conclude_scan, with_machining

            assessment = conclude_scan(part, findings.facts, scan_job.job, engine)
            assessment = with_machining(assessment, stock, scan_job.job) if stage else assessment
            if folder and (folder / REVIEW_FILE).is_file():
                assessment.summary["warnings"].append(note_of_earlier(folder, basis_of(part, found.digest)))
            if stage and stored:
                assessment.write_tables(stage)
                write_meshes(stage, assessment, shapes, found, findings.voxels, findings.comparison, engine)
                if report:
                    from porelife.report import write_report

                    engine.announce("Writing the report")
                    write_report(stage, assessment, scan_job.job.material, shapes, findings.voxels)
                stored.result()
        if stage:
            write_summary(stage, assessment.summary)  # last: a folder without it is no result
    return assessment.result(folder, shapes)


def find_pores(scan_job: ScanJob, engine: Engine, scratch: Path) -> ScanFindings:
    """A scan that cannot be read in pieces is decoded into `scratch`, and then read from there."""
    volume, mask = scan_job.volume, scan_job.mask
    assert volume.voxel_um is not None
    voxels = readable_anywhere(volume, scratch / "scan.raw", engine)
    mask_voxels = readable_anywhere(mask, scratch / "mask.raw", engine) if mask else None
    engine = replace(engine, block_shape=block_shape_for(voxels, engine.block_shape))
    given = scan_job.job.settings
    box = Box(*zip(*given.roi_box, strict=True)) if given.roi_box else None
    settings = replace(given.filled(SegmentationSettings), roi_box=box)
    with error_context(f"{volume.name} with the mask {mask.name}" if mask else volume.name):
        traced = trace_scan(voxels, volume.voxel_um, settings, engine, mask_voxels)
        comparison = cad.compare_with_cad(scan_job.cad, traced, voxels, engine) if scan_job.cad else None
        found = comparison.found if comparison else traced.finished(engine)
        pod = None
        if given.pod:
            from porelife.pod import with_pod

            found, pod = with_pod(found, voxels, settings, engine)
    facts = _facts(found, scan_job, voxels) | {
        "cad": comparison and to_jsonable(comparison.record),
        "pod": to_jsonable(pod),
    }
    return ScanFindings(found, facts, voxels, comparison)


def _store_shapes(folder: Path, found: SegmentationRun, shapes: ScanShapes, engine: Engine) -> None:
    write_geometry(folder / "geometry.npz", found.segmented, found.runs)  # before any machining
    shapes.write_labels(folder, engine)


def _facts(found: SegmentationRun, scan_job: ScanJob, voxels: Voxels) -> dict[str, Any]:
    volume = scan_job.volume
    voxel_um = found.segmented.voxel_um
    identity = {
        "path": volume.path and str(volume.path.resolve()),
        "format": volume.format,
        "shape": voxels.shape,
        "dtype": np.dtype(volume.dtype).name,
        "digest": found.digest,
        "fingerprint": fingerprint(voxels),
        "stamp": scan_job.stamp,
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
