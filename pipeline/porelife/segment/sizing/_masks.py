"""Candidates from a mask or label volume that another tool made."""

import hashlib

import numpy as np

from porelife._core import Array, Box, Engine, InputError, Voxels, distinct, tiles, to_keys
from porelife.segment import _thresholds as tuned
from porelife.segment.sizing._candidates import Candidates


def mask_candidates(mask: Voxels, engine: Engine) -> tuple[Candidates, str]:
    """The cells that hold any labelled voxel, and a digest of the mask."""
    boxes = tiles(mask.shape, [size + size % 2 for size in engine.block_shape])
    blocks = list(engine.map("Reading the mask", _labelled_cells, mask, boxes))
    if sum(count for _, count in blocks) > tuned.MASK_MARKED_SHARE * np.prod(mask.shape, dtype=float):
        raise InputError(
            "more than half of the mask is marked as pore. Pores must be non-zero, and all else 0."
        )
    keys = np.sort(np.concatenate([keys for keys, _ in blocks]))
    digest = hashlib.sha256(repr((mask.shape, sum(count for _, count in blocks))).encode() + keys.tobytes())
    return Candidates.of(keys), digest.hexdigest()


def _labelled_cells(mask: Voxels, box: Box) -> tuple[Array, int]:
    values = mask.read(box)
    if values.dtype.kind == "f" and not np.array_equal(values, np.rint(values)):
        raise InputError("the mask holds fractions or NaN. Give whole numbers: 0, and one or more for pores.")
    labelled = values != 0
    count = int(np.count_nonzero(labelled))
    labelled = np.pad(labelled, [(0, size % 2) for size in labelled.shape])
    labelled = labelled[::2] | labelled[1::2]
    labelled = labelled[:, ::2] | labelled[:, 1::2]
    cells = np.argwhere(labelled[:, :, ::2] | labelled[:, :, 1::2])
    return distinct(to_keys(cells + box.coarsened(2).start)), count
