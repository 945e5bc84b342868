"""The table of defects: all of them for the screen, and those that matter for paper."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import counted, cycles_text, yes_no
from porelife.report._titles import name_with_unit
from porelife.settings import ROW_LOAD_NAMES

_COLUMNS = {
    "rank": "Rank",
    "defect_id": "Defect",
    "specimen": "Specimen",
    "body": "Body",
    "location": "Location",
    "defect_kind": "Kind",
    "sqrt_area_eff_um": "√area, µm",
    "ligament_um": "Ligament, µm",
    "n_pores": "Pores",
    "z_um": "z, µm",
    "y_um": "y, µm",
    "x_um": "x, µm",
    "local_stress_range_mpa": "Range, MPa",
    "applied_range_mpa": "Range, MPa",
    "applied_ratio": "R",
    "kt": "Kt",
    "delta_k_mpa_sqrt_m": "ΔK, MPa√m",
    "fatigue_limit_range_mpa": "Limit range, MPa",
    "safety_factor": "Safety factor",
    "life_cycles": "Life, cycles",
    "life_safe_cycles": "Safe life",
    "tested_life_cycles": "Life in test",
    "killer": "Killer",
    "over_limit": "Over a limit",
}
_MOST_CARRIED = 3
_MOST_ON_SCREEN = 100_000
_ALWAYS_PRINTED = 20  # of the worst. table.js has the same number.
_ENDLESS = 1e300  # JSON has no infinity


@dataclass(frozen=True)
class ListedDefects:
    """`cells` has the headings that are shown, and `tones` is "killer", "possible" or "" for each row."""

    cells: pd.DataFrame
    tones: pd.Series
    printed_text: str

    @classmethod
    def of(cls, defects: pd.DataFrame, *, carried: bool) -> "ListedDefects":
        """If the defects are `carried` from a table, its own first columns name its specimens."""
        titles = _titles(defects, carried)
        cells = defects[list(titles)].set_axis(list(titles.values()), axis=1)
        for name in titles.keys() - _COLUMNS.keys():
            if defects[name].dtype.kind == "f":  # only the user knows how many decimals matter
                cells[titles[name]] = defects[name].map("{:.7g}".format, na_action="ignore")
        flags = defects.reindex(columns=["killer", "possible_killer", "over_limit"], fill_value=False)
        killer, possible, over = flags.to_numpy(bool).T
        if "over_limit" in defects:
            cells["Over a limit"] = cells["Over a limit"].map(yes_no)
        if "killer" in defects:
            cells["Killer"] = np.select([killer, possible], ["yes", "possibly"], "no")
        tones = pd.Series(np.select([killer | over, possible], ["killer", "possible"], ""), cells.index)
        listed = [f"every killer ({killer.sum():,})"] if killer.any() else []
        if (possible & ~killer).any():
            listed.append(f"every possible killer ({(possible & ~killer).sum():,})")
        if over.any():
            listed.append(f"every defect over a limit ({over.sum():,})")
        shown = int(_is_printed(tones).sum())
        text = f"The table has {shown:,} of {counted(len(cells), 'defect', 'defects')}, the worst first"
        if shown == len(cells):
            text = "The table has every defect, the worst first"
        return cls(cells, tones, f"{text}. It includes {' and '.join(listed)}." if listed else f"{text}.")

    @property
    def headings(self) -> list[str]:
        return list(self.cells.columns)

    def printed_rows(self, most: int | None = None) -> list[tuple[str, list[str]]]:
        """Each with its tone."""
        rows = np.flatnonzero(_is_printed(self.tones))[:most]
        columns = [
            [_cell_text(value, str(title)) for value in column.tolist()]
            for title, column in self.cells.iloc[rows].items()
        ]
        return list(zip(self.tones.iloc[rows], map(list, zip(*columns, strict=True)), strict=True))

    @property
    def _on_screen(self) -> pd.DataFrame:
        return self.cells[(np.arange(len(self.cells)) < _MOST_ON_SCREEN) | (self.tones != "")]

    @property
    def n_on_screen(self) -> int:
        return len(self._on_screen)

    def to_json(self) -> str:
        """Safe within a script element. The page draws one screenful at a time."""
        table = self._on_screen.replace(math.inf, _ENDLESS)
        return str(table.to_json(orient="split", index=False, double_precision=3)).replace("<", "\\u003c")


def _is_printed(tones: pd.Series) -> pd.Series:
    return (tones != "") | (np.arange(len(tones)) < _ALWAYS_PRINTED)


def _titles(defects: pd.DataFrame, carried: bool) -> dict[str, str]:
    titles = {name: title for name, title in _COLUMNS.items() if name in defects}
    if "defect_kind" in defects and (defects["defect_kind"] == "pore").all():
        del titles["defect_kind"]
    if "body" in defects and (defects["body"] == 1).all():
        del titles["body"]
    if "safety_factor_design_life" in defects:
        titles["safety_factor"] = "Safety factor, design life"
    if not carried:
        return titles
    own = [
        name
        for name in defects.columns[2 : defects.columns.get_loc("geometry_factor")]
        if name not in titles and name != "sqrt_area_um"
    ]
    apart = {
        name: name_with_unit(name) if name in ROW_LOAD_NAMES else str(name) for name in own[:_MOST_CARRIED]
    }
    taken = set(titles.values())
    for name, title in apart.items():  # no two headings may be the same
        apart[name] = f"{title}\u200b" if title in taken else title
        taken.add(apart[name])
    return dict(list(titles.items())[:2]) | apart | titles


def _cell_text(value: Any, title: str) -> str:
    """As table.js writes it."""
    if pd.isna(value):
        return "–"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if title.startswith(("Life", "Safe life")):
        return cycles_text(value)
    if math.isinf(value):
        return "–"
    if title in ("R", "Kt") or title.startswith(("ΔK", "Safety")):
        return f"{value:,.2f}"
    return f"{value:,.1f}" if title.startswith("√") else f"{value:,.0f}"
