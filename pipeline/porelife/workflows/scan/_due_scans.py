"""Which scans of a batch are still to be run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from porelife._core import InputError, PathArgument, __version__, option
from porelife.results import (
    LOGO_FILE,
    BatchEntry,
    first_unused,
    is_result,
    read_summary,
    recover,
    to_jsonable,
)
from porelife.settings import Settings, layered
from porelife.workflows.scan._batch_table import BatchTable
from porelife.workflows.scan._scan_job import ScanJob, prepare_scan


@dataclass(frozen=True)
class DueScan:
    name: str
    job: ScanJob
    folder: Path
    keep_as: Path | None  # for an earlier result in `folder`


def due_scans(
    entries: list[BatchEntry],
    batch: Path,
    table: BatchTable,
    settings: Mapping[str, Any],
    config: PathArgument | None,
    *,
    report: bool,
    overwrite: bool,
) -> Iterator[DueScan]:
    """Each is opened when its turn comes. One that is finished, or cannot be opened, ends in `table`."""
    for entry in entries:
        folder = batch / entry.name
        due = None
        with table.failing_alone(entry.name):
            scan_job = prepare_scan(entry.volume, layered(settings, entry.settings), config)
            if (
                len(entries) > 1
                and scan_job.job.settings.serial_number
                and not entry.settings.get("serial_number")
            ):
                raise InputError(
                    f"One {option('serial_number')} cannot name several parts. Leave it out of the options "
                    "and the job file, and give each scan its own in the batch's table."
                )
            recover(folder)
            earlier = read_summary(folder) if is_result(folder) else None
            if earlier and _is_finished(scan_job, earlier) and _has_its_files(scan_job, folder, report):
                table.succeed(entry.name, "skipped", earlier)
            else:
                keep_as = None if overwrite else first_unused(batch, f"{entry.name}.earlier")
                due = DueScan(entry.name, scan_job, folder, keep_as)
        if due:
            yield due


def _has_its_files(scan_job: ScanJob, folder: Path, report: bool) -> bool:
    reports = ["report.html", "report.pdf"] if scan_job.job.settings.pdf else ["report.html"]
    if report and not all((folder / name).exists() for name in reports):
        return False
    logo = folder / LOGO_FILE
    return scan_job.job.logo == (logo.read_bytes() if logo.is_file() else None)


def _is_finished(scan_job: ScanJob, summary: Mapping[str, Any]) -> bool:
    material = scan_job.job.material and scan_job.job.material.model_dump(exclude_none=True)
    # Files are compared by their content or stamp, not by the path that leads to them.
    job = scan_job.job
    paths = dict.fromkeys(["material", "pore_mask", "spectrum", "stress_field", "cad", "logo"])
    field = [(job.field.facts if job.field else {}).get(name) for name in ("kind", "digest")]
    wanted = to_jsonable(
        [__version__, scan_job.stamp, job.settings.model_dump() | paths, material, job.spectrum_record, field]
    )
    is_same_cad = (scan_job.cad and scan_job.cad.digest) == (summary.get("cad") or {}).get("digest")
    return is_same_cad and bool(
        wanted
        == [
            summary["porelife_version"],
            summary["input"].get("stamp"),
            {name: summary["settings"].get(name) for name in Settings.model_fields} | paths,
            summary["material"],
            summary.get("spectrum"),
            [(summary.get("stress_field") or {}).get(name) for name in ("kind", "digest")],
        ]
    )
