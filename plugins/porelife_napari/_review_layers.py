"""The layers that show a review."""

from typing import Any

import numpy as np
from napari.utils.colormaps.standardize_color import transform_color
from qtpy.QtCore import QTimer

from porelife.session import (
    HULL,
    LIGAMENT,
    Array,
    Box,
    DefectView,
    ReviewSession,
    SetAsidePlace,
    SliceStyle,
    colour_classes,
    defect_view,
    set_aside_places,
)
from porelife_napari._layers import UNITS, OwnLayers, class_colours, lazy_levels, scan_layer
from porelife_napari._review_slices import LinkedSlices
from porelife_napari._review_solid import SolidLayers
from porelife_napari._review_zones import ZONES, ZoneLayer

BY_NUMBER = "pore label"
SET_ASIDE = "Set aside"
_SET_ASIDE_COLOUR = "#b060ff"
_RING_VOXELS = 24
_OPACITY = 0.35
_FLAT = ("Scan", "Pore labels", "Defects", SET_ASIDE, "Brush")


def volume_layers(review: ReviewSession) -> list[Any]:
    shape = review.shapes.automatic.shape
    voxel_um = tuple(review.facts["voxel_um"])
    labels, multiscale = lazy_levels(shape, np.uint32, lambda box: review.shapes.labels(box))
    layers = [scan_layer(review.voxels, "Scan", voxel_um, {})] if review.voxels else []
    return [
        *layers,
        (
            labels,
            {
                "name": "Pore labels",
                "scale": voxel_um,
                "units": UNITS,
                "axis_labels": ("z", "y", "x"),
                "multiscale": multiscale,
            },
            "labels",
        ),
    ]


