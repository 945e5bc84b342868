"""What `segment_pores` returns."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from porelife._core import Engine, InputError, PathArgument
from porelife.results import Result, ScanShapes, read_job
from porelife.settings import SEGMENTATION, Settings, settings_from
from porelife.workflows._job import prepare_job
from porelife.workflows.scan._run import ScanFindings, run_scan
from porelife.workflows.scan._scan_job import ScanJob

if TYPE_CHECKING:
    import dask.array


FROM_SEGMENTATION = "porelife_from_segmentation"  # in the `attrs` of its tables


class Segmentation:
    """The pores and the surface of a scan, before any load. `porelife.segment_pores` makes one.

    Give it to `measure_pores` or `find_defects` for tables, and to `assess` for a verdict.
    """

    def __init__(self, scan_job: ScanJob, findings: ScanFindings) -> None:
        self._scan_job = scan_job
        self._findings = findings

    @property
    def n_pores(self) -> int:
        return len(self._findings.found.runs)

    @property
    def voxel_um(self) -> tuple[float, float, float]:
        """As (z, y, x)."""
        return self._findings.found.segmented.voxel_um

    @property
    def detection_limit_um(self) -> float:
        """The √area from which the scan can be trusted to show a pore."""
        return float(self._findings.found.detection_limit_um)

    @property
    def labels(self) -> "dask.array.Array":
        """The `pore_id` of each voxel, and 0 elsewhere. Only the part that is asked for is computed."""
        found = self._findings.found
        return ScanShapes(found.segmented, found.runs, self._findings.voxels.shape).labels()

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader must know of the scan before trusting its tables."""
        return assess_segmentation(self, {}).warnings

    def __repr__(self) -> str:
        return f"Segmentation(n_pores={self.n_pores}, detection_limit_um={self.detection_limit_um:.3g})"


def assess_segmentation(
    segmented: Segmentation,
    settings: Mapping[str, Any],
    config: PathArgument | None = None,
    folder: Path | None = None,
    *,
    report: bool = True,
    overwrite: bool = False,
) -> Result:
    if config:
        _refuse_other_segmentation(segmented, Path(config))
    earlier = {"settings": segmented._scan_job.job.settings.model_dump(), "material": None}
    job = prepare_job(Settings, settings, config, earlier, unused=(*SEGMENTATION, "voxel_um"))
    scan_job = replace(segmented._scan_job, job=job)
    return run_scan(
        scan_job, Engine(), folder, report=report, overwrite=overwrite, findings=segmented._findings
    )


def _refuse_other_segmentation(segmented: Segmentation, config: Path) -> None:
    """Passed over, a job file's voxel size would leave a verdict that `scan` does not give."""
    stated = {name: value for name, value in read_job(config).items() if name in (*SEGMENTATION, "voxel_um")}
    wanted = settings_from(Settings, stated, stated, str(config))
    used = segmented._scan_job.job.settings.model_copy(update={"voxel_um": segmented.voxel_um})
    for name in stated:
        if getattr(wanted, name) != getattr(used, name):
            raise InputError(
                f"{config} has another {name} than the segmentation. Give that job file to segment_pores too."
            )
