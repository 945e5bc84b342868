"""The way of a crack from a defect to the final size, with its geometry factor Y = K/(σ·√(π·a))."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from porelife._core import Array
from porelife.fatigue._flaws import Flaws
from porelife.murakami import GEOMETRY_FACTORS

CrackShape = Literal["murakami", "surface", "round-bar"]
_SEMICIRCLE = np.sqrt(np.pi / 2)  # √area over radius
_CIRCLE = np.sqrt(np.pi)
_BROKEN_THROUGH = np.sqrt(np.pi / 2 + 2) / _SEMICIRCLE  # a circle that touches the surface, swept to it
_CELLS = 128


def round_bar_factor(depth_over_diameter: Any) -> Array:
    """Forman and Shivakumar (1986), in tension."""
    beta = np.maximum(np.pi / 2 * depth_over_diameter, 1e-9)
    shape = 0.92 * 2 / np.pi * np.sqrt(np.tan(beta) / beta) / np.cos(beta)
    return np.asarray(shape * (0.752 + 1.286 * beta + 0.37 * (1 - np.sin(beta)) ** 3))


def surface_factor(depth_over_half_length: float) -> float:
    """Newman and Raju, at the deepest point of a shallow semi-ellipse."""
    return float((1.13 - 0.09 * depth_over_half_length) / np.sqrt(1 + 1.464 * depth_over_half_length**1.65))


def ligament_gain(radius_over_depth: Any) -> Array:
    """Newman and Raju, at the point of an embedded circle that is nearest to the surface."""
    return np.asarray(1 + 0.05 / 1.11 * radius_over_depth**2 + 0.29 / 1.23 * radius_over_depth**4)


@dataclass(frozen=True)
class CrackPath:
    """Cells of growth, shape (defects, cells). `intensity` is Y·√(π·a) in √m at each cell's middle."""

    end_um: Array
    length_um: Array
    intensity: Array


@dataclass(frozen=True)
class Cracks:
    shape: CrackShape
    final_um: float
    bar_diameter_um: float | None = None
    grows_in_sqrt_area: bool = False  # the law gives the growth of √area, and not that of the depth

    @classmethod
    def in_sqrt_area(cls, final_sqrt_area_um: float) -> "Cracks":
        """By Murakami's rule, with √area as the crack's length."""
        return cls("murakami", final_sqrt_area_um / _SEMICIRCLE, grows_in_sqrt_area=True)

    def start_um(self, flaws: Flaws) -> Array:
        """The radius of the circle or semicircle with each defect's area."""
        return np.asarray(flaws.sqrt_area_um / np.where(flaws.is_internal, _CIRCLE, _SEMICIRCLE))

    def _depth_um(self, flaws: Flaws) -> Array:
        """Of the centre. An unknown ligament is the least that an internal defect can have."""
        radius_um = self.start_um(flaws)
        known = np.nan if flaws.ligament_um is None else flaws.ligament_um
        return np.asarray(radius_um + np.where(known >= 0, known, 2 * radius_um))

    def _intensity(self, size_um: Array, depth_um: Array | None) -> Array:
        """At the surface, or with the centre at `depth_um`."""
        murakami = self.shape == "murakami"
        factor: Any
        if depth_um is not None:
            factor = GEOMETRY_FACTORS["internal"] * np.sqrt(_CIRCLE) if murakami else 2 / np.pi
            factor = factor * ligament_gain(size_um / depth_um)
        elif self.bar_diameter_um:
            factor = round_bar_factor(np.minimum(size_um / self.bar_diameter_um, 0.5))
        else:
            factor = GEOMETRY_FACTORS["surface"] * np.sqrt(_SEMICIRCLE) if murakami else surface_factor(1)
        return np.asarray(factor * np.sqrt(np.pi * 1e-6 * size_um))

    def start_intensity(self, flaws: Flaws) -> Array:
        size_um = self.start_um(flaws)
        return np.where(
            flaws.is_internal, self._intensity(size_um, self._depth_um(flaws)), self._intensity(size_um, None)
        )

    def path(self, flaws: Flaws, slack: Array) -> CrackPath:
        """`slack` is the share of its size by which each crack exceeds the one that would not grow."""
        inside = flaws.is_internal
        start_um = self.start_um(flaws)
        depth_um = self._depth_um(flaws)
        final_inside_um = self.final_um * (_SEMICIRCLE / _CIRCLE if self.grows_in_sqrt_area else 1)
        through_um = np.where(inside, np.minimum(depth_um, final_inside_um), start_um)
        stages: list[Any] = [(start_um, through_um, depth_um[:, None])] if inside.any() else []
        stages.append((np.where(inside, _BROKEN_THROUGH * through_um, start_um), self.final_um, None))
        cells = []
        for first_um, last_um, centre_um in stages:
            # Cells grow geometrically from that size, since a crack near its threshold starts very slowly.
            lead_um = (first_um * np.where(first_um == start_um, slack.clip(1e-6, 1), 1))[:, None]
            span = np.log1p(np.maximum(last_um - first_um, 0)[:, None] / lead_um) / _CELLS
            from_origin_um = lead_um * np.exp(span * (np.arange(_CELLS) + 0.5))
            origin_um = first_um[:, None] - lead_um
            intensity = self._intensity(origin_um + from_origin_um, centre_um)
            length_um = span * from_origin_um
            if self.grows_in_sqrt_area:
                length_um *= _SEMICIRCLE if centre_um is None else _CIRCLE
            cells.append((origin_um + from_origin_um * np.exp(span / 2), length_um, intensity))
        return CrackPath(*(np.hstack(each) for each in zip(*cells, strict=True)))


def sqrt_area_of_depth_um(depth_um: float) -> float:
    """Of a semicircular surface crack."""
    return float(_SEMICIRCLE * depth_um)
