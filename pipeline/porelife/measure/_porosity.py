"""Pore volume over part volume: in all, along an axis, and by depth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from porelife._core import Array, Vector
from porelife.segment import SegmentedScan

_MOST_POINTS = 30_000
_MOST_SURFACE_POINTS = 20_000
_LEAST_MATERIAL = 0.005  # share of the part, under which a bin's porosity is only noise


@dataclass(frozen=True)
class PorosityProfile:
    edges_um: Array
    porosity_pct: Array
    mean_pct: float


def porosity_shares_pct(pores: pd.DataFrame, segmented: SegmentedScan) -> Array:
    """What each pore adds to the porosity. One that a review has added counts whole."""
    place = np.minimum(pores["pore_id"].to_numpy(int) - 1, len(segmented.pores))
    share = np.append(segmented.share_in_region, 1)[place]
    return np.asarray(100 * pores["volume_um3"].to_numpy(float) * share / segmented.part_volume_um3)


def porosity_profiles(
    segmented: SegmentedScan, axis: Vector
) -> tuple[PorosityProfile, PorosityProfile | None]:
    """Along `axis`; and by depth, if there is a surface."""
    way = np.array(axis) / np.linalg.norm(axis)
    points_um, shares = _spread_volumes(segmented)
    along = _profile(points_um @ way, shares, segmented.samples_um @ way, bins=24)
    if not (count := len(segmented.surface)):
        return along, None
    sparse = segmented.surface[np.arange(0, count, 1 + count // _MOST_SURFACE_POINTS)]
    pore_um, part_um = (np.abs(sparse.depth(points)) for points in (points_um, segmented.samples_um[::3]))
    return along, _profile(pore_um, shares, part_um, bins=12)


def _spread_volumes(segmented: SegmentedScan) -> tuple[Array, Array]:
    """Each pore's share of the part, spread over points in it, so that a large pore spans several bins."""
    pores = segmented.pores
    outlines = pores.outlines
    steps = np.maximum(
        1, (outlines.sizes / (1 + _MOST_POINTS * pores.volume_um3 / pores.volume_um3.sum())).astype(int)
    )
    place_in_pore = np.arange(len(outlines.rows)) - outlines.bounds[outlines.owners]
    picks = np.flatnonzero(place_in_pore % steps[outlines.owners] == 0)
    owners = outlines.owners[picks]
    volumes_um3 = (pores.volume_um3 * segmented.share_in_region / np.bincount(owners))[owners]
    return 0.75 * outlines.rows[picks] + 0.25 * pores.centre_um[
        owners
    ], volumes_um3 / segmented.part_volume_um3


def _profile(pore_um: Array, shares: Array, part_um: Array, bins: int) -> PorosityProfile:
    edges_um = np.linspace(part_um.min(), part_um.max() + 1e-6, bins + 1)
    material = np.histogram(part_um, edges_um)[0] / len(part_um)
    voids = np.histogram(pore_um.clip(edges_um[0], edges_um[-1]), edges_um, weights=shares)[0]
    porosity_pct = np.where(material > _LEAST_MATERIAL, 100 * voids / material.clip(1e-9), 0)
    return PorosityProfile(edges_um, porosity_pct, 100 * shares.sum())
