"""Tested lives, and the ways in which people mark a run-out."""

import numpy as np

from porelife._core import Array, InputError, counted
from porelife.io.tables._pore_tables import CYCLES
from porelife.io.tables._table import Table

LIFE_KEYS = ("testedlifecycles", *CYCLES)
_RUN_OUT = (
    "runout",
    "ro",
    "nofailure",
    "notfailed",
    "unbroken",
    "survived",
    "suspended",
    "censored",
    "dnf",
    "durchläufer",
)
_LEAST_STOP_CYCLES = 1e5
_STOP_SPREAD = 1e-3  # a machine stops a few cycles late
_FAILED = ("failure", "failed", "fail", "fracture", "fractured", "broken", "bruch")
_YES = ("1", "true", "yes", "y", "x", "wahr", "ja")
_NO = ("", "0", "false", "no", "n", "falsch", "nein")


def lives_in(table: Table) -> tuple[Array, Array] | None:
    """None if the table has no column of lives."""
    column = table.find(*LIFE_KEYS)
    return read_lives(table, column, table.find("testedrunout", "runout")) if column else None


def read_lives(table: Table, column: str, runout: str | None) -> tuple[Array, Array]:
    """Cycles, and whether each test ran out: by a leading >, a word after it, or a column."""
    if (factor := table.headings[column].unknown_unit) and factor.strip().lower() not in (
        "n",
        "nf",
        "cycle",
        "cycles",
    ):
        raise InputError(f"{table.name}, column {column}: {factor!r} may be a factor. Give plain cycles.")
    texts = table.cells[column].astype(str).fillna("").str.strip()
    parts = texts.str.extract(
        r"^(?P<over>>=?|≥)?\s*(?P<number>.*?)\s*(?P<word>\+|\(?[^\W\d]{1,12}[- /]?[^\W\d]{1,12}\)?)?$"
    ).fillna("")
    remarks = parts["word"].str.casefold().str.replace(r"[^\w+]", "", regex=True)
    table.refuse(
        ~remarks.isin(["", "+", "nan", "na", *_RUN_OUT, *_FAILED]).to_numpy(),
        column,
        "Give cycles, with > before a run-out.",
    )
    cycles = table.numbers(
        column,
        parts["number"]
        .where(table.cells[column].map(lambda cell: isinstance(cell, str)), table.cells[column])
        .astype(object),
    )
    table.refuse((cycles <= 0) | np.isinf(cycles), column, "Give cycles above 0.")
    ran_out = ((parts["over"] != "") | remarks.isin(["+", *_RUN_OUT])).to_numpy(bool)
    if runout := runout or _outcome_column(table):
        words = table.words(runout)
        table.refuse(
            ~np.isin(words, [*_RUN_OUT, *_FAILED, *_YES, *_NO]),
            runout,
            "Write run-out or failure, or yes or no.",
        )
        ran_out = ran_out | np.isin(words, [*_RUN_OUT, *_YES])
    elif broke := table.find("failure", "failed", "fracture", "broken"):
        ran_out = ran_out | np.isin(table.words(broke), _NO[1:])
    return cycles, ran_out


def _outcome_column(table: Table) -> str | None:
    """A column that says run-out in some rows, whatever its heading."""
    worded = (column for column in table.cells.columns if table.cells[column].nunique() < 20)
    return next((column for column in worded if np.isin(table.words(column), _RUN_OUT).any()), None)


def unmarked_run_outs(cycles: Array, ran_out: Array) -> list[str]:
    """A warning, if the longest lives look like the count at which tests are stopped."""
    failed = cycles[~ran_out & ~np.isnan(cycles)]
    if not len(failed) or (longest := failed.max()) < _LEAST_STOP_CYCLES:
        return []
    step = 10 ** np.floor(np.log10(longest * (1 + _STOP_SPREAD)))
    is_round = abs(longest / (step * round(longest / step)) - 1) < _STOP_SPREAD
    is_stop = is_round and round(longest / step) in (1, 2, 5) and longest >= 10 * _LEAST_STOP_CYCLES
    count = int((failed > longest * (1 - _STOP_SPREAD)).sum())
    if not (is_stop or count > 2 or (count == 2 and is_round)):
        return []
    return [
        f"{counted(count, 'life', 'lives')} of {longest:,.0f} cycles "
        f"{'looks like a run-out' if count == 1 else 'look like run-outs'}, but "
        f"{'is' if count == 1 else 'are'} fitted as broken. "
        "Mark a run-out with > before its number, or in a column runout."
    ]
