"""Where a case leaves the range of its card or its models, in words."""

from dataclasses import replace

from porelife._core import option
from porelife.fatigue._life_model import LifeModelOptions
from porelife.fatigue._load import IDLE_MPA
from porelife.fatigue._load_case import LoadCase
from porelife.fatigue._registry import life_models
from porelife.fatigue._thresholds import threshold_near


def warnings_of(case: LoadCase) -> list[str]:
    material = case.material
    notes = []
    if material.illustrative:
        notes.append(
            f"The card {material.name} is illustrative: some of its constants are estimates, not "
            "measurements. No part is accepted on it."
        )
    if case.threshold_origin == "typical":
        notes.append(
            f"The card {material.name} is typical of the alloy, and is not measured on your material. "
            "Its fatigue limit is an estimate. `porelife calibrate` fits a card to your own tests."
        )
    if case.chosen_threshold:
        notes += case.chosen_threshold.warnings
        origins = {threshold_near(material, float(load.ratio)).origin for load in case.loads()}
        if origins - {case.threshold_origin, "measured"}:
            notes.append(
                "Some blocks have a load ratio for which the card has no measured threshold. "
                "Theirs is converted, or bounded from the nearest ratio."
            )
    if case.load.stress_range_mpa <= IDLE_MPA:
        notes.append("The load never reaches tension, so no model gives any damage. Check its sign.")
    if case.residual_mpa < 0:
        dropped = next(case.extremes_mpa()) == next(replace(case, residual_mpa=0).extremes_mpa())
        notes.append(
            "The compressive residual stress is left out: yielding would relax it, "
            "or the card has no yield strength."
            if dropped
            else "The compressive residual stress counts for defects at or under the surface, along "
            "their whole growth. That is unsafe if its layer is thinner. The tension inside is not counted."
        )
    for name, model in life_models().items():
        idle = [
            option(each)
            for each in model.own_options
            if getattr(case.options, each) != getattr(LifeModelOptions, each)
        ]
        if idle and name not in case.deciding:
            notes.append(f"{' and '.join(idle)} can only change the {name} life, which does not decide here.")
    return notes + _of_card(case) + _of_range(case)


def _of_card(case: LoadCase) -> list[str]:
    material = case.material
    notes = []
    if not case.models:
        missing = "[growth]" if material.stress_life else "[growth] or [stress_life]"
        fallback = " The design life cannot be used, so every defect above its limit is a killer."
        notes.append(
            f"{material.name} has no {missing} constants, so there are fatigue limits but no lives."
            + (fallback if case.design_life else "")
        )
    elif list(case.deciding) == ["growth"] and not material.stress_life:
        notes.append(f"{material.name} has no [stress_life] constants, so lives are from crack growth alone.")
    if not case.has_limit:
        notes.append(
            f"{material.name} has no fatigue limit. "
            + (
                "The limit and the safety factor are for the design life."
                if case.design_life
                else f"Without {option('design_life')} every defect is therefore a killer."
            )
        )
    if case.size_free_model and not all(model.size_free for model in case.deciding.values()):
        notes.append(
            f"The {case.size_free_model} life does not depend on size. It counts only for round pores that "
            "are no smaller than the card's tests, and every defect is also judged as a crack."
        )
    elif case.size_free_model:
        notes.append(
            f"The {case.size_free_model} life is that of a round pore, and does not depend on its size. "
            "A defect that is sharp, large or of unknown shape is also judged "
            + (
                "as a crack."
                if case.can_judge_cracks
                else "against the largest size that the card was tested with."
            )
        )
    return notes + [caveat for model in case.deciding.values() for caveat in model.caveats()]


def _of_range(case: LoadCase) -> list[str]:
    material = case.material
    load = case.load
    notes = []
    for name, value in (("stress_range_mpa", load.stress_range_mpa), ("ratio", load.ratio)):
        low, high = getattr(material.tested, name, (value, value))
        if not low - 1e-6 <= value <= high + 1e-6:
            notes.append(
                f"{material.name} was fitted to tests with {name} from {low:g} to "
                f"{high:g}, and {value:g} is outside that."
            )
    deciding = case.deciding.values()
    for name, model in case.deciding.items():
        notes += model.range_warnings(
            load, case.spectrum, is_chosen=name == case.life_model, is_alone=len(deciding) == 1
        )
    peak_mpa = max(case.peak_mpa(), case.field_peak_mpa)
    if case.is_past_yield:
        plastic = " and ".join(name for name, model in life_models().items() if model.holds_past_yield)
        which = (
            "these elastic models"
            if all(model.endless_under_limit for model in deciding)
            else f"all models but {plastic}"
        )
        notes.append(
            f"The peak stress of {peak_mpa:.0f} MPa is over the yield strength of "
            f"{material.yield_mpa:.0f} MPa, where {which} do not hold."
        )
    return notes
