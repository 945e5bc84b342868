"""What a micrograph's file says of its pixels."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MicroscopeTags:
    """What a microscope or ImageJ wrote. `scanned` is the (y, x) size that the pixel size holds for."""

    source: str
    pixel_um: tuple[float, float]  # (y, x)
    scanned: tuple[int, int] | None = None
    bar_rows: int | None = None
    stage_tilt_deg: float = 0.0
    tilt_corrected: bool = False
    is_inferred: bool = False  # the file states only a magnification
