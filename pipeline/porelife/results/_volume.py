"""What `read_volume` returns."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from porelife._core import as_dask_array
from porelife.io.volumes import OpenedVolume

if TYPE_CHECKING:
    import dask.array


class Volume:
    """A CT scan that is opened, but not read into memory. `porelife.read_volume` makes one."""

    def __init__(self, opened: OpenedVolume, source: Any, settings: Mapping[str, Any]) -> None:
        self._opened = opened
        self._source = source
        self._settings = settings

    @property
    def shape(self) -> tuple[int, int, int]:
        """In voxels, as (z, y, x)."""
        return self._opened.voxels.shape

    @property
    def voxel_um(self) -> tuple[float, float, float] | None:
        """As (z, y, x). None if the file states none, and none was given."""
        return self._opened.voxel_um

    @property
    def warnings(self) -> list[str]:
        return list(self._opened.warnings)

    @property
    def grey(self) -> "dask.array.Array":
        """The grey values. Only the part that is asked for is read, as by ``numpy.asarray(grey[100])``."""
        return as_dask_array(self.shape, self._opened.dtype, self._opened.voxels.read)

    def __repr__(self) -> str:
        return f"Volume({self._opened.name!r}, shape={self.shape}, voxel_um={self.voxel_um})"


def source_of(volume: Any) -> tuple[Any, Mapping[str, Any]]:
    """A path or an array, and the settings that a `Volume` was read with."""
    return (volume._source, volume._settings) if isinstance(volume, Volume) else (volume, {})
