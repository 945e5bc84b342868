"""The checks of settings against each other."""

import math
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from pydantic import field_validator, model_validator

from porelife._core import STRESSES, option
from porelife.settings._common import BUILT_IN_FIELDS, MAGNITUDES, MESH, CommonSettings
from porelife.settings._limits import LimitSettings

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from porelife.verdict import Limits

Filled = TypeVar("Filled", bound="DataclassInstance")


class Settings(CommonSettings):
    needs_material: ClassVar[bool] = True
    judges: ClassVar[bool] = True

    @model_validator(mode="before")
    @classmethod
    def _threshold_implies_fixed(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {"method": "fixed", **values} if values.get("threshold") is not None else values

    @field_validator("ratio")
    @classmethod
    def _ratio_under_one(cls, ratio: float | None) -> float | None:
        if ratio is not None and ratio >= 1:
            raise ValueError(
                "the load ratio R is minimum over maximum stress and must be under 1, such as 0.1 or -1"
            )
        return ratio

    @field_validator("load_axis", "build_axis")
    @classmethod
    def _has_a_direction(cls, axis: tuple[float, float, float]) -> tuple[float, float, float]:
        if not any(axis):
            raise ValueError("a direction cannot be all zeros")
        return axis

    @field_validator("roi_box")
    @classmethod
    def _spans_run_forward(cls, box: Any) -> Any:
        if box and any(stop <= start for start, stop in box):
            raise ValueError("each span must end after it starts")
        return box

    def _given(self, *names: str) -> list[str]:
        return [option(name) for name in names if getattr(self, name) is not None]

    @property
    def has_mesh(self) -> bool:
        return self.stress_field not in (None, *BUILT_IN_FIELDS)

    @property
    def field_has_cycle(self) -> bool:
        return bool(self.field_minimum or self.field_minimum_step)

    @model_validator(mode="after")
    def _field_is_whole(self) -> Self:
        if not self.has_mesh and (idle := self._given(*MESH, "field_nominal_mpa")):
            raise ValueError(f"{idle[0]} needs a finite-element result. Add {option('stress_field', 'FILE')}")
        if self.has_mesh and not (self.field_length_unit and self.field_stress_unit):
            raise ValueError(
                f"The stress field {self.stress_field} is none of {', '.join(BUILT_IN_FIELDS)}, so it is "
                "taken for a file, and those state no units. "
                f"Add {option('field_length_unit')} and {option('field_stress_unit')}"
            )
        scaled = self._given(*STRESSES, "spectrum", "field_nominal_mpa")
        if (cycle := self._given("field_minimum", "field_minimum_step")) and scaled:
            raise ValueError(f"With {cycle[0]} the file holds the whole cycle, so leave out {scaled[0]}")
        if self.field_minimum_step and not self.field_step:
            raise ValueError(
                f"{option('field_minimum_step')} needs {option('field_step')}, the cycle's other end"
            )
        if self.field_step and self.field_minimum_step == self.field_step and not self.field_minimum:
            raise ValueError(f"{option('field_minimum_step')} must differ from {option('field_step')}")
        if self.has_mesh and scaled and not self.field_nominal_mpa:
            raise ValueError(
                f"{scaled[0]} scales the field. Say with {option('field_nominal_mpa')} what it was solved for"
            )
        if self.stress_field and self.strain_amplitude_pct:
            raise ValueError("A stress field is elastic, and cannot be under strain control. Give a stress")
        if self.force_max_n and self.stress_field != "gauge":
            raise ValueError(f"{option('force_max_n')} needs {option('stress_field', 'gauge')}")
        if (self.stress_field == "bending") != bool(self.bending_side):
            raise ValueError(
                f"{option('stress_field', 'bending')} and {option('bending_side')}, the side in tension, go "
                "together"
            )
        if side := self.bending_side:
            along = sum(a * b for a, b in zip(side, self.load_axis, strict=True))
            if abs(along) >= 0.9 * math.hypot(*side) * math.hypot(*self.load_axis):
                raise ValueError(
                    f"{option('bending_side')} must point across {option('load_axis')}, which is the beam's "
                    "axis"
                )
        return self

    @model_validator(mode="after")
    def _load_is_whole(self) -> Self:
        stresses = self._given(*MAGNITUDES)
        if len(stresses) > 1:
            raise ValueError(f"Give one stress, not {' and '.join(stresses)}")
        if self.has_mesh and not self.field_nominal_mpa:
            stresses = [option("stress_field")]
        if cycle := self._given("spectrum", "field_minimum", "field_minimum_step"):
            if self.ratio is not None:
                raise ValueError(f"{cycle[0]} sets the load ratio, so leave out {option('ratio')}")
        elif stresses and self.ratio is None:
            raise ValueError(f"A stress needs its load ratio. Add {option('ratio')}, such as 0.1 or -1")
        if not stresses and (self.ratio is not None or self.design_life):
            raise ValueError(
                f"{option('ratio')} and {option('design_life')} need a stress. "
                f"Add one of {', '.join(map(option, STRESSES))}"
            )
        if not stresses and (idle := self._given("stress_field", "residual_stress_mpa")):
            raise ValueError(
                f"{idle[0]} needs a load. "
                f"Add a stress such as {option('stress_max_mpa')}, and {option('ratio')}"
            )
        if (self.crack_shape == "round-bar") != bool(self.bar_diameter_mm):
            raise ValueError(
                f"{option('crack_shape', 'round-bar')} and {option('bar_diameter_mm')} go together. "
                "Give both or neither"
            )
        if self.material and self.microstructure_um:
            raise ValueError(
                f"Give either {option('material')} or {option('hv')} with {option('microstructure_um')}, "
                "not both"
            )
        if not self.material and (self.hv is None) != (self.microstructure_um is None):
            raise ValueError(
                f"{option('hv')} and {option('microstructure_um')} go together. "
                f"Give both, or the hardness with the {option('material')} of its alloy"
            )
        if stresses and (self.needs_material or self.spectrum) and not (self.material or self.hv):
            raise ValueError(
                f"A load needs a material. Add {option('material')} (see `porelife materials`), "
                f"or {option('hv')} with {option('microstructure_um')}"
            )
        return self

    @model_validator(mode="after")
    def _segmentation_is_clear(self) -> Self:
        if (self.method == "fixed") != (self.threshold is not None):
            raise ValueError(
                f"{option('method', 'fixed')} and {option('threshold')} go together. Give both or neither"
            )
        if self.roi_box and self.roi_cylinder_um:
            raise ValueError(f"Give either {option('roi_box')} or {option('roi_cylinder_um')}, not both")
        if self.pod and (self.pore_mask or self.method == "labels"):
            raise ValueError(
                f"{option('pod')} tests the search in grey values, which a mask replaces. Leave one out"
            )
        if self.cad_unit and not self.cad:
            raise ValueError(f"{option('cad_unit')} needs a model. Add {option('cad', 'FILE')}")
        if self.cad and self.method == "labels":
            raise ValueError(
                f"{option('cad')} needs grey values, and a mask has none. "
                f"Give the scan, with the mask as {option('pore_mask')}"
            )
        if self.pore_mask and self.method != "local":
            raise ValueError(
                f"{option('pore_mask')} supplies the pores, so leave out {option('method')} and "
                f"{option('threshold')}"
            )
        return self

    def filled(self, kind: type[Filled]) -> Filled:
        """A dataclass of a computing package, with each field that is set here under the same name."""
        values = {each.name: getattr(self, each.name) for each in fields(kind)}
        return kind(**{name: value for name, value in values.items() if value is not None})

    @property
    def limits(self) -> list["Limits"]:
        """Of the whole part, and of each zone. A zone counts and measures pores as the whole part does."""
        from porelife.verdict import Limits

        whole = self.model_dump(include=set(LimitSettings.model_fields), exclude_none=True)
        shared = {name: whole[name] for name in ("pore_diameter", "counted_from_um") if name in whole}
        zones = [
            Limits(zone=name, **shared | zone.model_dump(exclude_none=True))
            for name, zone in (self.zones or {}).items()
        ]
        return [Limits(**whole), *zones] if whole.keys() - shared.keys() else zones

    @property
    def applied_range_mpa(self) -> float | None:
        if self.stress_max_mpa and self.ratio is not None:
            return self.stress_max_mpa * (1 - self.ratio)
        return 2 * self.stress_amplitude_mpa if self.stress_amplitude_mpa else self.stress_range_mpa
