"""The layers of a review in 3D: the part, its defects, the load, and the maps of its surface."""

import numpy as np

from porelife import InputError
from porelife.session import (
    Array,
    DefectMesh,
    DefectShapes,
    ReviewSession,
    first_on_ray,
    surface_map,
    surface_mesh,
)
from porelife_napari._layers import OwnLayers

SHAPES = "Defects in 3D"
NEARBY = "Defects nearby"
DOTS = "Other defects"
_PART = "Part surface"
_LOAD = "Load"
_PICK_PIXELS = 6
_DOT_PIXELS = 3
_MAP_OVERLAP = 1.7  # of a map's points, so that they close up to a skin


class SolidLayers:
    """If there are too many, only the worst defects and those around the selected one have their shapes."""

    def __init__(self, own: OwnLayers, review: ReviewSession) -> None:
        self.own = own
        self.review = review
        self.map_name: str | None = None
        self._shapes = DefectShapes(review)
        self._mesh: DefectMesh | None = None
        self._nearby: DefectMesh | None = None
        self._dots = review.defects[:0]
        self._colours = np.zeros((0, 4))  # by the defect's number
        self._size_um = np.array(review.shapes.automatic.shape) * review.facts["voxel_um"]

    def drop(self) -> None:
        for name in (_PART, _LOAD, SHAPES, NEARBY, DOTS):
            self.own.drop(name)

    def show(self, colours: Array) -> None:
        """`colours` are those of the defects, worst first."""
        if self.own.get(_PART) is None and (skin := surface_mesh(self.review.shapes.automatic.segmented)):
            self.own.add(
                "surface",
                (*skin, np.ones(len(skin[0]))),
                _PART,
                opacity=0.25,
                contrast_limits=(0, 1.3),
                blending="translucent_no_depth",
                shading="smooth",
            )
        self._show_load()
        defects = self.review.defects
        ids = defects["defect_id"].to_numpy(int)
        self._colours = np.zeros((ids.max(initial=0) + 1, 4), np.float32)
        self._colours[ids] = colours
        self._mesh = self._shapes.mesh(ids.tolist())
        self._add_mesh(self._mesh, SHAPES)
        self.own.drop(DOTS)
        self._dots = rest = defects[~np.isin(ids, self._mesh.defect_ids if self._mesh else [])]
        if len(rest):
            self.own.add(
                "points",
                rest[["z_um", "y_um", "x_um"]].to_numpy(float),
                DOTS,
                face_color=(own_colours := self._colours[rest["defect_id"].to_numpy(int)]),
                border_color=own_colours,
                size=self._size_um.max() / 50,  # so large that its limit on the screen always holds
                canvas_size_limits=(_DOT_PIXELS, _DOT_PIXELS),
                antialiasing=0,
            )

    def _uncover_map(self) -> None:
        """The shapes of valleys would hide it."""
        for name in (_PART, SHAPES, NEARBY, DOTS):
            if (layer := self.own.get(name)) is not None:
                layer.visible = not self.map_name

    def select(self, defect_id: int) -> None:
        has_dots = defect_id and len(self._dots)
        self._nearby = self._shapes.around(defect_id, self._dots) if has_dots else None
        self._add_mesh(self._nearby, NEARBY)
        if self.map_name:
            self._uncover_map()

    def _add_mesh(self, mesh: DefectMesh | None, name: str) -> None:
        if mesh is None:
            self.own.drop(name)
            return
        colours = self._colours[mesh.defect_ids]
        data = mesh.corners_um, mesh.triangles
        self.own.add("surface", data, name, vertex_colors=colours, shading="smooth", blending="opaque")

    def _show_load(self) -> None:
        along = self.review.revision.frame[0]
        reach_um = np.abs(along) @ self._size_um / 2
        length_um = 0.18 * self._size_um.max()
        arrows = np.array(
            [
                [self._size_um / 2 + side * along * (reach_um + 0.1 * length_um), side * along * length_um]
                for side in (1, -1)
            ]
        )
        if (layer := self.own.get(_LOAD)) is None or not np.allclose(layer.data, arrows):
            style = {"edge_color": "white", "edge_width": length_um / 9, "vector_style": "arrow"}
            self.own.add("vectors", arrows, _LOAD, opacity=1, **style)

    def show_map(self, name: str | None) -> None:
        """One at a time, since they lie in the same place."""
        if self.map_name:
            self.own.drop(f"{self.map_name}, µm")
        found = surface_map(self.review, name) if name else None
        self.map_name = name if found else None
        self._uncover_map()
        if name and not found:
            raise InputError(f"The result has lost the file of the map {name}. Scan the part again.")
        if found:
            voxel_um = np.array(self.review.facts["voxel_um"])  # so that the slider still steps by slices
            layer = self.own.add(
                "points",
                found.points_um / voxel_um,
                f"{name}, µm",
                features={"µm": found.values_um},
                face_color="µm",
                face_colormap="RdBu",
                face_contrast_limits=(-found.limit_um, found.limit_um),
                border_width=0,
                scale=voxel_um,
                size=_MAP_OVERLAP * found.pitch_um / voxel_um[-1],
                antialiasing=0,
            )
            layer.face_colorbar.visible = True

    def defect_on_ray(self, start_um: Array, direction: Array, pixel_um: float) -> int:
        defects = self.review.defects
        points_um = defects[["z_um", "y_um", "x_um"]].to_numpy(float)
        ids = defects["defect_id"].to_numpy(int)
        for mesh in filter(None, (self._mesh, self._nearby)):
            points_um = np.vstack([points_um, mesh.corners_um])
            ids = np.append(ids, mesh.defect_ids)
        reach_um = max(_PICK_PIXELS * pixel_um, *self.review.facts["voxel_um"])
        found = first_on_ray(points_um, start_um, direction, reach_um)
        return 0 if found is None else int(ids[found])
