"""batch.html: the verdict on each part of a batch, with a link to its report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from porelife._core import VERDICTS_WORST_FIRST, Columns, counted, size_text, tabulated, words
from porelife.report._document import made_text, render
from porelife.report._plain_words import PlainWords
from porelife.report._scan_content import SIGNERS, identity_text
from porelife.results import LOGO_FILE, BatchEntry, Outcome, is_of_a_region, summary_header

_UNJUDGED = {"failed": "could not be analysed", "waiting": "not analysed yet"}
_FIGURES: Columns = {
    "n_killers": ("Killers", "{:,}".format),
    "porosity_pct": ("Porosity, %", "{:.3g}".format),
    "sqrt_area_eff_um": ("Worst √area, µm", size_text),
    "n_warnings": ("Warnings", str),
}


@dataclass(frozen=True)
class BatchPart:
    """Without a summary it has failed or is waiting."""

    entry: BatchEntry
    summary: Mapping[str, Any] | None = None
    error: str = ""

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.summary["settings"] if self.summary else self.entry.settings

    @property
    def state(self) -> str:
        if self.summary:
            return str(self.summary["verdict"])
        return "failed" if self.error else "waiting"


def batch_page(folder: Path, parts: Sequence[BatchPart]) -> str:
    identities = [identity_text(part.settings) for part in parts]
    # A part without a result knows only the cells of its own row.
    stated = [own for own, part in zip(identities, parts, strict=True) if part.summary]
    shared = {
        name: text
        for name, text in (stated[0] if stated else {}).items()
        if all(name in own for own in stated) and all(own.get(name, text) == text for own in identities)
    }
    differing = dict.fromkeys(name for own in identities for name in own if name not in shared)
    columns: Columns = {name: (name, str) for name in differing} | dict(_FIGURES)
    headings, *cells = tabulated(
        [own | _figures(part.summary) for own, part in zip(identities, parts, strict=True)], columns
    )
    counts = Counter(part.state for part in parts)
    tally = ", ".join(
        f"{counts[state]:,} {_state_text(state)}"
        for state in (*VERDICTS_WORST_FIRST, *_UNJUDGED)
        if counts[state]
    )
    tone = "inconclusive"
    if counts["reject"]:
        tone = "reject"
    elif len(counts) == 1 and parts[0].summary:
        tone = parts[0].state
    logos = (folder / part.name / LOGO_FILE for part in parts if part.summary)
    return render(
        "batch.html",
        kicker="Batch summary",
        title=folder.resolve().name,
        made=made_text(summary_header("batch")),
        logo=next((file.read_bytes() for file in logos if file.is_file()), None),
        outcome=Outcome(f"{counted(len(parts), 'scan', 'scans')}: {tally}", tone, shared),
        headings=headings,
        rows=[_row(part) | {"cells": own} for part, own in zip(parts, cells, strict=True)],
        signers=SIGNERS,
    )


def _state_text(state: str) -> str:
    return _UNJUDGED.get(state, words(state))


def _figures(summary: Mapping[str, Any] | None) -> dict[str, Any]:
    if not summary:
        return {}
    return {**summary, **(summary["worst_defect"] or {}), "n_warnings": len(summary["warnings"])}


def _row(part: BatchPart) -> dict[str, Any]:
    remark = (
        PlainWords(
            {"settings": part.settings},
            [str(part.entry.volume), str(part.entry.volume.absolute()), str(part.entry.volume.resolve())],
        )(part.error)
        if part.error
        else ""
    )
    links = {}
    if part.summary:
        if any(each["status"] == "waived" for each in part.summary["checks"]):
            remark = "With a waiver."
        if is_of_a_region(part.summary):
            remark = f"Only a region of interest was judged. {remark}".strip()
        for label, name in (("Report", "report.html"), ("PDF", "report.pdf"), ("Excel", "report.xlsx")):
            if name in part.summary["files"]:
                links[label] = f"{quote(part.name)}/{name}"
    return {
        "name": part.name,
        "tone": part.state if part.summary else "inconclusive",
        "verdict": _state_text(part.state),
        "remark": remark,
        "links": links,
    }
