"""Where the grey values and the model disagree by more than the surface's own scatter, block by block."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._core import (
    Array,
    Box,
    Engine,
    components,
    local_maximum,
    paint,
    search_tree,
    tiles,
    to_keys,
)
from porelife.cad import _thresholds as tuned
from porelife.cad._deviation import Tolerance
from porelife.cad._grey import GreyLevels, is_dark
from porelife.cad._solid import CadSolid

_BLOCK = (128, 128, 128)
_MOST_CELLS_ALONG = 256  # bounds the memory, however much is missing
_PORE_RIM_VOXELS = 2  # a pore is outlined at half its depth, and is dark somewhat beyond


@dataclass(frozen=True)
class VoxelSets:
    """Sets of voxels, one a row. Places are in voxels."""

    keys: Array  # of a coarse cell that each lies in
    sums: Array  # voxels; those in a wall's core; those explained; those as bright as metal; z, y and x
    low: Array
    high: Array
    depth_um: Array  # the greatest distance from the model's surface

    def merged(self, groups: Array) -> "VoxelSets":
        order = np.argsort(groups, kind="stable")
        starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        rules = (np.minimum, np.add, np.minimum, np.maximum, np.maximum)
        columns = zip(rules, vars(self).values(), strict=True)
        return VoxelSets(*(rule.reduceat(column[order], starts) for rule, column in columns))

    @classmethod
    def connected(cls, pieces: "list[VoxelSets]") -> "VoxelSets":
        cells = cls(*map(np.concatenate, zip(*(vars(piece).values() for piece in pieces), strict=True)))
        cells = cells.merged(cells.keys)
        return cells.merged(components(cells.keys))

    @property
    def voxels(self) -> Array:
        return self.sums[:, 0]

    @property
    def core_voxels(self) -> Array:
        return self.sums[:, 1]

    @property
    def explained_share(self) -> Array:
        return np.asarray(self.sums[:, 2] / self.voxels)

    @property
    def solid_share(self) -> Array:
        return np.asarray(self.sums[:, 3] / self.voxels)

    @property
    def centres(self) -> Array:
        return np.asarray(self.sums[:, 4:] / self.voxels[:, None])

    def box(self, row: int) -> Box:
        return Box.around(np.array([self.low[row], self.high[row]]))


@dataclass(frozen=True)
class Overlay:
    """The model on the scan. `pore_runs` are the voxels of the pores and valleys that are assessed."""

    solid: CadSolid
    grey: GreyLevels
    pore_runs: Array
    tolerance: Tolerance

    def differences(self, engine: Engine) -> tuple[VoxelSets, VoxelSets]:
        """The metal that is missing, and that which is extra."""
        blocks = tiles(self.grey.shape, _BLOCK)
        missing, extra = zip(*engine.on_threads("Comparing with CAD", _of_block, self, blocks), strict=True)
        return VoxelSets.connected(list(missing)), VoxelSets.connected(list(extra))

    def in_pores(self, box: Box) -> Array:
        runs = self.pore_runs
        runs = runs[((runs[:, :2] >= box.start[:2]) & (runs[:, :2] < box.stop[:2])).all(axis=1)]
        painted = paint(runs, np.ones(len(runs), np.uint32), box).astype(np.float32)
        return np.asarray((local_maximum(painted, _PORE_RIM_VOXELS) if len(runs) else painted) > 0)


def _of_block(overlay: Overlay, block: Box) -> tuple[VoxelSets, VoxelSets]:
    voxel_um = np.array(overlay.grey.voxel_um)
    tolerance = overlay.tolerance
    reach = max(tolerance.under_um, tolerance.over_um) / voxel_um.min()
    box = block.grown(int(max(tuned.CORE_RATIO * reach, tuned.METAL_REACH_VOXELS)) + 2)
    near = block.grown(tuned.METAL_REACH_VOXELS)
    own = block.within(near).slices
    is_metal = overlay.solid.mask(box, overlay.grey.voxel_um)
    drawn = is_metal[block.within(box).slices]
    level = overlay.grey.read(near)
    cell = max(2, -(-max(overlay.grey.shape) // _MOST_CELLS_ALONG))

    def patches(differs: Array, side: Array, tolerance_um: float, core_um: float) -> VoxelSets:
        places = np.argwhere(differs)
        depth_um, is_core = _depths(places + block.within(box).start, side, voxel_um, tolerance_um)
        is_core &= depth_um >= core_um
        is_kept = is_core | (depth_um > tolerance_um)
        places = places[is_kept]
        explained = overlay.in_pores(near)[own][tuple(places.T)] if len(places) else np.zeros(0)
        is_solid = level[own][tuple(places.T)] > tuned.SOLID_LEVEL
        places += block.start
        sums = np.column_stack([np.ones(len(places)), is_core[is_kept], explained, is_solid, places])
        keys = to_keys(places // cell)
        return VoxelSets(keys, sums, places, places, depth_um[is_kept]).merged(keys)

    return (
        patches(drawn & is_dark(level)[own], is_metal, tolerance.under_um, tolerance.metal_core_um),
        patches(
            ~drawn & (level[own] > tuned.FILLED_LEVEL),
            ~is_metal,
            tolerance.over_um,
            tolerance.air_core_um,
        ),
    )


def _depths(places: Array, side: Array, voxel_um: Array, tolerance_um: float) -> tuple[Array, Array]:
    """How deep each place lies within `side`, up to just past the tolerance, and whether it is in a core.

    A strut may be thinner than the tolerance, but no roughness takes away its core.
    """
    depth_um = np.full(len(places), tolerance_um + voxel_um.max())
    is_core = np.zeros(len(places), bool)
    if not len(places) or side.all():
        return depth_um, is_core
    across = np.argwhere(ndimage.binary_dilation(side) & ~side)
    distance_um, nearest = search_tree(across * voxel_um).query(
        places * voxel_um, distance_upper_bound=tolerance_um + voxel_um.max()
    )
    is_near = np.isfinite(distance_um)
    # The surface lies short of the first voxel beyond it: by a quarter voxel, where it runs at a slant.
    depth_um[is_near] = distance_um[is_near] - 0.25 * voxel_um.min()
    beyond = places[is_near] + tuned.CORE_RATIO * (places[is_near] - across[nearest[is_near]])
    is_core[is_near] = ~side[tuple(np.rint(beyond).astype(int).clip(0, np.subtract(side.shape, 1)).T)]
    return depth_um, is_core
