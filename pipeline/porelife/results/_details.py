"""What a result keeps in memory beside its tables, for its labels and its figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from porelife._core import Array, Engine, Ragged, Shape, as_dask_array, paint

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
    shape: Shape
    ids: Array | None = None

    def labels(self) -> "dask.array.Array":
        runs, ids = self._of_pores()
        return as_dask_array(self.shape, np.uint32, partial(paint, runs.rows, ids[runs.owners]))

    def write_labels(self, folder: Path, engine: Engine) -> None:
        from porelife.results._labels import write_labels

        runs, ids = self._of_pores()
        write_labels(folder / "labels.zarr", runs, self.shape, self.segmented.voxel_um, engine, ids)

    def _of_pores(self) -> tuple[Ragged, Array]:
        """Valleys and inclusions have no labels."""
        ids = np.arange(1, len(self.runs) + 1) if self.ids is None else self.ids
        if (is_pore := self.segmented.pores.is_pore).all():
            return self.runs, ids
        return self.runs.take(np.flatnonzero(is_pore)), ids[is_pore]


@dataclass(frozen=True)
class ResultDetails:
    case: "LoadCase | None" = None
    shapes: ScanShapes | None = None
    drawings: "Drawings | None" = None
    home: Path | None = None  # the result folder in or beside which its scan is sought
    row_cases: "Sequence[LoadCase]" = ()
