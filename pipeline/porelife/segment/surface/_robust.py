"""Compiled steps of a small robust fit."""

from typing import Any

import numpy as np

from porelife._core import Array, kernel, summing_kernel
from porelife.segment import _thresholds as tuned


def tukey_weights(sigmas: Any) -> Any:
    return (1 - np.minimum((sigmas / tuned.OUTLIER_SIGMAS) ** 2, 1.0)) ** 2


tukey_weight = kernel(tukey_weights)


@kernel
def ranked(values: Array, count: int, rank: int) -> float:
    """The value of that rank among the first `count`, which it reorders; or 0."""
    low, high = 0, count
    while high - low > 1:
        pivot = values[(low + high) // 2]
        below = low
        for n in range(low, high):  # without a branch, which would be guessed wrong half the time
            value = values[n]
            values[n], values[below] = values[below], value
            below += value < pivot
        if rank < below:
            high = below
            continue
        low = below
        for n in range(below, high):
            value = values[n]
            values[n], values[low] = values[low], value
            low += not value > pivot
        if rank < low:
            break
    found: float = values[rank] if count else 0.0
    return found


@summing_kernel
def solve_weighted(columns: Array, weights: Array, n_terms: int, damping: float, factors: Array) -> None:
    """Least squares. `columns` has the terms first, and last a target for each row of `factors`."""
    products = np.empty((n_terms, n_terms + len(factors)))
    for a in range(n_terms):
        for b in range(a, n_terms + len(factors)):
            other = b if b < n_terms else len(columns) - len(factors) + b - n_terms
            total = 0.0
            for n in range(len(weights)):
                total += weights[n] * columns[a, n] * columns[other, n]
            products[a, b] = total
        products[a, a] += damping * products[a, a] + 1e-9
    for a in range(n_terms):
        for b in range(a + 1, n_terms):
            share = products[a, b] / products[a, a]
            for c in range(b, products.shape[1]):
                products[b, c] -= share * products[a, c]
    for target in range(len(factors)):
        for a in range(n_terms - 1, -1, -1):
            total = products[a, n_terms + target]
            for b in range(a + 1, n_terms):
                total -= products[a, b] * factors[target, b]
            factors[target, a] = total / products[a, a]
