"""A cube of columnar grains, with a region's pores and surface cut out of it."""

import numpy as np
from scipy.spatial.transform import Rotation

from porelife._core import Array, InputError, option
from porelife.fatigue import Crystal
from porelife.micromechanics._limits import FINEST_GRID
from porelife.micromechanics._polycrystal import Aggregate
from porelife.micromechanics._region import Level, SolverRegion
from porelife.micromechanics._spectral import VoxelGrid

_LEAST_GRAINS_LONG = 3
_VOXELS_PER_GRAIN = 3
_FINEST_BY_DEFAULT = 64
_SLIVER = 0.02


def cube_around(
    region: SolverRegion | None, law: Crystal, side_um: float | None, size: int | None, seed: int
) -> tuple[Aggregate, Array, float]:
    """With its low corner, and the share of it that lies within the part.

    The cube's faces are planes of symmetry. An ideal pore lies on those that it shares, as in the paper.
    """
    reach_um = np.zeros(3)
    if region:
        reach_um = np.abs(region.wall_um[region.is_own]).max(axis=0) * [
            1 if axis in region.mirrors else 2 for axis in range(3)
        ]
    depth_um = float(region.part(np.zeros((1, 3)))[0]) if region and region.part and region.mirrors else None
    needed_um = 1.4 * max(reach_um.max(), reach_um[2] / 2 + (depth_um or 0))
    side_um = side_um or law.grain_length_um * max(
        _LEAST_GRAINS_LONG, np.ceil(needed_um / law.grain_length_um)
    )
    if side_um < needed_um:
        raise InputError(
            f"a cube of {side_um:g} µm is too small for this pore. "
            f"Give {option('cube_um', format(np.ceil(needed_um), 'g'))} or more."
        )
    across = side_um / law.grain_width_um
    if 2 * across > FINEST_GRID:
        raise InputError(
            f"a cube of {side_um:g} µm has too many grains to solve. At most "
            f"{FINEST_GRID // 2 * law.grain_width_um:g} µm can be, so judge a larger pore as a crack."
        )
    size = size or min(round(_VOXELS_PER_GRAIN * across), _FINEST_BY_DEFAULT)
    if size < 2 * across - 1e-6:
        raise InputError(
            f"a cube of {side_um:g} µm needs {option('grid', format(np.ceil(2 * across), 'g'))} or more, "
            "for two voxels across a grain."
        )
    voxel_um = side_um / size
    low_um = np.array(
        [0 if not region or axis in region.mirrors else -side_um / 2 for axis in range(3)], float
    )
    if depth_um is not None:
        low_um[2] = depth_um + 2 * voxel_um - side_um
    centres_um = voxel_um * (np.indices((size,) * 3).reshape(3, -1).T + 0.5)
    grain_um = np.full(3, law.grain_width_um)
    grain_um[0 if law.columns == "along" else 1] = law.grain_length_um
    counts = np.ceil(side_um / grain_um - 1e-9).astype(int)
    grains = np.ravel_multi_index(tuple((centres_um // grain_um).astype(int).T), tuple(counts))
    rotations = Rotation.from_quat(np.random.default_rng(seed).normal(size=(counts.prod(), 4))).as_matrix()
    part = _filled(region.part if region else None, centres_um + low_um, voxel_um)
    metal = np.minimum(part, _filled(region.pores if region else None, centres_um + low_um, voxel_um))
    grid = VoxelGrid((size,) * 3, (voxel_um,) * 3, periodic=False)
    aggregate = Aggregate(
        grid,
        grains.reshape(grid.shape),
        rotations,
        (metal * (metal > _SLIVER)).reshape(grid.shape),
        depth_um=region.pores(centres_um + low_um).reshape(grid.shape) if region else np.inf,
    )
    return aggregate, low_um, float(part.mean())


def _filled(level: Level | None, centres_um: Array, voxel_um: float) -> Array:
    """The share of each voxel on the level's positive side."""
    if not level:
        return np.ones(len(centres_um))
    distance_um = level(centres_um)
    share = (distance_um > 0).astype(float)
    cut = np.abs(distance_um) < 1.5 * voxel_um
    offsets_um = voxel_um * (np.indices((3, 3, 3)).reshape(3, -1).T - 1) / 3
    share[cut] = np.mean(
        [(3 * level(centres_um[cut] + each) / voxel_um + 0.5).clip(0, 1) for each in offsets_um], axis=0
    )
    return share
