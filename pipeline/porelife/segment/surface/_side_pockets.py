"""The parts of a designed hollow that may yet be flaws in its walls."""

import numpy as np

from porelife._core import Array, Groups, components, dilated, locate, search_tree, to_keys
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.surface._hollow import Hollow


def dead_ends(design: Hollow) -> Array:
    """Where it reaches much farther from its middle, or its mouth, than along most of its length."""
    places, start = design.places, design.mouth
    if design.openness <= tuned.WIDE_OPEN_RATIO:
        start = (
            design.clearances >= min(design.width / 2, design.clearances.max()) - tuned.MIDDLE_SLACK_VOXELS
        )
    depth, nearest = search_tree(places[start]).query(places)
    stretch = np.unique(to_keys(places[start] // tuned.STRETCH_VOXELS), return_inverse=True)[1][nearest]
    deepest = np.zeros(stretch.max() + 1)
    np.maximum.at(deepest, stretch, depth)
    usual = float(np.percentile(deepest, tuned.USUAL_REACH_PERCENTILE))
    tips = np.flatnonzero(depth > tuned.DEAD_END_RATIO * usual + tuned.DEAD_END_VOXELS)
    # A pit ends in a wall that faces the way back. The middle of a gap does not, nor does the frame.
    clearance, wall = design.walls.tree.query(places[tips])
    facing = np.einsum("ij,ij->i", places[start][nearest[tips]] - places[tips], design.walls.normals[wall])
    tips = design.cells[
        tips[(clearance < tuned.AT_WALL_VOXELS) & (facing > tuned.DEAD_END_COSINE * depth[tips])]
    ]
    at_frame = design.cells[design.is_opening & ~design.mouth]
    tips = tips[locate(dilated(at_frame, tuned.FRAME_LIP_CELLS), tips) < 0]
    return np.asarray(design.cells[(locate(dilated(tips, 2), design.cells) >= 0) & (depth > usual - 1)])


def cupped(pockets: Array, walls: Surface) -> Array:
    """Those pockets whose walls face each other in two directions, which no corner or groove's do."""
    grown = dilated(pockets, 1)
    patch = components(grown)
    lining = Groups.of(
        np.append(patch, -1)[locate(grown, to_keys((walls.points + 0.5) // 2))],
        int(patch.max(initial=-1)) + 1,
    )
    is_cup = np.zeros(len(lining), bool)
    for number in np.flatnonzero(lining.sizes >= tuned.FEWEST_WALL_POINTS_COUNT):
        normals = walls.normals[lining[number][:: 1 + lining.sizes[number] // tuned.PAIRED_POINTS_COUNT]]
        opposed = normals[(normals @ normals.T).min(axis=1) < -tuned.CUP_COSINE]
        second_way = np.linalg.eigvalsh(opposed.T @ opposed)[1]
        is_cup[number] = len(opposed) > tuned.CUP_OPPOSED_SHARE * len(
            normals
        ) and second_way > tuned.CUP_SECOND_WAY_SHARE * len(opposed)
    return np.asarray(pockets[is_cup[patch[locate(grown, pockets)]]])
