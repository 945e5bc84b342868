"""Measuring pores against acceptance limits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from porelife._core import Array, option
from porelife.measure import nearest_gaps_um
from porelife.verdict._indications import DIAMETER_PER_SQRT_AREA, Indications, is_inside
from porelife.verdict._limits import Limits, Reading

# Any scan misses its smallest pores. One that misses pores of this diameter says little of a printed part's.
USUALLY_COUNTED_FROM_UM = 100.0
_SPECIMENS_APART_UM = 1e10
_NO_PLACES = "Give the table the position of each pore, with its unit."


def read_limits(every: Sequence[Limits], pores: Indications) -> list[Reading]:
    readings = []
    for limits in every:
        share = pores.share_in(limits)
        readings += [replace(each, is_empty=not share.any()) for each in _readings(limits, pores, share)]
    return readings


def with_offenders(defects: pd.DataFrame, readings: Sequence[Reading]) -> pd.DataFrame:
    """Marks the defects that exceed a limit, and ranks them next after the killers."""
    if not readings:
        return defects
    offenders = np.concatenate([each.offenders for each in readings]).astype(str)
    over = defects["defect_id"].astype(str).isin(offenders).to_numpy()
    is_killer = defects["killer"].to_numpy(bool) if "killer" in defects else np.zeros(len(over), bool)
    order = np.argsort(np.where(is_killer, 0, np.where(over, 1, 2)), kind="stable")
    return (
        defects.assign(over_limit=over)
        .iloc[order]
        .assign(rank=range(1, len(over) + 1))
        .reset_index(drop=True)
    )


def _readings(limits: Limits, pores: Indications, share: Array) -> Iterator[Reading]:
    surely, maybe = share > 0, share != 0

    def largest(
        name: str,
        subject: str,
        sizes: tuple[Array, Array],
        per_sqrt_area: float,
        lack: str,
        near: tuple[Array | bool, Array | bool] = (True, True),
    ) -> Reading:
        limit_um = getattr(limits, name)
        size_um, high_um = sizes
        counts, could_count = surely & near[0], maybe & near[1]
        is_unplaced = (
            could_count & ~counts & np.isnan(share + pores.depth_um * (name == "max_near_surface_um"))
        )
        worst_um = np.where(is_unplaced & (high_um > limit_um), np.nan, high_um)[could_count].max(initial=0)
        return Reading(
            limits,
            name,
            subject,
            float(np.nan_to_num(size_um[counts]).max(initial=0)),
            float(worst_um),
            pores.defect_id[counts & (size_um > limit_um)],
            limit_um / per_sqrt_area,
            _NO_PLACES if np.isnan(share).any() else lack,
        )

    sqrt_areas = pores.sqrt_area_um, pores.sqrt_area_high_um
    if limits.max_pore_diameter_um:
        kind = limits.pore_diameter
        lack = (
            f"Give the table a column of {kind} diameters with its unit, or change {option('pore_diameter')}."
        )
        sizes = pores.diameter_um(kind)
        yield largest(
            "max_pore_diameter_um",
            f"{kind} pore diameter",
            sizes,
            DIAMETER_PER_SQRT_AREA,
            lack,
            (pores.is_pore, pores.is_pore),
        )
    if limits.max_sqrt_area_um:
        yield largest("max_sqrt_area_um", "largest √area", sqrt_areas, 1, "")
    if (depth_um := limits.near_surface_depth_um) is not None:
        near = pores.depth_um <= depth_um, ~(pores.depth_um - pores.band_um > depth_um)
        lack = "Give each defect's ligament, or a scan that shows the surface."
        yield largest(
            "max_near_surface_um",
            f"largest √area within {depth_um:,g} µm of the surface",
            sqrt_areas,
            1,
            lack,
            near,
        )
    if limits.max_porosity_pct:
        yield _porosity(limits, pores, share, limits.max_porosity_pct)
    if limits.min_spacing_um:
        yield _spacing(limits, pores, share, limits.min_spacing_um)


def _must_show_um(limits: Limits) -> float:
    return float((limits.counted_from_um or USUALLY_COUNTED_FROM_UM) / DIAMETER_PER_SQRT_AREA)


def _porosity(limits: Limits, pores: Indications, share: Array, limit_pct: float) -> Reading:
    found_pct = worst_pct = np.nan
    must_show_um = _must_show_um(limits)
    scan = pores.scan
    lack = "A table does not tell the part's volume. Assess the scan."
    if scan and pores.porosity_pct is not None:
        lack = "Give a zone that holds more of the part."
        inside = is_inside(scan.samples_um, limits)
        if part_share := inside.mean() if limits.zone else 1.0:
            shares_pct = share * pores.porosity_pct / part_share
            swelling = (1 + 2 * pores.band_um / pores.diameters_um["equivalent"]) ** 3
            counting_error = np.sqrt((1 - part_share) / max(inside.sum(), 1))  # of the zone's volume
            counts, could_count = (
                each >= (limits.counted_from_um or 0) for each in pores.diameter_um(limits.pore_diameter)
            )
            found_pct = shares_pct @ counts
            worst_pct = shares_pct @ (swelling * could_count) * (1 + 2 * counting_error)
            alone_um = np.cbrt(6 / np.pi * limit_pct / 100 * part_share * scan.part_volume_um3)
            must_show_um = min(must_show_um, alone_um / DIAMETER_PER_SQRT_AREA)
        if not scan.surface_known:  # its frame may be larger than the part
            worst_pct, lack = np.nan, "A mask does not tell the part's volume. Give the scan with it."
    return Reading(
        limits, "max_porosity_pct", "porosity", found_pct, worst_pct, pores.defect_id[:0], must_show_um, lack
    )


def _spacing(limits: Limits, pores: Indications, share: Array, limit_um: float) -> Reading:
    """A pore in the zone must also keep its distance from those outside."""
    size_um, high_um = pores.diameter_um(limits.pore_diameter)
    least_um, longest_um = pores.diameter_um("longest")
    from_um = limits.counted_from_um or 0
    slack_um = (pores.band_um * pores.is_pore).max(initial=0)

    def gaps_um(counts: Array, diameters_um: Array) -> Array:
        chosen = np.flatnonzero(
            counts & np.isfinite(pores.centres_um).all(axis=1) & np.isfinite(diameters_um)
        )
        outlines = pores.outlines().take(chosen) if pores.outlines else None
        found_um = np.full(len(counts), np.inf)
        centres_um = pores.centres_um[chosen]
        if pores.specimen is not None:
            centres_um = centres_um + _SPECIMENS_APART_UM * pores.specimen[chosen, None]
        found_um[chosen] = nearest_gaps_um(
            centres_um, diameters_um[chosen] / 2, outlines, limit_um + 2 * slack_um
        )
        found_um[found_um > _SPECIMENS_APART_UM / 2] = np.inf
        return found_um

    counts, could_count = (
        (np.nan_to_num(size_um) >= from_um) & pores.is_pore,
        ~(high_um < from_um) & pores.is_pore,
    )
    best_um = gaps_um(counts, np.nan_to_num(np.fmin(pores.diameters_um["equivalent"], least_um)))
    is_same = pores.outlines and np.array_equal(counts, could_count)
    worst_um = (best_um if is_same else gaps_um(could_count, longest_um)) - pores.band_um - slack_um
    is_unknown = (could_count.sum() > 1 or pores.has_merged_rows) and np.isnan(
        pores.centres_um.sum(axis=1) + longest_um
    )[could_count].any()
    return Reading(
        limits,
        "min_spacing_um",
        "least spacing",
        float(best_um[share > 0].min(initial=np.inf)),
        np.nan if is_unknown else float(worst_um[share != 0].clip(0).min(initial=np.inf)),
        pores.defect_id[(share > 0) & (best_um < limit_um)],
        _must_show_um(limits),
        "Give the table the position and the longest diameter of each pore, with their units.",
    )
