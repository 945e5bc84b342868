"""Whether a hole or notch carries a nominal stress."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from porelife._core import Doubt, option
from porelife.verdict._evidence import Evidence, ScanEvidence
from porelife.verdict._set_aside import DESIGNED, set_aside_text

_FACING = 0.7  # as a cosine
_COLUMN_VOXELS = 4
_FEWEST_COLUMNS = 4


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    scan = evidence.scan
    if not scan:
        yield "The stress is taken as that at each defect."
        return
    if scan.notches_are_in_mesh:
        yield "The mesh of the stress field has the part's shape."
        return
    designed = [item for item in scan.facts["set_aside"] if item["kind"] in DESIGNED]
    across = [
        item for item in designed if item["facing"] and abs(scan.load_direction @ item["facing"]) > _FACING
    ]
    round_walled = [item for item in designed if not item["facing"]]
    if round_walled and _air_interrupts_load(scan):
        across += round_walled
    if across:
        message = (
            f"The load runs across {set_aside_text(across, DESIGNED)}. By design or not, "
            "that acts as a crack or notch, which is not assessed."
        )
        step = f"Give a {option('stress_field')} whose mesh has it, or a region of interest without it."
        yield Doubt("stress-raisers", message, step)
    yield "No hole, gap or groove lies across the load."


def _air_interrupts_load(scan: ScanEvidence) -> bool:
    """Whether lines along the load leave the metal and enter it again."""
    surface, load = scan.segmented.surface, scan.load_direction
    cosines = surface.normals @ load
    chosen = np.abs(cosines) > _FACING
    points_um = surface.points[chosen].astype(float)
    sideways = np.linalg.svd(load[None])[2][1:]
    columns = np.floor(points_um @ sideways.T / (_COLUMN_VOXELS * max(scan.segmented.voxel_um))).astype(int)
    heights = pd.Series(points_um @ load, pd.MultiIndex.from_arrays(list(columns.T)))
    leaves = heights[cosines[chosen] > 0].groupby(level=[0, 1]).min()
    enters = heights[cosines[chosen] < 0].groupby(level=[0, 1]).max()
    return bool((enters.sub(leaves) > 0).sum() >= _FEWEST_COLUMNS)
