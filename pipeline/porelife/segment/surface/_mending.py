"""Carrying a surface across one pit after another."""

import numpy as np

from porelife._core import Array, Box
from porelife.segment._free_surface import Surface
from porelife.segment.surface._pits import Pits


class Mending:
    """The surface is put together only around each pit."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._bridges = Surface.empty()
        self._is_kept = np.ones(len(surface), bool)  # of the surface, and then of the bridges
        self._shown = self._cells = np.zeros(0, np.int64)

    def within(self, low: Array, high: Array) -> Surface:
        own = self._surface.rows_within(low[None], high[None])
        is_added = Box(tuple(low), tuple(high)).holds(self._bridges.points)
        added = np.flatnonzero(is_added & self._is_kept[len(self._surface) :])
        own = own[self._is_kept[own]]
        self._shown = np.append(own, added + len(self._surface))
        return Surface.joined([self._surface[own], self._bridges[added]])

    def mend(self, pit: Pits) -> None:
        """It is one of the surface that `within` last gave."""
        self._is_kept[self._shown[pit.walls]] = False
        self._is_kept = np.append(self._is_kept, np.ones(len(pit.bridges), bool))
        self._bridges = Surface.joined([self._bridges, pit.bridges])
        self._cells = np.append(self._cells, pit.cells)

    def all_pits(self) -> Pits:
        own, added = np.split(self._is_kept, [len(self._surface)])
        return Pits(self._cells, ~own, self._bridges[added])
