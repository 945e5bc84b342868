"""Taking one defect out of a scan, for a solver."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd

from porelife._core import POSITION_COLUMNS, Array, Box, InputError, Ragged, Vector, paint, search_tree
from porelife.micromechanics._scanned import SmoothPore, Submodel
from porelife.segment import SegmentedScan, Surface

_MOST_PORES = 12
_FELT = 0.25  # a sphere's radius over its distance, at which it adds about 0.5 % to the stress
_LEAST_POINTS = 10
_LARGEST_BOX = 4_000_000


class PoreShapes(Protocol):
    """The voxels and outlines of a scan's pores, by their numbers."""

    @property
    def ids(self) -> Array: ...

    @property
    def boxes(self) -> Array: ...

    def runs(self, ids: Array, /) -> Ragged: ...

    def segmented(self, ids: Array, /) -> SegmentedScan: ...


def submodel_of(
    defect: Mapping[str, Any],
    direction: Vector,
    pores: pd.DataFrame,
    shapes: PoreShapes,
    whole: SegmentedScan,
    scan_shape: Sequence[int],
) -> tuple[Submodel, list[str]]:
    """Under a load along `direction`, with its warnings."""
    own = np.flatnonzero(pores["defect_id"] == defect["defect_id"])
    if len(own) > _MOST_PORES:
        raise InputError(
            f"it is a cluster of {len(own)} pores, and at most {_MOST_PORES} are solved. Judge it as a crack."
        )
    outline = shapes.segmented(shapes.ids[own]).pores.outlines.rows
    radius_um = pores["feret_max_um"].to_numpy() / 2
    apart_um = search_tree(outline).query(pores[POSITION_COLUMNS].to_numpy())[0]
    # A neighbour counts if it reaches the defect's wall with its field, and is not tiny and far.
    closeness = np.where(np.isin(np.arange(len(pores)), own), 0, radius_um / apart_um.clip(1e-9))
    near = np.argsort(-closeness)[: (closeness > _FELT).sum()]
    taken = [*own, *near[: _MOST_PORES - len(own)]]
    smooth = []
    for index in taken:
        box = Box(*map(tuple, shapes.boxes[index].reshape(2, 3).tolist()))
        runs = shapes.runs(shapes.ids[[index]]).rows
        if np.prod(box.shape) > _LARGEST_BOX:
            raise InputError(f"pore {shapes.ids[index]} is too large to mesh. Judge the defect as a crack.")
        mask = paint(runs, np.ones(len(runs), np.uint32), box) > 0
        row = pores.iloc[index]
        surface = whole.surface if row["open"] else None
        smooth.append(
            SmoothPore.of(
                mask,
                box.start,
                shapes.segmented(shapes.ids[[index]]).pores.outlines.rows,
                whole.voxel_um,
                row["volume_um3"],
                surface,
            )
        )
    centre_um = np.array([defect[name] for name in POSITION_COLUMNS])
    size_um = (np.array(scan_shape) - 1) * whole.voxel_um
    submodel = Submodel.of(smooth, len(own), centre_um, direction, whole.surface, size_um)
    warnings = [
        f"The wall is smoothed over {max(each.smoothing_um for each in smooth[: len(own)]):.3g} µm. "
        "A sharper rim has a higher stress than is shown: Kt comes out low for a flat pore, "
        "and the flatter it is, the lower."
    ]
    if (pores["pore_type"].iloc[own] == "lack_of_fusion").any():
        warnings.append(
            "This looks like lack of fusion, whose tips no scan resolves. Trust a crack model more."
        )
    if (pores["pore_type"].iloc[own] == "too_small").any():
        warnings.append("Too few voxels show this pore's shape.")
    if defect["truncated"]:
        warnings.append("The edge of the scan cuts this defect off. Only what is seen is solved.")
    if len(taken) < len(own) + len(near):
        warnings.append(f"Only the nearest {len(taken) - len(own)} of {len(near)} neighbours are included.")
    if not len(whole.surface):
        warnings.append("The scan shows no surface, so the defect is taken as deep inside.")
    elif _changes_along_load(submodel, whole.surface, radius_um[own].max()):
        warnings.append(
            "The part's shape changes along the load near this defect, as at a notch, a cross-hole or a "
            "rough face. That is not solved. Unless the load is the local stress, as from a stress field, "
            "the true stress can be over twice as high."
        )
    return submodel, warnings


def _changes_along_load(submodel: Submodel, surface: Surface, radius_um: float) -> bool:
    """Whether the surface within the cube leaves the section that is drawn out in its place."""
    near = surface.points[surface.tree.query_ball_point(submodel.centre_um, submodel.side_um / 2)]
    if len(near) < _LEAST_POINTS or not submodel.section:
        return len(near) >= _LEAST_POINTS
    off_um = np.abs(submodel.section((near - submodel.centre_um) @ submodel.frame[1:].T))
    return bool(np.quantile(off_um, 0.95) > max(0.3 * radius_um, 0.5 * surface.pitch))
