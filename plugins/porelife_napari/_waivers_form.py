"""The checks that are waived before a run, each with its reason."""

from collections.abc import Mapping
from typing import Any

from qtpy.QtWidgets import QWidget

from porelife.session import check_names
from porelife_napari._controls import field, form, text
from porelife_napari._labels import WORDS

_WHAT_IS_CHECKED = {
    "inputs": "Are the voxel size, stress and design life plausible?",
    "complete": "Is the scan whole, and was all of it read?",
    "load-axis": "Would the part also pass if loaded along its length?",
    "margin": "Does each defect's safe life reach the design life?",
    "detection": "Can the scan show every defect that matters?",
    "surface": "Are the outer surface and its valleys accounted for?",
    "stress-raisers": "Are holes, notches and threads accounted for?",
    "model-range": "Does the life model suit the defect and the load?",
}


class WaiversForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.reasons = {
            name: field("not waived", f"Type your reason to waive the check {name}.")
            for name in check_names()
        }
        label, tip, hint = WORDS["waived_by"]
        self.waived_by = field(hint, tip)
        lines: list[Any] = []
        for name, edit in self.reasons.items():
            lines += [(name, edit), ("", text(_WHAT_IS_CHECKED[name]))]
        form(
            self,
            text(
                "A waiver lets a part be accepted although a check does not pass. To waive a check, type the "
                "reason beside it. The report shows the reason and your name. A waiver never lifts a reject."
            ),
            *lines,
            (label, self.waived_by),
        )

    def settings(self) -> dict[str, Any]:
        waive = {name: edit.text().strip() for name, edit in self.reasons.items() if edit.text().strip()}
        return {"waive": waive, "waived_by": self.waived_by.text().strip() or None} if waive else {}

    def show_settings(self, settings: Mapping[str, Any]) -> None:
        for name, edit in self.reasons.items():
            edit.setText((settings.get("waive") or {}).get(name, ""))
        self.waived_by.setText(settings.get("waived_by") or "")
