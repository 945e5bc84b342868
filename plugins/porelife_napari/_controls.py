"""Small parts that the panels share: guarded actions, work in a thread, and the form for a load."""

import threading
from collections.abc import Callable, Mapping
from contextlib import contextmanager, suppress
from pathlib import PureWindowsPath
from typing import Any

from napari.utils.notifications import show_error
from qtpy.QtCore import QCoreApplication, QObject, Qt, Signal
from qtpy.QtWidgets import (
    QFormLayout,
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
    MODEL_OPTIONS,
    TONE_COLOURS,
    life_model_titles,
    typed_number,
    words,
)
from porelife_napari._boxes import ChoiceBox, MaterialBox
from porelife_napari._labels import LOAD_KINDS, WORDS, window_message


@contextmanager
def notified() -> Any:
    """Bad input becomes a notification. Anything else reaches napari's own, with its traceback."""
    try:
        yield
    except (InputError, OSError, MemoryError) as error:
        show_error(window_message(error))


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


def choice(*items: str, tip: str = "") -> ChoiceBox:
    return ChoiceBox({item: item for item in items}, tip)


def text(content: str = "") -> QLabel:
    return QLabel(content, wordWrap=True, textFormat=Qt.PlainText)


def label_for(title: str, part: QWidget) -> QLabel:
    """It names the part, or the first control within it, also for a screen reader."""
    while part.focusPolicy() == Qt.NoFocus and part.layout():
        part = part.layout().itemAt(0).widget()
    label = QLabel(title, toolTip=part.toolTip())
    label.setBuddy(part)
    return label


def row(*parts: QWidget | str) -> QWidget:
    """A text is the label of the part after it."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for part, following in zip(parts, (*parts[1:], None), strict=True):
        if not isinstance(part, str):
            layout.addWidget(part, 1)
        else:
            layout.addWidget(label_for(part, following) if isinstance(following, QWidget) else QLabel(part))
    return holder


def form(holder: QWidget, *lines: tuple[str, QWidget] | QWidget) -> QWidget:
    """Labels on the left, and their controls on the right. A part without a label takes the whole width."""
    layout = QFormLayout(holder, fieldGrowthPolicy=QFormLayout.AllNonFixedFieldsGrow)
    layout.setContentsMargins(4, 4, 4, 4)
    layout.setSpacing(4)
    for line in lines:
        if isinstance(line, tuple):
            layout.addRow(label_for(*line), line[1])
        else:
            layout.addRow(line)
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
    failed = Signal(str)
    ended = Signal()
    _done = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running = False
        self._stop = threading.Event()
        self._done.connect(self._finish)
        self.destroyed.connect(self._stop.set)
        QCoreApplication.instance().aboutToQuit.connect(self.cancel)  # or it would work on unseen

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
            show_error(window_message(outcome))
            self.failed.emit(window_message(outcome))
        self.ended.emit()


def _setting_field(name: str) -> QLineEdit:
    return field(WORDS[name].hint, WORDS[name].tip)


class LoadForm(QWidget):
    """Nothing is filled in beforehand: a load and a material are never guessed."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.material = MaterialBox()
        self.hv = _setting_field("hv")
        self.microstructure = _setting_field("microstructure_um")
        self.kind = ChoiceBox(LOAD_KINDS, "What the number beside it says of the load cycle.")
        self.kind.setSizeAdjustPolicy(ChoiceBox.AdjustToContents)
        self.unit = QLabel("MPa")
        self.stress = field("", "The stress in MPa, or the strain in %.")
        self.ratio = _setting_field("ratio")
        self.model = ChoiceBox(life_model_titles(), WORDS["life_model"].tip)
        self.life = _setting_field("design_life")
        self.life.setMaximumWidth(self.fontMetrics().horizontalAdvance("100000000"))
        self.more = text()
        self.unit.setBuddy(self.stress)
        self._is_its_own_stress = False
        self._hardness_is_of: tuple[str | None, bool] = (None, False)
        self._microstructure_row = row(WORDS["microstructure_um"].label, self.microstructure)
        cycle = row(self.kind, self.stress, self.unit, WORDS["ratio"].label, self.ratio)
        for fixed in (self.kind, self.unit):
            cycle.layout().setStretchFactor(fixed, 0)
        form(
            self,
            ("Material", self.material),
            (WORDS["hv"].label, hardness := row(self.hv, self._microstructure_row)),
            ("Load", cycle),
            (WORDS["life_model"].label, row(self.model, WORDS["design_life"].label, self.life)),
            self.more,
        ).layout().setContentsMargins(0, 0, 0, 0)
        hardness.layout().setStretchFactor(self._microstructure_row, 2)
        self._hardness_row = hardness
        self.more.hide()
        self._show_hardness()
        self.material.currentIndexChanged.connect(self._show_hardness)
        self.kind.currentIndexChanged.connect(lambda index: self.unit.setText("MPa" if index < 3 else "%"))
        for box in (self.material, self.kind, self.model):
            box.activated.connect(self.changed)
        for edit in (self.hv, self.microstructure, self.stress, self.ratio, self.life):
            edit.editingFinished.connect(self.changed)

    def _show_hardness(self, _: object = None) -> None:
        """A hardness belongs to one material, and must not pass unseen to the next."""
        chosen = self.material.currentData(), self.material.is_from_hardness
        if chosen != self._hardness_is_of:
            self._hardness_is_of = chosen
            self.hv.clear()
            self.microstructure.clear()
        self.hv.setPlaceholderText("" if self.material.is_from_hardness else WORDS["hv"].hint)
        self.layout().setRowVisible(self._hardness_row, self.material.takes_hardness)
        self._microstructure_row.setVisible(self.material.is_from_hardness)

    @property
    def is_half_typed(self) -> bool:
        has_stress, has_ratio = (bool(edit.text().strip()) for edit in (self.stress, self.ratio))
        return has_stress != has_ratio and (has_stress or not self._is_its_own_stress)

    def material_settings(self) -> dict[str, Any]:
        values = {
            "material": self.material.currentData(),
            "hv": number_in(self.hv, "The hardness"),
            "microstructure_um": number_in(self.microstructure, "The microstructural length"),
        }
        return {name: value for name, value in values.items() if value is not None}

    def settings(self) -> dict[str, Any]:
        material = self.material_settings()
        if self.material.is_from_hardness and len(material) < 2:
            raise InputError("This material needs its hardness and its microstructural length. Type both.")
        values = {
            self.kind.currentData(): number_in(self.stress, "The stress"),
            "ratio": number_in(self.ratio, "The load ratio"),
            "design_life": number_in(self.life, "The design life", is_count=True),
            "life_model": self.model.currentData() if self.model.currentIndex() else None,
        }
        return material | {name: value for name, value in values.items() if value is not None}

    def show_settings(self, settings: Mapping[str, Any], stored_card: str | None = None) -> None:
        """With a `stored_card`, that stands first in the place of no material. Its hardness is within it."""
        material = {} if stored_card else settings
        self.material.show_card(
            material.get("material"), from_hardness=bool(material.get("hv")), stored=stored_card
        )
        stated = next((name for name in LOAD_KINDS if settings.get(name)), None)
        self.kind.show_value(stated)
        self.model.show_value(settings.get("life_model"))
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
        for edit, value in (
            (self.hv, material.get("hv")),
            (self.microstructure, material.get("microstructure_um")),
            (self.stress, settings.get(self.kind.currentData())),
            (self.ratio, settings.get("ratio")),
            (self.life, settings.get("design_life")),
        ):
            edit.setText("" if value is None else f"{value:.10g}")
