"""Acceptance limits, for the whole part or for a zone of it."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from porelife._core import option, typed_number
from porelife.settings._declaration import About, declared_in
from porelife.settings._groups import LIMITING
from porelife.settings._parsing import Number, Positive, items_of


class LimitSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    max_pore_diameter_um: Annotated[
        Positive | None, About(LIMITING, "The largest pore that is allowed.", "µm")
    ] = None
    pore_diameter: Annotated[
        Literal["longest", "equivalent"] | None,
        About(
            LIMITING,
            "What the limits mean by a diameter: a pore's longest extent, or that of a sphere of its volume.",
            otherwise="longest",
        ),
    ] = None
    max_porosity_pct: Annotated[
        Positive | None, Field(le=100), About(LIMITING, "The most porosity that is allowed.", "%")
    ] = None
    max_sqrt_area_um: Annotated[
        Positive | None, About(LIMITING, "The largest effective √area of a defect.", "µm")
    ] = None
    max_near_surface_um: Annotated[
        Positive | None, About(LIMITING, "The largest effective √area of a defect near the surface.", "µm")
    ] = None
    near_surface_depth_um: Annotated[
        Number | None,
        Field(ge=0),
        About(LIMITING, "A defect is near the surface if its edge comes within this depth.", "µm"),
    ] = None
    min_spacing_um: Annotated[
        Positive | None, About(LIMITING, "The least gap between two pores, from edge to edge.", "µm")
    ] = None
    counted_from_um: Annotated[
        Positive | None,
        About(
            LIMITING,
            "The diameter of the smallest pore that your specification counts for spacing and porosity.",
            "µm",
        ),
    ] = None

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        setting = declared_in(cls)[str(info.field_name)]
        if isinstance(value, str) and setting.kind is float and not setting.about.form:
            return typed_number(value, is_count=setting.about.unit == "cycles")
        return value

    @model_validator(mode="after")
    def _near_surface_is_whole(self) -> Self:
        if (self.max_near_surface_um is None) != (self.near_surface_depth_um is None):
            raise ValueError(
                f"{option('max_near_surface_um')} and {option('near_surface_depth_um')} go together. "
                "Give both or neither"
            )
        return self


def _span(value: Any) -> Any:
    ends = [typed_number(end) if isinstance(end, str) else end for end in items_of(value)]
    if len(ends) != 2 or not all(isinstance(end, int | float) for end in ends) or ends[0] >= ends[1]:
        raise ValueError("it should be [FROM, TO], with the smaller number first")
    return ends


_Span = Annotated[tuple[Number, Number], BeforeValidator(_span)]


class ZoneSettings(LimitSettings):
    z_um: Annotated[_Span | None, About(LIMITING, "From where to where along z.", "µm")] = None
    y_um: Annotated[_Span | None, About(LIMITING, "From where to where along y.", "µm")] = None
    x_um: Annotated[_Span | None, About(LIMITING, "From where to where along x.", "µm")] = None

    @model_validator(mode="after")
    def _has_a_place_and_a_limit(self) -> Self:
        if not (self.z_um or self.y_um or self.x_um):
            raise ValueError("a zone needs its place. Add z_um, y_um or x_um")
        if not any(value for name, value in self if name.startswith(("max_", "min_"))):
            raise ValueError("a zone needs a limit, such as max_pore_diameter_um")
        return self
