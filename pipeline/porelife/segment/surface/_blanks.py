"""Blank slabs and boxes that cut through the metal: data that were lost, and read as one value.

A true surface fades over the blur's width. A blank ends in a plane of the grid, with whole metal behind it.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from porelife._core import Array, Box, read_extended
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._morphology import erode
from porelife.segment.background import Survey, otsu
from porelife.segment.surface._point_spread import measure_point_spread

_SIDE_VOXELS = 4
_BEHIND_VOXELS = 4


def blank_faces(survey: Survey, surface: Surface) -> list[Array]:
    """For each face on which a blank meets the metal, points of it in voxels."""
    constant, means = survey.scan.overview.constant, survey.scan.overview.means
    if constant.all() or not constant.any():
        return []
    # A large blank may have misled the survey, so the metal is told without it.
    metal = ~constant & (means >= otsu(means[~constant]))
    faces = [
        (axis, (cells + 0.5) * survey.cell - 0.5)
        for axis in range(3)
        for way in (-1, 1)
        for cells in _flat_borders(constant, metal, axis, way)
        if _is_cut(survey, cells, axis, way)
    ]
    has_noisy_air = bool((erode(~survey.solid, 1) & ~constant).any())
    if faces and survey.has_air and not has_noisy_air and _is_sharp_elsewhere(survey, surface, faces):
        return []
    return [points for _, points in faces]


def _is_sharp_elsewhere(survey: Survey, surface: Surface, faces: list[tuple[int, Array]]) -> bool:
    """A cut is sharp itself, so the blur is measured away from it."""
    is_clear = np.all(
        [
            np.abs(surface.points[:, axis] - points[0, axis]) > tuned.CLEAR_OF_BLANK_CELLS * survey.cell
            for axis, points in faces
        ],
        axis=0,
    )
    spread = measure_point_spread(survey, surface[is_clear] if is_clear.any() else surface)
    return spread.sigma_voxels < tuned.SHARP_SCAN_BLUR_VOXELS


def _flat_borders(constant: Array, metal: Array, axis: int, way: int) -> Iterator[Array]:
    """Layer by layer, the constant cells that have metal as their next neighbour along `way`."""
    layers = np.moveaxis(constant, axis, 0)[::way][:-1] & np.moveaxis(metal, axis, 0)[::way][1:]
    counts = np.count_nonzero(layers, axis=(1, 2))
    for layer in np.argsort(-counts, kind="stable")[: tuned.BLANK_FACES_COUNT]:
        if counts[layer] >= tuned.BLANK_FACE_CELLS:
            yield np.insert(
                np.argwhere(layers[layer]), axis, layer if way > 0 else len(layers) - layer, axis=1
            )


def _is_cut(survey: Survey, cells: Array, axis: int, way: int) -> bool:
    probes = cells[np.unique(np.linspace(0, len(cells) - 1, tuned.BLANK_PROBES_COUNT).astype(int))]
    found = [each for cell in probes if (each := _behind_blank(survey, cell, axis, way))]
    if not found:
        return False
    end = Counter(end for end, _ in found).most_common(1)[0][0]
    steps = [step for each, step in found if each == end]
    return bool(
        len(steps) >= tuned.BLANK_AGREEING_SHARE * len(probes)
        and abs(np.median(steps)) < tuned.CUT_STEP_SHARE
    )


def _behind_blank(survey: Survey, cell: Array, axis: int, way: int) -> tuple[tuple[int, str], float] | None:
    """The blank's end and value; and how much darker the first voxels behind it are than deeper ones."""
    size = survey.cell
    start = cell * size
    stop = start + _SIDE_VOXELS
    reach = 2 * size + _BEHIND_VOXELS
    start[axis] = start[axis] if way > 0 else start[axis] + size - reach
    stop[axis] = start[axis] + reach
    box = Box(tuple(start.tolist()), tuple(stop.tolist()))
    grey = (
        np.moveaxis(read_extended(survey.scan.voxels, box), axis, 0)[::way].reshape(reach, -1).astype(float)
    )
    is_blank = ~(np.ptp(grey, axis=1) > 0)
    if not is_blank[: 2 * size].any():
        return None
    first = int(np.flatnonzero(is_blank[: 2 * size])[-1]) + 1
    behind = grey[first : first + _BEHIND_VOXELS] / survey.typical_contrast
    noise, deeper_noise = behind[0].std(), behind[-1].std()
    if not min(noise, deeper_noise) > tuned.CUT_NOISE_SHARE * max(noise, deeper_noise):
        return None
    return (first, str(grey[first - 1, 0])), float(behind[2:].mean() - behind[0].mean())
