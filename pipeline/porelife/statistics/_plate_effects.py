"""Permutation tests of location, build, trend and scatter. They assume no distribution."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array

LEVEL = 0.05
_SHUFFLES = 1999


@dataclass(frozen=True)
class Effect:
    name: str
    size: float
    measure: str
    p_value: float


def _shuffled(values: Array, strata: Array, random: np.random.Generator) -> Array:
    """The values less their stratum's mean: first as they are, then shuffled within the strata."""
    centred = values - (np.bincount(strata, values) / np.bincount(strata).clip(1))[strata]
    order = np.argsort(strata + random.random((_SHUFFLES, len(values))), axis=1)
    rows = np.empty((_SHUFFLES + 1, len(values)))
    rows[0], rows[1:, np.argsort(strata, kind="stable")] = centred, centred[order]
    return rows


def _members(groups: Array) -> Array:
    return np.asarray(np.unique(groups)[None] == groups[:, None], float)


def _explained(rows: Array, groups: Array) -> Array:
    """η², the share of the variance that lies between the groups."""
    members = _members(groups)
    rows = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(
        (np.square(rows @ members) / members.sum(axis=0)).sum(axis=1)
        / np.square(rows).sum(axis=1).clip(1e-300)
    )


def _chance(statistics: Array) -> float:
    return float(np.mean(statistics >= statistics[0] - 1e-12))


def find_effects(
    values: Array, location: Array, build: Array, downstream_mm: Array | None, random: np.random.Generator
) -> list[Effect]:
    """`location` and `build` are numbered from 0. A test that the layout cannot support is left out."""
    rows = _shuffled(values, build, random)
    effects = []
    repeats = np.bincount(location)
    pairs = len(set(zip(location, build, strict=True)))
    if pairs > len(np.unique(build)) and (repeats - 1).clip(0).sum() >= 3:
        effects.append(
            Effect("location", float((shares := _explained(rows, location))[0]), "η²", _chance(shares))
        )
    if len(np.unique(build)) > 1:
        shares = _explained(
            _shuffled(values, location if effects and pairs > (repeats > 0).sum() else 0 * location, random),
            build,
        )
        effects.append(Effect("build", float(shares[0]), "η²", _chance(shares)))
    if downstream_mm is not None and (way := _shuffled(downstream_mm, build, random)[0]) @ way > 1e-6:
        slopes = 100 * rows @ way / (way @ way)
        effects.append(
            Effect(
                "trend along the gas flow", float(slopes[0]), "per 100 mm downstream", _chance(np.abs(slopes))
            )
        )
    if (repeats >= 3).sum() > 1:  # Brown and Forsythe's test
        groups = [np.flatnonzero(location == each) for each in np.flatnonzero(repeats >= 3)]
        away = np.hstack(
            [np.abs(rows[:, own] - np.median(rows[:, own], axis=1, keepdims=True)) for own in groups]
        )
        shares = _explained(away, location[np.concatenate(groups)])
        effects.append(Effect("unequal scatter", float(shares[0]), "η² of the deviations", _chance(shares)))
    return effects


def worse_locations(
    badness: Array, location: Array, build: Array, random: np.random.Generator
) -> dict[int, float]:
    """Each with its p, adjusted by the largest t. The worst is set aside, and the rest tried again."""
    found = {}
    kept = np.ones(len(badness), bool)
    chance = 0.0
    if len(set(zip(location, build, strict=True))) == len(np.unique(build)):
        return {}
    while len(names := np.unique(location[kept])) > 2 and kept.sum() - len(names) >= 3:
        rows = _shuffled(badness[kept], build[kept], random)
        members = _members(location[kept])
        counts = members.sum(axis=0)
        sums = rows @ members
        within = (np.square(rows).sum(axis=1) - (np.square(sums) / counts).sum(axis=1)).clip(1e-300)
        scores = sums / np.sqrt(counts * (1 - counts / counts.sum()) * within[:, None])
        if (chance := max(chance, _chance(scores.max(axis=1)))) > LEVEL:
            break
        found[worst := int(names[scores[0].argmax()])] = chance
        kept &= location != worst
    return found


def smoothed(places_mm: Array, values: Array, grid_mm: Array) -> tuple[Array, Array]:
    """A kernel mean and its standard error at (..., 2) points, NaN where no specimen is near."""
    spots = np.unique(places_mm, axis=0)
    apart = np.linalg.norm(spots[:, None] - spots, axis=2) + np.diag(np.full(len(spots), np.inf))
    width_mm = 0.5 * np.median(apart.min(axis=1))

    def weights_at(points: Array) -> tuple[Array, Array]:
        squared = np.square((points[..., None, :] - places_mm) / width_mm).sum(axis=-1)
        weights = np.exp(-0.5 * (squared - squared.min(axis=-1, keepdims=True)))
        return weights / weights.sum(axis=-1, keepdims=True), squared.min(axis=-1) > 1.75**2

    own = weights_at(places_mm)[0]
    weights, far = weights_at(grid_mm)
    variance = np.square(values - own @ values).sum() / np.square(np.eye(len(values)) - own).sum()
    return np.where(far, np.nan, weights @ values), np.where(
        far, np.nan, np.sqrt(variance * np.square(weights).sum(axis=-1))
    )
