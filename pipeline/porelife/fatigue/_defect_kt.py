"""The columns `kt` and `kt_basis`, from what a scan or a table tells of each defect."""

from typing import TYPE_CHECKING

import numpy as np

from porelife._core import KIND_NAMES, POSITION_COLUMNS, Array
from porelife.fatigue._card import MaterialConstants
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._kt import (
    CLOSEST_TABULATED,
    PIT_GAIN,
    ellipsoid_kt,
    neighbour_gain,
    sphere_kt,
    surface_gain,
)
from porelife.murakami import close_pairs
from porelife.segment import Surface

if TYPE_CHECKING:
    import pandas as pd

KT_COLUMNS = ("kt", "kt_basis")
BASES = ("given", "fitted", "assumed", "coarse", "sharp")  # from the best to the least reliable
_SHARPEST_ASPECT = 2.5
_THINNEST = 1 / CLOSEST_TABULATED - 1
_UNKNOWN_LIGAMENT = 0.4  # of the radius, as in Biswal's subsurface pore
_DEEPEST_PIT = 0.6  # centroid depth over radius. A hemisphere has 0.375, and a deeper pit has thin lips.


def pore_kt(
    pores: "pd.DataFrame", surface: Surface, direction: Array, poisson_ratio: float
) -> "pd.DataFrame":
    """For a scan's pores, under a load along one unit `direction` or each pore's own."""
    centres = pores[POSITION_COLUMNS].to_numpy(float)
    semi = pores[["major_axis_um", "middle_axis_um", "minor_axis_um"]].to_numpy(float) / 2
    major, minor = (pores[[f"{name}_axis_{a}" for a in "zyx"]].to_numpy(float) for name in ("major", "minor"))
    frames = np.stack([major, np.cross(minor, major), minor], axis=1)
    along = np.einsum("nij,nj->ni", frames, np.broadcast_to(direction, centres.shape))
    kt = ellipsoid_kt(semi.clip(semi[:, :1] / 50), along, poisson_ratio=poisson_ratio)
    is_open = pores["open"].to_numpy(bool)
    coarse = (pores["pore_type"] == "too_small").to_numpy()
    # Half a sphere fits a flat ellipsoid, and a few voxels fit anything.
    kt = np.where(is_open | coarse, np.maximum(kt, sphere_kt(poisson_ratio)), kt)
    radius = np.sqrt((np.square(semi) * (1 - np.square(along))).sum(axis=1) / 2).clip(1e-9)
    ligament = np.nan_to_num(pores["depth_um"].to_numpy(float) / radius, nan=_UNKNOWN_LIGAMENT, posinf=1e6)
    pit = is_open.copy()
    pit[is_open] = surface.depth(centres[is_open]) < _DEEPEST_PIT * radius[is_open]
    kt *= np.where(pit, PIT_GAIN, surface_gain(np.where(is_open, _THINNEST, ligament)))
    beside = np.ones(len(pores))
    first, second = close_pairs(centres, 1.5 * semi[:, 0]) if len(pores) else np.zeros((2, 0), int)
    way = centres[second] - centres[first]
    apart = np.linalg.norm(way, axis=1).clip(1e-9)
    gap = apart - sum(
        np.linalg.norm(semi[own] * np.einsum("nij,nj->ni", frames[own], way), axis=1) / apart
        for own in (first, second)
    )
    for own, other in ((first, second), (second, first)):
        np.maximum.at(beside, own, neighbour_gain(gap, radius[own], radius[other], poisson_ratio))
    irregular = pores["pore_type"].isin(["lack_of_fusion", *KIND_NAMES]).to_numpy()
    sharp = (irregular & ~(pit & (kt < 1.1 * sphere_kt(poisson_ratio)))) | (~pit & (ligament < _THINNEST))
    basis = np.select([sharp | pores["trapped_powder"].to_numpy(bool), coarse], ["sharp", "coarse"], "fitted")
    import pandas as pd

    return pd.DataFrame({"kt": kt * beside, "kt_basis": basis}, index=pores.index)


def worst_of_pores(defects: "pd.DataFrame", pores: "pd.DataFrame") -> "pd.DataFrame":
    """A defect has the highest Kt of its pores, and the least reliable basis."""
    worst = (
        pores.assign(kt_basis=pores["kt_basis"].map(BASES.index))
        .groupby("defect_id")[list(KT_COLUMNS)]
        .max()
        .loc[defects["defect_id"]]
    )
    return defects.assign(
        kt=worst["kt"].to_numpy(), kt_basis=np.array(BASES)[worst["kt_basis"].to_numpy(int)]
    )


def round_kt(ligament_over_radius: Array, poisson_ratio: float) -> Array:
    """Of spheres. One that breaks the surface is a pit."""
    gain = np.where(ligament_over_radius <= 0, PIT_GAIN, surface_gain(ligament_over_radius))
    return np.asarray(sphere_kt(poisson_ratio) * gain)


def with_assumed_kt(defects: "pd.DataFrame", poisson_ratio: float) -> "pd.DataFrame":
    """A row without `kt` is a sphere or, given an aspect ratio, a spheroid that lies across the load."""

    import pandas as pd

    def column(name: str, otherwise: object = np.nan) -> "pd.Series":
        return defects[name] if name in defects else pd.Series(otherwise, defects.index)

    def numbers(name: str) -> Array:
        return np.asarray(pd.to_numeric(column(name), errors="coerce").to_numpy(float))

    given = numbers("kt")
    location = defects["location"].to_numpy(str)
    aspect = np.nan_to_num(numbers("aspect_ratio"), nan=1).clip(1 / 50, 50)
    aspect = np.maximum(aspect, 1 / aspect)
    size_um = np.fmin(
        numbers("sqrt_area_hull_um"), np.fmin(numbers("sqrt_area_um"), numbers("sqrt_area_eff_um"))
    )
    ligament = numbers("ligament_um") * np.sqrt(np.pi) / size_um
    ligament = np.select(
        [location == "surface", ligament > 0, location == "subsurface"],
        [0, ligament, _UNKNOWN_LIGAMENT],
        np.inf,
    )
    aspects, place = np.unique(aspect, return_inverse=True)
    shapes = ellipsoid_kt(aspects[:, None] ** [0, 1, 1], [1, 0, 0], poisson_ratio=poisson_ratio)[place]
    kt = round_kt(ligament, poisson_ratio) * shapes / sphere_kt(poisson_ratio)
    sharp = (aspect > _SHARPEST_ASPECT) | (column("pore_type") == "lack_of_fusion").to_numpy()
    sharp |= column("defect_kind").isin(KIND_NAMES).to_numpy()
    sharp |= (numbers("n_pores") > 1) | ((ligament > 0) & (ligament < _THINNEST))
    stated = column("kt_basis", "given").where(column("kt_basis").isin(BASES), "given").to_numpy(str)
    return defects.assign(
        kt=np.where(np.isnan(given), kt, given),
        kt_basis=np.select(
            [~np.isnan(given) & (stated != "given"), sharp, ~np.isnan(given)],
            [stated, "sharp", "given"],
            "assumed",
        ),
    )


def kt_of(flaws: Flaws, material: MaterialConstants) -> Array:
    if flaws.kt is not None:
        return flaws.kt
    assert material.elastic
    return np.asarray(sphere_kt(material.elastic.poisson_ratio) * np.where(flaws.is_internal, 1, PIT_GAIN))
