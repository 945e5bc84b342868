"""Tables of defects, and the pore tables of other tools: what each says of size and place."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from porelife._core import STRESSES, Array, InputError, Vector, nearest_hint, option
from porelife.io.tables._headings import VOXEL, parse_heading, parse_unit
from porelife.io.tables._table import Table

SQRT_AREA = ("sqrtarea", "rootarea", "squarerootarea", "sqrtareaeff")
_PLANES = ("projectedareaxyplane", "projectedareaxzplane", "projectedareayzplane")  # normal to z, y and x
_VOLUME = ("volume", "vol")
_DIAMETER = ("equivalentdiameter", "eqdiameter")
_LIGAMENT = ("ligament", "minedgedistanceinside", "minedgedistance", "edgedistance")
_POSITIONS = ("center{}", "centre{}", "ellicenter{}", "centroid{}", "c{}", "{}")
_MORPHOLIBJ = ("ellir1", "ellir2", "ellir3")
SIZE_KEYS = (*SQRT_AREA, *_PLANES, "projectedarea", *_MORPHOLIBJ, "ellmajrad", *_VOLUME, *_DIAMETER)
CYCLES = ("cycles", "cyclestofailure", "nf", "fatiguelife", "cyclesn")
KNOWN_NAMES = (
    "sqrt_area_um", "location", "projected_area_um2", "volume_um3", "equivalent_diameter_um", "ligament_um",
    "z_um", "y_um", "x_um", "cycles", "runout", "kt", "specimen", *STRESSES, "ratio", "design_life",
)  # fmt: skip
_LOCATIONS = {
    **dict.fromkeys(("surface", "surfacebreaking"), "surface"),
    **dict.fromkeys(("subsurface", "nearsurface"), "subsurface"),
    **dict.fromkeys(("internal", "interior"), "internal"),
    **dict.fromkeys(("", "unknown", "nan", "na", "none"), ""),
}


@dataclass(frozen=True)
class ListedSizes:
    """One entry per row. `location` is empty and `ligament_um` NaN where they are unknown."""

    sqrt_area_um: Array
    location: Array
    are_defects: bool  # sizes are final, and the defect rules do not apply again
    ligament_um: Array | None = None
    width_um: Array | None = None
    centres_um: Array | None = None
    notes: list[str] = field(default_factory=list)


def read_listed(table: Table, load_axis: Vector) -> ListedSizes:
    known = [parse_heading(name).key for name in KNOWN_NAMES]
    for name in table.dialect.column or {}:
        if parse_heading(name).key not in known:
            raise InputError(
                f"{option('column')} sets {name!r}, which is not "
                f"used.{nearest_hint(name, list(KNOWN_NAMES))} Choose from {', '.join(KNOWN_NAMES)}."
            )
    if not table.find(*SIZE_KEYS):
        hint = nearest_hint("sqrt_area_um", [str(column) for column in table.cells.columns])
        raise InputError(
            f"{table.name} has no column of sizes such as sqrt_area_um, "
            f"only {table.listed}.{hint} Name one with {option('column', 'sqrt_area_um=HEADER')}."
        )
    if table.cells.empty:
        raise InputError(f"{table.name} has no rows. Give one for each defect.")
    _refuse_unit_conflict(table)
    location = _locations(table)
    notes: list[str] = []
    ligament = ligament_column(table)
    mapped = {parse_heading(name).key for name in table.dialect.column or {}}
    if (column := table.find(*SQRT_AREA)) and ("sqrtarea" in mapped or "projectedarea" not in mapped):
        size_um = _positive(table, column, 1)
        if (effective := table.find("sqrtareaeff")) and effective != column:
            size_um = np.fmax(size_um, table.micrometres(effective))
        if table.find("location") or not ligament:
            return ListedSizes(size_um, location, are_defects=True)
    else:
        table, notes = calibrated(table)
        size_um, how = _projected(table, np.array(load_axis) / np.linalg.norm(load_axis))
        notes.append(f"√area is {how}.")
    ligament_um = None
    if ligament:
        ligament_um = table.micrometres(ligament)
        notes.append(f"{ligament} stands for the ligament, though it may be measured in another direction.")
    return ListedSizes(
        size_um, location, False, ligament_um, _widths(table, load_axis), centres_of(table, notes), notes
    )


def ligament_column(table: Table) -> str | None:
    """Elsewhere than in porelife's own pores.csv, a depth may be that of a surface defect."""
    return table.find(*_LIGAMENT, *(["depth"] if "feret_max_um" in table.cells.columns else []))


