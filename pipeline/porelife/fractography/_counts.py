"""Origins counted by life span, location, type and size, as in Table 3 of Berez et al."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

_SIZES_UM = (25, 50, 75, 100, 125, 150, 200)


def _spans(bounds: Sequence[float]) -> list[str]:
    """Each span holds its upper bound."""
    marks = [f"{bound:,.0f}" for bound in bounds]
    return [f"up to {marks[0]}", *(f"{low} to {high}" for low, high in pairwise(marks)), f"over {marks[-1]}"]


def count_origins(specimens: pd.DataFrame, life_spans: Sequence[float]) -> pd.DataFrame:
    """One row per `group` and `class`, and one column per span of tested life."""
    cycles = specimens["tested_life_cycles"].to_numpy(float)
    size_um = specimens["sqrt_area_eff_um"].to_numpy(float)
    span = np.array(_spans(life_spans), object)[np.searchsorted(life_spans, cycles)]
    span = np.select([specimens["tested_runout"], np.isnan(cycles)], ["run-out", "life unknown"], span)
    size = np.where(np.isnan(size_um), "", np.array(_spans(_SIZES_UM))[np.searchsorted(_SIZES_UM, size_um)])
    classes = {
        ("specimens", "all"): np.ones(len(span), bool),
        ("specimens", "several origins"): specimens["n_origins"].fillna(0).to_numpy(int) > 1,
        **{
            ("location", name): specimens["location"] == name
            for name in ("surface", "subsurface", "internal")
        },
        **{
            ("type", name): specimens["pore_type"] == name
            for name in sorted(specimens["pore_type"].dropna().unique())
        },
        **{("sqrt_area_eff_um", name): size == name for name in _spans(_SIZES_UM)},
    }
    columns = [*_spans(life_spans), *(name for name in ("run-out", "life unknown") if name in span)]
    return pd.DataFrame(
        [
            {
                "group": group,
                "class": name,
                **{column: int(np.sum(chosen & (span == column))) for column in columns},
                "total": int(np.sum(chosen)),
            }
            for (group, name), chosen in classes.items()
        ]
    )
