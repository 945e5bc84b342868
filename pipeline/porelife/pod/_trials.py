"""Planting flaws in crops of a scan, and segmenting those as the scan was."""

import itertools
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from porelife._core import Array, Box, Engine, InputError, Voxels, option, search_tree
from porelife.io.volumes import ArraySource
from porelife.pod._hit_miss import fit_hit_miss
from porelife.pod._planting import PlantedFlaw, with_flaws
from porelife.segment import SegmentationRun, SegmentationSettings, trace_scan

_CROP_VOXELS = 128
_WANTED = 150  # flaws of each class. MIL-HDBK-1823A asks for 60.
_FEWEST = 30
_MOST_CROPS = 36  # for each shape, which bounds the time
_TRIED_IN_CROP = 45
_TRIED_PLACES = 1500
_OPENING_VOXELS = 0.5
_STEEPEST_TILT = np.radians(45)
_SIZE_RATIOS = {"round": (0.5, 2.5), "flat": (0.8, 6.0)}  # of the computed detection limit
_LIGAMENT_VOXELS = (1.0, 3.0)  # of a flaw near the surface
_INSIDE_VOXELS = 9.0  # from this ligament on, the surface has no effect on detection
_APART_VOXELS = 10.0  # so that one flaw neither hides nor helps another
_HIT_VOXELS = 2.0
# A hardened beam shows a small void less than it shows the part: in simulation, by twice the cupping.
_HARDENING_RATIO = 2.0
_LEAST_CONTRAST = 0.4
_ZONES = ("inside", "near_surface")


@dataclass(frozen=True)
class _Trial:
    zone: str
    sqrt_area_um: float
    is_hit: bool


def with_pod(
    found: SegmentationRun, voxels: Voxels, settings: SegmentationSettings, engine: Engine
) -> tuple[SegmentationRun, dict[str, Any]]:
    """The detection limit becomes the largest a90/95, if that is more. Also returns the record."""
    quality, segmented = found.quality, found.segmented
    if not quality or quality.air_grey is None or not len(segmented.surface):
        raise InputError(
            f"it shows no air, so the contrast of a flaw is unknown. Leave out {option('pod')}, "
            "or scan the part with air around it."
        )
    settings = replace(settings, roi_box=None, roi_cylinder_um=None, invert=quality.inverted)
    random = np.random.default_rng(0)
    curves: list[dict[str, Any]] = []
    for number, shape in enumerate(_SIZE_RATIOS):
        trials: list[_Trial] = []
        for crop in range(_MOST_CROPS):
            engine.announce("Planting flaws", number * _MOST_CROPS + crop, 2 * _MOST_CROPS)
            wanted = [zone for zone in _ZONES if sum(each.zone == zone for each in trials) < _WANTED]
            if wanted:
                trials += _try_crop(found, voxels, settings, shape, wanted, random, Engine(engine.workers))
        for zone in _ZONES:
            own = [each for each in trials if each.zone == zone]
            if len(own) >= _FEWEST:
                sizes_um, is_hit = (
                    np.array([each.sqrt_area_um for each in own]),
                    np.array([each.is_hit for each in own]),
                )
                curves.append(
                    {"shape": shape, "zone": zone, **asdict(fit_hit_miss(sizes_um, is_hit))}
                    | {"sqrt_area_um": sizes_um.round(1), "hit": is_hit}
                )
    is_whole = {each["shape"] for each in curves} == set(_SIZE_RATIOS)
    worst_um = max(each["a90_95_um"] for each in curves) if is_whole else np.inf
    record = {
        "simulated": True,
        "a90_um": max((each["a90_um"] for each in curves), default=np.inf),
        "a90_95_um": worst_um,
        "opening_um": _OPENING_VOXELS * max(segmented.voxel_um),
        "curves": curves,
    }
    return replace(found, detection_limit_um=max(found.detection_limit_um, worst_um)), record


