"""Tables of defects, and the pore tables of other tools: what each says of size and place."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from porelife._core import STRESSES, Array, InputError, Vector, counted, nearest_hint, option
from porelife.io.tables._headings import VOXEL, parse_heading, parse_unit
from porelife.io.tables._pore_headings import EDGE_DISTANCE, POSITIONS, SIZE_KEYS, SQRT_AREA, VOLUME
from porelife.io.tables._pore_sizes import extents_um, positive, sqrt_areas_um
from porelife.io.tables._table import Table

CYCLES = ("cycles", "cyclestofailure", "nf", "fatiguelife", "cyclesn")
KNOWN_NAMES = (
    "sqrt_area_um", "location", "projected_area_um2", "volume_um3", "equivalent_diameter_um", "ligament_um",
    "feret_max_um", "z_um", "y_um", "x_um", "cycles", "runout", "kt", "specimen",
    *STRESSES, "ratio", "design_life",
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
    doubts: list[str] = field(default_factory=list)


def read_listed(table: Table, load_axis: Vector) -> ListedSizes:
    known = [parse_heading(name).key for name in KNOWN_NAMES]
    for name in table.dialect.column or {}:
        if parse_heading(name).key not in known:
            raise InputError(
                f"{option('column')} sets {name!r}, which is not "
                f"used.{nearest_hint(name, list(KNOWN_NAMES))} Choose from {', '.join(KNOWN_NAMES)}."
            )
    if not table.find(*SIZE_KEYS):
        raise InputError(
            f"{table.name} has no column of sizes such as sqrt_area_um, only {table.listed}. "
            f"{_size_hint(table)}"
        )
    if table.cells.empty:
        raise InputError(f"{table.name} has no rows. Give one for each defect.")
    _refuse_unit_conflict(table)
    location = _locations(table)
    notes: list[str] = []
    doubts: list[str] = []
    ligament = ligament_column(table)
    mapped = {parse_heading(name).key for name in table.dialect.column or {}}
    if (column := table.find(*SQRT_AREA)) and ("sqrtarea" in mapped or "projectedarea" not in mapped):
        size_um = positive(table, column, 1)
        if (effective := table.find("sqrtareaeff")) and effective != column:
            size_um = np.fmax(size_um, table.micrometres(effective))
        if table.find("location") or not ligament:
            return ListedSizes(size_um, location, are_defects=True)
    else:
        table, notes = calibrated(table)
        size_um = sqrt_areas_um(table, np.array(load_axis) / np.linalg.norm(load_axis), notes, doubts)
    ligament_um = None
    if ligament:
        ligament_um = table.micrometres(ligament)
        notes.append(f"{ligament} stands for the ligament, though it may be measured in another direction.")
    return ListedSizes(
        size_um,
        location,
        False,
        ligament_um,
        _widths(table, load_axis),
        centres_of(table, notes),
        notes,
        doubts,
    )


def ligament_column(table: Table) -> str | None:
    """Elsewhere than in porelife's own pores.csv, a depth may be that of a surface defect."""
    return table.find(*EDGE_DISTANCE, *(["depth"] if "feret_max_um" in table.cells.columns else []))


def _refuse_unit_conflict(table: Table) -> None:
    """A unit that is given for no column, and differs from that of the sizes, must be meant for them."""
    given = parse_unit(table.dialect.length_unit or "")
    places = (form.format(axis) for form in POSITIONS for axis in "zyx")
    lengths = {*SIZE_KEYS, *EDGE_DISTANCE, *places}
    column = str(table.find(*SIZE_KEYS))
    own = table.headings[column].unit
    is_needed = any(heading.key in lengths and not heading.unit for heading in table.headings.values())
    if given and own and own.length != given.length and not is_needed:
        raise InputError(
            f"{table.name}, column {column}: its heading has another unit than "
            f"{option('length_unit', str(table.dialect.length_unit))}. Mend the heading, or leave that out."
        )


def _locations(table: Table) -> Array:
    if not (column := table.find("location", "defectlocation")):
        return np.full(len(table.cells), "", object)
    location: Array = np.array([_LOCATIONS.get(word) for word in table.words(column)], object)
    table.refuse(pd.isna(location), column, "Write surface, subsurface or internal, or leave it empty.")
    return location


def calibrated(table: Table) -> tuple[Table, list[str]]:
    """Settle a missing unit from the voxel size, or the voxel size from the table's voxel counts."""
    dialect = table.dialect
    volume = table.find(*VOLUME)
    if not volume:
        return table, []
    if table.headings[volume].unit and (count := table.find("nbofobj")):
        side_um = float(np.cbrt(np.median(positive(table, volume, 3) / table.numbers(count).clip(1))))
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


def _size_hint(table: Table) -> str:
    """The name to give follows from the unit."""
    names = {3: "volume_um3", 2: "projected_area_um2", 1: "sqrt_area_um"}
    powers = {column: heading.unit.power for column, heading in table.headings.items() if heading.unit}
    near = nearest_hint("sqrt_area_um", [str(column) for column in table.cells.columns]).lstrip()
    name = names[max(powers.values())] if powers and not near else names[1]
    return f"{near} Name one with {option('column', f'{name}=HEADER')}.".lstrip()


def _widths(table: Table, load_axis: Vector) -> Array | None:
    """The larger extent across the load, where the table has extents."""
    is_across = np.equal(load_axis, 0) | (np.count_nonzero(load_axis) > 1)
    widths_um = np.fmax.reduce(extents_um(table)[:, is_across], axis=1)
    return None if np.isnan(widths_um).all() else widths_um


def centres_of(table: Table, notes: list[str]) -> Array | None:
    lack = (
        "No columns of positions were recognised, so close pores are not merged. "
        f"If it has them, name each with {option('column', 'z_um=HEADER')}."
    )
    for pattern in POSITIONS:
        columns = [table.find(pattern.format(name)) for name in "zyx"]
        if columns.count(None) == 1:
            axis = "zyx"[columns.index(None)]
            lack = f"The table has no position along {axis}, so close pores are not merged."
        if not all(columns):
            continue
        if table.dialect.length_unit or all(table.headings[str(column)].unit for column in columns):
            centres_um = np.column_stack(
                [table.micrometres(str(column), axis=axis) for axis, column in enumerate(columns)]
            )
            table.refuse(
                np.abs(centres_um).max(axis=1) > 1e9, str(columns[0]), "Give a position within the part."
            )
            if unplaced := int(np.isnan(centres_um).any(axis=1).sum()):
                notes.append(
                    f"{counted(unplaced, 'row has', 'rows have')} no whole position, and cannot merge."
                )
            return centres_um
        lack = (
            f"The positions such as {columns[0]} have no unit, so close pores are not merged. "
            f"Give it with {option('length_unit')}."
        )
    notes.append(lack)
    return None
