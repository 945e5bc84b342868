"""The model's place on the scan, or the refusal of a model that is not that of the part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porelife._core import Array, InputError, Shape, option
from porelife.cad import _thresholds as tuned
from porelife.cad._registration import free_motions, misfit_um, refined, register, some_of
from porelife.cad._solid import CadSolid, carried, moved_surface
from porelife.io.meshes import MICROMETRES, CadFile
from porelife.segment import SegmentedScan, Surface

_PROBES = 40_000
_FEW_PROBES = 3000
_LARGEST_PORES = 200
_FRAME_MARGIN_VOXELS = 3  # the scan's surface ends about that far within its frame


@dataclass(frozen=True)
class CadFit:
    """`matrices` go from model to scan and fit equally well. The first is the one that is used."""

    matrices: list[Array]
    free_motions: int
    misfit_um: float  # RMS
    unmatched_of_scan: float  # as a share of its surface
    unmatched_of_model: float  # of that in the frame

    @property
    def matched_share(self) -> float:
        return 1 - max(self.unmatched_of_scan, self.unmatched_of_model)


@dataclass(frozen=True)
class ScannedShape:
    """What a model is fitted to."""

    segmented: SegmentedScan
    shape: Shape

    @property
    def voxel_um(self) -> float:
        return max(self.segmented.voxel_um)

    @cached_property
    def size_um(self) -> float:
        return float(np.linalg.norm(np.ptp(self.segmented.surface.points, axis=0)))

    @cached_property
    def match_um(self) -> float:
        """The distance within which the two surfaces are the same one."""
        texture = self.segmented.texture
        heights_um = texture.heights_um[np.isfinite(texture.heights_um)] if texture else np.zeros(0)
        sq_um = float(np.std(heights_um)) if len(heights_um) else 0.0
        return max(
            tuned.MATCH_VOXELS * self.voxel_um, tuned.MATCH_SIZE_SHARE * self.size_um, tuned.MATCH_SQ * sq_um
        )

    @cached_property
    def with_voids(self) -> Surface:
        """The surface and the walls of the largest pores, which may be designed cavities."""
        pores = self.segmented.pores
        pores = pores.take(np.argsort(-pores.volume_um3 * ~pores.is_valley)[:_LARGEST_PORES])
        inward = pores.centre_um[pores.outlines.owners] - pores.outlines.rows
        inward /= np.linalg.norm(inward, axis=1, keepdims=True).clip(1e-9)
        walls = Surface(pores.outlines.rows, inward, np.zeros(len(inward)))
        surface = self.segmented.surface
        return Surface.joined([surface, some_of(walls, len(surface) // 4)])

    def in_frame(self, points_um: Array) -> Array:
        voxels = points_um / self.segmented.voxel_um
        last = np.subtract(self.shape, 1 + _FRAME_MARGIN_VOXELS)
        return np.asarray(((voxels > _FRAME_MARGIN_VOXELS) & (voxels < last)).all(axis=1))


def fit_or_refuse(cad: CadFile, solid: CadSolid, scanned: ScannedShape) -> CadFit:
    fit = _best_fit(solid.surface, scanned)
    unmatched = 1 - fit.matched_share
    is_mirrored = False
    if fit.unmatched_of_scan > tuned.MIRROR_GAIN_SHARE:
        mirrored = _best_fit(moved_surface(solid.surface, np.diag([1.0, 1, -1, 1])), scanned)
        is_mirrored = _matches(mirrored) and (
            mirrored.matched_share - fit.matched_share > max(tuned.MIRROR_GAIN_SHARE, unmatched / 2)
        )
    if _matches(fit) and not is_mirrored:
        return fit
    if is_mirrored:
        mend = (
            "Its mirror image fits. Give the model of the other hand, or check whether the scan's slices are "
            "stored in reverse order."
        )
    elif unit := _fitting_unit(cad, scanned):
        how = "Export it with that unit" if cad.unit_is_in_file else f"Give {option('cad_unit', unit)}"
        mend = f"It fits if its unit is {unit}, not {cad.unit}. {how}."
    else:
        size_um = np.linalg.norm(np.ptp(carried(solid.surface.points, fit.matrices[0]), axis=0))
        mend = (
            f"The model is {size_um / 1000:.4g} mm across, "
            f"and the scanned part {scanned.size_um / 1000:.4g} mm. "
            "Check that it is this part's model, and check its unit and the voxel size."
        )
    raise InputError(
        f"{cad.name} is not the scanned part. At best it misses the surface by {fit.misfit_um:,.0f} µm RMS, "
        f"and {unmatched:.1%} of the surface has no match within {scanned.match_um:,.0f} µm. {mend}"
    )


def _matches(fit: CadFit) -> bool:
    return fit.matched_share >= tuned.LEAST_MATCHED_SHARE


def _fitting_unit(cad: CadFile, scanned: ScannedShape) -> str | None:
    size_um = np.linalg.norm(np.ptp(cad.triangles_um.reshape(-1, 3), axis=0))
    least, most = tuned.UNIT_SIZE_RATIOS
    for unit, micrometres in MICROMETRES.items():
        scale = micrometres / MICROMETRES[cad.unit]
        if unit != cad.unit and least < scale * size_um / scanned.size_um < most:
            model = CadSolid.of(scale * cad.triangles_um, scanned.voxel_um).surface
            if _matches(_best_fit(model, scanned)):
                return unit
    return None


def _best_fit(model: Surface, scanned: ScannedShape) -> CadFit:
    """Among placements that fit about as well, the one that leaves the least of both surfaces unmatched."""
    ours = some_of(scanned.segmented.surface, _PROBES)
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
    few = some_of(ours, _FEW_PROBES), some_of(theirs, _FEW_PROBES)
    least = count(best, *few)
    equals = [
        each for each in matrices if each is not best and count(each, *few) <= least + 3 * np.sqrt(least + 1)
    ]
    best = np.linalg.inv(refined(some_of(scanned.with_voids, _PROBES // 2), model, np.linalg.inv(best), 6))
    extra, lost = strays(best, ours, theirs)
    on_model = carried(few[0].points, np.linalg.inv(best))
    return CadFit(
        [best, *equals],
        free_motions(model[model.tree.query(on_model, eps=0.5)[1]]),
        misfit_um(on_model, model)["rms"],
        float(extra.mean()),
        float(np.nansum(lost) / max(np.isfinite(lost).sum(), 1)),
    )


def _is_far(points_um: Array, surface: Surface, reach_um: float) -> Array:
    distance_um = surface.tree.query(points_um, distance_upper_bound=np.hypot(reach_um, surface.pitch))[0]
    return np.asarray(np.isinf(distance_um))
