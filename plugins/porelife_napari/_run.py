"""The Run panel: from a layer to a result."""

from pathlib import Path
from typing import Any

import napari
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QFileDialog, QLineEdit, QSizePolicy, QTabWidget, QWidget

import porelife
from porelife import InputError
from porelife.session import (
    CYCLE,
    checked_settings,
    is_result,
    job_settings,
    layered,
    micrometres_per,
    open_scan,
    save_job,
    words,
)
from porelife_napari._box_picker import BoxPicker
from porelife_napari._controls import (
    LoadForm,
    button,
    choice,
    column,
    field,
    form,
    label_for,
    row,
    scrolling,
    text,
)
from porelife_napari._docks import panel
from porelife_napari._fields import SettingFields, as_typed, path_in
from porelife_napari._identity import IDENTITY, IdentityFields
from porelife_napari._job_bar import JobBar
from porelife_napari._labels import WORDS
from porelife_napari._layers import UNITS
from porelife_napari._limits_form import LIMITS, LimitsForm
from porelife_napari._opening import open_in
from porelife_napari._preview import Preview, source_of
from porelife_napari._waivers_form import WaiversForm

_SURFACE = ("cad", "cad_unit", "machining_allowance_um", "measured_sv_um")
_ON_THE_FORM = {
    *("voxel_um", "sensitivity", "roi_box", "load_axis", "material", "hv", "microstructure_um"),
    *("zones", "waive", "waived_by", "pdf", *CYCLE, *_SURFACE, *LIMITS, *IDENTITY),
}
_AXES = {"1,0,0": "z", "0,1,0": "y", "0,0,1": "x"}
_REGION_COLOUR = "#00e5ff"
_JOB_FILES = "Job files (*.toml)"


