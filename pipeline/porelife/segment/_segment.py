"""The whole segmentation, from a volume to pores, a surface and what the scan could have missed."""

from dataclasses import dataclass, replace

import numpy as np

from porelife._core import Array, Box, Engine, InputError, Ragged, Vector, Voxels, option
from porelife.segment import _thresholds as tuned
from porelife.segment._bodies import Bodies, find_bodies
from porelife.segment._free_surface import Surface
from porelife.segment._hidden import with_hidden
from porelife.segment._open_hollows import with_valleys
from porelife.segment._pores import Pores
from porelife.segment._region import BoxRegion, CylinderRegion, RegionOfInterest
from porelife.segment._segmented_scan import SegmentedScan
from porelife.segment._settings import SegmentationSettings
from porelife.segment._surveyed_part import SurveyedPart, mirrored, survey_part
from porelife.segment.background import (
    InvertedScan,
    Survey,
)
from porelife.segment.detection import (
    DetectionThreshold,
    detection_limit_by_contrast_um,
    detection_limit_by_size_um,
)
from porelife.segment.sizing import (
    CropContext,
    SizedPores,
    mask_candidates,
    outline_candidates,
    size_pores,
)
from porelife.segment.surface import (
    DrawnForm,
    PartExtent,
    SetAside,
    blank_faces,
)


@dataclass(frozen=True)
class ScanQuality:
    """What was measured of the scan itself. Shares are of the contrast between metal and air."""

    metal_grey: float
    air_grey: float | None
    noise_share: float
    cupping_share: float
    blur_voxels: float
    blur_measured: bool
    pore_contrast_share: float | None
    threshold_grey: float | None
    diffuse_surface_share: float
    n_bodies: int
    padding: bool
    inverted: bool
    outer_surface: bool
    threshold_sigmas: float
    false_calls_per_scan: float
    least_openings_um: list[list[float]] | None = None  # rows of a flaw's √area, and from which it shows


@dataclass(frozen=True)
class SegmentationRun:
    segmented: SegmentedScan
    runs: Ragged
    detection_limit_um: float
    quality: ScanQuality | None
    set_aside: list[SetAside]
    digest: str


def segment_scan(
    voxels: Voxels, voxel_um: Vector, settings: SegmentationSettings, engine: Engine
) -> SegmentationRun:
    return trace_scan(voxels, voxel_um, settings, engine).finished(engine)


@dataclass(frozen=True)
class TracedScan:
    """The true surface and the plain pores, which do not depend on the reference surface."""

    settings: SegmentationSettings
    part: SurveyedPart | None  # None for a bare mask
    extent: PartExtent
    surface: Surface  # in voxels
    sized: SizedPores
    blur_voxels: float
    is_from_mask: bool
    digest: str

    def finished(self, engine: Engine, drawn: DrawnForm | None = None) -> SegmentationRun:
        """Adds valleys, tight flaws and inclusions, and keeps to the region of interest."""
        part, extent, surface, settings = self.part, self.extent, self.surface, self.settings
        pores, runs, voxel_um = self.sized.pores, self.sized.runs, extent.voxel_um
        bodies = find_bodies(part.survey.solid, part.survey.cell) if part and part.survey.has_air else None
        quality = _quality(part, surface, self.sized.pore_contrast, bodies) if part else None
        texture = None
        set_aside = []
        if part and part.voids.reference:
            found = with_valleys(
                pores, runs, surface, part.voids, self.blur_voxels, voxel_um, extent.shape, engine, drawn
            )
            pores, runs, surface, texture = found.pores, found.runs, found.surface, found.texture
            set_aside = [SetAside("recess", place_um / voxel_um) for place_um in found.unclear_um]
        else:
            surface = surface.scaled(voxel_um)
        if part and not self.is_from_mask and settings.method == "local":
            every = with_hidden(
                pores,
                runs,
                surface,
                part.survey,
                part.threshold,
                part.bright_keys,
                self.blur_voxels,
                voxel_um,
                settings.min_voxels,
                engine,
            )
            pores, runs = every.pores, every.runs
            set_aside += every.set_aside
            quality = quality and replace(quality, least_openings_um=every.least_openings_um)
        if part:
            set_aside += part.set_aside + self.sized.set_aside
        share = np.ones(len(pores))
        if region := _region(settings, extent):
            extent = extent.within(region)
            share = _shares_within(region, extent, pores)
            inside = np.flatnonzero(share > 0)
            pores, runs, share = pores.take(inside), runs.take(inside), share[inside]
            if texture:
                texture.heights_um[region.margin_um(surface.points) < 0] = np.nan
            reach_um = tuned.SET_ASIDE_MARGIN_VOXELS * max(voxel_um)
            set_aside = [
                item
                for item in set_aside
                if region.margin_um(item.centre_voxels[None] * voxel_um)[0] > -reach_um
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
            blur_voxels=self.blur_voxels,
            surface_known=part is not None,
            texture=texture,
            bodies=bodies,
        )
        return SegmentationRun(segmented, runs, self._detection_limit_um(), quality, set_aside, self.digest)

    def _detection_limit_um(self) -> float:
        voxel_um = self.extent.voxel_um
        limit_um = detection_limit_by_size_um(self.settings.min_voxels, voxel_um)
        if not (part := self.part):
            return limit_um
        contrast = self.sized.pore_contrast or _assumed_contrast(
            part.survey, self.sized.pores.contrast, self.is_from_mask
        )
        return max(
            limit_um,
            detection_limit_by_contrast_um(part.survey, part.threshold, self.blur_voxels, contrast, voxel_um),
        )


