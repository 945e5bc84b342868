"""report.xlsx: the verdict and the tables of a result, with headings in words and with units."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from porelife.report._scan_content import ScanContent
from porelife.report._terms import every_term
from porelife.report._titles import name_title, name_unit
from porelife.report._xlsx import SheetContent, write_xlsx
from porelife.results import Assessment

_OWN_NAME = re.compile(r"[a-z][a-z0-9_]*")  # any other heading is a user's, and stays as it is
_PLAIN_NUMBER = r"(-?(0|[1-9]\d{0,5})(\.\d{0,5}[1-9])?)?"  # not 007 or 1.10, which may be names
_CURVES = {"sn_curves": "S-N curves"}


def write_workbook(path: Path, content: ScanContent, assessment: Assessment) -> None:
    sheets = {"Summary": _prose(["Item", "Value"], _summary(content))}
    if content.checks:
        rows = [[*each.values(), content.waivers.get(each["title"], "")] for each in content.checks]
        sheets["Checks"] = _prose(["Check", "Result", "Finding", "Next step", "Waiver"], rows)
    if content.review:
        sheets["Review"] = _prose(content.review[0], content.review[1:])
    tables = {
        "Defects": assessment.defects,
        "Pores": assessment.pores,
        "Bodies": assessment.body_table,
        "Machining": assessment.machining,
        "Allowable sizes": assessment.allowable,
        **{_CURVES.get(name, name_title(name)): curve for name, curve in assessment.curves.items()},
    }
    sheets |= {name: _measured(table) for name, table in tables.items() if table is not None}
    sheets["Settings"] = _prose(["Item", "Value"], [*content.settings.items(), *content.measurements.items()])
    sheets["Terms"] = _prose(["Term", "Meaning"], list(every_term().items()))
    write_xlsx(path, sheets)


def _summary(content: ScanContent) -> list[tuple[str, str]]:
    return [
        *content.identity.items(),
        ("Verdict", content.outcome.tone.replace("_", " ")),
        *(("Reason", text) for text in content.reasons),
        *((f"Waiver: {check}", text) for check, text in content.waivers.items()),
        *content.outcome.facts.items(),
        *(("Warning", text) for text in content.warnings),
        ("Made", content.made),
        ("Input", content.digest),
        ("Terms", "The last sheet explains the terms."),
    ]


def _prose(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> SheetContent:
    return SheetContent(pd.DataFrame(rows, columns=headings), headings, {}, is_prose=True)


def _measured(table: pd.DataFrame) -> SheetContent:
    names = [str(name) for name in table.columns]
    infinity = {name: "endless" for name in names if name.startswith("life_")} | {"ligament_um": "no surface"}
    headings = {name: _heading(name) for name in names}
    if {"safety_factor", "safety_factor_design_life"} <= set(names):  # the pages show the second
        headings["safety_factor"] = "Safety factor for endless life"
    return SheetContent(
        table.apply(_as_numbers) if len(table) else table, [headings[name] for name in names], infinity
    )


def _heading(name: str) -> str:
    if not _OWN_NAME.fullmatch(name):
        return name
    unit = name_unit(name)
    return f"{name_title(name)} [{unit}]" if unit else name_title(name)


def _as_numbers(column: pd.Series) -> pd.Series:
    """The columns that a user's table carries through are read as text."""
    if not isinstance(column.iloc[0], str) or column.name == "specimen":
        return column
    texts = pd.Series(column.dropna().unique()).astype(str)
    is_plain = texts.str.fullmatch(_PLAIN_NUMBER) & (texts.str.count(r"\d") <= 7)  # as many as are written
    is_measure = (
        name_unit(str(column.name)) and pd.to_numeric(texts[texts != ""], errors="coerce").notna().all()
    )
    return pd.to_numeric(column, errors="coerce") if is_measure or is_plain.all() else column
