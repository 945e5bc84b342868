"""A constant-amplitude load, and a spectrum of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from porelife._core import Array

_MOST_CLASSES = 48, 6  # of range and of mean


@dataclass(frozen=True)
class Load:
    """Numbers, or arrays with one entry per defect."""

    stress_range_mpa: Any
    ratio: Any

    @property
    def stress_max_mpa(self) -> Any:
        return self.stress_range_mpa / (1 - self.ratio)

    @property
    def stress_amplitude_mpa(self) -> Any:
        return self.stress_range_mpa / 2

    @property
    def stress_mean_mpa(self) -> Any:
        return self.stress_max_mpa * (1 + self.ratio) / 2

    @property
    def stress_peak_mpa(self) -> Any:
        """The larger of the tensile and the compressive peak."""
        return self.stress_max_mpa * np.maximum(1.0, -self.ratio)

    def shifted(self, steady_mpa: float) -> "Load":
        """With a steady stress added."""
        return Load(self.stress_range_mpa, 1 - self.stress_range_mpa / (self.stress_max_mpa + steady_mpa))

    @property
    def is_uniform(self) -> bool:
        return not (np.ndim(self.stress_range_mpa) or np.ndim(self.ratio))


@dataclass(frozen=True)
class Spectrum:
    """Blocks of cycles, in order, which repeat until the part fails."""

    stress_max_mpa: Array
    stress_min_mpa: Array
    cycles: Array
    lowest_mpa: Array  # under the minimum in a class of cycles, whose members have several means

    @classmethod
    def of(cls, stress_max_mpa: Array, stress_min_mpa: Array, cycles: Array) -> "Spectrum":
        return cls(stress_max_mpa, stress_min_mpa, cycles, stress_min_mpa)

    @classmethod
    def constant(cls, load: Load) -> "Spectrum":
        top_mpa = load.stress_max_mpa
        return cls.of(np.array([top_mpa]), np.array([top_mpa - load.stress_range_mpa]), np.ones(1))

    @classmethod
    def counted(cls, history_mpa: Array) -> "Spectrum":
        """By rainflow counting of a history that repeats, largest cycles first."""
        import rainflow

        # From the highest peak round to itself every cycle closes. The counter needs a third point to start.
        closed = np.roll(history_mpa, -int(np.argmax(history_mpa)))
        found = rainflow.extract_cycles([*closed.tolist(), closed[0]])
        range_mpa, mean_mpa, cycles = np.array([each[:3] for each in found], float).T
        blocks = cls.of(mean_mpa + range_mpa / 2, mean_mpa - range_mpa / 2, cycles)
        return blocks._merged(np.column_stack([-range_mpa, -mean_mpa])).condensed()

    def __len__(self) -> int:
        return len(self.cycles)

    @property
    def stress_range_mpa(self) -> Array:
        return np.asarray(self.stress_max_mpa - self.stress_min_mpa)

    @property
    def largest(self) -> int:
        """The block with the largest range, among those that reach tension if any does."""
        return int(np.lexsort((self.stress_max_mpa, self.stress_range_mpa, self.stress_max_mpa > 0))[-1])

    def scaled(self, factor: float) -> "Spectrum":
        return Spectrum(
            factor * self.stress_max_mpa, factor * self.stress_min_mpa, self.cycles, factor * self.lowest_mpa
        )

    def condensed(self) -> "Spectrum":
        """Too many blocks are put in classes, largest first."""
        if len(self) <= np.prod(_MOST_CLASSES):
            return self
        keys = [
            np.minimum(count * (values.max() - values) // (np.ptp(values) or 1), count - 1)
            for values, count in zip(
                (self.stress_range_mpa, self.stress_max_mpa + self.stress_min_mpa), _MOST_CLASSES, strict=True
            )
        ]
        return self._merged(np.column_stack(keys))

    def _merged(self, keys: Array) -> "Spectrum":
        """Each class takes the largest range and the highest maximum of its members."""
        owner = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        top_mpa, range_mpa, depth_mpa = np.full((3, owner.max() + 1), -np.inf)
        np.maximum.at(depth_mpa, owner, -self.lowest_mpa)
        np.maximum.at(top_mpa, owner, self.stress_max_mpa)
        np.maximum.at(range_mpa, owner, self.stress_range_mpa)
        return Spectrum(top_mpa, top_mpa - range_mpa, np.bincount(owner, self.cycles), -depth_mpa)


def miner_life_cycles(lives: Array, cycles: Array, *, in_order: bool = False) -> Array:
    """From the life under each block alone, shape (blocks, defects).

    Damage is added block by block. Unless `in_order`, the life is at most that of Miner's plain sum,
    which spreads each block evenly over the spectrum.
    """
    if len(cycles) == 1:
        return np.asarray(lives[0])
    lives = lives.clip(1e-30)
    damage = cycles[:, None] / lives
    total = damage.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        plain = cycles.sum() / total
        repeats = np.ceil(1 / total) - 1
        before = repeats * total + np.cumsum(damage, axis=0) - damage
        used = np.where(before < 1, np.minimum((1 - before) * lives, cycles[:, None]), 0)
        ordered = np.where(repeats < 1e9, repeats * cycles.sum() + used.sum(axis=0), plain)
    return np.asarray(ordered if in_order else np.minimum(ordered, plain))


BEYOND_ANY_USE_CYCLES = 1e12
IDLE_MPA = 1e-6  # stands for the range of a cycle that never reaches tension
