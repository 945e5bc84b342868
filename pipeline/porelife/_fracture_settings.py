"""The settings of `fracture` and `match`."""

import re
from os import PathLike, fspath
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from porelife._core import option
from porelife._settings import GEOMETRY, LOAD, PathText, Positive, Settings, items_of, no_flag

RULES = tuple(name for name in GEOMETRY if not name.endswith("_axis"))
MATCH = ("origin", "height_um", "height_tolerance_um", "rotation_deg")


def _numbers(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [part for part in re.split(r"[\s,;()\[\]]+", value) if part]
    return (
        [number for item in items for number in _numbers(item)]
        if (items := items_of(value)) != [value]
        else items
    )


def _points(value: Any) -> Any:
    for text in items_of([value] if isinstance(value, str) else value):
        if isinstance(text, str) and any(len(_numbers(part)) % 2 for part in text.split(";")):
            raise ValueError("it should be X,Y in pixels, with ; between several")
    if not (numbers := _numbers(value)) or len(numbers) % 2:
        raise ValueError("it should be X,Y in pixels, with ; between several")
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _edge(value: Any) -> Any:
    value = fspath(value) if isinstance(value, PathLike) else value
    if isinstance(value, str) and value.lower().endswith((".roi", ".zip", ".json")):
        return value
    if isinstance(value, str) and value.strip().lower() in ("none", "auto"):
        return value.strip().lower()
    try:
        if len(points := [(float(x), float(y)) for x, y in _points(value)]) >= 2 and all(
            abs(x) + abs(y) < 1e7 for x, y in points
        ):
            return points
    except (ValueError, TypeError):
        pass
    raise ValueError("it should be X1,Y1,X2,Y2 in pixels, an ROI or LabelMe file, none or auto")


def _someone(value: Any) -> Any:
    nobody = ("", "no", "n", "none", "nobody", "false", "na", "0", "pending", "tbd", "notyet")
    return None if isinstance(value, str) and re.sub(r"[\W_]", "", value.lower()) in nobody else value


def _type_name(value: Any) -> Any:
    name = re.sub(r"[\s-]+", "_", value.strip().lower()) if isinstance(value, str) else value
    return {"lof": "lack_of_fusion", "gas_pore": "gas"}.get(name, name) if isinstance(name, str) else name


Points = Annotated[list[tuple[float, float]], BeforeValidator(_points)]
Number = Annotated[float, BeforeValidator(no_flag)]


class FractureSettings(Settings):
    needs_material: ClassVar[bool] = False  # ΔK needs none

    pixel_um: Annotated[Positive, Field(ge=1e-6, le=1e4)] | None = None
    scale_bar_um: Positive | None = None
    data_bar_px: Annotated[int, Field(ge=0)] | None = None
    tilt_deg: Annotated[Number, Field(ge=-80, le=80)] | None = None
    tilt_axis: Literal["x", "y"] = "x"
    roi: PathText | None = None
    mask: PathText | None = None
    at: Points | None = None
    exclude: Points | None = None
    edge: Annotated[str | list[tuple[float, float]], BeforeValidator(_edge)] = "auto"
    confirmed_by: Annotated[str | None, BeforeValidator(_someone)] = None
    pore_type: (
        Annotated[
            Literal["gas", "keyhole", "lack_of_fusion", "inclusion", "other"], BeforeValidator(_type_name)
        ]
        | None
    ) = None
    other_half: PathText | None = None
    cycles: Positive | None = None
    runout: bool = False
    life_spans: Annotated[
        tuple[Positive, ...], BeforeValidator(items_of), Field(min_length=1, max_length=12)
    ] = (6e4, 1e5, 4e5)

    origin: Annotated[int, Field(ge=1)] | None = None
    height_um: Number | None = None
    height_tolerance_um: Positive = 250.0
    rotation_deg: Number | None = None

    @model_validator(mode="after")
    def _outline_is_clear(self) -> Self:
        if self.runout and not self.cycles:
            raise ValueError(
                f"{option('runout', True)} needs the cycles at which the test was stopped. "
                f"Add {option('cycles')}"
            )
        if list(self.life_spans) != sorted(set(self.life_spans)):
            raise ValueError(f"{option('life_spans')} must rise, as in 6e4,1e5,4e5")
        return self


FRACTURE = (
    *(
        name
        for name in FractureSettings.model_fields
        if name not in (*Settings.model_fields, *MATCH, "life_spans")
    ),
    *RULES,
    *LOAD,
)
CAMPAIGN = (*FRACTURE, "life_spans", "column", "decimal", "encoding", "sheet")
