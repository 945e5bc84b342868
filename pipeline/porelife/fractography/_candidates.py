"""The defects of a scan that could be a fracture's origin, likeliest first."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from porelife._core import POSITION_COLUMNS, VALLEY, Array, Ragged, Vector
from porelife.fractography._match import Clues, Odds, Shadows, weigh
from porelife.fractography._origins import Origins
from porelife.fractography._polygons import frame_of
from porelife.murakami import Defects, Overrides, Rules, size_defects
from porelife.segment import SegmentedScan

_LISTED = 10
_DECIMALS = 6  # of a probability, so that the status is decided on the number that candidates.csv holds
PICTURED_CANDIDATES = 3


@dataclass(frozen=True)
class BreakPlace:
    """Where the specimen broke, as far as it is known. Each is filled from the setting of its name."""

    height_tolerance_um: float
    height_um: float | None = None
    rotation_deg: float | None = None


def origin_clues(
    origins: Origins,
    number: int,
    pixel_um: Array,
    image_shape: tuple[int, int],
    given: BreakPlace,
    limit_um: float,
) -> tuple[Shadows, Clues]:
    """`pixel_um` is (x, y), and `image_shape` leaves out the data bar."""
    marks = origins.marks[number]
    hull = marks.hull * pixel_um
    centre = shapely.Polygon(hull).centroid
    at_surface = np.full(2, np.nan)
    outward = np.array([1.0, 0.0])
    if marks.ligament is not None:
        at_surface = marks.ligament[1] * pixel_um
        outward = marks.outward
    frame = shapely.transform(frame_of(image_shape).exterior, lambda points: points * pixel_um)
    others = origins.pores.query("defect_id != @number and sqrt_area_um >= @limit_um")
    neighbours_um = np.column_stack(
        [np.hypot(others["x_um"] - centre.x, others["y_um"] - centre.y), others["sqrt_area_um"]]
    )
    shadow = Shadows.of(Ragged(hull, np.array([0, len(hull)])), at_surface[None], outward[None])
    return shadow, Clues(
        frame.distance(centre), neighbours_um, given.height_um, given.height_tolerance_um, given.rotation_deg
    )


def rank_candidates(
    origin: Shadows,
    clues: Clues,
    segmented: SegmentedScan,
    pores: pd.DataFrame,
    defects: pd.DataFrame,
    load_axis: Vector,
    rules: Rules,
    limit_um: float,
) -> tuple[pd.DataFrame, list[Array], float]:
    """The likeliest defects; their hulls, turned to lie on the origin's; and the chance that it is none.

    `pores` has the `pore_id` and `defect_id` of each pore, valley and inclusion of `segmented`, which after a
    review need not be those that the rules give. `defects` is indexed by `defect_id`.
    """
    # A crack may take in only one piece of a defect that is merged in three dimensions.
    unmerged = replace(rules, merge=False)
    pieces = size_defects(segmented, load_axis, unmerged)
    defect_of_piece = pores["defect_id"].to_numpy()
    wholes, defect_of_whole = _merged_defects(segmented, defect_of_piece, load_axis, unmerged)
    own, joined = (each.in_plane(np.arange(len(each.table))) for each in (pieces, wholes))
    corners, at_surface, outward = (
        np.vstack(pair)[:, ::-1]
        for pair in ((own[0].rows, joined[0].rows), (own[1], joined[1]), (own[2], joined[2]))
    )
    hulls = Ragged(corners, np.cumsum([0, *own[0].sizes, *joined[0].sizes]))
    owner = np.append(defect_of_piece, defect_of_whole)
    # Valleys and inclusions are not in pores.csv, so their numbers would point at nothing.
    pore_id = pores["pore_id"].astype("Int64").where(segmented.pores.is_pore).reset_index(drop=True)
    places_um = np.vstack([each.table[POSITION_COLUMNS] for each in (pieces, wholes)])
    found = Shadows.of(hulls, at_surface, outward)
    height_um = places_um @ pieces.frame[0]
    odds = Odds(*np.zeros((4, 0)))
    if len(hulls):
        odds = weigh(
            origin,
            clues,
            found,
            height_um,
            max(segmented.voxel_um),
            is_piece=np.arange(len(hulls)) < len(pores),
            is_valley=np.append(segmented.pores.is_valley, wholes.table["defect_kind"] == VALLEY),
            detectable=origin.size_um[0] >= limit_um,
        )
    chances = pd.DataFrame({"defect_id": owner, "probability": odds.probability}).groupby("defect_id")[
        "probability"
    ]
    totals = chances.sum().sort_values(ascending=False, kind="stable").head(_LISTED)
    best = chances.idxmax()[totals.index].to_numpy(int)
    listed = defects.loc[totals.index]
    table = pd.DataFrame(
        {
            "candidate": np.arange(1, len(best) + 1),
            "defect_id": totals.index,
            "pore_id": pore_id.reindex(best).array,
            "probability": totals.to_numpy().round(_DECIMALS),
            "scan_rank": listed["rank"].to_numpy(),
            **{
                name: listed[name].to_numpy()
                for name in ("z_um", "y_um", "x_um", "location", "killer", "life_cycles")
                if name in listed
            },
            "height_um": height_um[best],
            "ct_sqrt_area_um": found.size_um[best],
            "sem_sqrt_area_um": origin.size_um[0],
            "size_ratio": found.size_um[best] / origin.size_um[0],
            "ct_sqrt_area_eff_um": listed["sqrt_area_eff_um"].to_numpy(),
            "ct_depth_um": found.depth_um[best],
            "sem_depth_um": origin.depth_um[0],
            "shape_misfit": odds.shape_misfit[best],
            **{name: listed[name].to_numpy() for name in ("defect_kind", "review") if name in listed},
        }
    )
    overlays = []
    for index in best[:PICTURED_CANDIDATES]:
        turned = (hulls[index] - found.centre_um[index]) @ np.array([1, 1j]) * np.exp(-1j * odds.turn[index])
        overlays.append(
            np.column_stack([turned.real * (-1 if odds.mirrored[index] else 1), turned.imag])
            + origin.centre_um[0]
        )
    return table, overlays, round(float(1 - odds.probability.sum()), _DECIMALS)


def _merged_defects(
    segmented: SegmentedScan, defect_of_piece: Array, load_axis: Vector, unmerged: Rules
) -> tuple[Defects, Array]:
    """The defects of more than one piece, and the `defect_id` of each."""
    chosen = np.flatnonzero(np.bincount(defect_of_piece)[defect_of_piece] > 1)
    owner = defect_of_piece[chosen]
    order = np.argsort(owner, kind="stable")
    pairs = np.column_stack([order[:-1], order[1:]])
    tied = pairs[owner[pairs[:, 0]] == owner[pairs[:, 1]]]
    wholes = size_defects(segmented.with_pores(chosen), load_axis, unmerged, Overrides(tied))
    return wholes, owner[np.unique(wholes.id_of_pore, return_index=True)[1]]
