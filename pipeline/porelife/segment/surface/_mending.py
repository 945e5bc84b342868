"""Carrying a surface across one pit after another."""

import numpy as np

from porelife._core import Array, Box, to_indices
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.surface._pits import Pits


class Mending:
    """The whole surface is put together once, and not for each pit."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._bridges = Surface.empty()
        self._is_kept = np.ones(len(surface), bool)  # of the surface, and then of the bridges
        self._shown = np.zeros(0, np.int64)

    def around(self, hollow: Array) -> Surface:
        box = Box.around(to_indices(hollow)).grown(tuned.RIM_CELLS + 1 + tuned.RIM_SEARCH_CELLS).scaled(2)
        own = np.sort(self._surface.grid.within(np.array([box.start]), np.array([box.stop])).rows)
        added = np.flatnonzero(box.holds(self._bridges.points) & self._is_kept[len(self._surface) :])
        own = own[self._is_kept[own]]
        self._shown = np.append(own, added + len(self._surface))
        return Surface.joined([self._surface[own], self._bridges[added]])

    def mend(self, pit: Pits) -> None:
        """It is one of the surface that `around` last gave."""
        self._is_kept[self._shown[pit.walls]] = False
        self._is_kept = np.append(self._is_kept, np.ones(len(pit.bridges), bool))
        self._bridges = Surface.joined([self._bridges, pit.bridges])

    def whole(self) -> Surface:
        if self._is_kept.all() and not len(self._bridges):
            return self._surface
        return Surface.joined([self._surface, self._bridges])[self._is_kept]
