"""The tables of pores and defects after a review. The rules run again only where something changed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from porelife._core import Array, Vector
from porelife.measure import describe_pores, load_frame
from porelife.murakami import Defects, Drawing, Overrides, Rules, size_defects
from porelife.results.review._decisions import Decision
from porelife.results.review._shapes import ReviewedPores


@dataclass(frozen=True)
class Revision:
    """`pores` are in the order of `shapes.ids`. The defects are not yet assessed."""

    pores: pd.DataFrame
    defects: pd.DataFrame
    shapes: ReviewedPores
    load_axis: Vector
    rules: Rules

    @property
    def id_of_pore(self) -> Array:
        return np.asarray(self.pores["defect_id"])

    @property
    def frame(self) -> Array:
        return load_frame(self.load_axis)

    def members(self, defect_ids: Sequence[int] | Array) -> Array:
        ids: Array = self.shapes.ids[np.isin(self.id_of_pore, defect_ids)]
        return ids

    def drawing(self, defect_id: int) -> Drawing:
        return _found(
            self.shapes, self.members([defect_id]), self.load_axis, self.rules, as_one=True
        ).drawing(1)


def _found(
    shapes: ReviewedPores, ids: Array, load_axis: Vector, rules: Rules, *, as_one: bool = False
) -> Defects:
    segmented = shapes.segmented(ids)
    edits = shapes.edits
    local = replace(segmented, surface=shapes.automatic.surface_beside(segmented.pores, load_axis))
    tied = np.column_stack([ids[:-1], ids[1:]]) if as_one else np.array(edits.tied, int).reshape(-1, 2)
    overrides = Overrides(
        np.searchsorted(ids, tied[np.isin(tied, ids).all(axis=1)]),
        np.array([edits.parted.get(number, 0) for number in ids.tolist()]),
        (lambda members: edits.location_of(set(ids[members].tolist()))) if edits.located else None,
    )
    return size_defects(local, load_axis, replace(rules, merge=False) if as_one else rules, overrides)


def revise(
    automatic: Revision, shapes: ReviewedPores, decisions: Sequence[Decision], build_axis: Vector
) -> Revision:
    """A defect keeps its number while it keeps its first pore. New ones come after the automatic ones."""
    if not decisions:
        return automatic
    edits = shapes.edits
    home = automatic.id_of_pore
    touched = {
        *edits.painted,
        *edits.parted,
        *edits.gone,
        *(number for pair in edits.tied for number in pair),
    }
    touched |= {number for decision in edits.located for number in decision.pore_ids}

    def with_their_defects(numbers: Array) -> Array:
        """These pores and all that share an automatic defect with one, if they are left."""
        joined = np.flatnonzero(np.isin(home, home[numbers[numbers <= len(home)] - 1])) + 1
        return np.intersect1d(np.union1d(numbers, joined), shapes.ids)

    changed = with_their_defects(
        np.union1d(np.array(sorted(touched), int), shapes.around(np.array(sorted(edits.painted), int)))
    )
    pores = automatic.pores[
        automatic.pores["pore_id"].isin(shapes.ids) & ~automatic.pores["pore_id"].isin(edits.painted)
    ]
    defects = automatic.defects[
        automatic.defects["defect_id"].isin(pores["defect_id"][~pores["pore_id"].isin(changed)])
    ]
    if len(changed):
        # Their neighbours cannot join them, but set the top of their size bands.
        ids = with_their_defects(shapes.around(changed))
        found = _found(shapes, ids, automatic.load_axis, automatic.rules)
        numbers = _numbers(found.id_of_pore, ids, home, shapes.ids)
        table = found.table.assign(defect_id=numbers)
        # A pit that the surface follows would be clipped away.
        drawn = np.isin(np.arange(1, len(table) + 1), found.id_of_pore[np.isin(ids, list(edits.painted))])
        for name in ("sqrt_area_eff_um", "sqrt_area_eff_high_um"):
            table.loc[drawn, name] = np.maximum(table[name], table["sqrt_area_hull_um"])[drawn]
        new_ids = pd.Series(numbers[found.id_of_pore - 1], ids)
        described = [
            describe_pores(
                replace(shapes.automatic.segmented, pores=each.pore, surface=each.surface),
                sqrt_area_um=found.pore_sqrt_area_um[ids == number],
                defect_id=np.array([new_ids[number]]),
                build_axis=build_axis,
            ).assign(pore_id=number)
            for number, each in shapes.painted.items()
        ]
        pores = _joined([pores, *described]).sort_values("pore_id")
        moved = pores["pore_id"].isin(changed)
        pores.loc[moved, "defect_id"] = new_ids[pores["pore_id"][moved]].to_numpy()
        defects = _joined([defects, table[table["defect_id"].isin(new_ids[changed])]])
    pores = pores.reset_index(drop=True)
    defects = defects.sort_values("defect_id").reset_index(drop=True)
    return replace(
        automatic, pores=pores, defects=defects.assign(**_marks(defects, pores, decisions)), shapes=shapes
    )


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)], ignore_index=True).astype({"defect_id": int})


def _numbers(group: Array, ids: Array, home: Array, left: Array) -> Array:
    first = ids[np.unique(group, return_index=True)[1]]
    survivors = left[left <= len(home)]
    heirs = survivors[np.unique(home[survivors - 1], return_index=True)[1]]
    numbers: Array = np.where(
        np.isin(first, heirs),
        np.append(home, 0)[np.minimum(first - 1, len(home))],
        home.max(initial=0) + first,
    )
    return numbers


def _marks(defects: pd.DataFrame, pores: pd.DataFrame, decisions: Sequence[Decision]) -> dict[str, Array]:
    """What was decided of each defect. A confirmation lapses when the defect is changed."""
    ids = pores["pore_id"].to_numpy()
    owner = pores["defect_id"].to_numpy()
    rows = pd.Index(defects["defect_id"])
    marks: dict[int, list[str]] = {}
    notes: dict[int, list[str]] = {}
    for decision in decisions:
        about = np.array([*decision.pore_ids, *(each.pore_id for each in decision.painted)], int)
        places = np.searchsorted(ids, about).clip(max=max(len(ids) - 1, 0))
        for number in set(owner[places[ids[places] == about]].tolist()) if len(ids) else ():
            own = marks.setdefault(number, [])
            if decision.mark:
                own[:] = [
                    mark
                    for mark in own
                    if mark not in ("accepted", decision.mark)
                    and not (decision.location and mark.startswith("set"))
                ]
                own.append(decision.mark)
            notes.setdefault(number, []).extend([decision.note] if decision.note else [])
    for number, own in marks.items():
        if "set to internal" in own and defects["location"].iloc[rows.get_loc(number)] != "internal":
            own.remove("set to internal")
    columns = {name: np.full(len(defects), "", object) for name in ("review", "review_note")}
    for name, texts, separator in (("review", marks, ", "), ("review_note", notes, " / ")):
        columns[name][rows.get_indexer(list(texts))] = [separator.join(own) for own in texts.values()]
    return columns
