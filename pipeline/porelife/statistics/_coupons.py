"""Scans as samples of a population of defects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import VALLEY, Array, InputError
from porelife.fatigue import LoadCase
from porelife.measure import only_pores
from porelife.segment import SegmentedScan
from porelife.statistics._risk import PartGeometry, flawless, judge_specimens


@dataclass(frozen=True)
class Coupon:
    """A scan's result, with any review applied, as a sample of a population."""

    summary: dict[str, Any]
    # With the `pore_type` of the largest pore or else "valley", and the least `depth_um`.
    defects: pd.DataFrame
    pores: pd.DataFrame
    segmented: SegmentedScan
    case: LoadCase | None

    @classmethod
    def of(
        cls,
        summary: dict[str, Any],
        defects: pd.DataFrame,
        pores: pd.DataFrame,
        segmented: SegmentedScan,
        case: LoadCase | None,
    ) -> "Coupon":
        by_defect = (
            pores.sort_values("volume_um3")
            .groupby("defect_id")
            .agg(pore_type=("pore_type", "last"), depth_um=("depth_um", "min"))
        )
        defects = defects.join(by_defect, on="defect_id")
        defects.loc[defects["defect_kind"] == VALLEY, "pore_type"] = VALLEY
        return cls(summary, defects, only_pores(pores), segmented, case)

    @property
    def volume_mm3(self) -> float:
        return float(self.summary["part_volume_um3"] / 1e9)

    @property
    def limit_um(self) -> float:
        return float(self.summary["detection_limit_um"] or 0)

    @property
    def geometry(self) -> PartGeometry:
        return PartGeometry.sampled(self.volume_mm3, self.depths_um())

    @property
    def flawless_life_cycles(self) -> float:
        """Endless if the load spares flawless material. A finite life is unknown without a defect."""
        if not self.case or not self.case.models or self.case.flawless_failure:
            return np.nan
        lives = judge_specimens(flawless(1), np.ones(1), self.case, with_limits=False)["life_cycles"]
        return np.inf if np.isinf(lives[0]) else np.nan

    def depths_um(self) -> Array:
        """Of points spread evenly through the part."""
        if not len(self.segmented.surface):
            raise InputError(
                f"The scan {self.summary['input']['path']} shows no surface, so its depths are unknown."
            )
        return np.asarray(self.segmented.surface.depth(self.segmented.samples_um))


def common_limit(coupons: Sequence[Coupon]) -> tuple[float, list[str]]:
    limits = [coupon.limit_um for coupon in coupons]
    warning = (
        f"The scans' detection limits differ, from {min(limits):.0f} to {max(limits):.0f} µm. "
        "They are compared above the larger."
    )
    return max(limits), ([warning] if max(limits) > 1.1 * min(limits) else [])
