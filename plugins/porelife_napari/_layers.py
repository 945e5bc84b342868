"""Volumes that are read only where they are shown."""

from collections.abc import Callable
from typing import Any
from weakref import WeakSet

import numpy as np

from porelife._blocks import Box, Voxels
from porelife._types import Array

UNITS = ("µm",) * 3
_MOST_IN_3D = 300_000_000
_GUARDED: "WeakSet[Any]" = WeakSet()


class Lazy:
    """As much of an array as napari needs to slice it."""

    ndim = 3

    def __init__(self, shape: tuple[int, ...], dtype: Any, read: Callable[[Box], Array]) -> None:
        self.shape, self.dtype, self.size, self._read = (
            tuple(shape),
            np.dtype(dtype),
            int(np.prod(shape)),
            read,
        )

    def __getitem__(self, key: Any) -> Array:
        key = [each for each in (key if isinstance(key, tuple) else (key,)) if each is not Ellipsis]
        spans = [
            range(size)[each] for each, size in zip([*key, *[slice(None)] * 3], self.shape, strict=False)
        ]
        ranges = [span if isinstance(span, range) else range(span, span + 1) for span in spans]
        if not all(ranges):
            return np.zeros([len(span) for span in spans if isinstance(span, range)], self.dtype)
        box = Box(
            tuple(min(span[0], span[-1]) for span in ranges),
            tuple(max(span[0], span[-1]) + 1 for span in ranges),
        )
        steps = tuple(slice(None, None, span.step) if isinstance(span, range) else 0 for span in spans)
        return np.array(self._read(box)[steps], self.dtype)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return self[:]


def scan_layer(
    voxels: Voxels, name: str, voxel_um: Any, metadata: dict[str, Any]
) -> tuple[Lazy, dict[str, Any], str]:
    """Without a voxel size the layer has no unit, and none is guessed."""
    middle = voxels.read(Box((voxels.shape[0] // 2, 0, 0), (voxels.shape[0] // 2 + 1, *voxels.shape[1:])))
    low, high = np.percentile(np.nan_to_num(middle[:, ::2, ::2].astype(np.float32)), [0.1, 99.9]).tolist()
    options = {
        "name": name,
        "contrast_limits": (low, max(high, low + 1e-6)),
        "metadata": metadata,
        "rgb": False,
        "multiscale": False,
        "axis_labels": ("z", "y", "x"),
    }
    return (
        Lazy(voxels.shape, middle.dtype, voxels.read),
        options | ({"scale": tuple(voxel_um), "units": UNITS} if voxel_um else {}),
        "image",
    )


def keep_large_volumes_flat(viewer: Any) -> None:
    """In 3D napari would load each volume whole, so a large one is hidden meanwhile."""
    if viewer.dims.events.ndisplay in _GUARDED:
        return
    _GUARDED.add(viewer.dims.events.ndisplay)
    layers, hidden = viewer.layers, []

    def before(event: Any) -> None:
        for layer in layers if event.value == 3 else ():
            if isinstance(layer.data, Lazy) and layer.visible and layer.data.size > _MOST_IN_3D:
                layer.visible = False
                hidden.append(layer)

    def after(event: Any) -> None:
        while event.value == 2 and hidden:
            hidden.pop().visible = True

    viewer.dims.events.ndisplay.connect(before, position="first")
    viewer.dims.events.ndisplay.connect(after, position="last")


def is_click(event: Any) -> Any:
    """For `yield from` in a mouse callback: whether the left button was released without a drag."""
    start, button = np.array(event.pos), event.button
    yield
    while event.type == "mouse_move":
        yield
    return button == 1 and np.abs(event.pos - start).max() < 4
