"""The tables of a material card: validated constants, each group with its source."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from porelife._core import Array
from porelife.fatigue._alm import alm_threshold
from porelife.fatigue._el_haddad import Threshold
from porelife.fatigue._load import Load
from porelife.fatigue._ramberg_osgood import RambergOsgood

Positive = Annotated[float, Field(gt=0)]
Negative = Annotated[float, Field(lt=0)]
Ratio = Annotated[float, Field(lt=1)]
Modulus = Annotated[float, Field(gt=1000)]  # a smaller one is in GPa


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Sourced(_Strict):
    source: str = Field(min_length=1)


class MeasuredThreshold(_Sourced):
    ratio: Ratio
    delta_k_th_mpa_sqrt_m: Positive
    plain_range_mpa: Positive
    limit_factor: Annotated[float, Field(ge=1)] | None = (
        None  # if the usual one for a measured limit is too low
    )


class TypicalLimit(_Sourced):
    """What the fatigue limit of a whole alloy is estimated from. Thresholds and ranges are at R = 0.1."""

    delta_k_th_mpa_sqrt_m: Positive
    high_ratio_delta_k_th_mpa_sqrt_m: Positive | None = None  # from R = 0.5 to 0.7
    plain_range_mpa: Positive
    hv: Positive
    hardest_hv: Positive | None = None  # if ageing hardens the alloy by over a quarter
    microstructure_um: Positive


class Hardness(_Sourced):
    hv: Positive
    microstructure_um: Positive | None = None


class Strength(_Sourced):
    ultimate_mpa: Positive | None = None
    yield_mpa: Positive | None = None


class BasquinCurve(_Sourced):
    """Basquin's curve of defect-free material, with Walker's mean-stress exponent."""

    coefficient_mpa: Positive
    exponent: Annotated[float, Field(lt=0)]
    walker_exponent: Annotated[float, Field(ge=0, le=1)]


class ParisLaw(_Sourced):
    """Paris's law with Walker's mean-stress exponent, for ΔK in MPa√m."""

    coefficient_m_per_cycle: Positive
    exponent: Positive
    walker_exponent: Annotated[float, Field(ge=0, le=1)]
    final_crack_um: Positive
    tuning_factor: Positive = 1.0


class ElasticConstants(_Sourced):
    modulus_mpa: Modulus
    poisson_ratio: Annotated[float, Field(ge=0, lt=0.5)]


class CyclicCurve(_Sourced):
    """Ramberg and Osgood's K′ and n′."""

    strength_coefficient_mpa: Positive
    hardening_exponent: Annotated[float, Field(ge=0.01, lt=1)]


class StrainLifeCurve(_Sourced):
    """Coffin, Manson and Basquin's curve of defect-free material, against reversals."""

    strength_coefficient_mpa: Positive
    strength_exponent: Negative
    ductility_coefficient: Positive
    ductility_exponent: Negative


class NotchSensitivity(_Sourced):
    sensitivity: Annotated[float, Field(gt=0, le=1)]
    walker_exponent: Annotated[float, Field(ge=0, le=1)] | None = None


class DeltaJLaw(_Sourced):
    """A NASGRO-type law for the effective ΔK in MPa√m."""

    coefficient_m_per_cycle: Positive
    exponent: Annotated[float, Field(gt=0, le=20)]
    threshold_mpa_sqrt_m: Positive
    threshold_exponent: Annotated[float, Field(ge=0, le=10)]
    constraint_factor: Annotated[float, Field(ge=1, le=3)]
    final_crack_um: Positive

    def rate_m_per_cycle(self, delta_k_eff: Array) -> Array:
        over = 1 - self.threshold_mpa_sqrt_m / delta_k_eff.clip(1e-100)
        near_threshold = np.where(over > 0, over.clip(1e-300) ** self.threshold_exponent, 0)
        return np.asarray(self.coefficient_m_per_cycle * delta_k_eff**self.exponent * near_threshold)


class HartmanSchijveLaw(_Sourced):
    """da/dN = D·[(ΔK − ΔKthr)/√(1 − Kmax/A)]^p, in m per cycle and MPa√m, with the ΔKthr of a small crack."""

    coefficient_m_per_cycle: Positive
    exponent: Annotated[float, Field(gt=0, le=20)]
    cyclic_toughness_mpa_sqrt_m: Positive
    threshold_mpa_sqrt_m: Annotated[float, Field(ge=0)]
    final_sqrt_area_um: Positive


class FittedLife(_Sourced):
    """log N = intercept + the exponents times log Δσ, log √area and log(1 − R), to the base 10.

    Δσ is in MPa, and √area is that in µm of the surface defect with the same ΔK. The form "growth law" adds
    the logarithm of the card's Hartman-Schijve life. The spans are those of the tests.
    """

    form: Literal["log-linear", "Shiozawa", "stress intensity", "growth law"]
    intercept: float
    stress_exponent: Annotated[float, Field(le=0)]
    size_exponent: Annotated[float, Field(le=0)]
    ratio_exponent: Annotated[float, Field(ge=0)]
    scatter_decades: Annotated[float, Field(ge=0)]
    scatter_factor: Annotated[float, Field(ge=1)]  # the life over its lower prediction bound
    ratio_span: tuple[Ratio, Ratio]
    stress_exponent_doubt: Annotated[float, Field(ge=0)]  # half the width of its bounds
    size_exponent_doubt: Annotated[float, Field(ge=0)]
    smallest_range_mpa: Positive
    largest_range_mpa: Positive
    smallest_sqrt_area_um: Positive
    largest_sqrt_area_um: Positive
    internal_only: bool | None = None  # no test broke from the surface


