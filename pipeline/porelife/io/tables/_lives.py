"""Tested lives, and the ways in which people mark a run-out."""

import numpy as np
import pandas as pd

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
    ran_out = ran_out | _remarked_run_outs(table, runout)
    if runout:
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


def _remarked_run_outs(table: Table, runout: str | None) -> Array:
    """Without a column for it, any column may say so, among other remarks."""
    is_said = np.zeros(len(table.cells), bool)
    for column in () if runout else table.cells.columns:
        words = pd.Series(table.words(column), dtype=str)
        is_said |= (words.isin(_RUN_OUT) | words.str.startswith(("runout", "nofailure"))).to_numpy(bool)
    return is_said


def unmarked_run_outs(cycles: Array, ran_out: Array) -> list[str]:
    """A warning for each life that looks like a count at which tests are stopped."""
    failed = cycles[~ran_out & (cycles >= _LEAST_STOP_CYCLES)]
    warnings = []
    is_longest = True
    while len(failed):
        longest = failed.max()
        is_alike = failed > longest * (1 - _STOP_SPREAD)
        count, failed = int(is_alike.sum()), failed[~is_alike]
        if _is_stop(longest, count, is_longest):
            warnings.append(
                f"{counted(count, 'life', 'lives')} of {longest:,.0f} cycles "
                f"{'looks like a run-out' if count == 1 else 'look like run-outs'}, but "
                f"{'is' if count == 1 else 'are'} fitted as broken. "
                "Mark a run-out with > before its number, or in a column runout."
            )
        is_longest = False
    return warnings


def _is_stop(cycles: float, count: int, is_longest: bool) -> bool:
    step = 10 ** np.floor(np.log10(cycles * (1 + _STOP_SPREAD)))
    is_round = abs(cycles / (step * round(cycles / step)) - 1) < _STOP_SPREAD
    is_usual = is_round and round(cycles / step) in (1, 2, 5) and cycles >= 10 * _LEAST_STOP_CYCLES
    if is_longest:
        return bool(is_usual or count > 2 or (count == 2 and is_round))
    return bool(is_usual and count > 1)
