"""The defect rules for pores that are known only by size and place, each taken as a sphere of its √area."""

import numpy as np
import pandas as pd

from porelife._core import Array, Ragged, Vector, join
from porelife.measure import area_and_perimeter, hulls, load_frame
from porelife.murakami._merge import close_pairs
from porelife.murakami._rules import Rules, Sections, classify

_CORNERS = 48
_TURN = 2 * np.pi * np.arange(_CORNERS) / _CORNERS
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)]) * np.sqrt(_TURN[1] / np.sin(_TURN[1]))  # of area π


def round_defects(
    sqrt_area_um: Array,
    location: Array,
    ligament_um: Array | None,
    width_um: Array | None,
    centres_um: Array | None,
    load_axis: Vector,
    rules: Rules,
) -> tuple[Array, pd.DataFrame]:
    """Each pore's defect, counted from 0, and the defects, indexed by their largest pore.

    A pore's stated `location` wins over its ligament. A defect with neither has an empty location.
    """
    radius = sqrt_area_um / np.sqrt(np.pi)
    count = len(sqrt_area_um)
    group = _chains(radius, centres_um, rules) if rules.merge and centres_um is not None else np.arange(count)
    by_size = np.argsort(-radius, kind="stable")
    members = Ragged.of(by_size, group[by_size], int(group.max()) + 1)
    largest = members.rows[members.bounds[:-1]]
    area = np.square(sqrt_area_um[largest])
    width = (
        2 * radius[largest]
        if width_um is None
        else np.fmax(width_um, 2 * radius * np.isnan(width_um))[largest]
    )
    if centres_um is not None and len(merged := np.flatnonzero(members.sizes > 1)):
        chained = members.take(merged)
        flat = (centres_um[chained.rows] - centres_um[largest[merged]][chained.owners]) @ load_frame(
            load_axis
        )[1:].T
        circles = (
            (flat[:, None] + radius[chained.rows, None, None] * _CIRCLE).reshape(-1, 2).astype(np.float32)
        )
        area[merged] = area_and_perimeter(hulls(Ragged(circles, chained.bounds * _CORNERS), np.eye(2)))[0]
        width[merged] = np.maximum(width[merged], 2 * np.sqrt(area[merged] / np.pi))
    ligaments = np.full(count, np.nan) if ligament_um is None else ligament_um.clip(0)
    ligament = members.reduce(np.fmin, ligaments[members.rows])
    across = 2 * np.sqrt(area / np.pi)
    way = np.nan_to_num(ligament, nan=np.inf, posinf=np.inf)
    sections = Sections(
        area,
        np.zeros(len(area)),
        way,
        width,
        way + width / 2,
        area / 2 + across * (across / 2 + way),
        across + way,
        way == 0,
    )
    found, size_um = classify(sections, rules)

    def any_pore(chosen: Array) -> Array:
        return members.reduce(np.logical_or, chosen[members.rows])

    unplaced = any_pore(np.isnan(ligaments) & (location == ""))
    found = np.select(
        [
            any_pore(location == "surface"),
            any_pore(location == "subsurface") & (found != "surface"),
            unplaced & (found == "internal"),
        ],
        ["surface", "subsurface", ""],
        found,
    )
    defects = {
        "n_pores": members.sizes,
        "location": found,
        "ligament_um": ligament,
        "sqrt_area_eff_um": size_um,
    }
    return group, pd.DataFrame(defects, index=largest)


def _chains(radius: Array, centres_um: Array, rules: Rules) -> Array:
    placed = np.flatnonzero(np.isfinite(centres_um).all(axis=1))
    first, second = (placed[side] for side in close_pairs(centres_um[placed], radius[placed]))
    gap = np.linalg.norm(centres_um[first] - centres_um[second], axis=1) - radius[first] - radius[second]
    linked = gap < (2 if rules.width_rule == "gap" else np.sqrt(np.pi)) * radius[second]
    return join(len(radius), first[linked], second[linked])
