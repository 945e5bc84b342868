"""The largest defect: Gumbel's distribution from block maxima, or from peaks over a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize

from porelife._core import Array

FEWEST_MAXIMA = 8
FEWEST_PEAKS = 10
_DRAWS = 4000


def _gumbel(samples: Array) -> tuple[Array, Array]:
    """Maximum likelihood along the last axis, by Newton's method."""
    least = samples.min(axis=-1, keepdims=True)
    above = samples - least
    scale = 0.78 * samples.std(axis=-1, keepdims=True)
    for _ in range(20):
        weights = np.exp(-above / scale)
        total = weights.sum(axis=-1, keepdims=True)
        first, second = ((weights * above**power).sum(axis=-1, keepdims=True) / total for power in (1, 2))
        scale = np.maximum(
            scale
            - (scale - above.mean(axis=-1, keepdims=True) + first) / (1 + (second - first**2) / scale**2),
            scale / 2,
        )
    return (least - scale * np.log(total / samples.shape[-1]))[..., 0], scale[..., 0]


def _anderson_darling(shares: Array) -> Array:
    shares, count = np.sort(shares, axis=-1).clip(1e-12, 1 - 1e-12), shares.shape[-1]
    terms = (2 * np.arange(count) + 1) * (np.log(shares) + np.log1p(-shares[..., ::-1]))
    return np.asarray(-count - terms.mean(axis=-1))


@cache
def _standard_fits(count: int) -> tuple[Array, Array, Array]:
    """Fits to standard samples. Their scatter is that of any fit, in units of its own scale."""
    samples = np.random.default_rng(0).gumbel(size=(min(_DRAWS, 2_000_000 // count + 400), count))
    location, scale = _gumbel(samples)
    return (
        location,
        scale,
        _anderson_darling(np.exp(-np.exp(-(samples - location[:, None]) / scale[:, None]))),
    )


def reduced_variate(return_period: Array | float) -> Array:
    return np.asarray(-np.log(-np.log1p(-1 / np.asarray(return_period))))


def plotting_variates(count: int) -> Array:
    """The reduced variate of each of `count` rising maxima, as in ASTM E2283."""
    return np.asarray(-np.log(-np.log(np.arange(1, count + 1) / (count + 1))))


def mean_excesses_um(rising_um: Array) -> Array:
    """For each size but the largest, by how much the larger ones exceed it on average."""
    totals_um = np.cumsum(rising_um[::-1])[::-1][1:]
    return np.asarray(totals_um / np.arange(len(rising_um) - 1, 0, -1) - rising_um[:-1])


@dataclass(frozen=True)
class Gumbel:
    location_um: float
    scale_um: float
    n: int
    p_value: float  # of Anderson and Darling's test of the fit

    @classmethod
    def of(cls, maxima_um: Array) -> "Gumbel":
        location, scale = map(float, _gumbel(maxima_um))
        misfit = _anderson_darling(np.exp(-np.exp(-(maxima_um - location) / scale)))
        return cls(
            location, scale, len(maxima_um), float(np.mean(_standard_fits(len(maxima_um))[2] >= misfit))
        )

    def size_um(self, variate: float) -> float:
        return self.location_um + self.scale_um * variate

    def standard_error_um(self, variate: float) -> float:
        """As in ASTM E2283."""
        return float(self.scale_um * np.sqrt((1.109 + 0.514 * variate + 0.608 * variate**2) / self.n))

    def bounds_um(self, variate: float, confidence: float) -> Array:
        """Exact but for simulation, where two standard errors are too few on the upper side."""
        location, scale, _ = _standard_fits(self.n)
        return np.asarray(
            self.location_um
            + self.scale_um
            * np.quantile((variate - location) / scale, [(1 - confidence) / 2, (1 + confidence) / 2])
        )


@dataclass(frozen=True)
class Peaks:
    """Sizes over a threshold, with an exponential excess."""

    threshold_um: float
    mean_excess_um: float
    per_mm3: float
    n: int
    p_value: float

    @classmethod
    def of(
        cls, sizes_um: Array, volume_mm3: float, threshold_um: float | None, least_um: float
    ) -> "Peaks | None":
        """By default the largest fifth, and from 15 to 300 of them. None if there are too few."""
        if threshold_um is None:
            falling = np.append(np.sort(sizes_um)[::-1], least_um)
            threshold_um = max(
                float(falling[min(int(np.clip(len(sizes_um) // 5, 15, 300)), len(sizes_um))]), least_um
            )
        excess = sizes_um[sizes_um > threshold_um] - threshold_um
        if len(excess) < FEWEST_PEAKS:
            return None
        samples = np.vstack(
            [
                excess,
                np.random.default_rng(0).exponential(
                    size=(min(500, 1_000_000 // len(excess) + 100), len(excess))
                ),
            ]
        )
        misfits = _anderson_darling(-np.expm1(-samples / samples.mean(axis=1, keepdims=True)))
        return cls(
            threshold_um,
            float(excess.mean()),
            len(excess) / volume_mm3,
            len(excess),
            float(np.mean(misfits[1:] >= misfits[0])),
        )

    def exceedances_per_mm3(self, size_um: Array | float) -> Array:
        return np.asarray(
            self.per_mm3 * np.exp((self.threshold_um - np.asarray(size_um)) / self.mean_excess_um)
        )


def largest_um(populations: Sequence[Peaks], volume_mm3: float, confidence: float) -> tuple[float, Array]:
    """The size that all populations together exceed once in this volume, with its bounds."""
    threshold, excess, rate, count = np.array(
        [(each.threshold_um, each.mean_excess_um, each.per_mm3, each.n) for each in populations]
    ).T
    random = np.random.default_rng(0)
    draws = [random.gamma(count + more, size=(_DRAWS, len(count))) / count for more in (0, 0.5)]
    excesses = np.vstack([excess, excess / draws[0]])
    rates = np.vstack([rate, rate * draws[1]])
    alone = threshold + excesses * np.log(rates * volume_mm3)

    def log_count(size_um: Array) -> Array:
        return np.asarray(np.logaddexp.reduce((alone - size_um[:, None]) / excesses, axis=1))

    sizes_um = optimize.newton(log_count, alone.max(axis=1), tol=1e-4) if len(count) > 1 else alone[:, 0]
    return float(sizes_um[0]), np.quantile(sizes_um[1:], [(1 - confidence) / 2, (1 + confidence) / 2])
