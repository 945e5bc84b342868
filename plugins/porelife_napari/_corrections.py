"""The Correct tab of the Review panel."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from qtpy.QtCore import Qt

from porelife import InputError
from porelife.session import Box, ReviewSession, defect_text
from porelife_napari._boxes import ChoiceBox
from porelife_napari._controls import button, field, guarded, row, text
from porelife_napari._review_layers import ReviewLayers
from porelife_napari._review_parts import Page


class CorrectedPanel(Protocol):
    """What the tab needs of the panel that holds it."""

    viewer: Any
    keys: Any
    buttons: Mapping[str, Any]
    table: Any
    tabs: Any
    scene: ReviewLayers
    review: ReviewSession
    current: int

    def selected(self) -> list[int]: ...

    def select(self, defect_id: int, *, move: bool = True) -> None: ...

    def changing(self, action: Callable[[], Any]) -> Any: ...


class Corrections(Page):
    def __init__(self, panel: CorrectedPanel) -> None:
        super().__init__()
        self.panel = panel
        self.about = text()
        self.brush: tuple[Any, Box, int | None] | None = None
        self.note = field("kept with the next decision", "This text is kept with the next decision.")
        self.location = ChoiceBox(
            {each: each for each in ("surface", "subsurface", "internal")},
            "Set the location of the selected defect, in place of the one that the rules give.",
        )
        self.location.setFocusPolicy(Qt.NoFocus)  # an arrow key would be a decision
        self.location.activated.connect(
            guarded(lambda: self._decide("locate", location=self.location.currentText()))
        )
        self.adding = button(
            "Add by click", lambda: None, "Then click a missed pore in the image", checkable=True
        )
        self.buttons = {
            "Repaint": button(
                "Repaint",
                lambda: self._paint(panel.current or None, new=False),
                "Paint or erase, slice by slice",
            ),
            "New": button(
                "Paint new",
                lambda: self._paint(None, new=True),
                "Paint a missed pore in the middle of the view",
            ),
            "Merge": button(
                "Merge",
                lambda: self._decide("merge"),
                "Select several with Ctrl in the table, or Shift in the image",
            ),
            "Split": button("Split", lambda: self._decide("split"), "Count this defect's pores one by one"),
            "Note": button(
                "Add note", lambda: self._decide("note"), "Keep the note with the selected defect"
            ),
            "Paint": button("Paint", lambda: self._set_tool("paint"), "Drag in the image to add voxels"),
            "Erase": button(
                "Erase", lambda: self._set_tool("erase"), "Drag in the image to take voxels away"
            ),
            "Apply": button("Apply", self._apply, "Size the defect as it is now painted"),
            "Discard": button("Discard", self.stop_painting, "Stop painting, and change nothing"),
        }
        buttons = list(self.buttons.values())
        self.tools = [row(self.adding, *buttons[:2]), row(*buttons[2:4], "Location", self.location)]
        self.painting = row(*buttons[5:])
        self.painting.hide()
        self.fill(self.about, *self.tools, self.painting, row("Note", self.note, self.buttons["Note"]))
        self.buttons["Note"].setMaximumWidth(90)

    def show_defect(self, defect: Mapping[str, Any] | None) -> None:
        self.location.setCurrentIndex(self.location.findText(defect["location"]) if defect else -1)
        if not defect:
            self.about.setText("No defect is selected.")
            return
        self.about.setText(defect_text(defect, self.panel.review.summary))

    def _decide(self, action: Any, **more: Any) -> None:
        panel = self.panel
        chosen = self.panel.selected()
        members = panel.review.revision.members(chosen)
        try:
            panel.changing(lambda: panel.review.decide(action, chosen, note=self.note.text(), **more))
            self.note.clear()
        finally:
            panel.select(panel.review.defect_of(members[0]) if len(members) else 0, move=False)

    def add_at(self, voxel: tuple[int, ...]) -> None:
        self._done(self.panel.changing(lambda: self.panel.review.add_at(voxel, self.note.text())))
        self.adding.setChecked(False)

    def _done(self, defect_id: int) -> None:
        self.note.clear()
        self.panel.select(defect_id, move=False)

    def _paint(self, defect_id: int | None, *, new: bool) -> None:
        if not (new or defect_id):
            raise InputError("Select a defect first.")
        viewer = self.panel.viewer
        scene = self.panel.scene
        scene.show_flat()
        middle = list(viewer.dims.point)
        for axis, place in zip(viewer.dims.displayed, viewer.scene.camera.center[-2:], strict=True):
            middle[axis] = place
        labels, box = self.panel.review.canvas(defect_id, scene.voxel_at(middle))
        self.brush = scene.brush(labels, box), box, defect_id
        self._show_tools()

    def _set_tool(self, mode: str) -> None:
        if self.brush:
            self.panel.viewer.layers.selection.active = self.brush[0]
            self.brush[0].mode = mode

    def _apply(self) -> None:
        assert self.brush
        layer, box, defect_id = self.brush
        changed = self.panel.changing(
            lambda: self.panel.review.repaint(defect_id, layer.data, box, self.note.text())
        )
        self.stop_painting()
        self._done(changed)

    def stop_painting(self) -> None:
        self.brush = None
        self.panel.scene.own.drop("Brush")
        self._show_tools()

    def _show_tools(self) -> None:
        """While painting, the keys are the brush's, and nothing else can change the defect."""
        self.painting.setVisible(bool(self.brush))
        for part in self.tools:
            part.setVisible(not self.brush)
        for other in (
            *self.panel.keys,
            *self.panel.buttons.values(),
            self.panel.table,
            self.panel.tabs.tabBar(),
        ):
            other.setEnabled(not self.brush)
