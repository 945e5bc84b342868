"""The rows of units and short names that some tables have beneath their headings."""

import re
from collections.abc import Sequence

from porelife._core import InputError
from porelife.io.tables._headings import parse_heading, parse_unit

_NO_UNIT = re.compile(r"[-–—]*|n/?a|#|%|°|deg|cycles?|k?n|units?:?", re.IGNORECASE)
_STRESS_UNIT = re.compile(r"[kmg]?pa|k?n/[mc]?m\^?[2²]|[kp]si", re.IGNORECASE)


def with_unit_rows(header: list[str], rows: Sequence[Sequence[object]], name: str) -> tuple[list[str], int]:
    """The headings with their units, and how many of the rows are no entries."""
    first, second = ([str(cell).strip(" []()") for cell in row] for row in [*rows[:2], [], []][:2])
    if _holds_units(first):
        units, skipped = first, 1
    elif any(map(parse_unit, second)) and _holds_units(second) and not any(map(_is_number, first)):
        units, skipped = second, 2  # CTAn has short names between
    else:
        return header, 0
    blanks = [""] * len(header)
    entries = [str(cell) for cell in [*rows[skipped : skipped + 1], []][0]]
    return [
        _with_unit(heading, unit, _is_number(entry), name)
        for heading, unit, entry in zip(header, units + blanks, entries + blanks, strict=False)
    ], skipped


def _is_number(cell: str) -> bool:
    return bool(re.match(r"\W{0,2}[0-9]", cell))


def _holds_units(cells: list[str]) -> bool:
    others = [cell for cell in cells if not (parse_unit(cell) or _STRESS_UNIT.fullmatch(cell))]
    if len(others) < len(cells):
        return not any(re.search("[0-9]", cell) and not re.fullmatch(r"1|1/\w+", cell) for cell in others)
    return any(cells) and all(map(_NO_UNIT.fullmatch, cells))


def _with_unit(heading: str, beneath: str, has_numbers: bool, name: str) -> str:
    """A unit that is not known is kept too, so that whoever reads the column refuses it."""
    own = parse_heading(heading)
    unit = parse_unit(beneath)
    if own.unit and unit and own.unit != unit:
        raise InputError(f"{name}, column {heading}: the row beneath says {beneath}. Make the two agree.")
    if _STRESS_UNIT.fullmatch(beneath):
        stated = (own.unknown_unit or ("MPa" if own.key.endswith("mpa") else "")).lower()
        if stated and len({each.startswith(("mpa", "n/")) or each for each in (stated, beneath.lower())}) > 1:
            raise InputError(f"{name}, column {heading}: the row beneath says {beneath}. Make the two agree.")
        return heading if stated else f"{heading} [{beneath}]"
    is_unit = unit or (has_numbers and not _NO_UNIT.fullmatch(beneath))
    return f"{heading} [{beneath}]" if is_unit and not (own.unit or own.unknown_unit) else heading
