"""Whether a scan has the other hand than its model, where only small features show the hand."""

from collections.abc import Iterator

import numpy as np

from porelife._core import Array
from porelife.cad import _thresholds as tuned
from porelife.cad._deviation import DeviationMap
from porelife.cad._registration import refined, some_of
from porelife.cad._scanned_shape import ScannedShape
from porelife.cad._solid import carried, moved_surface
from porelife.cad._starts import as_poses, natural_axes
from porelife.segment import Surface

MIRROR = np.diag([1.0, 1, -1, 1])
_PROBES = 20_000
_FEW_PROBES = 1000


def has_a_hand(model: Surface, voxel_um: float) -> bool:
    """Without one, a better fit of its mirror image is only a placement that the search has missed."""
    probes = some_of(model, _PROBES).points
    shares = (
        np.mean(np.abs(model.depth(carried(probes, each))) > tuned.HAND_VOXELS * voxel_um)
        for each in _reflections(model)
    )
    return all(share > tuned.MIRROR_GAIN_SHARE / 2 for share in shares)


def leaves_doubt(model: Surface, matrix: Array, scanned: ScannedShape) -> bool:
    """Whether the placed model misses enough of the scan for its mirror image to do better."""
    deviation = _deviation(model, matrix, scanned)
    reach_um = max(tuned.HAND_VOXELS * scanned.voxel_um, tuned.HAND_SIGMAS * deviation.scatter_um)
    is_off = np.abs(deviation.deviation_um - deviation.offset_um) > reach_um
    return bool(is_off.mean() > tuned.MIRROR_GAIN_SHARE)


def has_other_hand(model: Surface, matrices: list[Array], mirrored: Array, scanned: ScannedShape) -> bool:
    """Whether the scan sides with the mirror image against every good placement of the model.

    `matrices` place the model, and `mirrored` mirrors and places it.
    """
    offset_um = _deviation(model, mirrored, scanned).offset_um
    probes = some_of(model, _PROBES)

    def votes(own: Array, other: Array) -> Array:
        """For each place of one surface that the other has not: whether the scan has it."""
        placed = moved_surface(probes, own)
        apart_um = np.abs(model.depth(carried(placed.points, np.linalg.inv(other))))
        differs = scanned.in_frame(placed.points) & (apart_um > tuned.HAND_VOXELS * scanned.voxel_um)
        gap_um = scanned.with_voids.depth((placed.points + offset_um * placed.normals)[differs])
        return np.asarray(np.abs(gap_um) < apart_um[differs] / 2)

    least = tuned.MIRROR_GAIN_SHARE * scanned.in_frame(carried(probes.points, mirrored)).sum()

    def loses(matrix: Array) -> bool:
        for_mirror = np.concatenate([votes(mirrored, matrix), ~votes(matrix, mirrored)])
        return bool(len(for_mirror) > 2 * least and for_mirror.mean() >= tuned.HAND_AGREEMENT_SHARE)

    few = some_of(scanned.with_voids, _FEW_PROBES)
    return loses(matrices[0]) and all(
        loses(np.linalg.inv(refined(few, model, np.linalg.inv(each), 5)))
        for each in (*matrices[1:], *(mirrored @ back for back in _reflections(probes)))
    )


def _reflections(model: Surface) -> Iterator[Array]:
    """A model without a hand is its own image under one of these, which the search may have missed."""
    centre = model.points.mean(axis=0)
    turns = [np.eye(3) - 2 * np.outer(axis, axis) for axes in natural_axes(model) for axis in axes.T]
    for turn in (-np.eye(3), *turns):
        yield as_poses(turn[None], centre - turn @ centre)[0]


def _deviation(model: Surface, matrix: Array, scanned: ScannedShape) -> DeviationMap:
    seen = some_of(scanned.with_voids, _PROBES)
    return DeviationMap(seen.points, seen.normals, -model.depth(carried(seen.points, np.linalg.inv(matrix))))
