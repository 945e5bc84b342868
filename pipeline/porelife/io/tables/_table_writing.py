"""Writing CSV that spreadsheets open safely."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from porelife.io.tables._numbers import parse_number

_ROWS_PER_WRITE = 20_000
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(table: pd.DataFrame, path: Path, *, exact: Collection[str] = ()) -> None:
    """CSV with 7 digits, or all in the `exact` columns. One format call per block outruns pandas."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_cell(str(name)) for name in table.columns) + "\n")
        for start in range(0, len(table), _ROWS_PER_WRITE):
            block = table.iloc[start : start + _ROWS_PER_WRITE]
            cells = np.empty(block.shape, object)
            formats = []
            for index, (name, column) in enumerate(block.items()):
                values = column.to_numpy()
                number = "%r" if name in exact else "%.7g"
                if values.dtype.kind in "iub" or (values.dtype.kind == "f" and not np.isnan(values).any()):
                    cells[:, index] = values
                    formats.append(number if values.dtype.kind == "f" else "%s")
                else:
                    codes, kinds = pd.factorize(column)
                    texts = [
                        number % kind if values.dtype.kind == "f" else _cell(str(kind))
                        for kind in kinds.tolist()
                    ]
                    cells[:, index] = np.array([*texts, ""], object)[codes]
                    formats.append("%s")
            file.write((",".join(formats) + "\n") * len(block) % tuple(cells.reshape(-1).tolist()))


def _cell(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    if (
        text.lstrip(" ").startswith(_FORMULA_STARTS)
        and parse_number(text, ".") is None
        and text not in ("-", "-inf")
    ):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
