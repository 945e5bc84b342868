"""A pore's √area from whatever its row says of its size and shape."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from porelife._core import Array, InputError, option
from porelife.io.tables import _pore_headings as keys
from porelife.io.tables._table import Table

_ROUND_SPHERICITY = 0.8  # a sphere of voxels often measures no more
_FLAT_SPHERICITY = 0.5  # under that of any sphere, even by the faces of its voxels
_AS_SPHERE = "that of a sphere of the same volume, which is too small for flat lack of fusion"
_POOR_ELLIPSOID = 0.6  # one under this share of the pore's stated length does not describe it
_BRANCHED = 0.5  # a projected area under this share of the ellipse around it


@dataclass(frozen=True)
class _Estimate:
    area_um2: Array  # NaN in the rows that it cannot size
    how: str


def positive(table: Table, column: str, power: int) -> Array:
    values = table.micrometres(column, power)
    table.refuse(
        ~((values > 0) & (values < 1e9**power)), column, "Give a size above 0, with decimals enough."
    )
    return values


def stated(table: Table, names: tuple[str, ...], power: int = 1, notes: list[str] | None = None) -> Array:
    """A column that only adds to the sizes, in µm to that power. NaN where it gives nothing usable."""
    values = np.full(len(table.cells), np.nan)
    try:
        if column := table.find(*names):
            values = table.micrometres(column, power) if power else table.numbers(column)
    except InputError as error:
        if notes is not None:
            notes.append(f"A column is not used for the sizes. {error}")
    return np.where((values > 0) & (values < 1e9 ** max(power, 1)), values, np.nan)


def sphere_diameters(table: Table) -> Array | None:
    if column := table.find(*keys.VOLUME):
        return np.asarray(np.cbrt(6 * positive(table, column, 3) / np.pi))
    return positive(table, column, 1) if (column := table.find(*keys.EQUIVALENT)) else None


def extents_um(table: Table, notes: list[str] | None = None) -> Array:
    """Each pore's size along z, y and x."""
    sides_um = np.column_stack(
        [stated(table, tuple(form.format(axis) for form in keys.EXTENTS), 1, notes) for axis in "zyx"]
    )
    for index, axis in enumerate("zyx"):
        for forms in keys.BOX_ENDS:
            with suppress(InputError):
                if all(ends := [table.find(form.format(axis)) for form in forms]):
                    low_um, high_um = (table.micrometres(str(column), axis=index) for column in ends)
                    sides_um[:, index] = np.fmax(
                        sides_um[:, index], np.where(high_um > low_um, high_um - low_um, np.nan)
                    )
    return sides_um


def sqrt_areas_um(table: Table, load: Array, notes: list[str], doubts: list[str]) -> Array:
    """Row by row from the best that the table has. `notes` are told how."""
    area_um2 = np.full(len(table.cells), np.nan)
    boxed = _boxed(table, load, notes)
    used = []
    for estimate in _estimates(table, load, boxed, notes):
        if (rows := np.isnan(area_um2) & (estimate.area_um2 > 0) & np.isfinite(estimate.area_um2)).any():
            area_um2[rows] = estimate.area_um2[rows]
            used.append(estimate.how)
            if estimate.how == _AS_SPHERE:
                doubts += _unread_shapes(table, rows & (estimate.area_um2 >= np.nanmedian(estimate.area_um2)))
        if not np.isnan(area_um2).any():
            break
    if not used:
        _refuse_unsized(table)
    table.refuse(np.isnan(area_um2), str(table.find(*keys.SIZE_KEYS)), "Give a size above 0.")
    if (is_branched := area_um2 < _BRANCHED * boxed.area_um2).any():
        area_um2[is_branched] = boxed.area_um2[is_branched]
        used.append(boxed.how)
    notes.append(f"√area is {'; or, in other rows, '.join(dict.fromkeys(used))}.")
    return np.asarray(np.sqrt(area_um2))


