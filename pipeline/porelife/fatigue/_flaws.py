"""What the life models need to know of each defect."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from porelife._core import Array
from porelife.murakami import GEOMETRY_FACTORS, geometry_factors

if TYPE_CHECKING:
    import pandas as pd

ROUND_BASES = ("given", "fitted")
SURFACE_FACTOR = GEOMETRY_FACTORS["surface"]


@dataclass(frozen=True)
class LocalStress:
    """Local stress = `factor` × nominal stress + `steady_mpa`. Numbers, or one entry per defect."""

    factor: Any = 1.0
    steady_mpa: Any = 0.0
    at_surface: Any = True  # only there does a compressive residual stress count


@dataclass(frozen=True)
class Flaws:
    """Without `kt` a flaw is a sphere or a pit, and without `local_stress` it lies at the part's hot spot."""

    sqrt_area_um: Array
    geometry_factor: Array | float = SURFACE_FACTOR
    kt: Array | None = None
    ligament_um: Array | None = None
    local_stress: LocalStress | None = None
    is_round: Array | bool = True  # known to be round, so that its Kt describes it

    @classmethod
    def of(cls, defects: "pd.DataFrame", end: str | None = None) -> "Flaws":
        """As measured, or at the "low" end of their size bands, or the "high" one with the rim's stress."""

        def column(name: str) -> Any:
            if name not in defects or defects[name].dtype.kind not in "fiu":
                return None
            return defects[name].to_numpy(float)

        banded = end and f"location_{end}" in defects
        rim = "rim_" if end == "high" else ""
        return cls(
            defects[f"sqrt_area_eff_{end}_um" if banded else "sqrt_area_eff_um"].to_numpy(float),
            geometry_factors(defects[f"location_{end}"].to_numpy(str))
            if banded
            else defects["geometry_factor"].to_numpy(float),
            column("kt"),
            column("ligament_um"),
            LocalStress(column(f"{rim}stress_factor"), column(f"{rim}steady_stress_mpa"))
            if "outside_field" in defects
            else None,
            defects["kt_basis"].isin(ROUND_BASES).to_numpy() if "kt_basis" in defects else True,
        )

    def take(self, rows: Any) -> "Flaws":
        def some(values: Any) -> Any:
            return values[rows] if np.ndim(values) else values

        stress = self.local_stress and LocalStress(*map(some, vars(self.local_stress).values()))
        return Flaws(
            **{name: some(values) for name, values in vars(self).items() if name != "local_stress"},
            local_stress=stress,
        )

    def __len__(self) -> int:
        return len(self.sqrt_area_um)

    @property
    def is_internal(self) -> Array:
        return np.broadcast_to(np.less(self.geometry_factor, SURFACE_FACTOR), len(self))
