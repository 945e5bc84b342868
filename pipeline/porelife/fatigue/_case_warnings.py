"""Where a case leaves the range of its card or its models, in words."""

from dataclasses import replace

from porelife._core import option
from porelife.fatigue._case import IDLE_MPA, LoadCase
from porelife.fatigue._lives import ABOVE_LIMIT, SIZE_FREE, LifeModelOptions
from porelife.fatigue._thresholds import threshold_near


def warnings_of(case: LoadCase) -> list[str]:
    material, notes = case.material, []
    if material.illustrative:
        notes.append(
            f"The card {material.name} is illustrative: some of its constants are estimates, not "
            "measurements. No part is accepted on it."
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
    owners = {"notch": ("notch_rule", "notch_life"), "delta-j": ("closure", "crack_shape")}
    for model, names in owners.items():
        if model not in case.deciding and (
            idle := [
                option(name)
                for name in names
                if getattr(case.options, name) != getattr(LifeModelOptions, name)
            ]
        ):
            notes.append(
                f"{' and '.join(idle)} can only change the {model} life, which does not decide here."
            )
    return notes + _of_card(case) + _of_range(case)


def _of_card(case: LoadCase) -> list[str]:
    material, notes = case.material, []
    if not case.models:
        missing = "[growth]" if material.stress_life else "[growth] or [stress_life]"
        fallback = " The design life cannot be used, so every defect above its limit is a killer."
        notes.append(
            f"{material.name} has no {missing} constants, so there are fatigue limits but no lives."
            + fallback * bool(case.design_life)
        )
    elif case.deciding == ["growth"] and not material.stress_life:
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
    if size_free := [model for model in case.deciding if model in SIZE_FREE]:
        notes.append(
            f"The {size_free[0]} life is that of a round pore, and does not depend on its size. A defect "
            "that is sharp, large or of unknown shape is also judged "
            + ("as a crack." if case.has_limit else "against the largest size that the card was tested with.")
        )
    if "notch" in case.deciding and case.options.notch_life == "swt":
        notes.append(
            "On Biswal's nine tests the notch life was up to 7.5 times too long by Neuber's rule, and 16 "
            f"times by Glinka's. With {option('notch_life', 'walker')} it was at most 1.5 times too long, "
            "and often far too short."
        )
    if "swt" in case.deciding:
        notes.append("On Zhang's tests the swt life was always too short, typically by a factor of 170.")
    return notes


def _of_range(case: LoadCase) -> list[str]:
    material, load, notes = case.material, case.load, []
    for name, value in (("stress_range_mpa", load.stress_range_mpa), ("ratio", load.ratio)):
        low, high = getattr(material.tested, name, (value, value))
        if not low - 1e-6 <= value <= high + 1e-6:
            notes.append(
                f"{material.name} was fitted to tests with {name} from {low:g} to "
                f"{high:g}, and {value:g} is outside that."
            )
    known = material.calibration
    calibrated = (
        known
        and len(case.spectrum) == 1
        and abs(load.stress_range_mpa / known.stress_range_mpa - 1) <= 0.02
        and abs(load.ratio - known.ratio) < 0.01
    )
    if case.life_model in ("el-haddad", "sheridan") and not calibrated:
        where = (
            f"only at a range of {known.stress_range_mpa:g} MPa and R = {known.ratio:g}"
            if known
            else "at no load"
        )
        notes.append(
            f"The finite-life El-Haddad model of {material.name} is calibrated {where}. Away from its "
            f"calibration it can overestimate life many times over; {option('life_model', 'lower')} is the "
            "safe choice."
        )
    peak_mpa = max(case.peak_mpa(), case.field_peak_mpa)
    if material.yield_mpa and peak_mpa > material.yield_mpa and case.deciding != ["delta-j"]:
        which = "these elastic models" if set(case.deciding) <= set(ABOVE_LIMIT) else "all models but delta-j"
        notes.append(
            f"The peak stress of {peak_mpa:.0f} MPa is over the yield strength of "
            f"{material.yield_mpa:.0f} MPa, where {which} do not hold."
        )
    if len(case.spectrum) > 1 and case.deciding == ["delta-j"] and case.options.damage_rule == "miner":
        notes.append(
            "Miner's sum leaves out the blocks that pass the threshold only once the crack has grown. "
            f"{option('damage_rule', 'growth')} counts them."
        )
    return notes
