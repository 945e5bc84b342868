"""The settings of `solve`."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from porelife._core import option
from porelife.micromechanics import FINEST_GRID
from porelife.settings._combinations import Settings
from porelife.settings._declaration import About
from porelife.settings._groups import SOLVED_PORE, SOLVER
from porelife.settings._parsing import Count, Positive, items_of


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
UNSOLVABLE_LOADS = ("stress_field", "spectrum", "strain_amplitude_pct", "force_max_n")


class SolveSettings(Settings):
    needs_material: ClassVar[bool] = False
    judges: ClassVar[bool] = False

    analysis: Annotated[
        Literal["elastic", "cyclic", "crystal", "tension"], About(SOLVER, "What is simulated.")
    ] = "elastic"
    pore_um: Annotated[
        Annotated[tuple[Positive, Positive, Positive], BeforeValidator(_axes)] | None,
        About(SOLVED_PORE, "An ideal pore's diameter, or its axes with the load along Z.", "µm", "D|Z,Y,X"),
    ] = None
    centre_depth_um: Annotated[
        float | None,
        Field(ge=0),
        About(
            SOLVED_PORE,
            "Depth of its centre under a surface across X; 0 for a pit.",
            "µm",
            otherwise="deep inside",
        ),
    ] = None
    defect: Annotated[
        Annotated[list[Count], BeforeValidator(items_of)] | None,
        About(SOLVED_PORE, "Which defects of a result.", form="ID,ID", otherwise="the worst"),
    ] = None
    worst: Annotated[Count | None, About(SOLVED_PORE, "Or this many of its worst defects.")] = None
    poisson_ratio: Annotated[
        float | None,
        Field(ge=0, le=0.48),
        About(SOLVER, "Poisson's ratio for the mesh, in place of a card's."),
    ] = None
    n_cycles: Annotated[
        int | None,
        Field(ge=2, le=1000),
        About(SOLVER, "For cyclic and crystal: how many are run.", "cycles", otherwise="20"),
    ] = None
    grid: Annotated[
        int | None,
        Field(ge=4, le=FINEST_GRID),
        About(SOLVER, "Resolution along the cube of grains.", "voxels", otherwise="3 across a grain"),
    ] = None
    cube_um: Annotated[
        Positive | None,
        About(SOLVER, "The cube's side.", "µm", otherwise="3 grains long, or what the pore needs"),
    ] = None
    seed: Annotated[
        int | None, Field(ge=0), About(SOLVER, "Seed of the grains' orientations.", otherwise="0")
    ] = None
    frequency_hz: Annotated[
        Positive | None, About(SOLVER, "For crystal: frequency of the load.", "Hz", otherwise="the card's")
    ] = None
    averaging_um: Annotated[
        float | None,
        Field(ge=1, le=50),
        About(
            SOLVER, "Radius of the ball that the indicators are averaged over.", "µm", otherwise="the card's"
        ),
    ] = None
    strain_pct: Annotated[
        float | None, Field(gt=0, le=30), About(SOLVER, "For tension: how far to pull.", "%")
    ] = None
    finite_strain: Annotated[
        bool | None,
        About(
            SOLVER,
            "Turn the lattices and stretch the grid.",
            otherwise="in tension only",
            opposite="small_strain",
        ),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _load_is_one_stress(cls, values: dict[str, Any]) -> dict[str, Any]:
        if other := [name for name in UNSOLVABLE_LOADS if values.get(name) is not None]:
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
