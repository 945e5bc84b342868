"""The settings of `solve`."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from porelife._core import option
from porelife._settings import STRESSES, Count, Positive, Settings, items_of
from porelife.micromechanics import FINEST_GRID


def _axes(value: Any) -> Any:
    if len(items := items_of(value)) not in (1, 3):
        raise ValueError("it should be a diameter, or the three axes Z,Y,X with the load along Z")
    return items * 3 if len(items) == 1 else items


_CRYSTAL = ("grid", "cube_um", "seed")
_OWN = {
    "elastic": ("poisson_ratio",),
    "cyclic": ("n_cycles",),
    "crystal": ("n_cycles", *_CRYSTAL, "frequency_hz", "averaging_um", "finite_strain"),
    "tension": (*_CRYSTAL, "strain_pct", "finite_strain"),
}
# Passed over in a job file or carried through from a table, these would leave a load that was not meant.
_OTHER_LOADS = ("stress_field", "spectrum", "strain_amplitude_pct", "force_max_n")


class SolveSettings(Settings):
    needs_material: ClassVar[bool] = False
    judges: ClassVar[bool] = False

    analysis: Literal["elastic", "cyclic", "crystal", "tension"] = "elastic"
    pore_um: Annotated[tuple[Positive, Positive, Positive], BeforeValidator(_axes)] | None = None
    centre_depth_um: Annotated[float, Field(ge=0)] | None = None
    defect: Annotated[list[Count], BeforeValidator(items_of)] | None = None
    worst: Count | None = None
    poisson_ratio: Annotated[float, Field(ge=0, le=0.48)] | None = None
    n_cycles: Annotated[int, Field(ge=2, le=1000)] | None = None
    grid: Annotated[int, Field(ge=4, le=FINEST_GRID)] | None = None
    cube_um: Positive | None = None
    seed: Annotated[int, Field(ge=0)] | None = None
    frequency_hz: Positive | None = None
    averaging_um: Annotated[float, Field(ge=1, le=50)] | None = None
    strain_pct: Annotated[float, Field(gt=0, le=30)] | None = None
    finite_strain: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _load_is_one_stress(cls, values: dict[str, Any]) -> dict[str, Any]:
        if other := [name for name in _OTHER_LOADS if values.get(name) is not None]:
            raise ValueError(
                f"`porelife solve` cannot use {other[0]}. Give the stress at the pore, or none for that "
                "which a scan's result has there"
            )
        return values

    @model_validator(mode="after")
    def _problem_is_clear(self) -> Self:
        for name in {name for names in _OWN.values() for name in names} - set(_OWN[self.analysis]):
            if getattr(self, name) is not None:
                raise ValueError(
                    f"{option(name)} plays no part in {option('analysis', self.analysis)}. Leave it out"
                )
        if self.defect and self.worst:
            raise ValueError(f"Give either {option('defect')} or {option('worst')}, not both")
        if self.pore_um and max(self.pore_um) > 10 * min(self.pore_um):
            raise ValueError("A pore over ten times as long as it is thick is a crack. Use `porelife assess`")
        if self.centre_depth_um is not None:
            if not self.pore_um:
                raise ValueError(
                    f"{option('centre_depth_um')} is that of an ideal pore. Add {option('pore_um')}"
                )
            closeness = self.centre_depth_um / (self.pore_um[2] / 2)
            if 0.9 < closeness < 1.02:
                raise ValueError(
                    f"At this {option('centre_depth_um')} the pore grazes the surface, and Kt has no bound"
                )
            if self.centre_depth_um > 10 * max(self.pore_um):
                raise ValueError(
                    f"At this depth the surface plays no part. Leave out {option('centre_depth_um')}"
                )
        if self.analysis == "tension" and not self.strain_pct:
            raise ValueError(
                f"{option('analysis', 'tension')} needs the strain to pull to. Add {option('strain_pct')}"
            )
        return self


SOLVE = (
    *(name for name in SolveSettings.model_fields if name not in Settings.model_fields),
    "material",
    *STRESSES,
    "ratio",
    "residual_stress_mpa",
    "load_axis",
    *_OTHER_LOADS,
)
