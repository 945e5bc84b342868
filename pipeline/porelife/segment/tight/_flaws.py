"""From the sheets of a scan to tight flaws, and the least opening that would have shown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from porelife._core import Array, Engine, Groups, PointGrid, Ragged, Vector, search_tree, to_indices, to_keys
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import HALVING_VARIANCE
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment.background import Survey
from porelife.segment.tight._faint_patches import find_faint_patches
from porelife.segment.tight._screen import Screening, cells_around, response, screen, sound_cells
from porelife.segment.tight._sheet import Sheet, SheetScan, follow, shows_a_dip

_QUARTERS = np.array([[-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]])
_RADII_VOXELS = np.geomspace(1, 64, 19)
# A mark nearer to a stronger one may lie on the same sheet, and then needs no try of its own.
_LONE_VOXELS = 2 * max(tuned.SHEET_WINDOW_CELLS)


@dataclass(frozen=True)
class TightFlaws:
    sheets: list[tuple[Pores, Ragged]]
    patches: list[tuple[Pores, Ragged]]
    least_openings_um: list[list[float]]  # rows of a disc's √area and the opening from which it shows


def find_tight_flaws(
    survey: Survey,
    seed_sigmas: float,
    runs: Array,
    surface: Surface,
    blur_voxels: float,
    voxel_um: Vector,
    min_voxels: int,
    engine: Engine,
) -> TightFlaws:
    """`runs` are those of the pores that are known, and `surface` is in µm."""
    is_metal, is_known = sound_cells(survey), cells_around(survey, runs)
    screened = screen(survey, is_metal, is_known, engine)

    sheets, reached = _follow_marks(survey, screened, runs, surface, blur_voxels, voxel_um, engine)
    if sheets:
        voxels = np.rint(np.vstack([each.places for each in sheets])).clip(
            0, np.subtract(survey.scan.shape, 1)
        )
        is_known |= cells_around(survey, np.column_stack([voxels, np.ones(len(voxels))]))

    faintest = (reached + tuned.LIMIT_CLEARANCE_SIGMAS) * screened.noise
    return TightFlaws(
        [_as_pore(each, surface, survey.scan.shape, voxel_um) for each in sheets],
        find_faint_patches(survey, is_metal, is_known, surface, voxel_um, engine),
        _least_openings_um(survey, seed_sigmas, faintest, blur_voxels, min_voxels, voxel_um),
    )


def _follow_marks(
    survey: Survey,
    screened: Screening,
    runs: Array,
    surface: Surface,
    blur_voxels: float,
    voxel_um: Vector,
    engine: Engine,
) -> tuple[list[Sheet], float]:
    """The flaws, and the strength down to which marks were followed before the tries ran out."""
    layers = Groups.of(np.floor_divide(runs[:, 0], 2, dtype=np.int64), survey.scan.shape[0] // 2 + 1)
    waiting = np.arange(len(screened.places))
    sheets: list[Sheet] = []
    scan = SheetScan(survey.for_workers(), np.ascontiguousarray(runs, np.int32), layers, blur_voxels)
    tried = _tried_ahead(scan, screened, engine)
    for _ in range(tuned.SHEET_TRIES_COUNT):
        if not len(waiting):
            break
        place, _ = mark = screened.mark(waiting[0])
        if waiting[0] in tried:
            sheet = tried[waiting[0]]
        else:
            sheet = follow(scan, mark) if shows_a_dip(scan, mark) else None
        covered = (
            np.vstack([place, sheet.places])
            if sheet and (sheet.is_artefact or _is_flaw(sheet))
            else place[None]
        )
        waiting = _clear_of(covered, screened, waiting)
        if (
            sheet
            and _is_flaw(sheet)
            and not _is_known(sheet, sheets)
            and not _lines_a_face(sheet, surface, voxel_um)
        ):
            sheets.append(sheet)
    return sheets, screened.sigmas[waiting[0]] if len(waiting) else tuned.SHEET_SCREEN_SIGMAS


def _clear_of(covered: Array, screened: Screening, waiting: Array) -> Array:
    reach = tuned.SAME_SHEET_VOXELS
    is_clear = np.isinf(PointGrid.of(covered).nearest(screened.places[waiting], reach=1.001 * reach)[0][:, 0])
    return np.asarray(waiting[is_clear])


def _tried_ahead(scan: SheetScan, screened: Screening, engine: Engine) -> dict[int, Sheet | None]:
    """The tries that are likely to come, made side by side. Most end at a glance."""
    waiting = np.arange(len(screened.places))
    likely: list[int] = []
    while len(waiting) and len(likely) < tuned.SHEET_TRIES_COUNT:
        likely.append(waiting[0])
        waiting = _clear_of(screened.places[waiting[:1]], screened, waiting)

    def outcomes(function: Callable[..., Any], numbers: list[int]) -> dict[int, Any]:
        numbers = sorted(numbers, key=lambda each: screened.places[each, 0])  # as the slices are stored
        marks = list(map(screened.mark, numbers))
        return dict(zip(numbers, engine.map("Seeking tight flaws", function, scan, marks), strict=True))

    has_dip = outcomes(shows_a_dip, likely)
    lone: list[int] = []
    for each in filter(has_dip.get, likely):
        if (np.linalg.norm(screened.places[lone] - screened.places[each], axis=1) > _LONE_VOXELS).all():
            lone.append(each)
    return {each: None for each in likely if not has_dip[each]} | outcomes(follow, lone)


def _is_flaw(sheet: Sheet) -> bool:
    width, length = 4 * np.sqrt(np.linalg.eigvalsh(np.cov(sheet.places.T))[1:].clip(0))
    return bool(
        not sheet.is_artefact
        and sheet.sigmas > tuned.SHEET_SIGMAS
        and sheet.opening > tuned.TIGHTEST_FLAW_VOXELS
        and 4 * len(sheet.places) > tuned.SHEET_FILL_SHARE * np.pi / 4 * width * length
        and min(width, 2 * np.sqrt(len(sheet.places))) > tuned.NARROWEST_SHEET_VOXELS
    )


def _is_known(sheet: Sheet, others: list[Sheet]) -> bool:
    apart = search_tree(np.vstack([np.zeros((0, 3)), *(each.places for each in others)])).query(sheet.places)[
        0
    ]
    return bool(np.mean(apart < tuned.SHEET_KNOWN_VOXELS) > tuned.SHEET_KNOWN_SHARE)


def _lines_a_face(sheet: Sheet, surface: Surface, voxel_um: Vector) -> bool:
    """Beam hardening leaves a trough behind a face's bright rim, and a streak in the face's own plane."""
    normal = sheet.axes[0] / voxel_um
    is_parallel = np.abs(surface.normals @ normal) > tuned.FACE_TROUGH_COSINE * np.linalg.norm(normal)
    reach_um = tuned.FACE_TROUGH_VOXELS * max(voxel_um)
    apart_um = search_tree(surface.points[is_parallel]).query(
        sheet.places * voxel_um, distance_upper_bound=reach_um
    )[0]
    return bool(np.isfinite(apart_um).mean() > tuned.FACE_TROUGH_SHARE)


def _as_pore(
    sheet: Sheet, surface: Surface, shape: tuple[int, ...], voxel_um: Vector
) -> tuple[Pores, Ragged]:
    spacing, side_um = np.array(voxel_um), max(voxel_um)
    places = (sheet.places[:, None] + _QUARTERS @ sheet.axes[1:]).reshape(-1, 3)
    last = np.array(shape) - 1
    is_cut = ((places < tuned.SHEET_SKIN_VOXELS) | (places > last - tuned.SHEET_SKIN_VOXELS)).any()
    places_um = places * spacing
    if len(surface):
        is_near, nearest = surface.nearest(places_um, reach=tuned.SHEET_SKIN_VOXELS * side_um)
        depths_um = surface.depth_under(nearest, places_um[is_near])
        places_um = np.vstack([places_um, places_um[is_near] + depths_um[:, None] * nearest.normals])
    voxels = to_indices(np.unique(to_keys(np.rint(places).clip(0, last))))
    volume_um3 = len(places) * sheet.opening * spacing.prod()
    opening_um = sheet.opening / np.linalg.norm(sheet.axes[0] / spacing)
    # It is given a voxel's thickness, so that it has a size when it is seen edge on.
    faces_um = np.resize([0.5, -0.5, -0.5, 0.5], len(places_um))[:, None] * sheet.axes[0] * spacing
    pore = Pores(
        outlines=Ragged((places_um + faces_um).astype(np.float32), np.array([0, len(places_um)])),
        centre_um=places_um[: len(places)].mean(axis=0)[None],
        covariance_um2=np.cov((places_um + faces_um * sheet.opening).T)[None],
        voxels=np.array([len(voxels)]),
        volume_um3=np.array([volume_um3]),
        sphericity=np.array([np.cbrt(36 * np.pi * volume_um3**2) * opening_um / (2 * volume_um3)]),
        contrast=np.array([min(sheet.opening, 1)]),
        band_um=np.array([tuned.SHEET_BAND_VOXELS * side_um]),
        powder=np.zeros(1, bool),
        truncated=np.array([is_cut]),
        open=np.array([len(places_um) > len(places)]),
        **Pores.plain(1) | {"opening_um": np.array([opening_um])},
    )
    runs = np.column_stack([voxels, np.ones(len(voxels))]).astype(np.int32)
    return pore, Ragged(runs, np.array([0, len(runs)]))


def _least_openings_um(
    survey: Survey, seed_sigmas: float, faintest: float, blur_voxels: float, min_voxels: int, voxel_um: Vector
) -> list[list[float]]:
    """A disc shows as a pore, or as a sheet with the `faintest` response, clear of the threshold."""
    variance = blur_voxels**2 + HALVING_VARIANCE + tuned.LIMIT_OFF_GRID_VOXELS**2 / 3
    clear = tuned.LIMIT_CLEARANCE_SIGMAS
    seed = max(seed_sigmas * survey.high_noise, tuned.DEEP_SPOT_SHARE) + clear * survey.high_noise
    rows = []
    for radius in _RADII_VOXELS:
        opening = max(
            seed * np.sqrt(2 * np.pi * variance) / -np.expm1(-(radius**2) / (2 * variance)),
            min_voxels / (np.pi * radius**2),
        )
        if np.sqrt(np.pi) * radius > tuned.LIMIT_SIZE_MARGIN_RATIO * tuned.NARROWEST_SHEET_VOXELS:
            as_sheet = faintest / response(survey.cell, radius)
            opening = min(opening, tuned.LIMIT_OPENING_RATIO * max(as_sheet, tuned.TIGHTEST_FLAW_VOXELS))
        rows.append([float(np.sqrt(np.pi) * radius * max(voxel_um)), float(opening * max(voxel_um))])
    return rows
