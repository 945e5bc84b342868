"""Joining a scan's valleys to its pores. On a rough face, the tip of a valley is no pore."""

from dataclasses import replace

import numpy as np

from porelife._core import Ragged, Shape, Vector
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment.surface import Valleys, Voids, find_valleys


def with_valleys(
    pores: Pores,
    runs: Ragged,
    surface: Surface,
    voids: Voids,
    blur_voxels: float,
    voxel_um: Vector,
    shape: Shape,
) -> Valleys:
    """`surface` is the true one in voxels, and is given back as the one to measure from, in µm.

    The pores come first, so that their numbers run on without a gap.
    """
    assert voids.reference is not None
    z, y, x = voids.reference.sides.tolist()
    designed = np.array([item.centre_voxels for item in voids.set_aside]).reshape(-1, 3) * (z, y, x)
    valleys = find_valleys(
        surface.scaled((z, y, x)),
        voids.reference,
        designed,
        blur_voxels,
        voxel_um,
        shape,
    )
    is_kept = np.ones(len(pores), bool)
    if valleys.texture.is_rough.any() and len(pores):
        nearest = valleys.surface.tree.query(pores.centre_um)[1]
        on_rough = valleys.texture.is_rough[nearest]
        # A valley too narrow for the surface to follow was sized as a pore. So was a gap under stuck powder.
        is_at_skin = surface.depth(pores.centre_um / voxel_um) < tuned.VALLEY_TIP_VOXELS
        pores = replace(pores, is_valley=on_rough & pores.open & is_at_skin)
        is_slight = pores.is_valley | (pores.volume_um3 < np.pi / 6 * tuned.POWDER_GAP_UM**3)
        near = np.flatnonzero(on_rough & is_slight & (valleys.surface.depth(pores.centre_um) <= 0))
        outlines = pores.outlines.take(near)
        is_kept[near] = outlines.reduce(np.maximum, valleys.surface.depth(outlines.rows)) > max(voxel_um)
        # A tip is too narrow for the scan to show how far it runs.
        tips = pores.outlines.take(np.flatnonzero(pores.is_valley))
        pores.trough_um[pores.is_valley, 0] = tips.reduce(np.maximum, valleys.surface.depth(tips.rows)).clip(
            0
        )
        pores.trough_um[pores.is_valley, 1] = np.inf
    elif not len(valleys.pores):
        return replace(valleys, pores=pores, runs=runs)
    pores, runs = Pores.joined([pores, valleys.pores]), Ragged.joined([runs, valleys.runs])
    chosen = np.flatnonzero(np.append(is_kept, np.ones(len(valleys.pores), bool)))
    chosen = chosen[np.argsort(pores.is_valley[chosen], kind="stable")]
    return replace(valleys, pores=pores.take(chosen), runs=runs.take(chosen))