def trace_scan(
    voxels: Voxels,
    voxel_um: Vector,
    settings: SegmentationSettings,
    engine: Engine,
    mask: Voxels | None = None,
    *,
    sigmas: float | None = None,
) -> TracedScan:
    """Pores come from `mask` if there is one, or from `voxels` by the method in `settings`.

    With `sigmas`, a crop keeps the threshold of its whole scan.
    """
    part = None
    if settings.method == "labels":
        mask = voxels
        surface = Surface.empty()
        extent = PartExtent.whole_frame(voxels.shape, voxel_um)
        blur_voxels = tuned.MASK_BLUR_VOXELS
    else:
        part, candidates = survey_part(voxels, voxel_um, settings, engine, sigmas)
        surface = part.voids.surface
        extent = part.extent
        blur_voxels = part.point_spread.sigma_voxels
        digest = part.survey.scan.overview.digest
        survey = part.survey.for_workers()
        context = CropContext(survey.scan, survey, part.threshold, blur_voxels, voxel_um)
    if mask:
        candidates, mask_digest = mask_candidates(mask, engine)
        digest = digest if part else mask_digest
        context = CropContext(mask, None, DetectionThreshold(), blur_voxels, voxel_um)
    pieces = outline_candidates(candidates, surface, context, engine)
    del candidates  # as large as the outlines, which are copied next
    engine.announce("Measuring")
    sized = size_pores(
        pieces,
        surface,
        voxel_um,
        settings.min_voxels,
        has_air=bool(part and part.survey.has_air),
        part_voxels=extent.volume_um3 / float(np.prod(voxel_um)),
    )
    crisp = np.float32(tuned.CRISP_EDGE_BLURS * np.hypot(blur_voxels, tuned.HALF_RESOLUTION_BLUR_VOXELS))
    surface = surface.with_softness(np.maximum(surface.softness - crisp, 0))
    return TracedScan(settings, part, extent, surface, sized, blur_voxels, bool(mask), digest)


def _shares_within(region: RegionOfInterest, extent: PartExtent, pores: Pores) -> Array:
    """Of each pore's volume. `extent` is that of the part within the region."""
    if extent.volume_um3 == 0:
        raise InputError("the region of interest holds none of the part. Check its position and size.")
    outlines = pores.outlines
    share = outlines.reduce(np.add, 1.0 * (region.margin_um(outlines.rows) > 0)) / outlines.sizes
    # A pore can also hold the whole region.
    low, high = outlines.extents()
    middle_um = extent.samples_um().mean(axis=0)
    is_around = ((low < middle_um) & (middle_um < high)).all(axis=1)
    holds = (share == 0) & (pores.volume_um3 > extent.volume_um3) & is_around
    return np.asarray(np.minimum(share + holds, extent.volume_um3 / pores.volume_um3))


def _blanks(part: SurveyedPart, region: RegionOfInterest | None, voxel_um: Vector) -> list[SetAside]:
    """Those that reach into the region."""
    faces = blank_faces(part.survey, part.voids.surface)
    if region:
        reach_um = part.survey.cell * max(voxel_um)
        faces = [face[region.margin_um(face * voxel_um) > -reach_um] for face in faces]
    return [SetAside("blank", face.mean(axis=0)) for face in faces if len(face)]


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
    part: SurveyedPart, surface: Surface, pore_contrast: float | None, bodies: Bodies | None
) -> ScanQuality:
    survey = part.survey
    diffuse = surface.softness > tuned.DIFFUSE_SURFACE_VOXELS
    return ScanQuality(
        metal_grey=mirrored(survey, survey.typical_metal),
        air_grey=mirrored(survey, survey.typical_metal - survey.typical_contrast) if survey.has_air else None,
        noise_share=survey.voxel_noise,
        cupping_share=survey.cupping,
        blur_voxels=part.point_spread.sigma_voxels,
        blur_measured=part.point_spread.measured,
        pore_contrast_share=pore_contrast,
        threshold_grey=None
        if part.threshold.fixed_grey is None
        else mirrored(survey, part.threshold.fixed_grey),
        diffuse_surface_share=float(np.mean(diffuse)) if len(surface) else 0.0,
        threshold_sigmas=part.threshold.sigmas,
        false_calls_per_scan=part.threshold.false_calls(survey),
        n_bodies=int(bodies.numbers.max()) if bodies else 1,
        padding=survey.scan.overview.padding is not None,
        inverted=isinstance(survey.scan.voxels, InvertedScan),
        outer_surface=survey.has_air and not survey.only_bores,
    )
