"""The settings of `fracture` and `match`."""

import re
from os import PathLike, fspath
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from porelife._core import option
from porelife.settings._combinations import Settings
from porelife.settings._declaration import About
from porelife.settings._groups import MATCHING, ORIGIN_OUTLINE, SCALE, TEST
from porelife.settings._parsing import Count, Number, PathText, Positive, items_of


def _numbers(value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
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


def _box(value: Any) -> Any:
    try:
        left, top, right, bottom = (float(number) for number in _numbers(value))
    except (ValueError, TypeError):
        raise ValueError("it should be X1,Y1,X2,Y2: two opposite corners, in pixels") from None
    return [(left, top), (right, bottom)]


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


class FractureSettings(Settings):
    needs_material: ClassVar[bool] = False  # ΔK needs none

    pixel_um: Annotated[
        Positive | None, Field(ge=1e-6, le=1e4), About(SCALE, "Pixel size.", "µm", otherwise="from the file")
    ] = None
    scale_bar_um: Annotated[Positive | None, About(SCALE, "Or the label of the image's scale bar.", "µm")] = (
        None
    )
    image_page: Annotated[
        Count | None, About(SCALE, "Which page of a TIFF, counted from 1.", otherwise="the first")
    ] = None
    data_bar_px: Annotated[
        int | None, Field(ge=0), About(SCALE, "Rows of text under the image.", "pixels", otherwise="found")
    ] = None
    tilt_deg: Annotated[
        Number | None, Field(ge=-80, le=80), About(SCALE, "Tilt of the imaged surface.", "degrees")
    ] = None
    tilt_axis: Annotated[Literal["x", "y"], About(SCALE, "The image's axis that it is tilted about.")] = "x"
    roi: Annotated[
        PathText | None,
        About(ORIGIN_OUTLINE, "An ImageJ .roi or RoiSet.zip, or a LabelMe file.", is_path=True),
    ] = None
    mask: Annotated[
        PathText | None,
        About(
            ORIGIN_OUTLINE,
            "An image with the origin painted in.",
            is_path=True,
            typed="PathArgument | ArrayLike",
        ),
    ] = None
    at: Annotated[
        Points | None,
        About(
            ORIGIN_OUTLINE,
            "A pixel within the origin. Give more to include more.",
            "pixels",
            "X,Y",
            repeats=True,
        ),
    ] = None
    box: Annotated[
        Annotated[list[tuple[float, float]], BeforeValidator(_box)] | None,
        About(
            ORIGIN_OUTLINE,
            "Two opposite corners of a close box around the origin.",
            "pixels",
            "X1,Y1,X2,Y2",
            typed="ArrayLike",
        ),
    ] = None
    exclude: Annotated[
        Points | None,
        About(ORIGIN_OUTLINE, "A pixel that the outline must leave out.", "pixels", "X,Y", repeats=True),
    ] = None
    reading: Annotated[
        Count | None,
        About(ORIGIN_OUTLINE, "Which reading of an uncertain outline to use.", otherwise="the likeliest"),
    ] = None
    edge: Annotated[
        str | list[tuple[float, float]],
        BeforeValidator(_edge),
        About(
            ORIGIN_OUTLINE,
            "The specimen's edge: X1,Y1,X2,Y2 in pixels, an ROI file, none or auto.",
            form="LINE",
            is_path=True,
            typed="PathArgument | ArrayLike",
        ),
    ] = "auto"
    confirmed_by: Annotated[
        str | None, BeforeValidator(_someone), About(ORIGIN_OUTLINE, "Who has checked the automatic outline.")
    ] = None
    pore_type: Annotated[
        Literal["gas", "keyhole", "lack_of_fusion", "inclusion", "other"] | None,
        BeforeValidator(_type_name),
        About(ORIGIN_OUTLINE, "Type of the origin.", otherwise="by shape", typed="str"),
    ] = None
    other_half: Annotated[
        PathText | None,
        About(ORIGIN_OUTLINE, "The result for the other half of the break.", form="FOLDER", is_path=True),
    ] = None
    cycles: Annotated[Positive | None, About(TEST, "Life in the test.", "cycles")] = None
    runout: Annotated[bool, About(TEST, "It had not broken by then.")] = False
    life_spans: Annotated[
        tuple[Positive, ...],
        BeforeValidator(items_of),
        Field(min_length=1, max_length=12),
        About(TEST, "For a table: the lives that part the counts.", "cycles", "N,N", ("fracture_campaign",)),
    ] = (6e4, 1e5, 4e5)

    origin: Annotated[Count | None, About(MATCHING, "Which origin, of several.", otherwise="the worst")] = (
        None
    )
    height_um: Annotated[
        Number | None, About(MATCHING, "Where it broke, along the scan's load axis.", "µm")
    ] = None
    height_tolerance_um: Annotated[Positive, About(MATCHING, "How far that may be off.", "µm")] = 250.0
    rotation_deg: Annotated[
        Number | None,
        About(MATCHING, "Clockwise turn that lays the micrograph on the scan's slices.", "degrees"),
    ] = None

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
