"""One DICOM file with all the slices as its frames, each of which may state its own place."""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from porelife._core import Array, Box, InputError, Shape, Voxels
from porelife.io._units import Statement, agreed
from porelife.io.volumes._dicom import in_even_steps
from porelife.io.volumes._dicom_pixels import PixelFormat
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

    slope, intercept = (
        common("PixelValueTransformationSequence", name) for name in ("RescaleSlope", "RescaleIntercept")
    )
    volume = replace(volume, voxels=_in_place(volume, tags, path, slope, intercept) or volume.voxels)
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
        volume = replace(volume, voxels=_sorted(volume.voxels, order))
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


def _in_place(
    volume: OpenedVolume, tags: Any, path: Path, slope: Array | None, intercept: Array | None
) -> Voxels | None:
    """Only for enhanced CT is it plain which rescaling GDCM takes. Other rescaled files are left to it."""
    is_enhanced = tags.get("SOPClassUID") == pydicom.uid.EnhancedCTImageStorage
    rescaling = (1.0 if slope is None else float(slope), 0.0 if intercept is None else float(intercept))
    beside = (float(tags.get("RescaleSlope") or 1), float(tags.get("RescaleIntercept") or 0))
    bits = [tags.get(name) for name in ("BitsAllocated", "BitsStored", "HighBit", "PixelRepresentation")]
    if beside != (1, 0) or not (is_enhanced or rescaling == (1, 0)):
        return None
    if None in bits or tags.get("PhotometricInterpretation") != "MONOCHROME2":
        return None
    pixels = PixelFormat(bits[0], bits[1], bits[2], bool(bits[3]), *rescaling, np.dtype(volume.dtype))
    # A wider type tells of a rescaling that GDCM found somewhere else.
    if rescaling == (1, 0) and pixels.dtype != pixels.stored_type:
        return None
    return pixels.in_place(path, volume.voxels.shape)


def _sorted(stored: Voxels, order: Array) -> Voxels:
    if isinstance(stored, WholeSource):
        return WholeSource(stored.shape, partial(_load_sorted, stored, order))
    return _SortedFrames(stored, order)


def _load_sorted(stored: WholeSource, order: Array) -> Array:
    return np.asarray(stored.load()[order])


@dataclass(frozen=True)
class _SortedFrames:
    stored: Voxels
    order: Array

    @property
    def shape(self) -> Shape:
        return self.stored.shape

    def read(self, box: Box) -> Array:
        frames = self.order[box.slices[0]].tolist()
        boxes = (Box((z, *box.start[1:]), (z + 1, *box.stop[1:])) for z in frames)
        # Each is copied, since a view would hold its file open.
        return np.concatenate([self.stored.read(each).copy() for each in boxes])
