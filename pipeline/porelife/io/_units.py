"""Lengths as files spell them."""

_MICROMETRES = {
    **dict.fromkeys(("nm", "nanometer", "nanometre"), 1e-3),
    **dict.fromkeys(("um", "µm", "μm", "\\u00b5m", "micron", "micrometer", "micrometre"), 1.0),
    **dict.fromkeys(("mm", "millimeter", "millimetre"), 1e3),
    **dict.fromkeys(("cm", "centimeter", "centimetre"), 1e4),
    **dict.fromkeys(("m", "meter", "metre"), 1e6),
}
_LARGEST_VOXEL_UM = 2000.0


def micrometres_per(unit: str | None) -> float | None:
    name = (unit or "").strip().lower()
    return _MICROMETRES.get(name.removesuffix("s") if len(name) > 4 else name)


def is_plausible_voxel(sides_um: tuple[float, ...]) -> bool:
    """Rules out zeros, and the 1 mm that programs write when they know no better."""
    return all(0 < side <= _LARGEST_VOXEL_UM for side in sides_um) and set(sides_um) != {1000.0}
