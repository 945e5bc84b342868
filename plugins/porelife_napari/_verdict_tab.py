"""The verdict with its checks, the waivers, and the record of decisions."""

from collections.abc import Callable
from typing import Any

from qtpy.QtWidgets import QCheckBox, QPlainTextEdit, QWidget

from porelife.session import body_lines, key_facts, verdict_lines
from porelife_napari._boxes import ChoiceBox
from porelife_napari._controls import button, column, field, row


class VerdictTab(QWidget):
    def __init__(self, panel: Any) -> None:
        super().__init__()
        self.panel = panel
        self.record = QPlainTextEdit(
            readOnly=True,
            toolTip="The reasons for the verdict, the warnings, and every decision of the review.",
        )
        self.passed = QCheckBox(toolTip="Also list the checks that passed.")
        self.check = ChoiceBox(tip="The checks that did not pass. A waiver never lifts a reject.")
        self.check.setMinimumContentsLength(11)
        self.reason = field("why it need not pass", "Why this check need not pass. The report shows this.")
        self.waive = button(
            "Waive", self._waive, "In the reviewer's name, for this load. The report is written anew."
        )
        self.withdraw = button(
            "Withdraw the waivers",
            lambda: self._change(panel.review.withdraw_waivers),
            "Take back all waivers. The report is written anew.",
        )
        self.waiving = row("Check", self.check, "Reason", self.reason, self.waive)
        self.waiving.layout().setStretchFactor(self.reason, 4)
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
        self.check.addItems(unmet or ["none to waive"])
        self.waiving.setEnabled(summary["verdict"] == "inconclusive")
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
        self.panel.writer.require_idle()
        self.panel.apply_forms()
        self.panel.changing(change)
        self.panel.writer.write(show=False)
