"""`porelife inspect`: what a file is understood to hold."""

from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from porelife.io.volumes import Layout, is_single_image, open_volume
from porelife.settings import InspectKeywords, Settings, settings_from, takes_settings


@takes_settings
def inspect(path: str | PathLike[str], **layout: Unpack[InspectKeywords]) -> dict[str, Any]:
    """What a scan, a header alone or a micrograph is understood to hold.

    Parameters
    ----------
    path : path
        A file, a folder of slices, or a header.


    Returns
    -------
    dict
        `format`, `shape`, `dtype`, `voxel_um` and `warnings`. `voxel_source` says where the voxel size came
        from, or why it is None. A single image also has `pixel_um`, `pixel_source`, `data_bar_px` and
        `scale_bar_px`. With the extra `ocr`, `scale_bar_label` is the label as it was read;
        `scale_bar_note` says why if it is not used.
    """
    settings = settings_from(
        Settings, {name: value for name, value in layout.items() if value is not None}, {}, ""
    )
    if found := _micrograph(Path(path)):
        return found
    volume = open_volume(path, settings.filled(Layout))
    return {
        "path": volume.name,
        "format": volume.format,
        "shape": volume.voxels.shape and list(volume.voxels.shape),
        "dtype": None if volume.dtype is None else volume.dtype.name,
        "voxel_um": volume.voxel_um and list(volume.voxel_um),
        "voxel_source": volume.voxel_source,
        "warnings": list(volume.warnings),
    }


def _micrograph(path: Path) -> dict[str, Any] | None:
    if not is_single_image(path):
        return None
    from porelife.fractography import image_rows, own_scale
    from porelife.io.micrographs import open_micrograph

    image = open_micrograph(path)
    rows = image_rows(image, None)
    scale = own_scale(image, rows)
    found = scale.calibration
    return {
        "path": image.name,
        "format": image.format,
        "shape": list(image.shape),
        "dtype": image.pixels.dtype.name,
        "voxel_um": None,
        "voxel_source": "it is a single image",
        "pixel_um": found and found.pixel_um[1],
        "pixel_yx_um": found and list(found.pixel_um),
        "pixel_source": found.source if found else "it has no microscope or ImageJ calibration",
        "stage_tilt_deg": image.tags and image.tags.stage_tilt_deg,
        "data_bar_px": image.shape[0] - rows,
        "scale_bar_px": scale.bar_pixels,
        "scale_bar_label": scale.label,
        "scale_bar_note": scale.note,
        "warnings": found.warnings if found else [],
    }