class ReviewLayers:
    """A layer that a person has deleted is made again when it is next needed."""

    def __init__(self, viewer: Any, review: ReviewSession, slices: LinkedSlices) -> None:
        self.viewer = viewer
        self.review = review
        self.colouring = "safety factor"
        self.voxel_um = np.array(review.facts["voxel_um"])
        self.places = set_aside_places(review.summary)
        self.own = OwnLayers(viewer)
        self.slices = slices
        self.solid = SolidLayers(self.own, review)
        self.zones = ZoneLayer(self.own, review)
        self._selected = 0
        self._is_returning = False
        self._looked_at: DefectView | SetAsidePlace | None = None
        self._class_colours = np.zeros((1, 4))
        self.legend: dict[str, str] = {}
        self._class_of_pore = np.zeros(1, np.uint8)
        self._classes = np.zeros(0, int)
        self._shown_flat: list[Any] = []
        viewer.dims.ndisplay = 2
        if review.voxels:
            data, options, _ = scan_layer(review.voxels, "Scan", tuple(self.voxel_um), {})
            self.own.by_name["Scan"] = scan = viewer.add_image(data, **options)
            scan.events.contrast_limits.connect(self._show_slices)
        viewer.canvas.overlays.scale_bar.visible = True
        viewer.dims.events.ndisplay.connect(self._leave_flat, position="first")
        viewer.dims.events.ndisplay.connect(self._changed_view, position="last")

    def close(self) -> None:
        self._looked_at = None
        self.viewer.dims.events.ndisplay.disconnect(self._leave_flat)
        self.viewer.dims.events.ndisplay.disconnect(self._changed_view)
        for name in list(self.own.by_name):
            self.own.drop(name)

    def voxel_at(self, position_um: Any) -> tuple[int, ...]:
        return tuple(np.rint(np.array(position_um[-3:]) / self.voxel_um).astype(int).tolist())

    def refresh(self, colouring: str) -> None:
        defects = self.review.defects
        shapes = self.review.shapes
        self._classes, self.legend = colour_classes(defects, colouring)
        of_defect = np.zeros(int(defects["defect_id"].max()) + 1 if len(defects) else 1, np.uint8)
        of_defect[defects["defect_id"].to_numpy(int)] = self._classes
        self._class_of_pore = np.zeros(int(shapes.ids.max(initial=0)) + 1, np.uint8)
        self._class_of_pore[shapes.ids] = of_defect[self.review.revision.id_of_pore]
        self._class_colours = 255 * transform_color(["transparent", *self.legend.values()])
        colours = class_colours(self.legend.values())
        if (layer := self.own.get("Defects")) is None:
            data, multiscale = lazy_levels(shapes.automatic.shape, np.uint8, self._classes_in)
            layer = self.own.add(
                "labels",
                data,
                "Defects",
                scale=self.voxel_um,
                colormap=colours,
                opacity=_OPACITY,
                multiscale=multiscale,
                axis_labels=("z", "y", "x"),
                visible=self.viewer.dims.ndisplay == 2,
            )
        elif colouring != self.colouring or len(layer.colormap) != len(colours):
            layer.colormap = colours
        self.colouring = colouring
        by_number = colouring == BY_NUMBER
        if by_number and self.own.get("Pore labels") is None:
            data, multiscale = lazy_levels(
                shapes.automatic.shape, np.uint32, lambda box: self.review.shapes.labels(box)
            )
            self.own.add(
                "labels",
                data,
                "Pore labels",
                scale=self.voxel_um,
                multiscale=multiscale,
                visible=self.viewer.dims.ndisplay == 2,
            )
        elif not by_number:
            self.own.drop("Pore labels")
        layer.opacity = 0 if by_number else layer.opacity or _OPACITY
        for name in ("Defects", "Pore labels"):
            if (layer := self.own.get(name)) is not None:
                layer.refresh()
        self._show_allowable()
        self._show_set_aside()
        self.zones.show()
        self._show_slices()
        if self.viewer.dims.ndisplay == 3:
            self._show_solid()

    def _show_slices(self, _: object = None) -> None:
        scan = self.own.by_name.get("Scan")
        limits = (0, 1) if scan is None else tuple(scan.contrast_limits)
        self.slices.show_review(
            self.review, SliceStyle(limits, self._class_of_pore, self._class_colours[:, :3])
        )

    def _show_allowable(self) -> None:
        """Hidden until it is asked for, since it covers the scan."""
        if (table := self.review.assessment.allowable) is not None:
            name = "Allowable size"
            active = self.viewer.layers.selection.active
            sizes_um = table["allowable_sqrt_area_um"].to_numpy()
            before = self.own.get(name)
            least = np.log10(max(sizes_um.min(), 1))
            self.own.add(
                "points",
                table.to_numpy()[:, :3],
                name,
                features={"allowable_sqrt_area_um": sizes_um, "log_size": np.log10(sizes_um.clip(1))},
                face_color="log_size",
                face_colormap="YlOrRd_r",
                face_contrast_limits=(least, least + 1.5),
                border_width=0,
                size=np.ptp(table.to_numpy()[:, :3], axis=0).max() / 80,
                visible=before is not None and before.visible,
            )
            self.viewer.layers.selection.active = active if active is not before else None

    def _show_set_aside(self) -> None:
        """As rings, which leave the place itself in view."""
        if self.places and self.own.get(SET_ASIDE) is None:
            self.own.add(
                "points",
                np.array([each.centre_um for each in self.places]) / self.voxel_um,
                SET_ASIDE,
                scale=self.voxel_um,
                features={"label": [each.label for each in self.places]},
                text={
                    "string": "{label}",
                    "color": _SET_ASIDE_COLOUR,
                    "size": 11,
                    "blending": "translucent_no_depth",
                    "translation": [-_RING_VOXELS / 2] * 3,
                },
                size=_RING_VOXELS,
                face_color="transparent",
                border_color=_SET_ASIDE_COLOUR,
                border_width=0.03,
                visible=self.viewer.dims.ndisplay == 2,
                blending="translucent_no_depth",
            )

    def go_to(self, place: SetAsidePlace) -> None:
        self.show_flat()  # only the grey values tell what it is
        self._show_set_aside()
        self._look_at(place)

    def _classes_in(self, box: Box) -> Array:
        return self._class_of_pore.take(self.review.shapes.labels(box), mode="clip")

    def centre_on(self, defect_id: int | None, *, move: bool = True) -> DefectView | None:
        sight = defect_view(self.review, defect_id) if defect_id else None
        lines = np.zeros((0, 2, 3))
        if sight:
            lines = np.stack([sight.hull_um, np.roll(sight.hull_um, -1, axis=0) - sight.hull_um], axis=1)
        way = (
            np.zeros((0, 2, 3))
            if not sight or sight.ligament_um is None
            else np.array([[sight.ligament_um[0], np.diff(sight.ligament_um, axis=0)[0]]])
        )
        for name, vectors, colour in (("Hull", lines, HULL), ("Ligament", way, LIGAMENT)):
            # In voxels, so that a slice is as thick for the lines as for the scan.
            if (layer := self.own.get(name)) is None:
                layer = self.own.add(
                    "vectors",
                    vectors / self.voxel_um,
                    name,
                    ndim=3,
                    scale=self.voxel_um,
                    edge_color=colour,
                    vector_style="line",
                    opacity=1,
                    blending="translucent_no_depth",
                )
            else:
                layer.data = vectors / self.voxel_um
            if sight:
                layer.edge_width = sight.width_um / self.voxel_um.min() / 220
        self._selected = defect_id or 0
        if self.viewer.dims.ndisplay == 3:
            self.solid.select(self._selected)
        if sight and move:
            self._look_at(sight)
        return sight

    def _look_at(self, sight: DefectView | SetAsidePlace) -> None:
        self._looked_at = sight
        self.slices.look_at(sight.centre_um, sight.width_um)
        dims = self.viewer.dims
        camera = self.viewer.scene.camera
        if dims.ndisplay == 2:
            dims.point = (*dims.point[:-3], *sight.centre_um)
        camera.center = tuple(sight.centre_um[np.array(dims.displayed) - (dims.ndim - 3)])
        camera.zoom = min(self.viewer.canvas.size) / sight.width_um / (1 if dims.ndisplay == 2 else 2)

    def look_across_load(self) -> None:
        along = int(np.abs(self.review.revision.frame[0]).argmax())
        if self.viewer.dims.ndim == 3:
            self.viewer.dims.order = (along, *(axis for axis in range(3) if axis != along))

    def brush(self, labels: Array, box: Box) -> Any:
        layer = self.own.add(
            "labels",
            labels,
            "Brush",
            scale=self.voxel_um,
            translate=np.array(box.start) * self.voxel_um,
            colormap=class_colours(["#ff4dff"]),
            opacity=0.5,
        )
        layer.editable = layer.visible = True
        layer.selected_label = int(np.bincount(labels.reshape(-1), minlength=2)[1:].argmax()) + 1
        layer.brush_size = 3
        layer.mode = "paint"
        return layer

    def _leave_flat(self, event: Any) -> None:
        """Whole volumes would hide the defects."""
        if event.value == 3:
            self.own.drop(ZONES)
            self._shown_flat = [
                layer for name in _FLAT if (layer := self.own.get(name)) is not None and layer.visible
            ]
            for layer in self._shown_flat:
                layer.visible = False

    def _changed_view(self, event: Any) -> None:
        if event.value == 3:
            self.zones.show()
            self._show_solid()
            self.viewer.scene.camera.angles = (15, 25, 70)
            self.viewer.fit_to_view()
            return
        self.solid.drop()
        self.zones.show()
        for layer in self._shown_flat:
            layer.visible = True
        self.viewer.layers.selection.active = self.own.get("Scan")
        # napari moves its sliders once more after this event.
        self._is_returning = True
        QTimer.singleShot(0, self.slices, self._look_again)

    def _look_again(self) -> None:
        if self._is_returning and self._looked_at:
            self._look_at(self._looked_at)
        self._is_returning = False

    def show_flat(self) -> None:
        self.viewer.dims.ndisplay = 2
        self._look_again()

    def _show_solid(self) -> None:
        self.solid.show(self._class_colours[self._classes] / 255)
        self.solid.select(self._selected)

    def defect_under(self, event: Any) -> int:
        if self.viewer.dims.ndisplay == 2:
            return self.review.defect_at(self.voxel_at(event.position))
        start_um, direction = (np.array(each[-3:]) for each in (event.position, event.view_direction))
        return self.solid.defect_on_ray(start_um, direction, 1 / self.viewer.scene.camera.zoom)
