"""What the commands return."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from porelife._core import InputError
from porelife.results._details import ResultDetails
from porelife.results._notebook import notebook_html
from porelife.results._overview import any_study_outcome, result_outcome

if TYPE_CHECKING:
    import dask.array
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
    verdict, warnings, labels
        See each.
    """

    summary: dict[str, Any]
    defects: "pd.DataFrame"
    pores: "pd.DataFrame | None"
    folder: Path | None
    _details = ResultDetails()  # no field, so that a result still has its four

    @property
    def verdict(self) -> str:
        """One of "accept", "reject", "inconclusive" and "not_assessed"."""
        return str(self.summary["verdict"])

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @property
    def labels(self) -> "dask.array.Array | None":
        """The `pore_id` of each voxel, and 0 elsewhere, as (z, y, x). None unless a scan was assessed.

        Only the part that is asked for is computed, as by ``numpy.asarray(result.labels[100])``.
        """
        return self._details.shapes.labels() if self._details.shapes else None

    def _repr_html_(self) -> str:
        return notebook_html(result_outcome(self.summary, self.defects), self.summary)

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

    def _repr_html_(self) -> str:
        return notebook_html(any_study_outcome(self.summary, self.tables), self.summary)

    def __repr__(self) -> str:
        return f"Study(kind={self.summary['kind']!r}, tables={list(self.tables)}, folder={self.folder!r})"


def details_of(result: Result) -> ResultDetails:
    if not isinstance(result, Result):
        raise InputError(
            f"This needs what `porelife.scan` or `porelife.assess` returns, not a {type(result).__name__}. "
            "A result folder is opened with porelife.assess(folder)."
        )
    return result._details


def with_details(result: Result, details: ResultDetails) -> Result:
    object.__setattr__(result, "_details", details)
    return result
