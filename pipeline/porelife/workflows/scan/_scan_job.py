"""A scan that is opened and checked, before any slow work starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import OVERRIDDEN_VOXEL, InputError, PathArgument, flag, option, voxel_text
from porelife.io.meshes import CadFile, read_cad
from porelife.io.volumes import (
    Layout,
    OpenedVolume,
    open_volume,
    require_three_dimensions,
    stamp,
)
from porelife.results import source_of
from porelife.settings import Settings
from porelife.workflows._job import Job, prepare_job

_MASK_ARRAY = "<array>"


@dataclass(frozen=True)
class ScanJob:
    """A scan that is opened, with settings that are checked. Nothing slow has been done yet."""

    job: Job[Any]
    volume: OpenedVolume
    mask: OpenedVolume | None
    stamp: str | None
    cad: CadFile | None


def prepare_scan(
    source: Any, settings: Mapping[str, Any], config: PathArgument | None, *, unused: tuple[str, ...] = ()
) -> ScanJob:
    source, read_with = source_of(source)
    settings = {**read_with, **{name: value for name, value in settings.items() if value is not None}}
    mask_source = settings.get("pore_mask")
    in_memory = mask_source is not None and not isinstance(mask_source, str | PathLike)
    job = prepare_job(
        Settings, {**settings, "pore_mask": _MASK_ARRAY} if in_memory else settings, config, unused=unused
    )
    volume = open_volume(source, job.layout)
    require_three_dimensions(volume)
    mask = _open_mask(mask_source if in_memory else job.settings.pore_mask, volume)
    cad = read_cad(Path(job.settings.cad), job.settings.cad_unit) if job.settings.cad else None
    return ScanJob(job, with_voxel_size(volume, job.settings), mask, stamp(volume, mask), cad)


def with_voxel_size(volume: OpenedVolume, settings: Settings) -> OpenedVolume:
    if settings.voxel_um:
        warnings = tuple(warning for warning in volume.warnings if "read as millimetres" not in warning)
        if volume.voxel_um and not np.allclose(settings.voxel_um, volume.voxel_um, rtol=0.005, atol=0):
            warnings += (
                f"{option('voxel_um')} {OVERRIDDEN_VOXEL} {voxel_text(volume.voxel_um)} "
                f"({volume.voxel_source}).",
            )
        return replace(volume, voxel_um=settings.voxel_um, voxel_source=flag("voxel_um"), warnings=warnings)
    if volume.voxel_um:
        return volume
    mend = (
        f"{option('voxel_um', 'V')}, or {option('voxel_um', 'Z,Y,X')}"
        if volume.path
        else "voxel_um, as one number or (z, y, x)"
    )
    raise InputError(
        f"The voxel size of {volume.name} is unknown: {volume.voxel_source}. Give it in µm with {mend}."
    )


def _open_mask(source: Any, scanned: OpenedVolume) -> OpenedVolume | None:
    if source is None:
        return None
    source, read_with = source_of(source)
    mask = open_volume(source, Settings.model_validate(read_with).filled(Layout))
    require_three_dimensions(mask)
    if mask.voxels.shape != scanned.voxels.shape:
        raise InputError(
            f"The mask, {mask.name}, has the shape {mask.voxels.shape}, "
            f"but the scan has {scanned.voxels.shape}. Export it on the scan's own grid."
        )
    return mask
