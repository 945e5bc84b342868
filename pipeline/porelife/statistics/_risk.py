"""Virtual specimens: round defects placed at random, and judged by the rules and models for real ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from porelife._core import Array
from porelife.fatigue import Flaws, LoadCase, round_kt
from porelife.murakami import GEOMETRY_FACTORS, Rules, round_defects
from porelife.statistics._population import Population

# A specimen's worst defect is among its largest few, or the largest few of those near its surface.
_ANYWHERE = 12
_NEAR_SURFACE = 40
_FLAWLESS_UM = 1e-3
_SKIN_SHARES = np.linspace(0.25, 0.75, 21)  # of the volume, clear of the roughness


@dataclass(frozen=True)
class PartGeometry:
    """The share of its volume that lies within each of the rising `depths_um` of a free surface."""

    volume_mm3: float
    depths_um: Array
    shares: Array

    @classmethod
    def rod(cls, diameter_mm: float, length_mm: float) -> "PartGeometry":
        way = np.linspace(0, 1, 2000) ** 2
        return cls(np.pi / 4 * diameter_mm**2 * length_mm, 500 * diameter_mm * way, 1 - (1 - way) ** 2)

    @classmethod
    def plate(cls, width_mm: float, thickness_mm: float, length_mm: float) -> "PartGeometry":
        depths_mm = min(width_mm, thickness_mm) / 2 * np.linspace(0, 1, 2000) ** 2
        return cls(
            width_mm * thickness_mm * length_mm,
            1000 * depths_mm,
            1 - (1 - 2 * depths_mm / width_mm) * (1 - 2 * depths_mm / thickness_mm),
        )

    @classmethod
    def sampled(cls, volume_mm3: float, depths_um: Array) -> "PartGeometry":
        return cls(
            volume_mm3, np.append(0, np.sort(depths_um.clip(0, 1e9))), np.linspace(0, 1, len(depths_um) + 1)
        )

    @property
    def area_mm2(self) -> float:
        """Of its form. The volume of a skin is its depth times the area, less a term for the curvature."""
        depths_mm = np.interp(_SKIN_SHARES, self.shares, self.depths_um) / 1000
        return float(np.polyfit(depths_mm, _SKIN_SHARES * self.volume_mm3, 2)[1])


@dataclass(frozen=True)
class WorstDefects:
    """Of each specimen, at or under the surface and within it: shape (specimens, 2)."""

    sqrt_area_um: Array  # the largest effective size
    ligament_um: Array  # of that defect
    thinnest: Array  # the least ligament over radius, among defects that do not break the surface


def worst_defects(
    population: Population, body: PartGeometry, count: int, rules: Rules, random: np.random.Generator
) -> WorstDefects:
    everywhere = min(_ANYWHERE / body.volume_mm3, population.per_mm3[0])
    reach_um = 3 * float(population.size_at(everywhere)) / np.sqrt(np.pi)
    layer = float(np.interp(reach_um, body.depths_um, body.shares))
    in_layer = min(everywhere + _NEAR_SURFACE / (max(layer, 1e-12) * body.volume_mm3), population.per_mm3[0])
    worst, ligaments, thinnest = vars(flawless(count)).values()
    for share, rarest, commonest in ((1.0, 0.0, everywhere), (layer, everywhere, in_layer)):
        owner = np.repeat(
            np.arange(count), random.poisson((commonest - rarest) * share * body.volume_mm3, count)
        )
        if len(owner):
            sizes_um = population.size_at(random.uniform(rarest, commonest, len(owner)))
            ligament_um = np.interp(
                random.uniform(0, share, len(owner)), body.shares, body.depths_um
            ) - sizes_um / np.sqrt(np.pi)
            defects = round_defects(
                sizes_um, np.full(len(owner), ""), ligament_um, None, None, (1, 0, 0), rules
            )[1]
            place = owner[defects.index], (defects["location"] == "internal").to_numpy(int)
            size_um = defects["sqrt_area_eff_um"].to_numpy()
            own_um = ligament_um[defects.index]
            np.maximum.at(worst, place, size_um)
            largest = size_um == worst[place]
            ligaments[place[0][largest], place[1][largest]] = own_um[largest]
            np.minimum.at(
                thinnest,
                place,
                np.where(own_um > 0, own_um * np.sqrt(np.pi) / sizes_um[defects.index], np.inf),
            )
    return WorstDefects(worst, ligaments, thinnest)


def flawless(count: int) -> WorstDefects:
    return WorstDefects(*(np.full((count, 2), each) for each in (_FLAWLESS_UM, np.inf, np.inf)))


def with_valleys(
    worst: WorstDefects, valleys: Population, body: PartGeometry, random: np.random.Generator
) -> WorstDefects:
    """Each specimen's largest valley takes the place of a smaller surface defect."""
    rarity = random.exponential(size=len(worst.sqrt_area_um)) / body.volume_mm3
    largest_um = np.where(rarity < valleys.per_mm3[0], valleys.size_at(rarity), 0)
    sizes_um, ligaments_um = worst.sqrt_area_um.copy(), worst.ligament_um.copy()
    ligaments_um[largest_um > sizes_um[:, 0], 0] = 0
    sizes_um[:, 0] = np.maximum(sizes_um[:, 0], largest_um)
    return WorstDefects(sizes_um, ligaments_um, worst.thinnest)


