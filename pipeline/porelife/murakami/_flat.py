"""The defect rules for outlines in one plane, as on a fracture surface. They are those of a scan."""

from collections.abc import Sequence

import numpy as np

from porelife._core import Array, Ragged
from porelife.murakami._defects import Defects, Overrides, size_defects
from porelife.murakami._rules import Rules
from porelife.segment import Pores, SegmentedScan, Surface


def flat_defects(
    outlines_um: Sequence[Array],
    edge_um: Array,
    edge_normals: Array,
    pitch_um: float,
    rules: Rules,
    *,
    areas_um2: Array,
    band_um: Array,
    is_open: Array,
    truncated: Array,
    tied: Array,
) -> Defects:
    """Points are (y, x), those of the edge at most `pitch_um` apart. The plane is taken as z = 0."""

    def in_space(points: Array) -> Array:
        return np.column_stack([np.zeros(len(points)), points]).astype(np.float32)

    count = len(outlines_um)
    unknown = np.full(count, np.nan)
    pores = Pores(
        **Pores.plain(count),
        outlines=Ragged(
            in_space(np.concatenate([np.zeros((0, 2)), *outlines_um])), np.cumsum([0, *map(len, outlines_um)])
        ),
        centre_um=in_space(np.reshape([points.mean(axis=0) for points in outlines_um], (-1, 2))).astype(
            float
        ),
        covariance_um2=np.full((count, 3, 3), np.nan),
        voxels=np.zeros(count, np.int64),
        volume_um3=areas_um2,  # only to tell the smaller of two, and to weigh centres
        sphericity=unknown,
        contrast=unknown,
        band_um=band_um,
        powder=np.zeros(count, bool),
        truncated=truncated,
        open=is_open,
    )
    surface = Surface(in_space(edge_um), in_space(edge_normals), np.zeros(len(edge_um), np.float32))
    segmented = SegmentedScan(
        pores, surface, np.zeros((0, 3)), np.ones(count), np.nan, (pitch_um,) * 3, 0.0, True
    )
    return size_defects(segmented, (1.0, 0.0, 0.0), rules, Overrides(tied))


def compile_rules() -> None:
    """By two squares that merge under an edge."""
    square = np.array([[0.0, 0], [0, 4], [4, 4], [4, 0]])
    edge = np.column_stack([np.full(20, -1.0), np.arange(20.0) - 5])
    no = np.zeros(2, bool)
    flat_defects(
        [square, square + np.array([0, 5])], edge, np.tile([-1.0, 0], (20, 1)), 1.0, Rules(),
        areas_um2=np.full(2, 16.0), band_um=np.zeros(2), is_open=no, truncated=no, tied=np.zeros((0, 2), int),
    )  # fmt: skip
