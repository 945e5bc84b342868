"""One shape of a file of outlines."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from porelife._core import Array


@dataclass(frozen=True)
class OutlineShape:
    """One named shape of a file, with (x, y) points in porelife's pixels."""

    name: str
    kind: Literal["area", "line", "points"]
    points: Array
    group: str | None = None


_TURN = np.linspace(0, 2 * np.pi, 360, endpoint=False)
UNIT_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
CENTRED_LINES = "porelife: lines through pixel centres"  # a property of the ROIs that porelife writes
MOST_OUTLINE_BYTES = 256 << 20  # LabelMe may embed the image
