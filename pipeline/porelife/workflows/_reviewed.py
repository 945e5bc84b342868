"""A scan's result with its review applied."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from porelife._core import Engine, InputError, Voxels, axis_text, counted
from porelife.fatigue import Flaws
from porelife.measure import Stock
from porelife.results import (
    SCAN_FACTS,
    Assessment,
    Result,
    ScanShapes,
    carry_over_meshes,
    read_geometry,
    read_result,
    scan_again,
    staged,
    stored_tables,
    write_summary,
)
from porelife.results.review import (
    NOT_APPLIED,
    REVIEW_FILE,
    AutomaticPores,
    Decision,
    Edits,
    ReviewedPores,
    Revision,
    basis_of,
    in_force,
    read_review,
    revise,
    with_shown_marks,
    write_review,
)
from porelife.segment import SegmentedScan
from porelife.settings import Settings
from porelife.workflows._conclude import conclude_sized, size_scan, with_machining
from porelife.workflows._job import Job, prepare_job


class ReviewedScan:
    """The automatic result is only read."""

    log: list[Decision]
    revision: Revision
    assessment: Assessment

    def __init__(self, folder: Path, summary: Mapping[str, Any], job: Job[Settings], *, afresh: bool) -> None:
        """Unless the rules are applied `afresh`, the stored tables must be those of `job`."""
        self.folder = folder
        self.job = job
        self._stored = summary
        self.facts = {name: summary[name] for name in SCAN_FACTS}
        self._stock = Stock(*read_geometry(folder / "geometry.npz", lazily=not afresh))
        segmented, runs = self._stock.machined(job.settings.machining_allowance_um)
        self._opened = self._stamp()
        self._basis = basis_of(segmented, summary["input"]["digest"])
        is_stored = not (afresh or summary.get("review") or job.field) and segmented.pores.is_pore.all()
        tables = stored_tables(folder, summary) if is_stored else None
        if tables is None:
            geometry, pores = size_scan(segmented, job)
            tables = pores, geometry.table
        shapes = ReviewedPores(AutomaticPores(segmented, runs, tuple(summary["input"]["shape"])), Edits())
        self._automatic = Revision(*tables, shapes, job.settings.load_axis, job.rules)
        self.voxels: Voxels | None = None
        log = self._log_in(folder)
        earlier_um = summary["settings"].get("machining_allowance_um") or 0
        if (log is None or in_force(log)) and earlier_um != (job.settings.machining_allowance_um or 0):
            raise InputError(
                f"The review of {folder} was made with a machining allowance of {earlier_um:g} µm, and does "
                "not fit the pores that another one leaves. Scan again into a new folder."
            )
        self._take(log)

    @classmethod
    def stored(cls, folder: Path) -> Self:
        """Without looking for the scan's grey values."""
        summary = read_result(folder, "scan")
        return cls(folder, summary, prepare_job(Settings, {}, None, summary, home=folder), afresh=False)

    @property
    def defects(self) -> pd.DataFrame:
        return self.assessment.defects

    @property
    def summary(self) -> dict[str, Any]:
        return self.assessment.summary

    @property
    def shapes(self) -> ReviewedPores:
        return self.revision.shapes

    @property
    def as_scanned(self) -> SegmentedScan:
        """Before any machining."""
        return self._stock.segmented

    def _log_in(self, folder: Path) -> list[Decision] | None:
        """An older record does not say under which axis a location was judged. It was the result's own."""
        axis = {"load_axis": tuple(self._stored["settings"]["load_axis"])}
        log = read_review(folder, self._basis)
        return log and [
            each.model_copy(update=axis) if each.location and not each.load_axis else each for each in log
        ]

    def _stamp(self) -> tuple[int, int]:
        status = (self.folder / "geometry.npz").stat()
        return status.st_mtime_ns, status.st_size

    def _catch_up(self) -> None:
        """Another window may have decided something, or a scan may have replaced the result."""
        if (stamp := self._stamp()) != self._opened:
            stock = Stock(*read_geometry(self.folder / "geometry.npz", lazily=True))
            segmented, _ = stock.machined(self.job.settings.machining_allowance_um)
            if basis_of(segmented, read_result(self.folder, "scan")["input"]["digest"]) != self._basis:
                raise InputError(f"{self.folder} has been replaced by another scan. Open it again.")
            self._opened = stamp
        if ((log := self._log_in(self.folder)) or []) != self.log:
            self._take(log)
            raise InputError("The review was changed in another window, and is now up to date. Decide again.")

    def _take(self, log: list[Decision] | None) -> None:
        self._foreign = log is None
        self.log = log or []
        self.revision = self._revised(self.log)
        self.assessment = self._assessed(self.revision, self.job, self.log)

    def _adopt(self, job: Job[Settings]) -> None:
        """The same pores and decisions under other settings. If those are refused, nothing changes."""
        before = self._automatic
        revision = self.revision
        try:
            if job.settings.load_axis != before.load_axis:
                geometry, pores = size_scan(before.shapes.automatic.segmented, job)
                self._automatic = replace(
                    before, pores=pores, defects=geometry.table, load_axis=job.settings.load_axis
                )
                revision = self._revised(self.log)
            self.assessment = self._assessed(revision, job, self.log)
        except BaseException:
            self._automatic = before
            raise
        self.revision = revision
        self.job = job

    def _revised(self, log: Sequence[Decision]) -> Revision:
        decisions = [each for each in in_force(log) if each.holds_under(self._automatic.load_axis)]
        return revise(
            self._automatic,
            ReviewedPores(self._automatic.shapes.automatic, Edits.of(decisions)),
            decisions,
            self.job.settings.build_axis,
        )

    def _assessed(self, revision: Revision, job: Job[Settings], log: Sequence[Decision]) -> Assessment:
        assessment = conclude_sized(
            revision.defects,
            revision.pores,
            revision.shapes.automatic.segmented,
            self.facts,
            job,
            lambda: revision.shapes.segmented(revision.shapes.ids),
        )
        summary = assessment.summary
        decisions = in_force(log)
        if self._foreign:
            summary["warnings"].append(NOT_APPLIED)
        summary["warnings"] += [
            f"Decision {each.number} set a defect to internal under a load along "
            f"{axis_text(each.load_axis)}. It is not applied under this load axis."
            for each in decisions
            if each.load_axis and not each.holds_under(revision.load_axis)
        ]
        if decisions:
            summary["review"] = [
                each.model_dump(mode="json", include={"number", "action", "by", "at", "pore_ids"})
                | {"text": each.text}
                for each in decisions
            ]
            if cleared := self._killers_cleared(assessment, revision.pores, job):
                summary["reasons"].append(
                    f"The review has cleared {counted(cleared, 'defect', 'defects')} that the "
                    "automatic result counts as killing."
                )
        return replace(assessment, geometry=revision)

    def _killers_cleared(self, assessment: Assessment, pores: pd.DataFrame, job: Job[Settings]) -> int:
        if not job.case:
            return 0
        before = self._automatic
        now = assessment.defects
        deadly = pores["pore_id"][pores["defect_id"].isin(now["defect_id"][now["killer"]])]
        cleared = ~before.defects["defect_id"].isin(before.id_of_pore[before.pores["pore_id"].isin(deadly)])
        if not (job.field or job.case.material.uses_kt):
            return int(job.case.kills(Flaws.of(before.defects[cleared])).sum())
        judged = conclude_sized(
            before.defects, before.pores, before.shapes.automatic.segmented, self.facts, job
        ).defects
        return int(judged["killer"][judged["defect_id"].isin(before.defects["defect_id"][cleared])].sum())

    def export(self, folder: Path | None, *, report: bool = True, overwrite: bool = False) -> Result:
        """A whole result with the decisions applied, from which the review can also go on."""
        self._catch_up()
        assessment = self.assessment
        shapes = self.shapes
        log = self.log
        job = self.job
        if folder and folder.resolve() != self.folder.resolve() and (folder / REVIEW_FILE).exists():
            theirs = self._log_in(folder)
            if theirs is None or theirs != log[: len(theirs)]:
                raise InputError(
                    f"{folder} has review decisions of its own, which would be lost. "
                    "Choose another output folder."
                )
        whole = shapes.automatic
        is_edited = shapes.edits.gone or shapes.edits.painted
        segmented = shapes.segmented(shapes.ids) if is_edited else whole.segmented
        runs = shapes.runs(shapes.ids) if is_edited else whole.runs
        reviewed = ScanShapes(segmented, runs, whole.shape, shapes.ids)
        with staged(folder, overwrite) if folder else nullcontext() as stage:
            if stage:
                assessment = with_machining(assessment, self._stock, job)
                shutil.copyfile(self.folder / "geometry.npz", stage / "geometry.npz")
                reviewed.write_labels(stage, Engine())
                assessment.write_tables(stage)
                carry_over_meshes(self.folder, stage, assessment, reviewed)
                if report:
                    from porelife.report import write_report

                    write_report(
                        stage,
                        replace(assessment, defects=with_shown_marks(assessment.defects)),
                        job.material,
                        reviewed,
                        self.voxels or scan_again(self.facts["input"], self.folder, job.layout),
                    )
                write_summary(stage, assessment.summary)
                # After the summary, which lists the files that replacing the result may delete.
                if log and folder and folder.resolve() != self.folder.resolve():
                    write_review(stage, self._basis, log)
        return assessment.result(folder, reviewed, self.folder)