def _refuse_unit_conflict(table: Table) -> None:
    """A unit that is given for no column, and differs from that of the sizes, must be meant for them."""
    given = parse_unit(table.dialect.length_unit or "")
    places = (form.format(axis) for form in _POSITIONS for axis in "zyx")
    lengths = {*SIZE_KEYS, *_LIGAMENT, *places}
    column = str(table.find(*SIZE_KEYS))
    own = table.headings[column].unit
    is_needed = any(heading.key in lengths and not heading.unit for heading in table.headings.values())
    if given and own and own.length != given.length and not is_needed:
        raise InputError(
            f"{table.name}, column {column}: its heading has another unit than "
            f"{option('length_unit', str(table.dialect.length_unit))}. Mend the heading, or leave that out."
        )


def _positive(table: Table, column: str, power: int) -> Array:
    values = table.micrometres(column, power)
    table.refuse(
        ~((values > 0) & (values < 1e9**power)), column, "Give a size above 0, with decimals enough."
    )
    return values


def _locations(table: Table) -> Array:
    if not (column := table.find("location", "defectlocation")):
        return np.full(len(table.cells), "", object)
    location: Array = np.array([_LOCATIONS.get(word) for word in table.words(column)], object)
    table.refuse(pd.isna(location), column, "Write surface, subsurface or internal, or leave it empty.")
    return location


def calibrated(table: Table) -> tuple[Table, list[str]]:
    """Settle a missing unit from the voxel size, or the voxel size from the table's voxel counts."""
    dialect = table.dialect
    volume = table.find(*_VOLUME)
    if not volume:
        return table, []
    if table.headings[volume].unit and (count := table.find("nbofobj")):
        side_um = float(np.cbrt(np.median(_positive(table, volume, 3) / table.numbers(count).clip(1))))
        if dialect.voxel_um and abs(np.cbrt(np.prod(dialect.voxel_um)) / side_um - 1) > 0.01:
            raise InputError(
                f"{table.name} was measured with voxels of {side_um:.4g} µm, "
                f"not those of {option('voxel_um')}. Calibrate the image and export it again."
            )
        notes = (
            ["Its voxels are exactly 1 µm, as in an image that was never calibrated. Check that they are."]
            if side_um == 1
            else []
        )
        return replace(
            table, dialect=replace(dialect, voxel_um=dialect.voxel_um or (side_um,) * 3, length_unit=VOXEL)
        ), notes
    if table.headings[volume].unit or dialect.length_unit or not dialect.voxel_um:
        return table, []
    # Volumes are whole numbers of voxels, and that shows their unit.
    smallest = np.unique(table.numbers(volume))[:8]
    for unit, voxel in (
        ("um", np.prod(dialect.voxel_um)),
        ("mm", np.prod(dialect.voxel_um) / 1e9),
        (VOXEL, 1.0),
    ):
        counts = smallest / voxel
        if (
            len(counts) == 8
            and 0.9 < counts[0] < 1000
            and np.diff(counts).min() < 1.1
            and np.abs(counts - counts.round()).max() < 0.05
        ):
            return replace(table, dialect=replace(dialect, length_unit=unit)), [
                f"Lengths are in {unit}, as its volumes and {option('voxel_um')} show."
            ]
    return table, []


