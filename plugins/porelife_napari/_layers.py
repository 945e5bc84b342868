"""Volumes that are read only where they are shown."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from porelife.session import Array, Box, LazyVolume, Voxels

UNITS = ("µm",) * 3
_MOST_AT_ONCE = 20_000_000
_COARSE_SIDE = 64


def lazy_levels(shape: tuple[int, ...], dtype: Any, read: Callable[[Box], Array]) -> tuple[Any, bool]:
    """A layer's data, and whether it is multiscale.

    In 3D napari loads a layer's coarsest level whole, even if it is hidden, so a large volume gets one.
    """
    whole = LazyVolume([range(size) for size in shape], dtype, read)
    if whole.size <= _MOST_AT_ONCE:
        return whole, False
    steps = [max(size // _COARSE_SIDE, 2) for size in shape]
    return [whole, whole[tuple(slice(step // 2, None, step) for step in steps)]], True


def scan_layer(
    voxels: Voxels, name: str, voxel_um: Any, metadata: dict[str, Any]
) -> tuple[Any, dict[str, Any], str]:
    """Without a voxel size the layer has no unit, and none is guessed."""
    middle = voxels.read(Box((voxels.shape[0] // 2, 0, 0), (voxels.shape[0] // 2 + 1, *voxels.shape[1:])))
    low, high = np.percentile(np.nan_to_num(middle[:, ::2, ::2].astype(np.float32)), [0.1, 99.9]).tolist()
    data, multiscale = lazy_levels(voxels.shape, middle.dtype, voxels.read)
    options = {
        "name": name,
        "contrast_limits": (low, max(high, low + 1e-6)),
        "metadata": metadata,
        "rgb": False,
        "multiscale": multiscale,
        "axis_labels": ("z", "y", "x"),
    }
    return (data, options | ({"scale": tuple(voxel_um), "units": UNITS} if voxel_um else {}), "image")


class OwnLayers:
    """The layers that a panel has added. One that a person has deleted counts as not there."""

    def __init__(self, viewer: Any) -> None:
        self.viewer = viewer
        self.by_name: dict[str, Any] = {}

    def get(self, name: str) -> Any:
        layer = self.by_name.get(name)
        return layer if layer is not None and layer in self.viewer.layers else None

    def drop(self, name: str) -> None:
        if (layer := self.get(name)) is not None:
            self.viewer.layers.remove(layer)
        self.by_name.pop(name, None)

    def add(self, kind: str, data: Any, name: str, **options: Any) -> Any:
        """It takes the place of one of the same name, and stays hidden if that one was."""
        if (before := self.get(name)) is not None:
            options.setdefault("visible", before.visible)
        self.drop(name)
        layer = getattr(self.viewer, f"add_{kind}")(data, name=name, units=UNITS, **options)
        layer.editable = False
        self.by_name[name] = layer
        return layer


def class_colours(colours: Iterable[str]) -> Any:
    """For labels counted from 1. A direct colormap would make napari compile for a second."""
    from napari.utils.colormaps import CyclicLabelColormap

    return CyclicLabelColormap(colors=["transparent", *colours])


def is_click(event: Any) -> Any:
    """For `yield from` in a mouse callback: whether the left button was released without a drag."""
    start = np.array(event.pos)
    button = event.button
    yield
    while event.type == "mouse_move":
        yield
    return button == 1 and np.abs(event.pos - start).max() < 4
