"""The evidence that a hollow was made on purpose: a flaw ends in the metal, and design goes on.

Without such evidence a hollow is left to be a pore, wherever it lies beneath the surface around it.
"""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array
from porelife.segment import _thresholds as tuned
from porelife.segment.surface._form_fit import close_scatter
from porelife.segment.surface._hollow import Hollow
from porelife.segment.surface._patches import POINT_AREA_VOXELS
from porelife.segment.surface._spans import Spans

UNCLEAR = "recess"


@dataclass(frozen=True)
class SetAside:
    """Something dark that was not counted as a pore, for a person to confirm."""

    kind: str
    centre_voxels: Array
    facing: Array | None = None  # the common normal of its walls, if it is flat like a crack


def could_be_design(spans: Spans) -> Array:
    """`is_design` says no to each of the others, which are most of those on a rough face or in a lattice."""
    is_wide = spans.width_quartiles[:, 1] >= tuned.NARROWEST_DESIGN_VOXELS
    return np.asarray(is_wide | spans.crosses_the_part | (spans.straight_share > tuned.NOTCH_STRAIGHT_SHARE))


def is_design(hollow: Hollow) -> bool | None:
    """None where it cannot be told."""
    if len(hollow.walls) < tuned.FEWEST_DESIGN_POINTS_COUNT:
        return False
    if hollow.openness > tuned.WIDE_OPEN_RATIO and (hollow.crosses_the_part or _is_notch(hollow)):
        return True
    is_air = hollow.is_air_dark or _is_sagging_bore(hollow)
    if not is_air or hollow.width < tuned.NARROWEST_DESIGN_VOXELS:
        return False
    is_wide = hollow.width >= tuned.MACHINED_VOXELS
    is_straight = hollow.straight_share(tuned.STRAIGHT_WALL_COSINE) > tuned.STRAIGHT_WALL_SHARE
    if is_wide and is_straight and hollow.is_even and (hollow.mouth.any() or _is_longer_than_wide(hollow)):
        return True  # it was drilled or milled
    if is_tube(hollow):
        is_drawn = hollow.straight_share(tuned.NARROW_STRAIGHT_COSINE) > tuned.STRAIGHT_WALL_SHARE
        return True if is_drawn or hollow.width >= tuned.CURVED_CHANNEL_VOXELS else None
    if _is_open_all_round(hollow):
        return True
    return None if is_wide and _looks_made(hollow) else False


def _is_sagging_bore(hollow: Hollow) -> bool:
    thickness = 8 * len(hollow.cells) / (POINT_AREA_VOXELS * len(hollow.walls))
    return bool(
        hollow.mouth.any()
        and thickness > tuned.SAGGING_THICKNESS_SHARE * tuned.SAGGING_BORE_VOXELS
        and hollow.width > tuned.SAGGING_BORE_VOXELS
    )


def _is_notch(hollow: Hollow) -> bool:
    return bool(
        hollow.crosses_a_face and np.ptp(hollow.walls.points @ _across(hollow)) > tuned.NARROWEST_NOTCH_VOXELS
    )


def _across(notch: Hollow) -> Array:
    """From one flank to the other."""
    across = np.cross(notch.axis, notch.walls.normals.mean(axis=0))
    return np.asarray(across / np.linalg.norm(across).clip(1e-9))


def is_tube(hollow: Hollow) -> bool:
    """Whether it is long and even, and leads from one opening to another."""
    if len(hollow.openings) < 2 or not hollow.is_even:
        return False
    first, second = (hollow.places[own] for own in hollow.openings[:2])
    width = hollow.width
    length = 8 * len(hollow.cells) / (np.pi * width**2 / 4)
    return bool(
        np.ptp(first, axis=0).max() < tuned.CHANNEL_MOUTH_RATIO * width
        and np.linalg.norm(first.mean(axis=0) - second.mean(axis=0)) > tuned.CHANNEL_ENDS_RATIO * width
        and length >= max(tuned.CHANNEL_LENGTH_RATIO * width, tuned.SHORTEST_DESIGN_VOXELS)
        and length < tuned.CHANNEL_WINDING_RATIO * np.linalg.norm(np.ptp(hollow.places, axis=0))
    )


def _is_open_all_round(hollow: Hollow) -> bool:
    """As a gap between two walls is, or the air in a lattice."""
    main = hollow.openings[0]
    is_one_rim = (
        len(main) > tuned.ONE_RIM_SHARE * hollow.is_opening.sum()
        and np.ptp(hollow.places[main], axis=0).max() > tuned.RIM_LENGTH_RATIO * hollow.width
    )
    if hollow.width >= tuned.MACHINED_VOXELS and hollow.crosses_the_part:
        is_branched = is_one_rim or len(hollow.openings) > 2
        if hollow.mouth.any():
            return bool(is_branched or _is_smooth(hollow))
        return bool(is_branched and _is_smooth(hollow))
    return bool(
        is_one_rim
        and np.linalg.norm(hollow.outward[main].mean(axis=0)) < tuned.ALL_ROUND_SHARE
        and hollow.is_even
        and not hollow.has_a_tip
    )


def _is_longer_than_wide(hollow: Hollow) -> bool:
    """In a thin stack, any void runs from face to face."""
    return bool(hollow.crosses_the_part and np.ptp(hollow.places @ hollow.axis) > hollow.width)


def _looks_made(hollow: Hollow) -> bool:
    """Upright walls of about one width, as of a passage that the frame or another hollow cuts."""
    if hollow.straight_share(tuned.UPRIGHT_WALL_COSINE) < tuned.UPRIGHT_WALL_SHARE:
        return False
    if hollow.mouth.any():
        return hollow.is_even and hollow.openness < tuned.BOTTLE_OPEN_RATIO
    return hollow.width >= tuned.CUT_PASSAGE_VOXELS and hollow.width_spread < tuned.CUT_PASSAGE_SHARE


def _is_smooth(hollow: Hollow) -> bool:
    return close_scatter(hollow.walls) < tuned.ROUGH_CLOSE_SCATTER_VOXELS


def described(design: Hollow) -> SetAside | None:
    """The name only helps a person to find it. None for a fillet, which is too open to hide a crack."""
    centre = design.places.mean(axis=0)
    if design.openness > tuned.WIDE_OPEN_RATIO:
        if not design.crosses_the_part:
            return SetAside("groove", centre, _across(design))
        is_groove = (
            design.openness < tuned.FILLET_OPEN_RATIO and design.depths.max() > tuned.GROOVE_DEPTH_VOXELS
        )
        return SetAside("groove", centre, design.facing) if is_groove else None
    if design.is_even and design.facing is None:
        return SetAside("channel" if len(design.openings) > 1 else "hole", centre)
    return SetAside("gap", centre, design.facing)
