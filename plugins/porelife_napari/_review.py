"""The Review panel: the verdict, the defects worst first, and the decisions about them."""

import html
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any

import napari
from napari.utils.notifications import show_info, show_warning
from qtpy.QtCore import QItemSelectionModel, Qt, QTimer, QUrl
from qtpy.QtGui import QDesktopServices, QKeySequence, QShortcut
from qtpy.QtWidgets import (
    QFileDialog,
    QLabel,
    QSplitter,
    QTabWidget,
    QWidget,
)

from porelife import InputError
from porelife.session import (
    COLOURINGS,
    REVIEWED,
    ReviewSession,
    SetAsidePlace,
    Voxels,
    bodies_text,
    counted,
    login_name,
    verdict_lines,
)
from porelife_napari._controls import (
    LoadForm,
    Task,
    button,
    choice,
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
from porelife_napari._corrections import Corrections
from porelife_napari._diagram_tab import DiagramTab
from porelife_napari._docks import InFront
from porelife_napari._layers import is_click
from porelife_napari._review_layers import BY_NUMBER, ReviewLayers
from porelife_napari._set_aside_tab import SetAsideTab
from porelife_napari._solves import SolveTab
from porelife_napari._table import FILTERS, DefectTable, DefectTableView
from porelife_napari._verdict_tab import VerdictTab


class ReviewPanel(QWidget):
    review: ReviewSession
    scene: ReviewLayers

    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.is_open = False
        self.current = 0
        self._quiet = False
        self.banner = text()
        self.bodies = text()
        self.bodies.hide()
        self.set_aside = SetAsideTab(self._go_to)
        self.load = LoadForm()
        self.model = DefectTable()
        self.diagram = DiagramTab()
        self.filter = choice(*FILTERS)
        self.least = field("µm", "Show only defects from this √area")
        self.colouring = choice(*COLOURINGS, BY_NUMBER)
        self.legend = QLabel(wordWrap=True)
        self.verdict = VerdictTab(self)
        self.reviewer, self.corrections, self.exporter = field("Your name"), Corrections(self), Task(self)
        self.reviewer.setText(login_name())
        self.table = DefectTableView(self.model)
        self.table.horizontalHeader().sortIndicatorChanged.connect(lambda *_: self._mark_row())
        self.table.selectionModel().currentRowChanged.connect(self._chose_row)
        self.table.selectionModel().selectionChanged.connect(self._follow_selection)
        self.tabs, self.solver = QTabWidget(), SolveTab(self)
        for title, page in (
            ("Correct", self.corrections),
            ("Kitagawa", self.diagram),
            ("Verdict and record", self.verdict),
            ("Set aside", self.set_aside),
            ("Solve", scrolling(self.solver)),
        ):
            self.tabs.addTab(page, title)
        self.split = QSplitter(Qt.Vertical, childrenCollapsible=False)
        self.split.addWidget(self.table)
        self.split.addWidget(self.tabs)
        self.split.setStretchFactor(0, 3)
        self.split.setStretchFactor(1, 2)
        steps = {
            "Back": ("B", lambda: self.step(-1)),
            "Next": ("N", lambda: self.step(1)),
            "Accept": ("Y", lambda: self.judge("accept")),
            "Dismiss": ("X", lambda: self.judge("dismiss")),
            "Undo": ("U", self.undo),
        }
        self.buttons = {name: button(f"{name} ({key})", action) for name, (key, action) in steps.items()}
        self.buttons["Accept"].setToolTip("It is a real defect, and is outlined rightly")
        self.buttons["Dismiss"].setToolTip("It is an artefact, and no defect")
        in_front = InFront(self)
        self.keys = [
            QShortcut(QKeySequence(key), in_front, guarded(action))
            for key, action in (*steps.values(), ("Ctrl+Z", self.undo))
        ]
        for deciding in self.keys[2:]:
            deciding.setAutoRepeat(False)
        self.buttons["Report"] = button(
            "Write report",
            self.export,
            "A whole result with these decisions and this load, in the folder reviewed",
        )
        self.buttons["Find"] = button("The scan has moved. Show where it is…", self.ask_for_scan)
        self.body = column(
            QWidget(),
            self.buttons["Find"],
            self.load,
            row(self.filter, "from", self.least, "Colour", self.colouring),
            self.legend,
            row(*list(self.buttons.values())[:5]),
            self.split,
            stretch=self.split,
        )
        self.body.layout().setContentsMargins(0, 0, 0, 0)
        self.least.setMaximumWidth(56)
        column(
            self,
            self.banner,
            self.bodies,
            self.body,
            row("Reviewer", self.reviewer, self.buttons["Report"], button("Open…", self._choose)),
            stretch=self.body,
        )
        self.setMinimumWidth(500)
        paint_banner(self.banner, "not_assessed", "Open a result folder, or drop one on the window.")
        self.buttons["Find"].hide()
        self._set_enabled(False)
        self.load.changed.connect(guarded(self._change_load))
        for signal in (self.filter.activated, self.least.editingFinished, self.colouring.activated):
            signal.connect(guarded(self.refresh))
        self.diagram.picked.connect(self.select)
        self.viewer.mouse_drag_callbacks.append(self._on_press)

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
        self.review, self.scene, self.is_open, self.current = (
            review,
            ReviewLayers(self.viewer, review),
            True,
            0,
        )
        self.load.show_settings(
            review.summary["settings"], review.job.material.name if review.job.material else None
        )
        self._load_shown = self.load.settings()
        self.buttons["Find"].setVisible(review.voxels is None)
        self._show_places()
        self._set_enabled(True)
        self.scene.look_across_load()
        if review.summary["verdict"] == "inconclusive":
            self.tabs.setCurrentWidget(self.verdict)
        self.refresh()
        self.select(self.model.defect_at(0) if len(self.model.rows) else 0)
        self.viewer.layers.selection.active = self.scene.layers.get("Scan")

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
        self._show_verdict()
        self.verdict.refresh()
        self.diagram.show_review(review)
        self.scene.refresh(self.colouring.currentText())
        self.legend.setText(
            " &nbsp;".join(
                f'<span style="color:{colour}">■</span>&nbsp;{html.escape(name)}'
                for name, colour in self.scene.legend.items()
            )
        )
        self.legend.setVisible(self.colouring.currentText() != BY_NUMBER)
        self.model.show(
            review.defects,
            self.filter.currentText(),
            number_in(self.least, "The least size") or 0,
            has_bodies=bool(review.assessment.bodies),
        )
        self.table.fit_columns()
        self._mark_row()

    def _load_is_applied(self) -> bool:
        with suppress(InputError):
            return self.load.settings() == self._load_shown
        return False

    def _show_verdict(self) -> None:
        """No verdict stands beside a load that it is not for."""
        summary = self.review.summary
        self.bodies.setText(bodies_text(summary))
        self.bodies.setVisible(bool(self.bodies.text()) and self._load_is_applied())
        if not self._load_is_applied():
            paint_banner(
                self.banner, "inconclusive", "This load is not applied. The table is for the one before."
            )
            return
        killers = (
            "" if summary["n_killers"] is None else f", {counted(summary['n_killers'], 'killer', 'killers')}"
        )
        warnings = (
            f", {counted(len(summary['warnings']), 'warning', 'warnings')}" if summary["warnings"] else ""
        )
        verdict = summary["verdict"].replace("_", " ").capitalize()
        paint_banner(
            self.banner,
            summary["verdict"],
            f"{verdict}: {counted(summary['n_defects'], 'defect', 'defects')}{killers}{warnings}"
            + (". The report is out of date." if self.review.report_is_stale else ""),
        )
        self.banner.setToolTip("\n".join(verdict_lines(summary)))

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
            self.filter.setCurrentIndex(0)
            self.least.clear()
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

    def judge(self, action: Any) -> None:
        """Accept or dismiss, and go on to the next."""
        chosen = self.selected()
        later = self.model.rows["defect_id"].iloc[(self.model.row_of(self.current) or 0) :]
        following = later[~later.isin(chosen)].head(1).tolist()
        self.changing(lambda: self.review.decide(action, chosen, note=self.corrections.note.text()))
        self.corrections.note.clear()
        self.select(
            following[0] if following else self.current if self.model.row_of(self.current) is not None else 0
        )

    def undo(self) -> None:
        undone = self.changing(self.review.undo)
        self.select(self.review.defect_of(undone.pore_ids[0]) if undone.pore_ids else self.current)
        show_info(f"Undone: {undone.text}")

    def _change_load(self) -> None:
        is_typing = self.load.is_half_typed and (self.load.stress.hasFocus() or self.load.ratio.hasFocus())
        try:
            if not is_typing and (settings := self.load.settings()) != self._load_shown:
                self.review.set_load(settings)
                self._load_shown = settings
                self.refresh()
                self._show_defect(self.current, move=False)
        finally:
            self._show_verdict()

    def _on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        if (yield from is_click(event)) and self.is_open and self.isVisible() and not self.corrections.brush:
            with notified():
                if self.corrections.adding.isChecked() and viewer.dims.ndisplay == 2:
                    self.corrections.add_at(self.scene.voxel_at(event.position))
                elif defect_id := self.scene.defect_under(event):
                    if "Shift" in event.modifiers and (found := self.model.row_of(defect_id)) is not None:
                        self.table.selectionModel().select(
                            self.model.index(found, 0), QItemSelectionModel.Toggle | QItemSelectionModel.Rows
                        )
                    else:
                        self.select(defect_id)

    def apply_load(self) -> None:
        if self._load_shown != self.load.settings():
            self._change_load()
        if self.load.is_half_typed:
            raise InputError("The load needs both its stress and its ratio.")

    def export(self, *, show: bool = True) -> None:
        self.apply_load()
        review = self.review
        self.exporter.start(
            lambda _: review.export(review.folder / REVIEWED, overwrite=True),
            lambda result: self._exported(result, show),
        )
        show_info("Writing the report…")

    def _exported(self, result: Any, show: bool) -> None:
        self._show_verdict()
        report = result.folder.resolve() / "report.html"
        has_failed = show and not QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))
        (show_warning if has_failed else show_info)(f"The report is {report}")
