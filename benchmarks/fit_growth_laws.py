"""Fit the growth laws of the alloy cards, as `porelife calibrate` does, and print them beside the cards' own.

The curves are those of Zhang and Xu, FatigueData-AM2022, Sci. Data 10 (2023) 249.
"""

import pandas as pd

import porelife
from scoring import OUTSIDE_DATA

ALLOYS = {
    "316l": "316L",
    "alsi10mg": "AlSi10Mg",
    "in718": "IN718",
    "in625": "IN625",
    "17-4ph": "17-4PH",
    "maraging-300": "18Ni300",
}
_NOT_AGAINST_DELTA_K = (1997, 1998, 1999)


def curves_of(alloy: str) -> pd.DataFrame:
    """Laser powder bed fusion, in air at room temperature, with R of 0 or more."""
    curves = pd.read_csv(OUTSIDE_DATA / "fatigue/growth-curves.csv")
    curves["ratio"] = pd.to_numeric(curves["ratio"], errors="coerce")  # some are not stated
    chosen = (curves["alloy"] == alloy) & (curves["process"] == "LPBF") & (curves["temperature_c"] == 25)
    chosen &= (
        curves["environment"].isna() & (curves["ratio"] >= 0) & ~curves["curve"].isin(_NOT_AGAINST_DELTA_K)
    )
    return curves.loc[chosen, ["curve", "delta_k_mpa_sqrt_m", "dadn_m_per_cycle", "ratio"]]


def fitted_law(card: str) -> porelife.Study:
    return porelife.calibrate(curves_of(ALLOYS[card]))


if __name__ == "__main__":
    for card in ALLOYS:
        study = fitted_law(card)
        used = study.tables["tests"].dropna(subset="hartman_schijve_left_out_ratio")
        print(
            f"{card}: {used['curve'].nunique()} curves",
            study.tables["constants"].iloc[:, 1:].to_string(header=False),
            sep="\n",
        )
