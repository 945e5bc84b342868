"""The pixel size that an SEM writes into its TIFF, or into a text file beside it."""

import html
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from porelife.io._limits import HEADER_BYTES
from porelife.io._text import decode
from porelife.io._units import any_micrometres_per, micrometres_per
from porelife.io.micrographs._tags import MicroscopeTags

_TESCAN_TAG = 50431
_WINDOWS_COMMENT_TAG = 40092
_ZEISS_WIDTH = 1024  # Zeiss gives its pixel size for this width, whatever the image has
_JEOL_SCREEN_UM = 128_000.0  # the width of the photograph that JEOL's magnification refers to
_FAULTS = (KeyError, IndexError, TypeError, ValueError, ZeroDivisionError, AttributeError)


def read_tags(path: Path, tiff: tifffile.TiffFile | None, shape: tuple[int, ...]) -> MicroscopeTags | None:
    """ImageJ's calibration comes first, since a person set it, and ImageJ keeps it right when resizing."""
    readers: list[tuple[Callable[..., MicroscopeTags | None], Any]] = (
        [(_imagej, tiff), (_ome, tiff), (_zeiss, tiff), (_fei, tiff)] if tiff else []
    )
    texts = [*(_embedded(tiff) if tiff else ()), *_sidecars(path)]
    readers += [(reader, text) for text in texts for reader in (_jeol, _tescan, _hitachi)]
    for reader, source in readers:
        with suppress(*_FAULTS):
            if (tags := reader(source, shape)) and all(1e-6 < side < 500 for side in tags.pixel_um):
                return tags
    return None


def _imagej(tiff: Any, _: tuple[int, ...]) -> MicroscopeTags | None:
    notes = tiff.imagej_metadata
    across, down = tiff.pages.first.resolution
    scale_x = micrometres_per(notes["unit"])
    scale_y = micrometres_per(notes.get("yunit", notes["unit"]))
    # A unit of inches or centimetres is a print resolution that ImageJ took over.
    if not scale_x or not scale_y or scale_x == 1e4:
        return None
    return MicroscopeTags("the ImageJ calibration", (scale_y / down, scale_x / across))


def _ome(tiff: Any, _: tuple[int, ...]) -> MicroscopeTags | None:
    stated = dict(re.findall(r'PhysicalSize(\w+)="([^"]*)"', tiff.ome_metadata))
    down, across = (
        float(stated[axis]) * (any_micrometres_per(html.unescape(stated.get(f"{axis}Unit", "µm"))) or 0)
        for axis in "YX"
    )
    return MicroscopeTags("OME PhysicalSize", (down, across))


def _zeiss(tiff: Any, shape: tuple[int, ...]) -> MicroscopeTags | None:
    notes = tiff.sem_metadata

    def micrometres(key: str) -> float:
        return float(notes[key][1] * micrometres_per(notes[key][2]))

    field_um = micrometres("ap_width") if "ap_width" in notes else None
    if len(notes.get("", ())) > 3 and (
        not field_um or abs(notes[""][3] * 1e6 * _ZEISS_WIDTH / field_um - 1) < 0.01
    ):
        field_um = notes[""][3] * 1e6 * _ZEISS_WIDTH  # the same, with more digits
    scanned = None
    if "dp_image_store" in notes:
        width, height = map(int, re.findall(r"\d+", notes["dp_image_store"][1]))
        scanned = height, width
    if not field_um and "ap_image_pixel_size" in notes:
        pixel_um = micrometres("ap_image_pixel_size")
    else:
        pixel_um = (field_um or micrometres("ap_pixel_size") * _ZEISS_WIDTH) / (scanned or shape)[1]
    tilt = float(notes.get("ap_stage_at_t", (0, 0))[1])
    return MicroscopeTags(
        "the Zeiss tag",
        (pixel_um, pixel_um),
        scanned,
        None,
        tilt,
        notes.get("dp_tilt_correction", (0, 0))[1] is True,
    )


def _fei(tiff: Any, shape: tuple[int, ...]) -> MicroscopeTags | None:
    notes = tiff.fei_metadata
    scan = notes["Scan"]
    image = notes.get("Image", {})
    scanned = (int(image["ResolutionY"]), int(image["ResolutionX"])) if "ResolutionX" in image else None
    return MicroscopeTags(
        "the FEI tag",
        (1e6 * scan.get("PixelHeight", scan["PixelWidth"]), 1e6 * scan["PixelWidth"]),
        scanned,
        int(notes.get("PrivateFei", {}).get("DatabarHeight") or 0) or _rows_under(scanned, shape),
        float(np.degrees(notes.get("Stage", {}).get("StageT") or 0)),
        notes.get("EBeam", {}).get("TiltCorrectionIsOn") == "yes",
    )


