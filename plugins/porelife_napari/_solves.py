"""Solving the selected defect, and the layers that show a solve in the coordinates of its scan."""

from pathlib import Path
from typing import Any

import numpy as np

from porelife import InputError
from porelife.session import read_layers, words
from porelife_napari._boxes import ChoiceBox
from porelife_napari._controls import Task, button, field, number_in, row, text
from porelife_napari._layers import UNITS
from porelife_napari._review_parts import Page
from porelife_napari._review_solid import DOTS, NEARBY, SHAPES

_ANALYSES = {"elastic": "Elastic", "cyclic": "Cyclic plasticity", "crystal": "Crystal plasticity"}


def solve_layers(folder: Path) -> list[tuple[Any, dict[str, Any], str]]:
    """The first field is shown, and the others are hidden."""
    fields = read_layers(folder)
    layers: list[Any] = []
    if "affine" in fields:
        affine, metal = fields.pop("affine"), fields.pop("metal")
        for name, volume in fields.items():
            values = volume * (metal >= 0.5)
            layers.append(
                (values.astype(np.int32), {"affine": affine}, "labels")
                if name == "grain"
                else (values, {"affine": affine, "colormap": "viridis"}, "image")
            )
    else:
        wall = fields.pop("vertices_um"), fields.pop("triangles")
        layers = [
            ((*wall, values), {"colormap": "viridis", "shading": "none"}, "surface")
            for values in fields.values()
        ]
    return [
        (
            data,
            options | {"name": f"{folder.name}: {words(name)}", "units": UNITS, "visible": index == 0},
            kind,
        )
        for index, (name, (data, options, kind)) in enumerate(zip(fields, layers, strict=True))
    ]


def show_solve(viewer: Any, folder: Path) -> None:
    """A wall is a surface, which only the 3D view shows."""
    layers = solve_layers(folder)
    added = []
    if layers[0][2] == "surface":
        viewer.dims.ndisplay = 3
    for layer in viewer.layers:  # a defect's shape would cover its wall, and an earlier solve this one
        if layer.name in (SHAPES, NEARBY, DOTS) or "solve" in layer.metadata:
            layer.visible = False
    for data, options, kind in layers:
        if options["name"] in viewer.layers:
            viewer.layers.remove(options["name"])
        added.append(getattr(viewer, f"add_{kind}")(data, metadata={"solve": folder}, **options))
        if kind != "labels":
            added[-1].colorbar.visible = True
    viewer.layers.selection.active = added[0]
    low_um, high_um = added[0].extent.world
    viewer.dims.set_point(0, (low_um[0] + high_um[0]) / 2)
    viewer.scene.camera.center = tuple((low_um + high_um) / 2)
    viewer.scene.camera.zoom = 0.6 * min(viewer.canvas.size) / (high_um - low_um).max()


class SolveTab(Page):
    """For the review panel's selected defect, under the load that it shows."""

    def __init__(self, panel: Any) -> None:
        super().__init__()
        self._outcome = ""
        self.panel, self.task, self.status = panel, Task(self), text("A solve takes from seconds to minutes.")
        self.analysis = ChoiceBox(
            _ANALYSES, "What is simulated. The last two need a card with their constants."
        )
        self.poisson = field("the card's", "Poisson's ratio, for an elastic solve, if the card has none.")
        self.start = button("Solve", self._start, "Simulate the metal around the selected defect.")
        self.fill(
            row("Analysis", self.analysis, "Poisson's ratio", self.poisson),
            row(self.start, button("Cancel", self.task.cancel, "Stop the solve.")),
            self.status,
        )
        self.task.ended.connect(panel.split.fit)
        self.task.progressed.connect(
            lambda stage, done, total: self.status.setText(f"{stage}: {done} of {total}…")
        )
        self.task.ended.connect(lambda: self.status.setText(self._outcome))

    def _start(self) -> None:
        from porelife.session import reviewed_solve

        if not self.panel.current:
            raise InputError("Select a defect first.")
        self.panel.apply_forms()
        poisson_ratio = number_in(self.poisson, "Poisson's ratio")
        self.task.start(
            reviewed_solve(self.panel.review, self.panel.current, self.analysis.currentData(), poisson_ratio),
            self._show,
        )
        self._outcome = "The solve was not finished."

    def _show(self, study: Any) -> None:
        summary = study.summary
        lines = [
            f"Defect {summary['input']['defect_id']}. {summary['headline']}.",
            *summary["reasons"],
            *summary["warnings"],
        ]
        self._outcome = " ".join([*lines, f"The report is in {study.folder}."])
        show_solve(self.panel.viewer, study.folder)
