"""`porelife extremes`: the largest defect to expect in a volume."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import (
    POSITION_COLUMNS,
    Array,
    InputError,
    PathArgument,
    option,
    size_text,
    tabulated,
    words,
)
from porelife.io.tables import SQRT_AREA, parse_heading
from porelife.results import Study
from porelife.settings import EXTREMES, StudySettings
from porelife.statistics import FEWEST_MAXIMA, FEWEST_PEAKS, Gumbel, Peaks, largest_um, reduced_variate
from porelife.workflows._job import Job, job_for
from porelife.workflows.studies._study import Coupon, common_limit, identity_of, table_in, write_study

_POOR_FIT = 0.05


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

    @classmethod
    def of_scans(cls, folders: Sequence[Path], layer_um: float | None = None) -> "DefectSample":
        coupons, parts, volume_mm3 = [Coupon.read(folder) for folder in folders], [], 0.0
        limit_um, warnings = common_limit(coupons)
        for coupon in coupons:
            defects, heights_um = (
                coupon.defects[coupon.defects["sqrt_area_hull_um"] >= limit_um],
                coupon.segmented.samples_um[:, 0],
            )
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
        warnings += [
            "Some of the largest defects are cut off by the edge of a scan, so the tail may be too light."
        ] * bool(every.sort_values("sqrt_area_hull_um").tail(10)["truncated"].any())
        return cls(
            every["sqrt_area_hull_um"].to_numpy(float),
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


def extremes(
    source: Any,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Any,
) -> Study:
    """Estimate the largest √area to expect, by block maxima and by peaks over a threshold.

    Parameters
    ----------
    source : path, sequence of paths, or pandas.DataFrame
        Scan results; a table with the column `maxima`; or one of sizes from the volume `inspected_mm3`.
    output, config, report, overwrite, **settings
        As for `scan`.

    Returns
    -------
    Study
        With the tables `fits` and `exceedances`.
    """
    job = job_for(StudySettings, EXTREMES, settings, config)
    given, sources = job.settings, list(source) if isinstance(source, list | tuple) else [source]
    scanned = not isinstance(sources[0], pd.DataFrame) and Path(sources[0]).is_dir()
    target_mm3 = _target_mm3(given, scanned, len(sources))
    sample = (
        DefectSample.of_scans([Path(each) for each in sources], given.layer_um)
        if scanned
        else _listed(sources[0], job)
    )
    maxima_um = sample.sizes_um if given.maxima else sample.maxima_um(given.blocks)
    block_mm3 = sample.volume_mm3 / len(maxima_um) if sample.volume_mm3 and len(maxima_um) else None
    if target_mm3 and not sample.volume_mm3:
        raise InputError(
            f"{option('volume_mm3')} needs the volume that the table is from. Add {option('inspected_mm3')}, "
            f"or give {option('return_period')}."
        )
    period = target_mm3 / block_mm3 if target_mm3 and block_mm3 else given.return_period
    target_mm3 = target_mm3 or (period * block_mm3 if period and block_mm3 else None)
    rows = [_by_maxima("all", maxima_um, period, given.confidence)]
    kinds, tails = ({} if given.maxima else sample.kinds(given.threshold_um)), {}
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
    if not fits:
        raise InputError(
            f"There are too few defects: {len(sample.sizes_um)}. A fit needs {FEWEST_MAXIMA} "
            f"different maxima, or {FEWEST_PEAKS} sizes over the threshold."
        )
    overall = [row for row in fits if row["type"] in ("all", "types together") and "predicted_um" in row]
    if not overall and (target_mm3 or period):
        raise InputError(
            "The stated volume is no larger than one block, "
            f"and there are too few defects for a tail. State a larger one with {option('volume_mm3')}."
        )
    best = max(overall, key=lambda row: row["predicted_um"], default={})
    warnings = sample.warnings + [
        f"The fit by {row['method']} to {words(row['type'])} defects is poor. "
        "If its points bend to the right, the largest is underestimated."
        for row in fits
        if row.get("p_value", 1) < _POOR_FIT
    ]
    scope = (
        f"{target_mm3:,.4g} mm³" + f" within {given.layer_um or 0:g} µm of the surface" * bool(given.layer_um)
        if target_mm3
        else f"{period or 0:,.4g} blocks"
    )
    summary = {
        "headline": f"Largest √area in {scope}: {size_text(best['predicted_um'])} µm"
        if best
        else "Fitted, with no volume to predict for",
        "tone": "not_assessed",
        "reasons": [
            f"Its {100 * given.confidence:g} % bounds are {size_text(best['low_um'])} and "
            f"{size_text(best['high_um'])} µm, by {best['method']}. This size is exceeded "
            "once on average, so about 63 % of such volumes hold a larger defect."
            if best
            else f"Add {option('volume_mm3')} or {option('return_period')}."
        ],
        "facts": {
            "Sample": f"{len(sample.sizes_um):,} {'maxima' if given.maxima else 'defects'}"
            + f" in {sample.volume_mm3 or 0:.4g} mm³" * bool(sample.volume_mm3)
            + f", or {block_mm3 or 0:.4g} mm³ per block" * bool(block_mm3)
        },
        "overview": tabulated(fits, _SHOWN),
        "warnings": warnings,
        "gumbel": (rows[0] and {name: rows[0][name] for name in ("location_um", "scale_um", "n", "p_value")})
        or None,
        "peaks": {name: asdict(peaks) for name, peaks in tails.items()},
        "predicted_um": best.get("predicted_um"),
        "predicted_bounds_um": [best["low_um"], best["high_um"]] if best else None,
        "standard_error_um": rows[0].get("standard_error_um"),
        "return_period": period,
        "volume_mm3": target_mm3,
        "input": identity_of(sources[0]) | {"n_sources": len(sources)},
        "settings": given.model_dump(include=set(EXTREMES)),
    }
    seen_um = float(sample.sizes_um.max())
    covers_sample = (
        target_mm3 >= sample.volume_mm3
        if target_mm3 and sample.volume_mm3
        else (period or 0) >= len(maxima_um)
    )
    if best and covers_sample and seen_um > best["high_um"]:
        summary |= {
            "headline": f"Largest √area in {scope}: at least {size_text(seen_um)} µm",
            "tone": "inconclusive",
            "reasons": [
                "The sample holds a defect of that size, which no fit explains. Inspect more material."
            ],
            "predicted_um": seen_um,
            "predicted_bounds_um": None,
        }
    tables = {
        "fits": pd.DataFrame(fits),
        "exceedances": _exceedances(
            sample, rows[0], [tails[name] for name in kinds or tails], block_mm3, bool(given.maxima)
        ),
    }

    def draw(folder: Path, study: Study) -> None:
        from porelife.report import write_extremes_report

        write_extremes_report(folder, study, maxima_um, None if given.maxima else sample.sizes_um)

    return write_study("extremes", summary, tables, output, overwrite, draw if report else None)


_SHOWN: Any = {
    "type": ("Type", words),
    "method": ("Method", str),
    "n": ("n", "{:,.0f}".format),
    "predicted_um": ("Largest, µm", size_text),
    "low_um": ("Low", size_text),
    "high_um": ("High", size_text),
    "p_value": ("p of the fit", "{:.2f}".format),
}


def _target_mm3(given: StudySettings, scanned: bool, count: int) -> float | None:
    if bool(given.layer_um) != bool(given.area_mm2) or (given.layer_um and not scanned):
        raise InputError(f"{option('layer_um')} and {option('area_mm2')} go together, and need scan results.")
    if sum(map(bool, (given.volume_mm3, given.layer_um, given.return_period))) > 1:
        raise InputError(
            f"Give only one of {option('volume_mm3')}, {option('layer_um')} and {option('return_period')}."
        )
    if (scanned and (given.maxima or given.inspected_mm3)) or (not scanned and count > 1):
        raise InputError(
            f"Give either scan results, or one table with {option('maxima')} or {option('inspected_mm3')}."
        )
    return given.layer_um / 1000 * given.area_mm2 if given.layer_um and given.area_mm2 else given.volume_mm3


def _listed(source: Any, job: Job[StudySettings]) -> DefectSample:
    given = job.settings
    keys = (parse_heading(given.maxima).key,) if given.maxima else SQRT_AREA
    table = table_in(source, keys, job)
    if not (column := table.find(*keys)) or not (given.maxima or given.inspected_mm3):
        raise InputError(
            f"{table.name} has the columns {table.listed}. Name that of its maxima with {option('maxima')}, "
            f"or give sqrt_area_um with {option('inspected_mm3')}."
        )
    unitless = given.maxima and not (
        table.headings[column].unit or table.headings[column].unknown_unit or given.length_unit
    )
    sizes_um = table.numbers(column) if unitless else table.micrometres(column)
    table.refuse((sizes_um <= 0) | np.isinf(sizes_um), column, "Give a size above 0.")
    types = (
        table.cells[named].astype(str).to_numpy(object)
        if (named := table.find("poretype", "type"))
        else np.full(len(sizes_um), "", object)
    )
    note = (
        f"The column {column} has no unit, so the results are in its own, "
        f"though they are labelled µm. State it with {option('length_unit')}."
    )
    return DefectSample(
        sizes_um,
        types,
        given.inspected_mm3,
        float(np.nanmin(sizes_um, initial=np.inf)),
        [*table.warnings, *[note] * bool(unitless)],
    ).only(~np.isnan(sizes_um))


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
    return table
