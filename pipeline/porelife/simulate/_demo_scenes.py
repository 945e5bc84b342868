"""The simulated rods of `porelife demo`."""

from porelife.simulate._part import Part
from porelife.simulate._pores import Ellipsoid, Pore, scatter_pores
from porelife.simulate._scene import Imaging, Scene


def demo_scene() -> Scene:
    """A 1.9 mm rod with scattered pores, and one case for each defect rule in the slices after them."""
    part = Part("rod", (200, 200, 200))
    scattered = scatter_pores(Part("rod", (150, 200, 200)), 70, diameter_voxels=(4, 9), seed=4)
    edge = 99.5 + part.radius_voxels
    arms = [
        Ellipsoid((175, 99.5 + 5 * side, edge - 14), (2.5, 3.5, 10), (0.6 * side, 0, 0)) for side in (-1, 1)
    ]
    cases = (
        Pore(tuple(arms), "lack_of_fusion"),
        Pore.sphere((165, edge - 2, 99.5), 13),
        Pore.sphere((180, 70, 70), 14),
        Pore.sphere((181, 72, 85), 9),
    )
    return Scene(part, scattered + cases, Imaging(rings=0.02), voxel_um=11, seed=4)


def bent_scene() -> Scene:
    """The largest pore lies near the neutral axis, and a small one under the fibre in tension."""
    part = Part("rod", (140, 200, 200))
    scattered = scatter_pores(Part("rod", (80, 200, 200)), 25, diameter_voxels=(4, 6), seed=4)
    cases = Pore.sphere((105, 112, 99.5), 26), Pore.sphere((110, 99.5 + part.radius_voxels - 9, 99.5), 8)
    return Scene(part, scattered + cases, voxel_um=11, seed=4)
