"""What the grey values say of the part before any pore is sized."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from porelife._core import Array, Engine, InputError, Vector, Voxels, component_sizes, option
from porelife.segment import _thresholds as tuned
from porelife.segment._settings import SegmentationSettings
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
    seed_sigmas,
)
from porelife.segment.sizing import (
    Candidates,
    gather_candidates,
)
from porelife.segment.surface import (
    PartExtent,
    PointSpread,
    SetAside,
    Voids,
    measure_point_spread,
    sort_voids,
)


@dataclass(frozen=True)
class SurveyedPart:
    survey: Survey
    threshold: DetectionThreshold
    point_spread: PointSpread
    extent: PartExtent
    set_aside: list[SetAside]
    voids: Voids
    bright_keys: Array


def survey_part(
    voxels: Voxels, voxel_um: Vector, settings: SegmentationSettings, engine: Engine, sigmas: float | None
) -> tuple[SurveyedPart, Candidates]:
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
    del scan, overview  # the survey keeps what is still needed of them
    _refuse_pore_mask(survey)
    threshold = DetectionThreshold(
        settings.sensitivity, _fixed_grey(settings, survey), sigmas or seed_sigmas(survey)
    )
    detection = detect(survey, threshold, engine)
    survey = replace(survey, zones=survey.zones[:0].copy())  # to free them
    engine.announce("Tracing the surface")
    voids = sort_voids(detection, survey, voxel_um, settings.roughness_cutoff_um, engine)
    point_spread, extent = engine.together(
        "Tracing the surface",
        partial(measure_point_spread, survey, voids.surface if len(voids.surface) else detection.surface),
        partial(PartExtent.of, detection.solid, survey.cell, voids.air_cells, voxels.shape, voxel_um),
    )
    candidates, rings = gather_candidates(detection, voids, point_spread.sigma_voxels, voxels.shape)
    set_aside = voids.set_aside + artefacts + rings
    return SurveyedPart(
        survey, threshold, point_spread, extent, set_aside, voids, detection.bright_keys
    ), candidates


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
    grey = mirrored(survey, settings.threshold)
    if not (air if survey.has_air else -np.inf) < grey < survey.typical_metal:
        raise InputError(
            f"the threshold {settings.threshold:g} is not between its air "
            f"({mirrored(survey, air):.5g}) and its metal "
            f"({mirrored(survey, survey.typical_metal):.5g}). Give a grey value between the two."
        )
    return grey


def mirrored(survey: Survey, grey: float) -> float:
    """A grey value of the file as one of the inverted scan, or the other way round."""
    return survey.scan.voxels.top - grey if isinstance(survey.scan.voxels, InvertedScan) else grey
