"""Pores as segmented: what every later step starts from, and what a result folder keeps."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from porelife._core import Array, Ragged


@dataclass(frozen=True)
class Pores:
    """One entry per pore. Positions are (z, y, x) in µm, from the centre of the first voxel."""

    outlines: Ragged  # boundary points
    centre_um: Array
    covariance_um2: Array
    voxels: Array
    volume_um3: Array
    sphericity: Array
    contrast: Array  # deepest grey deficit, where 1 is as dark as air
    band_um: Array  # how far the true boundary may lie from the outline
    powder: Array
    truncated: Array
    open: Array
    is_valley: Array  # then it is a defect, and no pore
    trough_um: Array  # (n, 2): on a rough face, a valley's depth and the length of the trough that it lies in
    is_inclusion: Array  # then it is a defect too, and no pore
    opening_um: Array  # of a tight flaw, and else 0
    confidence: Array  # the chance that noise makes nothing as strong anywhere in the part

    @staticmethod
    def plain(count: int) -> dict[str, Any]:
        """The columns as they are for a plain pore that is beyond doubt."""
        return {
            "is_valley": np.zeros(count, bool),
            "trough_um": np.zeros((count, 2)),
            "is_inclusion": np.zeros(count, bool),
            "opening_um": np.zeros(count),
            "confidence": np.ones(count),
        }

    @property
    def is_pore(self) -> Array:
        return np.asarray(~(self.is_valley | self.is_inclusion))

    @classmethod
    def joined(cls, parts: "list[Pores]") -> "Pores":
        columns = {
            name: np.concatenate([vars(part)[name] for part in parts])
            for name in vars(parts[0])
            if name != "outlines"
        }
        return cls(outlines=Ragged.joined([part.outlines for part in parts]), **columns)

    def __len__(self) -> int:
        return len(self.voxels)

    def take(self, chosen: Array) -> "Pores":
        columns = {name: value[chosen] for name, value in vars(self).items() if name != "outlines"}
        return replace(self, outlines=self.outlines.take(chosen), **columns)
