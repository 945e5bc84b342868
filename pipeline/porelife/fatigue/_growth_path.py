"""The cycles that a crack takes along its path, whatever the law of its growth."""

from collections.abc import Callable

import numpy as np

from porelife._core import Array
from porelife.fatigue._crack_shapes import CrackPath
from porelife.fatigue._flaws import Flaws

_RATES_AT_ONCE = 8192  # defects times blocks


def in_portions(flaws: Flaws, n_blocks: int, lives_of: Callable[[Flaws, slice], Array]) -> Array:
    """Each defect has a rate for every cell and block, so only some are held at once."""
    lives = np.empty(len(flaws))
    step = max(1, _RATES_AT_ONCE // n_blocks)
    for start in range(0, len(flaws), step):
        rows = slice(start, start + step)
        lives[rows] = lives_of(flaws.take(rows), rows)
    return lives


def cycles_along(path: CrackPath, rates_um: Array, cycles: Array) -> Array:
    """To the end of each cell. `rates_um` is (defects, cells, blocks), and the blocks repeat in order."""
    if len(cycles) > 1:
        from porelife.fatigue._block_growth import through_blocks  # only this needs the compiler

        reached = np.full(path.length_um.shape, np.inf)
        through_blocks(path.length_um, np.ascontiguousarray(rates_um), np.array(cycles, float), reached)
        return reached
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.cumsum(np.where(path.length_um > 0, path.length_um / rates_um[:, :, 0], 0), axis=1)
