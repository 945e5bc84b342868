"""The scans of a batch: their names, and the table that lists them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import InputError
from porelife.io.tables import Dialect, parse_heading, read_table
from porelife.results._folder import BATCH_INDEX, BATCH_PAGE
from porelife.results._job_files import with_paths_from
from porelife.settings import IDENTITY, Settings, check_folder_name, setting_columns


@dataclass(frozen=True)
class BatchEntry:
    volume: Path
    name: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    carried: Mapping[str, Any] = field(default_factory=dict)


def entries_of_table(path: Path, dialect: Dialect) -> list[BatchEntry]:
    table = read_table(path, ["volume"], dialect)
    if table.cells.empty:
        raise InputError(f"{path} has no rows. Give one for each scan.")
    # A column named zones, pore diameter or pdf is more likely a remark or a measurement.
    names = [
        "volume",
        "name",
        *(name for name in Settings.model_fields if name not in ("zones", "pore_diameter", "pdf")),
    ]
    known = {parse_heading(name).key: name for name in names}
    columns, used = setting_columns(table, known)
    if "volume" not in columns:
        raise InputError(
            f"{path} has no column volume, only {table.listed}. Name the column of scan paths so."
        )
    table.refuse(np.equal(columns["volume"], ""), str(table.find("volume")), "Give the scan's path.")
    # The part's identity also stays in batch.csv, under the table's own headings.
    consumed = [column for name, column in zip(columns, used, strict=True) if name not in IDENTITY]
    carried = table.carried().drop(columns=consumed)
    entries = []
    for row in range(len(table.cells)):
        cells = with_paths_from(
            path.parent, {name: values[row] for name, values in columns.items() if values[row] != ""}
        )
        entries.append(
            BatchEntry(Path(cells.pop("volume")), cells.pop("name", ""), cells, carried.iloc[row].to_dict())
        )
    written: dict[Path, str] = {}
    for entry, text in zip(entries, columns["volume"], strict=True):
        # A path from another machine is looked for by its file name, which two of them may share.
        if (other := written.setdefault(entry.volume, text)) != text:
            raise InputError(
                f"{path}: {other} and {text} both lead to {entry.volume}. Give paths from its own folder."
            )
    return entries


def named_entries(entries: list[BatchEntry]) -> list[BatchEntry]:
    """Name each scan after its file, with as many of its folders as it takes to tell them apart."""
    if not entries:
        raise InputError("The batch has no scans. List at least one.")

    def name(entry: BatchEntry, folders: int) -> str:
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
        check_folder_name(entry.name)
        if entry.name.casefold() in (BATCH_INDEX, BATCH_PAGE):
            raise InputError(
                f"The name {entry.name!r} cannot be that of a folder: a file of the batch has it."
            )
    return [replace(entry, name=name(entry, folders)) for entry, folders in zip(entries, levels, strict=True)]
