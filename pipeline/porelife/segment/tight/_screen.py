"""Places in the overview where the metal is darker along a sheet, in any direction."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from porelife._core import Array, Box, Engine, kernel, pieces_of, smooth, unravelled
from porelife.segment import _thresholds as tuned
from porelife.segment._morphology import dilate, erode
from porelife.segment.background import Survey

_HALO_CELLS = 12
_PAIRS = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])


@dataclass(frozen=True)
class Screening:
    """The strongest first."""

    places: Array  # in voxels
    normals: Array
    sigmas: Array
    noise: float  # of the filter, in its noisiest direction

    def mark(self, number: int) -> tuple[Array, Array]:
        return self.places[number], self.normals[number]


@dataclass(frozen=True)
class _Tile:
    """The arrays fill `box`, which is the `core` with a halo."""

    core: Box
    box: Box
    means: Array
    is_sound: Array
    rings: Array


def sound_cells(survey: Survey) -> Array:
    """Those of the overview that lie wholly in the metal."""
    padding = survey.scan.overview.padding
    core = erode(survey.solid, 1)
    return core if padding is None else core & (padding == 0)


def cells_around(survey: Survey, runs: Array) -> Array:
    """`runs` are rows of (z, y, first x, length)."""
    is_marked = np.zeros(survey.solid.shape, bool)
    mark_runs(np.ascontiguousarray(runs, np.int32), survey.cell, (0, 0, 0), is_marked)
    return dilate(is_marked, 1)


@kernel
def mark_runs(runs: Array, cell: int, corner: tuple[int, ...], is_marked: Array) -> None:
    """The cells that the runs touch. A run of even length also marks the voxel after it."""
    for n in range(len(runs)):
        z, y = runs[n, 0] // cell - corner[0], runs[n, 1] // cell - corner[1]
        if 0 <= z < is_marked.shape[0] and 0 <= y < is_marked.shape[1]:
            first, last = (
                runs[n, 2] // cell - corner[2],
                (runs[n, 2] + runs[n, 3] // 2 * 2) // cell - corner[2],
            )
            for x in range(max(first, 0), min(last + 1, is_marked.shape[2])):
                is_marked[z, y, x] = True


def screen(survey: Survey, is_metal: Array, is_known: Array, engine: Engine) -> Screening:
    rings = _rings(survey, is_metal)
    is_sound = is_metal & ~is_known
    sides = (tuned.SHEET_SLAB_CELLS, tuned.SHEET_TILE_CELLS, tuned.SHEET_TILE_CELLS)
    spans = (pieces_of(size, side) for size, side in zip(is_sound.shape, sides, strict=True))
    boxes = [Box(*zip(*((span.start, span.stop) for span in each), strict=True)) for each in product(*spans)]
    tiles = []
    for core in boxes:
        if np.count_nonzero(is_sound[core.slices]) >= tuned.FEWEST_SOUND_VOXELS:
            box = core.grown(_HALO_CELLS).clipped(Box.whole(is_sound.shape))
            tiles.append(
                _Tile(
                    core,
                    box,
                    survey.scan.overview.means[box.slices],
                    is_sound[box.slices],
                    rings[box.slices[1:]],
                )
            )
    found = list(engine.map("Seeking tight flaws", _screen_tile, survey.for_workers(), tiles))
    if not found:
        return Screening(np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0), np.inf)
    cells, normals, sigmas = (np.concatenate([each[column] for each in found]) for column in range(3))
    order = np.argsort(-sigmas, kind="stable")
    return Screening(
        (cells[order] + 0.5) * survey.cell - 0.5,
        normals[order],
        sigmas[order],
        max(each[3] for each in found),
    )


def _lack(survey: Survey, means: Array, box: Box) -> Array:
    level = survey.normalised(means, box, survey.cell)
    lack: Array = np.subtract(1, level, out=level)
    return lack.clip(-tuned.SHEET_CLIP_SHARE, tuned.SHEET_CLIP_SHARE, out=lack)


def _rings(survey: Survey, is_sound: Array) -> Array:
    """What each column of cells lacks in all slices, where metal runs through the whole frame."""
    depth, height, width = is_sound.shape
    if depth < tuned.RING_COLUMN_CELLS:
        return np.zeros((height, width), np.float32)
    layers = np.unique(np.linspace(0, depth - 1, 2 * tuned.RING_COLUMN_CELLS).astype(int)).tolist()
    means = survey.scan.overview.means
    lacks = np.concatenate(
        [_lack(survey, means[z : z + 1], Box((z, 0, 0), (z + 1, height, width))) for z in layers]
    )
    is_through = is_sound[layers].sum(axis=0, dtype=np.uint8) / len(layers) > 0.9
    ordered = np.sort(lacks, axis=0)  # which takes a fraction of the time of `np.median`
    return np.asarray((ordered[len(layers) // 2] + ordered[(len(layers) - 1) // 2]) / 2 * is_through)


def _screen_tile(survey: Survey, tile: _Tile) -> tuple[Array, Array, Array, float]:
    core, box = tile.core, tile.box
    weights = tile.is_sound.astype(np.float32)
    lack = _lack(survey, tile.means, box)
    lack -= tile.rings
    lack *= weights
    shading, support = (smooth(each, tuned.SHEET_SHADING_CELLS) for each in (lack, weights))
    shading *= weights
    shading /= support.clip(1e-3, out=support)
    lack -= shading
    field = np.pad(smooth(lack, tuned.SHEET_SCALE_CELLS), 1, "edge")
    is_own = np.zeros(field.shape, bool)
    is_own[core.within(box.grown(1)).slices] = tile.is_sound[core.within(box).slices]
    flat = np.flatnonzero(is_own)
    noise = 1.4826 * np.median(np.abs(_bends(field, flat[:: 1 + len(flat) // 20_000])[:, :3]), axis=0)
    noise = noise.clip(max=tuned.SHEET_NOISE_RATIO * noise.min())
    noise = noise.clip(tuned.TIGHTEST_FLAW_VOXELS * response(survey.cell) / (2 * tuned.SHEET_SCREEN_SIGMAS))
    sizes = np.zeros(field.size, np.float32)
    _square_bends(field.reshape(-1), field[0].size, field.shape[2], flat[0], sizes[flat[0] : flat[-1] + 1])
    strong = np.flatnonzero((sizes > np.square(tuned.SHEET_SCREEN_SIGMAS * noise.min())) & is_own.reshape(-1))
    values, axes = np.linalg.eigh(_bends(field, strong)[:, _PAIRS])
    normals = axes[:, :, 2].astype(float)
    sigmas = values[:, 2] / np.sqrt(np.square(normals) @ np.square(noise))
    cells = unravelled(strong, field.shape) - 1 + box.start
    # Noise is higher where beam hardening lowers the contrast.
    sigmas /= (survey.noise[tuple(cells.T // 2)] / max(survey.typical_noise, 1e-9)).clip(1)
    is_sheet = (sigmas > tuned.SHEET_SCREEN_SIGMAS) & (values[:, 1] < tuned.SHEET_BEND_SHARE * values[:, 2])
    return cells[is_sheet], normals[is_sheet], sigmas[is_sheet], float(noise.max())


def response(cell: int, radius_voxels: float = np.inf) -> float:
    """Of the filter to a disc that is open by one voxel."""
    variance = tuned.SHEET_SCALE_CELLS**2 + 1 / 3  # with that of a cell and of the differences

    def bend(variance: float) -> float:
        return float(
            -np.expm1(-((radius_voxels / cell) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance**3)
        )

    return (bend(variance) - bend(variance + tuned.SHEET_SHADING_CELLS**2)) / cell


def _bends(field: Array, at: Array) -> Array:
    """Second differences, positive on a ridge: along z, y and x, and then across zy, zx and yx."""
    plane, row, flat = field[0].size, field.shape[2], field.reshape(-1)
    along = [2 * flat[at] - flat[at + step] - flat[at - step] for step in (plane, row, 1)]
    across = [
        (flat[at + a - b] + flat[at - a + b] - flat[at + a + b] - flat[at - a - b]) / 4
        for a, b in ((plane, row), (plane, 1), (row, 1))
    ]
    return np.column_stack(along + across)


@kernel
def _square_bends(field: Array, plane: int, row: int, first: int, sizes: Array) -> None:
    """The sum of squares of the matrix of `_bends`, at each place from `first` on."""
    for a, b in ((plane, row), (row, 1), (1, plane)):
        own, after, before = field[first:], field[first + a :], field[first - a :]
        p, q = field[first + a - b :], field[first - a + b :]
        r, s = field[first + a + b :], field[first - a - b :]
        for n in range(len(sizes)):
            along, across = own[n] + own[n] - after[n] - before[n], p[n] + q[n] - r[n] - s[n]
            sizes[n] += along * along + np.float32(1 / 8) * across * across
