"""The elastic stress concentration, on meshes that are refined at the peak until it settles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from porelife._core import Array, search_tree
from porelife.micromechanics._meshing import TooIntricate, mesh_region
from porelife.micromechanics._region import SolverRegion
from porelife.micromechanics._solid import Solid
from porelife.micromechanics._tensors import IN_PLANE, isotropic_stiffness, largest_principal, plane_stress

SETTLED = 0.03
_FIRST_SIZE = 0.75  # of the wall's scale, for the longest edge of a cell
_FINER = 0.55
_HOT = 0.9
_AIM = 0.01
_MOST_UNKNOWNS = 130_000


@dataclass(frozen=True)
class ElasticSolution:
    """Under a unit stress and with a unit modulus. `steps` has a row for each of the `earlier` meshes."""

    solid: Solid
    stress: Array  # at each node
    kt: float
    peak_um: Array
    steps: pd.DataFrame
    earlier: tuple[Solid, ...]
    failure: str | None

    @property
    def change(self) -> float:
        """Of Kt between the last two meshes."""
        return float(abs(self.steps["kt"].pct_change().iat[-1]))


def solve_elastic(
    region: SolverRegion, poisson_ratio: float, announce: Callable[[int, int], None], meshes: int = 4
) -> ElasticSolution:
    elasticity = isotropic_stiffness(1.0, poisson_ratio)
    sizes_um = _FIRST_SIZE * region.scale_um
    rows = []
    failure = None
    solids: list[Solid] = []
    for step in range(meshes):
        announce(step, meshes)
        try:
            solid = Solid(region, mesh_region(region, region.wall_um, sizes_um))
        except TooIntricate:
            if not solids:
                raise
            break
        solids.append(solid)
        displacement, solved = solid.solve(solid.stiffness(elasticity))
        wall = solid.wall
        local = (wall.strain @ displacement).reshape(-1, 6)[:, IN_PLANE] @ plane_stress(elasticity)
        on_wall = np.einsum("nij,nj->ni", wall.turns[:, :, IN_PLANE], local)
        factors = largest_principal(on_wall) * wall.is_own
        places_um = solid.mesh.points_um[wall.nodes]
        rows.append({"mesh": step + 1, "unknowns": len(displacement), "kt": factors.max()})
        if not solved:
            failure = "the linear solver did not converge"
            break
        if (error := solid.section_error) > SETTLED:
            failure = f"the part is too thin here for the mesh, which misses its section by {error:.0%}"
            break
        change = abs(rows[-1]["kt"] / rows[-2]["kt"] - 1) if step else np.inf
        room = _MOST_UNKNOWNS * (1 if change <= SETTLED else 4)  # a slow answer is better than none
        if (step > 1 and change < _AIM) or (step and len(displacement) > room):
            break
        hot = places_um[factors > max(_HOT, 1 - (1 - _HOT) / (step + 1)) * factors.max()]
        near = search_tree(hot).query(region.wall_um)[0] < sizes_um + _spacing(region)
        sizes_um = np.select([near, region.is_own], [_FINER, 0.9], 1) * sizes_um
    solid = solids[-1]
    steps = pd.DataFrame(rows)
    stress = solid.at_nodes(solid.strain(displacement) @ elasticity)
    stress[wall.nodes] = on_wall
    change = abs(steps["kt"].pct_change().iat[-1])
    if not failure and not change <= SETTLED:
        failure = (
            "there was room for one mesh only"
            if len(rows) < 2
            else f"Kt changed by {change:.0%} on the last refinement"
        )
    return ElasticSolution(
        solid, stress, float(factors.max()), places_um[factors.argmax()], steps, tuple(solids), failure
    )


def _spacing(region: SolverRegion) -> float:
    return float(np.median(search_tree(region.wall_um).query(region.wall_um[::10], k=2)[0][:, 1]))
