"""What all reports share, and the page of any result but a scan's."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any, Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from porelife._core import axis_text, verdict_lines
from porelife.report._canvas import Chart
from porelife.results import Outcome


@dataclass(frozen=True)
class PageSection:
    """One section of a page. The first row of `table` holds its headings."""

    name: str
    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    layout: Literal["one", "two", "beside", "gallery"] = "one"
    svg: str = ""
    tiles: Mapping[str, str] = field(default_factory=dict)
    table: Sequence[Sequence[str]] = ()

    @classmethod
    def of(cls, chart: Chart, table: Sequence[Sequence[str]] = ()) -> "PageSection":
        return cls(chart.name, chart.title, charts=[chart], table=table)


def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("porelife.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.globals["verdict_lines"] = verdict_lines
    return environment


def write_study_page(
    folder: Path,
    kicker: str,
    summary: Mapping[str, Any],
    outcome: Outcome,
    parts: Sequence[PageSection],
    method: Sequence[str],
    title: str | None = None,
) -> None:
    """Write report.html, and each named chart into figures/."""
    (folder / "figures").mkdir(exist_ok=True)
    for chart in (chart for part in parts for chart in part.charts if chart.name):
        if not (file := folder / "figures" / f"{chart.name}.png").exists():
            file.write_bytes(chart.png)
    page = (
        templates()
        .get_template("study.html")
        .render(
            summary=summary,
            kicker=kicker,
            title=title or title_of(summary["input"]),
            outcome=outcome,
            parts=parts,
            settings=settings_text(summary["settings"]),
            method=method,
        )
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def title_of(identity: Mapping[str, Any]) -> str:
    if not identity["path"]:
        return (
            "Stated population"
            if identity["format"] == "settings"
            else f"{identity['format'].capitalize()} in memory"
        )
    path = PurePath(identity["path"])
    more = int(identity.get("n_sources", 1)) - 1
    return (path.name if path.suffix else f"{path.parent.name}/{path.name}") + (
        f" and {more} more" if more > 0 else ""
    )


def settings_text(settings: Mapping[str, Any]) -> dict[str, str]:
    return {
        name: axis_text(value) if name.endswith("_axis") and isinstance(value, list) else _text(value)
        for name, value in settings.items()
        if value is not None
    }


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{name} ({_text(each)})" if isinstance(each, dict) else f"{name}={_text(each)}"
            for name, each in value.items()
            if each is not None
        )
    if isinstance(value, list):
        return ("; " if value and isinstance(value[0], list) else ", ").join(
            (":" if isinstance(item[0], int) else ",").join(f"{part:g}" for part in item)
            if isinstance(item, list)
            else _text(item)
            for item in value
        )
    return (
        f"{value:.7g}"
        if isinstance(value, float)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )
