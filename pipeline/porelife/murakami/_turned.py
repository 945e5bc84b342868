"""The defect rules again, with each defect seen along a load direction of its own."""

from dataclasses import replace

import numpy as np
import pandas as pd

from porelife._core import BAND_COLUMNS, POSITION_COLUMNS, Array, Ragged
from porelife.measure import load_frame
from porelife.murakami._defects import Overrides, size_defects
from porelife.murakami._rules import Rules
from porelife.segment import SegmentedScan, Surface

_SIZED = [
    "location",
    "ligament_um",
    "sqrt_area_eff_um",
    "geometry_factor",
    "sqrt_area_hull_um",
    *BAND_COLUMNS[:4],
]
_TALLEST_UM = 1e5  # single precision still resolves a hundredth of a µm here
_REACH = 4  # times the defect's radius: a surface beyond that plays no part in the rules


def sized_along(
    defects: pd.DataFrame, members: Ragged, segmented: SegmentedScan, directions: Array, rules: Rules
) -> pd.DataFrame:
    """`members` are each row's pores. They stay merged, and a location set in a review stays too.

    Each defect is turned, with the surface near it, until its direction is z. Stacked apart along z, many
    then pass through the rules at once.
    """
    centres = defects[POSITION_COLUMNS].to_numpy(float)
    pores = segmented.pores.take(members.rows)
    voxel_um = max(segmented.voxel_um)
    points = Ragged(pores.outlines.rows, pores.outlines.bounds[members.bounds])
    radii = points.reduce(np.maximum, np.linalg.norm(points.rows - centres[points.owners], axis=1))
    halves = radii + 4 * voxel_um
    stacks = np.cumsum(2 * halves) // _TALLEST_UM
    stated = defects["review"].str.extract(r"set to (\w+)")[0].tolist() if "review" in defects else []
    tables = []
    for stack in np.unique(stacks):
        rows = np.flatnonzero(stacks == stack)
        frames = np.array([load_frame(tuple(each)) for each in directions[rows]])
        shifts = -np.einsum("nij,nj->ni", frames, centres[rows])
        shifts[:, 0] += np.cumsum(2 * halves[rows] + 4 * voxel_um) - halves[rows]
        own, turned = members.take(rows), points.take(rows)
        moved = np.einsum("nij,nj->ni", frames[turned.owners], turned.rows) + shifts[turned.owners]
        taken = segmented.pores.take(own.rows)
        patches = []
        for row, frame, shift in zip(rows, frames, shifts, strict=True) if len(segmented.surface) else ():
            found = segmented.surface.tree.query_ball_point(centres[row], _REACH * radii[row] + 8 * voxel_um)
            near = segmented.surface[np.array(found, np.intp)]
            near = near[np.abs((near.points - centres[row]) @ frame[0]) < halves[row]]
            patches.append(Surface(near.points @ frame.T + shift, near.normals @ frame.T, near.softness))
        spans = (np.abs(frames) @ segmented.voxel_um).max(axis=0)
        stacked = replace(
            segmented,
            pores=replace(taken, outlines=Ragged(moved.astype(np.float32), taken.outlines.bounds)),
            surface=Surface.joined(patches),
            voxel_um=(spans[0], spans[1:].max(), min(segmented.voxel_um)),
        )
        pairs = np.flatnonzero(np.diff(own.owners) == 0)
        located = (
            [each if isinstance(each, str) else None for each in np.array(stated, object)[rows[own.owners]]]
            if stated
            else []
        )
        overrides = Overrides(
            np.column_stack([pairs, pairs + 1]),
            locate=(lambda group, located=located: located[group[0]]) if any(located) else None,  # type: ignore[misc]
        )
        found = size_defects(stacked, (1.0, 0.0, 0.0), replace(rules, merge=False), overrides)
        tables.append(found.table.iloc[found.id_of_pore[own.bounds[:-1]] - 1][_SIZED])
    sized = pd.concat(tables).set_axis(defects.index)
    # A neighbour that joins at the top of the band is not in the stack, and a far surface neither.
    spread = defects["sqrt_area_eff_high_um"] / defects["sqrt_area_eff_um"]
    painted = defects["sqrt_area_eff_um"] >= defects["sqrt_area_hull_um"]
    sized.loc[painted, "sqrt_area_eff_um"] = sized[["sqrt_area_eff_um", "sqrt_area_hull_um"]].max(axis=1)
    sized["sqrt_area_eff_high_um"] = np.maximum(
        sized["sqrt_area_eff_high_um"], spread * sized["sqrt_area_eff_um"]
    )
    if len(segmented.surface):
        far = np.isinf(sized["ligament_um"].to_numpy())
        sized.loc[far, "ligament_um"] = (segmented.surface.depth(centres[far]) - radii[far]).clip(0)
    return defects.assign(**sized)