class SwtCurve(_Sourced):
    """Basquin's curve for the elastic stress at a pore, with the modulus that it was fitted with."""

    modulus_mpa: Modulus
    strength_coefficient_mpa: Positive
    strength_exponent: Negative


class Plasticity(_Sourced):
    """Von Mises's surface, moved by Armstrong and Frederick's back-stresses and resized by Voce's law."""

    modulus_mpa: Modulus
    yield_mpa: Positive
    back_moduli_mpa: tuple[Positive, ...] = Field(min_length=1)
    recall_rates: tuple[Positive, ...]
    yield_change_mpa: float
    change_rate: Annotated[float, Field(ge=0)]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len(self.back_moduli_mpa) != len(self.recall_rates) or self.yield_mpa + self.yield_change_mpa <= 0:
            raise ValueError("each back-stress needs one recall rate, and the yield stress must stay above 0")
        return self


class Crystal(_Sourced):
    """Face-centred cubic grains. A `saturation_exponent` makes them harden by a power law, not by sech²."""

    c11_mpa: Modulus
    c12_mpa: Modulus
    c44_mpa: Modulus
    slip_strength_mpa: Positive
    saturation_mpa: Positive
    hardening_mpa: Annotated[float, Field(ge=0)]
    latent_ratio: Positive
    saturation_exponent: Positive | None = None
    rate_exponent: Annotated[int, Field(ge=1, le=60)]
    reference_rate_per_s: Positive
    grain_width_um: Positive
    grain_length_um: Positive
    columns: Literal["along", "across"]  # the load

    @model_validator(mode="after")
    def _is_stable(self) -> Self:
        if self.c11_mpa <= self.c12_mpa or self.saturation_mpa <= self.slip_strength_mpa:
            raise ValueError("c11_mpa must be over c12_mpa, and saturation_mpa over slip_strength_mpa")
        return self


class CrystalLife(_Sourced):
    """The constants of Zhang's Eqs. 17 and 19, and the conditions that they were fitted under."""

    critical_strain: Positive
    alpha_p_um: Positive
    reference_um: Positive
    frequency_hz: Positive
    averaging_um: Positive


class CalibratedLoad(_Sourced):
    """The load at which the finite-life El-Haddad model was checked against tests."""

    stress_range_mpa: Positive
    ratio: Ratio

    def covers(self, load: Load) -> bool:
        """Whether it is the same load, but for rounding."""
        return bool(
            abs(load.stress_range_mpa / self.stress_range_mpa - 1) <= 0.02
            and abs(load.ratio - self.ratio) < 0.01
        )


class TestedRange(_Sourced):
    """The least and the most of what a fitted card's tests had."""

    stress_range_mpa: tuple[float, float]
    ratio: tuple[float, float]
    sqrt_area_um: tuple[float, float]


class MaterialConstants(_Strict):
    format_version: Literal[1]
    name: str = Field(min_length=1)
    description: str = ""
    also_called: tuple[str, ...] | None = None
    illustrative: bool | None = None
    no_endless_life: bool | None = None  # its tests show no fatigue limit, so none is used
    threshold: MeasuredThreshold | None = None
    typical: TypicalLimit | None = None
    hardness: Hardness | None = None
    strength: Strength | None = None
    stress_life: BasquinCurve | None = None
    growth: ParisLaw | None = None
    elastic: ElasticConstants | None = None
    cyclic_curve: CyclicCurve | None = None
    strain_life: StrainLifeCurve | None = None
    notch: NotchSensitivity | None = None
    delta_j: DeltaJLaw | None = None
    hartman_schijve: HartmanSchijveLaw | None = None
    fitted_life: FittedLife | None = None
    swt: SwtCurve | None = None
    plasticity: Plasticity | None = None
    crystal: Crystal | None = None
    crystal_life: CrystalLife | None = None
    calibration: CalibratedLoad | None = None
    tested: TestedRange | None = None

    @property
    def has_threshold(self) -> bool:
        return bool(self.threshold or self.typical) or self.supports_alm

    @property
    def has_el_haddad_limit(self) -> bool:
        return self.has_threshold and not self.no_endless_life

    @property
    def smallest_tested_um(self) -> float:
        return self.tested.sqrt_area_um[0] if self.tested else 0.0

    @property
    def largest_tested_um(self) -> float:
        return self.tested.sqrt_area_um[1] if self.tested else 0.0

    @property
    def curve(self) -> RambergOsgood:
        assert self.elastic and self.cyclic_curve
        cyclic = self.cyclic_curve
        return RambergOsgood(
            self.elastic.modulus_mpa, cyclic.strength_coefficient_mpa, cyclic.hardening_exponent
        )

    @property
    def yield_mpa(self) -> float | None:
        """The lower of the static and the cyclic one."""
        known = [
            self.strength and self.strength.yield_mpa,
            self.elastic and self.cyclic_curve and self.curve.yield_mpa,
        ]
        return min((each for each in known if isinstance(each, float)), default=None)

    @property
    def supports_alm(self) -> bool:
        return bool(self.hardness and self.hardness.microstructure_um)

    @property
    def sources(self) -> dict[str, str]:
        return {name: group.source for name, group in self if isinstance(group, _Sourced)}

    def estimated_threshold(self, ratio: float) -> Threshold | None:
        if not self.hardness or not self.hardness.microstructure_um:
            return None
        return alm_threshold(
            hv=self.hardness.hv, microstructure_um=self.hardness.microstructure_um, ratio=ratio
        )
