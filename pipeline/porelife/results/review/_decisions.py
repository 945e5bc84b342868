"""Review decisions, and what a list of them comes to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from porelife._core import Vector

if TYPE_CHECKING:
    import pandas as pd

Action = Literal["accept", "dismiss", "add", "repaint", "merge", "split", "locate", "note", "undo"]
Location = Literal["surface", "subsurface", "internal"]
Id = Annotated[int, Field(ge=1)]
Place = Annotated[int, Field(ge=0)]
_DONE = {
    "accept": "accepted",
    "dismiss": "dismissed",
    "add": "added",
    "repaint": "repainted",
    "merge": "merged",
    "split": "split",
}
_OPENINGS = {"accept": "Confirmed", "note": "Note on", "locate": "Set"}


class Painted(BaseModel):
    """A pore as rows of (z, y, first x, length)."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    pore_id: Id
    runs: Annotated[tuple[tuple[Place, Place, Place, Id], ...], Field(min_length=1)]


class Decision(BaseModel):
    """It is about pores, whose numbers stay, and not about defects, which other rules may regroup."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    number: Id
    action: Action
    by: str
    at: str
    subject: str = ""  # the defect in words, as it stood then
    pore_ids: tuple[Id, ...] = ()
    painted: tuple[Painted, ...] = ()
    location: Location | None = None
    load_axis: Vector | None = None  # under which the location was judged
    note: str = ""
    undoes: Id | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.action == "locate") != bool(self.location) or (self.action == "undo") != bool(self.undoes):
            raise ValueError(f"decision {self.number} lacks its location, or what it undoes")
        return self

    @property
    def mark(self) -> str:
        return f"set to {self.location}" if self.location else _DONE.get(self.action, "")

    def holds_under(self, load_axis: Vector) -> bool:
        """Under another axis the ligament lies in another plane, so `internal` may no longer be true."""
        if self.location != "internal" or self.load_axis is None:
            return True
        return bool(np.allclose(np.cross(self.load_axis, load_axis), 0))

    @property
    def text(self) -> str:
        if self.action == "undo":
            return f"Undid decision {self.undoes}."
        start = _OPENINGS.get(self.action) or self.mark.capitalize()
        return (
            f"{start} {self.subject}"
            + (f" to {self.location}" if self.location else "")
            + (f": {self.note}" if self.note else ".")
        )


def in_force(log: Sequence[Decision]) -> list[Decision]:
    undone = {decision.undoes for decision in log}
    return [decision for decision in log if decision.action != "undo" and decision.number not in undone]


def with_shown_marks(defects: "pd.DataFrame") -> "pd.DataFrame":
    """defects.csv keeps "accepted" for programs. A person would take it for the verdict's word."""
    if "review" not in defects:
        return defects
    marks = defects["review"]
    shown = {each: each.replace("accepted", "confirmed") for each in marks.dropna().unique()}
    return defects.assign(review=marks.map(shown))


@dataclass
class Edits:
    """All by pore number."""

    gone: set[int] = field(default_factory=set)
    painted: dict[int, Painted] = field(default_factory=dict)
    tied: list[tuple[int, int]] = field(default_factory=list)
    parted: dict[int, int] = field(default_factory=dict)
    located: list[Decision] = field(default_factory=list)

    @classmethod
    def of(cls, decisions: Sequence[Decision]) -> "Edits":
        edits = cls()
        merged: list[set[int]] = []
        for decision in decisions:
            ids = set(decision.pore_ids)
            drawn = {each.pore_id for each in decision.painted}
            if decision.action in ("dismiss", "repaint", "add"):
                edits.gone = (edits.gone | ids) - drawn
                edits.painted |= {each.pore_id: each for each in decision.painted}
            if decision.action == "repaint":  # the milder words were said of another shape
                merged = [group | drawn if group & ids else group for group in merged]
                edits.parted = {number: split for number, split in edits.parted.items() if number not in ids}
                edits.located = [
                    each
                    for each in edits.located
                    if each.location != "internal" or ids.isdisjoint(each.pore_ids)
                ]
            elif decision.action == "merge":
                merged.append(ids)
            elif decision.action == "split":
                merged = [group - ids for group in merged]
                edits.parted |= dict.fromkeys(ids, decision.number)
            elif decision.action == "locate":
                edits.located.append(decision)
        edits.painted = {number: each for number, each in edits.painted.items() if number not in edits.gone}
        edits.tied = [pair for group in merged for pair in pairwise(sorted(group - edits.gone))]
        return edits

    def location_of(self, pore_ids: set[int]) -> Location | None:
        """The last word on any of these pores. `internal` counts only if it was said of them all."""
        for decision in reversed(self.located):
            said_of = set(decision.pore_ids)
            if pore_ids <= said_of or (pore_ids & said_of and decision.location != "internal"):
                return decision.location
        return None
