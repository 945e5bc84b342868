"""The verdict with its checks, the waivers, and the record of decisions."""

from collections.abc import Callable
from typing import Any

from qtpy.QtWidgets import QCheckBox, QPlainTextEdit, QWidget

from porelife import InputError
from porelife.session import body_lines, key_facts, verdict_lines
from porelife_napari._controls import button, choice, column, field, row


class VerdictTab(QWidget):
    def __init__(self, panel: Any) -> None:
        super().__init__()
        self.panel = panel
        self.record = QPlainTextEdit(readOnly=True)
        self.passed = QCheckBox()
        self.check = choice()
        self.check.setMinimumContentsLength(11)
        self.reason = field("Why this check need not pass")
        self.waive = button(
            "Waive", self._waive, "In the reviewer's name, for this load. The report is written anew."
        )
        self.withdraw = button("Withdraw the waivers", lambda: self._change(panel.review.withdraw_waivers))
        self.waiving = row(self.check, self.reason, self.waive)
        self.waiving.layout().setStretch(1, 4)
        column(self, self.record, self.waiving, row(self.passed, self.withdraw), stretch=self.record)
        self.passed.toggled.connect(lambda _: self.refresh())

    def refresh(self) -> None:
        review = self.panel.review
        summary = review.summary
        passed = [each for each in summary["checks"] if each["status"] == "passed"]
        unmet = [each["name"] for each in summary["checks"] if each["status"] in ("failed", "unknown")]
        self.passed.setText(f"Show the passed checks ({len(passed)} of {len(summary['checks'])})")
        self.passed.setVisible(bool(passed))
        self.check.clear()
        self.check.addItems(unmet)
        self.waiving.setVisible(summary["verdict"] == "inconclusive")
        self.withdraw.setVisible(bool(summary["settings"]["waive"]))
        parts = (
            verdict_lines(summary),
            body_lines(summary),
            [
                f"Check {each['name']}, passed: {each['message']}"
                for each in passed
                if self.passed.isChecked()
            ],
            [f"Warning: {each}" for each in summary["warnings"]],
            [
                f"{each.number}. {each.text} ({each.by}, {each.at[:16].replace('T', ' ')} UTC)"
                for each in reversed(review.log)
            ],
            [*(f"{name}: {value}" for name, value in key_facts(summary).items()), f"Result: {review.folder}"],
        )
        self.record.setPlainText("\n\n".join("\n".join(part) for part in parts if part))

    def _waive(self) -> None:
        check, reason = self.check.currentText(), self.reason.text()
        self._change(lambda: self.panel.review.waive(check, reason))
        self.reason.clear()

    def _change(self, change: Callable[[], None]) -> None:
        """A waiver is kept in the reviewed result, beside the load that it is for."""
        if self.panel.exporter.running:
            raise InputError("The report is being written. Try again in a moment.")
        self.panel.apply_load()
        self.panel.changing(change)
        self.panel.export(show=False)
