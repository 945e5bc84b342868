"""Following one dark sheet through the half-resolution image, to its plane and its outline."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Box, Groups, sweep_filter
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import HALVING_VARIANCE, interpolated
from porelife.segment._morphology import dilate, dilate_by_faces
from porelife.segment._pieces import Pieces
from porelife.segment.background import Survey, read_halved
from porelife.segment.tight._screen import mark_runs

_HEIGHTS = np.arange(-12, 13) / 2  # in cells, across the sheet
_SIDE = 4  # heights from a sheet to the metal beside it
_MIDDLE = len(_HEIGHTS) // 2 - _SIDE
_SOUGHT = np.arange(-3, 4)  # heights about the plane, at which the sheet may lie
_INTERPOLATION_VARIANCE = 2 / 3
_TAPS_REACH = round(4 * tuned.SHEET_SMOOTHING_CELLS)
_BELL = np.exp(-0.5 * np.square(np.arange(-_TAPS_REACH, _TAPS_REACH + 1) / tuned.SHEET_SMOOTHING_CELLS))
_TAPS = (_BELL / _BELL.sum()).astype(np.float32)


@dataclass(frozen=True)
class Sheet:
    """Lengths are in voxels."""

    places: Array  # two voxels apart
    axes: Array  # rows: its normal, and two directions in it
    opening: float
    sigmas: float  # by which it is darker than the dimmer of its sides
    is_artefact: bool


@dataclass(frozen=True)
class SheetScan:
    """The `runs` are those of known pores, which are no evidence of a sheet."""

    survey: Survey
    runs: Array
    layers: Groups  # of the runs, by layer of cells
    blur_voxels: float

    def level(self, box: Box) -> Array:
        """The half-resolution image, with NaN in and beside voids and known pores."""
        level = self.survey.normalised(read_halved(self.survey.scan, box), box, 2, in_place=True)
        is_void = ~(level > 0.5)
        near = self.layers.order[self.layers.bounds[box.start[0]] : self.layers.bounds[box.stop[0]]]
        mark_runs(self.runs.take(near, axis=0), 2, box.start, is_void)
        level[dilate(is_void, 1)] = np.nan
        return level


class _SheetView:
    """How much darker than its two sides each plane is, around a place. Arrays are (height, u, v)."""

    def __init__(self, scan: SheetScan, centre: Array, normal: Array, reach: int) -> None:
        self.centre = centre
        self.axes = np.linalg.svd(normal[None])[2]
        self.axes[0] = normal
        self.plane = np.moveaxis(np.mgrid[-reach : reach + 1, -reach : reach + 1], 0, -1).astype(float)
        in_plane = np.moveaxis((centre - 0.5) / 2 + self.plane @ self.axes[1:], -1, 0)
        cells = np.outer(normal, _HEIGHTS)[..., None, None] + np.ascontiguousarray(in_plane)[:, None]
        corners = cells[:, :: len(_HEIGHTS) - 1, :: 2 * reach, :: 2 * reach].reshape(3, -1).T
        box = Box.around(corners.astype(int)).grown(2).clipped(Box.whole(scan.survey.scan.shape).coarsened(2))
        grey = interpolated(scan.level(box), cells - np.reshape(box.start, (3, 1, 1, 1)))
        middle = grey[_SIDE:-_SIDE]
        self.sides = [
            (grey[: -2 * _SIDE] + grey[1 : 1 - 2 * _SIDE]) / 2 - middle,
            (grey[2 * _SIDE :] + grey[2 * _SIDE - 1 : -1]) / 2 - middle,
        ]
        self.dip = (self.sides[0] + self.sides[1]) / 2
        self.is_seen = np.isfinite(self.dip)
        self.support = _smoothed_planes(self.is_seen)
        self.smoothed = _smoothed_planes(np.where(self.is_seen, self.dip, 0))
        self.smoothed /= self.support.clip(tuned.SHEET_SUPPORT_SHARE)

    def around(self, radius: float) -> Array:
        return np.asarray((np.linalg.norm(self.plane, axis=2) < radius) & self.is_seen[_MIDDLE])

    def shows_a_dip(self) -> bool:
        """A quick test, which most of the noise that the overview marks does not pass."""
        core = self.around(tuned.SHEET_START_CELLS)
        if not core.any():
            return False
        dip = self.smoothed[_MIDDLE + _SOUGHT][:, core].mean(axis=1).max()
        noise = self._noise(core)
        return bool(np.isinf(noise) or dip * _averaging_gain(core) > tuned.SHEET_GLANCE_SIGMAS * noise)

    def outlined(self, core: Array) -> Array:
        level = np.percentile(self.smoothed[_MIDDLE][core], 60)
        is_dark = self.smoothed[_MIDDLE] > tuned.SHEET_OUTLINE_SHARE * level
        is_dark &= self.support[_MIDDLE] > tuned.SHEET_SUPPORT_SHARE
        region = Pieces.of(is_dark[None]).holding_most(core[None])[0]
        return np.asarray(region & (level > 0) & (region & core).any())

    def refitted(self, region: Array) -> tuple[Array, Array]:
        """The centre and the normal of the plane through the darkest heights."""
        dips = self.smoothed[_MIDDLE + _SOUGHT][:, region]
        weights = (dips - dips.max(axis=0).clip(0) / 3).clip(0)
        totals = weights.sum(axis=0).clip(1e-9)
        terms = np.column_stack([np.ones(len(totals)), self.plane[region]])
        roots = np.sqrt(totals)
        fit = np.linalg.lstsq(terms * roots[:, None], _SOUGHT / 2 @ weights / roots, rcond=None)[0]
        mean = terms.mean(axis=0)
        normal = self.axes[0] - fit[1:] @ self.axes[1:]
        return self.centre + 2 * np.array([fit @ mean, *mean[1:]]) @ self.axes, normal / np.linalg.norm(
            normal
        )

    def sigmas(self, region: Array) -> float:
        """By which most of the region is darker than the dimmer of its sides."""
        seen = region & self.is_seen[_MIDDLE]
        least = min(float(np.median(side[_MIDDLE][seen])) for side in self.sides)
        return float(least * _averaging_gain(seen) / self._noise(region))

    def _noise(self, region: Array) -> float:
        """Of the smoothed dip, from the planes beside the sheet and from its own plane around it."""
        is_whole = self.support > 0.9
        is_whole[2:-2] = False
        is_whole[_MIDDLE] = (self.support[_MIDDLE] > 0.9) & ~dilate_by_faces(dilate_by_faces(region))
        if is_whole.sum() < tuned.FEWEST_SOUND_VOXELS:
            return np.inf
        return max(float(np.percentile(np.abs(self.smoothed[is_whole]), 90)) / 1.645, 1e-6)


def _smoothed_planes(planes: Array) -> Array:
    """Each by itself, with zeros around it. They are filtered as one tall plane."""
    count, height, width = planes.shape
    framed = np.zeros((count, height + _TAPS_REACH + 1, width + 2), np.float32)
    framed[:, 1 : height + 1, 1:-1] = planes
    tall = sweep_filter(framed.reshape(1, -1, width + 2), _TAPS, False)
    return tall.reshape(framed.shape)[:, 1 : height + 1, 1:-1]


def _averaging_gain(region: Array) -> float:
    return float(np.sqrt(max(region.sum() / (4 * np.pi * tuned.SHEET_SMOOTHING_CELLS**2), 1)))


def shows_a_dip(scan: SheetScan, mark: tuple[Array, Array]) -> bool:
    """A mark is a place with its normal."""
    return _SheetView(scan, *mark, tuned.SHEET_GLANCE_CELLS).shows_a_dip()


def follow(scan: SheetScan, mark: tuple[Array, Array]) -> Sheet | None:
    """From a mark that shows a dip."""
    survey, blur_voxels = scan.survey, scan.blur_voxels
    place, normal = mark
    reach, widest = tuned.SHEET_WINDOW_CELLS
    fewest, most = tuned.SHEET_ROUNDS_COUNT
    radius = 0.0
    for done in range(most + 1):
        window = _SheetView(scan, place, normal, reach)
        region = window.around(max(tuned.SHEET_START_CELLS, tuned.SHEET_MIDDLE_SHARE * radius))
        if done and region.any():
            region = window.outlined(region)
        if (region & window.is_seen[_MIDDLE]).sum() < tuned.FEWEST_WALL_POINTS_COUNT:
            return None
        is_cut = reach < widest and (region[[0, -1]].any() or region[:, [0, -1]].any())
        if done and not is_cut and window.sigmas(region) < tuned.SHEET_SIGMAS / 2:
            return None
        if done == most or (done >= fewest and not is_cut):
            break
        radius = np.sqrt(region.sum() / np.pi)
        place, normal = window.refitted(region)
        reach *= 2 if is_cut else 1
    dip = float(np.percentile(window.smoothed[_MIDDLE][region], 60))
    places = window.centre + 2 * window.plane[region] @ window.axes[1:]
    return Sheet(
        places,
        window.axes,
        dip * np.sqrt(2 * np.pi * (blur_voxels**2 + HALVING_VARIANCE + _INTERPOLATION_VARIANCE)),
        window.sigmas(region) if dip > survey.grey_step else 0.0,
        _runs_along_z(window, region, dip, survey.scan.shape[0]),
    )


def _runs_along_z(window: _SheetView, region: Array, dip: float, depth: int) -> bool:
    """Rings and streaks are alike from slice to slice. A flaw that lies as they do ends in the metal."""
    if abs(window.axes[0, 0]) > tuned.UPRIGHT_SHEET_COSINE:
        return False
    ways = 2 * window.plane @ window.axes[1:]
    z = window.centre[0] + ways[..., 0]
    across = ways @ np.cross(window.axes[0], [1, 0, 0])
    first, last = z[region].min(), z[region].max()
    if last - first > min(
        tuned.UPRIGHT_SHEET_RATIO * np.ptp(across[region]), depth - tuned.SAME_SHEET_VOXELS
    ):
        return True
    left, right = np.percentile(across[region], [15, 85])
    beyond = (z < first - tuned.SHEET_SKIN_VOXELS) | (z > last + tuned.SHEET_SKIN_VOXELS)
    beyond &= (across >= left) & (across <= right) & window.is_seen[_MIDDLE]
    return bool(beyond.any() and window.dip[_MIDDLE][beyond].mean() > tuned.SHEET_GOES_ON_SHARE * dip)
