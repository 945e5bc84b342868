"""Folders of DICOM slices, through SimpleITK."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, Box, InputError, Voxels
from porelife.io._units import is_plausible_voxel
from porelife.io.volumes._decoded import DecodedSource
from porelife.io.volumes._dicom_pixels import PixelFormat
from porelife.io.volumes._sources import OpenedVolume

_SERIES = "0020|000e"
_INSTANCE = "0020|0013"
_POSITION = "0020|0032"
_TYPE = "0008|0008"
_PIXEL_SPACINGS = ("0028|0030", "0018|2010")
_SLICE_SPACING = "0018|0088"
_IMAGES_TAKEN = "0020|1002"
_CLASS = "0008|0016"
_PLAIN_CLASSES = ("1.2.840.10008.5.1.4.1.1.2", "1.2.840.10008.5.1.4.1.1.7")  # CT, and secondary capture
_PHOTOMETRIC = "0028|0004"
_BITS = ("0028|0100", "0028|0101", "0028|0102", "0028|0103")
_INTERCEPT = "0028|1052"
_SLOPE = "0028|1053"
_MOST_SHEAR = 0.02


def is_dicom(path: Path) -> bool:
    if path.name.startswith(".") or path.name.upper() == "DICOMDIR" or not path.is_file():
        return False
    with path.open("rb") as file:
        return path.suffix.lower() == ".dcm" or file.read(132)[128:] == b"DICM"


def open_dicom(folder: Path, files: list[Path]) -> OpenedVolume:
    from porelife.io.volumes._itk import explained, pixel_type

    with explained(folder):
        readers = {file: _reader(file) for file in files}
    left_out = [file.name for file, reader in readers.items() if "LOCALIZER" in _tag(reader, _TYPE)]
    readers = {file: reader for file, reader in readers.items() if file.name not in left_out} or readers
    first = next(iter(readers.values()))
    if len(series := {_tag(reader, _SERIES) for reader in readers.values()}) > 1 and len(series) < len(
        readers
    ):
        raise InputError(
            f"{folder} holds {len(series)} DICOM series. Move all but the scan to another folder."
        )
    for file, reader in readers.items():
        if (reader.GetSize(), reader.GetSpacing()[:2], reader.GetNumberOfComponents()) != (
            (*first.GetSize()[:2], 1),
            first.GetSpacing()[:2],
            1,
        ):
            raise InputError(
                f"{file} differs from the other slices in size or spacing, "
                "or is not one grey slice. All slices must be alike."
            )
    placed = all(_tag(reader, _POSITION) for reader in readers.values())
    normal = np.reshape(first.GetDirection(), (3, 3))[:, 2]
    places = np.array(
        [
            reader.GetOrigin() if placed else normal * _instance(file, reader)
            for file, reader in readers.items()
        ]
    )
    files = list(readers)
    order, step_mm = in_even_steps(places, normal, [file.name for file in files], folder)
    files = [files[index] for index in order]
    # Slice thickness is not the distance between slices, and is never used.
    spacing = step_mm if placed else (first.GetSpacing()[2] if _tag(first, _SLICE_SPACING) else 0.0)
    z, y, x = (
        float(f"{1000 * side:.7g}") for side in (spacing, first.GetSpacing()[1], first.GetSpacing()[0])
    )
    known = any(_tag(first, tag) for tag in _PIXEL_SPACINGS) and is_plausible_voxel((z, y, x))
    source = (
        "DICOM pixel spacing and slice positions"
        if known
        else "its DICOM tags give no pixel and slice spacing of a CT scan"
    )
    with suppress(ValueError):
        if known and abs((stated_um := 1000 * abs(float(_tag(first, _SLICE_SPACING)))) / z - 1) > 0.01:
            known = False
            source = (
                f"its sources disagree: slices lie {z:g} µm apart by their positions, "
                f"but {stated_um:g} µm by their spacing tag"
            )
    dtype = np.result_type(
        *(pixel_type(kind) for kind in {reader.GetPixelID() for reader in readers.values()})
    )
    dtype = np.dtype(np.float32) if dtype.itemsize > 4 else dtype
    width, height = first.GetSize()[:2]
    slices = tuple((file, _in_place(file, readers[file])) for file in files)
    grain = (1, 1 if all(stored for _, stored in slices) else height, width)
    voxels = DecodedSource((len(files), height, width), dtype, grain, partial(_decode, slices, dtype.str))
    notes: tuple[str, ...] = (f"Left out the localizer images {', '.join(left_out)}.",) if left_out else ()
    if (taken := _tag(first, _IMAGES_TAKEN)).isdecimal() and int(taken) > len(files) + len(left_out):
        notes += (
            f"The series has {len(files)} slices, but states that {taken} were taken. "
            "Check that none is missing at an end.",
        )
    return OpenedVolume(
        voxels, dtype, "DICOM series", folder, (z, y, x) if known else None, source, notes, tuple(files)
    )


def in_even_steps(places: Array, normal: Array, names: list[str], owner: Path) -> tuple[Array, float]:
    """The order of slices along their normal, and the step between them."""
    heights = places @ normal
    order = np.argsort(heights, kind="stable")
    steps = np.diff(heights[order]) if len(order) > 1 else np.ones(1)
    usual = np.median(steps)
    for before, after, step in zip(order, order[1:], steps, strict=False):
        if not 0.5 * usual < step < 1.5 * usual:
            cause = "a slice is missing between" if step > usual else "the same slice is in"
            raise InputError(
                f"{owner}: {cause} {names[before]} and {names[after]}. Complete or tidy the series."
            )
    if np.abs(np.cumsum(steps - steps.mean())).max() > usual:
        raise InputError(
            f"{owner}: the step between its slices changes along it. Export them on an even grid."
        )
    sideways = np.linalg.norm(np.ptp(places - heights[:, None] * normal, axis=0))
    if sideways > max(usual, _MOST_SHEAR * np.ptp(heights)):
        raise InputError(
            f"{owner}: its slices are shifted sideways, as by a tilted gantry. Export them on a square grid."
        )
    return order, float(steps.mean())


def _reader(file: Path) -> Any:
    import SimpleITK

    reader = SimpleITK.ImageFileReader()
    reader.SetImageIO("GDCMImageIO")
    reader.SetFileName(str(file))
    try:
        reader.ReadImageInformation()
    except RuntimeError:
        raise _damaged(file) from None
    return reader


def _damaged(file: Path) -> InputError:
    return InputError(f"{file} is truncated, damaged or no DICOM image. Copy or export it again.")


def _tag(reader: Any, tag: str) -> str:
    return str(reader.GetMetaData(tag)).strip() if reader.HasMetaDataKey(tag) else ""


def _instance(file: Path, reader: Any) -> int:
    if not _tag(reader, _INSTANCE).isdecimal():
        raise InputError(
            f"{file} has neither a position nor an instance number, "
            "so the order of slices is unknown. Export TIFF instead."
        )
    return int(_tag(reader, _INSTANCE))


def _in_place(file: Path, reader: Any) -> Voxels | None:
    """Other classes of image keep their rescaling elsewhere, and are left to GDCM."""
    from porelife.io.volumes._itk import pixel_type

    if _tag(reader, _CLASS).rstrip("\0") not in _PLAIN_CLASSES or _tag(reader, _PHOTOMETRIC) != "MONOCHROME2":
        return None
    try:
        allocated, stored, high, signed = (int(_tag(reader, tag)) for tag in _BITS)
        slope = float(_tag(reader, _SLOPE) or 1)
        intercept = float(_tag(reader, _INTERCEPT) or 0)
    except ValueError:
        return None
    pixels = PixelFormat(
        allocated, stored, high, bool(signed), slope, intercept, pixel_type(reader.GetPixelID())
    )
    width, height = reader.GetSize()[:2]
    return pixels.in_place(file, (1, height, width))


def _decode(slices: tuple[tuple[Path, Voxels | None], ...], dtype: str, box: Box) -> Array:
    rows = Box((0, *box.start[1:]), (1, *box.stop[1:]))
    out = np.empty(box.shape, dtype)
    for layer, (file, stored) in zip(out, slices[box.slices[0]], strict=True):
        layer[...] = stored.read(rows) if stored else _decoded_by_gdcm(file)[rows.slices]
    return out


def _decoded_by_gdcm(file: Path) -> Array:
    import SimpleITK

    try:
        return np.asarray(SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(str(file), imageIO="GDCMImageIO")))
    except RuntimeError:
        raise _damaged(file) from None
