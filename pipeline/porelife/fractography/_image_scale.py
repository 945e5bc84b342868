"""A micrograph made ready to measure: without its data bar, and calibrated."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, InputError, option
from porelife.fractography._calibration import PixelCalibration, calibrate, tagged, untilted
from porelife.fractography._data_bar import data_bar_top, find_scale_bar
from porelife.io.micrographs import Micrograph


@dataclass(frozen=True)
class ScaleSettings:
    """Each is filled from the setting of its name."""

    tilt_axis: str
    tilt_deg: float | None = None
    pixel_um: float | None = None
    scale_bar_um: float | None = None


@dataclass(frozen=True)
class ImageScale:
    calibration: PixelCalibration
    bar_pixels: float | None

    @property
    def pixel_um(self) -> Array:
        """As (x, y)."""
        return np.array(self.calibration.pixel_um[::-1])


def image_rows(image: Micrograph, data_bar_px: int | None) -> int:
    """The height of the image above its data bar."""
    height = image.shape[0]
    tags = image.tags
    if data_bar_px is not None:
        if data_bar_px > height - 16:
            raise InputError(
                f"{option('data_bar_px')} is {data_bar_px}, but {image.name} is only {height} pixels high."
            )
        return height - data_bar_px
    whole = tags and (
        not tags.scanned or (tags.scanned[0] + (tags.bar_rows or 0), tags.scanned[1]) == image.shape
    )
    return (
        height - tags.bar_rows
        if tags and whole and tags.bar_rows and 0 < tags.bar_rows < height / 2
        else data_bar_top(image.shown)
    )


def read_bars(
    image: Micrograph, rows: int | None, drawn_bar_pixels: float | None = None
) -> tuple[int, float | None, PixelCalibration | None]:
    """The rows above the data bar, the scale bar's length in pixels, and what the tags say."""
    rows = rows or image_rows(image, None)
    bar_pixels = drawn_bar_pixels or ((bar := find_scale_bar(image.shown, rows)) and bar.pixels) or None
    return rows, bar_pixels, tagged(image.tags, image.shape, rows, bar_pixels) if image.tags else None


def scale_of(
    image: Micrograph,
    rows: int,
    settings: ScaleSettings,
    drawn_bar_pixels: float | None,
    *,
    takes_roi: bool = True,
) -> ImageScale:
    bar_pixels = None
    from_tags = None
    if image.tags or settings.scale_bar_um or not settings.pixel_um:
        _, bar_pixels, from_tags = read_bars(image, rows, drawn_bar_pixels)
    found = calibrate(
        from_tags,
        bar_pixels,
        pixel_um=settings.pixel_um,
        scale_bar_um=settings.scale_bar_um,
        takes_roi=takes_roi,
    )
    if (
        found.source.startswith("the scale bar")
        and not drawn_bar_pixels
        and (bar := find_scale_bar(image.shown, rows))
    ):
        place = f"from x = {bar.left:.0f} to {bar.right:.0f} in row {bar.row}"
        doubt = f"More than one line could be the scale bar. The one {place} is used: check it."
        found = PixelCalibration(
            found.pixel_um,
            f"{found.source}, {place}",
            [*found.warnings, doubt] if bar.has_rival else found.warnings,
        )
    return ImageScale(untilted(found, image.tags, settings.tilt_deg, settings.tilt_axis), bar_pixels)
