"""Tables of defect sizes."""

import csv
import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from porelife._errors import InputError
from porelife._validation import nearest_hint
from porelife.murakami._rules import BAND_COLUMNS

_LOCATIONS = {
    "surface": "surface",
    "subsurface": "subsurface",
    "sub-surface": "subsurface",
    "internal": "internal",
    "interior": "internal",
}
_ROWS_PER_WRITE = 20_000
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_UNKNOWN = ("", "unknown", "nan", "none", "?")


def read_table(path: Path) -> pd.DataFrame:
    """Every cell as text, so that columns which are only carried through stay as they were."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header = file.readline()
        delimiter = max(",;\t", key=header.count)
        rows = pd.read_csv(
            path, sep=delimiter, header=None, dtype=str, keep_default_na=False, encoding="utf-8-sig"
        )
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (UnicodeDecodeError, csv.Error, pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise InputError(
            f"{path} cannot be read as a table ({str(error).strip()}). Save it as CSV in UTF-8."
        ) from None
    return rows.iloc[1:].set_axis([name.strip() for name in rows.iloc[0]], axis=1).reset_index(drop=True)


def defects_from_table(table: pd.DataFrame, name: str) -> tuple[pd.DataFrame, list[str]]:
    """Add `sqrt_area_eff_um` and a clean `location`, and return what had to be assumed."""
    if len(repeated := table.columns[table.columns.duplicated()]):
        raise InputError(f"{name} has two columns named {repeated[0]!r}. Rename one.")
    column = next((column for column in ("sqrt_area_um", "sqrt_area_eff_um") if column in table), None)
    if column is None:
        columns = [str(column) for column in table.columns]
        raise InputError(
            f"{name} has no column sqrt_area_um, only "
            f"{', '.join(columns)}.{nearest_hint('sqrt_area_um', columns)} Rename the column of sizes."
        )
    if table.empty:
        raise InputError(f"{name} has no rows. Give one for each defect.")
    size_um = pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
    _refuse_first(
        ~(np.isfinite(size_um) & (size_um > 0)),
        table[column],
        name,
        "Give a size in µm above 0, with a point for decimals.",
    )
    effective_um = np.fmax(size_um, pd.to_numeric(table.get("sqrt_area_eff_um", np.nan), errors="coerce"))
    given = table["location"] if "location" in table else pd.Series("", index=table.index, name="location")
    codes, words = pd.factorize(given.fillna(""))
    words = [str(word).strip().lower() for word in words]
    unreadable = np.array([word not in _LOCATIONS and word not in _UNKNOWN for word in words])[codes]
    _refuse_first(unreadable, given, name, "Write surface, subsurface or internal, or leave it empty.")
    unknown = int(np.array([word in _UNKNOWN for word in words])[codes].sum())
    warnings = [
        f"{unknown:,} of {len(table):,} defects have no location and count as surface defects."
    ] * bool(unknown)
    location = np.array([_LOCATIONS.get(word, "surface") for word in words], object)[codes]
    return table.assign(
        **{column: size_um, "location": location, "sqrt_area_eff_um": effective_um}, **_bands(table)
    ), warnings


def _bands(table: pd.DataFrame) -> dict[str, pd.Series]:
    """The size bands of a scan's own defects.csv, which arrive as text."""
    if not set(BAND_COLUMNS) <= set(table.columns):
        return {}
    sizes = {
        name: pd.to_numeric(table[name], errors="coerce") for name in BAND_COLUMNS if name.endswith("_um")
    }
    return sizes | {"truncated": table["truncated"].astype(str).str.strip().str.lower().isin(["true", "1"])}


def _refuse_first(
    faulty: np.ndarray[tuple[int], np.dtype[np.bool_]], cells: pd.Series, name: str, mend: str
) -> None:
    if faulty.any():
        row = int(np.argmax(faulty))
        raise InputError(
            f"{name}, row {row + 2}, column {cells.name}: {cells.iloc[row]!r} cannot be used. {mend}"
        )


def write_table(table: pd.DataFrame, path: Path, *, exact: Collection[str] = ()) -> None:
    """CSV with 7 digits, or all in the `exact` columns. One format call per block outruns pandas."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_quoted(str(name)) for name in table.columns) + "\n")
        for start in range(0, len(table), _ROWS_PER_WRITE):
            block = table.iloc[start : start + _ROWS_PER_WRITE]
            cells, formats = np.empty(block.shape, object), []
            for index, (name, column) in enumerate(block.items()):
                values = column.to_numpy()
                number = "%r" if name in exact else "%.7g"
                if values.dtype.kind in "iub" or (values.dtype.kind == "f" and not np.isnan(values).any()):
                    cells[:, index] = values
                    formats.append(number if values.dtype.kind == "f" else "%s")
                else:
                    codes, kinds = pd.factorize(column)
                    texts = [
                        number % kind if values.dtype.kind == "f" else _quoted(str(kind))
                        for kind in kinds.tolist()
                    ]
                    cells[:, index] = np.array([*texts, ""], object)[codes]
                    formats.append("%s")
            file.write((",".join(formats) + "\n") * len(block) % tuple(cells.reshape(-1).tolist()))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
