"""The model's place on the scan, or the refusal of a model that is not that of the part."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, InputError, option
from porelife.cad import _thresholds as tuned
from porelife.cad._hand import MIRROR, has_a_hand, has_other_hand, leaves_doubt
from porelife.cad._registration import misfit_um, nudged, refined, register, settled, some_of
from porelife.cad._scanned_shape import ScannedShape
from porelife.cad._solid import CadSolid, carried, moved_surface
from porelife.io.meshes import MICROMETRES, CadFile
from porelife.segment import Surface

_PROBES = 40_000
_FEW_PROBES = 3000
_NUDGE_MATCHES = 3  # a model that can be moved this far and still fits is free


@dataclass(frozen=True)
class CadFit:
    """Shares are of a surface. For the model, only what lies in the frame counts."""

    matrix: Array  # from model to scan
    n_equal_fits: int | None  # None if it can slide or spin
    misfit_um: float  # RMS
    matched_share: float  # the lesser of the scan's and the model's
    stray_share: float  # of the scan's with its voids, which has no match
    lost_share: float  # of the model's, which has none
    rivals: list[Array]  # the matrices that fit about as well


def fit_or_refuse(cad: CadFile, solid: CadSolid, scanned: ScannedShape) -> CadFit:
    fit = _best_fit(solid.surface, scanned)
    is_mirrored = _has_its_size(cad.triangles_um, scanned) and _is_mirrored(solid.surface, fit, scanned)
    if _matches(fit) and not is_mirrored:
        return fit
    if is_mirrored:
        mend = (
            "Its mirror image fits better, so the model or the scan is mirrored. Give the model of the other "
            "hand, or check whether the scan's slices are stored in reverse order."
        )
    elif unit := _fitting_unit(cad, scanned):
        how = "Export it with that unit" if cad.unit_is_in_file else f"Give {option('cad_unit', unit)}"
        mend = f"It fits if its unit is {unit}, not {cad.unit}. {how}."
    else:
        size_um = np.linalg.norm(np.ptp(carried(solid.surface.points, fit.matrix), axis=0))
        mend = (
            f"The model is {size_um / 1000:.4g} mm across, "
            f"and the scanned part {scanned.size_um / 1000:.4g} mm. "
            "Check that it is this part's model, and check its unit and the voxel size."
        )
    raise InputError(
        f"{cad.name} is not the scanned part. At best it misses the surface by {fit.misfit_um:,.0f} µm RMS, "
        f"and {1 - fit.matched_share:.1%} of the surface has no match "
        f"within {scanned.match_um:,.0f} µm. {mend}"
    )


def _is_mirrored(model: Surface, fit: CadFit, scanned: ScannedShape) -> bool:
    has_strays = fit.stray_share > tuned.MIRROR_GAIN_SHARE
    if not (has_strays or leaves_doubt(model, fit.matrix, scanned)) or not has_a_hand(
        model, scanned.voxel_um
    ):
        return False
    mirrored = _best_fit(moved_surface(model, MIRROR), scanned)
    if not _matches(mirrored):
        return False
    before, after = (each.stray_share + each.lost_share for each in (fit, mirrored))
    if has_strays and before - after > max(tuned.MIRROR_GAIN_SHARE, before / 3):
        return True
    return has_other_hand(model, [fit.matrix, *fit.rivals], mirrored.matrix @ MIRROR, scanned)


def _matches(fit: CadFit) -> bool:
    return fit.matched_share >= tuned.LEAST_MATCHED_SHARE


def _has_its_size(triangles_um: Array, scanned: ScannedShape) -> bool:
    least, most = tuned.MODEL_SIZE_RATIOS
    return bool(least < np.linalg.norm(np.ptp(triangles_um, axis=(0, 1))) / scanned.size_um < most)


def _fitting_unit(cad: CadFile, scanned: ScannedShape) -> str | None:
    for unit, micrometres in MICROMETRES.items():
        scale = micrometres / MICROMETRES[cad.unit]
        if unit != cad.unit and _has_its_size(scale * cad.triangles_um, scanned):
            model = CadSolid.of(scale * cad.triangles_um, scanned.voxel_um).surface
            if _matches(_best_fit(model, scanned)):
                return unit
    return None


def _best_fit(model: Surface, scanned: ScannedShape) -> CadFit:
    """Among placements that fit about as well, the one that leaves the least of both surfaces unmatched."""
    ours = some_of(scanned.with_voids, _PROBES)
    theirs = some_of(model, _PROBES)
    matrices = register(scanned.with_voids, model, scanned.voxel_um)
    most_um = tuned.MOST_OFFSET_MATCHES * scanned.match_um
    depths_um = model.depth(carried(ours.points[:_FEW_PROBES], np.linalg.inv(matrices[0])))
    offset_um = float(np.clip(-np.median(depths_um), -most_um, most_um))

    def strays(matrix: Array, of_scan: Surface, of_model: Surface) -> tuple[Array, Array]:
        """Which points have no match. Those of the model are NaN outside the frame."""
        shrunk = carried(of_scan.points - offset_um * of_scan.normals, np.linalg.inv(matrix))
        grown = carried(of_model.points + offset_um * of_model.normals, matrix)
        lost = np.where(scanned.in_frame(grown), _is_far(grown, scanned.with_voids, scanned.match_um), np.nan)
        return _is_far(shrunk, model, scanned.match_um), lost

    def count(matrix: Array, of_scan: Surface, of_model: Surface) -> float:
        return float(sum(map(np.nansum, strays(matrix, of_scan, of_model))))

    # A small feature decides only among many points. Those that it leaves unmatched are tried first.
    best = matrices[0]
    extra, lost = strays(best, ours, theirs)
    for matrix in matrices[1:]:
        total = extra.sum() + np.nansum(lost)
        lost_on_model = carried(theirs.points[lost == 1], np.linalg.inv(matrix) @ best)
        mended = _is_far(lost_on_model, model, scanned.match_um).sum()
        mended += np.sum(~strays(matrix, ours[extra], Surface.empty())[0])
        if mended > np.sqrt(total) and count(matrix, ours, theirs) < total - np.sqrt(total):
            best = matrix
            extra, lost = strays(best, ours, theirs)
    if not extra.all():
        pose = refined(some_of(ours[~extra], _PROBES // 2), model, np.linalg.inv(best), 5)
        best = np.linalg.inv(settled(some_of(ours, _PROBES // 4), model, pose, scanned.voxel_um))
    extra, lost = strays(best, ours, theirs)
    few = some_of(ours, _FEW_PROBES), some_of(theirs, _FEW_PROBES)
    least = count(best, *few)
    as_few = least + 3 * np.sqrt(least + 1)
    matched = model[model.tree.query(carried(few[0].points, np.linalg.inv(best)), eps=0.5)[1]]
    is_free = count(best @ nudged(matched, _NUDGE_MATCHES * scanned.match_um), *few) <= as_few
    outer = some_of(scanned.surface, _FEW_PROBES)
    lost_share = float(np.nansum(lost) / max(np.isfinite(lost).sum(), 1))
    return CadFit(
        best,
        None if is_free else max(1, sum(bool(count(each, *few) <= as_few) for each in matrices)),
        misfit_um(carried(outer.points, np.linalg.inv(best)), model)["rms"],
        1 - max(float(strays(best, outer, Surface.empty())[0].mean()), lost_share),
        float(extra.mean()),
        lost_share,
        matrices,
    )


def _is_far(points_um: Array, surface: Surface, reach_um: float) -> Array:
    distance_um = surface.tree.query(points_um, distance_upper_bound=np.hypot(reach_um, surface.pitch))[0]
    return np.asarray(np.isinf(distance_um))
