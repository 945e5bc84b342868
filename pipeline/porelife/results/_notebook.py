"""A result as a notebook shows it. Users' text stays text."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from porelife._core import verdict_lines
from porelife.results._outcomes import TONE_COLOURS, Outcome


def notebook_html(outcome: Outcome, summary: Mapping[str, Any]) -> str:
    banner = f"background: {TONE_COLOURS[outcome.tone]}; color: white; font-weight: bold; padding: 6px 10px"
    parts = [f'<div style="{banner}">{escape(outcome.heading)}</div>']
    parts += [f"<p>{escape(reason)}</p>" for reason in verdict_lines(summary)]
    parts += [f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in summary["warnings"]]
    facts = (_cell("th", name, "left") + _cell("td", value, "left") for name, value in outcome.facts.items())
    parts.append(_table(facts))
    rows = (
        "".join(_cell("td" if number else "th", text, "right") for text in row)
        for number, row in enumerate(outcome.table)
    )
    parts.append(_table(rows))
    return f'<div style="max-width: 60em">{"".join(parts)}</div>'


def _cell(tag: str, text: str, side: str) -> str:
    return f'<{tag} style="text-align: {side}; padding: 2px 8px">{escape(text)}</{tag}>'


def _table(rows: Iterable[str]) -> str:
    return '<table style="margin: 8px 0">' + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
