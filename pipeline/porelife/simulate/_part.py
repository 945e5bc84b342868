"""The simulated part: a section that runs unchanged through every slice."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from porelife._core import Array, InputError, Shape

_FILL = 0.88  # share of the frame that the part spans


@dataclass(frozen=True)
class Part:
    """A rod, tube or plate along z, centred in a frame of `shape` voxels."""

    kind: Literal["rod", "tube", "plate"]
    shape: Shape

    def __post_init__(self) -> None:
        if self.kind not in ("rod", "tube", "plate"):
            raise InputError(f"Unknown part {self.kind!r}. Choose rod, tube or plate.")
        if len(self.shape) != 3 or min(self.shape) < 16:
            raise InputError(f"The shape {self.shape} is too small. Give Z,Y,X of 16 voxels or more each.")

    @property
    def radius_voxels(self) -> float:
        """Outer radius of a rod or tube. A tube's bore has 0.4 of it."""
        return _FILL * min(self.shape[1:]) / 2

    def depth_voxels(self, y: Array, x: Array) -> Array:
        """Distance below the nearest surface, negative in air."""
        dy = y - (self.shape[1] - 1) / 2
        dx = x - (self.shape[2] - 1) / 2
        depth: Array
        if self.kind == "plate":
            depth = np.minimum(0.3 * self.shape[1] - np.abs(dy), _FILL * self.shape[2] / 2 - np.abs(dx))
        else:
            radius = np.hypot(dy, dx)
            depth = self.radius_voxels - radius
            if self.kind == "tube":
                depth = np.minimum(depth, radius - 0.4 * self.radius_voxels)
        return depth
