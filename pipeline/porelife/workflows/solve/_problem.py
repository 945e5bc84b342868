"""One problem for a solver, checked before any slow work starts, and what its solver hands back."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from porelife._core import VALLEY, InputError, Vector, __version__, option
from porelife.fatigue import IDLE_MPA, Flaws, Load, LoadCase, Material
from porelife.micromechanics import SolverRegion, ideal_region
from porelife.settings import SOLVE, SolveSettings
from porelife.workflows._job import Job

Announce = Callable[[str, int, int], None]
_CYCLED = ("cyclic", "crystal")
_NEEDS = {
    "elastic": (),
    "cyclic": ("elastic", "plasticity"),
    "crystal": ("crystal",),
    "tension": ("crystal",),
}


@dataclass(frozen=True)
class Problem:
    settings: SolveSettings
    material: Material | None
    load: Load | None
    submodel: Any = None
    origin: Mapping[str, Any] = field(default_factory=lambda: {"path": None, "format": "settings"})
    warnings: tuple[str, ...] = ()

    @property
    def region(self) -> SolverRegion | None:
        if self.submodel:
            return self.submodel.region()  # type: ignore[no-any-return]
        return (
            ideal_region(self.settings.pore_um, self.settings.centre_depth_um)
            if self.settings.pore_um
            else None
        )

    @property
    def poisson_ratio(self) -> float:
        if self.settings.poisson_ratio is not None:
            return self.settings.poisson_ratio
        if not (self.material and self.material.elastic):
            raise InputError(
                "Kt depends on Poisson's ratio. "
                f"Add {option('poisson_ratio')}, or a {option('material')} with [elastic]."
            )
        return self.material.elastic.poisson_ratio

    @property
    def fingerprint(self) -> str:
        """Equal for problems with the same answer, wherever their files are."""
        given = self.settings.model_dump(
            include=set(SOLVE) - {"material", "defect", "worst"}, exclude_none=True
        )
        parts = __version__, given, self.material and self.material.model_dump(exclude_none=True), self.load
        submodel = self.submodel
        levels = (
            [*(each.level for each in submodel.pores), *filter(None, [submodel.section])] if submodel else []
        )
        shapes = [each.coefficients.round(3).tobytes() for each in levels] + [
            submodel.frame.round(6).tobytes() if submodel else b""
        ]
        return hashlib.sha256(repr(parts).encode() + b"".join(shapes)).hexdigest()

    def checked(self) -> "Problem":
        analysis = self.settings.analysis
        material = self.material
        if lacking := [f"[{group}]" for group in _NEEDS[analysis] if not getattr(material, group, None)]:
            which = f"which {material.name} lacks" if material else f"and no {option('material')} is given"
            raise InputError(
                f"{option('analysis', analysis)} needs a card with {' and '.join(lacking)}, {which}. "
                "See `porelife materials`."
            )
        if analysis in ("elastic", "cyclic"):
            if not (self.submodel or self.settings.pore_um):
                raise InputError(f"There is no pore to solve. Give a scan's result, or {option('pore_um')}.")
            _ = self.poisson_ratio
        if analysis in _CYCLED:
            if not self.load:
                raise InputError(
                    f"{option('analysis', analysis)} needs one constant load. "
                    f"Add a stress such as {option('stress_max_mpa')}, and {option('ratio')}."
                )
            ultimate_mpa = material and material.strength and material.strength.ultimate_mpa
            if isinstance(ultimate_mpa, float) and self.load.stress_peak_mpa >= ultimate_mpa:
                raise InputError(
                    f"The peak stress of {self.load.stress_peak_mpa:.0f} MPa reaches the tensile strength of "
                    f"{ultimate_mpa:.0f} MPa. The part breaks at once, so there is nothing to solve."
                )
        stated = self.settings.frequency_hz and self.settings.averaging_um
        if analysis == "crystal" and material and not (material.crystal_life or stated):
            raise InputError(
                f"{material.name} has no [crystal_life]. "
                f"Give {option('frequency_hz')} and {option('averaging_um')}."
            )
        return self


@dataclass(frozen=True)
class Solution:
    """`results` go into the summary, and `facts` say them in words. A `failure` leaves no life."""

    headline: str
    results: dict[str, Any]
    facts: dict[str, str]
    tables: dict[str, pd.DataFrame]
    fields: Any
    failure: str | None
    warnings: list[str]


def problems_of(source: Path | None, job: Job[SolveSettings], reviews: dict[Path, Any]) -> list[Problem]:
    """One for each defect that is asked for. `reviews` keeps the results that are open."""
    given = job.settings
    if source is None:
        if given.defect or given.worst:
            raise InputError(
                f"{option('defect')} and {option('worst')} choose from a scan's result. Name its folder."
            )
        load, notes = _given_load(job, 0.0)
        if given.load_axis[1:] != (0, 0):
            raise InputError(
                "An ideal pore is loaded along Z. Leave out load_axis, and order its axes to suit."
            )
        return [Problem(given, job.material, load, warnings=tuple(notes)).checked()]
    if given.pore_um:
        raise InputError(f"Give either the result {source} or {option('pore_um')}, not both.")
    from porelife.workflows._reviewed import ReviewedScan

    review = reviews[source] = reviews.get(source) or ReviewedScan.stored(source)
    defects = review.defects
    case = review.assessment.case
    problems = []
    if unknown := set(given.defect or ()) - set(defects["defect_id"]):
        raise InputError(f"{source} has no defect {min(unknown)}. Its defects.csv lists their defect_id.")
    if defects.empty:
        raise InputError(f"{source} has no defects to solve.")
    chosen = (
        defects[defects["defect_id"].isin(given.defect)] if given.defect else defects.head(given.worst or 1)
    )
    for place, defect in enumerate(chosen.to_dict("records")):
        load, notes = _given_load(job, case.residual_mpa if case else 0.0)
        direction = (given if "load_axis" in given.model_fields_set else review.job.settings).load_axis
        if not defect.get("outside_field", True):
            direction = (defect["principal_z"], defect["principal_y"], defect["principal_x"])
            if "load_axis" in given.model_fields_set:
                notes.append("The stress field sets the direction at the defect, in place of load_axis.")
        if load and "outside_field" in defect:
            notes.append(
                "The given stress is taken as that at the defect, in place of the result's stress field."
            )
        origin = {"path": str(source.resolve()), "format": "result", "defect_id": defect["defect_id"]}
        try:
            if defect["defect_kind"] == VALLEY:
                raise InputError(
                    "it is a valley of the surface, which cannot be meshed. "
                    f"Choose a pore with {option('defect')}."
                )
            if not load and case:
                load = _local_load(case, chosen.iloc[[place]], given.analysis in _CYCLED)
            own = given.model_copy(update={"load_axis": direction})
            problem = Problem(own, job.material or review.job.material, load, True, origin).checked()
            submodel, warnings = reviewed_submodel(review, defect, direction)
        except InputError as error:
            raise InputError(f"Defect {defect['defect_id']} of {source}: {error}") from None
        problems.append(replace(problem, submodel=submodel, warnings=(*warnings, *notes)))
    return problems


def _given_load(job: Job[SolveSettings], inherited_mpa: float) -> tuple[Load | None, list[str]]:
    """With the residual stress that is given, or else the result's; and with warnings."""
    load = job.load
    given_mpa = job.settings.residual_stress_mpa
    if load and job.settings.analysis == "tension":
        return None, [f"The given stress plays no part in {option('analysis', 'tension')}."]
    residual_mpa = inherited_mpa if given_mpa is None else given_mpa
    if not load or not residual_mpa:
        return load, []
    if residual_mpa < 0:
        return load, ["The compressive residual stress is left out, since it may relax at the pore."]
    return load.shifted(residual_mpa), [f"The load includes {residual_mpa:g} MPa of residual stress."]


def _local_load(case: LoadCase, defect: pd.DataFrame, needed: bool) -> Load | None:
    if len(case.spectrum) > 1:
        lack = "the result's load is a spectrum"
    elif "outside_field" in defect and defect["outside_field"].iat[0]:
        lack = "it lies outside the stress field"
    elif (local := case.loads(case.local_stress_of(Flaws.of(defect)))[0]).stress_range_mpa <= IDLE_MPA:
        lack = "it sees no cycle that reaches tension"
    else:
        return Load(local.stress_range_mpa.item(), local.ratio.item())
    if needed:
        raise InputError(f"{lack}. To solve it under one constant load, add a stress and {option('ratio')}.")
    return None


def reviewed_submodel(review: Any, defect: Mapping[str, Any], direction: Vector) -> tuple[Any, list[str]]:
    from porelife.micromechanics import submodel_of

    scan = review.shapes.automatic
    return submodel_of(defect, direction, review.revision.pores, review.shapes, scan.segmented, scan.shape)
