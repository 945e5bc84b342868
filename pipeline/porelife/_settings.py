"""Every setting, under the one name that it has as a flag, a job-file key and a keyword."""

import math
import re
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from porelife._core import option, validated
from porelife.fatigue import LIFE_MODEL_NAMES, LOWEST_LIFE

STRESSES = ("stress_max_mpa", "stress_range_mpa", "stress_amplitude_mpa")
LAYOUT = ("shape", "dtype", "byte_order", "header_bytes", "dataset")
SEGMENTATION = (
    "method",
    "threshold",
    "sensitivity",
    "min_voxels",
    "roi_box",
    "roi_cylinder_um",
    "pore_mask",
    "invert",
    *LAYOUT,
)
TABLE = ("column", "length_unit", "decimal", "encoding", "sheet")
GEOMETRY = ("load_axis", "build_axis", "merge", "width_rule", "location_rule", "sweep", "shallow_cap")
MAGNITUDES = (*STRESSES, "strain_amplitude_pct", "spectrum", "force_max_n")  # a load has one of them
CYCLE = (*STRESSES, "strain_amplitude_pct", "ratio", "design_life", "life_model")
MODEL = ("notch_rule", "notch_life", "closure", "crack_shape", "bar_diameter_mm", "damage_rule")
LOAD = ("material", "hv", "microstructure_um", *CYCLE, "spectrum", "residual_stress_mpa", *MODEL)
MESH = (
    "field_length_unit",
    "field_stress_unit",
    "field_tensor",
    "field_minimum",
    "field_order",
    "field_transform",
)
FIELD = ("stress_field", *MESH, "field_nominal_mpa", "bending_side", "force_max_n")
BUILT_IN_FIELDS = ("bending", "rotating-bending", "gauge")
_AXES = {"z": (1, 0, 0), "y": (0, 1, 0), "x": (0, 0, 1)}


def items_of(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.split(",")
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, list | tuple) else [value]


def _three(value: Any, form: str) -> Any:
    if len(items := items_of(value)) != 3:
        raise ValueError(f"it should be {form}")
    return items


def _voxel(value: Any) -> Any:
    items = items_of(value)
    return _three(items * 3 if len(items) == 1 else items, "one number or Z,Y,X, with a point for decimals")


def _axis(value: Any) -> Any:
    return _three(
        _AXES.get(value.strip().lower(), value) if isinstance(value, str) else value,
        "z, y, x or a vector Z,Y,X",
    )


def _side(value: Any) -> Any:
    name = value.strip().lower().replace("−", "-") if isinstance(value, str) else ""
    if name[:1] in ("+", "-") and name[1:] in _AXES:
        return [part if name[0] == "+" else -part for part in _AXES[name[1:]]]
    return _three(value, "+y, -x and so on, or a vector Z,Y,X")


