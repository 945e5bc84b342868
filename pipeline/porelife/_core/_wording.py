"""Numbers in words, as messages, the terminal and the report all show them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

Format = Callable[[Any], str]
Columns = Mapping[str, tuple[str, Format]]  # each with its title, and how a value is written
OVERRIDDEN_VOXEL = "overrides the file's own"  # by which the check of the inputs knows that warning


def tabulated(rows: Sequence[Mapping[str, Any]], columns: Columns) -> list[list[str]]:
    """Headings, then rows of text. A column that no row has a value in is left out."""

    def is_known(value: Any) -> bool:
        return value is not None and value == value and value != ""

    shown = {name: style for name, style in columns.items() if any(is_known(row.get(name)) for row in rows)}
    body = [
        [text(row[name]) if is_known(row.get(name)) else "–" for name, (_, text) in shown.items()]
        for row in rows
    ]
    return [[title for title, _ in shown.values()], *body] if rows else []


def size_text(size_um: float) -> str:
    return (
        "–"
        if not math.isfinite(size_um)
        else f"{size_um:,.0f}"
        if size_um >= 99.95 or not size_um
        else f"{size_um:.3g}"
    )


def words(name: str) -> str:
    return name.replace("_", " ")


def yes_no(flag: Any) -> str:
    return "yes" if flag else "no"


def counted(count: int, one: str, many: str) -> str:
    return f"1 {one}" if count == 1 else f"{count:,} {many}"


def cycles_text(cycles: float | None) -> str:
    if cycles is None or math.isnan(cycles):
        return "–"
    if math.isinf(cycles):
        return "endless"
    if cycles < 1e7:
        return f"{float(f'{cycles:.3g}'):,.0f}"
    return f"{cycles:.3g}".replace("e+0", "e").replace("e+", "e")


def axis_text(axis: Sequence[float]) -> str:
    along = [name for name, part in zip("zyx", axis, strict=True) if part]
    return along[0] if len(along) == 1 else "(z, y, x) = (" + ", ".join(f"{part:g}" for part in axis) + ")"


def axis_in_words(axis: Sequence[float]) -> str:
    """Other programs count x first, so the nearest axis is also named by what it is in the image."""
    nearest = max(range(3), key=lambda index: abs(axis[index]))
    meaning = ("through the slices", "the image's height", "the image's width")[nearest]
    if sum(map(bool, axis)) == 1:
        return f"along {'zyx'[nearest]}, {meaning}"
    return f"{axis_text(axis)}, nearest to {'zyx'[nearest]}, {meaning}"


def voxel_text(voxel_um: Sequence[float]) -> str:
    sides = [f"{side:.7g}" for side in voxel_um]
    return f"{sides[0]} µm" if len(set(sides)) == 1 else " × ".join(sides) + " µm (z, y, x)"
