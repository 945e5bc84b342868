"""The Limits tab of the Review panel: the form of the Run panel, applied to the result on show."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QComboBox, QLineEdit

from porelife import InputError
from porelife_napari._controls import button, guarded, row, text
from porelife_napari._fields import as_typed
from porelife_napari._limits_form import LIMITS, LimitsForm
from porelife_napari._review_parts import Page, busy

_NAMES = (*LIMITS, "zones")


class LimitsTab(Page):
    def __init__(self, panel: Any) -> None:
        super().__init__()
        self.panel = panel
        self._applied: dict[str, Any] = {}
        self.form = LimitsForm(panel.viewer, self._scan, lambda: panel.review.facts["voxel_um"])
        self.form.layout().setContentsMargins(0, 0, 0, 0)
        self.readings = text()
        self.applying = button("Apply the limits", self.apply, "Judge the part by these limits.")
        head = row(self.readings, self.applying)
        head.layout().setStretchFactor(self.applying, 0)
        self.fill(head, self.form)
        # The form is read only once it has filled all its fields.
        self._edited = QTimer(self, singleShot=True)
        self._edited.timeout.connect(panel.show_verdict)
        self._edited.timeout.connect(panel.split.fit)
        for box in self.form.findChildren(QComboBox):
            box.currentIndexChanged.connect(lambda _: self._edited.start())
        for edit in self.form.findChildren(QLineEdit):
            edit.textChanged.connect(lambda _: self._edited.start())
            edit.returnPressed.connect(guarded(self.apply))

    def _scan(self) -> Any:
        """A layer on the scan's grid."""
        own = self.panel.scene.own
        for name in ("Scan", "Defects"):
            if (layer := own.get(name)) is not None:
                return layer
        raise InputError("The layers of the scan were deleted. Open the result again.")

    def show_review(self) -> None:
        settings = self.panel.review.summary["settings"]
        self.form.show_settings(_given({name: settings[name] for name in _NAMES}))
        self._applied = _as_texts(self.form.settings())

    def refresh(self) -> None:
        limits = self.panel.review.summary["limits"]
        lines = [f"{each['status'].capitalize()}: {each['message']}." for each in limits]
        self.readings.setText("\n".join(lines) or "No limit is applied.")

    @property
    def is_applied(self) -> bool:
        with suppress(InputError):
            return _as_texts(self.form.settings()) == self._applied
        return False

    def apply(self) -> None:
        settings = self.form.settings()
        if not self.is_applied:
            with busy():
                self.panel.review.change(dict.fromkeys(_NAMES) | settings)
            self._applied = _as_texts(settings)
            self.panel.reassessed()


def _given(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: _given(value) if isinstance(value, Mapping) else value
        for name, value in settings.items()
        if value is not None
    }


def _as_texts(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The form hands back numbers for a zone that it has not shown yet, and texts once it has."""
    return {
        name: _as_texts(value) if isinstance(value, Mapping) else as_typed(value)
        for name, value in settings.items()
    }