def _transform(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() in ("register", "identity"):
        return value.strip().lower()
    rows = re.split(r"[\s,;]+", value.strip()) if isinstance(value, str) else items_of(value)
    try:
        numbers = [float(item) for row in rows for item in items_of(row)]
    except (ValueError, TypeError):
        numbers = []
    if len(numbers) < 12 or numbers[12:] not in ([], [0, 0, 0, 1]):
        raise ValueError("it should be register, identity, or the 12 or 16 numbers of a matrix, row by row")
    turn = [numbers[start : start + 3] for start in (0, 4, 8)]
    products = [
        sum(a * b for a, b in zip(one, other, strict=True)) - (one is other) for one in turn for other in turn
    ]
    if not all(abs(each) < 2e-3 for each in products):
        raise ValueError(f"it may only turn and shift. Units are set by {option('field_length_unit')}")
    return numbers[:12]


def _unit(value: Any) -> Any:
    return re.sub("[µμ]", "u", value.strip().lower()) if isinstance(value, str) else value


def _box(value: Any) -> Any:
    spans = _three(value, "Z0:Z1,Y0:Y1,X0:X1, in voxels")
    spans = [re.split(":", span) if isinstance(span, str) else items_of(span) for span in spans]
    if any(len(span) != 2 for span in spans):
        raise ValueError("it should be Z0:Z1,Y0:Y1,X0:X1, in voxels")
    return spans


def _mapping(value: Any) -> Any:
    pairs = [value] if isinstance(value, str) else value
    if not isinstance(pairs, list | tuple):
        return value
    if not all(isinstance(pair, str) and "=" in pair for pair in pairs):
        raise ValueError("it should be NAME=HEADER")
    return dict(pair.split("=", 1) for pair in pairs)


def _path(value: Any) -> Any:
    return fspath(value) if isinstance(value, PathLike) else value


def no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


Positive = Annotated[float, Field(gt=0), BeforeValidator(no_flag)]
Count = Annotated[int, Field(ge=1)]
Span = tuple[Annotated[int, Field(ge=0)], int]
Axis = Annotated[tuple[float, float, float], BeforeValidator(_axis)]
PathText = Annotated[str, BeforeValidator(_path)]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    needs_material: ClassVar[bool] = True
    judges: ClassVar[bool] = True

    voxel_um: Annotated[tuple[Positive, Positive, Positive], BeforeValidator(_voxel)] | None = None
    method: Literal["local", "iso50", "otsu", "fixed", "labels"] = "local"
    threshold: float | None = None
    sensitivity: Annotated[float, Field(ge=0.25, le=2)] = 1.0
    min_voxels: Annotated[int, Field(ge=1)] = 22
    roi_box: Annotated[tuple[Span, Span, Span], BeforeValidator(_box)] | None = None
    roi_cylinder_um: (
        Annotated[
            tuple[Positive, Positive, Annotated[float, Field(ge=0)]],
            BeforeValidator(lambda value: _three(value, "DIAMETER,LENGTH,OFFSET")),
        ]
        | None
    ) = None
    pore_mask: PathText | None = None
    invert: bool | None = None

    shape: (
        Annotated[tuple[Count, Count, Count], BeforeValidator(lambda value: _three(value, "Z,Y,X"))] | None
    ) = None
    dtype: Literal["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"] | None = None
    byte_order: Literal["little", "big"] | None = None
    header_bytes: Annotated[int, Field(ge=0)] | None = None
    dataset: str | None = None

    column: Annotated[dict[str, str], BeforeValidator(_mapping)] | None = None
    length_unit: Literal["nm", "um", "mm", "cm", "m", "voxel"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None

    load_axis: Axis = (1.0, 0.0, 0.0)
    build_axis: Axis = (1.0, 0.0, 0.0)
    merge: bool = True
    width_rule: Literal["gap", "sqrt_area"] = "gap"
    location_rule: Literal["ligament", "radius"] = "ligament"
    sweep: bool = True
    shallow_cap: bool = True

    material: PathText | None = None
    hv: Positive | None = None
    microstructure_um: Positive | None = None
    stress_max_mpa: Positive | None = None
    stress_range_mpa: Positive | None = None
    stress_amplitude_mpa: Positive | None = None
    ratio: float | None = None
    design_life: Annotated[float, Field(ge=1)] | None = None
    life_model: Literal[LIFE_MODEL_NAMES] = LOWEST_LIFE  # type: ignore[valid-type]
    detection_limit_um: Positive | None = None
    strain_amplitude_pct: Annotated[Positive, Field(le=20)] | None = None
    spectrum: PathText | None = None
    residual_stress_mpa: Annotated[float, BeforeValidator(no_flag)] | None = None

    notch_rule: Literal["neuber", "glinka"] | None = None
    notch_life: Literal["swt", "walker"] | None = None
    closure: Literal["vormwald", "mcclung"] | None = None
    crack_shape: Literal["murakami", "surface", "round-bar"] | None = None
    bar_diameter_mm: Positive | None = None
    damage_rule: Literal["growth", "miner"] | None = None

    stress_field: PathText | None = None
    field_length_unit: Annotated[Literal["um", "mm", "cm", "m", "in"], BeforeValidator(_unit)] | None = None
    field_stress_unit: (
        Annotated[Literal["pa", "kpa", "mpa", "gpa", "psi", "ksi"], BeforeValidator(_unit)] | None
    ) = None
    field_tensor: str | None = None
    field_minimum: str | None = None
    field_order: Literal["vtk", "abaqus", "voigt"] | None = None
    field_transform: Annotated[str | list[float], BeforeValidator(_transform)] | None = None
    field_nominal_mpa: Positive | None = None
    bending_side: Annotated[tuple[float, float, float], BeforeValidator(_side)] | None = None
    force_max_n: Positive | None = None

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
        if self.field_minimum and scaled:
            raise ValueError(
                f"With {option('field_minimum')} the file holds the whole cycle, so leave out {scaled[0]}"
            )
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
        if cycle := self._given("spectrum", "field_minimum"):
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
        if self.material and (self.hv or self.microstructure_um):
            raise ValueError(
                f"Give either {option('material')} or {option('hv')} with {option('microstructure_um')}, "
                "not both"
            )
        if (self.hv is None) != (self.microstructure_um is None):
            raise ValueError(f"{option('hv')} and {option('microstructure_um')} go together. Give both")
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
        if self.pore_mask and self.method != "local":
            raise ValueError(
                f"{option('pore_mask')} supplies the pores, so leave out {option('method')} and "
                f"{option('threshold')}"
            )
        return self

    @property
    def applied_range_mpa(self) -> float | None:
        if self.stress_max_mpa and self.ratio is not None:
            return self.stress_max_mpa * (1 - self.ratio)
        return 2 * self.stress_amplitude_mpa if self.stress_amplitude_mpa else self.stress_range_mpa


def layered(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """`over` wins, and also displaces whatever in `base` is another way to say the same thing."""
    over = {name: value for name, value in over.items() if value is not None}
    rivals = [
        (MAGNITUDES, MAGNITUDES),
        (("spectrum", "field_minimum"), ("ratio",)),
        (("material",), ("hv", "microstructure_um")),
        (("hv", "microstructure_um"), ("material",)),
    ]
    rivals += [
        (("roi_box", "roi_cylinder_um"),) * 2,
        (("threshold", "pore_mask"), ("method", "threshold", "pore_mask")),
    ]
    rivals += [(("pixel_um", "scale_bar_um"),) * 2, (("roi", "mask", "at"), ("roi", "mask", "at", "exclude"))]
    rivals += [(("method",), ("threshold", "pore_mask"))] * (over.get("method") != "fixed")
    rivals += [(("crack_shape",), ("bar_diameter_mm",))] * (over.get("crack_shape") != "round-bar")
    if over.get("stress_field") == "uniform":
        base, over = ({name: each[name] for name in each if name not in FIELD} for each in (base, over))
    displaced = {name for given, others in rivals if over.keys() & given for name in others}
    return {name: value for name, value in base.items() if name not in displaced and value is not None} | over


Kind = TypeVar("Kind", bound=Settings)


def settings_from(kind: type[Kind], values: Mapping[str, Any], job: Mapping[str, Any], job_name: str) -> Kind:
    """Validate, and blame each fault on the job file or the flag that it came from."""

    def describe(key: str) -> str:
        if not key:
            return ""
        name = key.partition(".")[0]
        if name in job and job[name] is values.get(name):
            return f"{job_name}: {name}"
        return option(name) if name in kind.model_fields else name

    return validated(kind, values, describe)
