"""The Fractography panel: calibrate, click, adjust, confirm, and on to the next specimen."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import napari
import numpy as np
from napari.utils.notifications import show_info
from qtpy.QtCore import QTimer, QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QFileDialog, QMessageBox, QSizePolicy, QWidget

import porelife
from porelife import InputError
from porelife.session import (
    CYCLE,
    Array,
    TracingSession,
    fracture_outcome,
    is_result,
    login_name,
    open_micrograph,
    specimens_at,
)
from porelife_napari._controls import (
    LoadForm,
    Task,
    button,
    column,
    field,
    guarded,
    notified,
    number_in,
    paint_banner,
    row,
    scrolling,
    text,
)
from porelife_napari._layers import is_click
from porelife_napari._sketch import Sketch


def _given(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


class FracturePanel(QWidget):
    tracing: TracingSession

    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.specimens: list[Path] = []
        self.place, self.task = 0, Task(self)
        self.sketch: Sketch | None = None
        self.clicks: dict[str, list[Array]] = {"Origin": [], "Exclude": []}
        self.title = text("Open a micrograph.")
        self.banner = text()
        self.details = text()
        self.load = LoadForm()
        self.pixel = field("µm")
        self.bar_um = field("its label")
        self.tilt = field("0")
        self.cycles = field("cycles")
        self.reviewer = field("Your name")
        self.reviewer.setText(login_name())
        tips = {
            "Bar": ("Drag along it", "Type the label first"),
            "Origin": ("Click origin", "Further clicks add to it"),
            "Exclude": ("Exclude", "Click what is no part of it"),
        }
        self.tools = {
            name: button(label, partial(self._take_tool, name), tip, checkable=True)
            for name, (label, tip) in tips.items()
        }
        self.buttons = {
            "Find": button("Find origin", self._propose, "Where the radial marks converge"),
            "Clear": button("Start over", self._clear),
            "Confirm": button("Confirm", self.confirm, "Write the result beside the image"),
            "Back": button("Previous", lambda: self.go(-1)),
            "Next": button("Next specimen", lambda: self.go(1)),
        }
        for name in ("Outline", "Edge", "Growth"):
            self.buttons[f"Edit {name}"] = button(
                name, partial(self._edit, name, "direct"), "Drag its corners"
            )
            self.buttons[f"Draw {name}"] = button(
                name, partial(self._edit, name, "draw"), "Click its corners, then double-click"
            )
        self.body = column(
            QWidget(enabled=False),
            row("1. Pixel, µm", self.pixel, "Tilt, °", self.tilt),
            row("    or scale bar, µm", self.bar_um, self.tools["Bar"]),
            row(
                "2.", self.tools["Origin"], self.tools["Exclude"], self.buttons["Find"], self.buttons["Clear"]
            ),
            row("3. Edit ", *(self.buttons[f"Edit {name}"] for name in ("Outline", "Edge", "Growth"))),
            row("    Draw", *(self.buttons[f"Draw {name}"] for name in ("Outline", "Edge", "Growth"))),
            self.load,
            row("Life in test", self.cycles, "Reviewer", self.reviewer),
            row(self.buttons["Back"], self.buttons["Confirm"], self.buttons["Next"]),
            self.banner,
            area := scrolling(column(QWidget(), self.details)),
            stretch=area,
        )
        self.buttons["Layer"] = button(
            "Use the layer", self._use_layer, "The image that is selected in the list of layers"
        )
        opening = row(
            button("Open image…", self._choose),
            self.buttons["Layer"],
            button("Campaign…", self._campaign, "Report on a table of specimens"),
        )
        column(self, opening, self.title, self.body, stretch=self.body)
        self.setMinimumWidth(420)
        self.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Expanding)
        self._pause = QTimer(self, singleShot=True, interval=60, timeout=guarded(self._edited))
        for signal in (
            self.pixel.editingFinished,
            self.tilt.editingFinished,
            self.cycles.editingFinished,
            self.load.changed,
        ):
            signal.connect(guarded(self._changed_settings))
        self.viewer.mouse_drag_callbacks.append(self._on_press)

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
        """The material stays for the next specimen. Its calibration, load and life do not."""
        if self.sketch:
            self.sketch.close()
        material = self.load.settings().get("material")
        self.tracing = tracing
        self.specimens = specimens
        self.place = place
        self._is_changed = False
        self.sketch = Sketch(self.viewer, tracing.image.pixels, self._pause.start)
        self.clicks = {"Origin": [], "Exclude": []}
        self.title.setText(
            (tracing.image.path.name if tracing.image.path else "The layer")
            + (f", {place + 1} of {len(specimens)}" if len(specimens) > 1 else "")
        )
        self.load.show_settings({"material": material} | tracing.settings)
        self._show_numbers()
        self.bar_um.clear()
        self.body.setEnabled(True)
        self._take_tool("Origin" if self.pixel.text() and not tracing.assessment else None, force=True)
        self._show_result(redraw=True)

    def _show_numbers(self) -> None:
        settings = self.tracing.settings
        values = (
            settings.get("pixel_um") or self.tracing.tagged_pixel_um,
            settings.get("tilt_deg"),
            settings.get("cycles"),
        )
        for edit, value in zip((self.pixel, self.tilt, self.cycles), values, strict=True):
            edit.setText("" if value is None else f"{value:.7g}")

    def _take_tool(self, name: str | None, *, force: bool = False) -> None:
        for other, tool in self.tools.items():
            tool.setChecked(other == name and (force or tool.isChecked()))
        if self.sketch:
            self.sketch.rest(pan=not self.tools["Bar"].isChecked())

    def _edit(self, name: str, mode: str) -> None:
        self._take_tool(None)
        if self.sketch:
            self.sketch.edit(name, mode)

    def _on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        tool = next((name for name, each in self.tools.items() if each.isChecked()), None)
        start = np.array(event.position[-2:][::-1])
        clicked = yield from is_click(event)
        with notified():
            if tool == "Bar" and self.isVisible():
                self.tracing.calibrate(
                    start, np.array(event.position[-2:][::-1]), number_in(self.bar_um, "The scale bar") or 0
                )
                self._show_numbers()
                self._take_tool("Origin", force=True)
                self._changed_settings()
            elif tool and clicked and self.isVisible():
                self._click(tool, start)

    def _read_settings(self) -> None:
        pixel_um = number_in(self.pixel, "The pixel size")
        tagged = self.tracing.tagged_pixel_um
        typed = {
            "pixel_um": None if tagged and pixel_um and abs(pixel_um / tagged - 1) < 1e-6 else pixel_um,
            "tilt_deg": number_in(self.tilt, "The tilt"),
            "cycles": number_in(self.cycles, "The life in the test", is_count=True),
        }
        load = {} if self.load.is_half_typed else self.load.settings()
        replaced = ("material", *CYCLE, *(("hv", "microstructure_um") if "material" in load else ()))
        replaced += ("spectrum",) * ("ratio" in load)
        kept = {name: value for name, value in self.tracing.settings.items() if name not in replaced}
        self.tracing.settings = kept | typed | load
        if not pixel_um and not tagged:
            raise InputError(
                "This image has no calibration. Type the pixel size, or drag along the scale bar."
            )

    def _click(self, tool: str, at: Array) -> None:
        assert self.sketch
        self._read_settings()
        clicks = {name: [*points, *([at] if name == tool else [])] for name, points in self.clicks.items()}
        kept = [] if self.clicks["Origin"] else self.sketch.drawn("Outline")
        self.tracing.measure(
            kept,
            self.sketch.edges,
            clicks=clicks["Origin"],
            excluded=clicks["Exclude"],
            growth=self.sketch.drawn("Growth"),
        )
        self.clicks = clicks
        self._is_changed = True
        self._show_result(redraw=True)

    def _propose(self) -> None:
        assert self.sketch
        self._read_settings()
        self.tracing.measure([], self.sketch.edges)
        self.clicks = {"Origin": [], "Exclude": []}
        self._is_changed = True
        self._show_result(redraw=True)

    def _clear(self) -> None:
        self.tracing.examined = self.tracing.assessment = None
        self._show(self.tracing, self.specimens, self.place)

    def _changed_settings(self) -> None:
        if not self.sketch or not (self.tracing.assessment or self.sketch.drawn("Outline")):
            return
        before = _given(self.tracing.settings)
        try:
            self._read_settings()
        except InputError:
            self.tracing.assessment = None
            self._show_result(redraw=False)
            raise
        if not self.tracing.assessment or _given(self.tracing.settings) != before or self.sender() is None:
            self._edited()

    def _edited(self) -> None:
        assert self.sketch
        outlines = self.sketch.drawn("Outline")
        self.clicks = {"Origin": [], "Exclude": []}
        self._is_changed = True
        self.tracing.assessment = None  # no earlier size stays on show, should this fail
        try:
            if outlines:
                self._read_settings()
                self.tracing.measure(outlines, self.sketch.edges, growth=self.sketch.drawn("Growth"))
        finally:
            self._show_result(redraw=False)

    def _show_result(self, *, redraw: bool) -> None:
        assert self.sketch
        assessment = self.tracing.assessment
        examined = self.tracing.examined
        if not assessment or not examined:
            paint_banner(
                self.banner, "not_assessed", "Click the origin." if self.pixel.text() else "Calibrate first."
            )
            self.details.clear()
            self.sketch.show_marks({}, [])
            return
        outcome = fracture_outcome(assessment.summary, assessment.defects.to_dict("records"))
        paint_banner(self.banner, outcome.tone, outcome.heading)
        origins = [
            f"{title}: {cell}"
            for cells in outcome.table[1:]
            for title, cell in zip(outcome.table[0], cells, strict=True)
        ]
        facts = [
            f"{name}: {value}"
            for name, value in outcome.facts.items()
            if name in ("Edge", "Outline", "Marks converge")
        ]
        self.details.setText(
            "\n".join([*origins, *facts, *(f"Warning: {each}" for each in assessment.summary["warnings"])])
        )
        if redraw:
            self.sketch.show_handles(self.tracing.handles())
        self.sketch.show_marks(examined.origins.marks, examined.traced.foci)

    def confirm(self) -> None:
        if self._pause.isActive():
            self._pause.stop()
            self._edited()
        self._changed_settings()
        if not self.tracing.assessment:
            raise InputError("There is no outline to confirm. Click the origin first.")
        if folder := self.tracing.folder or QFileDialog.getSaveFileName(self, "Result folder", "origin")[0]:
            self.tracing.confirm(self.reviewer.text(), Path(folder))
            self._is_changed = False
            self._show_result(redraw=False)
            show_info(f"Confirmed, and written to {folder}")

    def _campaign(self) -> None:
        if not (
            chosen := QFileDialog.getOpenFileName(
                self, "Table of specimens", filter="Tables (*.csv *.tsv *.xlsx)"
            )[0]
        ):
            return
        table = Path(chosen)
        material = self.load.settings().get("material")
        folder = table.with_name(f"{table.stem}-campaign")
        if (
            not is_result(folder)
            or QMessageBox.question(self, "porelife", f"Replace {folder}?") == QMessageBox.Yes
        ):
            self.task.start(
                lambda progress: porelife.fracture_campaign(
                    table, folder, overwrite=True, progress=progress, material=material
                ),
                lambda _: QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder / "report.html"))),
            )
            show_info(f"Writing {folder}…")
