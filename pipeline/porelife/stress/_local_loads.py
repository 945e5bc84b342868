"""From a placed stress field to the part's hot spot, and to the load of each defect."""

from dataclasses import replace

import numpy as np
import pandas as pd

from porelife._core import DIRECTION_COLUMNS, POSITION_COLUMNS, Array
from porelife.fatigue import Flaws, LoadCase, LocalStress
from porelife.stress._local import allowable_sizes_um, load_severity, peak_mpa, planes_of, worst_loads
from porelife.stress._placement import RegisteredField

_RIM = 2 / 3  # in a stress gradient, a circular crack's worst point has the K of the stress at this radius
_AROUND = np.exp(2j * np.pi * np.arange(8) / 8)
_MOST_RIMS = 5000


def at_hot_spot(placed: RegisteredField, case: LoadCase) -> tuple[LoadCase, pd.DataFrame]:
    """The case where the least defect is allowed, and the allowable size over the part, that place first."""
    planes = planes_of(placed.stresses, case)[0]
    count = planes.factor.shape[1]
    local_stress = LocalStress(planes.factor.ravel(), planes.steady_mpa.ravel())
    allowable_um = allowable_sizes_um(local_stress, case)
    order = np.lexsort((-load_severity(local_stress, case), allowable_um))
    order = order[np.sort(np.unique(order // count, return_index=True)[1])]
    local_stress = LocalStress(local_stress.factor[order], local_stress.steady_mpa[order])
    top_mpa, bottom_mpa = list(case.extremes_mpa(local_stress))[case.spectrum.largest]
    table = pd.DataFrame(placed.points_um[order // count], columns=POSITION_COLUMNS).assign(
        local_stress_range_mpa=top_mpa - bottom_mpa,
        local_stress_max_mpa=top_mpa,
        allowable_sqrt_area_um=allowable_um[order],
    )
    worst = LocalStress(float(local_stress.factor[0]), float(local_stress.steady_mpa[0]))
    return replace(case, hot_spot=worst, field_peak_mpa=peak_mpa(placed.stresses, case)), table


def with_local_loads(
    defects: pd.DataFrame, pores: pd.DataFrame, owners: Array, placed: RegisteredField, case: LoadCase
) -> pd.DataFrame:
    """Each defect takes the worst load at the centres of its `pores`, whose `owners` are its row."""
    centres_um = pores[POSITION_COLUMNS].to_numpy(float)
    known = np.isfinite(centres_um.sum(axis=1))
    flaws = Flaws.of(defects)
    stresses = placed.at(np.where(known[:, None], centres_um, placed.points_um[0]))
    planes, ways = planes_of(stresses, case)
    local_stress = LocalStress(planes.factor.ravel(), planes.steady_mpa.ravel())
    worst = worst_loads(local_stress, np.repeat(owners, ways.shape[1]), flaws, case)
    outside = np.bincount(owners, ~(stresses.inside & known), len(defects)) > 0
    way = np.where(outside[:, None], np.nan, ways.reshape(-1, 3)[worst])
    own = LocalStress(
        np.where(outside, case.hot_spot.factor, local_stress.factor[worst]),
        np.where(outside, case.hot_spot.steady_mpa, local_stress.steady_mpa[worst]),
    )
    reach_um = np.zeros(len(defects))
    if "feret_max_um" in pores:
        np.maximum.at(
            reach_um, owners, pd.to_numeric(pores["feret_max_um"], errors="coerce").fillna(0).to_numpy() / 2
        )
    rim = _at_rims(defects, reach_um, way, own, placed, case)
    return defects.assign(
        **dict(zip(DIRECTION_COLUMNS, way.T, strict=True)),
        stress_factor=own.factor,
        steady_stress_mpa=own.steady_mpa,
        rim_stress_factor=rim.factor,
        rim_steady_stress_mpa=rim.steady_mpa,
        outside_field=outside,
    )


def _at_rims(
    defects: pd.DataFrame,
    reach_um: Array,
    way: Array,
    own: LocalStress,
    placed: RegisteredField,
    case: LoadCase,
) -> LocalStress:
    """A large flaw may have its centre on the neutral axis. The smallest of very many are passed over."""
    flaws = Flaws.of(defects)
    radius_um = np.maximum(flaws.sqrt_area_um / np.sqrt(np.pi), reach_um)
    rows = np.argsort(-radius_um)[:_MOST_RIMS]
    rows = rows[np.isfinite(way[rows, 0])]
    first = np.cross(way[rows], np.eye(3)[np.abs(way[rows]).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    ring = (
        first[:, None] * _AROUND.real[:, None] + np.cross(way[rows], first)[:, None] * _AROUND.imag[:, None]
    )
    points_um = (
        defects[POSITION_COLUMNS].to_numpy(float)[rows, None] + _RIM * radius_um[rows, None, None] * ring
    )
    stresses = placed.at(points_um.reshape(-1, 3))
    planes = planes_of(stresses, case)[0]
    owners = np.repeat(np.repeat(rows, len(_AROUND))[stresses.inside], planes.factor.shape[1])
    tried = LocalStress(
        np.append(own.factor, planes.factor[stresses.inside]),
        np.append(own.steady_mpa, planes.steady_mpa[stresses.inside]),
    )
    worst = worst_loads(tried, np.append(np.arange(len(defects)), owners), flaws, case)
    return LocalStress(tried.factor[worst], tried.steady_mpa[worst])
