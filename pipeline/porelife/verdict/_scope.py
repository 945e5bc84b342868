"""Where pores act together, the single-defect rules do not hold, and give no life."""

import numpy as np
import pandas as pd

from porelife._core import Array
from porelife.verdict._evidence import ScanEvidence

DENSE_PERCENT = 5.0


def spanning_chains(defects: pd.DataFrame, scan: ScanEvidence) -> Array:
    return np.asarray((defects["n_pores"] > 1) & (defects["sqrt_area_hull_um"] > scan.largest_defect_um()))


def out_of_scope(defects: pd.DataFrame, scan: ScanEvidence | None) -> str:
    """The reason, if there is one."""
    if scan and scan.porosity_pct > DENSE_PERCENT:
        return "The part is too porous for single-defect rules, so no life is given."
    if scan and spanning_chains(defects, scan).any():
        return "A chain of merged pores takes up over a quarter of the section, so no life is given for it."
    return ""


def without_void_lives(defects: pd.DataFrame, scan: ScanEvidence | None) -> pd.DataFrame:
    """A killer stays one: pores that act together are no better than the rules make them."""
    if not scan or not out_of_scope(defects, scan):
        return defects
    is_void = spanning_chains(defects, scan) | (scan.porosity_pct > DENSE_PERCENT)
    return defects.assign(
        **{name: defects[name].mask(is_void) for name in defects if name.startswith("life_")}
    )
