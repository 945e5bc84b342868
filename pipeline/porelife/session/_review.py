"""A review in progress: what the window shows and changes."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import numpy as np

from porelife._core import Array, Box, InputError, size_text
from porelife.results import REVIEWED, is_result, read_summary, scan_again, scan_moved_to
from porelife.results.review import Action, Decision, Location, Painted, in_force, write_review
from porelife.segment import Pores
from porelife.segment.sizing import grown_from, runs_of
from porelife.session._conditions import ReviewConditions


class ReviewSession(ReviewConditions):
    """Each decision is on disk before it takes effect."""

    @classmethod
    def open(cls, folder: Path) -> Self:
        review = cls.stored(folder)
        review.voxels = scan_again(review.facts["input"], folder, review.job.layout)
        return review

    @property
    def report_is_stale(self) -> bool:
        """Whether the reviewed result was written for other decisions or another load."""
        if not is_result(self.folder / REVIEWED):
            return False
        written = read_summary(self.folder / REVIEWED, any_version=True)
        settings = self.summary["settings"]  # the written result may be older than some of them
        return _decided(written) != _decided(self.summary) or any(
            written["settings"].get(name) != value for name, value in settings.items()
        )

    def find_scan(self, place: Path) -> None:
        self.voxels = scan_moved_to(place, self.facts["input"], self.folder, self.job.layout)

    def failing(self, defect_ids: Sequence[int]) -> list[int]:
        """Those of these defects that kill, may kill or exceed a limit. Dismissing one needs a reason."""
        own = self.defects[self.defects["defect_id"].isin(defect_ids)]
        fails = own.filter(["killer", "possible_killer", "over_limit"]).any(axis=1)
        return [int(number) for number in own["defect_id"][fails]]

    def decide(
        self, action: Action, defect_ids: Sequence[int], *, note: str = "", location: Location | None = None
    ) -> None:
        """Confirm ("accept"), dismiss, merge, split, locate or note."""
        members = self.revision.members(defect_ids)
        if not len(members) or (action == "merge" and len(defect_ids) < 2):
            raise InputError(
                "Select two defects or more to merge." if action == "merge" else "Select a defect first."
            )
        if action == "split" and len(members) < 2:
            raise InputError("This defect is one pore. To split it, repaint it with a gap first.")
        if location not in (None, "surface") and self._as_segmented(members).is_valley.any():
            raise InputError("A valley lies in the surface. If it is no defect, dismiss it.")
        if action == "note" and not note.strip():
            raise InputError("Type the note first.")
        self._record(
            action=action,
            subject=self._named(defect_ids),
            pore_ids=members.tolist(),
            note=note.strip(),
            location=location,
            load_axis=self.job.settings.load_axis if location else None,
        )

    def add_at(self, at: tuple[int, ...], note: str = "") -> int:
        """Add the pore at a voxel. Return its defect."""
        if self.voxels is None:
            raise InputError("A pore is added from the scan's grey values. Show where the scan is first.")
        if min(at) < 0 or any(np.greater_equal(at, self.voxels.shape)):
            raise InputError("That click is outside the scan.")
        if number := self.defect_at(at):
            raise InputError(f"That is already part of defect {number}. Repaint it to change it.")
        segmented = self.shapes.automatic.segmented
        mask, box = grown_from(
            at, self.voxels, segmented.surface, segmented.voxel_um, self.facts["scan_quality"]
        )
        known = self.shapes.labels(box)
        if (known[mask] > 0).mean() > 0.5:
            raise InputError("The pore at that click is already found. Repaint it to change it.")
        return self.repaint(None, (mask & (known == 0)).astype(np.uint32), box, note)

    def canvas(self, defect_id: int | None, at: tuple[int, ...]) -> tuple[Array, Box]:
        """A defect's pores, or none, with room around them or around the voxel `at` to paint in."""
        members = self.revision.members([defect_id or 0])
        self._refuse_unpaintable(members)
        corners = (
            self.shapes.boxes[np.searchsorted(self.shapes.ids, members)].reshape(-1, 3)
            if len(members)
            else np.array([at])
        )
        box = (
            Box.around(corners)
            .grown(24 if len(members) else 48)
            .clipped(Box.whole(self.shapes.automatic.shape))
        )
        if min(box.shape) < 1:
            raise InputError("Move the view onto the scan first.")
        labels = self.shapes.labels(box)
        return labels * np.isin(labels, members), box

    def _as_segmented(self, members: Array) -> Pores:
        """Less those that the review added."""
        pores = self.shapes.automatic.segmented.pores
        return pores.take(members[members <= len(pores)] - 1)

    def _refuse_unpaintable(self, members: Array) -> None:
        """What is painted is sized as a pore, which would make a valley smaller."""
        own = self._as_segmented(members)
        if not own.is_pore.all() or own.opening_um.any():
            raise InputError(
                "Only pores can be repainted. This defect holds a valley, a tight flaw or an inclusion, "
                "which is not sized by its voxels. Split the defect or dismiss it."
            )

    def repaint(self, defect_id: int | None, labels: Array, box: Box, note: str = "") -> int:
        """Put the pieces of `labels` in the place of a defect, or add them. Return the largest's defect."""
        from skimage.measure import label, regionprops

        self._catch_up()
        members = self.revision.members([defect_id or 0])
        self._refuse_unpaintable(members)
        before = self.shapes.labels(box)
        pieces = label(labels * ((before == 0) | np.isin(before, members)), connectivity=3)
        if not pieces.any():
            raise InputError("Nothing is painted. To remove a defect, dismiss it.")
        free = 1 + max(
            [
                len(self.shapes.automatic.runs),
                *(each.pore_id for decision in self.log for each in decision.painted),
            ]
        )
        unclaimed = set(members.tolist())
        kept = []
        painted = []
        for piece in sorted(regionprops(pieces), key=lambda piece: -piece.area):
            number = int(np.bincount(before[piece.slice][piece.image], minlength=2)[1:].argmax()) + 1
            if number not in unclaimed or number not in before[piece.slice][piece.image]:
                number = free
                free = free + 1
            unclaimed.discard(number)
            kept.append(number)
            if not np.array_equal(
                pieces == piece.label, before == number
            ):  # an unchanged pore keeps its finer outline
                corner = tuple(start + span.start for start, span in zip(box.start, piece.slice, strict=True))
                painted.append(Painted(pore_id=number, runs=runs_of(piece.image, corner).tolist()))
        if not painted and not unclaimed:
            raise InputError("Nothing was changed.")
        replaced = sorted(unclaimed | {each.pore_id for each in painted if each.pore_id in members})
        place = ", ".join(
            f"{axis} {at:,.0f}"
            for axis, at in zip(
                "zyx", (np.argwhere(pieces).mean(axis=0) + box.start) * self.facts["voxel_um"], strict=True
            )
        )
        subject = self._named([defect_id]) if defect_id else f"a pore at {place} µm"
        self._record(
            action="repaint" if defect_id else "add",
            subject=subject,
            pore_ids=replaced,
            painted=painted,
            note=note.strip(),
        )
        return self.defect_of(kept[0])

    def undo(self) -> Decision:
        """Take back the last decision in force. Both stay in the record."""
        self._catch_up()
        if not (decisions := in_force(self.log)):
            raise InputError("There is no decision to undo.")
        self._record(action="undo", undoes=decisions[-1].number)
        return decisions[-1]

    def defect_of(self, pore_id: int) -> int:
        """0 if there is no such pore."""
        return int(self.revision.id_of_pore[self.shapes.ids == pore_id].max(initial=0))

    def defect_at(self, at: tuple[int, ...]) -> int:
        return self.defect_of(int(self.shapes.labels(Box.around(np.array([at]))).item()))

    def _named(self, defect_ids: Sequence[int]) -> str:
        rows = self.defects[self.defects["defect_id"].isin(defect_ids)].to_dict("records")
        if len(rows) > 1:
            return (
                "defects "
                + ", ".join(str(row["defect_id"]) for row in rows[:20])
                + (f" and {len(rows) - 20:,} more" if len(rows) > 20 else "")
            )
        place = ", ".join(f"{axis} {rows[0][f'{axis}_um']:,.0f}" for axis in "zyx")
        return (
            f"defect {rows[0]['defect_id']} ({rows[0]['location']}, "
            f"√area {size_text(rows[0]['sqrt_area_eff_um'])} µm, at {place} µm)"
        )

    def _record(self, **fields: Any) -> None:
        by = self._signature()
        self._catch_up()
        when = datetime.now(UTC).isoformat(timespec="seconds")
        log = [*self.log, Decision(number=len(self.log) + 1, by=by, at=when, **fields)]
        revision = self._revised(log)  # first, so that no decision is stored that cannot be applied
        write_review(self.folder, self._basis, log)
        self._foreign = False
        self.log = log
        self.revision = revision
        self.assessment = self._assessed(revision, self.job, log)


def _decided(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Without the wording, which an earlier version may have had otherwise."""
    return [{**each, "text": ""} for each in summary.get("review") or ()]
