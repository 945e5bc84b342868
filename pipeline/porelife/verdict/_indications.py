"""Pores as acceptance limits see them, from a scan or from a table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from porelife._core import NO_PORES, Array, Ragged
from porelife.measure import porosity_shares_pct
from porelife.murakami import SUBSURFACE_GAIN
from porelife.segment import SegmentedScan
from porelife.verdict._limits import Limits

DIAMETER_PER_SQRT_AREA = 2 / np.sqrt(np.pi)  # of a sphere
_CUT_OFF_GAIN = 2  # a pore that the scan's edge cuts off may be this much larger


@dataclass(frozen=True)
class Indications:
    """One entry per pore, and NaN where it is unknown. Sizes of defects stand with each of their pores."""

    defect_id: Array
    centres_um: Array
    depth_um: Array
    sqrt_area_um: Array  # effective
    sqrt_area_high_um: Array
    diameters_um: dict[str, Array]  # longest and equivalent
    least_longest_um: Array  # what the other sizes prove of the longest diameter
    band_um: Array
    growth: Array  # by which it may be larger than it is seen
    porosity_pct: Array | None = None
    scan: SegmentedScan | None = None
    outlines: Callable[[], Ragged] | None = None
    specimen: Array | None = None  # a number for each, where a table names them
    has_merged_rows: bool = False
    is_pore: Array | bool = True  # a valley or an inclusion counts only for its √area

    @classmethod
    def of_scan(
        cls,
        pores: pd.DataFrame,
        defects: pd.DataFrame,
        segmented: SegmentedScan,
        shapes: Callable[[], SegmentedScan],
        *,
        by_threshold: bool,
    ) -> "Indications":
        """After a review `pores` differ from those of `segmented`, and `shapes` gives their outlines."""
        own = defects.set_index("defect_id").loc[pores["defect_id"]]
        place = np.minimum(pores["pore_id"].to_numpy(int) - 1, len(segmented.pores))
        longest_um = pores["feret_max_um"].to_numpy(float)
        # A global threshold may lie anywhere on a pore's blurred edge.
        shift_um = segmented.blur_voxels * max(segmented.voxel_um) if by_threshold else 0.0
        high_um = own["sqrt_area_eff_high_um"].to_numpy(float) + np.sqrt(np.pi) * shift_um
        return cls(
            pores["defect_id"].to_numpy(),
            pores[["z_um", "y_um", "x_um"]].to_numpy(float),
            pores["depth_um"].to_numpy(float),
            own["sqrt_area_eff_um"].to_numpy(float),
            high_um * np.where(own["truncated"], _CUT_OFF_GAIN, 1),
            {"longest": longest_um, "equivalent": pores["equivalent_diameter_um"].to_numpy(float)},
            longest_um,
            np.append(segmented.pores.band_um, max(segmented.voxel_um) / 2)[place] + shift_um,
            np.where(pores["truncated"], _CUT_OFF_GAIN, 1),
            porosity_shares_pct(pores, segmented),
            segmented,
            cache(lambda: shapes().pores.outlines),
            is_pore=~pores["pore_type"].isin(NO_PORES).to_numpy(),
        )

    @classmethod
    def of_table(cls, shapes: pd.DataFrame) -> "Indications":
        """`shapes` is what `with_defect_sizes` gives."""
        longest_um, equivalent_um = shapes["longest_um"], shapes["equivalent_um"]
        across_um = DIAMETER_PER_SQRT_AREA * shapes["sqrt_area_um"]
        least_um = np.fmax(equivalent_um, across_um)
        # The row's other sizes may disprove it. Its √area may include a ligament.
        is_wrong = (longest_um <= 0) | (longest_um < across_um / SUBSURFACE_GAIN)
        longest_um = np.maximum(longest_um.mask(is_wrong), equivalent_um.fillna(0))
        growth = np.where(shapes["truncated"], _CUT_OFF_GAIN, 1)
        return cls(
            shapes["defect_id"].to_numpy(),
            shapes[["z_um", "y_um", "x_um"]].to_numpy(float),
            shapes["depth_um"].to_numpy(float),
            shapes["sqrt_area_eff_um"].to_numpy(float),
            growth * shapes["sqrt_area_eff_high_um"].to_numpy(float),
            {"longest": longest_um.to_numpy(float), "equivalent": equivalent_um.to_numpy(float)},
            least_um.to_numpy(float),
            np.zeros(len(shapes)),
            growth,
            specimen=shapes["specimen"].to_numpy(int),
            has_merged_rows=bool(shapes["merged"].any()),
        )

    def diameter_um(self, kind: str) -> tuple[Array, Array]:
        """The least that is known, and the most that it may be."""
        known_um = self.diameters_um[kind]
        high_um = self.growth * (known_um + 2 * self.band_um)
        if kind == "longest":
            return np.where(np.isnan(known_um), self.least_longest_um, known_um), high_um
        return known_um, np.where(np.isnan(high_um), self.diameters_um["longest"], high_um)

    def share_in(self, limits: Limits) -> Array:
        """How much of each pore is in the zone. A table's pore is in it whole if it reaches into it."""
        if not limits.spans_um:
            return np.ones(len(self.defect_id))
        if self.outlines:
            outlines = self.outlines()
            inside = is_inside(outlines.rows, limits)
            return np.asarray(np.bincount(outlines.owners, inside, len(outlines)) / outlines.sizes)
        radii_um = np.nan_to_num(self.diameter_um("longest")[0]) / 2
        is_placed = np.isfinite(self.centres_um).all(axis=1)
        return np.where(is_placed, is_inside(self.centres_um, limits, radii_um), np.nan)


def is_inside(points_um: Array, limits: Limits, reach_um: Array | float = 0.0) -> Array:
    inside = np.ones(len(points_um), bool)
    for axis, (start_um, end_um) in limits.spans_um.items():
        inside &= (points_um[:, axis] + reach_um >= start_um) & (points_um[:, axis] - reach_um <= end_um)
    return inside


def with_defect_sizes(
    shapes: pd.DataFrame, pores: pd.DataFrame | None, defects: pd.DataFrame
) -> pd.DataFrame:
    """`shapes` has a row for each of `pores`, or for each defect if there are none."""
    own = defects if pores is None else defects.set_index("defect_id", drop=False).loc[pores["defect_id"]]
    own = own.reset_index(drop=True)
    is_open = (own["location"] == "surface") & (shapes["depth_um"].isna() | (own.get("n_pores", 1) == 1))
    return shapes.assign(
        defect_id=own["defect_id"],
        depth_um=shapes["depth_um"].mask(is_open, 0),
        sqrt_area_eff_um=own["sqrt_area_eff_um"],
        sqrt_area_eff_high_um=own.get("sqrt_area_eff_high_um", own["sqrt_area_eff_um"]),
    )
