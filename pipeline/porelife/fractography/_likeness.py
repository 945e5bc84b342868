"""How like an origin, and how unlike the fracture around it, each cell is."""

import numpy as np

from porelife._core import Array
from porelife.fractography._texture import thinned

_SURE = 3.0  # no single cell counts for more than this log-likelihood ratio
_FREEDOM = 8  # of the Student distribution that describes the inside
_SAMPLES = 600


def likelihood_ratios(features: Array, own: Array, other: Array) -> tuple[Array, Array]:
    """How much likelier than the surroundings each cell is to be like the inside, or just unusual.

    The second takes in what is part dark and part bright, and the powder and ridges within a defect.
    """
    inside, outside = thinned(features[own], _SAMPLES), thinned(features[other], _SAMPLES)
    floor = _least_scatter(outside)
    squared_own, volume_own = _distances(features, inside, floor)
    squared, volume = _distances(features, outside, floor)
    count = features.shape[-1]
    inner = -volume_own - 0.5 * (_FREEDOM + count) * np.log1p(squared_own / _FREEDOM)
    odd = -volume - (count + 1) * float(np.log(2)) - squared / 8  # twice as wide, and half as common
    outer = -volume - 0.5 * squared
    return np.clip(inner - outer, -_SURE, _SURE), np.clip(odd - outer, -_SURE, _SURE / 2)


def oddness(features: Array, other: Array) -> Array:
    """How unlike the cells of `other` each cell is, in whatever way."""
    outside = thinned(features[other], _SAMPLES)
    return np.asarray(np.log1p(_distances(features, outside, _least_scatter(outside))[0] / outside.shape[1]))


def _least_scatter(samples: Array) -> Array:
    return np.diag(0.03 * samples.var(axis=0) + 1e-7)


def _distances(features: Array, samples: Array, floor: Array) -> tuple[Array, float]:
    """Squared Mahalanobis distances from the bulk of the samples, and the logarithm of its spread."""
    bulk = samples
    for is_last in (False, True):
        middle = bulk.mean(axis=0)
        root = np.linalg.cholesky((bulk - middle).T @ (bulk - middle) / len(bulk) + floor)
        whiten = np.linalg.inv(root).T.astype(np.float32)
        whitened = ((features if is_last else samples) - middle) @ whiten
        squared = np.einsum("...i,...i", whitened, whitened)
        if not is_last:
            bulk = samples[np.argsort(squared)[: 1 + 95 * len(samples) // 100]]
    return squared, float(np.log(root.diagonal()).sum())