def _try_crop(
    found: SegmentationRun,
    voxels: Voxels,
    settings: SegmentationSettings,
    shape: str,
    zones: list[str],
    random: np.random.Generator,
    engine: Engine,
) -> list[_Trial]:
    segmented, quality = found.segmented, found.quality
    assert quality and quality.air_grey is not None
    voxel_um = segmented.voxel_um
    # A crop holds some of the surface and the air, so that it is read as the whole scan is.
    nearest = segmented.surface.nearest(random.choice(segmented.samples_um, 1))[1]
    middle = (nearest.points[0] - _CROP_VOXELS / 4 * max(voxel_um) * nearest.normals[0]) / voxel_um
    sides = np.minimum(_CROP_VOXELS, voxels.shape)
    corner = np.clip(np.rint(middle - sides / 2).astype(int), 0, voxels.shape - sides)
    box = Box(tuple(corner.tolist()), tuple((corner + sides).tolist()))
    placed = _scatter(found, box, shape, zones, random)
    if not placed:
        return []
    contrast = quality.pore_contrast_share or max(
        1 - _HARDENING_RATIO * quality.cupping_share, _LEAST_CONTRAST
    )
    flaws = [flaw for _, flaw in placed]
    grey = with_flaws(
        voxels.read(box), corner, flaws, voxel_um, quality.blur_voxels, quality.air_grey, contrast
    )
    traced = trace_scan(ArraySource(grey), voxel_um, settings, engine, sigmas=quality.threshold_sigmas)
    pores = traced.finished(engine).segmented.pores
    seen = search_tree(pores.centre_um[pores.is_pore] + corner * voxel_um)
    return [
        _Trial(
            zone,
            flaw.sqrt_area_um,
            seen.query(flaw.centre_um)[0] < flaw.radius_um + _HIT_VOXELS * max(voxel_um),
        )
        for zone, flaw in placed
    ]


def _scatter(
    found: SegmentationRun, box: Box, shape: str, zones: list[str], random: np.random.Generator
) -> list[tuple[str, PlantedFlaw]]:
    """A size is drawn first and a place is then sought for it, so that crowding favours no size."""
    segmented = found.segmented
    surface, voxel_um = segmented.surface, np.array(segmented.voxel_um)
    side_um = float(voxel_um.max())
    places_um = random.uniform(box.start, box.stop, (_TRIED_PLACES, 3)) * voxel_um
    nearest = surface.nearest(places_um)[1]
    depths_um = surface.depth_under(nearest, places_um)
    pores = segmented.pores
    near = box.grown(int(_APART_VOXELS)).holds(pores.outlines.rows / voxel_um)
    known = search_tree(pores.outlines.rows[near & pores.is_pore[pores.outlines.owners]])
    placed: list[tuple[str, PlantedFlaw]] = []
    failures = dict.fromkeys(zones, 0)
    for zone in itertools.islice(itertools.cycle(zones), _TRIED_IN_CROP):
        if failures[zone] > 2:
            continue
        ratio = np.exp(random.uniform(*np.log(_SIZE_RATIOS[shape])))
        radius_um = float(ratio * found.detection_limit_um / np.sqrt(np.pi))
        if zone == "inside":
            centres_um = places_um[depths_um > radius_um + _INSIDE_VOXELS * side_um]
        else:
            depth_um = radius_um + random.uniform(*_LIGAMENT_VOXELS) * side_um
            centres_um = nearest.points - depth_um * nearest.normals
        margin_um = radius_um + _APART_VOXELS * side_um / 2
        is_free = (
            (centres_um - margin_um > box.start * voxel_um) & (centres_um + margin_um < box.stop * voxel_um)
        ).all(axis=1)
        is_free &= known.query(centres_um)[0] > margin_um
        for _, other in placed:
            apart_um = np.linalg.norm(centres_um - other.centre_um, axis=1)
            is_free &= apart_um > radius_um + other.radius_um + _APART_VOXELS * side_um
        centres_um = centres_um[is_free][:20]
        centres_um = centres_um[surface.depth(centres_um) > radius_um]  # a thin wall has a far side
        if len(centres_um):
            placed.append((zone, _flaw(shape, centres_um[0], radius_um, side_um, random)))
        else:
            failures[zone] += 1
    return placed


def _flaw(
    shape: str, centre_um: Array, radius_um: float, side_um: float, random: np.random.Generator
) -> PlantedFlaw:
    if shape == "round":
        return PlantedFlaw(centre_um, radius_um)
    tilt, turn = random.uniform(0, _STEEPEST_TILT), random.uniform(0, 2 * np.pi)
    normal = np.array([np.cos(tilt), np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn)])
    return PlantedFlaw(centre_um, radius_um, normal, _OPENING_VOXELS * side_um)
