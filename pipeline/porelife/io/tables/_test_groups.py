"""Which tests of a table belong together."""

import re

import numpy as np

from porelife._core import Array, InputError, nearest_hint, option
from porelife.io.tables._headings import Heading, parse_heading
from porelife.io.tables._numbers import parse_number
from porelife.io.tables._table import Table, text_of

_LOAD_KEYS = ("smax", "ds", "sa", "samp", "sigma", "sigmamax", "sigmaa", "dsigma", "r", "ratio")
_LOAD_WORDS = ("stress", "load", "force", "strain", "amplitude")
_PROPERTY = re.compile("uts|yield|strength|modulus|proof|residual|^r[mp]|^(ys|e)$")


def group_columns(tests: Table, wanted: list[str] | None) -> list[str]:
    """Lives under different loads are not pooled unless that is asked for."""
    if wanted is None:
        loads = [column for column, heading in tests.headings.items() if _is_load(heading)]
        columns: list[str] = []
        for column in loads:  # one that follows from those before it adds nothing
            if len(set(group_cells(tests, [*columns, column]))) > len(set(group_cells(tests, columns))):
                columns.append(column)
        return columns
    found = {
        name: name if name in tests.cells else tests.find(parse_heading(name).key)
        for name in wanted
        if name.lower() != "none"
    }
    for name in (name for name, column in found.items() if not column):
        raise InputError(
            f"{option('group')} names {name!r}, but {tests.name} has only "
            f"{tests.listed}.{nearest_hint(name, list(map(str, tests.cells.columns)))}"
        )
    return [str(column) for column in found.values()]


def group_cells(tests: Table, columns: list[str]) -> list[tuple[str, ...]]:
    """As text, with 300 and 300.0 alike."""
    return (
        list(zip(*(_texts(tests, column) for column in columns), strict=True))
        if columns
        else [()] * len(tests.cells)
    )


def refuse_bad_loads(tests: Table, columns: list[str], used: Array) -> None:
    """Among numbers, a slip or an empty cell would become a group of its own."""
    for place, column in enumerate(columns):
        is_number = np.array([_is_number(text_of(cell)) for cell in tests.cells[column]], bool)
        is_empty = tests.words(column) == ""
        if _is_load(tests.headings[column]) and 2 * is_number[used].sum() > used.sum():
            tests.refuse(
                used & ~is_number & ~(is_empty & (place > 0)), column, "Give a number, as in the other rows."
            )


def _is_load(heading: Heading) -> bool:
    key = heading.key.removesuffix("mpa").replace("σ", "sigma").replace("δ", "d")
    in_stress_units = heading.key.endswith("mpa") or (heading.unknown_unit or "").lower() in ("mpa", "ksi")
    if in_stress_units and not _PROPERTY.search(key):
        return True
    return key in _LOAD_KEYS or any(word in key for word in _LOAD_WORDS)


def _is_number(text: str) -> bool:
    return any(parse_number(text, mark) is not None for mark in ".,")


def _texts(tests: Table, column: str) -> list[str]:
    texts = [text_of(cell) for cell in tests.cells[column]]
    readings = ({parse_number(text, mark) for mark in ".,"} - {None} for text in texts)
    return [
        f"{each.pop():g}" if len(each) == 1 else _plain(text)
        for text, each in zip(texts, readings, strict=True)
    ]


def _plain(text: str) -> str:
    return f"{float(text):g}" if text.lstrip("-").replace(".", "", 1).isdecimal() else text
