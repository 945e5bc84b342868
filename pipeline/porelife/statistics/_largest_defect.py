"""The largest defect to expect in a volume, by every method that a sample allows."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import (
    Array,
    InputError,
    option,
)
from porelife.statistics._defect_sample import DefectSample
from porelife.statistics._extremes import (
    FEWEST_MAXIMA,
    FEWEST_PEAKS,
    Gumbel,
    Peaks,
    largest_um,
    reduced_variate,
)

_POOR_FIT = 0.05


@dataclass(frozen=True)
class LargestDefect:
    maxima_um: Array
    block_mm3: float | None
    return_period: float | None
    volume_mm3: float | None
    gumbel: dict[str, Any]  # the fit to the maxima of all types, or empty
    tails: dict[str, Peaks]
    fits: list[dict[str, Any]]
    best: dict[str, Any]  # the fit with the largest prediction, or empty
    unexplained_um: float | None  # a size in the sample that is over the best fit's bounds
    exceedances: pd.DataFrame

    @property
    def poor_fits(self) -> list[dict[str, Any]]:
        return [row for row in self.fits if row.get("p_value", 1) < _POOR_FIT]


@dataclass(frozen=True)
class ExtremeSettings:
    """Each is filled from the setting of its name."""

    blocks: int
    confidence: float
    maxima: str | None = None
    return_period: float | None = None
    threshold_um: float | None = None


def largest_defect(sample: DefectSample, target_mm3: float | None, given: ExtremeSettings) -> LargestDefect:
    maxima_um = sample.sizes_um if given.maxima else sample.maxima_um(given.blocks)
    block_mm3 = sample.volume_mm3 / len(maxima_um) if sample.volume_mm3 and len(maxima_um) else None
    period = target_mm3 / block_mm3 if target_mm3 and block_mm3 else given.return_period
    target_mm3 = target_mm3 or (period * block_mm3 if period and block_mm3 else None)
    gumbel = _by_maxima("all", maxima_um, period, given.confidence)
    rows = [gumbel]
    kinds = {} if given.maxima else sample.kinds(given.threshold_um)
    tails = {}
    for name, own in ({} if given.maxima else {"all": sample, **kinds}).items():
        if peaks := own.peaks(given.threshold_um):
            tails[name] = peaks
            rows.append(_by_peaks(name, [peaks], target_mm3, given.confidence) | asdict(peaks))
        if name != "all" and target_mm3 and sample.volume_mm3:
            own_maxima = own.maxima_um(given.blocks)
            rows.append(
                _by_maxima(
                    name, own_maxima, target_mm3 * len(own_maxima) / sample.volume_mm3, given.confidence
                )
            )
    if kinds:
        rows.append(
            _by_peaks("types together", [tails[name] for name in kinds], target_mm3, given.confidence)
        )
    fits = [row for row in rows if row]
    what = "valleys" if sample.is_by_area else "defects"
    if not fits:
        raise InputError(
            f"There are too few {what}: {len(sample.sizes_um)}. A fit needs {FEWEST_MAXIMA} "
            f"different maxima, or {FEWEST_PEAKS} sizes over the threshold."
        )
    overall = [row for row in fits if row["type"] in ("all", "types together") and "predicted_um" in row]
    if not overall and (target_mm3 or period):
        extent, setting = ("area", "area_mm2") if sample.is_by_area else ("volume", "volume_mm3")
        raise InputError(
            f"The stated {extent} is no larger than one block, and there are too few {what} for a tail. "
            f"State a larger one with {option(setting)}."
        )
    best = max(overall, key=lambda row: row["predicted_um"], default={})
    covers_sample = (
        target_mm3 >= sample.volume_mm3
        if target_mm3 and sample.volume_mm3
        else (period or 0) >= len(maxima_um)
    )
    seen_um = float(sample.sizes_um.max())
    return LargestDefect(
        maxima_um=maxima_um,
        block_mm3=block_mm3,
        return_period=period,
        volume_mm3=target_mm3,
        gumbel=gumbel,
        tails=tails,
        fits=fits,
        best=best,
        unexplained_um=seen_um if best and covers_sample and seen_um > best["high_um"] else None,
        exceedances=_exceedances(
            sample, gumbel, [tails[name] for name in kinds or tails], block_mm3, bool(given.maxima)
        ),
    )


def _by_maxima(kind: str, maxima_um: Array, period: float | None, confidence: float) -> dict[str, Any]:
    if len(np.unique(maxima_um)) < FEWEST_MAXIMA:
        return {}
    fit = Gumbel.of(maxima_um)
    row = {"type": kind, "method": "block maxima", **asdict(fit)}
    if period and period > 1:
        variate = float(reduced_variate(period))
        low, high = fit.bounds_um(variate, confidence)
        row |= {
            "predicted_um": fit.size_um(variate),
            "low_um": low,
            "high_um": high,
            "standard_error_um": fit.standard_error_um(variate),
        }
    return row


def _by_peaks(kind: str, tails: list[Peaks], volume_mm3: float | None, confidence: float) -> dict[str, Any]:
    row: dict[str, Any] = {"type": kind, "method": "peaks over threshold"}
    if volume_mm3 and sum(each.per_mm3 for each in tails) * volume_mm3 > 1:
        size_um, (low, high) = largest_um(tails, volume_mm3, confidence)
        row |= {"predicted_um": size_um, "low_um": low, "high_um": high}
    return row


def _exceedances(
    sample: DefectSample,
    gumbel: dict[str, Any],
    tails: list[Peaks],
    block_mm3: float | None,
    only_maxima: bool,
) -> pd.DataFrame:
    sizes_um = np.geomspace(sample.sizes_um.min(), 3 * sample.sizes_um.max(), 25)
    table = pd.DataFrame(
        {"sqrt_area_um": sizes_um, "observed": (sample.sizes_um > sizes_um[:, None]).sum(axis=1)}
    )
    if sample.volume_mm3 and not only_maxima:
        table["observed_per_mm3"] = table["observed"] / sample.volume_mm3
    if gumbel:
        table["gumbel_per_block"] = np.exp((gumbel["location_um"] - sizes_um) / gumbel["scale_um"])
        table["gumbel_per_mm3"] = table["gumbel_per_block"] / (block_mm3 or np.nan)
    if tails:
        table["peaks_per_mm3"] = np.where(
            sizes_um >= max(each.threshold_um for each in tails),
            np.sum([each.exceedances_per_mm3(sizes_um) for each in tails], axis=0),
            np.nan,
        )
    if sample.is_by_area:
        for name in table.filter(like="_per_mm3"):
            table[str(name).replace("mm3", "mm2")] = table[name] * sample.volume_mm3 / sample.area_mm2
    return table
