"""The Review panel: the verdict, the defects worst first, and the decisions about them."""

from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

import napari
import numpy as np
from napari.utils.notifications import show_info
from qtpy.QtCore import QItemSelectionModel, QTimer
from qtpy.QtGui import QKeySequence, QShortcut
from qtpy.QtWidgets import QFileDialog, QWidget

from porelife import InputError
from porelife.session import ReviewSession, SetAsidePlace, Voxels, login_name, surface_map_names
from porelife_napari._controls import button, column, field, guarded, notified, number_in, row
from porelife_napari._corrections import Corrections
from porelife_napari._diagram_tab import DiagramTab
from porelife_napari._docks import InFront
from porelife_napari._layers import is_click
from porelife_napari._review_banner import VerdictBanner
from porelife_napari._review_layers import ReviewLayers
from porelife_napari._review_limits_tab import LimitsTab
from porelife_napari._review_load_tab import LoadTab
from porelife_napari._review_parts import Question, TableAndTabs, busy
from porelife_napari._review_report import REPORT_TIP, ReportWriter
from porelife_napari._review_slices import LinkedSlices
from porelife_napari._review_view import ViewControls
from porelife_napari._set_aside_tab import SetAsideTab
from porelife_napari._solves import SolveTab
from porelife_napari._table import DefectTable, DefectTableView
from porelife_napari._verdict_tab import VerdictTab

_DISMISS_TIP = "It is an artefact, and no defect. Dismissing a killer needs a reason."


