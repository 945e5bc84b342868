"""What a result keeps in memory beside its tables, for its labels and its figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from porelife._core import Array, Ragged, as_dask_array, paint

if TYPE_CHECKING:
    import dask.array

    from porelife.fatigue import LoadCase
    from porelife.murakami import Drawings
    from porelife.segment import SegmentedScan


@dataclass(frozen=True)
class ScanShapes:
    """The pores of a scan. Without `ids` they are numbered from 1."""

    segmented: "SegmentedScan"
    runs: Ragged
    shape: tuple[int, ...]
    ids: Array | None = None

    def labels(self) -> "dask.array.Array":
        numbers = self.runs.owners + 1 if self.ids is None else self.ids[self.runs.owners]
        return as_dask_array(self.shape, np.uint32, partial(paint, self.runs.rows, numbers))


@dataclass(frozen=True)
class ResultDetails:
    case: "LoadCase | None" = None
    shapes: ScanShapes | None = None
    drawings: "Drawings | None" = None
    home: Path | None = None  # the result folder in or beside which its scan is sought
    row_cases: "Sequence[LoadCase]" = ()
