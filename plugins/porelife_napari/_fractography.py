"""The Fractography panel: calibrate, mark, adjust, confirm, and on to the next specimen."""

import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from pathlib import Path

import napari
from napari.utils.notifications import show_info
from qtpy.QtCore import QTimer, QUrl
from qtpy.QtGui import QDesktopServices, QKeySequence, QShortcut
from qtpy.QtWidgets import QFileDialog, QMessageBox, QPushButton, QSizePolicy, QWidget

import porelife
from porelife import InputError
from porelife.session import (
    Array,
    TracingSession,
    fracture_outcome,
    is_result,
    login_name,
    open_micrograph,
    specimens_at,
)
from porelife_napari._controls import (
    Task,
    button,
    column,
    field,
    guarded,
    number_in,
    paint_banner,
    row,
    scrolling,
    text,
)
from porelife_napari._docks import InFront
from porelife_napari._fracture_form import SpecimenForm
from porelife_napari._fracture_tools import MouseTools
from porelife_napari._sketch import Sketch

_READING_KEY = "W"  # napari binds nothing to it, and it lies under the hand that is off the mouse
_SHAPES = {"Outline": "the origin's outline", "Edge": "the specimen's edge", "Growth": "the growth region"}
_SHOWN_FACTS = ("Edge", "Outline", "Readings", "Marks converge")


