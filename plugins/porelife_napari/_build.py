"""The Build panel: from a study table to the map of the plate, and on to each specimen."""

import math
from pathlib import Path

import napari
from napari.utils.notifications import show_info
from qtpy.QtWidgets import QSizePolicy, QTabWidget, QWidget

import porelife
from porelife import InputError, Study
from porelife.session import plate_settings
from porelife_napari._controls import button, column, field, form, paint_banner, scrolling, text
from porelife_napari._fields import TABLE_FILES, SettingFields, file_row, path_in
from porelife_napari._findings import Findings, open_report
from porelife_napari._job_bar import JobBar
from porelife_napari._opening import open_in
from porelife_napari._plate_view import PlateView

_ABOUT = (
    "The study table has one row for each specimen. It needs the columns specimen, build, x_mm and y_mm. "
    "It also needs the tested life as cycles, or the path of each scan or result.\n\n"
    "Scans that are not yet results are run with the settings of the job file. Save one in the Run panel."
)


class BuildPanel(QWidget):
    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.table = field("CSV or Excel", "The table of specimens. The result is written beside it.")
        self.job_file = field("optional", "It holds the settings for the scans, and may describe the plate.")
        self.fields = SettingFields("plate_mm", "plate_origin", "gas_flow", "recoater", "decimal", "sheet")
        self.banner = text()
        self.view = PlateView()
        self.findings = Findings()
        self.report = button("Open report", lambda: open_report(self._folder), "Show it in your browser.")
        self.fracture = button(
            "Open fracture",
            lambda: self._open("fracture"),
            "Show the fracture of the specimen that was last clicked.",
        )
        self.job = JobBar(
            "Map the plate",
            "Run what is missing, and compare the locations.",
            self._run,
            self.report,
            self.fracture,
        )
        files = form(
            QWidget(),
            ("Study table", file_row(self.table, "Study table", TABLE_FILES)),
            ("Job file", file_row(self.job_file, "Job file", "Job files (*.toml)")),
        )
        files.layout().setContentsMargins(0, 0, 0, 0)
        self.tabs = QTabWidget()
        self.tabs.addTab(scrolling(column(QWidget(), text(_ABOUT), files, self.fields)), "Study")
        self.tabs.addTab(self.view, "Map")
        self.tabs.addTab(self.findings, "Findings")
        column(self, self.banner, self.tabs, self.job, stretch=self.tabs)
        self.setMinimumWidth(480)
        self.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Expanding)
        self._set_has_study(False)
        self._job_shown = ""
        self.job_file.editingFinished.connect(self.job.reporting(self._show_job))
        self.view.picked.connect(self.job.reporting(self._review))

    def _set_has_study(self, has_study: bool) -> None:
        self.banner.setVisible(has_study)
        self.report.setEnabled(has_study)
        self.fracture.setEnabled(False)
        for index in (1, 2):
            self.tabs.setTabEnabled(index, has_study)
        self.tabs.setCurrentIndex(int(has_study))

    def _show_job(self) -> None:
        """What the file says of the plate goes into the fields. What it leaves out stays as typed."""
        if self.job_file.text() != self._job_shown and (path := path_in(self.job_file)):
            self.fields.show_settings(self.fields.settings() | plate_settings(path))
        self._job_shown = self.job_file.text()

    def _run(self) -> None:
        if not (table := path_in(self.table)):
            raise InputError("Choose the study table first.")
        self._show_job()
        config, settings = path_in(self.job_file), self.fields.settings()
        folder = table.with_name(f"{table.stem}-plate")
        if self.job.may_write(folder):
            self._set_has_study(False)  # no earlier map stays on show, should this fail
            self.job.work(
                "Reading the specimens",
                lambda progress: porelife.plate(
                    table, folder, config=config, overwrite=True, progress=progress, **settings
                ),
                lambda study: self._show(study, folder),
            )

    def _show(self, study: Study, folder: Path) -> None:
        self._folder = folder
        summary = study.summary
        paint_banner(self.banner, summary["tone"], summary["headline"])
        self.view.show_study(study)
        self.findings.show_summary(summary, summary["reasons"])
        self.tabs.setTabText(
            2, f"Findings and warnings ({len(study.warnings)})" if study.warnings else "Findings"
        )
        self._set_has_study(True)
        self.job.say(f"The result is in the folder {folder.name}, beside the table.")

    def _review(self) -> None:
        specimen = self.view.specimen
        self.fracture.setEnabled(bool(specimen["fracture"]))
        if not (specimen["result"] or specimen["fracture"]):
            raise InputError(
                f"Specimen {specimen['specimen']} has no result of a scan or a fracture to review."
            )
        self._open("result" if specimen["result"] else "fracture")

    def _open(self, kind: str) -> None:
        specimen = self.view.specimen
        open_in(self.viewer, Path(specimen[kind]))
        body = specimen.get("body", math.nan) if kind == "result" else math.nan
        where = "" if math.isnan(body) else f" It is body {body:g} of this scan."
        self.job.say(message := f"Specimen {specimen['specimen']} is open.{where}")
        show_info(message)
