"""The scans of a batch: their names, and the table that lists them."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from porelife._errors import InputError
from porelife._settings import STRESSES, Settings
from porelife.io._headings import Heading, parse_heading
from porelife.io._table import Dialect, Table, read_table, text_of
from porelife.io._toml import with_paths_from

INDEX = "batch.csv"
_NUMERIC = (
    *STRESSES,
    "voxel_um",
    "threshold",
    "sensitivity",
    "min_voxels",
    "hv",
    "microstructure_um",
    "ratio",
    "design_life",
    "detection_limit_um",
)
_FORBIDDEN_IN_NAMES = set('/\\:*?"<>|')


@dataclass(frozen=True)
class Entry:
    volume: Path
    name: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    carried: Mapping[str, Any] = field(default_factory=dict)


def entries_of_table(path: Path, dialect: Dialect) -> list[Entry]:
    table = read_table(path, ["volume"], dialect)
    if table.cells.empty:
        raise InputError(f"{path} has no rows. Give one for each scan.")
    known = {parse_heading(name).key: name for name in ["volume", "name", *Settings.model_fields]}
    known |= {key.removesuffix("mpa"): name for key, name in known.items()}  # as in "Stress max [MPa]"
    columns = {}
    for column, heading in table.headings.items():
        if name := known.get(heading.key):
            columns[name] = _setting_cells(table, column, name)
        elif meant := _setting_meant(heading, known):
            raise InputError(
                f"{path}: the column {column!r} is no setting. Did you mean {meant}? Otherwise rename it."
            )
    if "volume" not in columns:
        raise InputError(
            f"{path} has no column volume, only {table.listed}. Name the column of scan paths so."
        )
    table.refuse(np.equal(columns["volume"], ""), str(table.find("volume")), "Give the scan's path.")
    carried = table.carried().drop(
        columns=[column for column, heading in table.headings.items() if heading.key in known]
    )
    entries = []
    for row in range(len(table.cells)):
        cells = with_paths_from(
            path.parent, {name: values[row] for name, values in columns.items() if values[row] != ""}
        )
        entries.append(
            Entry(Path(cells.pop("volume")), cells.pop("name", ""), cells, carried.iloc[row].to_dict())
        )
    written: dict[Path, str] = {}
    for entry, text in zip(entries, columns["volume"], strict=True):
        # A path from another machine is looked for by its file name, which two of them may share.
        if (other := written.setdefault(entry.volume, text)) != text:
            raise InputError(
                f"{path}: {other} and {text} both lead to {entry.volume}. Give paths from its own folder."
            )
    return entries


def _setting_meant(heading: Heading, known: Mapping[str, str]) -> str | None:
    """Carried through unused, such a column would stand beside a verdict that ignores it."""
    if close := difflib.get_close_matches(heading.key, list(known), n=1, cutoff=0.8):
        return known[close[0]]
    in_mpa = "mpa" in heading.key + (heading.unknown_unit or "").lower()
    if in_mpa or re.fullmatch(r"(max|min)\w*stress|stress\w{0,3}|s(igma)?max", heading.key):
        return ", ".join(STRESSES[:-1]) + f" or {STRESSES[-1]}"
    if heading.key in ("r", "rratio", "stressratio", "loadratio"):
        return "ratio"
    return "voxel_um" if re.search("voxel|pixel|resolution", heading.key) else None


def _setting_cells(table: Table, column: str, name: str) -> list[Any]:
    """Numbers are read as the table writes them. Anything else is left to the settings' own checks."""
    texts, heading = [text_of(cell) for cell in table.cells[column]], table.headings[column]
    if (heading.unit and heading.unit.length != 1) or (heading.unknown_unit or "mpa").lower() != "mpa":
        raise InputError(f"{table.name}, column {column}: settings are in µm and MPa. Convert the column.")
    if name not in _NUMERIC:
        return texts
    listed = np.array([text.count(",") == 2 and name == "voxel_um" for text in texts])
    numbers = table.numbers(column, table.cells[column].mask(listed, ""))
    return [
        text if is_list else "" if np.isnan(number) else number
        for text, is_list, number in zip(texts, listed, numbers.tolist(), strict=True)
    ]


def named(entries: list[Entry]) -> list[Entry]:
    """Name each scan after its file, with as many of its folders as it takes to tell them apart."""
    if not entries:
        raise InputError("The batch has no scans. List at least one.")

    def name(entry: Entry, folders: int) -> str:
        path = entry.volume.resolve()
        stem = path.name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem
        return entry.name or "-".join(
            [*path.parent.parts[1:][len(path.parent.parts) - 1 - folders :], stem.lstrip(".")]
        )

    levels = [0] * len(entries)
    for _ in range(4):
        names = [name(entry, folders).casefold() for entry, folders in zip(entries, levels, strict=True)]
        clashing = [names.count(each) > 1 for each in names]
        if not any(clashing):
            break
        levels = [
            min(folders + clash, len(e.volume.resolve().parts) - 2)
            for e, folders, clash in zip(entries, levels, clashing, strict=True)
        ]
    else:
        raise InputError(
            "Two scans would share a result folder, one of them "
            f"{entries[clashing.index(True)].volume}. "
            "Name them apart in a table's column name, by more than letter case."
        )
    for entry in entries:
        if (
            _FORBIDDEN_IN_NAMES & set(entry.name)
            or entry.name.startswith(".")
            or entry.name.casefold() == INDEX
        ):
            raise InputError(
                f"The name {entry.name!r} cannot be that of a folder. Use letters, digits, - and _."
            )
    return [replace(entry, name=name(entry, folders)) for entry, folders in zip(entries, levels, strict=True)]
