"""A text file or workbook as rows of cells, before any of them has a meaning."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from porelife._core import InputError, option
from porelife.io._limits import SHEET_CELLS, TABLE_BYTES, TABLE_COLUMNS, read_limited
from porelife.io._text import decode

SpecimenRow = Sequence[Any]
_DELIMITERS = "\t;,"
_SEARCHED_ROWS = 100
_NO_DELIMITER = "\x1f"


@dataclass(frozen=True)
class CellGrid:
    """`rows` follow the `header`, which is row `header_row` as a spreadsheet counts them."""

    header: SpecimenRow
    rows: list[SpecimenRow]
    header_row: int
    delimiter: str | None
    warnings: tuple[str, ...] = ()


def read_grid(
    path: Path, is_wanted: Callable[[str], bool], *, encoding: str | None, sheet: str | None
) -> CellGrid:
    """The header is the first row with an `is_wanted` heading over numbers, or else the widest candidate."""
    data = read_limited(path, TABLE_BYTES, "a table")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or password-protected Excel file. Save it as .xlsx or CSV, without a password."
        )
    grid = (
        _from_workbook(data, path, is_wanted, sheet)
        if data.startswith(b"PK")
        else parse_text(data, path, is_wanted, encoding)
    )
    if len(grid.header) > TABLE_COLUMNS:
        raise InputError(
            f"{path} has {len(grid.header):,} columns, over the limit of {TABLE_COLUMNS:,}. "
            "Check that it is the right file."
        )
    return grid


def _width(row: SpecimenRow) -> int:
    return sum(cell not in (None, "") for cell in row)


def _find_header(rows: Sequence[SpecimenRow], is_wanted: Callable[[str], bool]) -> tuple[bool, int, int]:
    """Whether a wanted heading was seen, the header's width, and its index."""
    wanted = [
        index
        for index, row in enumerate(rows)
        if any(isinstance(cell, str) and len(cell) < 200 and is_wanted(cell) for cell in row[:TABLE_COLUMNS])
    ]
    # A title may use a wanted word too, but has no numbers beneath it.
    over_numbers = [index for index in wanted if _heads_numbers(rows[index:], is_wanted)]
    index = max(
        over_numbers[:1] or wanted[:3] or range(len(rows)), key=lambda index: _width(rows[index]), default=0
    )
    return bool(wanted), _width(rows[index]) if rows else 0, index


def _heads_numbers(rows: Sequence[SpecimenRow], is_wanted: Callable[[str], bool]) -> bool:
    places = [place for place, cell in enumerate(rows[0][:TABLE_COLUMNS]) if is_wanted(str(cell)[:200])]
    for row in itertools.islice(filter(_width, rows[1:]), 3):  # the first may hold short names and units
        if any(re.match(r"\W{0,2}[0-9]", str(row[place])) for place in places if place < len(row)):
            return True
        if any(is_wanted(str(cell)[:200]) for cell in row[:TABLE_COLUMNS]):
            break
    return False


def parse_text(
    data: bytes, name: object, is_wanted: Callable[[str], bool], encoding: str | None = None
) -> CellGrid:
    text, assumed = decode(data, name, encoding)
    text = text.rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{name} is not a text table. Give CSV, TSV or xlsx.")

    def rows(delimiter: str, source: str, strict: bool) -> Any:
        return csv.reader(
            io.StringIO(source, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
        )

    try:
        found = {
            each: _find_header(
                list(itertools.islice(rows(each, text[:100_000], False), _SEARCHED_ROWS)), is_wanted
            )
            for each in _DELIMITERS
        }
        delimiter = max(found, key=lambda each: found[each][:2])
        _, width, index = found[delimiter]
        # With a single column, a comma can only be part of a number.
        lone = (
            width == 1
            and len(next(itertools.islice(rows(delimiter, text[:100_000], False), index, None), [])) == 1
        )
        reader = rows(_NO_DELIMITER if lone else delimiter, text, True)
        every = list(reader)
    except csv.Error as error:
        raise InputError(
            f"{name} cannot be read as a table: {error}. Look for a quotation mark that is never closed."
        ) from None
    if index >= len(every) or not width:
        raise InputError(f"{name} is empty. Give a table with a row of headings.")
    notes: tuple[str, ...] = ()
    if assumed and any(character not in "µ²³°" for character in set(text) if not character.isascii()):
        notes = (
            f"{name} is not UTF-8, and is read as Western European (cp1252). "
            f"If its names look wrong, give {option('encoding')}.",
        )
    return CellGrid(every[index], every[index + 1 :], index + 1, None if lone else delimiter, notes)


def _from_workbook(data: bytes, path: Path, is_wanted: Callable[[str], bool], sheet: str | None) -> CellGrid:
    import openpyxl

    try:
        if (
            size := sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        ) > TABLE_BYTES:
            raise InputError(
                f"{path} unpacks to {size:,} bytes, over the limit of {TABLE_BYTES:,}. Save it as CSV."
            )
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it skips
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {
                each.title: each
                for each in book.worksheets
                if each.title == sheet or (not sheet and each.sheet_state == "visible")
            }
            if not sheets:
                raise InputError(
                    f"{path} has no sheet {sheet!r}, only {', '.join(book.sheetnames)}. "
                    f"Choose one with {option('sheet')}."
                )
            found = {
                title: _find_header(
                    list(itertools.islice(_sheet_rows(each, path), _SEARCHED_ROWS)), is_wanted
                )
                for title, each in sheets.items()
            }
            if len(fitting := [title for title, (wanted, _, _) in found.items() if wanted]) > 1:
                raise InputError(
                    f"{path} has tables on several sheets: {', '.join(fitting)}. "
                    f"Choose one with {option('sheet')}."
                )
            title = max(found, key=lambda title: found[title][:2])
            rows = list(_sheet_rows(sheets[title], path))
            index = found[title][2]
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
            _refuse_uncomputed(sheets[title], formulas, path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zip, XML and the library each have errors of their own
        raise InputError(
            f"{path} is damaged or no xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None
    if not found[title][1]:
        raise InputError(f"{path} is empty. Give a table with a row of headings.")
    return CellGrid(rows[index], rows[index + 1 :], index + 1, "cells")


def _sheet_rows(sheet: Any, path: Path) -> Iterator[SpecimenRow]:
    sheet.reset_dimensions()  # some writers state them wrongly
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        if (cells := cells + len(row) + 10) > SHEET_CELLS:
            raise InputError(f"{path} has over {SHEET_CELLS:,} cells on a sheet. Save it as CSV.")
        kept = [
            ""
            if cell is None
            else cell
            if type(cell) in (int, float)
            else str(cell).removesuffix(" 00:00:00")
            for cell in row
        ]
        while kept and kept[-1] == "":
            kept.pop()
        yield kept


def _refuse_uncomputed(values: Any, formulas: Any, path: Path) -> None:
    """A formula that a script wrote has no value yet, and would pass for an empty cell."""
    formulas.reset_dimensions()
    for computed, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for value, formula in zip(computed, written, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                raise InputError(
                    f"{path}, row {formula.row}, column {formula.column_letter}: "
                    "its formula was never computed. "
                    "Open the file in a spreadsheet and save it."
                )
