"""Small parts that the panels share: guarded actions, work in a thread, and the form for a load."""

import threading
from collections.abc import Callable, Mapping
from contextlib import contextmanager, suppress
from pathlib import PureWindowsPath
from typing import Any

from napari.utils.notifications import show_error
from qtpy.QtCore import QObject, Qt, Signal
from qtpy.QtWidgets import (
    QComboBox,
    QFileDialog,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from porelife import InputError
from porelife.session import (
    BUILT_IN_FIELDS,
    LOWEST_LIFE,
    MODEL_OPTIONS,
    STRESSES,
    TONE_COLOURS,
    error_message,
    life_models,
    shipped_cards,
    typed_number,
    words,
)

_KINDS = (*STRESSES, "strain_amplitude_pct")
_NO_MATERIAL = "No material"
_CARD_FILE = "A card file…"
_AS_IN_RESULT = "As in the result"


@contextmanager
def notified() -> Any:
    """Bad input becomes a notification. Anything else reaches napari's own, with its traceback."""
    try:
        yield
    except (InputError, OSError, MemoryError) as error:
        show_error(error_message(error))


def guarded(action: Callable[[], object]) -> Callable[..., None]:
    def run(*_: object) -> None:
        with notified():
            action()

    return run


def button(text: str, action: Callable[[], object], tip: str = "", *, checkable: bool = False) -> QPushButton:
    made = QPushButton(text, toolTip=tip, checkable=checkable, focusPolicy=Qt.NoFocus)
    made.setStyleSheet("QPushButton:checked { background: #2d7dd2; color: white; }")
    made.clicked.connect(guarded(action))
    return made


def field(hint: str, tip: str = "") -> QLineEdit:
    made = QLineEdit(placeholderText=hint, toolTip=tip or hint)
    made.setMinimumWidth(44)
    return made


def number_in(edit: QLineEdit, what: str, *, is_count: bool = False) -> float | None:
    try:
        return typed_number(typed, is_count=is_count) if (typed := edit.text().strip()) else None
    except ValueError as error:
        raise InputError(f"{what} is {edit.text()!r}: {error}.") from None


class _SteadyBox(QComboBox):
    """Scrolling past it must not change a decision or a load."""

    def wheelEvent(self, event: Any) -> None:
        event.ignore()


def choice(*items: str) -> QComboBox:
    made = _SteadyBox(
        sizeAdjustPolicy=QComboBox.AdjustToMinimumContentsLengthWithIcon, minimumContentsLength=7
    )
    made.addItems(items)
    return made


def text(content: str = "") -> QLabel:
    return QLabel(content, wordWrap=True, textFormat=Qt.PlainText)


def row(*parts: QWidget | str) -> QWidget:
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for part in parts:
        layout.addWidget(QLabel(part) if isinstance(part, str) else part, 0 if isinstance(part, str) else 1)
    return holder


def column(holder: QWidget, *parts: QWidget, stretch: QWidget | None = None) -> QWidget:
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(4, 4, 4, 4)
    layout.setSpacing(5)
    for part in parts:
        layout.addWidget(part, int(part is stretch))
    if stretch is None:
        layout.addStretch()
    return holder


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(
        widgetResizable=True, frameShape=QScrollArea.NoFrame, horizontalScrollBarPolicy=Qt.ScrollBarAlwaysOff
    )
    area.setWidget(content)
    return area


def paint_banner(banner: QLabel, tone: str, content: str) -> None:
    banner.setText(content)
    banner.setStyleSheet(
        f"background: {TONE_COLOURS[tone]}; color: white; font-weight: bold; padding: 5px 8px; "
        "border-radius: 3px;"
    )


class Cancelled(Exception):
    pass


class Task(QObject):
    """Runs one job at a time in a thread. Its signals arrive in the window's own thread."""

    progressed = Signal(str, int, int)
    ended = Signal()
    _done = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running = False
        self._stop = threading.Event()
        self._done.connect(self._finish)
        self.destroyed.connect(self._stop.set)

    def start(
        self, job: Callable[[Callable[[str, int, int], None]], Any], then: Callable[[Any], object]
    ) -> None:
        """`job` is given a function to report progress with, which raises once the task is cancelled."""
        if self.running:
            raise InputError("That is still running. Wait for it, or cancel it.")
        self.running = True
        self._then = then
        self._stop.clear()
        threading.Thread(target=self._work, args=(job,)).start()

    def cancel(self) -> None:
        self._stop.set()

    def _progress(self, stage: str, done: int, total: int) -> None:
        if self._stop.is_set():
            raise Cancelled
        self.progressed.emit(stage, done, total)

    def _work(self, job: Callable[..., Any]) -> None:
        try:
            outcome = job(self._progress)
        except Exception as error:
            outcome = error
        with suppress(RuntimeError):  # the window has been closed
            self._done.emit(outcome)

    def _finish(self, outcome: Any) -> None:
        self.running = False
        if not isinstance(outcome, Exception):
            with notified():
                self._then(outcome)
        elif not isinstance(outcome, Cancelled):
            show_error(error_message(outcome))
        self.ended.emit()


class LoadForm(QWidget):
    """Nothing is filled in beforehand: a load and a material are never guessed."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.material = choice(_NO_MATERIAL, *shipped_cards(), _CARD_FILE)
        self.kind = choice("Maximum", "Range", "Amplitude", "Strain amplitude")
        self.unit = QLabel("MPa")
        self.model = choice(LOWEST_LIFE, *life_models())
        self.more = text()
        self.model.setToolTip("The life model. lower is the lowest of those that the card has.")
        self.material.setToolTip("The material card")
        self.kind.setToolTip("What the number beside it states of the load cycle")
        self._is_its_own_stress = False
        self.stress = field("", "The stress in MPa, or the strain in %")
        self.ratio = field("0.1, -1…", "Minimum over maximum stress")
        self.life = field("endless", "Cycles that the part must survive")
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(4)
        for line, parts in enumerate(
            [
                (self.kind, row(self.stress, self.unit), "R", self.ratio),
                (self.material, self.model, "Design life", self.life),
            ]
        ):
            for place, part in enumerate(parts):
                grid.addWidget(QLabel(part) if isinstance(part, str) else part, line, place)
        grid.addWidget(self.more, 2, 0, 1, 4)
        grid.setColumnStretch(0, 3)
        grid.setColumnStretch(1, 2)
        grid.setColumnStretch(3, 1)
        self.more.hide()
        self.material.activated.connect(self._chose_material)
        self.kind.currentIndexChanged.connect(lambda index: self.unit.setText("MPa" if index < 3 else "%"))
        self.kind.activated.connect(self.changed)
        self.model.activated.connect(self.changed)
        for edit in (self.stress, self.ratio, self.life):
            edit.editingFinished.connect(self.changed)

    def _chose_material(self) -> None:
        if self.material.currentText() == _CARD_FILE:
            path = QFileDialog.getOpenFileName(self, "Material card", filter="Cards (*.toml)")[0]
            if path:
                self.material.insertItem(1, path)
            self.material.setCurrentIndex(int(bool(path)))
        self.changed.emit()

    @property
    def is_half_typed(self) -> bool:
        has_stress, has_ratio = (bool(edit.text().strip()) for edit in (self.stress, self.ratio))
        return has_stress != has_ratio and (has_stress or not self._is_its_own_stress)

    def settings(self) -> dict[str, Any]:
        material = self.material.currentText()
        values = {
            "material": None if material == _NO_MATERIAL or material.startswith(_AS_IN_RESULT) else material,
            _KINDS[self.kind.currentIndex()]: number_in(self.stress, "The stress"),
            "ratio": number_in(self.ratio, "The load ratio"),
            "design_life": number_in(self.life, "The design life", is_count=True),
            "life_model": self.model.currentText() if self.model.currentIndex() else None,
        }
        return {name: value for name, value in values.items() if value is not None}

    def show_settings(self, settings: Mapping[str, Any], stored_card: str | None = None) -> None:
        """With a `stored_card`, that stands first in the place of no material."""
        self.material.setItemText(0, f"{_AS_IN_RESULT}: {stored_card}" if stored_card else _NO_MATERIAL)
        name = None if stored_card else settings.get("material")
        if name and self.material.findText(name) < 0:
            self.material.insertItem(1, name)
        self.material.setCurrentIndex(self.material.findText(name) if name else 0)
        stated = next((name for name in _KINDS if settings.get(name)), _KINDS[0])
        self.kind.setCurrentIndex(_KINDS.index(stated))
        self.model.setCurrentText(settings.get("life_model") or LOWEST_LIFE)
        self._is_its_own_stress = bool(settings.get("force_max_n")) or settings.get("stress_field") not in (
            None,
            *BUILT_IN_FIELDS,
        )
        others = [
            f"{words(name)} {PureWindowsPath(str(settings[name])).name}"
            for name in ("spectrum", "stress_field", "force_max_n", "residual_stress_mpa", *MODEL_OPTIONS)
            if settings.get(name)
        ]
        self.more.setText(f"With {', '.join(others)}.")
        self.more.setVisible(bool(others))
        for edit, key in ((self.stress, stated), (self.ratio, "ratio"), (self.life, "design_life")):
            edit.setText("" if settings.get(key) is None else f"{settings[key]:.10g}")
