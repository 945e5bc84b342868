"""The fatigue limit of a whole alloy, from its typical threshold, strength and hardness."""

from typing import Any, TypeVar

import numpy as np

from porelife.fatigue._alm import NOTIONAL_ABOVE_HV, RATIO_RANGE, alm_threshold, goodman_share
from porelife.fatigue._card import MaterialConstants, TypicalLimit
from porelife.fatigue._el_haddad import Threshold

TYPICAL_RATIO_RANGE = (-1.0, 0.7)
_STATED_RATIO = 0.1
_MOST_HARDENING = 1.25  # more than that is a slip, or metal that the card does not describe

Card = TypeVar("Card", bound=MaterialConstants)


def typical_threshold(typical: TypicalLimit, ratio: float) -> Threshold:
    """A long crack's threshold is unsafe for a small defect, so the estimate from hardness caps it.

    That estimate (Rigon and Meneghetti, Eqs. 1 and 3) also gives the change with the load ratio.
    """
    highest = RATIO_RANGE[1]
    at_stated, at_ratio = (
        alm_threshold(
            hv=typical.hv, microstructure_um=typical.microstructure_um, ratio=each
        ).delta_k_th_mpa_sqrt_m
        for each in (_STATED_RATIO, min(ratio, highest))
    )
    delta_k = at_ratio * min(1.0, typical.delta_k_th_mpa_sqrt_m / at_stated)
    if measured_high := typical.high_ratio_delta_k_th_mpa_sqrt_m:
        if ratio > _STATED_RATIO:
            ends = typical.delta_k_th_mpa_sqrt_m, measured_high
            delta_k = min(delta_k, float(np.interp(ratio, (_STATED_RATIO, highest), ends)))
    elif ratio > highest:
        delta_k *= (1 - ratio) / (1 - highest)  # with no test there, the maximum is kept
    return Threshold(delta_k, typical.plain_range_mpa * goodman_share(ratio) / goodman_share(_STATED_RATIO))


def with_hardness(material: Card, hv: float) -> Card:
    """An alloy's card for a part of this hardness. Strength is taken as proportional to hardness."""
    typical, strength = material.typical, material.strength
    assert typical
    most = typical.hardest_hv or _MOST_HARDENING * typical.hv
    capped = f" (the most that counts of the given {hv:g})" if hv > most else ""
    hv = min(hv, round(most))
    gain = hv / typical.hv
    # Very hard metal fails from defects too small to see, so its defect-free limit gets no more credit.
    plain_gain = min(gain, max(1.0, NOTIONAL_ABOVE_HV / typical.hv))
    note = f". Scaled from HV {typical.hv:g} to HV {hv:g}{capped}"
    changed: dict[str, Any] = {"name": f"{material.name} at HV {hv:g}{capped}", "also_called": None}
    changed["typical"] = typical.model_copy(
        update={
            "hv": hv,
            "plain_range_mpa": plain_gain * typical.plain_range_mpa,
            "source": typical.source + note,
        }
    )
    if strength:
        scaled = {
            name: gain * value for name in ("ultimate_mpa", "yield_mpa") if (value := getattr(strength, name))
        }
        changed["strength"] = strength.model_copy(update=scaled | {"source": strength.source + note})
    return material.model_copy(update=changed)
