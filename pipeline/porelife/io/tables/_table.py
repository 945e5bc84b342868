"""The one reader of tables: defects, batches, lives and layouts."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from porelife._core import Array, InputError, nearest_hint, option
from porelife.io.tables._grid import CellGrid, read_grid
from porelife.io.tables._headings import VOXEL, Heading, Unit, parse_heading, parse_unit, unit_within
from porelife.io.tables._numbers import marks_shown, parse_number
from porelife.io.tables._unit_rows import with_unit_rows

_MISSING = ("", "nan", "na", "n/a", "#n/a", "none", "null", "-", "–", "—", "?")
_SUMMARY = re.compile(r"(totals?|sum|mean|average|summe|gesamt|mittelwert)( value)?:?", re.IGNORECASE)
_NAMING = ("id", "name", "specimen", "sample", "label", "part", "probe", "serial", "order")
_LONGEST_DEFECT_UM = 20_000


@dataclass(frozen=True)
class Dialect:
    """What the user says of a table, where the table itself leaves it open."""

    column: Mapping[str, str] | None = None
    length_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    voxel_um: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class Table:
    """Cells as they were written, indexed by their row as a spreadsheet counts it."""

    name: str
    cells: pd.DataFrame
    dialect: Dialect = field(default_factory=Dialect)
    delimiter: str | None = "cells"
    warnings: tuple[str, ...] = ()

    @cached_property
    def headings(self) -> dict[str, Heading]:
        """By column. One that `--column` maps takes that name, and its unit if nothing else gives one."""
        headings = {column: parse_heading(str(column)) for column in self.cells.columns}
        for name, header in (self.dialect.column or {}).items():
            matches = [c for c in headings if str(c) == header] or [
                c for c in headings if str(c).casefold() == header.strip().casefold()
            ]
            matches = matches or [
                column for column, heading in headings.items() if heading.key == parse_heading(header).key
            ]
            if len(matches) != 1:
                hint = nearest_hint(header, [str(column) for column in headings])
                raise InputError(
                    f"{option('column')} names {header!r}, "
                    f"but {self.name} has no one such column.{hint} Its columns are {self.listed}."
                )
            wanted = parse_heading(name)
            own = headings[matches[0]]
            headings = {
                column: Heading("") if heading.key == wanted.key else heading
                for column, heading in headings.items()
            }
            unit = own.unit or (unit_within(str(matches[0])) if wanted.unit else None)
            unit = unit or (None if self.dialect.length_unit else wanted.unit)
            # A closing "in" may be inches, or a unit that was cut off.
            unclear = "in" if wanted.unit and re.search(r"[\s_]in$", str(matches[0]), re.IGNORECASE) else None
            headings[matches[0]] = Heading(wanted.key, unit, own.unknown_unit or unclear)
        return headings

    @property
    def listed(self) -> str:
        return ", ".join(map(str, self.cells.columns[:40]))

    def find(self, *keys: str) -> str | None:
        """The column with the first of these names that is there. Of two, the one not in voxels."""
        for key in keys:
            matches = [column for column, heading in self.headings.items() if heading.key == key]
            units = {column: self.headings[column].unit for column in matches}
            matches = [
                column for column, unit in units.items() if not unit or unit.length != VOXEL
            ] or matches
            if len(matches) > 1:
                raise InputError(
                    f"{self.name} has both {matches[0]!r} and {matches[1]!r}. Remove one, "
                    f"or choose with {option('column')}."
                )
            if matches:
                return matches[0]
        return None

    def refuse(self, faulty: Array, column: str, mend: str) -> None:
        if faulty.any():
            self._refuse_row(int(np.argmax(faulty)), column, mend)

    def _refuse_row(self, row: int, column: str, mend: str) -> NoReturn:
        cell = self.cells[column].iloc[row]
        what = "the cell is empty" if cell == "" or pd.isna(cell) else f"{str(cell)[:60]!r} cannot be used"
        raise InputError(f"{self.name}, row {self.cells.index[row]}, column {column}: {what}. {mend}")

    def words(self, column: str) -> Array:
        """Each cell in lower case, with letters and digits only."""
        codes, kinds = pd.factorize(self.cells[column])
        texts = [
            f"{kind:g}" if isinstance(kind, float) else re.sub(r"(?<=\d)[.,]0+$", "", str(kind))
            for kind in kinds
        ]
        words: Array = np.array([*(re.sub(r"[\W_]+", "", text.casefold()) for text in texts), ""], object)[
            codes
        ]
        return words

    def numbers(self, column: str, cells: pd.Series | None = None) -> Array:
        """NaN where a cell is empty or says so. Any other cell that is no number is refused."""
        cells = self.cells[column] if cells is None else cells
        if cells.dtype.kind in "iuf":
            return np.asarray(cells.to_numpy(float, na_value=np.nan))
        mark = self._decimal_mark(column, cells)
        values = (
            pd.to_numeric(cells, errors="coerce").to_numpy(float, copy=True)
            if mark == "."
            else np.full(len(cells), np.nan)
        )
        pending = np.flatnonzero(np.isnan(values))
        for row, cell in zip(pending.tolist(), cells.iloc[pending].tolist(), strict=True):
            if not isinstance(cell, str):
                values[row] = np.nan if pd.isna(cell) else cell
            elif (value := parse_number(cell, mark)) is not None:
                values[row] = value
            elif cell.strip().lower() in ("inf", "infinity"):
                values[row] = np.inf
            elif cell.strip().lower() not in _MISSING:
                self._refuse_row(
                    row,
                    column,
                    "Give a plain number, "
                    f"with a decimal {'point' if mark == '.' else 'comma'} like the rest.",
                )
        return values

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        """From columns that hold nothing but numbers, since a name such as 1.2 proves nothing."""
        heads = (self.cells[column].head(200).tolist() for column in self.cells.columns)
        numeric = (
            cells
            for cells in heads
            if all(
                cell == "" or any(parse_number(str(cell), mark) is not None for mark in ".,")
                for cell in cells
            )
        )
        return set().union(*map(marks_shown, numeric))

    def _decimal_mark(self, column: str, cells: pd.Series) -> str:
        if self.dialect.decimal:
            return "." if self.dialect.decimal == "point" else ","
        texts = cells.tolist()
        if shown := marks_shown(
            cell for cell in texts if isinstance(cell, str) and ("." in cell or "," in cell)
        ):
            return max(shown)
        marked = [
            row
            for row, cell in enumerate(texts)
            if isinstance(cell, str) and parse_number(cell, ".") != parse_number(cell, ",")
        ]
        if not marked or len(self._marks_elsewhere) == 1:
            return max(self._marks_elsewhere if marked else ".")
        # Points before three digits are decimals where commas part the cells, or where every cell has one
        # and no defect could be as long as thousands would make it.
        unit = self.headings[column].unit
        too_long = (
            unit is not None
            and unit.power == 1
            and not isinstance(unit.length, str)
            and unit.length * max(parse_number(texts[row], ",") or 0 for row in marked) > _LONGEST_DEFECT_UM
        )
        if not any("," in texts[row] for row in marked) and (
            self.delimiter == "," or (too_long and len(marked) == len(texts) and self.delimiter != ";")
        ):
            return "."
        self._refuse_row(
            marked[0],
            column,
            "Its mark could be for decimals or for thousands. "
            f"Add {option('decimal', 'point')} or {option('decimal', 'comma')}.",
        )

    def micrometres(self, column: str, power: int = 1, *, axis: int | None = None) -> Array:
        """Lengths, areas or volumes, in µm to that power. A position in voxels needs its `axis`."""
        heading = self.headings[column]
        given = self.dialect.length_unit
        unit = heading.unit or (parse_unit(given) if given else None)
        if unit is None or heading.unknown_unit:
            cause = (
                f"the unit {heading.unknown_unit!r} is unknown" if heading.unknown_unit else "it has no unit"
            )
            raise InputError(
                f"{self.name}, column {column}: {cause}. Add one such as [µm] to the heading, "
                f"or give {option('length_unit')}."
            )
        if heading.unit and unit.length != VOXEL and unit.power != power:
            kind = ("a length", "an area", "a volume")
            raise InputError(
                f"{self.name}, column {column}: its unit is that of {kind[unit.power - 1]}, "
                f"but it should be {kind[power - 1]}."
            )
        return self.numbers(column, self._without_unit(column, unit)) * self._scale(column, unit, power, axis)

    def _without_unit(self, column: str, unit: Unit) -> pd.Series:
        """The cells, less a repetition of the column's unit."""
        cells = self.cells[column]
        found = (
            re.fullmatch(r".*[0-9]\s*([^\W\d]+\^?[23]?)", str(cells.iloc[0])[:60].strip())
            if len(cells)
            else None
        )
        return (
            cells.astype(str).str.strip().str.removesuffix(found[1])
            if found and parse_unit(found[1]) == unit
            else cells
        )

    def _scale(self, column: str, unit: Unit, power: int, axis: int | None) -> float:
        if not isinstance(unit.length, str):
            return unit.length**power
        if not (voxel_um := self.dialect.voxel_um):
            raise InputError(
                f"{self.name}, column {column} is in voxels. Give their size with {option('voxel_um')}."
            )
        return (
            float(np.prod(voxel_um))
            if power == 3
            else max(voxel_um) ** power
            if axis is None
            else voxel_um[axis]
        )

    def carried(self) -> pd.DataFrame:
        """The cells for a result's own CSV: as they were, but with decimal commas made points."""
        table = self.cells.copy()
        if self.dialect.decimal == "comma" or (not self.dialect.decimal and self._marks_elsewhere == {","}):
            for column in table.columns:
                texts = [cell for cell in table[column].tolist() if isinstance(cell, str) and cell]
                if (
                    not self.headings[column].key.startswith(_NAMING)
                    and any("," in text for text in texts)
                    and all(
                        parse_number(text, ",") is not None and not re.match("0[0-9]", text) for text in texts
                    )
                ):
                    table[column] = replace(self, dialect=Dialect(decimal="comma")).numbers(column)
        return table


