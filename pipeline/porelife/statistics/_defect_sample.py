"""The defects found in a volume: their block maxima, their tails, and their types."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from porelife._core import POSITION_COLUMNS, VALLEY, Array, InputError, option
from porelife.statistics._coupons import Coupon, common_limit
from porelife.statistics._extremes import FEWEST_MAXIMA, Peaks


@dataclass(frozen=True)
class DefectSample:
    """Defects with their types and places. Or maxima alone, with no volume known."""

    sizes_um: Array
    types: Array
    volume_mm3: float | None
    limit_um: float
    warnings: list[str]
    place: Array | None = None  # from 0 to 1, through the volume
    coupons: Sequence[Coupon] = ()
    is_by_area: bool = False  # valleys alone, for which the volume only stands in for the area

    @classmethod
    def of_scans(cls, coupons: Sequence[Coupon], layer_um: float | None = None) -> "DefectSample":
        parts = []
        volume_mm3 = 0.0
        limit_um, warnings = common_limit(coupons)
        for coupon in coupons:
            defects = coupon.defects[coupon.defects["sqrt_area_hull_um"] >= limit_um]
            heights_um = coupon.segmented.samples_um[:, 0]
            if layer_um:  # by their centres, as the layer's volume is counted
                heights_um = heights_um[coupon.depths_um() <= layer_um]
                defects = defects[
                    coupon.segmented.surface.depth(defects[POSITION_COLUMNS].to_numpy(float)) <= layer_um
                ]
            own_mm3 = coupon.volume_mm3 * len(heights_um) / len(coupon.segmented.samples_um)
            parts.append(
                defects.assign(
                    place=volume_mm3
                    + own_mm3 * np.searchsorted(np.sort(heights_um), defects["z_um"]) / (len(heights_um) + 1)
                )
            )
            volume_mm3 += own_mm3
        every = pd.concat(parts)
        if every.sort_values("sqrt_area_hull_um").tail(10)["truncated"].any():
            warnings.append(
                "Some of the largest defects are cut off by the edge of a scan, so the tail may be too light."
            )
        return cls(
            every["sqrt_area_hull_um"]
            .where(every["pore_type"] != VALLEY, every["sqrt_area_eff_um"])
            .to_numpy(float),
            every["pore_type"].to_numpy(object),
            volume_mm3,
            limit_um,
            warnings,
            every["place"].to_numpy(float) / max(volume_mm3, 1e-300),
            coupons,
        )

    def only(self, chosen: Array) -> "DefectSample":
        return replace(
            self,
            sizes_um=self.sizes_um[chosen],
            types=self.types[chosen],
            place=None if self.place is None else self.place[chosen],
        )

    @property
    def is_valley(self) -> Array:
        return np.asarray((self.types == VALLEY) & bool(self.coupons))

    @property
    def area_mm2(self) -> float:
        return sum(coupon.geometry.area_mm2 for coupon in self.coupons)

    def valleys_for(self, area_mm2: float) -> tuple["DefectSample", float]:
        """Its valleys alone, and the volume of such scans that has this area."""
        if not self.is_valley.any():
            raise InputError(
                "The scans have no valleys. "
                f"For pores, {option('layer_um')} and {option('area_mm2')} go together."
            )
        valleys = replace(self.only(self.is_valley), is_by_area=True)
        return valleys, float(self.volume_mm3 or 0) * area_mm2 / self.area_mm2

    def maxima_um(self, blocks: int) -> Array:
        """Of as many blocks, up to `blocks`, as leave none empty."""
        for count in range(blocks, FEWEST_MAXIMA - 1, -1) if self.place is not None else ():
            maxima_um = np.zeros(count)
            np.maximum.at(maxima_um, (np.asarray(self.place) * count).astype(int), self.sizes_um)
            if maxima_um.all():
                return maxima_um
        return np.zeros(0)

    def peaks(self, threshold_um: float | None) -> Peaks | None:
        if threshold_um is not None and threshold_um < self.limit_um:
            raise InputError(
                f"{option('threshold_um')} is under the detection limit of {self.limit_um:.4g} µm, "
                "where defects are missed. Raise it."
            )
        return (
            Peaks.of(self.sizes_um, self.volume_mm3, threshold_um, self.limit_um) if self.volume_mm3 else None
        )

    def kinds(self, threshold_um: float | None) -> dict[str, "DefectSample"]:
        """Each type with enough defects for a tail of its own. The others are put with the commonest."""
        own = [
            str(kind)
            for kind in pd.Series(self.types).value_counts().index
            if kind not in ("", "too_small") and self.only(self.types == kind).peaks(threshold_um)
        ]
        types = np.where(np.isin(self.types, own), self.types, own[0] if own else "")
        return {kind: self.only(types == kind) for kind in own} if len(own) > 1 else {}