class RunPanel(QWidget):
    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self._from_job: dict[str, Any] = {}
        self._last_run: Any = None  # its scan's layer
        save = button(
            "Save job…", lambda: self.job.reporting(self._save_job)(), "Write these settings to a job file."
        )
        self.job = JobBar("Run", "Find the pores, judge the part, and open the result.", self._run, save)
        self.layer = choice(tip="The layer that holds the scan.")
        self.voxel = field(WORDS["voxel_um"].hint, WORDS["voxel_um"].tip)
        self.region = BoxPicker(self.viewer, self._scan_layer, "Region of interest", _REGION_COLOUR)
        self.preview = Preview(self.viewer, self._scan_layer, self._voxel_um, self.job)
        self.axis = choice(*_AXES.values(), tip=WORDS["load_axis"].tip)
        self.axis.setEditable(True)
        self.load = LoadForm()
        self.surface = SettingFields(*_SURFACE)
        self.limits = LimitsForm(self.viewer, self._scan_layer, self._voxel_um)
        self.waivers = WaiversForm()
        self.identity = IdentityFields()
        self.pdf = SettingFields("pdf")
        self._forms = (self.load, self.surface, self.limits, self.waivers, self.identity, self.pdf)
        self.output = field("", "The folder that the result and its report are written to.")
        self.others = text()
        self.forget = button("Drop them", lambda: self._keep_from_job({}), "Run without these settings.")
        self.tabs = QTabWidget()
        self._fit = QTimer(self, singleShot=True, interval=0, timeout=self.viewer.fit_to_view)
        self._redraw = QTimer(self, singleShot=True, interval=0)  # not while napari is changing its layers
        for box in (self.region, self.limits.box):
            self._redraw.timeout.connect(box.refresh)
        self._lay_out()
        self._keep_from_job({})
        self.layer.currentIndexChanged.connect(self._chose_layer)
        self.voxel.editingFinished.connect(self.preview.renew)
        for edit in self.tabs.findChildren(QLineEdit):
            edit.textChanged.connect(self._mark_tabs)
        for event in (self.viewer.layers.events.inserted, self.viewer.layers.events.removed):
            event.connect(self._list_layers)
        self._list_layers()

    def _lay_out(self) -> None:
        reporting = self.job.reporting
        sensitivity = row(self.preview.slider, self.preview.level)
        choose = button("Choose…", self._choose_output, "Choose the folder for the result.")
        output = row("Result folder", self.output, choose)
        self._others_row = row(self.others, self.forget)
        for line, fixed in (
            (sensitivity, self.preview.level),
            (output, choose),
            (self._others_row, self.forget),
        ):
            line.layout().setStretchFactor(fixed, 0)
        scan = form(
            QWidget(),
            ("Scan", self.layer),
            (WORDS["voxel_um"].label, self.voxel),
            (WORDS["sensitivity"].label, sensitivity),
            self.preview.switch,
        )
        scan.layout().setContentsMargins(0, 0, 0, 0)
        self.load.layout().insertRow(3, label_for(WORDS["load_axis"].label, self.axis), self.axis)
        pages = {
            "Scan and load": column(
                QWidget(),
                scan,
                text("Region of interest, in voxels. Leave it empty for the whole scan."),
                self.region,
                text(),
                self.load,
            ),
            "Surface": column(QWidget(), self.surface),
            "Limits": self.limits,
            "Waivers": self.waivers,
            "Report": column(QWidget(), self.identity, self.pdf),
        }
        for title, page in pages.items():
            self.tabs.addTab(scrolling(page), title)
        opening = row(
            button("Open a scan…", reporting(self._open_file), "A scan's file, or its header."),
            button("Open a folder…", reporting(self._open_folder), "A folder of slices, or a result."),
            button("Open a job file…", reporting(self._choose_job), "Fill in all tabs from a job file."),
        )
        column(self, opening, self.tabs, self._others_row, output, self.job, stretch=self.tabs)
        self.setMinimumWidth(480)
        self.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Expanding)

    def _mark_tabs(self, _: object = None) -> None:
        """What bears on the verdict must not lie unseen behind a tab."""
        for index in range(1, self.tabs.count()):
            is_used = any(edit.text().strip() for edit in self.tabs.widget(index).findChildren(QLineEdit))
            is_used |= self.tabs.widget(index).widget() is self.limits and self.limits.place.count() > 1
            self.tabs.setTabText(
                index, self.tabs.tabText(index).removesuffix(" •") + (" •" if is_used else "")
            )

    def _list_layers(self, _: object = None) -> None:
        scans = [
            layer
            for layer in self.viewer.layers
            if isinstance(layer, napari.layers.Image) and layer.ndim == 3
        ]
        listed = [self.layer.itemText(index) for index in range(self.layer.count())]
        if [layer.name for layer in scans] == listed:
            return
        before = self.layer.currentText()
        # A scan that a person opens is chosen, but not the copy that the Review panel shows.
        opened = [
            layer.name
            for layer in scans
            if layer.name not in listed
            and (layer.metadata.get("porelife_path") or layer.source.path or layer.source.sample)
        ]
        self.layer.blockSignals(True)
        self.layer.clear()
        self.layer.addItems([layer.name for layer in scans])
        self.layer.setCurrentText(opened[0] if opened else before)
        self.layer.blockSignals(False)
        if opened:
            self._fit.start()  # once the panel has taken its room from the image
        if self.layer.currentText() != before:
            self._chose_layer()

    def _scan_layer(self) -> Any:
        self._list_layers()
        if not self.layer.currentText():
            raise InputError("There is no scan. Open one, or drop it on the window.")
        return self.viewer.layers[self.layer.currentText()]

    def _chose_layer(self, _: object = None) -> None:
        name = self.layer.currentText()
        layer = next((each for each in self.viewer.layers if each.name == name), None)
        self.voxel.setText(_voxel_text(layer) if layer else "")
        if path := layer and (layer.metadata.get("porelife_path") or layer.source.path):
            self.output.setText(str(Path(path).with_name(f"{Path(path).stem}-result")))
        else:
            self.output.setText(str(Path.home() / f"{name}-result") if name else "")
        if self._last_run is not None and layer is not self._last_run:
            self._forget_the_last_part()
        self.preview.renew()
        self._redraw.start()

    def _forget_the_last_part(self) -> None:
        self._last_run = None
        serial = self.identity.controls["serial_number"]
        has_region = any(edit.text() for pair in self.region.edits for edit in pair)
        if has_region or serial.text() or self.waivers.settings():
            self.job.say("The region, the waivers and the serial number of the last scan were cleared.")
        self.region.show_ends()
        self.waivers.show_settings({})
        serial.clear()

    def _region(self) -> list[list[float]] | None:
        if all(ends == (None, None) for ends in self.region.ends()):
            return None
        return [self.region.closed_ends(axis) for axis in range(3)]

    def settings(self) -> dict[str, Any]:
        typed = {
            "voxel_um": self.voxel.text().strip() or None,
            "load_axis": self.axis.currentText(),
            "sensitivity": self.preview.sensitivity,
            "roi_box": self._region(),
        }
        for part in self._forms:
            typed |= part.settings()
        return layered(self._from_job, typed)

    def _choose_job(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Job file", filter=_JOB_FILES)[0]:
            self.open_job(Path(path))

    def open_job(self, path: Path) -> None:
        """What the form has a place for is shown there, and the rest is kept for the run."""
        given = job_settings(path)
        for part in self._forms:
            part.show_settings(given)
        self.preview.slider.setValue(round(100 * given.get("sensitivity", 1)))
        axis = as_typed(given.get("load_axis", "z"))
        self.axis.setCurrentText(_AXES.get(axis, axis))
        if voxel_um := given.get("voxel_um"):
            self.voxel.setText(as_typed(voxel_um[0] if len(set(voxel_um)) == 1 else voxel_um))
        self.region.show_ends(given.get("roi_box"))
        self._keep_from_job({name: value for name, value in given.items() if name not in _ON_THE_FORM})
        self._mark_tabs()
        self.job.say(f"The settings are those of {path.name}.")

    def _keep_from_job(self, settings: dict[str, Any]) -> None:
        self._from_job = settings
        self.others.setText(f"Also from the job file: {', '.join(map(words, settings))}.")
        self._others_row.setVisible(bool(settings))
        if not settings:
            self.load.more.hide()

    def use_card(self, card: Path) -> None:
        self.load.material.show_card(str(card))
        self.tabs.setCurrentIndex(0)

    def _open_file(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Scan or header")[0]:
            open_in(self.viewer, Path(path))

    def _open_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Slices or result"):
            open_in(self.viewer, Path(path))

    def _choose_output(self) -> None:
        path = QFileDialog.getSaveFileName(
            self, "Result folder", self.output.text(), options=QFileDialog.DontConfirmOverwrite
        )[0]
        self.output.setText(path or self.output.text())

    def _save_job(self) -> None:
        settings = self.settings()
        checked_settings(settings)
        if path := QFileDialog.getSaveFileName(self, "Job file", "job.toml", _JOB_FILES)[0]:
            save_job(Path(path), settings)
            self.job.say(f"The settings are saved in {path}.")

    def _voxel_um(self) -> tuple[float, float, float]:
        if not (voxel_um := checked_settings({"voxel_um": self.voxel.text().strip() or None}).voxel_um):
            raise InputError("This scan states no voxel size. Type it, in µm.")
        return voxel_um

    def _run(self) -> None:
        layer = self._scan_layer()
        settings: dict[str, Any] = self.settings() | {"voxel_um": self._voxel_um()}
        checked_settings(settings)
        if not (folder := path_in(self.output)):
            raise InputError("Choose a folder for the result.")
        source = source_of(layer)
        overwrite = is_result(folder)
        if not self.job.may_write(folder):
            return
        self.preview.switch.setChecked(False)
        self._last_run = layer
        self.job.work(
            "Starting. The first run on a computer takes a minute or two longer",
            lambda progress: porelife.scan(
                source, folder, overwrite=overwrite, progress=progress, **settings
            ),
            lambda result: self._review(result, layer),
        )

    def _review(self, result: Any, layer: Any) -> None:
        self.job.say(f"Verdict: {words(result.verdict)}. The result is in {result.folder}.")
        voxels = open_scan(source_of(layer)).voxels
        layer.visible = False
        layer.scale = result.summary["voxel_um"]
        layer.units = UNITS
        panel(self.viewer, "Review").open(result.folder, voxels)


def _voxel_text(layer: Any) -> str:
    """A layer's scale is a voxel size only if it has a unit of length."""
    sides = [
        step * (micrometres_per(str(unit)) or 0) for step, unit in zip(layer.scale, layer.units, strict=True)
    ]
    shown = sides[:1] if len(set(sides)) == 1 else sides
    return ",".join(f"{side:.7g}" for side in shown) if all(sides) else ""
