"""Lengths as files spell them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from porelife._core import Vector, voxel_text

_MICROMETRES = {
    **dict.fromkeys(("nm", "nanometer", "nanometre"), 1e-3),
    **dict.fromkeys(("um", "µm", "μm", "âµm", "\\u00b5m", "micron", "micrometer", "micrometre"), 1.0),
    **dict.fromkeys(("mm", "millimeter", "millimetre"), 1e3),
    **dict.fromkeys(("cm", "centimeter", "centimetre"), 1e4),
    **dict.fromkeys(("m", "meter", "metre"), 1e6),
}
_RARER = {
    **dict.fromkeys(("in", "inch", "inches"), 25_400.0),
    **dict.fromkeys(("mil", "mils", "thou"), 25.4),
    **dict.fromkeys(("å", "angstrom", "angstroms"), 1e-4),
    **dict.fromkeys(("dm", "decimeter", "decimetre"), 1e5),
}
_LARGEST_VOXEL_UM = 2000.0
_MOST_UNEQUAL = 30


def micrometres_per(unit: str | None) -> float | None:
    name = str(unit or "").strip().lower()
    return _MICROMETRES.get(name.removesuffix("s") if len(name) > 4 else name)


def any_micrometres_per(unit: str | None) -> float | None:
    """For formats in which an inch is a length that was measured, and no print resolution."""
    return micrometres_per(unit) or _RARER.get(str(unit or "").strip().lower())


def unknown_unit_text(units: Iterable[str | None]) -> str:
    """Why there is no voxel size, if a unit is stated and not understood."""
    unknown = [unit for unit in units if unit and unit.strip() and not any_micrometres_per(unit)]
    return f"its unit {unknown[0][:40]!r} is no length that porelife knows" if unknown else ""


def is_plausible_voxel(sides_um: tuple[float, ...]) -> bool:
    """Rules out zeros, and the 1 mm or screen resolution that programs write when they know no better."""
    return (
        all(1e-4 < side <= _LARGEST_VOXEL_UM for side in sides_um)
        and max(sides_um) < _MOST_UNEQUAL * min(sides_um)
        and set(sides_um) != {1000.0}
        and not any(abs(sides_um[-1] * dpi / 25_400 - 1) < 2e-4 for dpi in (72, 96))
    )


class Statement(NamedTuple):
    """A voxel size (z, y, x) in µm, and who gives it."""

    sides_um: Sequence[float]
    source: str


def agreed(statements: Sequence[Statement], otherwise: str) -> tuple[Vector | None, str]:
    """The voxel size and its source; or None and why, if there is none or two differ by 0.1 %."""
    statements = [each for each in statements if is_plausible_voxel(tuple(each.sides_um))]
    if not statements:
        return None, otherwise
    first, *others = statements
    for other in others:
        if any(abs(a / b - 1) > 1e-3 for a, b in zip(first.sides_um, other.sides_um, strict=True)):
            return (
                None,
                f"its sources disagree: {voxel_text(first.sides_um)} from {first.source}, "
                f"but {voxel_text(other.sides_um)} from {other.source}",
            )
    z, y, x = (float(f"{side:.7g}") for side in first.sides_um)
    return (z, y, x), first.source
