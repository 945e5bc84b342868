"""The table of pores: size, shape, depth and type."""

import numpy as np
import pandas as pd

from porelife._core import INCLUSION, NO_PORES, TIGHT, VALLEY, Array, Ragged, Vector
from porelife.measure._hull import largest_feret
from porelife.segment import SegmentedScan

_LARGE_VOXELS = 20
_MOST_PROBES = 300


def describe_pores(
    segmented: SegmentedScan, *, sqrt_area_um: Array, defect_id: Array, build_axis: Vector
) -> pd.DataFrame:
    pores = segmented.pores
    variances, axes = np.linalg.eigh(pores.covariance_um2)
    minor, middle, major = 2 * np.sqrt(5 * variances.clip(1e-12)).T
    diameter_um = np.cbrt(6 * pores.volume_um3 / np.pi)
    feret_um = largest_feret(pores.outlines)
    tilt = np.degrees(np.arccos(np.abs(np.array(build_axis) @ axes / np.linalg.norm(build_axis)).clip(0, 1)))
    # An axis has no sign: make its largest component positive.
    axes *= np.sign(np.take_along_axis(axes, np.abs(axes).argmax(axis=1, keepdims=True), axis=1))
    return pd.DataFrame(
        {
            "pore_id": np.arange(1, len(pores) + 1),
            "defect_id": defect_id,
            **{f"{name}_um": pores.centre_um[:, axis] for axis, name in enumerate("zyx")},
            "voxels": pores.voxels,
            "volume_um3": pores.volume_um3,
            "equivalent_diameter_um": diameter_um,
            "sqrt_area_um": sqrt_area_um,
            "sphericity": pores.sphericity,
            "aspect_ratio": major / minor,
            "pore_type": _types(segmented, diameter_um, feret_um, major / minor),
            "truncated": pores.truncated,
            "open": pores.open,
            "trapped_powder": pores.powder,
            "depth_um": _depths_um(segmented, feret_um),
            "feret_max_um": feret_um,
            "major_axis_um": major,
            "middle_axis_um": middle,
            "minor_axis_um": minor,
            **{f"major_axis_{name}": axes[:, axis, 2] for axis, name in enumerate("zyx")},
            **{f"minor_axis_{name}": axes[:, axis, 0] for axis, name in enumerate("zyx")},
            "major_axis_to_build_deg": tilt[:, 2],
            "minor_axis_to_build_deg": tilt[:, 0],
            "contrast": pores.contrast,
            "confidence": pores.confidence.round(3),
            "opening_um": np.where(pores.opening_um > 0, pores.opening_um, np.nan),
        }
    )


def _types(segmented: SegmentedScan, diameter_um: Array, feret_um: Array, aspect_ratio: Array) -> Array:
    pores = segmented.pores
    resolved_um = max(5.0, 4 * segmented.blur_voxels) * max(segmented.voxel_um)
    irregular = (pores.sphericity < 0.8) | (aspect_ratio > 2.5)
    return np.select(
        [
            pores.is_valley,
            pores.is_inclusion,
            pores.opening_um > 0,
            pores.powder | (irregular & (feret_um > 2 * resolved_um)),
            diameter_um < resolved_um,
            irregular,
            (pores.sphericity >= 0.93) & (aspect_ratio <= 1.4),
        ],
        [VALLEY, INCLUSION, TIGHT, "lack_of_fusion", "too_small", "lack_of_fusion", "gas"],
        "keyhole",
    )


def _depths_um(segmented: SegmentedScan, feret_um: Array) -> Array:
    """The shortest way from each pore's edge to a free surface, in any direction."""
    pores, surface = segmented.pores, segmented.surface
    if not len(surface) or not len(pores):
        return np.full(len(pores), np.inf if segmented.surface_known else np.nan)
    outlines = pores.outlines
    nearest = surface.nearest(pores.centre_um)[1]
    centre_depth = surface.depth_under(nearest, pores.centre_um)
    towards = nearest.points - pores.centre_um
    towards /= np.linalg.norm(towards, axis=1, keepdims=True).clip(1e-9)
    # The nearest sample lies a little aside, so its normal tells the way better, unless it is at a corner.
    facing = np.einsum("ij,ij->i", towards, nearest.normals) > 0.9
    towards[facing] = nearest.normals[facing]

    def farthest_ahead(some: Ragged, owners: slice) -> Array:
        ways = np.repeat(towards[owners].astype(np.float32), some.sizes, axis=0)
        return some.reduce(np.maximum, np.einsum("ij,ij->i", some.rows, ways))

    ahead = np.concatenate(outlines.in_pieces(farthest_ahead))
    depth_um: Array = centre_depth - ahead + np.einsum("ij,ij->i", pores.centre_um, towards)
    # For a pore that is large beside its depth, the way from its centre may not be the shortest.
    large = (feret_um > np.maximum(_LARGE_VOXELS * min(segmented.voxel_um), 0.5 * centre_depth)) & ~pores.open
    probes = outlines.take(np.flatnonzero(large)).thinned(_MOST_PROBES)
    depth_um[large] = probes.reduce(np.minimum, surface.depth(probes.rows))
    return np.where(pores.open, 0.0, depth_um.clip(0))


def only_pores(pores: pd.DataFrame) -> pd.DataFrame:
    is_pore = ~pores["pore_type"].isin(NO_PORES)
    return pores if is_pore.all() else pores[is_pore].reset_index(drop=True)
