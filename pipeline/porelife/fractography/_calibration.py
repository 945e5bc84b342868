"""The size of a micrograph's pixels, from the user, its scale bar or its tags."""

from dataclasses import dataclass, replace

import numpy as np

from porelife._core import InputError, flag, option
from porelife.fractography._bar_label import BarLabel
from porelife.fractography._data_bar import ROUND_LENGTHS
from porelife.io.micrographs import MicroscopeTags

_SHORT_BAR_PIXELS = 34  # one pixel more or less is then 3 %


@dataclass(frozen=True)
class PixelCalibration:
    pixel_um: tuple[float, float]  # (y, x), on the fracture surface
    source: str
    warnings: list[str]


def tagged(
    tags: MicroscopeTags, shape: tuple[int, ...], data_bar_top: int, bar_pixels: float | None
) -> PixelCalibration:
    """The tags' pixel size, held against the image's size and its scale bar."""
    pixel_um = tags.pixel_um
    warnings = []
    if tags.is_inferred:
        warnings.append(
            "The pixel size is inferred from the magnification, for a picture 128 mm wide. "
            f"Confirm it with {option('scale_bar_um')}."
        )
    if tags.scanned and tags.scanned[1] != shape[1]:
        shrink = tags.scanned[1] / shape[1]
        heights = (tags.scanned[0], tags.scanned[0] + (tags.bar_rows or 0))
        alike = any(
            abs(rows * shrink / height - 1) < 0.015 for rows in (shape[0], data_bar_top) for height in heights
        )
        change = (
            f"The tag and the image disagree: it is {shape[1]} pixels wide, "
            f"and {tags.source} describes {tags.scanned[1]}"
        )
        if (
            alike
            or shrink < 1
            or (
                bar_pixels
                and not _is_round(bar_pixels, pixel_um[1])
                and _is_round(bar_pixels, pixel_um[1] * shrink)
            )
        ):
            pixel_um = (pixel_um[0] * shrink, pixel_um[1] * shrink)
            warnings.append(
                f"{change}. It is taken as resized, with pixels of {pixel_um[1]:.5g} µm. "
                f"If it was cropped, give {option('pixel_um', format(tags.pixel_um[1], '.5g'))}."
            )
        else:
            warnings.append(f"{change}. Its pixel size holds only if the image was cropped, and not resized.")
    if bar_pixels and not _is_round(bar_pixels, pixel_um[1]):
        warnings.append(
            "The tag and the scale bar disagree: "
            f"by {tags.source} the bar of {bar_pixels:.0f} pixels would be "
            f"{bar_pixels * pixel_um[1]:.3g} µm, which is no round length. "
            f"If the image was resized, give the bar's label with {option('scale_bar_um')}."
        )
    return PixelCalibration(pixel_um, tags.source, warnings)


def _is_round(bar_pixels: float, pixel_um: float) -> bool:
    leading = 10 ** (np.log10(bar_pixels * pixel_um) % 1)
    return _agrees(float(ROUND_LENGTHS[np.abs(ROUND_LENGTHS / leading - 1).argmin()] / leading), bar_pixels)


def _agrees(ratio: float, bar_pixels: float) -> bool:
    return abs(ratio - 1) <= 0.01 + 1.5 / bar_pixels


def _coarse(bar_pixels: float) -> list[str]:
    if bar_pixels >= _SHORT_BAR_PIXELS:
        return []
    return [f"The scale bar is so short that sizes are good to only {100 / bar_pixels:.0f} %."]


