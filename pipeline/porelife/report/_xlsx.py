"""Tables as an Excel workbook, in which text is never a formula.

openpyxl makes the workbook with its styles and headings. The rows are added to it here, column by column,
since making an object of each cell would take longer than the scan that found them.
"""

import io
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from porelife._core import yes_no

_MOST_ROWS = 1_048_575  # Excel's limit, less the headings
_MOST_LETTERS = 32_767  # and its limit for a cell
_ROWS_PER_WRITE = 10_000
_WIDTH = 15
_PROSE_WIDTH = 70
_LINE_POINTS = 15
_MOST_POINTS = 409  # Excel's highest row
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EMPTY = "<c/>"


@dataclass(frozen=True)
class SheetContent:
    """`infinity` is the word for it, in the columns where it has one."""

    table: pd.DataFrame
    headings: Sequence[str]
    infinity: Mapping[str, str]
    is_prose: bool = False  # its long texts are wrapped


def write_xlsx(path: Path, sheets: Mapping[str, SheetContent]) -> None:
    """A table that is too long for a sheet goes on in the next, as "Pores 2"."""
    book = Workbook(write_only=True)
    book.properties.creator = "porelife"
    rows = {}
    for name, sheet in sheets.items():
        for number, start in enumerate(range(0, max(len(sheet.table), 1), _MOST_ROWS), 1):
            table = sheet.table.iloc[start : start + _MOST_ROWS]
            text_style = _add_sheet(book, f"{name} {number}" if start else name, sheet, table)
            rows[f"xl/worksheets/sheet{len(book.worksheets)}.xml"] = _rows(table, sheet, text_style)
    buffer = io.BytesIO()
    book.save(buffer)
    with ZipFile(buffer) as empty, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as filled:
        for name in empty.namelist():
            head, end, tail = empty.read(name).partition(b"</sheetData>")
            with filled.open(name, "w") as file:
                file.write(head)
                for block in rows.get(name, ()):
                    file.write(block.encode())
                file.write(end + tail)


def _add_sheet(book: Any, name: str, sheet: SheetContent, table: pd.DataFrame) -> int:
    """With its headings alone. Gives the number of the style for its texts."""
    page = book.create_sheet(name)
    page.freeze_panes = "A2"
    cells = []
    for number, (heading, (_, column)) in enumerate(zip(sheet.headings, table.items(), strict=True), 1):
        longest = max((len(each) for each in column.head(100) if isinstance(each, str)), default=0)
        page.column_dimensions[get_column_letter(number)].width = min(max(_WIDTH, longest + 2), _PROSE_WIDTH)
        cell = WriteOnlyCell(page, _storable(heading))
        cell.data_type = "s"
        cell.font = Font(name="Calibri", size=11, bold=True)
        cell.fill = PatternFill("solid", fgColor="ECF3FA")
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        cells.append(cell)
    page.row_dimensions[1].height = _height(sheet.headings, _WIDTH)
    page.page_setup.orientation = "landscape"
    if sheet.is_prose:
        page.sheet_properties.pageSetUpPr.fitToPage = True
        page.page_setup.fitToHeight = 0
    else:
        page.auto_filter.ref = f"A1:{get_column_letter(len(cells))}{len(table) + 1}"
    page.append(cells)
    text = WriteOnlyCell(page)
    text.quotePrefix = True  # it stays text even when it is edited
    if sheet.is_prose:
        text.alignment = Alignment(wrap_text=True, vertical="top")
    return int(text.style_id)


def _rows(table: pd.DataFrame, sheet: SheetContent, text_style: int) -> Iterator[str]:
    for start in range(0, len(table), _ROWS_PER_WRITE):
        block = table.iloc[start : start + _ROWS_PER_WRITE]
        cells = np.full((len(block), block.shape[1] + 2), "", object)  # after the row's number and height
        cells[:, 0] = np.arange(len(block)) + start + 2
        if sheet.is_prose:
            cells[:, 1] = [f' ht="{_height(row, _PROSE_WIDTH)}" customHeight="1"' for row in block.to_numpy()]
        formats = []
        for index, (name, column) in enumerate(block.items(), 2):
            values = column.to_numpy()
            if values.dtype.kind in "iuf" and np.isfinite(values).all():
                cells[:, index] = values
                formats.append("<c><v>%.7g</v></c>" if values.dtype.kind == "f" else "<c><v>%d</v></c>")
            else:
                codes, kinds = pd.factorize(column)
                infinity = sheet.infinity.get(str(name), "∞")
                texts = [_cell(kind, infinity, text_style) for kind in kinds.tolist()]
                cells[:, index] = np.array([*texts, _EMPTY], object)[codes]
                formats.append("%s")
        yield f'<row r="%d"%s>{"".join(formats)}</row>' * len(block) % tuple(cells.reshape(-1).tolist())


def _height(texts: Iterable[str], width: int) -> int:
    """In points. Not every spreadsheet fits a row to its wrapped text when it opens a file."""
    lines = max(len(textwrap.wrap(text, width)) for text in texts)
    return min(_LINE_POINTS * max(lines, 1), _MOST_POINTS)


def _cell(value: Any, infinity: str, text_style: int) -> str:
    if isinstance(value, bool | np.bool_):
        value = yes_no(value)
    elif isinstance(value, int):
        return f"<c><v>{value}</v></c>"
    elif isinstance(value, float):
        if math.isfinite(value):
            return f"<c><v>{value:.7g}</v></c>"
        value = infinity if value > 0 else "−∞"
    if not (text := escape(_storable(str(value)))):
        return _EMPTY
    return f'<c s="{text_style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _storable(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)[:_MOST_LETTERS]
