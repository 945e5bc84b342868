"""What the commands return."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """The outcome of a scan or an assessment.

    Attributes
    ----------
    summary : dict
        The contents of summary.json.
    defects : pandas.DataFrame
        One row per defect, worst first.
    pores : pandas.DataFrame or None
        One row per pore. None where a table was assessed.
    folder : pathlib.Path or None
        The result folder, if one was written.
    """

    summary: dict[str, Any]
    defects: "pd.DataFrame"
    pores: "pd.DataFrame | None"
    folder: Path | None

    @property
    def verdict(self) -> str:
        """One of "accept", "reject", "inconclusive" and "not_assessed"."""
        return str(self.summary["verdict"])

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    def __repr__(self) -> str:
        return f"Result(verdict={self.verdict!r}, n_defects={len(self.defects)}, folder={self.folder!r})"


@dataclass(frozen=True)
class Study:
    """The outcome of a command that works on several results or specimens.

    Attributes
    ----------
    summary : dict
        The contents of summary.json.
    tables : dict of pandas.DataFrame
        Each CSV file, by its name without the suffix.
    folder : pathlib.Path or None
        The result folder, if one was written.
    """

    summary: dict[str, Any]
    tables: "dict[str, pd.DataFrame]"
    folder: Path | None

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    def __repr__(self) -> str:
        return f"Study(kind={self.summary['kind']!r}, tables={list(self.tables)}, folder={self.folder!r})"
