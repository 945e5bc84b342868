"""The Load tab of the Review panel: material, load, load axis and machining allowance."""

from contextlib import suppress
from typing import Any

from napari.utils.notifications import show_info

from porelife import InputError
from porelife.session import axis_text, counted
from porelife_napari._boxes import ChoiceBox
from porelife_napari._controls import LoadForm, Task, button, field, guarded, number_in, row
from porelife_napari._fields import as_typed
from porelife_napari._labels import WORDS
from porelife_napari._review_parts import Page, Question, busy

_AXES = {"z": "z, through the slices", "y": "y, the image's height", "x": "x, the image's width"}
_SLANTED = "vector"


class LoadTab(Page):
    def __init__(self, panel: Any) -> None:
        super().__init__()
        self.panel = panel
        self.form = LoadForm()
        self._applied: dict[str, Any] = {}
        self._applied_axis = ""
        self.axis = ChoiceBox(_AXES | {_SLANTED: "Another direction"}, WORDS["load_axis"].tip)
        self.vector = field("such as 1,0,1", "The direction of the stress, as three numbers Z,Y,X.")
        self._vector_row = row("Z,Y,X", self.vector)
        words = WORDS["machining_allowance_um"]
        self.allowance = field(words.hint, words.tip)
        tip = "Write a new result beside this one, with this depth taken off, and open it."
        self.machine = button("Assess as machined…", self._ask_to_machine, tip)
        self.question = Question(self, "Machining allowance", "Write and open", tip)
        self.task = Task(self)
        self.fill(
            self.form,
            row(WORDS["load_axis"].label, self.axis, self._vector_row),
            row(words.label, self.allowance, self.machine),
        )
        self.form.changed.connect(guarded(self._change_load))
        self.form.changed.connect(panel.split.fit)
        self.axis.currentIndexChanged.connect(self._show_vector)
        self.axis.activated.connect(guarded(self._change_axis))
        self.vector.editingFinished.connect(guarded(self._change_axis))
        self.allowance.textEdited.connect(lambda _: panel.show_verdict())
        self._show_vector()

    def show_review(self) -> None:
        review = self.panel.review
        settings = review.summary["settings"]
        self.form.show_settings(settings, review.job.material.name if review.job.material else None)
        name = axis_text(settings["load_axis"])
        self.axis.show_value(name if name in _AXES else _SLANTED)
        self.vector.setText("" if name in _AXES else as_typed(settings["load_axis"]))
        self.allowance.setText(as_typed(settings["machining_allowance_um"]))
        self._applied = self.form.settings()
        self._applied_axis = self._typed_axis

    def _show_vector(self, _: object = None) -> None:
        self._vector_row.setVisible(self.axis.currentData() == _SLANTED)

    @property
    def _typed_axis(self) -> str:
        chosen = self.axis.currentData()
        return str(self.vector.text().strip() if chosen == _SLANTED else chosen)

    @property
    def _allowance_um(self) -> float | None:
        return number_in(self.allowance, "The machining allowance") or None

    @property
    def _has_new_allowance(self) -> bool:
        return self._allowance_um != (self.panel.review.job.settings.machining_allowance_um or None)

    @property
    def is_applied(self) -> bool:
        with suppress(InputError):
            is_same = self.form.settings() == self._applied and self._typed_axis == self._applied_axis
            return is_same and not self._has_new_allowance
        return False

    def apply(self) -> None:
        """Before anything is written or solved, so that it is for what the tab shows."""
        if self._has_new_allowance:
            raise InputError(
                "The machining allowance in the tab Load is not applied. "
                "Press Assess as machined, or type the earlier value again."
            )
        self._apply_load()

    def _apply_load(self) -> None:
        if self._applied != self.form.settings():
            self._change_load()
        if self.form.is_half_typed:
            raise InputError("The load needs both its stress and its ratio.")
        if not self._typed_axis:
            raise InputError("Type the direction of the load in the tab Load first.")
        self._change_axis()

    def _change_load(self) -> None:
        form = self.form
        is_typing = form.is_half_typed and (form.stress.hasFocus() or form.ratio.hasFocus())
        try:
            if not is_typing and (settings := form.settings()) != self._applied:
                self.panel.review.set_load(settings)
                self._applied = settings
                self.panel.reassessed()
        finally:
            self.panel.show_verdict()

    def _change_axis(self) -> None:
        panel = self.panel
        try:
            if (axis := self._typed_axis) and axis != self._applied_axis:
                members = panel.review.revision.members([panel.current])
                with busy():
                    panel.review.change({"load_axis": axis})
                self._applied_axis = axis
                panel.refresh()
                panel.scene.look_across_load()
                panel.select(panel.review.defect_of(members[0]) if len(members) else 0)
        finally:
            panel.show_verdict()

    def _ask_to_machine(self) -> None:
        if not self._has_new_allowance:
            raise InputError("This result already has that machining allowance. Type another one first.")
        self._apply_load()
        self.panel.limits.apply()
        message = "Machining leaves other pores, so the part is assessed in a new result beside this one."
        if decisions := self.panel.review.summary.get("review"):
            message += (
                f"\n\nThis review has {counted(len(decisions), 'decision', 'decisions')}, and the new result "
                "starts with none. A pore that you have added or repainted must be corrected there again."
            )
        self.question.ask(message, self._machine)

    def _machine(self) -> None:
        allowance_um = self._allowance_um
        review = self.panel.review
        self.task.start(
            lambda _: review.write_machined(allowance_um), lambda folder: self._open(folder, review.voxels)
        )
        show_info("Assessing the machined part…")

    def _open(self, folder: Any, voxels: Any) -> None:
        self.panel.open(folder, voxels)
        show_info(f"The result on show is now {folder}")
