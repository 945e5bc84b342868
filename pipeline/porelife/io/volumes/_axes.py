"""Which axes of a stored array are z, y and x."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from porelife._core import Box, InputError, Shape
from porelife.io.volumes._sources import OpenedVolume, TurnedSource

_NOT_SPACE = ("t", "time", "c", "channel")
_LONG_NAME = re.compile(r"^(?:axis|dim)?[_ ]?([zyx])[_ ]?(?:axis|dim|pos|position|coords?)?$")


@dataclass(frozen=True)
class SpaceAxes:
    """`kept` are the three stored axes that hold the scan. `order` tells which of those are z, y and x."""

    stored_shape: tuple[int, ...]
    kept: tuple[int, ...]
    order: tuple[int, ...]

    @classmethod
    def of(cls, shape: Sequence[int], names: Sequence[str], name: object) -> "SpaceAxes":
        """Without a name for each axis, they are the last three."""
        names = [_LONG_NAME.sub(r"\1", each.strip().lower()) for each in names]
        names = [""] * (len(shape) - len(names)) + names[-len(shape) :]
        kept = [axis for axis, each in enumerate(names) if each in ("z", "y", "x")]
        is_named = sorted(names[axis] for axis in kept) == ["x", "y", "z"]
        if not is_named:
            kept = list(range(len(shape)))[-3:]
        # A stack is often stored as times or channels, but a few of those are no stack.
        if len(kept) < 3 or any(names[axis] in _NOT_SPACE and shape[axis] < 4 for axis in kept):
            raise InputError(
                f"{name} is a 2D image, of shape {tuple(shape)}. Pores are sized in 3D: give a volume."
            )
        if any(size > 1 for axis, size in enumerate(shape) if axis not in kept):
            raise InputError(
                f"{name} has the shape {tuple(shape)}, with several channels or times. "
                "Export a single volume."
            )
        order = [kept.index(names.index(each)) for each in "zyx"] if is_named else [0, 1, 2]
        return cls(tuple(shape), tuple(kept), tuple(order))

    @property
    def shape(self) -> Shape:
        """In the stored order."""
        return self.sizes(self.stored_shape)

    def sizes(self, stored: Sequence[int]) -> Shape:
        depth, height, width = self.pick(stored)
        return (depth, height, width)

    def pick(self, values: Sequence[Any]) -> list[Any]:
        return [values[axis - len(self.stored_shape)] for axis in self.kept]

    def index(self, box: Box) -> tuple[slice | int, ...]:
        spans = dict(zip(self.kept, box.slices, strict=True))
        return tuple(spans.get(axis, 0) for axis in range(len(self.stored_shape)))

    def turn(self, volume: OpenedVolume) -> OpenedVolume:
        """From the stored order to (z, y, x)."""
        if self.order == (0, 1, 2):
            return volume
        z, y, x = (volume.voxel_um[axis] if volume.voxel_um else 0.0 for axis in self.order)
        stored = ", ".join("zyx"[self.order.index(axis)] for axis in range(3))
        return replace(
            volume,
            voxels=TurnedSource(volume.voxels, self.order),
            voxel_um=(z, y, x) if volume.voxel_um else None,
            warnings=(
                *volume.warnings,
                f"The file's axes are stored as {stored}. They are read by those names.",
            ),
        )