def read_table(path: Path, keys: Collection[str], dialect: Dialect) -> Table:
    """`keys` are names of which the row of headings has at least one."""
    keys = {*keys, *(parse_heading(header).key for header in (dialect.column or {}).values())} - {""}
    grid = read_grid(
        path, lambda cell: parse_heading(cell).key in keys, encoding=dialect.encoding, sheet=dialect.sheet
    )
    return table_of(grid, str(path), dialect)


def table_of(grid: CellGrid, name: str, dialect: Dialect) -> Table:
    header = [" ".join(str(cell).split()) for cell in grid.header]
    width = len(header)
    rows = grid.rows
    header, skipped = with_unit_rows(header, rows, name)
    rows = rows[skipped:]
    first = grid.header_row + 1 + skipped
    numbers = []
    kept = []
    for number, row in enumerate(rows, first):
        if len(row) > width and any(str(cell).strip() for cell in row[width:]):
            raise InputError(
                f"{name}, row {number} has {len(row)} cells, but there are {width} headings. "
                "Look for a stray or unquoted separator."
            )
        if (len(row) == width and str(row[0]).strip()) or any(str(cell).strip() for cell in row):
            numbers.append(number)
            kept.append(row if len(row) == width else [*row, *[""] * width][:width])
    cells = pd.DataFrame(kept, index=numbers, columns=range(width), dtype=object)
    used = [
        place
        for place, heading in enumerate(header)
        if heading or (cells[place].astype(str).str.strip() != "").any()
    ]
    names = pd.Index([header[place] or f"column_{place + 1}" for place in used])
    if names.has_duplicates:
        raise InputError(f"{name} has two columns named {names[names.duplicated()][0]!r}. Rename one.")
    for number, row in zip(numbers[-8:], kept[-8:], strict=True):
        if label := next((cell for cell in row[:2] if _SUMMARY.fullmatch(str(cell).strip())), None):
            raise InputError(f"{name}, row {number} is a summary ({label}), and no entry. Remove it.")
    return Table(name, cells[used].set_axis(names, axis=1), dialect, grid.delimiter, grid.warnings)


def table_from_frame(frame: pd.DataFrame, dialect: Dialect) -> Table:
    if frame.columns.has_duplicates:
        raise InputError(
            f"The table has two columns named {frame.columns[frame.columns.duplicated()][0]!r}. Rename one."
        )
    return Table("The table", frame.set_axis(range(2, len(frame) + 2)), dialect, ",")


def text_of(cell: Any) -> str:
    return "" if pd.isna(cell) else str(cell).strip()
