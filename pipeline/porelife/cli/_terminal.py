"""What the commands print."""

import logging
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from porelife._core import counted, verdict_lines, voxel_text
from porelife.cli._warm_up import start_on_first_compile
from porelife.results import Outcome, any_study_outcome, pixel_text, result_outcome

if TYPE_CHECKING:
    import pandas as pd

    from porelife.fatigue import Material
    from porelife.results import Result, Study

_COLOURS = {"accept": "green", "reject": "red", "inconclusive": "yellow", "not_assessed": "blue"}


def _console() -> Console:
    """Users' text stays text, and a line that goes to a file is not broken."""
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 400
    return console


@contextmanager
def progress_bar(*, warm_up: bool = True) -> Iterator[Callable[[str, int, int], None]]:
    console = Console(stderr=True)
    columns = SpinnerColumn("line"), TextColumn("{task.description:<20}"), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task("Starting", total=None)
        logger = logging.getLogger("porelife")
        notices = logging.StreamHandler(sys.stdout)  # taken now, when the bar has made room for it
        if warm_up:
            notices.addFilter(start_on_first_compile)
        logger.addHandler(notices)
        logger.setLevel(logging.INFO)
        try:
            yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)
        finally:
            logger.removeHandler(notices)


def _print_pairs(console: Console, pairs: Mapping[str, str]) -> None:
    width = max(map(len, pairs), default=0) + 2
    for name, value in pairs.items():
        lines = Text(value).wrap(console, max(20, console.width - width))
        console.print(
            Text.assemble((name.ljust(width), "bold"), Text("\n" + " " * width).join(lines)), soft_wrap=True
        )


def print_result(result: "Result") -> None:
    _print_outcome(result_outcome(result.summary, result.defects), result.summary, result.folder)


def print_study(study: "Study") -> None:
    _print_outcome(any_study_outcome(study.summary, study.tables), study.summary, study.folder)


def _print_outcome(outcome: Outcome, summary: Mapping[str, Any], folder: Path | None) -> None:
    console = _console()
    _print_pairs(console, outcome.facts)
    if outcome.table:
        table = Table(box=None, pad_edge=False)
        for title, first in zip(*outcome.table[:2], strict=True):
            table.add_column(
                title,
                justify="left"
                if first[:1].isalpha() and title != "Killer" and "life" not in title.lower()
                else "right",
            )
        for row in outcome.table[1:]:
            table.add_row(*row)
        console.print()
        console.print(table)
    console.print()
    for warning in summary["warnings"]:
        console.print(Text.assemble(("Warning: ", "yellow"), warning))
    console.print(Text(outcome.heading, f"bold {_COLOURS[outcome.tone]}"))
    for line in verdict_lines(summary):
        console.print(Text(line))
    if folder:
        report = folder.resolve() / "report.html"
        console.print()
        if "report.pdf" in summary.get("files", ()):
            console.print(f"PDF: {report.with_suffix('.pdf')}", soft_wrap=True)
        console.print(f"Report: {report}" if report.exists() else f"Result: {report.parent}", soft_wrap=True)


def print_batch(index: "pd.DataFrame", folder: Path) -> None:
    outcomes = index["verdict"].fillna("failed").value_counts()
    tally = ", ".join(f"{count} {outcome.replace('_', ' ')}" for outcome, count in outcomes.items())
    print(f"\n{counted(len(index), 'scan', 'scans')}: {tally}.")
    if (page := folder.resolve() / "batch.html").exists():
        print(f"Summary: {page}")
    print(f"Table: {folder.resolve() / 'batch.csv'}", flush=True)
    for row in index[index["status"] == "failed"].to_dict("records"):
        print(f"Error in {row['name']}: {row['error']}", file=sys.stderr)


def print_inspection(found: Mapping[str, Any]) -> None:
    facts = {"File": found["path"], "Format": found["format"]}
    axes = "(y, x)" if "pixel_um" in found else "(z, y, x)"
    facts["Shape"] = " × ".join(map(str, found["shape"])) + f" {axes}" if found["shape"] else "not stated"
    facts["Type"] = found["dtype"] or "not stated"
    if "pixel_um" in found:
        facts["Pixel"] = (
            f"{pixel_text(found['pixel_yx_um'])}, from {found['pixel_source']}"
            if found["pixel_um"]
            else "unknown. Give --pixel-um or --scale-bar-um."
        )
        facts["Data bar"] = f"{found['data_bar_px']} rows" if found["data_bar_px"] else "none found"
        facts["Scale bar"] = f"{found['scale_bar_px']:g} pixels" if found["scale_bar_px"] else "none found"
        if found["scale_bar_note"]:
            facts["Label"] = found["scale_bar_note"]
    elif found["voxel_um"]:
        facts["Voxel"] = f"{voxel_text(found['voxel_um'])}, from {found['voxel_source']}"
    else:
        facts["Voxel"] = f"unknown: {found['voxel_source']}. Give it with --voxel-um."
    console = _console()
    _print_pairs(console, facts)
    for warning in found["warnings"]:
        console.print(Text.assemble(("Warning: ", "yellow"), warning))


def print_cards(cards: "list[Material]") -> None:
    table = Table("Name", "Material", "Supports", box=None, pad_edge=False)
    table.columns[0].no_wrap = True
    for card in cards:
        table.add_row(card.name, card.description, ", ".join(card.supports))
    console = _console()
    console.print(table)
    console.print("\n`porelife materials NAME` shows a card's constants and their sources.")


def print_card(card: "Material") -> None:
    console = _console()
    _print_pairs(
        console, {"Name": card.name, "Material": card.description, "Supports": ", ".join(card.supports)}
    )
    if card.illustrative:
        console.print("\nThis card is illustrative. Do not accept a part on it.")
    for name, group in card.model_dump(include=set(card.sources), exclude_none=True).items():
        console.print(f"\n[{name}]")
        _print_pairs(
            console,
            {
                key: value
                if isinstance(value, str)
                else (" to " if name in ("tested", "fitted_life") else ", ").join(map("{:g}".format, value))
                if isinstance(value, tuple)
                else f"{value:g}"
                for key, value in group.items()
            },
        )
