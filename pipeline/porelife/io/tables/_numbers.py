"""Numbers as people and their locales write them."""

import re
from collections.abc import Iterable

_GROUPING_SPACE = re.compile(r"(?<=[0-9])[ \u00a0\u202f\u2009'’](?=[0-9]{3}(?![0-9]))")
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
# By decimal mark: plain digits, or digits in groups of three that the other mark parts. Those have no
# exponent, so that 3.341e-07 is never thousands.
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"
        rf"|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[{mark}][0-9]*)?)"
    )
    for mark, other in ((".", ","), (",", "."))
}
_SAMPLED_CELLS = 20_000


def parse_number(text: str, mark: str) -> float | None:
    """The value if `mark` is the decimal mark, or None if the text is then no number."""
    text = _GROUPING_SPACE.sub("", text.strip().replace("−", "-"))
    if len(text) > 100 or not _FORMS[mark].fullmatch(text):
        return None
    return float(text.replace("," if mark == "." else ".", "").replace(",", "."))


def marks_shown(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove: those with which alone some cell is a number."""
    shown = set()
    for count, cell in enumerate(cells):
        if (
            isinstance(cell, str)
            and len(fitting := [mark for mark in ".," if parse_number(cell, mark) is not None]) == 1
        ):
            shown.add(fitting[0])
        if count > _SAMPLED_CELLS:
            break
    return shown
