"""The checks of a verdict, as summary.json has them, in words."""

from collections.abc import Mapping
from typing import Any


def check_text(check: Mapping[str, Any]) -> str:
    if check["status"] == "waived":
        return f"{check['message']} Waived by {check['waived_by'] or 'an unnamed user'}: {check['waiver']}"
    return f"{check['message']} {check['next_step']}".strip()


def open_checks(summary: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Those that did not pass. A rejection already says what is wrong with the margin."""
    told = ("margin",) if summary.get("verdict") == "reject" else ()
    return [
        each for each in summary.get("checks", ()) if each["status"] != "passed" and each["name"] not in told
    ]


def verdict_lines(summary: Mapping[str, Any]) -> list[str]:
    """The reasons, and then each check that did not pass."""
    lines = {
        check_text(each): f"Check {each['name']}, {each['status']}: {check_text(each)}"
        for each in open_checks(summary)
    }
    return [lines.get(text, text) for text in dict.fromkeys([*summary["reasons"], *lines])]
