"""The best closed path across a fan of rays, by dynamic programming."""

import numpy as np

from porelife._core import Array, kernel

_MOST_STEPS = 5  # that the path may move along the rays, from one ray to the next


def best_ring(gain: Array, directed: Array, slope_per_step: float, stiffness: float) -> Array:
    """The step at which the path crosses each ray. Both arrays are (ray, step), and the rays close a ring.

    The path earns `gain` where it crosses, and the part of `directed` that runs along it. That is a
    doubled angle, real and positive for a line square to the ray. `stiffness` is the cost of a detour.
    """
    slopes = slope_per_step * np.arange(-_MOST_STEPS, _MOST_STEPS + 1)
    turns = np.square(1 + 1j * slopes) / (1 + slopes**2)
    moves = np.stack([turns.real, -turns.imag, stiffness * (np.hypot(1, slopes) - 1)])
    path = np.empty(len(gain), np.int64)
    _walk_round(np.stack([gain, directed.real, directed.imag], dtype=float), moves, path)
    return path


@kernel
def _walk_round(rewards: Array, moves: Array, path: Array) -> None:
    """Two laps are walked and the middle one is kept, whose ends have forgotten the free start and finish."""
    n_rays, n_steps = rewards.shape[1:]
    totals = np.zeros((2 * n_rays + 1, n_steps))
    sources = np.zeros((2 * n_rays, n_steps), np.int64)
    for turn in range(2 * n_rays):
        ray = turn % n_rays
        for step in range(n_steps):
            best = -np.inf
            for source in range(max(step - _MOST_STEPS, 0), min(step + _MOST_STEPS + 1, n_steps)):
                move = step - source + _MOST_STEPS
                along = rewards[1, ray, step] * moves[0, move] + rewards[2, ray, step] * moves[1, move]
                total = totals[turn, source] + along - moves[2, move]
                if total > best:
                    best = total
                    sources[turn, step] = source
            totals[turn + 1, step] = best + rewards[0, ray, step]
    at = 0
    for step in range(n_steps):
        if totals[-1, step] > totals[-1, at]:
            at = step
    for turn in range(2 * n_rays - 1, n_rays // 2 - 1, -1):
        path[turn % n_rays] = at
        at = sources[turn, at]