def _unread_shapes(table: Table, is_sphere: Array) -> list[str]:
    """Where larger pores pass for spheres only since what the table says of their shape could not be read."""
    columns = [column for column, heading in table.headings.items() if re.search(keys.OF_SHAPE, heading.key)]
    columns = [column for column in columns if column != table.find(*keys.EQUIVALENT)]
    if not columns or not (is_sphere & np.isnan(_sphericities(table, sphere_diameters(table)))).any():
        return []
    return [
        f"Pores are taken as spheres, though the column {columns[0].replace('. ', ' ')} may say that they "
        "are flat. Give it a unit and a number in every row, or name the longest diameter with "
        f"{option('column', 'feret_max_um=HEADER')}."
    ]


def _refuse_unsized(table: Table) -> None:
    if column := table.find(*keys.LONGEST, keys.BONEJ_RADII[0]):
        positive(table, column, 1)
    raise InputError(
        f"{table.name} has no projected area for this load axis, "
        f"no ellipsoid and no volume. Export one of them, or change {option('load_axis')}."
    )


def _estimates(table: Table, load: Array, boxed: _Estimate, notes: list[str]) -> Iterator[_Estimate]:
    """The best first."""
    yield from _projected(table, load)
    sphere_um = sphere_diameters(table)
    if sphere_um is None:
        sphere_um = np.full(len(table.cells), np.nan)
    round_um2 = np.pi / 4 * np.square(sphere_um)
    for area_um2, is_degenerate, how in _ellipsoids(table, load, notes):
        # Too few voxels give an ellipsoid no thickness, or no size at all.
        yield _Estimate(
            np.where(is_degenerate & ~np.isnan(area_um2), np.fmax(area_um2, round_um2), area_um2), how
        )
    # A box between the centres of voxels may be too small for the pore's own volume.
    is_too_small = extents_um(table).prod(axis=1) < np.pi / 6 * sphere_um**3
    yield _Estimate(np.where(is_too_small, np.maximum(boxed.area_um2, round_um2), boxed.area_um2), boxed.how)
    yield _Estimate(
        np.fmax(face_um2 := _largest_face_um2(table, sphere_um, notes), round_um2 + 0 * face_um2),
        "the largest face that each pore's length and shape allow, since the table gives no orientation",
    )
    yield _Estimate(round_um2, _AS_SPHERE)


def _projected(table: Table, load: Array) -> Iterator[_Estimate]:
    planes = [(table.find(key), share) for key, share in zip(keys.PLANES, np.abs(load), strict=True) if share]
    if (column := table.find("projectedarea")) or all(column for column, _ in planes):
        planes = [(column, 1.0)] if column else planes
        area = np.sum([share * positive(table, str(column), 2) for column, share in planes], axis=0)
        how = (
            f"from {planes[0][0]}"
            if len(planes) == 1
            else "an upper bound from the areas projected along the axes"
        )
        yield _Estimate(area, f"{how}, which can be less than the convex hull of a branched pore")


def _boxed(table: Table, load: Array, notes: list[str]) -> _Estimate:
    """The shadow of the ellipsoid in each pore's box."""
    sides_um = extents_um(table, notes)
    faces_um2 = [
        share * np.delete(sides_um, axis, axis=1).prod(axis=1) for axis, share in enumerate(load) if share
    ]
    return _Estimate(
        np.pi / 4 * np.linalg.norm(faces_um2, axis=0),
        "that of the ellipse of each pore's extents across the load",
    )


def _largest_face_um2(table: Table, sphere_um: Array, notes: list[str]) -> Array:
    """From its length, or else from its flattest measure of shape. A flat pore is the worst that fits."""
    longest_um = stated(table, keys.LONGEST, 1, notes)
    by_length = longest_um * np.fmin(longest_um, stated(table, keys.BREADTH, 1, notes))
    sphericity = _sphericities(table, sphere_um, notes)
    aspect = stated(table, keys.ASPECT_RATIO, 0, notes)
    flatness = stated(table, ("flatness",), 0, notes)  # Avizo's is of the variances
    flatness = np.where(
        np.isnan(flatness), 1 - stated(table, ("anisotropy",), 0, notes).clip(max=0.9999), flatness
    )
    ratios = [
        _oblate_ratio(sphericity),
        np.fmax(aspect, 1 / aspect),
        np.sqrt(np.fmax(flatness, 1 / flatness)),
    ]
    by_shape = np.square(sphere_um) * np.fmax.reduce(ratios) ** (2 / 3)
    # A flat pore whose diameter is its sphere's has not been given its length.
    is_length = ~np.isnan(by_length) & ~((longest_um < 1.02 * sphere_um) & (sphericity < _FLAT_SPHERICITY))
    return np.asarray(np.pi / 4 * np.where(is_length, by_length, np.fmax(by_length, by_shape)))


