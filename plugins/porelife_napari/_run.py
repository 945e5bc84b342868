"""The Run panel: from a layer to a result."""

from pathlib import Path
from typing import Any

import napari
import numpy as np
from napari.utils.notifications import show_info
from qtpy.QtCore import Qt, QTimer
from qtpy.QtWidgets import QCheckBox, QFileDialog, QMessageBox, QProgressBar, QSlider, QWidget

import porelife
from porelife import InputError
from porelife.session import (
    CYCLE,
    checked_settings,
    is_result,
    layered,
    micrometres_per,
    open_scan,
    write_job,
)
from porelife_napari._controls import LoadForm, Task, button, choice, column, field, guarded, row, text
from porelife_napari._docks import panel
from porelife_napari._layers import UNITS, class_colours
from porelife_napari._opening import open_in

_PREVIEW = "Preview"
_NO_UNIT = "unit"


class RunPanel(QWidget):
    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.layer = choice()
        self.axis = choice("z", "y", "x")
        self.load = LoadForm()
        self._from_job: dict[str, Any] = {}
        self.axis.setEditable(True)
        self.axis.setToolTip("The direction of the stress: z, y, x, or a vector Z,Y,X. z counts the slices.")
        self.voxel = field("V, or Z,Y,X", "The voxel size in µm")
        self.limits = {
            "max_pore_diameter_um": field("no limit", "The longest diameter that a pore may have"),
            "max_porosity_pct": field("no limit", "The most porosity that is allowed"),
        }
        self.cad = field("no model", "The part's CAD model as STL, 3MF or OBJ, to compare the scan with")
        self.cad_unit = choice(_NO_UNIT, "um", "mm", "cm", "m", "in")
        self.cad_unit.setToolTip("The model's unit of length. Only a 3MF file states its own.")
        self.output = field("Result folder")
        self.sensitivity = QSlider(Qt.Horizontal, minimum=25, maximum=200, value=100)
        self.level = text("1.00")
        self.previewing = QCheckBox("Preview the slices in view")
        self.status = text()
        self.bar = QProgressBar(visible=False, textVisible=False)
        self.task, self.previewer = Task(self), Task(self)
        self.start, self.cancel = button("Run", self._run), button("Cancel", self.task.cancel)
        self.cancel.setEnabled(False)
        column(
            self,
            row(
                button("Open a scan…", lambda: self._open(False)),
                button("Open a folder…", lambda: self._open(True), "A folder of slices, or a result"),
            ),
            row("Scan", self.layer),
            row("Voxel, µm", self.voxel, "Load along", self.axis),
            self.load,
            row(
                "Largest pore, µm",
                self.limits["max_pore_diameter_um"],
                "Porosity, %",
                self.limits["max_porosity_pct"],
            ),
            row("CAD", self.cad, self.cad_unit, button("Choose…", self._choose_cad)),
            button(
                "Open a job file…",
                self._choose_job,
                "For zones, a spectrum, a stress field or any other setting",
            ),
            row("Sensitivity", self.sensitivity, self.level),
            self.previewing,
            row(self.output, button("Choose…", self._choose_output)),
            row(self.start, self.cancel, button("Save job…", self._save_job, "These settings, for --config")),
            self.bar,
            self.status,
        )
        self.setMinimumWidth(380)
        self._pause = QTimer(self, singleShot=True, interval=250, timeout=guarded(self._preview))
        self._previewed: tuple[Any, ...] | None = None
        self.task.progressed.connect(self._progressed)
        self.task.ended.connect(self._ended)
        self.previewer.ended.connect(self._want_preview)
        self.layer.currentIndexChanged.connect(self._chose_layer)
        self.sensitivity.valueChanged.connect(self._want_preview)
        self.previewing.toggled.connect(self._want_preview)
        self.voxel.editingFinished.connect(self._want_preview)
        for event in (self.viewer.dims.events.current_step, self.viewer.dims.events.order):
            event.connect(self._want_preview)
        for event in (self.viewer.layers.events.inserted, self.viewer.layers.events.removed):
            event.connect(self._list_layers)
        self._list_layers()

    def _list_layers(self, _: object = None) -> None:
        names = [
            layer.name
            for layer in self.viewer.layers
            if isinstance(layer, napari.layers.Image) and layer.ndim == 3
        ]
        if names != (listed := [self.layer.itemText(index) for index in range(self.layer.count())]):
            chosen = next((name for name in names if name not in listed), self.layer.currentText())
            self.layer.blockSignals(True)
            self.layer.clear()
            self.layer.addItems(names)
            self.layer.setCurrentText(chosen)
            self.layer.blockSignals(False)
            self._chose_layer()

    def _scan_layer(self) -> Any:
        self._list_layers()
        if not self.layer.currentText():
            raise InputError("There is no scan. Open one, or drop it on the window.")
        return self.viewer.layers[self.layer.currentText()]

    def _source(self, layer: Any) -> Any:
        return layer.metadata.get("porelife_path") or (layer.data[0] if layer.multiscale else layer.data)

    def _chose_layer(self, _: object = None) -> None:
        """A layer's scale is a voxel size only if it has a unit of length."""
        layer = self.viewer.layers[name] if (name := self.layer.currentText()) in self.viewer.layers else None
        sides = (
            [
                step * (micrometres_per(str(unit)) or 0)
                for step, unit in zip(layer.scale, layer.units, strict=True)
            ]
            if layer
            else [0]
        )
        self.voxel.setText(
            ",".join(f"{side:.7g}" for side in (sides[:1] if len(set(sides)) == 1 else sides))
            if all(sides)
            else ""
        )
        path = layer and (layer.metadata.get("porelife_path") or layer.source.path)
        self.output.setText(
            str(Path(path).with_name(f"{Path(path).stem}-result"))
            if path
            else str(Path.home() / f"{name}-result")
            if name
            else ""
        )
        self._want_preview()

    def settings(self) -> dict[str, Any]:
        voxel = self.voxel.text().strip()
        axis = self.axis.currentText()
        typed = {
            "voxel_um": voxel or None,
            "load_axis": axis,
            "sensitivity": self.sensitivity.value() / 100,
            **{name: edit.text().strip() or None for name, edit in self.limits.items()},
            "cad": self.cad.text().strip() or None,
            "cad_unit": self.cad_unit.currentText() if self.cad_unit.currentIndex() else None,
            **self.load.settings(),
        }
        return layered(self._from_job, typed) | typed

    def _choose_job(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Job file", filter="Job files (*.toml)")[0]:
            self.open_job(Path(path))

    def open_job(self, path: Path) -> None:
        """What the form has a place for is shown there, and the rest is kept for the run."""
        given = checked_settings({}, path).model_dump(mode="json", exclude_unset=True)
        self.load.show_settings(given)
        self.sensitivity.setValue(round(100 * given.get("sensitivity", 1)))
        self.axis.setCurrentText(",".join(map(str, given.get("load_axis", "z"))))
        if voxel_um := given.get("voxel_um"):
            self.voxel.setText(",".join(map(str, voxel_um)))
        for name, edit in self.limits.items():
            edit.setText(f"{given[name]:.10g}" if given.get(name) else "")
        self.cad.setText(given.get("cad", ""))
        self.cad_unit.setCurrentText(given.get("cad_unit", _NO_UNIT))
        shown = (
            "material",
            "hv",
            "microstructure_um",
            *CYCLE,
            *self.limits,
            "sensitivity",
            "load_axis",
            "voxel_um",
            "cad",
            "cad_unit",
        )
        self._from_job = {name: value for name, value in given.items() if name not in shown}
        self.status.setText(f"From {path.name}: {', '.join(given)}.")

    def _open(self, folder: bool) -> None:
        path = (
            QFileDialog.getExistingDirectory(self, "Slices or result")
            if folder
            else QFileDialog.getOpenFileName(self, "Scan or header")[0]
        )
        if path:
            open_in(self.viewer, Path(path))

    def _choose_cad(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "CAD model", filter="Models (*.stl *.3mf *.obj)")[0]:
            self.cad.setText(path)

    def _choose_output(self) -> None:
        path = QFileDialog.getSaveFileName(
            self, "Result folder", self.output.text(), options=QFileDialog.DontConfirmOverwrite
        )[0]
        self.output.setText(path or self.output.text())

    def _save_job(self) -> None:
        settings = self.settings()
        checked = checked_settings(settings).model_dump(mode="json", include=set(settings))
        if path := QFileDialog.getSaveFileName(self, "Job file", "job.toml", "Job files (*.toml)")[0]:
            write_job(Path(path), checked)
            show_info(f"Saved {path}")

    def _voxel_um(self) -> tuple[float, float, float]:
        if not (voxel_um := checked_settings({"voxel_um": self.voxel.text().strip() or None}).voxel_um):
            raise InputError("This scan states no voxel size. Type it, in µm.")
        return voxel_um

    def _want_preview(self, _: object = None) -> None:
        self.level.setText(f"{self.sensitivity.value() / 100:.2f}")
        self._pause.start()

    def _preview(self) -> None:
        from porelife.session import preview

        if not self.previewing.isChecked():
            self._previewed = None
            if _PREVIEW in self.viewer.layers:
                self.viewer.layers.remove(_PREVIEW)
            return
        if self.previewer.running or self.viewer.dims.ndisplay == 3:
            return
        try:
            layer = self._scan_layer()
            voxel_um = self._voxel_um()
        except InputError:
            self.previewing.setChecked(False)
            raise
        voxels = open_scan(self._source(layer)).voxels
        axis = self.viewer.dims.order[-3] - (self.viewer.dims.ndim - 3)
        index = int(
            np.clip(round(layer.world_to_data(self.viewer.dims.point)[axis]), 0, voxels.shape[axis] - 1)
        )
        sensitivity = self.sensitivity.value() / 100
        if (wanted := (layer.name, voxel_um, axis, index // 16, sensitivity)) != self._previewed:
            self._previewed = wanted
            self.status.setText("Previewing…")
            self.previewer.start(
                lambda progress: preview(voxels, voxel_um, axis, index // 16 * 16 + 8, sensitivity, progress),
                lambda found: self._show_preview(layer, *found),
            )

    def _show_preview(self, scan: Any, found: Any, slab: Any) -> None:
        if _PREVIEW in self.viewer.layers:
            self.viewer.layers.remove(_PREVIEW)
        if self.previewing.isChecked():
            place = {
                "scale": scan.scale,
                "translate": scan.translate + np.array(slab.start) * scan.scale,
                "units": scan.units or UNITS,
            }
            layer = self.viewer.add_labels(
                found, name=_PREVIEW, colormap=class_colours(["#ff5252"]), opacity=1, **place
            )
            layer.contour = 1
            layer.editable = False
            self.status.setText(f"Preview: {int(found.sum()):,} voxels of pore in {min(slab.shape)} slices.")

    def _run(self) -> None:
        layer = self._scan_layer()
        overwrite = False
        settings: dict[str, Any] = self.settings() | {"voxel_um": self._voxel_um()}
        checked_settings(settings)
        if not self.output.text().strip():
            raise InputError("Choose a folder for the result.")
        folder = Path(self.output.text().strip()).expanduser()
        source = self._source(layer)
        if is_result(folder):
            question = f"{folder} holds a result. Replace it?"
            if not (overwrite := QMessageBox.question(self, "porelife", question) == QMessageBox.Yes):
                return
        self.previewing.setChecked(False)
        self.task.start(
            lambda progress: porelife.scan(
                source, folder, overwrite=overwrite, progress=progress, **settings
            ),
            lambda result: self._review(result, layer),
        )
        self._progressed("Starting. A first run also compiles for some seconds", 0, 1)

    def _progressed(self, stage: str, done: int, total: int) -> None:
        self.status.setText(f"{stage}…")
        self.bar.setRange(0, total if total > 1 else 0)
        self.bar.setValue(done)
        self._set_running(True)

    def _ended(self) -> None:
        self._set_running(False)
        if self.status.text().endswith("…"):
            self.status.setText("Stopped. Nothing was written.")

    def _set_running(self, running: bool) -> None:
        self.bar.setVisible(running)
        self.start.setEnabled(not running)
        self.cancel.setEnabled(running)

    def _review(self, result: Any, layer: Any) -> None:
        self.status.setText(f"Verdict: {result.verdict.replace('_', ' ')}. The result is in {result.folder}.")
        voxels = open_scan(self._source(layer)).voxels
        layer.visible = False
        layer.scale = result.summary["voxel_um"]
        layer.units = UNITS
        panel(self.viewer, "Review").open(result.folder, voxels)
