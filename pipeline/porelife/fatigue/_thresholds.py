"""A card's threshold at a load ratio."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from porelife._core import InputError
from porelife.fatigue._alm import NOTIONAL_ABOVE_HV, RATIO_RANGE
from porelife.fatigue._card import MaterialConstants
from porelife.fatigue._el_haddad import Threshold
from porelife.fatigue._typical import TYPICAL_RATIO_RANGE, typical_threshold

ESTIMATED_ORIGINS = ("alm", "typical")


@dataclass(frozen=True)
class ChosenThreshold:
    threshold: Threshold
    origin: Literal["measured", "converted", "alm", "typical", "bounded"]
    warnings: tuple[str, ...] = ()


def threshold_at(material: MaterialConstants, ratio: float) -> ChosenThreshold:
    """The measured threshold at its own ratio; at another, converted by Walker's rule or estimated."""
    measured = material.threshold
    notes = []
    if measured:
        if abs(measured.ratio - ratio) < 1e-6:
            return ChosenThreshold(
                Threshold(measured.delta_k_th_mpa_sqrt_m, measured.plain_range_mpa), "measured"
            )
        elsewhere = f"The threshold of {material.name} was measured at R = {measured.ratio:g}"
        convertible = RATIO_RANGE[0] <= ratio <= RATIO_RANGE[1]
        if convertible and material.growth and material.stress_life:
            shift = (1 - ratio) / (1 - measured.ratio)
            converted = Threshold(
                measured.delta_k_th_mpa_sqrt_m * shift**material.growth.walker_exponent,
                measured.plain_range_mpa * shift ** (1 - material.stress_life.walker_exponent),
            )
            note = (
                f"{elsewhere}. It was converted to R = {ratio:g} by Walker's rule with the card's exponents."
            )
            return ChosenThreshold(converted, "converted", (note,))
        if not (convertible and material.supports_alm) and not material.typical:
            raise InputError(
                f"{elsewhere} and cannot be converted to R = {ratio:g}. "
                "Conversion needs a ratio from -1 to 0.5 "
                "and a card with [growth] and [stress_life], or [hardness]. Use a card for this ratio."
            )
        estimate = "the alloy's typical one" if material.typical else "the estimate from hardness"
        notes.append(f"{elsewhere}, so at R = {ratio:g} {estimate} is used.")
    if material.typical:
        low, high = TYPICAL_RATIO_RANGE
        if not low <= ratio <= high:
            raise InputError(
                f"{material.name} has a fatigue limit for load ratios from {low:g} to {high:g}, not "
                f"{ratio:g}. Use a material card with a threshold measured at this ratio."
            )
        return ChosenThreshold(typical_threshold(material.typical, ratio), "typical", tuple(notes))
    estimated = material.estimated_threshold(ratio)
    assert estimated is not None and material.hardness is not None
    notes.append("The threshold is estimated from hardness (ALM) and is good to about ±20 %.")
    if material.hardness.hv > NOTIONAL_ABOVE_HV:
        notes.append(f"Above HV {NOTIONAL_ABOVE_HV} the defect-free limit from hardness is only notional.")
    return ChosenThreshold(estimated, "alm", tuple(notes))


def known_ratios(material: MaterialConstants) -> tuple[float, float]:
    """The span over which the card gives a threshold, apart from a measured one outside it."""
    if material.typical:
        return TYPICAL_RATIO_RANGE
    if material.threshold and not (material.supports_alm or (material.growth and material.stress_life)):
        return material.threshold.ratio, material.threshold.ratio
    return RATIO_RANGE


def threshold_near(material: MaterialConstants, ratio: float) -> ChosenThreshold:
    """For blocks and local loads, whose ratio the user does not choose: a bound where the card has none.

    Above the nearest known ratio the maximum stress is kept, below it the range, and below -1 their product.
    """
    low, high = known_ratios(material)
    known = [min(max(ratio, low), high), *([material.threshold.ratio] if material.threshold else [])]
    nearest = min(known, key=lambda each: abs(each - ratio))
    chosen = threshold_at(material, nearest)
    if abs(nearest - ratio) < 1e-6:
        return chosen
    scale = (1 - ratio) / (1 - nearest)
    if ratio < nearest:
        scale = max(1.0, (1 - ratio) / max(2.0, 1 - nearest)) ** 0.5
    bound = Threshold(
        scale * chosen.threshold.delta_k_th_mpa_sqrt_m, scale * chosen.threshold.plain_range_mpa
    )
    note = f"{material.name} has no threshold at R = {ratio:.3g}. It is bounded from that at R = {nearest:g}."
    return ChosenThreshold(
        bound, chosen.origin if chosen.origin in ESTIMATED_ORIGINS else "bounded", (*chosen.warnings, note)
    )


_MOST_RATIOS = 100


def ratio_classes(ratio: Any) -> tuple[list[float], Any]:
    """The distinct load ratios, and the place of each among them. Too many are rounded up."""
    ratios, place = np.unique(np.round(ratio, 9), return_inverse=True)
    if len(ratios) > _MOST_RATIOS:
        coarse = 1 - 2 * 1.02 ** np.floor(np.log((1 - ratios) / 2 + 1e-12) / np.log(1.02) + 1e-6)
        ratios, merged = np.unique(coarse, return_inverse=True)
        place = merged[place]
    return ratios.clip(max=1 - 1e-9).tolist(), place


def thresholds_near(material: MaterialConstants, ratio: Any) -> Threshold:
    """As `threshold_near`, with arrays that have one entry for each of many ratios."""
    ratios, place = ratio_classes(ratio)
    found = [threshold_near(material, each).threshold for each in ratios]
    values = np.array([(each.delta_k_th_mpa_sqrt_m, each.plain_range_mpa) for each in found]).reshape(-1, 2)
    return Threshold(*values[place].T)


def require_threshold(material: MaterialConstants, ratio: float) -> None:
    """A ratio that the user chose is refused, not bounded, unless the card's own tests had it."""
    fitted = material.fitted_life
    if material.has_el_haddad_limit and not (
        fitted and fitted.ratio_span[0] <= ratio <= fitted.ratio_span[1]
    ):
        threshold_at(material, ratio)
