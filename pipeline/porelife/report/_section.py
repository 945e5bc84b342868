"""One section of a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from porelife.report._canvas import Chart


@dataclass(frozen=True)
class PageSection:
    """The first row of `table` holds its headings."""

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
