"""The figures of each specimen of a plate study, and the tests of their effects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from porelife.statistics._coupons import Coupon, common_limit
from porelife.statistics._plate_effects import find_effects, worse_locations
from porelife.statistics._plate_measures import MEASURES

_FEWEST = 6


def plate_tests(
    specimens: pd.DataFrame, measures: list[str], gas_flow: float | None, seed: int, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, dict[str, float]]]:
    """Every test, and for each measure the locations that are worse. What is not tested goes to `notes`."""
    rows = []
    worse = {}
    for name in measures:
        own = specimens.dropna(subset=name)
        measure = MEASURES[name]
        random = np.random.default_rng(seed)
        values = measure.scaled(own[name].to_numpy(float))
        if len(own) < _FEWEST or not np.ptp(values):
            notes.append(f"{measure.title} is not tested: that needs {_FEWEST} specimens that differ in it.")
            continue
        location, names = pd.factorize(own["location"])
        build = pd.factorize(own["build"])[0]
        turn = np.radians(gas_flow or 0)
        downstream_mm = (
            None if gas_flow is None else own[["x_mm", "y_mm"]].to_numpy(float) @ [np.cos(turn), np.sin(turn)]
        )
        rows += [
            (
                name,
                each.name,
                each.size,
                each.measure
                if "η" in each.measure
                else f"change in {'ln(life)' if measure.logarithmic else 'value'} {each.measure}",
                each.p_value,
                len(own),
            )
            for each in find_effects(values, location, build, downstream_mm, random)
        ]
        worse[name] = {
            str(names[index]): chance
            for index, chance in worse_locations(measure.worse * values, location, build, random).items()
        }
    return pd.DataFrame(
        rows, columns=["measure", "effect", "effect_size", "effect_measure", "p_value", "n"]
    ), worse


def _placed(pores: pd.DataFrame, coupon: Coupon, row: pd.Series) -> pd.DataFrame:
    """A scan is placed if it was taken upright, and its height and orientation are"""
    table = pd.DataFrame(
        {
            "specimen": row["specimen"],
            "location": row["location"],
            "sqrt_area_um": pores["sqrt_area_um"],
            "pore_type": pores["pore_type"],
        }
    )
    samples_um = coupon.segmented.samples_um
    if (
        list(coupon.summary["settings"]["build_axis"]) == [1, 0, 0]
        and np.isfinite([row.get("height_mm", np.nan), row["orientation_deg"]]).all()
    ):
        offsets = (
            pores["x_um"] - samples_um[:, 2].mean() + 1j * (pores["y_um"] - samples_um[:, 1].mean())
        ).to_numpy(complex) / 1000
        places = offsets * np.exp(1j * np.radians(row["orientation_deg"])) + complex(row["x_mm"], row["y_mm"])
        table = table.assign(
            x_mm=places.real, y_mm=places.imag, height_mm=row["height_mm"] + pores["z_um"] / 1000
        )
    return table


def add_scan_figures(
    rows: pd.DataFrame, coupons: Mapping[Any, Coupon]
) -> tuple[pd.DataFrame, float, list[str]]:
    """Add to `rows` what their scans show. Return all pores, the limit above which they count, and notes."""
    limit_um, notes = common_limit(list(coupons.values()))
    loads = {
        repr([coupon.summary["load"], coupon.summary["material"], coupon.summary["settings"]["design_life"]])
        for coupon in coupons.values()
    }
    if len(loads) > 1:
        notes.append(
            "The results are under different loads or materials, so killers and predicted lives are not "
            "mapped."
        )
    volumes_mm3 = [coupon.volume_mm3 for coupon in coupons.values()]
    if max(volumes_mm3) > 1.5 * min(volumes_mm3):
        notes.append(
            "The scans differ in volume, and a larger one holds a larger defect and more killers by chance."
        )
    every = []
    for index, coupon in coupons.items():
        pores = coupon.pores[coupon.pores["sqrt_area_um"] >= limit_um]
        defects = coupon.defects[coupon.defects["sqrt_area_hull_um"] >= limit_um]
        figures = {
            "porosity_pct": 100 * pores["volume_um3"].sum() / coupon.summary["part_volume_um3"],
            "pores_per_mm3": len(pores) / coupon.volume_mm3,
            "largest_sqrt_area_um": defects["sqrt_area_eff_um"].to_numpy(float).max(initial=limit_um),
            "detection_limit_um": coupon.limit_um,
        }
        if len(loads) == 1 and coupon.summary["load"]:
            life = defects["life_cycles"].min(skipna=False) if len(defects) else coupon.flawless_life_cycles
            figures |= {"n_killers": defects["killer"].sum(), "predicted_life_cycles": life}
        for name, value in figures.items():
            rows.loc[index, name] = value
        every.append(_placed(pores, coupon, rows.loc[index]))
    return pd.concat(every, ignore_index=True), limit_um, notes
