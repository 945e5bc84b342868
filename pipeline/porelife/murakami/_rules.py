"""The named choices within the defect rules, and the rule that turns geometry into a class and a size."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from porelife._core import Array

GEOMETRY_FACTORS = {"surface": 0.65, "subsurface": 0.65, "internal": 0.5}
RADIUS_OVER_DEPTH = 0.8
SHALLOW_CAP = np.sqrt(10)


@dataclass(frozen=True)
class Rules:
    merge: bool = True
    width_rule: Literal["gap", "sqrt_area"] = "gap"
    location_rule: Literal["ligament", "radius"] = "ligament"
    sweep: bool = True
    shallow_cap: bool = True


@dataclass(frozen=True)
class Sections:
    """Each defect in the plane normal to the load. All lengths are in µm."""

    hull_area: Array
    perimeter: Array
    ligament: Array  # inf where the plane shows no free surface
    width: Array  # along the ligament
    centre_depth: Array
    swept_area: Array  # the hull swept to the surface and clipped to the section
    swept_depth: Array
    breaks: Array  # touches or breaks a surface, in this plane or any other


def classify(
    sections: Sections, rules: Rules, *, grow_um: Array | float = 0.0, nearer_um: Array | float = 0.0
) -> tuple[Array, Array]:
    """Location and effective √area, with the outline out by `grow_um` and the surface in by `nearer_um`."""
    margin = sections.perimeter * grow_um + np.pi * np.square(grow_um)
    hull_area = np.maximum(sections.hull_area + margin, 0.25 * sections.hull_area)
    if rules.location_rule == "radius":
        near = np.sqrt(hull_area / np.pi) > RADIUS_OVER_DEPTH * (sections.centre_depth - nearer_um)
    else:
        width = np.sqrt(hull_area) if rules.width_rule == "sqrt_area" else sections.width + 2 * grow_um
        near = sections.ligament - grow_um - nearer_um < width
    near |= sections.ligament <= 0
    location = np.select([sections.breaks, near], ["surface", "subsurface"], "internal")
    swept = (
        np.sqrt(np.maximum(sections.swept_area + margin, 0.25 * sections.swept_area))
        if rules.sweep
        else np.sqrt(hull_area)
    )
    if rules.shallow_cap:
        swept = np.minimum(
            swept, SHALLOW_CAP * np.maximum(sections.swept_depth + grow_um, 0.5 * sections.swept_depth)
        )
    return location, np.where(near, swept, np.sqrt(hull_area))


def severity(defects: Any) -> Any:
    """Y²·√area of a table or a row, which orders defects as their ΔK does."""
    return np.square(defects["geometry_factor"]) * defects["sqrt_area_eff_um"]


def geometry_factors(location: Array) -> Array:
    return np.where(location == "internal", GEOMETRY_FACTORS["internal"], GEOMETRY_FACTORS["surface"])


# A sphere just under the surface, with its ligament, over the sphere alone: √((π/2 + 6)/π).
SUBSURFACE_GAIN = 1.55


def surface_equivalent_um(sqrt_area_um: Any, geometry_factor: Any) -> Any:
    """The √area of the surface defect that has the same ΔK."""
    return sqrt_area_um * np.square(geometry_factor / GEOMETRY_FACTORS["surface"])