def _sphericities(table: Table, sphere_um: Array | None, notes: list[str] | None = None) -> Array:
    """The first of: from the surface's area, as stated, or from Avizo's ratio of area to volume."""
    found = (
        np.pi
        * np.square(np.nan if sphere_um is None else sphere_um)
        / stated(table, keys.SURFACE_AREA, 2, notes)
    )
    column = table.find(*keys.SPHERICITY)
    scale = 0.01 if column and table.headings[column].unknown_unit == "%" else 1
    for other in (
        scale * stated(table, keys.SPHERICITY, 0, notes),
        stated(table, ("shapeva3d",), 0, notes) ** (-1 / 3),
    ):
        found = np.where(np.isnan(found), other, found)
    return np.asarray(found)


def _oblate_ratio(sphericity: Array) -> Array:
    """Width over thickness of the spheroid that has it. NaN for a pore that counts as round."""
    ratios = np.geomspace(1.001, 1e5, 400)
    eccentricity = np.sqrt(1 - ratios**-2)
    known = 2 * ratios ** (-2 / 3) / (1 + np.arctanh(eccentricity) / (eccentricity * ratios**2))
    return np.where(sphericity < _ROUND_SPHERICITY, np.interp(-sphericity, -known, ratios), np.nan)


def _ellipsoids(table: Table, load: Array, notes: list[str]) -> Iterator[tuple[Array, Array, str]]:
    """Projected areas, which ellipsoids are degenerate, and how they were found."""
    largest = "the largest section of each pore's ellipsoid, since the table gives no orientation"
    along_load = "that of each pore's ellipsoid, seen along the load"
    if all(radii := [table.find(key) for key in keys.MORPHOLIBJ_RADII]):
        a, b, c = (np.abs(table.micrometres(str(column))) for column in radii)
        if all(angles := [table.find(key) for key in ("elliazim", "ellielev", "elliroll")]):
            turns = np.column_stack([table.numbers(str(column)) for column in angles])
            yield _turned_area_um2(a, b, c, turns, load), ~(c > 1e-3 * a), along_load
        yield np.pi * a * b, ~(c > 1e-3 * a), largest
    if (major := table.find("ellmajrad")) and (elongation := table.find("ellelon")):
        ratio = table.numbers(elongation)
        area_um2 = np.pi * np.square(table.micrometres(major)) / np.where(ratio >= 1, ratio, np.inf)
        yield area_um2, ~((ratio >= 1) & (ratio < 1e3)), largest
    # Avizo gives the variances along the axes, and BoneJ radii of an ellipsoid that it fits to the surface.
    for radii_um in (
        np.sqrt([5 * stated(table, (f"eigenval{number}",), 2) for number in "123"]),
        np.array([stated(table, (key,), 1, notes) for key in keys.BONEJ_RADII]),
    ):
        _, b, a = np.sort(np.nan_to_num(radii_um), axis=0)
        is_poor = 2 * a < _POOR_ELLIPSOID * stated(table, keys.LONGEST)
        yield np.where((b > 0) & ~is_poor, np.pi * a * b, np.nan), np.ones(len(a), bool), largest


def _turned_area_um2(a: Array, b: Array, c: Array, turns_deg: Array, load: Array) -> Array:
    from scipy.spatial.transform import Rotation

    is_known = np.asarray(np.isfinite(turns_deg).all(axis=1))
    # The sign of the elevation differs between versions of the plugin, so the worse of the two counts.
    along = (
        Rotation.from_euler("ZYX", np.where(is_known[:, None], turns_deg, 0) * [1, sign, 1], degrees=True)
        .inv()
        .apply(load[::-1])
        for sign in (1, -1)
    )
    areas = [np.linalg.norm(each * np.column_stack([b * c, a * c, a * b]), axis=1) for each in along]
    return np.asarray(np.pi * np.where(is_known, np.max(areas, axis=0), a * b))
