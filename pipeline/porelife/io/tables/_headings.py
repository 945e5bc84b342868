"""A column's heading as a name and a unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from porelife.io._units import any_micrometres_per

VOXEL = "voxel"
_VOXEL_WORDS = ("pix", "px", "pixel", "pixels", "vox", "voxel", "voxels")
_BRACKETED = re.compile(r"[(\[{]([^(){}\[\]]*)[)\]}]\s*$")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_PLACE = re.compile(r"(cent|posi|bary).*[(\[][xyz][)\]]", re.IGNORECASE)
_TRAILING = re.compile(r"(?:\s+in\s+|[\s_/,]+)([^\s_/,]+)$")


@dataclass(frozen=True)
class Unit:
    """Micrometres per unit of length, or VOXEL, and the power that it is raised to."""

    length: float | str
    power: int


@dataclass(frozen=True)
class Heading:
    key: str  # the name in lower case, with letters and digits only
    unit: Unit | None = None
    unknown_unit: str | None = None


def parse_unit(text: str) -> Unit | None:
    text = unicodedata.normalize("NFKC", text.replace("Â", "")).strip().lower()
    name, power = re.fullmatch(r"(.*?)\s?(?:\^|\*\*)?([23])?", text, re.DOTALL).groups()  # type: ignore[union-attr]
    length = VOXEL if name in _VOXEL_WORDS else any_micrometres_per(name)
    return Unit(length, int(power or 1)) if length else None


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    name = " ".join(text.split())[:200].translate(_WIDE_BRACKETS)
    unit = None
    unknown = None
    if found := _BRACKETED.search(name):
        unit = parse_unit(found[1])
        # Words such as (inside) or (xy-plane) belong to the name.
        is_word = found[1].lower() in ("inside", "area") or _PLACE.fullmatch(name)
        if unit or (len(found[1]) <= 6 and not is_word) or found[1].lower().endswith("cycles"):
            name = name[: found.start()]
            unknown = None if unit or found[1].strip().lower() in ("", "-", "1", "unit") else found[1]
    elif (found := _TRAILING.search(name)) and found[1].lower() != "in" and (unit := parse_unit(found[1])):
        name = name[: found.start()]
    return Heading(re.sub(r"[\W_]+", "", name.casefold().replace("√", "sqrt")), unit, unknown)


def unit_within(text: str) -> Unit | None:
    """A unit anywhere in a heading, as in "Size (mm) max". A lone m is more likely part of a name."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))
    words = re.findall(r"[^\W\d_]{2,}\^?[23]?", spaced)
    return next(
        filter(None, (parse_unit(word) for word in words if word.lower() not in ("in", "m2", "m3"))), None
    )
