"""Joining a scan's valleys to its pores. On a rough face, the tip of a valley is no pore."""

from dataclasses import replace

import numpy as np

from porelife._core import Array, Engine, Groups, PointGrid, Ragged, Shape, Vector
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment.surface import DrawnForm, Valleys, Voids, find_valleys, over_drawn_form


def with_valleys(
    pores: Pores,
    runs: Ragged,
    surface: Surface,
    voids: Voids,
    blur_voxels: float,
    voxel_um: Vector,
    shape: Shape,
    engine: Engine,
    drawn: DrawnForm | None = None,
) -> Valleys:
    """`surface` is the true one in voxels, and is given back as the one to measure from, in µm.

    The pores come first, so that their numbers run on without a gap.
    """
    assert voids.reference is not None
    z, y, x = voids.reference.sides.tolist()
    designed = np.array([item.centre_voxels for item in voids.set_aside]).reshape(-1, 3) * (z, y, x)
    even = surface.scaled((z, y, x))
    relief = voids.reference.relief(even.points)
    if drawn:
        deviations_um, normals = drawn(max(voxel_um) * even.points)
        relief = over_drawn_form(relief, even.points, deviations_um / max(voxel_um), normals)
    valleys = find_valleys(even, relief, designed, blur_voxels, voxel_um, shape, engine)
    is_kept = np.ones(len(pores), bool)
    if valleys.texture.is_rough.any() and len(pores):
        on_rough = valleys.texture.is_rough[valleys.surface.nearest_rows(pores.centre_um)]
        # A valley too narrow for the surface to follow was sized as a pore. So was a gap under stuck powder.
        is_at_skin = np.zeros(len(pores), bool)
        is_at_skin[pores.open] = (
            surface.depth(pores.centre_um[pores.open] / voxel_um) < tuned.VALLEY_TIP_VOXELS
        )
        # And an open hollow that reaches no deeper than the roughness cannot be told from it.
        is_open = on_rough & pores.open
        outlines = pores.outlines.take(np.flatnonzero(is_open))
        depths_um = np.zeros(len(pores))
        depths_um[is_open] = outlines.reduce(np.maximum, valleys.surface.depth(outlines.rows)).clip(0)
        is_tip = is_open & (is_at_skin | (depths_um <= tuned.ROUGHNESS_REACH_SIGMAS * valleys.sq_um))
        # A tip is too narrow for the scan to show how far it runs.
        troughs_um = np.column_stack([depths_um, np.full(len(pores), np.inf)])
        pores = replace(pores, is_valley=is_tip, trough_um=np.where(is_tip[:, None], troughs_um, 0))
        is_slight = pores.is_valley | (pores.volume_um3 < np.pi / 6 * tuned.POWDER_GAP_UM**3)
        near = np.flatnonzero(on_rough & is_slight & (valleys.surface.depth(pores.centre_um) <= 0))
        outlines = pores.outlines.take(near)
        is_kept[near] = outlines.reduce(np.maximum, valleys.surface.depth(outlines.rows)) > max(voxel_um)
        tips = np.flatnonzero(pores.is_valley & is_kept)
        basins, is_joined = _with_tips(valleys.pores, pores.take(tips), max(voxel_um))
        valleys = replace(valleys, pores=basins)
        is_kept[tips[is_joined]] = False
    elif not len(valleys.pores):
        return replace(valleys, pores=pores, runs=runs)
    chosen = np.flatnonzero(is_kept)
    chosen = chosen[np.argsort(pores.is_valley[chosen], kind="stable")]
    return replace(
        valleys,
        pores=Pores.joined([pores.take(chosen), valleys.pores]),
        runs=Ragged.joined([runs.take(chosen), valleys.runs]),
    )


def _with_tips(valleys: Pores, tips: Pores, side_um: float) -> tuple[Pores, Array]:
    """The valleys with the tips that lie in them, and which tips those are."""
    if not (len(valleys) and len(tips)):
        return valleys, np.zeros(len(tips), bool)
    reach_um = tuned.NEIGHBOUR_REACH_VOXELS * side_um
    rows = PointGrid.of(valleys.outlines.rows).nearest(tips.centre_um, reach=reach_um)[1][:, 0]
    is_joined = rows < len(valleys.outlines.rows)
    owners = np.searchsorted(valleys.outlines.bounds, rows[is_joined], "right") - 1
    joined = tips.take(np.flatnonzero(is_joined))
    trough_um = valleys.trough_um.copy()
    is_deeper = joined.trough_um[:, 0] > trough_um[owners, 0]
    np.maximum.at(trough_um, owners[is_deeper], joined.trough_um[is_deeper])
    members = Groups.of(np.append(np.arange(len(valleys)), owners))
    outlines = Ragged.joined([valleys.outlines, joined.outlines]).grouped(members)
    return replace(valleys, outlines=outlines, trough_um=trough_um), is_joined
