"""What a review may change beside its decisions: load, limits, waivers and the part's identity."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from porelife._core import InputError, login_name
from porelife.results import first_unused
from porelife.results.review import Decision
from porelife.settings import CYCLE, Settings
from porelife.workflows import Job, ReviewedScan, prepare_job


class ReviewConditions(ReviewedScan):
    """They are kept only in a result that is exported. One that is refused changes nothing."""

    def __init__(self, folder: Path, summary: Mapping[str, Any], job: Job[Settings], *, afresh: bool) -> None:
        super().__init__(folder, summary, job, afresh=afresh)
        self.reviewer = login_name()
        self._load: Mapping[str, Any] | None = None  # None while it is the result's own
        self._changes: Mapping[str, Any] = {}

    def _job_with(self, load: Mapping[str, Any] | None, changes: Mapping[str, Any]) -> Job[Settings]:
        """Without the waivers, which were given for another case."""
        replaced = {"waive", "waived_by", *changes, *(() if load is None else CYCLE)}
        kept = {name: value for name, value in self._stored["settings"].items() if name not in replaced}
        earlier = {**self._stored, "settings": kept}
        return prepare_job(Settings, {**(load or {}), **changes}, None, earlier, home=self.folder)

    def set_load(self, settings: Mapping[str, Any]) -> None:
        """The whole load anew. The result's own copy of its card holds unless another material is named."""
        self._adopt(self._job_with(settings, self._changes))
        self._load = dict(settings)

    def change(self, settings: Mapping[str, Any]) -> None:
        """The load axis, limits or zones. A setting that is None is taken back."""
        changes = {**self._changes, **settings}
        self._adopt(self._job_with(self._load, changes))
        self._changes = changes

    def identify(self, settings: Mapping[str, Any]) -> None:
        """What the report says of the part. It changes no verdict, so the waivers stay."""
        now = self.summary["settings"]
        if not (new := {name: value for name, value in settings.items() if value != now.get(name)}):
            return
        changes = {**self._changes, **new}
        job = self._job_with(self._load, changes)
        named = self.job.settings.model_copy(update={name: getattr(job.settings, name) for name in new})
        self._adopt(replace(self.job, settings=named, logo=job.logo))
        self._changes = changes

    def waive(self, check: str, reason: str) -> None:
        """For the load on show, in the reviewer's name."""
        if not reason.strip():
            raise InputError("Type the reason for the waiver first.")
        settings = self.job.settings
        others = {name: why for name, why in (settings.waive or {}).items() if name != check}
        earlier = (settings.waived_by or "").split(", ") if others else []
        names = ", ".join(dict.fromkeys(filter(None, [*earlier, self._signature()])))
        self._set_waivers(others | {check: reason.strip()}, names)

    def withdraw_waivers(self) -> None:
        self._set_waivers(None, None)

    def _set_waivers(self, waivers: Mapping[Any, str] | None, names: str | None) -> None:
        settings = self.job.settings.model_copy(update={"waive": waivers, "waived_by": names})
        self._adopt(replace(self.job, settings=settings))

    def _signature(self) -> str:
        if not self.reviewer.strip():
            raise InputError("Give your name as the reviewer first.")
        return self.reviewer.strip()

    def write_machined(self, allowance_um: float | None) -> Path:
        """A new result beside this one. Machining leaves other pores, so no decision goes with it."""
        job = self._job_with(self._load, {**self._changes, "machining_allowance_um": allowance_um})
        home = self.folder.resolve()
        name = f"{home.name}-machined-{allowance_um:g}um" if allowance_um else f"{home.name}-as-scanned"
        folder = first_unused(home.parent, name) if (home.parent / name).exists() else home.parent / name
        _Unreviewed(self.folder, self._stored, job, afresh=True).export(folder, report=False)
        return folder


class _Unreviewed(ReviewedScan):
    def _log_in(self, folder: Path) -> list[Decision]:
        return []
