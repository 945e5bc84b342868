"""The table that lists the results of a batch, and is written anew after each."""

import logging
from pathlib import Path

import pandas as pd

from porelife.io.tables import write_table
from porelife.results._folder import first_unused


def write_index(table: pd.DataFrame, path: Path, *, is_final: bool = False) -> None:
    """One that is open in a spreadsheet cannot be replaced on Windows, which must not stop the batch."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        write_table(table, partial)
        try:
            partial.replace(path)
        except OSError:
            if is_final:
                kept = partial.rename(first_unused(path.parent, f"{path.stem}.new", path.suffix))
                logging.getLogger("porelife").warning(
                    "%s is out of date, since another program holds it open. The finished table is %s.",
                    path,
                    kept,
                )
    finally:
        partial.unlink(missing_ok=True)
