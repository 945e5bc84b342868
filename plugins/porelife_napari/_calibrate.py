"""The Calibrate panel: from a table of fatigue tests to a material card."""

from pathlib import Path

import napari
from qtpy.QtWidgets import QSizePolicy, QTabWidget, QWidget

import porelife
from porelife import InputError, Study
from porelife_napari._boxes import MaterialBox
from porelife_napari._controls import button, column, field, form, paint_banner, scrolling, text
from porelife_napari._docks import panel
from porelife_napari._fields import TABLE_FILES, SettingFields, file_row, path_in
from porelife_napari._findings import Findings, open_report
from porelife_napari._job_bar import JobBar

_ABOUT = (
    "This fits a material card to your own fatigue tests. The table has one row for each test, with the "
    "columns stress_max_mpa, ratio, sqrt_area_um and cycles. A column runout marks the unbroken ones."
)
_OTHER_TABLES = "A table of strain-controlled tests, or of crack growth rates, may need these:"


class CalibratePanel(QWidget):
    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.table = field("CSV or Excel", "The table of tests. The card is written beside it.")
        self.base = MaterialBox(
            offers_hardness=False, tip="What the tests cannot give is taken from this card, with a warning."
        )
        self.fields = SettingFields("name", "walker_exponent", "decimal", "sheet", "step_tests")
        self.other_fields = SettingFields(
            "modulus_mpa", "poisson_ratio", "constraint_factor", "final_crack_um"
        )
        self.banner = text()
        self.findings = Findings()
        self.report = button(
            "Open report", lambda: open_report(self._card.parent), "Show it in your browser."
        )
        self.use = button("Use in Run", self._use, "Choose this card as the material of the Run panel.")
        self.job = JobBar(
            "Fit the card", "Fit the constants, and write the card.", self._run, self.report, self.use
        )
        self.job.cancel.hide()  # a fit has no steps to stop between
        files = form(
            QWidget(),
            ("Table of tests", file_row(self.table, "Table of tests", TABLE_FILES)),
            ("Borrow from", self.base),
        )
        files.layout().setContentsMargins(0, 0, 0, 0)
        self.tabs = QTabWidget()
        tests = column(
            QWidget(), text(_ABOUT), files, self.fields, text(), text(_OTHER_TABLES), self.other_fields
        )
        self.tabs.addTab(scrolling(tests), "Tests")
        self.tabs.addTab(self.findings, "Card")
        column(self, self.banner, self.tabs, self.job, stretch=self.tabs)
        self.setMinimumWidth(480)
        self.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Expanding)
        self._set_has_card(False)

    def _set_has_card(self, has_card: bool) -> None:
        self.banner.setVisible(has_card)
        for each in (self.report, self.use):
            each.setEnabled(has_card)
        self.tabs.setTabEnabled(1, has_card)
        self.tabs.setCurrentIndex(int(has_card))

    def _run(self) -> None:
        if not (table := path_in(self.table)):
            raise InputError("Choose the table of tests first.")
        settings = (
            self.fields.settings() | self.other_fields.settings() | {"material": self.base.currentData()}
        )
        folder = table.with_name(f"{table.stem}-card")
        if self.job.may_write(folder):
            self._set_has_card(False)  # no earlier card stays on show, should this fail
            self.job.work(
                "Fitting",
                lambda _: porelife.calibrate(table, folder, overwrite=True, **settings),
                lambda study: self._show(study, folder / "card.toml"),
            )

    def _show(self, study: Study, card: Path) -> None:
        self._card = card
        summary = study.summary
        paint_banner(self.banner, summary["tone"], summary["headline"])
        confidence = 100 * summary["settings"]["confidence"]
        self.findings.show_summary(
            summary, [f"The constants are medians. Their bounds have a confidence of {confidence:g} %."]
        )
        for box in self.window().findChildren(MaterialBox):
            box.offer(str(card))
        self._set_has_card(True)
        self.job.say(f"The card is {card.name} in the folder {card.parent.name}, beside the table.")

    def _use(self) -> None:
        panel(self.viewer, "Run").use_card(self._card)
