"""The pores of the slices in view, outlined while the sensitivity is being set."""

from collections.abc import Callable
from typing import Any

import numpy as np
from qtpy.QtCore import QObject, Qt, QTimer
from qtpy.QtWidgets import QCheckBox, QSlider

from porelife import InputError
from porelife.session import open_scan
from porelife_napari._controls import Task, text
from porelife_napari._job_bar import JobBar
from porelife_napari._labels import WORDS
from porelife_napari._layers import UNITS, class_colours

_LAYER = "Preview"
_STRIDE = 16  # slices that the view may move before a new preview is due


def source_of(layer: Any) -> Any:
    """The file of a scan, or else its grey values."""
    return layer.metadata.get("porelife_path") or (layer.data[0] if layer.multiscale else layer.data)


class Preview(QObject):
    def __init__(
        self, viewer: Any, scan: Callable[[], Any], voxel_um: Callable[[], Any], job_bar: JobBar
    ) -> None:
        super().__init__(job_bar)
        self._viewer, self._scan, self._voxel_um, self._say = viewer, scan, voxel_um, job_bar.say
        self.slider = QSlider(
            Qt.Horizontal, minimum=25, maximum=200, value=100, toolTip=WORDS["sensitivity"].tip
        )
        self.level = text("1.00")
        self.switch = QCheckBox(
            "Preview the slices in view", toolTip="Outline the pores that a run would find."
        )
        self.task = Task(self)
        self._shown: tuple[Any, ...] | None = None
        self._pause = QTimer(self, singleShot=True, interval=250, timeout=job_bar.reporting(self._start))
        self.task.failed.connect(job_bar.show_failure)
        for signal in (self.task.ended, self.slider.valueChanged, self.switch.toggled):
            signal.connect(self.renew)
        for event in (viewer.dims.events.current_step, viewer.dims.events.order):
            event.connect(self.renew)

    @property
    def sensitivity(self) -> float:
        return float(self.slider.value() / 100)

    def renew(self, _: object = None) -> None:
        self.level.setText(f"{self.sensitivity:.2f}")
        self._pause.start()

    def _remove(self) -> None:
        if _LAYER in self._viewer.layers:
            self._viewer.layers.remove(_LAYER)

    def _start(self) -> None:
        from porelife.session import preview

        dims = self._viewer.dims
        if not self.switch.isChecked():
            self._shown = None
            self._remove()
            return
        if self.task.running or dims.ndisplay == 3:
            return
        try:
            layer = self._scan()
            voxel_um = self._voxel_um()
        except InputError:
            self.switch.setChecked(False)
            raise
        voxels = open_scan(source_of(layer)).voxels
        axis = dims.order[-3] - (dims.ndim - 3)
        index = int(np.clip(round(layer.world_to_data(dims.point)[axis]), 0, voxels.shape[axis] - 1))
        middle = index // _STRIDE * _STRIDE + _STRIDE // 2
        sensitivity = self.sensitivity
        if (wanted := (layer.name, voxel_um, axis, middle, sensitivity)) != self._shown:
            self._shown = wanted
            self._say("Previewing…")
            self.task.start(
                lambda progress: preview(voxels, voxel_um, axis, middle, sensitivity, progress),
                lambda found: self._show(layer, *found),
            )

    def _show(self, scan: Any, found: Any, slab: Any) -> None:
        self._remove()
        if not self.switch.isChecked():
            return
        layer = self._viewer.add_labels(
            found,
            name=_LAYER,
            colormap=class_colours(["#ff5252"]),
            opacity=1,
            scale=scan.scale,
            translate=scan.translate + np.array(slab.start) * scan.scale,
            units=scan.units or UNITS,
        )
        layer.contour = 1
        layer.editable = False
        self._say(f"Preview: {int(found.sum()):,} voxels of pore in {min(slab.shape)} slices.")
