"""What all pages share, and the page of any result but a scan's."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from porelife._core import verdict_lines
from porelife.report._plain_words import PlainWords, file_name
from porelife.report._section import PageSection
from porelife.report._settings_list import settings_text
from porelife.report._terms import NewTerms
from porelife.results import Outcome

_UNREAD = re.compile(r"<script.*?</script>|<[^>]*>", re.DOTALL)


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("porelife.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    new_terms = NewTerms(of_study=template == "study.html")
    environment.globals["terms_first_in"] = lambda html: new_terms(_UNREAD.sub(" ", str(html)))
    return environment.get_template(template).render(**values)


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
    plain = PlainWords(summary)
    shown = plain.summary(summary)
    page = render(
        "study.html",
        kicker=kicker,
        title=plain(title) if title else title_of(summary["input"]),
        made=made_text(summary),
        outcome=replace(outcome, heading=plain(outcome.heading), facts=plain.pairs(outcome.facts)),
        lines=verdict_lines(shown),
        checks=shown["checks"],
        warnings=shown["warnings"],
        parts=[plain.section(part) for part in parts],
        settings=plain.pairs(settings_text(summary["settings"])),
        method=[plain(paragraph) for paragraph in method],
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def made_text(summary: Mapping[str, Any]) -> str:
    return f"{time_text(summary['created'])} UTC · porelife {summary['porelife_version']}"


def time_text(stamp: str) -> str:
    return stamp[:16].replace("T", " ")


def title_of(identity: Mapping[str, Any]) -> str:
    if not identity["path"]:
        return (
            "Stated population"
            if identity["format"] == "settings"
            else f"{identity['format'].capitalize()} in memory"
        )
    more = int(identity.get("n_sources", 1)) - 1
    return file_name(identity["path"]) + (f" and {more} more" if more > 0 else "")
