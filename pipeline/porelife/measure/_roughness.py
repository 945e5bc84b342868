"""Heights of the surface over its reference, informed by ISO 25178."""

from typing import Any

import numpy as np

from porelife._core import Array, Vector
from porelife.segment import SegmentedScan

_SKIN_COSINE = np.cos(np.radians(45))
_FEWEST_POINTS = 200


def roughness_of(segmented: SegmentedScan, build_axis: Vector) -> dict[str, Any] | None:
    """As summary.json has it. None where too little of the surface has a reference."""
    texture = segmented.texture
    if not texture or not (overall := _parameters(texture.heights_um)):
        return None
    upward = segmented.surface.normals @ np.divide(build_axis, np.linalg.norm(build_axis))
    skins = {
        "up_skin": upward > _SKIN_COSINE,
        "down_skin": upward < -_SKIN_COSINE,
        "wall": np.abs(upward) <= _SKIN_COSINE,
    }
    return {
        **overall,
        **{name: _parameters(texture.heights_um[is_own]) for name, is_own in skins.items()},
        "rough_share": texture.is_rough.mean(),
        "cad_share": texture.drawn_share,
        "cutoff_um": texture.cutoff_um,
        "narrowest_valley_um": texture.narrowest_valley_um,
    }


def _parameters(heights_um: Array) -> dict[str, float] | None:
    heights_um = heights_um[np.isfinite(heights_um)].astype(float)
    if len(heights_um) < _FEWEST_POINTS:
        return None
    return {
        "sa_um": np.abs(heights_um).mean(),
        "sq_um": np.sqrt(np.square(heights_um).mean()),
        "sv_um": max(-heights_um.min(), 0),
        "sz_um": np.ptp(heights_um),
    }
