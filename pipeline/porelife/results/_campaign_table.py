"""The table of a campaign: one row per fracture surface."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import InputError
from porelife.io import local_path
from porelife.io.micrographs import ROI_SUFFIXES
from porelife.io.tables import CYCLES, Dialect, Table, parse_heading, read_lives, read_table, text_of
from porelife.results._folder import read_result
from porelife.results._job_files import with_paths_from
from porelife.settings import FRACTURE, check_folder_name, setting_columns

_ALIASES = {
    **dict.fromkeys(("specimenid", "sample", "sampleid", "name", "id"), "specimen"),
    **dict.fromkeys(("micrograph", "imagefile", "file"), "image"),
    **dict.fromkeys(("r", "rratio", "stressratio", "loadratio"), "ratio"),
    **dict.fromkeys(("defecttype", "origintype"), "pore_type"),
    **dict.fromkeys(("outlinefile", "outlines"), "outline"),
    **dict.fromkeys(("maxstress", "maximumstress", "maxstressmpa"), "stress_max_mpa"),
    "roifile": "roi",
    "maskfile": "mask",
    "click": "at",
    "pixelsize": "pixel_um",
    "tilt": "tilt_deg",
}
_EMPTY = ("", "-", "–", "n/a")
_CLICK_COLUMNS = (("atx", "aty"), ("clickx", "clicky"), ("x", "y"))
# A laboratory's own columns may bear these names too, as for the box that a specimen is kept in.
_CELL_PATTERNS = {"box": r"(.*\d[\s,;]){3}.*", "reading": r"[123]([.,]0)?"}


@dataclass(frozen=True)
class SpecimenRow:
    """Two rows of one specimen are the halves of its break."""

    specimen: str
    image: Path | None
    settings: dict[str, Any]
    carried: dict[str, Any]


def read_specimen_rows(path: Path, dialect: Dialect) -> tuple[list[SpecimenRow], tuple[str, ...]]:
    """The rows, and the table's warnings."""
    table = read_table(path, ["image", "micrograph", "imagefile"], dialect)
    if table.cells.empty:
        raise InputError(f"{path} has no rows. Give one for each specimen.")
    names = ["specimen", "image", "outline", *(name for name in FRACTURE if name not in ("cycles", "runout"))]
    known = {parse_heading(name).key: name for name in names if _may_be_setting(table, name)}
    taken = {known[heading.key] for heading in table.headings.values() if heading.key in known}
    known |= {key: name for key, name in _ALIASES.items() if name not in taken}
    lives, life_columns = _lives(table)
    clicks, click_columns = ({}, []) if table.find("at", "click") else _clicks(table)
    columns, used = setting_columns(table, known, skipped=[*life_columns, *click_columns])
    if "image" not in columns:
        raise InputError(
            f"{path} has no column image, only {table.listed}. Name the column of micrographs so."
        )
    carried = table.carried().drop(columns=[*used, *life_columns, *click_columns])
    rows = []
    for index in range(len(table.cells)):
        cells = {
            name: values[index]
            for name, values in (columns | lives | clicks).items()
            if values[index] not in _EMPTY
        }
        outline = cells.pop("outline", None)
        if outline and (result := local_path(path.parent, outline)).is_dir():
            cells = _outline_of(result) | cells
        elif outline:
            is_click = not any(character.isalpha() for character in outline)
            cells["at" if is_click else "roi" if outline.lower().endswith(ROI_SUFFIXES) else "mask"] = outline
        cells = with_paths_from(path.parent, cells)
        image = Path(cells.pop("image")) if "image" in cells else None
        if not (image or cells.keys() & {"specimen", "cycles"}):
            continue
        name = cells.pop("specimen", None) or (image.stem if image else f"row {table.cells.index[index]}")
        rows.append(SpecimenRow(name, image, cells, carried.iloc[index].to_dict()))
    _check_names(rows, path, named="specimen" in columns)
    if not rows:
        raise InputError(f"{path} names no image. Give one for each specimen.")
    unread = f"Not read, but carried through: {', '.join(map(str, carried.columns))}."
    lacking = {
        "No column gives an outline or a click (outline, or at_x and at_y), "
        "so origins are sought by their marks.": not clicks
        and not columns.keys() & {"outline", "roi", "mask", "at", "box"},
        "No column gives the tested life (cycles).": not lives,
    }
    return rows, (
        *table.warnings,
        *(f"{text} {unread}" for text, holds in lacking.items() if holds and len(carried.columns)),
    )


def _may_be_setting(table: Table, name: str) -> bool:
    if name not in _CELL_PATTERNS:
        return True
    column = table.find(name)
    cells = [text for cell in table.cells[column] if (text := text_of(cell)) not in _EMPTY] if column else []
    fitting = sum(bool(re.fullmatch(_CELL_PATTERNS[name], text)) for text in cells)
    return bool(column) and 2 * fitting >= len(cells)


def _outline_of(result: Path) -> dict[str, Any]:
    """The settings that measure an image as an earlier result did."""
    summary = read_result(result, "fracture")
    kept = ("pixel_um", "scale_bar_um", "data_bar_px", "tilt_deg", "tilt_axis", "confirmed_by", "pore_type")
    settings = {name: value for name in kept if (value := summary["settings"][name]) is not None}
    return settings | {
        "roi": str(result.resolve() / "outlines.json"),
        "edge": "none" if summary["edge"] == "none" else "auto",
    }


def _lives(table: Table) -> tuple[dict[str, list[Any]], list[str]]:
    column = table.find(*CYCLES)
    runout = table.find("runout")
    if not column:
        return {}, []
    cycles, ran_out = read_lives(table, column, runout)
    table.refuse(ran_out & np.isnan(cycles), column, "Give the cycles at which the run-out was stopped.")
    lives = {
        "cycles": ["" if np.isnan(each) else each for each in cycles.tolist()],
        "runout": [each or "" for each in ran_out.tolist()],
    }
    return lives, [column, *filter(None, [runout])]


def _clicks(table: Table) -> tuple[dict[str, list[Any]], list[str]]:
    """Columns x and y are a click only if they are in pixels, or are named for it."""
    for keys in _CLICK_COLUMNS:
        columns = [column for key in keys if (column := table.find(key))]
        units = [table.headings[column].unit for column in columns]
        if len(columns) == 2 and all(
            isinstance(unit.length, str) if unit else keys != ("x", "y") for unit in units
        ):
            points = np.column_stack([table.numbers(column) for column in columns])
            table.refuse(
                np.isnan(points).sum(axis=1) == 1, columns[0], "Give both x and y of the click, or neither."
            )
            return {"at": ["" if np.isnan(point).any() else point.tolist() for point in points]}, columns
    return {}, []


def _check_names(rows: list[SpecimenRow], path: Path, named: bool) -> None:
    names = [row.specimen.casefold() for row in rows]
    for row, name in zip(rows, names, strict=True):
        check_folder_name(row.specimen)
        same = [other for other, other_name in zip(rows, names, strict=True) if other_name == name]
        if len(same) > (2 if named else 1) or any(other.specimen != row.specimen for other in same):
            raise InputError(
                f"{path}: {len(same)} rows are of the specimen {row.specimen!r}. "
                "Give each its own name in a column specimen; only the two halves of a break share one."
            )
        for key in ("stress_max_mpa", "stress_range_mpa", "stress_amplitude_mpa", "ratio", "cycles"):
            if len({other.settings[key] for other in same if key in other.settings}) > 1:
                raise InputError(
                    f"{path}: the two rows of {row.specimen!r} differ in {key}, "
                    "so they are no halves of one break. Name them apart."
                )
