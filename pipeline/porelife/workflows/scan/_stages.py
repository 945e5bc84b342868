"""The stages of `scan`, one by one, for notebooks."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from numpy.typing import ArrayLike

from porelife._core import InputError, PathArgument, Progress, open_engine
from porelife.io.volumes import open_volume, require_three_dimensions
from porelife.results import Result, Volume, source_of
from porelife.settings import (
    FindDefectsKeywords,
    MeasurePoresKeywords,
    ReadVolumeKeywords,
    SegmentPoresKeywords,
    Settings,
    layered,
    setting_names,
    takes_settings,
)
from porelife.workflows._job import job_for, refuse_settings
from porelife.workflows.scan._run import find_pores
from porelife.workflows.scan._scan_job import prepare_scan, with_voxel_size
from porelife.workflows.scan._segmentation import FROM_SEGMENTATION, Segmentation, assess_segmentation

if TYPE_CHECKING:
    import pandas as pd


@takes_settings
def read_volume(path: PathArgument | ArrayLike, **settings: Unpack[ReadVolumeKeywords]) -> Volume:
    """Open a CT scan. Only its headers are read, so it may be larger than the memory.

    Parameters
    ----------
    path : path or array, shape (z, y, x)
        A scan's file, a folder of slices, or grey values in memory. docs/formats.md lists the formats.

    Returns
    -------
    Volume
        With `shape`, `voxel_um`, `warnings`, and the lazy array `grey`.

    Raises
    ------
    InputError
        If the file cannot be read as a scan.

    Examples
    --------
    >>> import porelife
    >>> from porelife.simulate import Part, Pore, Scene
    >>> grey = Scene(Part("rod", (48, 80, 80)), (Pore.sphere((24, 40, 40), 12),)).render()
    >>> volume = porelife.read_volume(grey, voxel_um=10)
    >>> volume.shape, volume.voxel_um
    ((48, 80, 80), (10.0, 10.0, 10.0))
    """
    source, read_with = source_of(path)
    job = job_for(Settings, setting_names("read_volume"), layered(read_with, settings), None)
    opened = open_volume(source, job.layout)
    require_three_dimensions(opened)
    if job.settings.voxel_um:
        opened = with_voxel_size(opened, job.settings)
    return Volume(opened, opened.path or source, job.settings.model_dump(exclude_unset=True))


@takes_settings
def segment_pores(
    volume: Volume | PathArgument | ArrayLike,
    *,
    config: PathArgument | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **settings: Unpack[SegmentPoresKeywords],
) -> Segmentation:
    """Find the pores and the surface of a scan, by their contrast against the local level of the metal.

    Parameters
    ----------
    volume : Volume, path or array, shape (z, y, x)
    config, workers, progress
        As for `scan`. Of a job file, only the settings of segmentation are used.

    Returns
    -------
    Segmentation
        With `n_pores`, `voxel_um`, `detection_limit_um`, `warnings`, and the lazy array `labels`.

    Raises
    ------
    InputError
        If the voxel size is unknown, or the grey values are not those of a scan.

    Notes
    -----
    A resolved pore is outlined at half its own depth, and one near the width of the blur is sized by its
    summed grey deficit. The manual's page on segmentation says where this fails.

    Examples
    --------
    >>> import porelife
    >>> from porelife.simulate import Part, Pore, Scene
    >>> grey = Scene(Part("rod", (48, 80, 80)), (Pore.sphere((24, 40, 40), 12),)).render()
    >>> segmented = porelife.segment_pores(porelife.read_volume(grey, voxel_um=10))
    >>> segmented.n_pores, int(segmented.labels[24, 40, 40])
    (1, 1)
    """
    refuse_settings(settings, _others("segment_pores"))
    scan_job = prepare_scan(volume, settings, config, unused=_others("segment_pores"))
    with (
        open_engine(workers, None, progress) as engine,
        tempfile.TemporaryDirectory(prefix="porelife-") as scratch,
    ):
        findings = find_pores(scan_job, engine, Path(scratch))
    return Segmentation(scan_job, replace(findings, voxels=scan_job.volume.voxels))  # not the scratch copy


@takes_settings
def measure_pores(segmented: Segmentation, **settings: Unpack[MeasurePoresKeywords]) -> "pd.DataFrame":
    """Measure the size, shape and depth of each pore.

    A pore's √area is the root of the area of the convex hull of its projection along the load [1]_. For a
    verdict, give `assess` the segmentation itself: no part is accepted on this table.

    Parameters
    ----------
    segmented : Segmentation

    Returns
    -------
    pandas.DataFrame
        One row per pore, with the columns of pores.csv. See docs/results.md.

    References
    ----------
    .. [1] J. Berez, L. Sheridan and C. Saldaña, "Extreme variation in fatigue: Laser powder bed fusion
       fatigue life prediction and dependence on build volume location in 17-4 stainless steel",
       section 2.4.

    Examples
    --------
    >>> import porelife
    >>> from porelife.simulate import Part, Pore, Scene
    >>> grey = Scene(Part("rod", (48, 80, 80)), (Pore.sphere((24, 40, 40), 12),)).render()
    >>> pores = porelife.measure_pores(porelife.segment_pores(grey, voxel_um=10))
    >>> round(pores.equivalent_diameter_um[0], -1).item(), pores.pore_type[0]
    (120.0, 'gas')
    """
    return _marked(_unloaded("measure_pores", segmented, settings).pores)


@takes_settings
def find_defects(segmented: Segmentation, **settings: Unpack[FindDefectsKeywords]) -> "pd.DataFrame":
    """Merge close pores into defects, and locate and size each by Murakami's rules [1]_.

    For a verdict, give `assess` the segmentation itself and not this table: only the segmentation knows
    what the scan could have missed.

    Parameters
    ----------
    segmented : Segmentation

    Returns
    -------
    pandas.DataFrame
        One row per defect, worst first, with the columns of defects.csv that need no load.

    References
    ----------
    .. [1] J. Berez, L. Sheridan and C. Saldaña, "Extreme variation in fatigue: Laser powder bed fusion
       fatigue life prediction and dependence on build volume location in 17-4 stainless steel",
       section 2.4.

    Examples
    --------
    >>> import porelife
    >>> from porelife.simulate import Part, Pore, Scene
    >>> grey = Scene(Part("rod", (48, 80, 80)), (Pore.sphere((24, 40, 40), 12),)).render()
    >>> defects = porelife.find_defects(porelife.segment_pores(grey, voxel_um=10), load_axis="z")
    >>> defects.location[0], round(defects.sqrt_area_eff_um[0], -1).item()
    ('internal', 110.0)
    """
    return _marked(_unloaded("find_defects", segmented, settings).defects)


def _unloaded(function: str, segmented: Segmentation, settings: Mapping[str, Any]) -> Result:
    if not isinstance(segmented, Segmentation):
        raise InputError(
            f"{function} needs what `porelife.segment_pores` returns, not a {type(segmented).__name__}."
        )
    refuse_settings(settings, _others(function))
    return assess_segmentation(segmented, settings)


def _others(function: str) -> tuple[str, ...]:
    return tuple(name for name in Settings.model_fields if name not in setting_names(function))


def _marked(table: "pd.DataFrame") -> "pd.DataFrame":
    table.attrs[FROM_SEGMENTATION] = True
    return table
