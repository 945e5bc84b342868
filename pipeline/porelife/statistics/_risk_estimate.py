"""From virtual specimens to the chance of failure, and from scans to their population."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from porelife._core import VALLEY, InputError
from porelife.fatigue import LoadCase
from porelife.murakami import GEOMETRY_FACTORS, SUBSURFACE_GAIN, Rules, severity
from porelife.statistics._coupons import Coupon
from porelife.statistics._defect_sample import DefectSample
from porelife.statistics._extremes import FEWEST_PEAKS
from porelife.statistics._population import Population
from porelife.statistics._risk import (
    PartGeometry,
    flawless,
    judge_specimens,
    threshold_factors,
    with_valleys,
    worst_defects,
)

_BANDS = {"p2_5": 0.025, "p50": 0.5, "p97_5": 0.975}


_UNLIKELY = 0.05


@dataclass(frozen=True)
class RiskEstimate:
    specimens: pd.DataFrame
    sn_bands: pd.DataFrame
    n_failed: int
    bounds: list[float]  # of the probability of failure
    life_cycles: dict[str, float] | None
    life_safe_cycles: dict[str, float] | None
    fatigue_limit_range_mpa: dict[str, float]

    @property
    def probability(self) -> float:
        return self.n_failed / len(self.specimens)

    @property
    def share_short_of_margin(self) -> float:
        return float(self.specimens["short_of_margin"].mean())


def estimate_risk(
    population: Population | None,
    valleys: Population | None,
    body: PartGeometry,
    case: LoadCase,
    rules: Rules,
    *,
    count: int,
    threshold_scatter: float,
    seed: int,
) -> RiskEstimate:
    random = np.random.default_rng(seed)
    worst = worst_defects(population, body, count, rules, random) if population else flawless(count)
    factors = threshold_factors(count, threshold_scatter, random)
    if valleys:
        worst = with_valleys(worst, valleys, body, random)
    specimens = judge_specimens(worst, factors, case)
    safe = judge_specimens(worst, factors, case.safe)
    specimens = specimens.assign(life_safe_cycles=safe["life_cycles"], short_of_margin=safe["fails"])
    stress_mpa = case.load.stress_range_mpa
    lowest_mpa = min(specimens["fatigue_limit_range_mpa"].quantile(0.02) or 0.5 * stress_mpa, stress_mpa)
    highest_mpa = max(stress_mpa, case.threshold.plain_range_mpa if case.threshold else 1.5 * stress_mpa)
    rows = []
    for each in np.geomspace(0.95 * lowest_mpa, 1.15 * highest_mpa, 24) if case.models else ():
        lives = judge_specimens(worst, factors, case.scaled_to(each), with_limits=False)["life_cycles"]
        rows.append([each, *_quantiles(lives).values()])
    failed = int(specimens["fails"].sum())
    return RiskEstimate(
        specimens,
        pd.DataFrame(rows, columns=["stress_range_mpa", *(f"life_{name}_cycles" for name in _BANDS)]),
        failed,
        binomial_bounds(failed, count),
        _quantiles(specimens["life_cycles"]) if case.models else None,
        _quantiles(specimens["life_safe_cycles"]) if case.models else None,
        _quantiles(specimens["fatigue_limit_range_mpa"]),
    )


def binomial_bounds(events: int, trials: int) -> list[float]:
    """Clopper and Pearson's exact 95 % bounds of a probability."""
    low = special.betaincinv(events, trials - events + 1, 0.025) if events else 0.0
    high = special.betaincinv(events + 1, trials - events, 0.975) if events < trials else 1.0
    return [low, high]


def _quantiles(values: pd.Series) -> dict[str, float]:
    found = np.quantile(values, list(_BANDS.values()), method="inverted_cdf")
    return dict(zip(_BANDS, found.tolist(), strict=True))


def scanned_populations(
    sample: DefectSample, body: PartGeometry, threshold_um: float | None, allowable_um: float, rules: Rules
) -> tuple[Population | None, Population | None, list[str]]:
    """Of the pores and of the valleys in `body`, and the warnings. Valleys are counted by area."""
    pores, valleys = sample.only(~sample.is_valley), sample.only(sample.is_valley)
    if len(valleys.sizes_um):  # in as much of the body as has the scans' area
        valleys = replace(valleys, volume_mm3=sample.area_mm2 * body.volume_mm3 / body.area_mm2)
    (of_pores, fit_pores), (of_valleys, fit_valleys) = (
        _fitted(each, threshold_um) for each in (pores, valleys)
    )
    if not (of_pores or of_valleys):
        raise InputError(
            f"The scans have only {len(sample.sizes_um)} defects over their detection limit, "
            f"and a tail needs {FEWEST_PEAKS} over its threshold. Scan more material."
        )
    warnings = list(sample.warnings)
    for name, own, population in (("pores", pores, of_pores), ("valleys", valleys, of_valleys)):
        if len(own.sizes_um) and not population:
            warnings.append(
                f"The scans have too few {name} for a tail, so those are left out, though one has a √area of "
                f"{own.sizes_um.max():.0f} µm. The risk may be higher than stated."
            )
    if not (fit_pores and fit_valleys):
        warnings.append("The tail of the sizes fits poorly. Look at it with `porelife extremes`.")
    if allowable_um < SUBSURFACE_GAIN * sample.limit_um:
        warnings.append(
            f"Defects under the detection limit of {sample.limit_um:.0f} µm could kill, "
            "and are not in the population. The risk is higher than stated."
        )
    if of_pores and _chance_of_scans(of_pores, sample.coupons, rules) < _UNLIKELY:
        warnings.append(
            "The scans' own worst defects are worse than those of virtual specimens of their shape, "
            "as when pores gather under the surface. The risk may be higher than stated."
        )
    return of_pores, of_valleys, warnings


def _fitted(sample: DefectSample, threshold_um: float | None) -> tuple[Population | None, bool]:
    """None if it has too few defects; and whether no tail fits poorly."""
    kinds = sample.kinds(threshold_um) or {"all": sample}
    fitted = [(own, tail) for own in kinds.values() if (tail := own.peaks(threshold_um))]
    if not fitted or not sample.volume_mm3:
        return None, True
    seen_um = np.concatenate([own.sizes_um[own.sizes_um <= tail.threshold_um] for own, tail in fitted])
    population = Population.of([tail for _, tail in fitted], seen_um, sample.sizes_um, sample.volume_mm3)
    return population, not any(tail.p_value < _UNLIKELY for _, tail in fitted)


def _chance_of_scans(population: Population, coupons: Sequence[Coupon], rules: Rules) -> float:
    """That random placement gives worst defects as severe as the scans' own, by Stouffer's method."""
    random = np.random.default_rng(0)
    shares = []
    count = 400
    factors = np.array([GEOMETRY_FACTORS["surface"], GEOMETRY_FACTORS["internal"]])
    for coupon in (each for each in coupons if len(each.segmented.surface)):
        worst_um = worst_defects(population, coupon.geometry, count, rules, random).sqrt_area_um
        real = severity(coupon.defects[coupon.defects["pore_type"] != VALLEY]).to_numpy(float).max(initial=0)
        shares.append((0.5 + ((worst_um * factors**2).max(axis=1) > real).sum()) / (count + 1))
    return float(special.ndtr(special.ndtri(shares).sum() / np.sqrt(len(shares) or 1)))
