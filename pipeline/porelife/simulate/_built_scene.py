"""A built part with its flaws, scanned by projection."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from porelife._core import POSITION_COLUMNS, Array, InputError, Shape
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._pores import (
    PROJECTED_KINDS,
    Pore,
    bounds,
    occupancy,
    scatter_within,
    sqrt_area_voxels,
)
from porelife.simulate._scanner import Scanner

_MOST_VOXELS = 20_000_000  # each takes about 100 bytes


def require_projectable(shape: Shape) -> None:
    if min(shape) < 16 or np.prod(shape, dtype=float) > _MOST_VOXELS:
        raise InputError(
            f"The shape {shape} cannot be projected. Give Z,Y,X of 16 or more each, "
            f"and at most {_MOST_VOXELS:,} voxels in all."
        )


def scatter_flaws(
    part: BuiltPart,
    count: int,
    diameter_voxels: tuple[float, float],
    kinds: Sequence[str],
    contrast: float,
) -> tuple[Pore, ...]:
    """All lie under the deepest valleys."""
    if unknown := set(kinds) - set(PROJECTED_KINDS):
        raise InputError(f"Unknown kind {min(unknown)!r}. Choose from {', '.join(PROJECTED_KINDS)}.")
    skin_voxels = -float(part.skin()[1].min(initial=0))
    return scatter_within(
        lambda centre: part.form_depth(*centre[:, None])[0] - skin_voxels,
        part.shape,
        [kinds[index % len(kinds)] for index in range(count)],
        diameter_voxels,
        contrast,
        part.seed,
    )


@dataclass(frozen=True)
class BuiltScene:
    part: BuiltPart
    pores: tuple[Pore, ...] = ()
    voxel_um: float = 10.0
    scanner: Scanner = field(default_factory=Scanner)

    @property
    def recipe(self) -> dict[str, Any]:
        part = self.part
        return {
            "part": part.form if isinstance(part.form, str) else "mesh",
            "n_pores": len(self.pores),
            "seed": part.seed,
            "sa_um": part.sa_voxels * self.voxel_um,
            "sv_um": part.deepest_valley()[1] * self.voxel_um,
            **asdict(self.scanner),
        }

    def slices(self) -> Iterator[Array]:
        return iter(self.scanner.scan(self.part.density(self.pores), self.part.seed))

    def truth(self) -> pd.DataFrame:
        """One row per flaw, with its √area for a load along z."""
        rows = []
        for number, pore in enumerate(self.pores, 1):
            box = bounds(pore)
            share = occupancy(pore, None, box)
            centre_um = (np.array(ndimage.center_of_mass(share)) + box.start) * self.voxel_um
            volume_um3 = share.sum() * self.voxel_um**3 * (pore.contrast if pore.kind == "tight" else 1)
            sizes_um = np.cbrt(6 * volume_um3 / np.pi), sqrt_area_voxels(pore, None) * self.voxel_um
            rows.append([number, pore.kind, *centre_um, volume_um3, *sizes_um])
        sizes = ["volume_um3", "equivalent_diameter_um", "sqrt_area_um"]
        return pd.DataFrame(rows, columns=["pore_id", "kind", *POSITION_COLUMNS, *sizes])