def _rows_under(scanned: tuple[int, int] | None, shape: tuple[int, ...]) -> int | None:
    return shape[0] - scanned[0] if scanned and scanned[1] == shape[1] and shape[0] > scanned[0] else None


def _embedded(tiff: tifffile.TiffFile) -> Iterator[tuple[str, str]]:
    for code, encoding in ((_TESCAN_TAG, "latin-1"), (_WINDOWS_COMMENT_TAG, "utf-16-le")):
        if tag := tiff.pages.first.tags.get(code):
            with suppress(*_FAULTS):
                yield (
                    "its tag",
                    tag.value if isinstance(tag.value, str) else bytes(tag.value).decode(encoding, "replace"),
                )


def _sidecars(path: Path) -> Iterator[tuple[str, str]]:
    names = {f"{path.stem}.txt", f"{path.stem}.hdr", f"{path.stem}-{path.suffix[1:]}.hdr"}
    wanted = {name.lower() for name in names}
    for file in sorted(path.parent.iterdir()):
        if file.name.lower() in wanted and file.is_file() and file.stat().st_size < HEADER_BYTES:
            with suppress(ValueError):
                yield file.name, decode(file.read_bytes(), file)[0]


def _entries(text: str) -> Mapping[str, str]:
    return {key: value.strip() for key, value in re.findall(r"([A-Za-z]\w{0,40})[ \t]*=([^\r\n]*)", text)}


def _number(text: str) -> float:
    return float(text.split()[0].replace(",", "."))


def _jeol(source: tuple[str, str], shape: tuple[int, ...]) -> MicroscopeTags | None:
    name, text = source
    entries = dict(re.findall(r"(?m)^\$+(\w+)[ \t]+([^\r\n]*)", text))
    size = [int(side) for side in entries.get("CM_FULL_SIZE", "").split()]
    scanned = (size[1], size[0]) if len(size) == 2 and min(size) > 0 else None
    source_text = f"the JEOL file {name}"
    if is_inferred := not {"SM_MICRON_MARKER", "SM_MICRON_BAR"} <= entries.keys():
        pixel_um = _JEOL_SCREEN_UM / _number(entries["CM_MAG"]) / (scanned or shape)[1]
        source_text += ", inferred from its magnification"
    else:
        length, unit = re.findall(r"([\d.]+)\s*(\S+)", entries["SM_MICRON_MARKER"])[0]
        pixel_um = float(length) * (micrometres_per(unit) or np.nan) / float(entries["SM_MICRON_BAR"])
    return MicroscopeTags(
        source_text, (pixel_um, pixel_um), scanned, _rows_under(scanned, shape), is_inferred=is_inferred
    )


def _tescan(source: tuple[str, str], _: tuple[int, ...]) -> MicroscopeTags | None:
    """Sizes are in metres."""
    name = source[0]
    entries = _entries(source[1])
    across = 1e6 * _number(entries["PixelSizeX"])
    down = 1e6 * _number(entries["PixelSizeY"]) if "PixelSizeY" in entries else across
    rows, tilt = (_number(entries.get(key) or "0") for key in ("ImageStripSize", "StageTilt"))
    return MicroscopeTags(_named("TESCAN", name), (down, across), None, int(rows) or None, tilt)


def _hitachi(source: tuple[str, str], shape: tuple[int, ...]) -> MicroscopeTags | None:
    """The size is in nanometres."""
    name = source[0]
    entries = _entries(source[1])
    if "[SemImageFile]" not in source[1] and "InstructName" not in entries:
        return None
    pixel_um = _number(entries["PixelSize"]) / 1000
    size = [int(side) for side in re.findall(r"\d+", entries.get("DataSize", ""))]
    scanned = (size[1], size[0]) if len(size) == 2 and min(size) > 0 else None
    tilt = _number(entries.get("StagePositionT") or "0")
    return MicroscopeTags(
        _named("Hitachi", name), (pixel_um, pixel_um), scanned, _rows_under(scanned, shape), tilt
    )


def _named(vendor: str, name: str) -> str:
    return f"the {vendor} tag" if name == "its tag" else f"the {vendor} file {name}"
