"""Writing the reviewed result, and asking what its report says of the part."""

from typing import Any

from napari.utils.notifications import show_info, show_warning
from qtpy.QtCore import QUrl
from qtpy.QtGui import QDesktopServices

from porelife import InputError, Result
from porelife.session import REVIEWED
from porelife_napari._controls import Task
from porelife_napari._fields import SettingFields
from porelife_napari._identity import IdentityFields
from porelife_napari._review_parts import Question

REPORT_TIP = (
    "Write a whole result, with these decisions, this load and these limits, into the folder reviewed."
)


class ReportWriter:
    def __init__(self, panel: Any) -> None:
        self.panel = panel
        self.task = Task(panel)
        self.identity = IdentityFields()
        self.pdf = SettingFields("pdf")
        self.question = Question(panel, "Write report", "Write", REPORT_TIP, self.identity, self.pdf)

    def ask(self) -> None:
        self.require_idle()
        self.panel.apply_forms()
        for form in (self.identity, self.pdf):
            form.show_settings(self.panel.review.summary["settings"])
        self.question.ask(
            "These stand at the head of the report. Any of them may stay empty.", self._write_named
        )

    def require_idle(self) -> None:
        if self.task.running:
            raise InputError("The report is being written. Try again in a moment.")

    def _write_named(self) -> None:
        for_report = dict.fromkeys([*self.identity.controls, "pdf"])
        self.panel.review.identify(for_report | self.identity.settings() | self.pdf.settings())
        self.write(show=True)

    def write(self, *, show: bool) -> None:
        review = self.panel.review
        self.task.start(
            lambda _: review.export(review.folder / REVIEWED, overwrite=True),
            lambda result: self._written(result, show),
        )
        show_info("Writing the report…")

    def _written(self, result: Result, show: bool) -> None:
        assert result.folder
        self.panel.show_verdict()
        report = result.folder.resolve() / (
            "report.pdf" if result.summary["settings"]["pdf"] else "report.html"
        )
        has_failed = show and not QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))
        (show_warning if has_failed else show_info)(f"The report is {report}")
