"""A form of labelled settings, and its way to and from their values."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QWidget

from porelife_napari._boxes import ChoiceBox
from porelife_napari._controls import button, field, form, row
from porelife_napari._labels import WORDS

TABLE_FILES = "Tables (*.csv *.tsv *.txt *.xlsx)"
_SWITCHES = ("pdf", "step_tests")
_FILES = {"cad": "Models (*.stl *.3mf *.obj)", "logo": "Pictures (*.png *.jpg *.jpeg)"}
_CHOICES: dict[str, dict[str | None, str]] = {
    "cad_unit": {None: "Not stated", "um": "µm", "mm": "mm", "cm": "cm", "m": "m", "in": "inch"},
    "pore_diameter": {
        None: "Not stated",
        "longest": "Longest extent",
        "equivalent": "Sphere of equal volume",
    },
    "plate_origin": {None: "Not stated", "centre": "The centre", "corner": "The corner"},
    "decimal": {None: "As the table shows", "point": "Point", "comma": "Comma"},
}


def file_row(edit: QLineEdit, title: str, endings: str) -> QWidget:
    """A field for a path, with a button that fills it."""

    def choose() -> None:
        if path := QFileDialog.getOpenFileName(edit, title, filter=endings)[0]:
            edit.setText(path)
            edit.editingFinished.emit()

    made = row(edit, button("Choose…", choose, f"Choose the file: {title}"))
    made.layout().setStretch(1, 0)
    return made


def path_in(edit: QLineEdit) -> Path | None:
    """Windows copies a path with quotes around it."""
    typed = edit.text().strip().strip('"')
    return Path(typed).expanduser().absolute() if typed else None


def as_typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(as_typed, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


class SettingFields(QWidget):
    """One line for each setting. What is typed is handed on as text, for the library to read and check."""

    changed = Signal()

    def __init__(self, *names: str) -> None:
        super().__init__()
        self.controls: dict[str, Any] = {}
        form(self, *map(self._line, names)).layout().setContentsMargins(0, 0, 0, 0)

    def _line(self, name: str) -> tuple[str, QWidget] | QWidget:
        label, tip, hint = WORDS[name]
        if name in _SWITCHES:
            self.controls[name] = switch = QCheckBox(label, toolTip=tip)
            switch.clicked.connect(self.changed)
            return switch
        if name in _CHOICES:
            self.controls[name] = box = ChoiceBox(_CHOICES[name], tip)
            box.activated.connect(self.changed)
            return label, box
        self.controls[name] = edit = field(hint, tip)
        edit.editingFinished.connect(self.changed)
        return label, file_row(edit, label, _FILES[name]) if name in _FILES else edit

    def settings(self) -> dict[str, Any]:
        """Those that are filled in."""
        values = {}
        for name, control in self.controls.items():
            if name in _SWITCHES:
                values[name] = control.isChecked()
            elif name in _CHOICES:
                values[name] = control.currentData()
            elif name in _FILES:
                values[name] = str(path_in(control) or "")
            else:
                values[name] = control.text().strip()
        return {name: value for name, value in values.items() if value}

    def show_settings(self, settings: Mapping[str, Any]) -> None:
        """A field that `settings` leave out is emptied."""
        for name, control in self.controls.items():
            value = settings.get(name)
            if name in _SWITCHES:
                control.setChecked(bool(value))
            elif name in _CHOICES:
                control.show_value(value)
            else:
                control.setText(as_typed(value))
