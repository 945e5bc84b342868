"""A micrograph made ready to measure: without its data bar, and calibrated."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, InputError, option
from porelife.fractography._bar_label import BarLabel, read_bar_label
from porelife.fractography._calibration import PixelCalibration, calibrate, tagged, untilted, with_label
from porelife.fractography._data_bar import ScaleBar, data_bar_top, find_scale_bar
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


@dataclass(frozen=True)
class OwnScale:
    """What an image tells of its scale with no setting given."""

    calibration: PixelCalibration | None
    bar_pixels: float | None
    label: str | None  # as it was read, whether it is used or not
    note: str  # a sentence on what became of the label, if there is a bar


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


def own_scale(image: Micrograph, rows: int) -> OwnScale:
    bar = find_scale_bar(image.shown, rows)
    bar_pixels = bar.pixels if bar else None
    from_tags = tagged(image.tags, image.shape, rows, bar_pixels) if image.tags else None
    found, label = _with_bar(from_tags, image, rows, bar)
    return OwnScale(found, bar_pixels, label.text or None if label else None, _label_note(bar, label))


def scale_of(
    image: Micrograph,
    rows: int,
    settings: ScaleSettings,
    drawn_bar_pixels: float | None,
    *,
    takes_roi: bool = True,
) -> ImageScale:
    bar = None
    if not drawn_bar_pixels and (image.tags or settings.scale_bar_um or not settings.pixel_um):
        bar = find_scale_bar(image.shown, rows)
    bar_pixels = bar.pixels if bar else drawn_bar_pixels
    found = calibrate(
        tagged(image.tags, image.shape, rows, bar_pixels) if image.tags else None,
        bar_pixels,
        pixel_um=settings.pixel_um,
        scale_bar_um=settings.scale_bar_um,
        takes_roi=takes_roi,
    )
    label = None
    if not settings.pixel_um:
        found, label = _with_bar(found, image, rows, bar)
    if not found:
        mend = option("scale_bar_um") + (" with the label of its scale bar" if bar_pixels else "")
        raise InputError(
            "its pixel size is unknown, since it has no microscope or ImageJ calibration. "
            f"Give {option('pixel_um')}, or {mend}. {_label_note(bar, label)}".strip()
        )
    return ImageScale(untilted(found, image.tags, settings.tilt_deg, settings.tilt_axis), bar_pixels)


def _with_bar(
    found: PixelCalibration | None, image: Micrograph, rows: int, bar: ScaleBar | None
) -> tuple[PixelCalibration | None, BarLabel | None]:
    """Adds what the label of a bar that was found says, and where the bar is if the size rests on it."""
    if not bar:
        return found, None
    if label := read_bar_label(image.shown, rows, bar):
        found = with_label(found, label, bar.pixels)
    if found and found.source.startswith("the scale bar"):
        place = f"from x = {bar.left:.0f} to {bar.right:.0f} in row {bar.row}"
        doubt = f"More than one line could be the scale bar. The one {place} is used: check it."
        found = PixelCalibration(
            found.pixel_um,
            f"{found.source}, {place}",
            [*found.warnings, doubt] if bar.has_rival else found.warnings,
        )
    return found, label


def _label_note(bar: ScaleBar | None, label: BarLabel | None) -> str:
    if not bar:
        return ""
    if not label:
        return 'To have the label read, install porelife with its extra: pip install ".[ocr]".'
    if not label.doubt:
        return f"The scale bar's label was read as “{label.text}”."
    read = f"was read as “{label.text}”, but " if label.text else ""
    return f"The scale bar's label {read}is not used, since {label.doubt}."