def _projected(table: Table, load: Array) -> tuple[Array, str]:
    """√area from the best that the table has, and how."""
    planes = [(table.find(key), share) for key, share in zip(_PLANES, np.abs(load), strict=True) if share]
    if (column := table.find("projectedarea")) or all(column for column, _ in planes):
        planes = [(column, 1.0)] if column else planes
        area = sum(share * _positive(table, str(column), 2) for column, share in planes)
        how = (
            f"from {planes[0][0]}"
            if len(planes) == 1
            else "an upper bound from the areas projected along the axes"
        )
        return np.sqrt(area), f"{how}, which can be less than the convex hull of a branched pore"
    sphere_um = sphere_diameters(table)
    if ellipsoid := _ellipsoid_areas(table, load):
        area, flat, how = ellipsoid
        # Too few voxels give an ellipsoid no thickness, or no size at all.
        size_um = np.where(
            flat,
            np.fmax(np.sqrt(area), np.nan if sphere_um is None else sphere_um * np.sqrt(np.pi) / 2),
            np.sqrt(area),
        )
        table.refuse(
            ~((size_um > 0) & np.isfinite(size_um)),
            str(table.find("ellir1", "ellmajrad")),
            "Give a size above 0.",
        )
        return size_um, how
    if sphere_um is None:
        raise InputError(
            f"{table.name} has no projected area for this load axis, "
            f"no ellipsoid and no volume. Export one of them, or change {option('load_axis')}."
        )
    return sphere_um * np.sqrt(
        np.pi
    ) / 2, "that of a sphere of the same volume, which is too small for flat lack of fusion"


def sphere_diameters(table: Table) -> Array | None:
    if column := table.find(*_VOLUME):
        return np.asarray(np.cbrt(6 * _positive(table, column, 3) / np.pi))
    return _positive(table, column, 1) if (column := table.find(*_DIAMETER)) else None


def _ellipsoid_areas(table: Table, load: Array) -> tuple[Array, Array, str] | None:
    """Projected areas, which ellipsoids are degenerate, and how they were found."""
    largest = "the largest section of each pore's ellipsoid, since the table gives no orientation"
    if all(radii := [table.find(key) for key in _MORPHOLIBJ]):
        a, b, c = (np.abs(table.micrometres(str(column))) for column in radii)
        if not all(angles := [table.find(key) for key in ("elliazim", "ellielev", "elliroll")]):
            return np.pi * a * b, ~(c > 1e-3 * a), largest
        from scipy.spatial.transform import Rotation

        turns = np.column_stack([table.numbers(str(column)) for column in angles])
        unknown = ~np.isfinite(turns).all(axis=1)
        # The sign of the elevation differs between versions of the plugin, so the worse of the two counts.
        along = (
            Rotation.from_euler("ZYX", np.where(unknown[:, None], 0, turns) * [1, sign, 1], degrees=True)
            .inv()
            .apply(load[::-1])
            for sign in (1, -1)
        )
        area = np.max(
            [np.linalg.norm(each * np.column_stack([b * c, a * c, a * b]), axis=1) for each in along], axis=0
        )
        return (
            np.pi * np.where(unknown, a * b, area),
            ~(c > 1e-3 * a),
            "that of each pore's ellipsoid, seen along the load",
        )
    if (major := table.find("ellmajrad")) and (elongation := table.find("ellelon")):
        ratio = table.numbers(elongation)
        return (
            np.pi * np.square(table.micrometres(major)) / np.where(ratio >= 1, ratio, np.inf),
            ~((ratio >= 1) & (ratio < 1e3)),
            largest,
        )
    return None


def _widths(table: Table, load_axis: Vector) -> Array | None:
    """The larger extent across the load, where the table has extents."""
    across = [
        table.find(f"projectedsize{name}")
        for name, part in zip("zyx", load_axis, strict=True)
        if not part or np.count_nonzero(load_axis) > 1
    ]
    return np.fmax.reduce([table.micrometres(str(column)) for column in across]) if all(across) else None


def centres_of(table: Table, notes: list[str]) -> Array | None:
    for pattern in _POSITIONS:
        if all(columns := [table.find(pattern.format(name)) for name in "zyx"]):
            if not (table.dialect.length_unit or all(table.headings[str(column)].unit for column in columns)):
                break
            centres_um = np.column_stack(
                [table.micrometres(str(column), axis=axis) for axis, column in enumerate(columns)]
            )
            table.refuse(
                np.abs(centres_um).max(axis=1) > 1e9, str(columns[0]), "Give a position within the part."
            )
            return centres_um
    notes.append("The table gives no positions with a unit, so close pores are not merged.")
    return None
