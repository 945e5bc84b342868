"""Material cards: validated constants, each group with its source."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from porelife._errors import InputError
from porelife.fatigue._alm import NOTIONAL_ABOVE_HV, RATIO_RANGE, alm_threshold
from porelife.fatigue._el_haddad import Threshold

Positive = Annotated[float, Field(gt=0)]
Ratio = Annotated[float, Field(lt=1)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Sourced(_Strict):
    source: str = Field(min_length=1)


class MeasuredThreshold(_Sourced):
    ratio: Ratio
    delta_k_th_mpa_sqrt_m: Positive
    plain_range_mpa: Positive


class Hardness(_Sourced):
    hv: Positive
    microstructure_um: Positive | None = None


class Strength(_Sourced):
    ultimate_mpa: Positive | None = None
    yield_mpa: Positive | None = None


class StressLife(_Sourced):
    """Basquin's curve of defect-free material, with Walker's mean-stress exponent."""

    coefficient_mpa: Positive
    exponent: Annotated[float, Field(lt=0)]
    walker_exponent: Annotated[float, Field(ge=0, le=1)]


class Growth(_Sourced):
    """Paris's law with Walker's mean-stress exponent, for ΔK in MPa√m."""

    coefficient_m_per_cycle: Positive
    exponent: Positive
    walker_exponent: Annotated[float, Field(ge=0, le=1)]
    final_crack_um: Positive
    tuning_factor: Positive = 1.0


class Calibration(_Sourced):
    """The load at which the finite-life El-Haddad model was checked against tests."""

    stress_range_mpa: Positive
    ratio: Ratio


class Tested(_Sourced):
    """The least and the most of what a fitted card's tests had."""

    stress_range_mpa: tuple[float, float]
    ratio: tuple[float, float]
    sqrt_area_um: tuple[float, float]


class Material(_Strict):
    format_version: Literal[1]
    name: str = Field(min_length=1)
    description: str = ""
    threshold: MeasuredThreshold | None = None
    hardness: Hardness | None = None
    strength: Strength | None = None
    stress_life: StressLife | None = None
    growth: Growth | None = None
    calibration: Calibration | None = None
    tested: Tested | None = None

    @model_validator(mode="after")
    def _has_a_threshold(self) -> Self:
        if not self.threshold and not self.supports_alm:
            raise ValueError("a card needs a [threshold] table, or [hardness] with hv and microstructure_um")
        return self

    @property
    def supports_alm(self) -> bool:
        return bool(self.hardness and self.hardness.microstructure_um)

    @property
    def supports(self) -> list[str]:
        offered = {
            "El-Haddad limit": self.threshold,
            "ALM limit": self.supports_alm,
            "Murakami limit": self.hardness,
            "growth life": self.growth,
            "El-Haddad life": self.growth and self.stress_life,
        }
        return [name for name, possible in offered.items() if possible]

    @property
    def sources(self) -> dict[str, str]:
        return {name: group.source for name, group in self if isinstance(group, _Sourced)}

    def estimated_threshold(self, ratio: float) -> Threshold | None:
        if not self.hardness or not self.hardness.microstructure_um:
            return None
        return alm_threshold(
            hv=self.hardness.hv, microstructure_um=self.hardness.microstructure_um, ratio=ratio
        )


@dataclass(frozen=True)
class ChosenThreshold:
    threshold: Threshold
    origin: Literal["measured", "converted", "alm"]
    warnings: tuple[str, ...] = ()


def threshold_at(material: Material, ratio: float) -> ChosenThreshold:
    """The measured threshold at its own ratio; at another, converted by Walker's rule or estimated."""
    measured, notes = material.threshold, []
    if measured:
        if abs(measured.ratio - ratio) < 1e-6:
            return ChosenThreshold(
                Threshold(measured.delta_k_th_mpa_sqrt_m, measured.plain_range_mpa), "measured"
            )
        elsewhere = f"The threshold of {material.name} was measured at R = {measured.ratio:g}"
        convertible = RATIO_RANGE[0] <= ratio <= RATIO_RANGE[1]
        if convertible and material.growth and material.stress_life:
            shift = (1 - ratio) / (1 - measured.ratio)
            converted = Threshold(
                measured.delta_k_th_mpa_sqrt_m * shift**material.growth.walker_exponent,
                measured.plain_range_mpa * shift ** (1 - material.stress_life.walker_exponent),
            )
            note = (
                f"{elsewhere}. It was converted to R = {ratio:g} by Walker's rule with the card's exponents."
            )
            return ChosenThreshold(converted, "converted", (note,))
        if not (convertible and material.supports_alm):
            raise InputError(
                f"{elsewhere} and cannot be converted to R = {ratio:g}. "
                "Conversion needs a ratio from -1 to 0.5 "
                "and a card with [growth] and [stress_life], or [hardness]. Use a card for this ratio."
            )
        notes.append(f"{elsewhere}, so at R = {ratio:g} the estimate from hardness is used.")
    estimated = material.estimated_threshold(ratio)
    assert estimated is not None and material.hardness is not None
    notes.append("The threshold is estimated from hardness (ALM) and is good to about ±20 %.")
    if material.hardness.hv > NOTIONAL_ABOVE_HV:
        notes.append(f"Above HV {NOTIONAL_ABOVE_HV} the defect-free limit from hardness is only notional.")
    return ChosenThreshold(estimated, "alm", tuple(notes))
