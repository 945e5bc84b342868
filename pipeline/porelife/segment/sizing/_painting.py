"""Pores that a person adds or repaints: from a click to voxels, and from voxels to an outline."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from porelife._core import Array, Box, InputError, Shape, Vector, Voxels, smooth
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment.sizing._mask_field import mask_field
from porelife.segment.sizing._outline import COUNT, VOLUME, PorePieces, trace
from porelife.segment.sizing._roles import SUSPECT, UNSEEN
from porelife.segment.sizing._sizing import size_pores

_TOUCHING = np.ones((3, 3, 3), bool)


def runs_of(mask: Array, corner: tuple[int, ...]) -> Array:
    z, y, x = np.nonzero(np.diff(mask, prepend=False, append=False))
    return np.column_stack([z[::2] + corner[0], y[::2] + corner[1], x[::2] + corner[2], x[1::2] - x[::2]])


def box_of(runs: Array) -> Box:
    return Box(
        tuple(runs[:, :3].min(axis=0).tolist()),
        (*(runs[:, :2].max(axis=0) + 1).tolist(), int((runs[:, 2] + runs[:, 3]).max())),
    )


def surface_near(surface: Surface, centre_um: Array, reach_um: float) -> Surface:
    """Its part within `reach_um` more than the nearest point."""
    if not len(surface):
        return surface
    away = surface.points - centre_um.astype(np.float32)
    squared = np.einsum("ij,ij->i", away, away)
    return surface[squared <= (np.sqrt(squared.min()) + reach_um) ** 2]


def grown_from(
    at: tuple[int, ...], voxels: Voxels, surface: Surface, voxel_um: Vector, quality: Mapping[str, Any] | None
) -> tuple[Array, Box]:
    """The voxels of the dark spot at a click, down to half its depth, and the box that they are in."""
    for reach in tuned.CLICK_REACHES_VOXELS:
        box = Box.around(np.array([at])).grown(reach).clipped(Box.whole(voxels.shape))
        grey = np.nan_to_num(voxels.read(box).astype(np.float32))
        grey = smooth(-grey if quality and quality["inverted"] else grey, tuned.CLICK_SMOOTHING_VOXELS)
        near = surface_near(surface, np.multiply(at, voxel_um), 2.0 * reach * max(voxel_um))
        places_um = (np.indices(box.shape).reshape(3, -1).T + box.start) * voxel_um
        metal = (near.depth(places_um) > 0).reshape(box.shape)
        around = Box.around(np.array([at])).grown(tuned.CLICK_MISS_VOXELS).clipped(box).within(box)
        close = np.where(metal, grey, np.inf)[around.slices]
        if not np.isfinite(close).any():
            raise InputError("That click is outside the part. Click within the pore, or paint it.")
        seed = tuple(np.add(np.unravel_index(close.argmin(), close.shape), around.start))
        level, high = np.percentile(grey[metal], [50, 84])
        labels = scipy.ndimage.label((grey < (level + grey[seed]) / 2) & metal, _TOUCHING)[0]
        if level - grey[seed] > tuned.CLICK_SIGMAS * (high - level) and labels[seed]:
            mask = labels == labels[seed]
            whole = Box.around(np.argwhere(mask) + box.start).grown(1).clipped(Box.whole(voxels.shape))
            if whole.clipped(box) == whole:
                return mask, box
    raise InputError("No pore stands out from the noise at that click. Click its darkest spot, or paint it.")


def pore_from(mask: Array, box: Box, shape: Shape, surface: Surface, voxel_um: Vector) -> Pores:
    """One pore, outlined as those of a mask are. `box` leaves three empty voxels around it."""
    roles = np.full(box.shape, UNSEEN, np.uint8)
    roles[box.clipped(Box.whole(shape)).within(box).slices] = SUSPECT
    bounds = np.array([(2, 2, 2), np.subtract(box.shape, 2), box.start])
    field = mask_field(mask.astype(bool))
    sums, *outline = trace(mask.astype(np.int32), 1, field, roles, bounds, voxel_um)
    sums[:, VOLUME] = sums[:, COUNT]
    pieces = PorePieces(sums, np.full(1, np.nan), np.ones(1), np.zeros(1), np.zeros(1, np.int64), *outline)
    in_voxels = surface.scaled((1 / voxel_um[0], 1 / voxel_um[1], 1 / voxel_um[2]))
    pore = size_pores(pieces, in_voxels, voxel_um, 0, has_air=True).pores
    return replace(pore, band_um=np.full(1, tuned.PAINTED_BAND_VOXELS * max(voxel_um)))
