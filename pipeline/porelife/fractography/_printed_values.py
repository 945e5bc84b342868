"""The lengths and the magnification in the text that was read from a micrograph."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from porelife.io.micrographs import TextBox, TextLine

# The micro sign, the Greek letter, and the u that stands for them in plain text. A "pm" is not taken for any.
_UNIT_UM = {"nm": 1e-3, "µm": 1.0, "μm": 1.0, "um": 1.0, "mm": 1e3}
_MICRO = "µμ"
# Wider than what is believed, so that a garbled label still counts as a rival to its neighbour.
_LENGTH = re.compile(r"(?P<number>\d[\d.,]*)\s*(?P<unit>[^\W\d]{1,2}[mM])(?![a-z])")
# A leading zero is a lost decimal point, and "1,000" could be one or a thousand.
_NUMBER = re.compile(r"[1-9]\d*([.,]\d{1,2})?|0[.,]\d+")
_FIELD_NAME = r"\bH?FW|F[il1]e[il1]d|\bFOV|\bW[il1]dth"
_OTHER_NAME = r"\bW\.?D\b|\bVFW|Height|Size|Pixel|Dist\w*|Aperture|Depth|\b[XYZ]\b"
_NAME = re.compile(rf"({_FIELD_NAME}|{_OTHER_NAME})[\s.:=-]*$", re.IGNORECASE)
# Hitachi prints the working distance after the voltage, with no name.
_OTHER_VALUE = re.compile(r"([:=]|kV)\s*$", re.IGNORECASE)
# What stands before a number may be its own first digit, set apart or taken for a letter.
_CUT_NUMBER = re.compile(r"(^|\s)[\d.,]+\s*$|[\w.,](?<![µμunm]m)$")
_MAGNIFICATION = re.compile(
    r"(?<![\w.,])(?:(?P<before>\d+(?:\.\d+)?)\s*(?P<kilo>k?)\s*[x×](?!\s*\d|\w)"
    r"|[x×]\s?(?P<after>\d+(?:,\d{3})*(?:\.\d+)?)(?P<kilo_after>k?)(?![\w.,]))",
    re.IGNORECASE,
)
_IMAGE_SIZE = re.compile(r"\d{3,}\s*[x×]\s*\d{3,}")  # such as 1024 x 768
_NAME_REACH_HEIGHTS = 2  # how far a name may stand to the left of its value, in heights of the line


@dataclass(frozen=True)
class PrintedLength:
    text: str
    length_um: float | None  # None if its number or unit could mean more than one thing
    confidence: float  # of its least sure character
    name: str  # such as WD or HFW; a scale bar's label has none
    box: TextBox
    line: TextLine


def lengths_in(lines: Sequence[TextLine]) -> list[PrintedLength]:
    return [_length(found, line, lines) for line in lines for found in _LENGTH.finditer(line.text)]


def _length(found: re.Match[str], line: TextLine, lines: Sequence[TextLine]) -> PrintedLength:
    number, unit = found["number"], found["unit"]
    before, after = line.text[: found.start()], line.text[found.end() :]
    half_letter = 0.2 * line.box.height
    box = replace(
        line.box, left=line.x[found.start()] - half_letter, right=line.x[found.end() - 1] + half_letter
    )
    name = _NAME.search(before) or _OTHER_VALUE.search(before)
    is_plain = (
        _NUMBER.fullmatch(number)
        and unit in _UNIT_UM
        and (name or not _CUT_NUMBER.search(before))
        and not after.lstrip().startswith("/")  # as in µm/div
    )
    # The model shares its confidence between the two ways to write micro, so a half each is no doubt.
    confidences = [
        min(line.confidences[index] * (len(_MICRO) if line.text[index] in _MICRO else 1), 1)
        for index in range(*found.span())
        if not line.text[index].isspace()
    ]
    return PrintedLength(
        f"{number} {unit.replace('μ', 'µ')}",
        float(number.replace(",", ".")) * _UNIT_UM[unit] if is_plain else None,
        float(min(confidences)),
        name[1] if name else _name_apart(box, line, lines),
        box,
        line,
    )


def _name_apart(box: TextBox, own: TextLine, lines: Sequence[TextLine]) -> str:
    """A name to the left of a value, or over it as in FEI's table."""
    for line in lines:
        if line is own:
            continue
        is_before = (
            line.box.shares_line_with(box) and 0 < box.left - line.x[-1] < _NAME_REACH_HEIGHTS * box.height
        )
        if is_before and (name := _NAME.search(line.text)):
            return name[1]
        if box.top - box.height < line.box.bottom < box.top + box.height / 2:
            over = "".join(
                each for each, x in zip(line.text, line.x, strict=True) if box.left < x < box.right
            )
            if not any(map(str.isdigit, over)) and (name := _NAME.fullmatch(over.strip())):
                return name[1]
    return ""


def field_width(lengths: Sequence[PrintedLength]) -> PrintedLength | None:
    named = (each for each in lengths if re.match(_FIELD_NAME, each.name, re.IGNORECASE))
    return next((each for each in named if each.length_um), None)


def magnification(lines: Sequence[TextLine]) -> float | None:
    for line in lines:
        if found := _MAGNIFICATION.search(_IMAGE_SIZE.sub("", line.text)):
            number = float((found["before"] or found["after"]).replace(",", ""))
            return number * (1000 if found["kilo"] or found["kilo_after"] else 1)
    return None
