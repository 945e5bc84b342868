"""One DICOM file with all the slices as its frames, each of which may state its own place."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from porelife._core import Array, InputError
from porelife.io._units import Statement, agreed
from porelife.io.volumes._dicom import in_even_steps
from porelife.io.volumes._itk import open_itk
from porelife.io.volumes._sources import OpenedVolume
from porelife.io.volumes._whole import WholeSource


def open_frames(path: Path) -> OpenedVolume:
    volume = open_itk(path, "DICOM")
    try:
        with warnings.catch_warnings(action="ignore"):  # of tags that are off the standard
            return _placed(volume, pydicom.dcmread(path, defer_size=1 << 16, force=True), path)
    except InputError:
        raise
    except (ValueError, TypeError, IndexError, KeyError, OSError, EOFError) as error:
        raise InputError(f"{path} has DICOM tags that cannot be read ({error}). Export it again.") from None


def _placed(volume: OpenedVolume, tags: Any, path: Path) -> OpenedVolume:
    count = volume.voxels.shape[0]
    _require_all_pixels(tags, path)
    if "ConcatenationUID" in tags and tags.get("InConcatenationTotalNumber") != 1:
        raise InputError(
            f"{path} is only part {tags.get('InConcatenationNumber', 1)} of a scan that is split over "
            "several files. Export the scan as one file, or as a series of single slices."
        )
    frames = tags.get("PerFrameFunctionalGroupsSequence") or []
    shared = (tags.get("SharedFunctionalGroupsSequence") or [{}])[0]

    def stated(group: str, name: str) -> list[Any]:
        holders = ((frame.get(group) or shared.get(group) or [tags])[0] for frame in frames)
        return [holder.get(name) for holder in holders]

    def common(group: str, name: str) -> Array | None:
        values = stated(group, name)
        if all(each is None for each in values):
            return None
        if None in values or not np.allclose(np.array(values, float), np.array(values[0], float), atol=1e-5):
            raise InputError(f"{path}: its frames differ in {name}. Export it as a series of single slices.")
        return np.array(values[0], float)

    for name in ("RescaleSlope", "RescaleIntercept"):
        common("PixelValueTransformationSequence", name)
    places = stated("PlanePositionSequence", "ImagePositionPatient")
    if not any(places) and count > 1:
        places = [(0, 0, height) for height in tags.get("SliceLocationVector") or ()]
    if count < 2 or all(each is None for each in places):
        return volume
    if len(places) != count or None in places:
        raise InputError(f"{path} has {count} frames, and does not state the place of each. Export it again.")
    rows = common("PlaneOrientationSequence", "ImageOrientationPatient")
    normal = np.array([0.0, 0, 1]) if rows is None else np.cross(rows[:3], rows[3:])
    pixel_mm = common("PixelMeasuresSequence", "PixelSpacing")
    if pixel_mm is None and tags.get("PixelSpacing"):
        pixel_mm = np.array(tags.PixelSpacing, float)
    names = [f"frame {number}" for number in range(1, count + 1)]
    order, step_mm = in_even_steps(np.array(places, float), normal, names, path)
    if not (np.abs(np.diff(order)) == 1).all():
        assert isinstance(volume.voxels, WholeSource)
        volume = replace(
            volume, voxels=WholeSource(volume.voxels.shape, partial(_sorted, volume.voxels, order))
        )
    sides_um = [0.0] * 3 if pixel_mm is None else [1000 * step_mm, *(1000 * pixel_mm)]
    voxel_um, source = agreed(
        [Statement(sides_um, "DICOM pixel spacing and frame positions")],
        "its DICOM tags give no pixel spacing of a CT scan",
    )
    return replace(volume, voxel_um=voxel_um, voxel_source=source, warnings=())


def _require_all_pixels(tags: Any, path: Path) -> None:
    """GDCM fills absent frames with zeros."""
    pixels = tags.get_item("PixelData", keep_deferred=True)
    if pixels is None or pixels.length == 0xFFFFFFFF or tags.file_meta.TransferSyntaxUID.is_deflated:
        return
    frame_bits = tags.Rows * tags.Columns * tags.BitsAllocated
    held = 8 * min(pixels.length, path.stat().st_size - pixels.value_tell) // frame_bits
    if held < (declared := int(tags.get("NumberOfFrames") or 1)):
        raise InputError(
            f"{path} is truncated: it holds {held} of its {declared} frames. Copy or export it again."
        )


def _sorted(stored: WholeSource, order: Array) -> Array:
    return np.asarray(stored.load()[order])