def calibrate(
    from_tags: PixelCalibration | None,
    bar_pixels: float | None,
    *,
    pixel_um: float | None,
    scale_bar_um: float | None,
    takes_roi: bool = True,
) -> PixelCalibration | None:
    """A stated pixel size wins over a stated bar, and that over the tags."""
    from_bar = scale_bar_um / bar_pixels if scale_bar_um and bar_pixels else None
    if pixel_um:
        warnings = []
        if from_tags and abs(pixel_um / from_tags.pixel_um[1] - 1) > 0.005:
            warnings.append(
                f"{option('pixel_um')} overrides the file's own {from_tags.pixel_um[1]:.5g} µm "
                f"({from_tags.source})."
            )
        if from_bar and bar_pixels and not _agrees(from_bar / pixel_um, bar_pixels):
            warnings.append(
                f"{option('pixel_um')} and the scale bar disagree: the bar gives {from_bar:.5g} µm."
            )
        return PixelCalibration((pixel_um, pixel_um), flag("pixel_um"), warnings)
    if from_bar and bar_pixels:
        source = f"the scale bar, {scale_bar_um:g} µm over {bar_pixels:.1f} pixels"
        if not from_tags:
            return PixelCalibration((from_bar, from_bar), source, _coarse(bar_pixels))
        if _agrees(from_bar / from_tags.pixel_um[1], bar_pixels):  # the tag has more digits
            return PixelCalibration(
                from_tags.pixel_um,
                f"{from_tags.source}, which the scale bar confirms",
                [each for each in from_tags.warnings if "as resized" in each],
            )
        conflict = (
            f"The tag and the scale bar disagree, as after resizing: {from_tags.source} gives "
            f"{from_tags.pixel_um[1]:.5g} µm and the bar {from_bar:.5g} µm. The bar is used."
        )
        return PixelCalibration((from_bar, from_bar), source, [conflict])
    if scale_bar_um:
        by_roi = f", or draw a line named scale along the bar and give it with {option('roi')}"
        raise InputError(
            f"no scale bar was found in it. Give {option('pixel_um')}{by_roi if takes_roi else ''}."
        )
    return from_tags


def with_label(found: PixelCalibration | None, label: BarLabel, bar_pixels: float) -> PixelCalibration | None:
    """The label that was read is the last source. Any other is only held against it."""
    if label.length_um is None:
        return found
    from_label = label.length_um / bar_pixels
    stated = option("scale_bar_um", f"{label.length_um:g}")
    if not found:
        field = (
            f" The field width in the data bar, “{label.field_width}”, agrees." if label.field_width else ""
        )
        check = (
            f"The pixel size rests on the scale bar's label, which was read as “{label.text}”.{field} "
            f"Check it against the image, and confirm it with {stated}."
        )
        source = f"the scale bar, whose label was read as “{label.text}”, over {bar_pixels:.1f} pixels"
        return PixelCalibration((from_label, from_label), source, [check, *_coarse(bar_pixels)])
    if _agrees(from_label / found.pixel_um[1], bar_pixels):
        return replace(
            found, source=f"{found.source} (the bar's label was read as “{label.text}”, and agrees)"
        )
    conflict = (
        f"The pixel size and the scale bar's label disagree. The label was read as “{label.text}”, which "
        f"gives {from_label:.5g} µm, but {found.pixel_um[1]:.5g} µm is used. "
        f"If the label is right, give {stated}."
    )
    return replace(found, warnings=[*found.warnings, conflict])


def untilted(
    calibration: PixelCalibration, tags: MicroscopeTags | None, tilt_deg: float | None, tilt_axis: str
) -> PixelCalibration:
    """Only a stated tilt is corrected: a stage may have been tilted to bring the fracture level."""
    down, across = calibration.pixel_um
    warnings = list(calibration.warnings)
    if tilt_deg is None and tags and abs(tags.stage_tilt_deg) > 3 and not tags.tilt_corrected:
        warnings.append(
            f"The stage was tilted by {tags.stage_tilt_deg:.1f}°, and sizes are not corrected for it. "
            f"Give the tilt of the fracture surface with {option('tilt_deg')}, "
            "which is 0 if the stage only brought it level."
        )
    if tilt_deg:
        if tags and tags.tilt_corrected:
            warnings.append(
                f"The microscope's own tilt correction was on, so {option('tilt_deg')} may correct twice."
            )
        stretch = 1 / float(np.cos(np.radians(tilt_deg)))
        down, across = (down * stretch, across) if tilt_axis == "x" else (down, across * stretch)
    return PixelCalibration((down, across), calibration.source, warnings)
