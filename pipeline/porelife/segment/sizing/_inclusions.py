"""Particles that are denser than the metal."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import scipy

from porelife._core import Array, Box, Engine, Groups, Ragged, Vector, components, smooth, to_indices
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment.background import Survey, cells_of
from porelife.segment.sizing._painting import pore_from, runs_of
from porelife.segment.surface import SetAside


@dataclass(frozen=True)
class Particle:
    box: Box
    mask: Array
    excess: float  # of its peak over the metal around it


def find_inclusions(
    survey: Survey, bright_keys: Array, surface: Surface, voxel_um: Vector, min_voxels: int, engine: Engine
) -> tuple[list[tuple[Pores, Ragged]], list[SetAside]]:
    """`surface` is in µm. Also returns the inserts."""
    groups = Groups.of(components(bright_keys))
    seeds = [to_indices(bright_keys[groups[number]]) for number in range(len(groups))]
    small = [each for each in seeds if 2 * np.ptp(each, axis=0).max() < tuned.LONGEST_INCLUSION_VOXELS]
    inserts = [
        SetAside("insert", 2.0 * each.mean(axis=0))
        for each in seeds
        if 2 * np.ptp(each, axis=0).max() >= tuned.LONGEST_INCLUSION_VOXELS and _is_dense(survey, each)
    ]
    found = []
    for particle in engine.map("Sizing pores", _outline, survey.for_workers(), small) if small else ():
        if particle and particle.mask.sum() >= min_voxels:
            pore = pore_from(particle.mask, particle.box, survey.scan.shape, Surface.empty(), voxel_um)
            is_open = surface.depth(pore.outlines.rows).min() < tuned.OPEN_PORE_VOXELS * max(voxel_um)
            pore = replace(
                pore,
                is_inclusion=np.ones(1, bool),
                contrast=np.full(1, -particle.excess),
                open=np.full(1, is_open),
            )
            runs = runs_of(particle.mask, particle.box.start).astype(np.int32)
            found.append((pore, Ragged(runs, np.array([0, len(runs)]))))
    return found, inserts


def _is_dense(survey: Survey, cells: Array) -> bool:
    """A long bright patch may also be the rim that beam hardening leaves."""
    grey = cells_of(survey.scan.overview.means, survey.cell, 2.0 * cells)
    return bool(np.percentile(grey, 90) > survey.typical_metal + survey.typical_contrast)


def _outline(survey: Survey, cells: Array) -> Particle | None:
    """At half its own excess."""
    near, far = tuned.INCLUSION_SHELL_VOXELS
    seen = Box.around(cells).scaled(2).grown(far + 2).clipped(Box.whole(survey.scan.shape))
    level = smooth(survey.normalised(survey.scan.read(seen), seen, 1), tuned.CLEAR_SMOOTHING_VOXELS)
    is_seed = np.zeros(seen.shape, bool)
    is_seed[tuple(np.minimum(2 * cells - seen.start, np.subtract(seen.shape, 1)).T)] = True
    is_seed = scipy.ndimage.binary_dilation(is_seed, np.ones((3, 3, 3), bool))
    away = scipy.ndimage.distance_transform_edt(~is_seed)
    shell = level[(away >= near - 1) & (away < far)]
    if not len(shell) or np.mean(shell > 0.5) < tuned.INCLUSION_EMBEDDED_SHARE:
        return None
    # Where a face is lost in shading, the local contrast is low, and would make any speck look dense.
    scale = min(1, cells_of(survey.contrast, 2 * survey.cell, 2.0 * cells).mean() / survey.typical_contrast)
    metal, bright = np.percentile(shell[shell > 0.5], [50, 99])
    peak = float(np.percentile(level[is_seed], 97))
    if peak - bright < tuned.INCLUSION_CLEAR_SHARE or scale * (peak - metal) < tuned.INCLUSION_PEAK_SHARE:
        return None
    mask = (level > (peak + metal) / 2) & (away < near)
    return Particle(seen.grown(3), np.pad(mask, 3), peak - metal)


def is_streak(pores: Pores, inclusions: Pores) -> Array:
    """Which pores are so faint, and so near a dense particle or so between two, that they are shadows."""
    found = np.zeros(len(pores), bool)
    diameters_um = np.cbrt(6 * inclusions.volume_um3 / np.pi)
    for centre_um, diameter_um, contrast in zip(
        inclusions.centre_um, diameters_um, inclusions.contrast, strict=True
    ):
        is_near = (
            np.linalg.norm(pores.centre_um - centre_um, axis=1) < tuned.INCLUSION_STREAK_RATIO * diameter_um
        )
        found |= is_near & (pores.contrast < min(-tuned.INCLUSION_STREAK_SHARE * contrast, 0.5))
    return np.asarray(found | lies_between(pores, inclusions))


def lies_between(pores: Pores, inclusions: Pores) -> Array:
    """Which faint pores lie in the dark band that joins two dense particles of the same slices."""
    found = np.zeros(len(pores), bool)
    diameters_um = np.cbrt(6 * inclusions.volume_um3 / np.pi)
    strongest = np.argsort(inclusions.contrast * diameters_um)[: tuned.STREAKING_INCLUSIONS_COUNT]
    for pair in map(list, combinations(strongest, 2)):
        (start_um, stop_um), width_um = inclusions.centre_um[pair], diameters_um[pair].max()
        if abs(stop_um[0] - start_um[0]) > diameters_um[pair].mean():
            continue
        darkest = min(-tuned.INCLUSION_STREAK_SHARE * inclusions.contrast[pair].sum(), 0.5)
        is_level = np.abs(pores.centre_um[:, 0] - start_um[0]) < 2 * width_um
        faint = np.flatnonzero(is_level & (pores.contrast < darkest))
        outlines, way_um = pores.outlines.take(faint), stop_um - start_um
        along = ((outlines.rows - start_um) @ way_um / (way_um @ way_um)).clip(0, 1)
        apart_um = np.linalg.norm(outlines.rows - start_um - along[:, None] * way_um, axis=1)
        n_within = outlines.reduce(np.add, 1.0 * (apart_um < tuned.STREAK_BAND_RATIO * width_um))
        found[faint] |= n_within > tuned.STREAK_BAND_SHARE * outlines.sizes
    return found
