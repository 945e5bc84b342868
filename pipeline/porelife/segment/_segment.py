"""The whole segmentation, from a volume to pores, a surface and what the scan could have missed."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from porelife._core import Array, Box, Engine, InputError, Ragged, Vector, Voxels, component_sizes, option
from porelife.segment import _thresholds as tuned
from porelife.segment._bodies import Bodies, find_bodies
from porelife.segment._free_surface import Surface
from porelife.segment._hidden import with_hidden
from porelife.segment._open_hollows import with_valleys
from porelife.segment._region import BoxRegion, CylinderRegion, RegionOfInterest
from porelife.segment._segmented_scan import SegmentedScan
from porelife.segment.background import (
    InvertedScan,
    RimlessScan,
    Survey,
    levelled,
    looks_inverted,
    read_overview,
    survey_scan,
    without_rim,
)
from porelife.segment.detection import (
    DetectionThreshold,
    detect,
    detection_limit_by_contrast_um,
    detection_limit_by_size_um,
)
from porelife.segment.sizing import (
    Candidates,
    CropContext,
    gather_candidates,
    mask_candidates,
    outline_candidates,
    size_pores,
)
from porelife.segment.surface import (
    PartExtent,
    PointSpread,
    SetAside,
    Voids,
    blank_faces,
    measure_point_spread,
    sort_voids,
)

Method = Literal["local", "iso50", "otsu", "fixed", "labels"]


@dataclass(frozen=True)
class SegmentationSettings:
    method: Method = "local"
    threshold: float | None = None
    sensitivity: float = 1.0
    min_voxels: int = 22
    roi_box: Box | None = None
    roi_cylinder_um: Vector | None = None
    invert: bool | None = None
    roughness_cutoff_um: float = tuned.CUTOFF_UM


@dataclass(frozen=True)
class ScanQuality:
    """What was measured of the scan itself. Shares are of the contrast between metal and air."""

    metal_grey: float
    air_grey: float | None
    noise_share: float
    blur_voxels: float
    blur_measured: bool
    pore_contrast_share: float | None
    threshold_grey: float | None
    diffuse_surface_share: float
    n_bodies: int
    padding: bool
    inverted: bool
    outer_surface: bool
    least_openings_um: list[list[float]] | None = None  # rows of a flaw's √area, and from which it shows


@dataclass(frozen=True)
class SegmentationRun:
    segmented: SegmentedScan
    runs: Ragged
    detection_limit_um: float
    quality: ScanQuality | None
    set_aside: list[SetAside]
    digest: str


@dataclass(frozen=True)
class _SurveyedPart:
    """What the grey values say before any pore is sized."""

    survey: Survey
    threshold: DetectionThreshold
    point_spread: PointSpread
    candidates: Candidates
    extent: PartExtent
    set_aside: list[SetAside]
    voids: Voids
    bright_keys: Array


def segment_scan(
    voxels: Voxels,
    voxel_um: Vector,
    settings: SegmentationSettings,
    engine: Engine,
    mask: Voxels | None = None,
) -> SegmentationRun:
    """Pores come from `mask` if there is one, or from `voxels` by the method in `settings`."""
    part = None
    if settings.method == "labels":
        mask = voxels
        surface = Surface.empty()
        extent = PartExtent.whole_frame(voxels.shape, voxel_um)
        blur_voxels = tuned.MASK_BLUR_VOXELS
    else:
        part = _survey_part(voxels, voxel_um, settings, engine)
        surface = part.voids.surface
        extent = part.extent
        blur_voxels = part.point_spread.sigma_voxels
        candidates = part.candidates
        digest = part.survey.scan.overview.digest
        context = CropContext(part.survey.scan, part.survey, part.threshold, blur_voxels, voxel_um)
    if mask:
        candidates, mask_digest = mask_candidates(mask, engine)
        digest = digest if part else mask_digest
        context = CropContext(mask, None, DetectionThreshold(), blur_voxels, voxel_um)
    pieces = outline_candidates(candidates, surface, context, engine)
    engine.announce("Measuring")
    sized = size_pores(
        pieces,
        surface,
        voxel_um,
        settings.min_voxels,
        has_air=bool(part and part.survey.has_air),
        part_voxels=extent.volume_um3 / float(np.prod(voxel_um)),
    )
    pores = sized.pores
    runs = sized.runs
    crisp = np.float32(tuned.CRISP_EDGE_BLURS * np.hypot(blur_voxels, tuned.HALF_RESOLUTION_BLUR_VOXELS))
    surface = replace(surface, softness=np.maximum(surface.softness - crisp, 0))
    bodies = find_bodies(part.survey.solid, part.survey.cell) if part and part.survey.has_air else None
    quality = _quality(part, surface, sized.pore_contrast, bodies) if part else None
    texture = None
    set_aside = []
    if part and part.voids.reference:
        found = with_valleys(pores, runs, surface, part.voids, blur_voxels, voxel_um, voxels.shape)
        pores, runs, surface, texture = found.pores, found.runs, found.surface, found.texture
        set_aside = [SetAside("recess", place_um / voxel_um) for place_um in found.unclear_um]
    else:
        surface = surface.scaled(voxel_um)
    if part and not mask and settings.method == "local":
        every = with_hidden(
            pores,
            runs,
            surface,
            part.survey,
            part.bright_keys,
            blur_voxels,
            voxel_um,
            settings.min_voxels,
            engine,
        )
        pores, runs = every.pores, every.runs
        set_aside += every.set_aside
        quality = quality and replace(quality, least_openings_um=every.least_openings_um)
    share = np.ones(len(pores))
    if region := _region(settings, extent):
        extent = extent.within(region)
        if extent.volume_um3 == 0:
            raise InputError("the region of interest holds none of the part. Check its position and size.")
        share = (
            pores.outlines.reduce(np.add, 1.0 * (region.margin_um(pores.outlines.rows) > 0))
            / pores.outlines.sizes
        )
        # A pore can also hold the whole region.
        low, high = (
            pores.outlines.reduce(extreme, pores.outlines.rows) for extreme in (np.minimum, np.maximum)
        )
        middle_um = extent.samples_um().mean(axis=0)
        holds = (
            (share == 0)
            & (pores.volume_um3 > extent.volume_um3)
            & ((low < middle_um) & (middle_um < high)).all(axis=1)
        )
        share = np.minimum(share + holds, extent.volume_um3 / pores.volume_um3)
        inside = np.flatnonzero(share > 0)
        pores = pores.take(inside)
        runs = runs.take(inside)
        share = share[inside]
        if texture:
            texture.heights_um[region.margin_um(surface.points) < 0] = np.nan

    limit_um = detection_limit_by_size_um(settings.min_voxels, voxel_um)
    if part:
        set_aside += part.set_aside + sized.set_aside
        contrast = sized.pore_contrast or _assumed_contrast(part.survey, sized.pores.contrast, bool(mask))
        limit_um = max(
            limit_um,
            detection_limit_by_contrast_um(part.survey, part.threshold, blur_voxels, contrast, voxel_um),
        )
    if region:
        reach_um = tuned.SET_ASIDE_MARGIN_VOXELS * max(voxel_um)
        set_aside = [
            item for item in set_aside if region.margin_um(item.centre_voxels[None] * voxel_um)[0] > -reach_um
        ]
    if part:
        set_aside += _blanks(part, region, voxel_um)
    segmented = SegmentedScan(
        pores=pores,
        surface=surface,
        samples_um=extent.samples_um(),
        share_in_region=share * pores.is_pore,
        part_volume_um3=extent.volume_um3,
        voxel_um=voxel_um,
        blur_voxels=blur_voxels,
        surface_known=part is not None,
        texture=texture,
        bodies=bodies,
    )
    return SegmentationRun(segmented, runs, limit_um, quality, set_aside, digest)


def _survey_part(
    voxels: Voxels, voxel_um: Vector, settings: SegmentationSettings, engine: Engine
) -> _SurveyedPart:
    voxels = without_rim(voxels)
    artefacts = (
        [SetAside("rim", np.array([voxels.shape[0] / 2, voxels.shape[1] / 2, 0]))]
        if isinstance(voxels, RimlessScan)
        else []
    )
    overview = None if settings.invert else read_overview(voxels, engine)
    if overview is None or (settings.invert is None and looks_inverted(overview)):
        voxels = InvertedScan.of(voxels)
        overview = read_overview(voxels, engine, inverted=True)
    scan, seams = levelled(voxels, overview)
    artefacts += [SetAside("seam", np.array([z - 0.5, scan.shape[1] / 2, scan.shape[2] / 2])) for z in seams]
    survey = survey_scan(scan, engine)
    _refuse_pore_mask(survey)
    threshold = DetectionThreshold(settings.sensitivity, _fixed_grey(settings, survey))
    detection = detect(survey, threshold, engine)
    engine.announce("Tracing the surface")
    voids = sort_voids(detection, survey, voxel_um, settings.roughness_cutoff_um, engine)
    point_spread, extent = engine.together(
        "Tracing the surface",
        partial(measure_point_spread, survey, voids.surface if len(voids.surface) else detection.surface),
        partial(PartExtent.of, detection.solid, survey.cell, voids.air_cells, voxels.shape, voxel_um),
    )
    candidates, rings = gather_candidates(detection, voids, point_spread.sigma_voxels, voxels.shape)
    return _SurveyedPart(
        survey,
        threshold,
        point_spread,
        candidates,
        extent,
        voids.set_aside + artefacts + rings,
        voids,
        detection.bright_keys,
    )


def _blanks(part: _SurveyedPart, region: RegionOfInterest | None, voxel_um: Vector) -> list[SetAside]:
    """Those that reach into the region."""
    faces = blank_faces(part.survey, part.voids.surface)
    if region:
        reach_um = part.survey.cell * max(voxel_um)
        faces = [face[region.margin_um(face * voxel_um) > -reach_um] for face in faces]
    return [SetAside("blank", face.mean(axis=0)) for face in faces if len(face)]


def _refuse_pore_mask(survey: Survey) -> None:
    """Taken for a scan, a pore mask would show many small parts without a pore."""
    solid = survey.solid
    if survey.scan.overview.blank_share < tuned.PORE_MASK_BLANK_SHARE or not survey.has_air:
        return
    sizes = component_sizes(solid)
    at_frame = any(np.moveaxis(solid, axis, 0)[[0, -1]].all(axis=0).any() for axis in range(3))
    scattered = sizes.max() < tuned.PORE_MASK_LARGEST_BODY_SHARE * sizes.sum()
    sparse = solid.mean() < tuned.PORE_MASK_SOLID_SHARE
    if scattered or (sparse and not at_frame):
        raise InputError(
            "it looks like a mask of pores, not a scan of a part. "
            f"If it is one, add {option('method', 'labels')}."
        )


def _fixed_grey(settings: SegmentationSettings, survey: Survey) -> float | None:
    if settings.method == "iso50":
        return survey.typical_metal - survey.typical_contrast / 2
    if settings.method == "otsu":
        if not survey.has_air and survey.solid.all():
            raise InputError(
                f"Otsu's method needs both air and metal in view. Use {option('method', 'local')} or fixed."
            )
        return survey.otsu
    if settings.threshold is None:
        return None
    air = survey.typical_metal - survey.typical_contrast
    grey = _mirrored(survey, settings.threshold)
    if not (air if survey.has_air else -np.inf) < grey < survey.typical_metal:
        raise InputError(
            f"the threshold {settings.threshold:g} is not between its air "
            f"({_mirrored(survey, air):.5g}) and its metal "
            f"({_mirrored(survey, survey.typical_metal):.5g}). Give a grey value between the two."
        )
    return grey


def _mirrored(survey: Survey, grey: float) -> float:
    """A grey value of the file as one of the inverted scan, or the other way round."""
    return survey.scan.voxels.top - grey if isinstance(survey.scan.voxels, InvertedScan) else grey


def _assumed_contrast(survey: Survey, peaks: Array, from_mask: bool) -> float:
    """With no resolved pore to go by: that of air, or of the darkest pore, or none at all."""
    if survey.has_air or from_mask:
        return 1.0
    return float(np.nan_to_num(peaks, nan=1.0).max(initial=0.0))


def _region(settings: SegmentationSettings, extent: PartExtent) -> RegionOfInterest | None:
    if settings.roi_box:
        if settings.roi_box.clipped(Box.whole(extent.shape)) != settings.roi_box:
            raise InputError(
                f"{option('roi_box')} reaches outside its {extent.shape} voxels (z, y, x). "
                "Give a box within them."
            )
        return BoxRegion(settings.roi_box, extent.voxel_um)
    if settings.roi_cylinder_um:
        return CylinderRegion.along_part(extent.samples_um(), extent.start_um, settings.roi_cylinder_um)
    return None


def _quality(
    part: _SurveyedPart, surface: Surface, pore_contrast: float | None, bodies: Bodies | None
) -> ScanQuality:
    survey = part.survey
    diffuse = surface.softness > tuned.DIFFUSE_SURFACE_VOXELS
    return ScanQuality(
        metal_grey=_mirrored(survey, survey.typical_metal),
        air_grey=_mirrored(survey, survey.typical_metal - survey.typical_contrast)
        if survey.has_air
        else None,
        noise_share=survey.voxel_noise,
        blur_voxels=part.point_spread.sigma_voxels,
        blur_measured=part.point_spread.measured,
        pore_contrast_share=pore_contrast,
        threshold_grey=None
        if part.threshold.fixed_grey is None
        else _mirrored(survey, part.threshold.fixed_grey),
        diffuse_surface_share=float(np.mean(diffuse)) if len(surface) else 0.0,
        n_bodies=int(bodies.numbers.max()) if bodies else 1,
        padding=survey.scan.overview.padding is not None,
        inverted=isinstance(survey.scan.voxels, InvertedScan),
        outer_surface=survey.has_air and not survey.only_bores,
    )
