"""The defects of a scan that could be a fracture's origin, likeliest first."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from porelife._core import POSITION_COLUMNS, Array, Ragged, Vector
from porelife.fractography._match import Clues, Odds, Shadows, weigh
from porelife.fractography._origins import Origins
from porelife.fractography._polygons import frame_of
from porelife.murakami import Defects, Rules, size_defects
from porelife.segment import SegmentedScan

_LISTED = 10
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
    geometry: Defects,
    defects: pd.DataFrame,
    load_axis: Vector,
    rules: Rules,
    limit_um: float,
) -> tuple[pd.DataFrame, list[Array], float]:
    """The likeliest defects; their hulls, turned to lie on the origin's; and the chance that it is none."""
    # A crack may take in only one pore of a defect that is merged in three dimensions.
    single = size_defects(segmented, load_axis, replace(rules, merge=False))
    merged = np.flatnonzero(geometry.table["n_pores"] > 1)
    own = single.in_plane(np.arange(len(single.table)))
    joined = geometry.in_plane(merged)
    corners, at_surface, outward = (
        np.vstack(pair)[:, ::-1]
        for pair in ((own[0].rows, joined[0].rows), (own[1], joined[1]), (own[2], joined[2]))
    )
    hulls = Ragged(corners, np.cumsum([0, *own[0].sizes, *joined[0].sizes]))
    owner = np.append(geometry.id_of_pore, merged + 1)
    is_pore = np.arange(len(hulls)) < len(single.table)
    places_um = pd.concat([single.table, geometry.table.iloc[merged]])[POSITION_COLUMNS].to_numpy()
    found = Shadows.of(hulls, at_surface, outward)
    height_um = places_um @ geometry.frame[0]
    odds = Odds(*np.zeros((4, 0)))
    if len(hulls):
        odds = weigh(
            origin,
            clues,
            found,
            height_um,
            is_pore,
            max(segmented.voxel_um),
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
            "pore_id": pd.Series(best + 1, dtype="Int64").where(is_pore[best]),
            "probability": totals.to_numpy(),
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
        }
    )
    overlays = []
    for index in best[:PICTURED_CANDIDATES]:
        turned = (hulls[index] - found.centre_um[index]) @ np.array([1, 1j]) * np.exp(-1j * odds.turn[index])
        overlays.append(
            np.column_stack([turned.real * (-1 if odds.mirrored[index] else 1), turned.imag])
            + origin.centre_um[0]
        )
    return table, overlays, float(1 - odds.probability.sum())