def threshold_factors(count: int, scatter: float, random: np.random.Generator) -> Array:
    """Lognormal, in steps of a quarter deviation, since each value needs its own table of lives."""
    return np.asarray(np.exp(scatter * np.round(4 * random.normal(size=count)) / 4))


def judge_specimens(
    worst: WorstDefects, factors: Array, case: LoadCase, *, with_limits: bool = True
) -> pd.DataFrame:
    worst_um = worst.sqrt_area_um
    kt = None
    elastic = case.material.elastic
    if elastic and case.material.uses_kt:
        pit = np.array([0, np.inf])
        kt = np.maximum(round_kt(worst.thinnest, elastic.poisson_ratio), round_kt(pit, elastic.poisson_ratio))
        kt = np.where(worst_um > _FLAWLESS_UM, kt, 1.0)
    limits = np.zeros_like(worst_um)
    lives = np.empty_like(worst_um)
    fails = np.zeros(len(worst_um), bool)
    for factor in np.unique(factors):
        own = case.weakened(factor)
        chosen = factors == factor
        for side, location in enumerate(("surface", "internal")):
            flaws = Flaws(
                worst_um[chosen, side],
                GEOMETRY_FACTORS[location],
                None if kt is None else kt[chosen, side],
                worst.ligament_um[chosen, side],
            )
            lives[chosen, side] = own.life_cycles(flaws)
            if with_limits:
                limits[chosen, side] = own.limit_range_mpa(flaws)
                fails[chosen] |= own.kills(flaws) | bool(own.flawless_failure)
                if own.size_free_model:
                    large = flaws.sqrt_area_um > max(case.material.largest_tested_um, _FLAWLESS_UM)
                    fails[chosen] |= large & own.kills_as_crack(flaws)
    side = np.where(
        np.abs(np.diff(np.nan_to_num(lives, posinf=0), axis=1))[:, 0] > 0,
        np.nan_to_num(lives, nan=0).argmin(axis=1),
        limits.argmin(axis=1),
    )
    size_um = worst_um[np.arange(len(side)), side]
    return pd.DataFrame(
        {
            "location": np.where(
                size_um > _FLAWLESS_UM, np.array(["surface or subsurface", "internal"])[side], "none"
            ),
            "sqrt_area_eff_um": size_um * (size_um > _FLAWLESS_UM),
            "threshold_factor": factors,
            "fatigue_limit_range_mpa": limits.min(axis=1),
            "life_cycles": lives.min(axis=1),
            "fails": fails,
        }
    )