class FracturePanel(QWidget):
    tracing: TracingSession

    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.specimens: list[Path] = []
        self.place = 0
        self.task = Task(self)
        self.sketch: Sketch | None = None
        self._preparing: threading.Thread | None = None
        self.title = text("Open a micrograph.")
        self.banner = text()
        self.reading = text()
        self.details = text()
        self.form = SpecimenForm()
        self.reviewer = field("Your name", "Who confirms the outline")
        self.reviewer.setText(login_name())
        self.tools = MouseTools(self.viewer, self._apply, self._calibrate)
        self.buttons = self._buttons()
        self._lay_out()
        self._pause = QTimer(self, singleShot=True, interval=60, timeout=guarded(self._edited))
        for signal in self.form.signals:
            signal.connect(guarded(self._changed_settings))
        in_front = InFront(self)
        in_front.left.connect(self.tools.put_down)
        for key, name in ((_READING_KEY, "Reading"), ("U", "Undo"), ("Ctrl+Z", "Undo")):
            QShortcut(QKeySequence(key), in_front, self.buttons[name].click).setAutoRepeat(False)

    def _buttons(self) -> dict[str, QPushButton]:
        def step(name: str) -> Callable[[], None]:
            return lambda: self._apply(getattr(self.tracing.outlining, name))

        buttons = {
            "Open": button("Open image…", self._choose, "A micrograph. The others in its folder come next."),
            "Layer": button(
                "Use the layer", self._use_layer, "The image that is selected in the list of layers"
            ),
            "Campaign": button("Campaign…", self._campaign, "Report on a table of specimens"),
            "Find": button("Find origin", step("find"), "Where the radial marks converge"),
            "Undo": button("Undo (U)", self._undo, "Take back the last step, or the lasso's last point"),
            "Clear": button("Start over", self._clear, "Remove all outlines, edges and marks"),
            "Reading": button(
                f"Next reading ({_READING_KEY})",
                step("next_reading"),
                "Use the next of the possible outlines",
            ),
            "Confirm": button("Confirm", self.confirm, "Write the result beside the image"),
            "Back": button("Previous", lambda: self.go(-1), "Open the specimen before this one"),
            "Next": button("Next specimen", lambda: self.go(1), "Open the specimen after this one"),
        }
        for name, what in _SHAPES.items():
            buttons[f"Edit {name}"] = button(
                name, partial(self._edit, name, "direct"), f"Drag the corners of {what}"
            )
            buttons[f"Draw {name}"] = button(
                name, partial(self._edit, name, "draw"), f"Click the corners of {what}, then double-click"
            )
        return buttons

    def _lay_out(self) -> None:
        form, tools, buttons = self.form, self.tools.buttons, self.buttons
        self._readings = row(self.reading, buttons["Reading"])
        self._readings.hide()
        self.body = column(
            QWidget(enabled=False),
            row("1. Pixel size, µm", form.pixel, "Tilt, °", form.tilt),
            row("    or scale bar, µm", form.bar_um, tools["Bar"]),
            row("2. Mark", tools["Origin"], tools["Exclude"], tools["Box"], tools["Lasso"]),
            row(buttons["Find"], buttons["Undo"], buttons["Clear"]),
            row("3. Edit ", *(buttons[f"Edit {name}"] for name in _SHAPES)),
            row("    Draw", *(buttons[f"Draw {name}"] for name in _SHAPES)),
            form.load,
            row("Life in the test", form.cycles, "Reviewer", self.reviewer),
            row(buttons["Back"], buttons["Confirm"], buttons["Next"]),
            self.tools.advice,
            self.banner,
            self._readings,
            area := scrolling(column(QWidget(), self.details)),
            stretch=area,
        )
        opening = row(buttons["Open"], buttons["Layer"], buttons["Campaign"])
        column(self, opening, self.title, self.body, stretch=self.body)
        self.setMinimumWidth(480)
        self.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Expanding)

    def _choose(self) -> None:
        if path := QFileDialog.getOpenFileName(
            self, "Micrograph", filter="Images (*.tif *.tiff *.png *.jpg *.jpeg *.bmp)"
        )[0]:
            self.open(Path(path))

    def open(self, path: Path) -> None:
        specimens, place = specimens_at(path)
        if not specimens:
            raise InputError(f"{path} has no specimen with an image.")
        self._show(TracingSession(specimens[place]), specimens, place)

    def _use_layer(self) -> None:
        layer = self.viewer.layers.selection.active
        if not isinstance(layer, napari.layers.Image) or layer.ndim != 2:
            raise InputError("Select the micrograph in the list of layers first.")
        if layer.source.path:
            self.open(Path(layer.source.path))
        else:
            tracing = TracingSession(open_micrograph(layer.data))
            tracing.settings["pixel_um"] = layer.metadata.get("pixel_um")
            self._show(tracing, [], 0)
        layer.visible = False

    def go(self, way: int) -> None:
        if not 0 <= self.place + way < len(self.specimens):
            raise InputError("There is no further specimen in that direction.")
        unconfirmed = self.tracing.assessment and self._is_changed and len(self.tracing.assessment.defects)
        if (
            not unconfirmed
            or QMessageBox.question(self, "porelife", "This outline is not confirmed. Leave it?")
            == QMessageBox.Yes
        ):
            self.place += way  # also past one that cannot be opened
            self._show(TracingSession(self.specimens[self.place]), self.specimens, self.place)

    def _show(self, tracing: TracingSession, specimens: list[Path], place: int) -> None:
        self.tools.put_down()
        self._pause.stop()
        if self.sketch:
            self.sketch.close()
        self.tracing = tracing
        self.specimens = specimens
        self.place = place
        self._is_changed = False
        self.sketch = Sketch(self.viewer, tracing.image.pixels, self._pause.start)
        self.tools.attach(tracing.outlining, self.sketch)
        self.title.setText(
            (tracing.image.path.name if tracing.image.path else "The layer")
            + (f", {place + 1} of {len(specimens)}" if len(specimens) > 1 else "")
        )
        self.form.show(tracing)
        self.body.setEnabled(True)
        self.tools.take("Origin" if self.form.pixel.text() and not tracing.assessment else None)
        self.sketch.show_handles(tracing.outlining.handles())
        self._show_result()
        self._await_preparation()
        # This runs while the person looks at the image.
        self._preparing = threading.Thread(target=copy_context().run, args=(tracing.prepare,))
        self._preparing.start()

    def _await_preparation(self) -> None:
        if self._preparing:
            self._preparing.join()

    def _edit(self, name: str, mode: str) -> None:
        assert self.sketch
        self.tools.take(None)
        self.sketch.edit(name, mode)

    def _calibrate(self, start: Array, end: Array) -> None:
        self.tracing.calibrate(start, end, number_in(self.form.bar_um, "The scale bar") or 0)
        self.form.show_pixel(self.tracing)
        self.tools.take("Origin")
        self._changed_settings()

    def _apply(self, step: Callable[[], None], *, needs_scale: bool = True) -> None:
        """Run one step of the outline, and show what it gives."""
        assert self.sketch
        self._await_preparation()
        self._take_over_edit()
        if needs_scale:
            self.form.read_into(self.tracing)
        step()
        self._is_changed = True
        self.sketch.show_handles(self.tracing.outlining.handles())
        self._assess()

    def _undo(self) -> None:
        if not self.tools.undo_anchor():
            self._apply(self.tracing.outlining.undo, needs_scale=False)

    def _clear(self) -> None:
        self._apply(self.tracing.outlining.clear, needs_scale=False)
        self.tools.take("Origin" if self.form.pixel.text() else None)

    def _take_over_edit(self) -> None:
        """An edit by hand waits a moment for the next one, but not past any other step."""
        if self._pause.isActive():
            self._pause.stop()
            self._edited()

    def _edited(self) -> None:
        assert self.sketch
        self._is_changed = True
        try:
            self.tracing.outlining.edit(self.sketch.take_edits())
        finally:
            self._assess()

    def _changed_settings(self) -> None:
        if not self.sketch or not self.tracing.outlining.traced:
            return
        before = self.tracing.settings
        with suppress(InputError):  # assessing says so, and takes the sizes off
            self.form.read_into(self.tracing)
            if self.tracing.assessment and self.tracing.settings == before:
                return
        self._is_changed = True
        self._assess()

    def _assess(self) -> None:
        self._await_preparation()
        self.tracing.forget_sizes()  # no earlier size stays on show, should this fail
        try:
            if self.tracing.outlining.traced:
                self.form.read_into(self.tracing)
                self.tracing.assess()
        finally:
            self._show_result()

    def _show_result(self) -> None:
        assert self.sketch
        outlining = self.tracing.outlining
        assessment = self.tracing.assessment
        examined = self.tracing.examined
        count = len(outlining.traced.readings) if outlining.traced else 0
        self._readings.setVisible(count > 1)
        self.reading.setText(
            f"Reading {outlining.traced.reading} of {count}" if outlining.traced and count > 1 else ""
        )
        self.sketch.show_markup(outlining.markup, outlining.other_rings())
        if not assessment or not examined:
            if not self.form.pixel.text():
                advice = "Calibrate first."
            else:
                advice = (
                    "Not sized. Mend the last entry, or undo." if outlining.pieces else "Click the origin."
                )
            paint_banner(self.banner, "not_assessed", advice)
            self.details.setText(self.tracing.label_note)
            self.sketch.show_marks({}, [])
            return
        outcome = fracture_outcome(assessment.summary, assessment.defects.to_dict("records"))
        paint_banner(self.banner, outcome.tone, outcome.heading)
        origins = [
            f"{title}: {cell}"
            for cells in outcome.table[1:]
            for title, cell in zip(outcome.table[0], cells, strict=True)
        ]
        facts = [f"{name}: {value}" for name, value in outcome.facts.items() if name in _SHOWN_FACTS]
        warnings = [f"Warning: {each}" for each in assessment.summary["warnings"]]
        self.details.setText("\n".join([*warnings, *origins, *facts]))
        self.sketch.show_marks(examined.origins.marks, examined.traced.foci)

    def confirm(self) -> None:
        self._take_over_edit()
        self._changed_settings()
        if not self.tracing.assessment:
            raise InputError("There is no outline to confirm. Click the origin first.")
        if folder := self.tracing.folder or QFileDialog.getSaveFileName(self, "Result folder", "origin")[0]:
            self.tracing.confirm(self.reviewer.text(), Path(folder))
            self._is_changed = False
            self._show_result()
            show_info(f"Confirmed, and written to {folder}")

    def _campaign(self) -> None:
        if not (
            chosen := QFileDialog.getOpenFileName(
                self, "Table of specimens", filter="Tables (*.csv *.tsv *.xlsx)"
            )[0]
        ):
            return
        table = Path(chosen)
        material = self.form.load.material_settings()
        folder = table.with_name(f"{table.stem}-campaign")
        if (
            not is_result(folder)
            or QMessageBox.question(self, "porelife", f"Replace {folder}?") == QMessageBox.Yes
        ):
            self.task.start(
                lambda progress: porelife.fracture_campaign(
                    table, folder, overwrite=True, progress=progress, **material
                ),
                lambda _: QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder / "report.html"))),
            )
            show_info(f"Writing {folder}…")