class ReviewPanel(QWidget):
    review: ReviewSession
    scene: ReviewLayers

    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.is_open = False
        self.current = 0
        self._quiet = False
        self.banner = VerdictBanner()
        self.view = ViewControls()
        self.slices = LinkedSlices(self.viewer)
        self.model = DefectTable()
        self.table = DefectTableView(self.model)
        self.split = TableAndTabs(self.table)
        self.tabs = self.split.tabs
        self.writer = ReportWriter(self)
        self.reviewer = field("Your name", "Your name, which is kept with each decision and waiver.")
        self.reviewer.setText(login_name())
        self.reason = field("such as: a ring artefact", "Why it is no real defect. The report shows this.")
        self.dismissal = Question(self, "Dismiss", "Dismiss", _DISMISS_TIP, row("Reason", self.reason))
        self._add_tabs()
        steps = self._add_buttons()
        self.body = column(QWidget(), self.buttons["Find"], self.view, steps, self.split, stretch=self.split)
        self.body.layout().setContentsMargins(0, 0, 0, 0)
        another = button("Open…", self._choose, "Open another result folder.")
        foot = row("Reviewer", self.reviewer, self.buttons["Report"], another)
        column(self, self.banner, self.body, foot, stretch=self.body)
        self.buttons["Find"].hide()
        self._set_enabled(False)
        self.table.horizontalHeader().sortIndicatorChanged.connect(lambda *_: self._mark_row())
        self.table.selectionModel().currentRowChanged.connect(self._chose_row)
        self.table.selectionModel().selectionChanged.connect(self._follow_selection)
        view = self.view
        for signal in (view.filter.activated, view.least.editingFinished, view.colouring.activated):
            signal.connect(guarded(self.refresh))
        view.map.activated.connect(guarded(self._show_map))
        view.slices.toggled.connect(self._dock_slices)
        self.diagram.picked.connect(self.select)
        self.viewer.mouse_drag_callbacks.append(self._on_press)

    def _add_tabs(self) -> None:
        self.corrections = Corrections(self)
        self.diagram = DiagramTab()
        self.loading = LoadTab(self)
        self.load = self.loading.form
        self.limits = LimitsTab(self)
        self.verdict = VerdictTab(self)
        self.set_aside = SetAsideTab(self._go_to)
        self.solver = SolveTab(self)
        for title, page, tip in (
            ("Correct", self.corrections, "Add, repaint, merge or split defects."),
            ("Kitagawa", self.diagram, "Each defect against the fatigue limit for its size."),
            ("Load", self.loading, "The material, the load, its axis, and the machining allowance."),
            ("Limits", self.limits, "Acceptance limits, for the whole part or for a zone."),
            ("Verdict", self.verdict, "The checks, the waivers and the record of decisions."),
            ("Set aside", self.set_aside, "Dark places that were not counted as pores."),
            ("Solve", self.solver, "Simulate the metal around the selected defect."),
        ):
            self.split.add(title, page, tip)

    def _add_buttons(self) -> QWidget:
        """Return the row of those that have a key."""
        confirming = "It is a real defect, and is outlined rightly. This does not change the verdict."
        steps = {
            "Back": ("B", lambda: self.step(-1), "Show the defect above this one in the table."),
            "Next": ("N", lambda: self.step(1), "Show the next defect in the table."),
            "Confirm": ("Y", lambda: self.judge("accept"), confirming),
            "Dismiss": ("X", self.dismiss, _DISMISS_TIP),
            "Undo": ("U", self.undo, "Take back the last decision. Both stay in the record."),
        }
        self.buttons = {name: button(f"{name} ({key})", act, tip) for name, (key, act, tip) in steps.items()}
        with_keys = row(*self.buttons.values())
        self._in_front = InFront(self)
        self.keys = [
            QShortcut(QKeySequence(key), self._in_front, guarded(action))
            for key, action, _ in (*steps.values(), ("Ctrl+Z", self.undo, ""))
        ]
        for deciding in self.keys[2:]:
            deciding.setAutoRepeat(False)
        self.buttons["Report"] = button("Write report…", self.writer.ask, REPORT_TIP)
        self.buttons["Find"] = button(
            "The scan has moved. Show where it is…",
            self.ask_for_scan,
            "Choose the file of this result's scan.",
        )
        self._in_front.left.connect(self._follow_dock)
        self._in_front.returned.connect(self._follow_dock)
        return with_keys

    def _follow_dock(self) -> None:
        """The slices come and go with the panel, once Qt has finished moving it."""
        QTimer.singleShot(0, self.slices, self._dock_slices)

    def _dock_slices(self, _: object = None) -> None:
        self.slices.set_docked(self.is_open and self._in_front.isVisible() and self.view.slices.isChecked())

    def _set_enabled(self, enabled: bool) -> None:
        for part in (self.body, self.buttons["Report"], *self.keys):
            part.setEnabled(enabled)

    def _choose(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Result folder"):
            self.open(Path(folder))

    def open(self, folder: Path, voxels: Voxels | None = None) -> None:
        review = ReviewSession.open(folder)
        review.voxels = review.voxels or voxels
        self._show(review)
        if review.voxels is None:
            QTimer.singleShot(0, guarded(self.ask_for_scan))

    def _show(self, review: ReviewSession) -> None:
        if self.is_open:
            self.corrections.stop_painting()
            self.scene.close()
        self.review = review
        self.scene = ReviewLayers(self.viewer, review, self.slices)
        self.is_open = True
        self.current = 0
        self._dock_slices()
        self.loading.show_review()
        self.limits.show_review()
        self.view.offer_maps(surface_map_names(review))
        self.buttons["Find"].setVisible(review.voxels is None)
        self._show_places()
        self._set_enabled(True)
        self.scene.look_across_load()
        if review.summary["verdict"] == "inconclusive":
            self.tabs.setCurrentWidget(self.verdict)
        self.refresh()
        self.select(self.model.defect_at(0) if len(self.model.rows) else 0)
        self.viewer.layers.selection.active = self.scene.own.get("Scan")

    def _show_places(self) -> None:
        places, index = self.scene.places, self.tabs.indexOf(self.set_aside)
        self.set_aside.show_places(places)
        self.tabs.setTabText(index, f"Set aside ({len(places)})")
        if not places and self.tabs.currentIndex() == index:
            self.tabs.setCurrentWidget(self.corrections)
        self.tabs.setTabVisible(index, bool(places))

    def _go_to(self, place: SetAsidePlace) -> None:
        """No defect stays selected, or a key would decide about one that is out of view."""
        self.table.selectionModel().clear()
        self._show_defect(0, move=False)
        self.scene.go_to(place)

    def ask_for_scan(self) -> None:
        was = self.review.facts["input"]["path"] or "an array"
        if path := QFileDialog.getOpenFileName(
            self, f"Where is the scan? It was {was}. For slices, choose any one"
        )[0]:
            was_folder = not PurePath(was).suffix or "slices" in self.review.facts["input"]["format"]
            self.review.find_scan(Path(path).parent if was_folder else Path(path))
            self._show(self.review)

    def refresh(self) -> None:
        review = self.review
        self.show_verdict()
        self.verdict.refresh()
        self.limits.refresh()
        self.diagram.show_review(review)
        self.scene.refresh(self.view.colouring.currentText())
        self.view.show_legend(self.scene.legend)
        self.model.show(
            review.defects,
            self.view.filter.currentText(),
            number_in(self.view.least, "The least size") or 0,
            has_bodies=bool(review.assessment.bodies),
        )
        self.table.fit_columns()
        self.split.fit()
        self._mark_row()

    def reassessed(self) -> None:
        """The same defects, under other settings."""
        self.refresh()
        self._show_defect(self.current, move=False)

    def show_verdict(self) -> None:
        """No verdict stands beside a load or a limit that it is not for."""
        if not self.loading.is_applied:
            self.banner.show_pending("What the tab Load shows is not applied. The table is as it was before.")
        elif not self.limits.is_applied:
            self.banner.show_pending("What the tab Limits shows is not applied. Press Apply the limits.")
        else:
            self.banner.show_review(self.review)

    def apply_forms(self) -> None:
        self.loading.apply()
        self.limits.apply()

    def _show_map(self) -> None:
        try:
            with busy():
                self.scene.solid.show_map(self.view.map.currentData())
        finally:
            self.view.map.show_value(self.scene.solid.map_name)
        if self.scene.solid.map_name:
            self.viewer.dims.ndisplay = 3

    def _mark_row(self) -> None:
        self._quiet = True
        if (found := self.model.row_of(self.current)) is not None:
            self.table.selectionModel().setCurrentIndex(
                self.model.index(found, 0), QItemSelectionModel.ClearAndSelect | QItemSelectionModel.Rows
            )
        self._quiet = False

    def _chose_row(self, index: Any, _: Any) -> None:
        if index.isValid() and not self._quiet:
            self._show_defect(self.model.defect_at(index.row()), move=True)

    def _follow_selection(self, *_: Any) -> None:
        """Decisions are about the selection, so the defect on show must be in it."""
        if not self._quiet and (chosen := self.selected()) and self.current not in chosen:
            self._show_defect(chosen[0], move=True)

    def _show_defect(self, defect_id: int, *, move: bool) -> None:
        rows = self.review.defects[self.review.defects["defect_id"] == defect_id].to_dict("records")
        self.current = defect_id if rows else 0
        self.scene.centre_on(self.current, move=move)
        self.diagram.mark(
            rows[0]["sqrt_area_eff_um"] if rows else None,
            rows[0].get("local_stress_range_mpa") if rows else None,
        )
        self.corrections.show_defect(rows[0] if rows else None)

    def select(self, defect_id: int, *, move: bool = True) -> None:
        self._show_defect(defect_id, move=move)
        if self.current and self.model.row_of(self.current) is None:  # a filter hides it
            self.view.filter.setCurrentIndex(0)
            self.view.least.clear()
            self.refresh()
        self._mark_row()

    def selected(self) -> list[int]:
        rows = [
            row
            for span in self.table.selectionModel().selection()
            for row in range(span.top(), span.bottom() + 1)
        ]
        return [self.model.defect_at(row) for row in dict.fromkeys(rows)]

    def step(self, way: int) -> None:
        if count := len(self.model.rows):
            now = self.model.row_of(self.current)
            self.select(self.model.defect_at(0 if now is None else min(max(now + way, 0), count - 1)))

    def changing(self, change: Any) -> Any:
        """Make a decision, and show how things stand, also if it was refused."""
        self.review.reviewer = self.reviewer.text()
        try:
            return change()
        finally:
            self.refresh()

    def dismiss(self) -> None:
        if not (failing := self.review.failing(self.selected())):
            self.judge("dismiss")
            return
        which = f"Defect {failing[0]}" if len(failing) == 1 else f"Each of {len(failing):,} selected defects"
        self.reason.setText(self.corrections.note.text())
        self.reason.setFocus()
        self.dismissal.ask(
            f"{which} is a killer, may be one, or exceeds a limit. Without it the part may be accepted. "
            "Why is it no real defect?",
            self._dismiss_with_reason,
        )

    def _dismiss_with_reason(self) -> None:
        if not self.reason.text().strip():
            raise InputError("Type the reason first. It stands in the report.")
        self.judge("dismiss", self.reason.text())

    def judge(self, action: Any, reason: str = "") -> None:
        """Confirm or dismiss, and go on to the next."""
        chosen = self.selected()
        later = self.model.rows["defect_id"].iloc[(self.model.row_of(self.current) or 0) :]
        following = later[~later.isin(chosen)].head(1).tolist()
        self.changing(lambda: self.review.decide(action, chosen, note=reason or self.corrections.note.text()))
        self.corrections.note.clear()
        self.select(
            following[0] if following else self.current if self.model.row_of(self.current) is not None else 0
        )

    def undo(self) -> None:
        undone = self.changing(self.review.undo)
        self.select(self.review.defect_of(undone.pore_ids[0]) if undone.pore_ids else self.current)
        show_info(f"Undone: {undone.text}")

    def _on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        is_drawing = self.is_open and (self.corrections.brush or self.limits.form.box.draw.isChecked())
        if (yield from is_click(event)) and self.is_open and self._in_front.isVisible() and not is_drawing:
            with notified():
                self._clicked(event)

    def _clicked(self, event: Any) -> None:
        is_flat = self.viewer.dims.ndisplay == 2
        if self.corrections.adding.isChecked() and is_flat:
            self.corrections.add_at(self.scene.voxel_at(event.position))
        elif not (defect_id := self.scene.defect_under(event)):
            if is_flat:
                self.slices.move_to(np.array(event.position[-3:]))
        elif "Shift" in event.modifiers and (found := self.model.row_of(defect_id)) is not None:
            self.table.selectionModel().select(
                self.model.index(found, 0), QItemSelectionModel.Toggle | QItemSelectionModel.Rows
            )
        else:
            self.select(defect_id)
