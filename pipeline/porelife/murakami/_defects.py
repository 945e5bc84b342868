"""From pores to defects: merged, located and sized, each with a band for the doubt in its outline."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pandas as pd

from porelife._core import (
    DOUBTFUL_CONFIDENCE,
    INCLUSION,
    TIGHT,
    VALLEY,
    Array,
    Engine,
    Ragged,
    Vector,
    join,
    pieces_of,
    stacked,
)
from porelife.measure import area_and_perimeter, hulls, load_frame
from porelife.murakami._ligament import Edges, Ligaments, find_ligaments
from porelife.murakami._merge import find_neighbours
from porelife.murakami._rules import SHALLOW_CAP, Rules, Sections, classify, geometry_factors
from porelife.murakami._sweep import sweep
from porelife.murakami._unrolled import footing, unrolled_sections
from porelife.segment import SegmentedScan

_TOUCHING_VOXELS = 0.3
_SWEEPS_AT_ONCE = 200


@dataclass(frozen=True)
class Drawing:
    """A defect in the plane normal to the load, as (u, v) in µm. `height_um` is along the load."""

    height_um: float
    hull: Array
    effective: Array | None
    ligament: Array | None


class Drawings(Protocol):
    """What it takes to draw any defect."""

    @property
    def id_of_pore(self) -> Array: ...

    @property
    def frame(self) -> Array: ...

    def drawing(self, defect_id: int) -> Drawing: ...


@dataclass(frozen=True)
class _Grouping:
    """The defects under one set of merges."""

    of_pore: Array
    hulls: Ragged
    ligaments: Ligaments
    sections: Sections
    band: Array


@dataclass(frozen=True)
class Defects:
    table: pd.DataFrame  # in the order of `defect_id`
    pore_sqrt_area_um: Array
    frame: Array
    _grouping: _Grouping
    _edges: Edges

    @property
    def id_of_pore(self) -> Array:
        return self._grouping.of_pore + 1

    def in_plane(self, chosen: Array) -> tuple[Ragged, Array, Array]:
        """For defects counted from 0: hulls, the nearest surface point or NaN, and the unit way to it."""
        way = _taken(self._grouping.ligaments, chosen)
        length = np.where(np.isfinite(way.length), way.length, np.nan)
        return (
            self._grouping.hulls.take(chosen),
            way.start[:, 1:] + length[:, None] * way.direction,
            way.direction,
        )

    def drawing(self, defect_id: int) -> Drawing:
        chosen = np.array([defect_id - 1])
        hull = self._grouping.hulls.take(chosen)
        way = _taken(self._grouping.ligaments, chosen)
        height = float(way.start[0, 0])
        start = way.start[0, 1:]
        if np.isinf(way.length[0]) or self.table["defect_kind"].iat[defect_id - 1] == VALLEY:
            return Drawing(height, hull.rows, None, None)
        swept = (
            self.table["location"].iat[defect_id - 1] != "internal"
            and way.length[0] < 2 * np.ptp(hull.rows, axis=0).max()
        )
        effective = sweep(hull, way, self._edges).polygon(0) if swept else None
        return Drawing(
            height, hull.rows, effective, np.array([start, start + way.length[0] * way.direction[0]])
        )


@dataclass(frozen=True)
class Overrides:
    """What a person has ruled, with pores counted from 0."""

    tied: Array | None = None  # (n, 2) pairs that are one defect
    parted: Array | None = None  # per pore; two with the same positive number do not merge with each other
    locate: Callable[[Array], str | None] | None = None  # the location for a defect of these pores


_AUTOMATIC = Overrides()


def size_defects(
    segmented: SegmentedScan,
    load_axis: Vector,
    rules: Rules,
    overrides: Overrides = _AUTOMATIC,
    engine: Engine | None = None,
) -> Defects:
    pores = segmented.pores
    frame = load_frame(load_axis)
    edges = Edges.of(segmented.surface, frame, segmented.voxel_um)
    engine = engine or Engine()
    ligaments, shadows = find_ligaments(pores.outlines, edges, frame, engine)
    sqrt_area_um = np.sqrt(area_and_perimeter(shadows)[0])
    chains = [np.arange(len(pores))] * 3
    if rules.merge and len(pores):
        pairs = find_neighbours(
            pores.outlines, pores.centre_um, pores.volume_um3, pores.band_um, pores.is_valley, engine
        )
        if (parted := overrides.parted) is not None:
            same = (parted[pairs.larger] == parted[pairs.smaller]) & (parted[pairs.larger] > 0)
            pairs = replace(pairs, gap=np.where(same, np.inf, pairs.gap))
        if segmented.bodies:
            bodies = segmented.body_at(pores.centre_um)
            pairs = replace(
                pairs, gap=np.where(bodies[pairs.larger] == bodies[pairs.smaller], pairs.gap, np.inf)
            )
        width = sqrt_area_um[pairs.smaller] if rules.width_rule == "sqrt_area" else pairs.width
        # A speck that may be noise joins others only at the top of the size band.
        is_sure = (
            np.minimum(pores.confidence[pairs.larger], pores.confidence[pairs.smaller]) >= DOUBTFUL_CONFIDENCE
        )
        sure = replace(pairs, gap=np.where(is_sure, pairs.gap, np.inf))
        chains = [
            each.groups(width, sign * pores.band_um) for each, sign in ((sure, 0), (sure, -1), (pairs, 1))
        ]
    if (tied := overrides.tied) is not None and len(tied):
        chains = [join(int(chain.max()) + 1, *chain[tied].T)[chain] for chain in chains]
    is_in_valley = np.any([np.isin(chain, chain[pores.is_valley]) for chain in chains], axis=0)
    feet = (
        footing(pores.outlines, is_in_valley, segmented.surface, frame)
        if is_in_valley.any() and len(segmented.surface)
        else None
    )
    nominal = _group(chains[0], segmented, shadows, ligaments, edges, feet, engine)
    shrunk, grown = (
        nominal
        if np.array_equal(chain, chains[0])
        else _group(chain, segmented, shadows, ligaments, edges, feet, engine)
        for chain in chains[1:]
    )

    location, size_um = classify(nominal.sections, rules)
    members = Ragged.of(np.arange(len(pores)), nominal.of_pore, len(size_um))
    location_low, low_um = _worst_part(
        members, shrunk, *classify(shrunk.sections, rules, grow_um=-shrunk.band)
    )
    location_high, high_um = _worst_part(
        members, grown, *classify(grown.sections, rules, grow_um=grown.band, nearer_um=grown.ligaments.doubt)
    )
    for index in range(len(members)) if overrides.locate else ():
        if overrides.locate and (stated := overrides.locate(members[index])):
            hull_um = np.sqrt(nominal.sections.hull_area[index])
            near_um = (
                size_um[index]
                if location[index] != "internal"
                else max(hull_um, np.sqrt(nominal.sections.swept_area[index]))
            )
            scale = (hull_um if stated == "internal" else near_um) / size_um[index]
            for sizes, places in ((size_um, location), (low_um, location_low), (high_um, location_high)):
                sizes[index] = scale * sizes[index]
                places[index] = stated
    ligament_um = np.where(location == "surface", 0.0, nominal.sections.ligament)
    if not segmented.surface_known:
        location = location_low = location_high = np.full(len(size_um), "surface")
        ligament_um = np.full(len(size_um), np.nan)
    volume_um3 = np.bincount(nominal.of_pore, pores.volume_um3)
    kinds = {VALLEY: pores.is_valley, TIGHT: pores.opening_um > 0, INCLUSION: pores.is_inclusion}
    counts = {name: np.bincount(nominal.of_pore[own], minlength=len(size_um)) for name, own in kinds.items()}
    table = pd.DataFrame(
        {
            "defect_id": np.arange(1, len(size_um) + 1),
            "n_pores": members.sizes - counts[VALLEY] - counts[INCLUSION],
            **{
                f"{name}_um": np.bincount(nominal.of_pore, pores.volume_um3 * pores.centre_um[:, axis])
                / volume_um3
                for axis, name in enumerate("zyx")
            },
            "location": location,
            "ligament_um": ligament_um,
            "sqrt_area_eff_um": size_um,
            "geometry_factor": geometry_factors(location),
            "sqrt_area_hull_um": np.sqrt(nominal.sections.hull_area),
            "sqrt_area_eff_low_um": np.minimum(low_um, size_um),
            "sqrt_area_eff_high_um": np.maximum(high_um, size_um),
            "location_low": location_low,
            "location_high": np.where(location_high == "internal", location, location_high),
            "truncated": members.reduce(np.logical_or, pores.truncated[members.rows]),
            "defect_kind": np.select([each > 0 for each in counts.values()], list(counts), "pore"),
            "confidence": members.reduce(np.maximum, pores.confidence[members.rows]).round(3),
        }
    )
    return Defects(table, sqrt_area_um, frame, nominal, edges)


def _taken(ligaments: Ligaments, chosen: Array) -> Ligaments:
    return Ligaments(*(column[chosen] for column in vars(ligaments).values()))


def _group(
    of_pore: Array,
    segmented: SegmentedScan,
    shadows: Ragged,
    ligaments: Ligaments,
    edges: Edges,
    feet: Ragged | None,
    engine: Engine,
) -> _Grouping:
    pores = segmented.pores
    count = int(of_pore.max(initial=-1)) + 1
    by_ligament = np.argsort(ligaments.length, kind="stable")
    members = Ragged.of(by_ligament, of_pore[by_ligament], count)
    way = _taken(ligaments, members.rows[members.bounds[:-1]])
    outline = hulls(Ragged.of(shadows.rows, of_pore[shadows.owners], count), np.eye(2))
    area, perimeter = area_and_perimeter(outline)
    along = np.einsum("ij,ij->i", outline.rows, way.direction[outline.owners])
    rear, front = outline.reduce(np.minimum, along), outline.reduce(np.maximum, along)
    band = members.reduce(np.maximum, pores.band_um[members.rows])
    swept_area = area.copy()
    swept_depth = front - rear
    is_valley = members.reduce(np.logical_or, pores.is_valley[members.rows])
    is_near = way.length - 3 * band - way.doubt < np.maximum(front - rear, 1.2 * np.sqrt(area))
    near = np.flatnonzero(is_near & ~is_valley)
    batches = [
        (outline.take(near[some]), _taken(way, near[some])) for some in pieces_of(len(near), _SWEEPS_AT_ONCE)
    ]
    gained_area, swept_depth[near] = stacked(engine.map("Assessing", _swept_sizes, edges, batches))
    swept_area[near] += gained_area
    touches = way.length < _TOUCHING_VOXELS * min(segmented.voxel_um)
    if len(valleys := np.flatnonzero(is_valley)) and feet is not None:
        own = members.take(valleys)
        points = feet.take(own.rows)
        unrolled = unrolled_sections(Ragged(points.rows, points.bounds[own.bounds]))
        area[valleys], perimeter[valleys], swept_depth[valleys] = unrolled
        swept_area[valleys] = area[valleys]
        touches |= is_valley
        # On a rough face a valley runs on through its neighbours, as a long and shallow crack.
        depth_um, length_um = pores.trough_um[members.rows].T
        length_um = np.minimum(length_um, SHALLOW_CAP**2 * depth_um)
        trough_area = members.reduce(np.maximum, depth_um * length_um)
        is_long = trough_area > swept_area
        swept_area[is_long] = trough_area[is_long]
        perimeter[is_long] = 2 * members.reduce(np.maximum, length_um)[is_long]
    sections = Sections(
        hull_area=area,
        perimeter=perimeter,
        ligament=np.where(touches, 0.0, way.length),
        width=front - rear,
        centre_depth=way.length + (front - rear) / 2,
        swept_area=swept_area.clip(0),
        swept_depth=swept_depth,
        breaks=touches | members.reduce(np.logical_or, pores.open[members.rows]),
    )
    return _Grouping(of_pore, outline, way, sections, band)


def _swept_sizes(edges: Edges, defects: tuple[Ragged, Ligaments]) -> list[Array]:
    swept = sweep(*defects, edges)
    return [swept.gained_area, swept.depth]


def _worst_part(members: Ragged, other: _Grouping, location: Array, size_um: Array) -> tuple[Array, Array]:
    """For each nominal defect, the most severe of the defects that its pores belong to in `other`."""
    parts = other.of_pore[members.rows]
    severity = (np.square(geometry_factors(location)) * size_um)[parts]
    worst = parts[np.lexsort((-severity, members.owners))[members.bounds[:-1]]]
    return location[worst], size_um[worst]
