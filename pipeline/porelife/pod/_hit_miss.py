"""The logistic curve of hit and miss against log size, informed by MIL-HDBK-1823A."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array

_ONE_SIDED_95 = 2.706  # twice the loss of log likelihood: the 90 % point of χ² with one degree of freedom
_SPREADS = np.geomspace(0.01, 2, 60)
_STEPS = 240


@dataclass(frozen=True)
class HitMissFit:
    a50_um: float
    spread: float  # in log size
    a90_um: float
    a90_95_um: float  # inf if it lies past the largest flaw that was tried


def fit_hit_miss(sizes_um: Array, is_hit: Array) -> HitMissFit:
    """The bound is that of the likelihood ratio, which also holds where hits and misses do not overlap."""
    logs = np.log(sizes_um)
    middles = np.linspace(logs.min() - 1, logs.max() + 1, _STEPS)
    signs = np.where(is_hit, 1.0, -1.0)
    losses = np.array(
        [np.logaddexp(0, signs * (middles[:, None] - logs) / spread).sum(axis=1) for spread in _SPREADS]
    )
    a90_um = np.exp(middles + np.log(9) * _SPREADS[:, None])
    row, column = np.unravel_index(losses.argmin(), losses.shape)
    # Nothing is known of flaws smaller than those that were tried.
    bound_um = max(a90_um[2 * (losses - losses.min()) < _ONE_SIDED_95].max(), sizes_um.min())
    return HitMissFit(
        float(np.exp(middles[column])),
        float(_SPREADS[row]),
        float(a90_um[row, column]),
        float(bound_um) if bound_um <= sizes_um.max() else np.inf,
    )
