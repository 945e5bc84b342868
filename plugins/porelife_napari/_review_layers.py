"""The layers that show a review."""

from typing import Any

import numpy as np

from porelife.session import (
    HULL,
    LIGAMENT,
    Array,
    Box,
    DefectView,
    ReviewSession,
    SetAsidePlace,
    colour_classes,
    defect_view,
    set_aside_places,
    surface_mesh,
)
from porelife_napari._layers import UNITS, class_colours, lazy_levels, scan_layer

BY_NUMBER = "pore label"
BALLS = "Defects in 3D"
SET_ASIDE = "Set aside"
_SET_ASIDE_COLOUR = "#b060ff"
_RING_VOXELS = 24
_OPACITY = 0.35
_FLAT = ("Scan", "Pore labels", "Defects", SET_ASIDE, "Brush")
_SOLID = ("Part surface", BALLS, "Load")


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

    def __init__(self, viewer: Any, review: ReviewSession) -> None:
        self.viewer = viewer
        self.review = review
        self.colouring = "safety factor"
        self.voxel_um = np.array(review.facts["voxel_um"])
        self.places = set_aside_places(review.summary)
        self.layers: dict[str, Any] = {}
        self.legend: dict[str, str] = {}
        self._class_of_pore = np.zeros(1, np.uint8)
        self._classes = np.zeros(0, int)
        self._shown_flat: list[Any] = []
        viewer.dims.ndisplay = 2
        if review.voxels:
            data, options, _ = scan_layer(review.voxels, "Scan", tuple(self.voxel_um), {})
            self.layers["Scan"] = viewer.add_image(data, **options)
        viewer.canvas.overlays.scale_bar.visible = True
        viewer.dims.events.ndisplay.connect(self._leave_flat, position="first")
        viewer.dims.events.ndisplay.connect(self._changed_view, position="last")

    def close(self) -> None:
        self.viewer.dims.events.ndisplay.disconnect(self._leave_flat)
        self.viewer.dims.events.ndisplay.disconnect(self._changed_view)
        for name in list(self.layers):
            self.drop(name)

    def _layer(self, name: str) -> Any:
        layer = self.layers.get(name)
        return layer if layer is not None and layer in self.viewer.layers else None

    def drop(self, name: str) -> None:
        if (layer := self._layer(name)) is not None:
            self.viewer.layers.remove(layer)
        self.layers.pop(name, None)

    def _add(self, kind: str, data: Any, name: str, **options: Any) -> Any:
        self.drop(name)
        self.layers[name] = layer = getattr(self.viewer, f"add_{kind}")(
            data, name=name, units=UNITS, **options
        )
        layer.editable = name == "Brush"
        return layer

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
        colours = class_colours(self.legend.values())
        if (layer := self._layer("Defects")) is None:
            data, multiscale = lazy_levels(shapes.automatic.shape, np.uint8, self._classes_in)
            layer = self._add(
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
        if by_number and self._layer("Pore labels") is None:
            data, multiscale = lazy_levels(
                shapes.automatic.shape, np.uint32, lambda box: self.review.shapes.labels(box)
            )
            self._add(
                "labels",
                data,
                "Pore labels",
                scale=self.voxel_um,
                multiscale=multiscale,
                visible=self.viewer.dims.ndisplay == 2,
            )
        elif not by_number:
            self.drop("Pore labels")
        layer.opacity = 0 if by_number else layer.opacity or _OPACITY
        for name in ("Defects", "Pore labels"):
            if (layer := self._layer(name)) is not None:
                layer.refresh()
        self._show_allowable()
        self._show_set_aside()
        if self.viewer.dims.ndisplay == 3:
            self._show_solid()

    def _show_allowable(self) -> None:
        """Hidden until it is asked for, since it covers the scan."""
        if (table := self.review.assessment.allowable) is not None:
            name = "Allowable size"
            active = self.viewer.layers.selection.active
            sizes_um = table["allowable_sqrt_area_um"].to_numpy()
            before = self._layer(name)
            least = np.log10(max(sizes_um.min(), 1))
            self._add(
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
        if self.places and self._layer(SET_ASIDE) is None:
            self._add(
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
        self.viewer.dims.ndisplay = 2  # only the grey values tell what it is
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
            if (layer := self._layer(name)) is None:
                layer = self._add(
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
        if sight and move:
            self._look_at(sight)
        return sight

    def _look_at(self, sight: DefectView | SetAsidePlace) -> None:
        dims = self.viewer.dims
        camera = self.viewer.scene.camera
        if dims.ndisplay == 2:
            dims.point = (*dims.point[:-3], *sight.centre_um)
        camera.center = tuple(sight.centre_um[np.array(dims.displayed) - (dims.ndim - 3)])
        camera.zoom = min(self.viewer.canvas.size) / sight.width_um / (1 if dims.ndisplay == 2 else 4)

    def look_across_load(self) -> None:
        along = int(np.abs(self.review.revision.frame[0]).argmax())
        if self.viewer.dims.ndim == 3:
            self.viewer.dims.order = (along, *(axis for axis in range(3) if axis != along))

    def brush(self, labels: Array, box: Box) -> Any:
        layer = self._add(
            "labels",
            labels,
            "Brush",
            scale=self.voxel_um,
            translate=np.array(box.start) * self.voxel_um,
            colormap=class_colours(["#ff4dff"]),
            opacity=0.5,
        )
        layer.selected_label = int(np.bincount(labels.reshape(-1), minlength=2)[1:].argmax()) + 1
        layer.brush_size = 3
        layer.mode = "paint"
        return layer

    def _leave_flat(self, event: Any) -> None:
        """Whole volumes would hide the defects."""
        if event.value == 3:
            self._shown_flat = [
                layer for name in _FLAT if (layer := self._layer(name)) is not None and layer.visible
            ]
            for layer in self._shown_flat:
                layer.visible = False

    def _changed_view(self, event: Any) -> None:
        if event.value == 3:
            self._show_solid()
            self.viewer.scene.camera.angles = (15, 25, 70)
            self.viewer.fit_to_view()
            return
        for name in _SOLID:
            self.drop(name)
        for layer in self._shown_flat:
            layer.visible = True

    def _show_solid(self) -> None:
        segmented = self.review.shapes.automatic.segmented
        defects = self.review.defects
        size_um = np.array(self.review.shapes.automatic.shape) * self.voxel_um
        if self._layer("Load") is None:
            if mesh := surface_mesh(segmented):
                self._add(
                    "surface",
                    (*mesh, np.ones(len(mesh[0]))),
                    "Part surface",
                    opacity=0.25,
                    contrast_limits=(0, 1.3),
                    blending="translucent_no_depth",
                    shading="smooth",
                )
            along = self.review.revision.frame[0]
            reach_um = np.abs(along) @ size_um / 2
            length_um = 0.18 * size_um.max()
            arrows = [
                [size_um / 2 + side * along * (reach_um + 0.1 * length_um), side * along * length_um]
                for side in (1, -1)
            ]
            self._add(
                "vectors",
                np.array(arrows),
                "Load",
                edge_color="white",
                edge_width=length_um / 9,
                vector_style="arrow",
                opacity=1,
            )
        colours = np.array(["", *self.legend.values()])[self._classes]
        sizes_um = np.maximum(1.13 * defects["sqrt_area_hull_um"].to_numpy(float), size_um.max() / 250)
        if len(defects):
            self._add(
                "points",
                defects[["z_um", "y_um", "x_um"]].to_numpy(float),
                BALLS,
                size=sizes_um,
                face_color=_rgba(colours),
                border_width=0,
                shading="spherical",
            )

    def defect_under(self, event: Any) -> int:
        if self.viewer.dims.ndisplay == 2:
            return self.review.defect_at(self.voxel_at(event.position))
        layer = self._layer(BALLS)
        index = layer and layer.get_value(
            event.position,
            view_direction=event.view_direction,
            dims_displayed=event.dims_displayed,
            world=True,
        )
        return 0 if index is None else int(self.review.defects["defect_id"].iat[index])


def _rgba(colours: Array) -> Array:
    from matplotlib.colors import to_rgba_array

    kinds, which = np.unique(colours, return_inverse=True)
    return np.asarray(to_rgba_array(kinds.tolist())[which])
