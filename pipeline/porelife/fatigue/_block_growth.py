"""Crack growth through the blocks of a spectrum, in their order."""

import numpy as np

from porelife._core import Array, kernel


@kernel
def through_blocks(length_um: Array, rates_um: Array, cycles: Array, reached: Array) -> None:
    """`reached` stays as it is from the cell in which a crack stops."""
    per_repeat = cycles.sum()
    for crack in range(len(length_um)):
        block = 0
        left = cycles[0]
        done = 0.0
        for cell in range(length_um.shape[1]):
            way = length_um[crack, cell]
            if way > 0:
                rates = rates_um[crack, cell]
                advance = 0.0
                for each in range(len(cycles)):
                    advance += rates[each] * cycles[each]
                if advance <= 0:
                    break
                # Within a cell the rates are steady, so whole repeats pass at once from any place in them.
                repeats = np.floor(way / advance)
                done += repeats * per_repeat
                way = min(way - repeats * advance, advance)
                while way > rates[block] * left:
                    way -= rates[block] * left
                    done += left
                    block = (block + 1) % len(cycles)
                    left = cycles[block]
                if way > 0:
                    done += way / rates[block]
                    left -= way / rates[block]
            reached[crack, cell] = done
