"""What a study found, as text: its reasons, warnings, facts and first table."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from qtpy.QtCore import QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QTextBrowser

from porelife import InputError
from porelife_napari._labels import in_window_words


class Findings(QTextBrowser):
    def show_summary(self, summary: Mapping[str, Any], reasons: Sequence[str]) -> None:
        paragraphs = [escape(in_window_words(reason)) for reason in reasons]
        paragraphs += [f"<b>Warning:</b> {escape(in_window_words(each))}" for each in summary["warnings"]]
        facts = (f"<b>{escape(name)}:</b> {escape(value)}" for name, value in summary["facts"].items())
        paragraphs.append("<br>".join(facts))
        lines = (
            "".join(
                f"<{'td' if index else 'th'} align=left>{escape(cell)}</{'td' if index else 'th'}>"
                for cell in cells
            )
            for index, cells in enumerate(summary["overview"])
        )
        table = "".join(f"<tr>{line}</tr>" for line in lines)
        self.setHtml(
            "".join(f"<p>{each}</p>" for each in paragraphs) + f"<table cellpadding=3>{table}</table>"
        )


def open_report(folder: Path) -> None:
    report = folder.resolve() / "report.html"
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(report))):
        raise InputError(f"No browser could be started. The report is {report}")
