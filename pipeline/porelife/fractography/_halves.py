"""The two halves of a break, taken together."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import size_text
from porelife.murakami import severity

_HALVES_DIFFER = 1.2


def combined_halves(
    table: pd.DataFrame, other: Mapping[str, Any], digest: str
) -> tuple[pd.DataFrame, list[str]]:
    """Each half shows only its own part of the void, and either may be rubbed, so the more severe counts."""
    rows = [row | {"half": "this"} for row in table.to_dict("records")]
    theirs = {name: np.nan if value is None else value for name, value in other.items() if name != "digest"}
    theirs |= {
        "half": "other",
        "ligament_um": np.inf if other["ligament_um"] is None else other["ligament_um"],
    }
    warnings = ["The other half's result is of this very image."] if other["digest"] == digest else []
    if not rows:
        return pd.DataFrame([{"defect_id": 1, **theirs}]), [
            *warnings,
            "This half shows no origin, so that of the other half is used.",
        ]
    worst = int(np.argmax(severity(table)))
    sizes_um = rows[worst]["sqrt_area_eff_um"], other["sqrt_area_eff_um"]
    if severity(other) > severity(rows[worst]):
        rows[worst] = {"defect_id": worst + 1, **theirs}
    rows[worst] |= {"sqrt_area_eff_this_half_um": sizes_um[0], "sqrt_area_eff_other_half_um": sizes_um[1]}
    if max(sizes_um) > _HALVES_DIFFER * min(sizes_um):
        warnings.append(
            f"The halves differ: this one gives {size_text(sizes_um[0])} µm and the other "
            f"{size_text(sizes_um[1])} µm. The more severe is used."
        )
    return pd.DataFrame(rows), warnings
