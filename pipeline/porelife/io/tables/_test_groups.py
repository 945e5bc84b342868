"""Which tests of a table belong together."""

from porelife._core import InputError, nearest_hint, option
from porelife.io.tables._headings import parse_heading
from porelife.io.tables._table import Table, text_of

_LOAD_KEYS = ("smax", "ds", "sa", "samp", "sigma", "sigmamax", "sigmaa", "r", "ratio")
_LOAD_WORDS = ("stress", "load", "force", "strain", "amplitude")


def group_columns(tests: Table, wanted: list[str] | None) -> list[str]:
    """Lives under different loads are not pooled unless that is asked for."""
    if wanted is None:
        loads = [
            column
            for column, heading in tests.headings.items()
            if any(word in heading.key for word in _LOAD_WORDS)
            or heading.key.removesuffix("mpa") in _LOAD_KEYS
        ]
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
    texts = [
        [
            f"{float(text):g}"
            if (text := text_of(cell)).lstrip("-").replace(".", "", 1).isdecimal()
            else text
            for cell in tests.cells[column]
        ]
        for column in columns
    ]
    return list(zip(*texts, strict=True)) if columns else [()] * len(tests.cells)
