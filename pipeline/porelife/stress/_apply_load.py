"""What a load adds to sized defects before they are judged: local stresses, their own sizes, and Kt."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from porelife._core import POSITION_COLUMNS, Cautions, InputError, Ragged, Vector
from porelife.fatigue import KT_COLUMNS, LoadCase, pore_kt, worst_of_pores
from porelife.murakami import Rules
from porelife.segment import SegmentedScan

if TYPE_CHECKING:
    from porelife.stress._placement import StressField

_SAME_WAY = np.cos(np.radians(1))


@dataclass(frozen=True)
class Loading:
    """All that a job says of the load on a part."""

    case: LoadCase | None
    field: "StressField | None"
    load_axis: Vector
    rules: Rules


@dataclass(frozen=True)
class LoadedDefects:
    defects: pd.DataFrame
    pores: pd.DataFrame | None
    case: LoadCase | None
    cautions: Cautions = field(default_factory=Cautions)
    field_facts: Mapping[str, Any] | None = None
    allowable: pd.DataFrame | None = None


def apply_load_to_scan(
    defects: pd.DataFrame,
    pores: pd.DataFrame,
    segmented: SegmentedScan,
    shapes: Callable[[], SegmentedScan],
    shape: tuple[int, ...],
    loading: Loading,
) -> LoadedDefects:
    """`shapes` gives the outlines of `pores`, which after a review are not those of `segmented`."""
    defects, pores = (each.drop(columns=list(KT_COLUMNS), errors="ignore") for each in (defects, pores))
    loaded = LoadedDefects(defects, pores, loading.case)
    axis = np.array(loading.load_axis)
    directions = np.tile(axis / np.linalg.norm(axis), (len(defects), 1))
    row_of_pore = pd.Index(defects["defect_id"]).get_indexer(pores["defect_id"])
    if loading.field and loading.case:
        from porelife._core import DIRECTION_COLUMNS
        from porelife.murakami import sized_along

        loaded = _in_field(
            loaded, pores, row_of_pore, loading, segmented, np.multiply(shape, segmented.voxel_um)
        )
        defects = loaded.defects
        own = loaded.defects[DIRECTION_COLUMNS].to_numpy()
        turned = np.flatnonzero(
            (np.abs((own * directions).sum(axis=1)) < _SAME_WAY) & (defects["stress_factor"] != 0)
        )
        if len(turned):
            members = Ragged.of(np.arange(len(pores)), row_of_pore, len(defects)).take(turned)
            sized = sized_along(defects.iloc[turned], members, shapes(), own[turned], loading.rules)
            defects = pd.concat([defects.drop(sized.index), sized]).loc[defects.index]
            directions[turned] = own[turned]
    if loading.case and loading.case.material.uses_kt and loading.case.material.elastic:
        pores = pores.join(
            pore_kt(
                pores, segmented.surface, directions[row_of_pore], loading.case.material.elastic.poisson_ratio
            )
        )
        defects = worst_of_pores(defects, pores)
    return replace(loaded, defects=defects, pores=pores)


def apply_load_to_table(defects: pd.DataFrame, pores: pd.DataFrame | None, loading: Loading) -> LoadedDefects:
    loaded = LoadedDefects(defects, pores, loading.case)
    if not (loading.field and loading.case):
        return loaded
    if not set(POSITION_COLUMNS) <= set(defects.columns):
        raise InputError("A stress field needs each defect's place. Add the columns z_um, y_um and x_um.")
    loaded = _in_field(loaded, defects, np.arange(len(defects)), loading, None, None)
    loaded.cautions.warnings.append(
        "A table's sizes are used as they are. Only those of a scan are projected along the local stress."
    )
    return loaded


def _in_field(
    loaded: LoadedDefects,
    pores: pd.DataFrame,
    owners: Any,
    loading: Loading,
    segmented: SegmentedScan | None,
    size_um: Any,
) -> LoadedDefects:
    from porelife.stress._local_loads import at_hot_spot, with_local_loads

    assert loading.field and loading.case
    placed = loading.field.placed(segmented, size_um)
    case, allowable = at_hot_spot(placed, loading.case)
    defects = with_local_loads(loaded.defects, pores, owners, placed, case)
    cautions = Cautions([*placed.cautions.warnings], [*placed.cautions.doubts])
    if outside := int(defects["outside_field"].sum()):
        cautions.warnings.append(
            f"{outside:,} of {len(defects):,} defects lie outside the mesh. "
            "Their rows show the stress of the hot spot."
        )
    facts = {**placed.facts, "hot_spot_um": allowable[POSITION_COLUMNS].iloc[0].tolist()}
    return LoadedDefects(defects, loaded.pores, case, cautions, facts, allowable)
