"""The settings of `plate`, `lives`, `extremes`, `risk` and `calibrate`."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from porelife.settings._combinations import Settings
from porelife.settings._declaration import About
from porelife.settings._groups import CARD_FIT, LARGEST, PLATE, STATISTICS, VIRTUAL
from porelife.settings._parsing import PathText, Positive, items_of


def _pair(value: Any) -> Any:
    items = re.split("[x×,]", value) if isinstance(value, str) else items_of(value)
    if len(items) > 2:
        raise ValueError("it should be X,Y or one number")
    return items * 2 if len(items) == 1 else items


def _way(value: Any) -> Any:
    """An axis without a sign says too little, since the edge downstream is the one that matters."""
    return (
        {"+x": 0, "+y": 90, "-x": 180, "-y": 270}.get(value.strip().lower().replace("−", "-"), value)
        if isinstance(value, str)
        else value
    )


Share = Annotated[float, Field(gt=0, lt=1)]
Way = Annotated[float, BeforeValidator(_way)]


class StudySettings(Settings):
    group: Annotated[
        Annotated[list[str], BeforeValidator(items_of)] | None,
        About(
            STATISTICS,
            "Columns to group by, or none.",
            form="COLUMNS",
            otherwise="those of the load",
            typed="Sequence[str]",
        ),
    ] = None
    survival: Annotated[Share, About(STATISTICS, "Share that outlasts the safe life.")] = 0.99
    confidence: Annotated[
        float,
        Field(ge=0.6, le=0.999),
        About(STATISTICS, "Confidence of the bounds.", functions=("lives", "extremes", "calibrate")),
    ] = 0.95

    maxima: Annotated[str | None, About(LARGEST, "The table's column of block maxima.", form="COLUMN")] = None
    return_period: Annotated[
        float | None, Field(gt=1), About(LARGEST, "A number of blocks to predict for, in place of a volume.")
    ] = None
    volume_mm3: Annotated[Positive | None, About(LARGEST, "The volume to predict for.", "mm³")] = None
    inspected_mm3: Annotated[
        Positive | None, About(LARGEST, "The whole volume that the table is from.", "mm³")
    ] = None
    layer_um: Annotated[
        Positive | None,
        About(LARGEST, "Depth of a surface layer to predict for, in place of a volume.", "µm"),
    ] = None
    area_mm2: Annotated[
        Positive | None,
        About(LARGEST, "That layer's area. Alone, the area to predict for from valleys or sections.", "mm²"),
    ] = None
    blocks: Annotated[
        int, Field(ge=8, le=10_000), About(LARGEST, "How many blocks to cut the scans into.")
    ] = 24
    threshold_um: Annotated[
        float | None,
        Field(ge=0),
        About(
            STATISTICS, "The √area where the tail of the sizes starts.", "µm", functions=("extremes", "risk")
        ),
    ] = None

    defects_per_mm3: Annotated[
        Positive | None,
        About(VIRTUAL, "In place of scans: how many defects are over the threshold.", "per mm³"),
    ] = None
    mean_excess_um: Annotated[
        Positive | None, About(VIRTUAL, "By how much they are over it on average.", "µm")
    ] = None
    diameter_mm: Annotated[Positive | None, About(VIRTUAL, "Diameter of a rod.", "mm")] = None
    width_mm: Annotated[Positive | None, About(VIRTUAL, "Width of a plate.", "mm")] = None
    thickness_mm: Annotated[Positive | None, About(VIRTUAL, "Thickness of a plate.", "mm")] = None
    length_mm: Annotated[Positive | None, About(VIRTUAL, "Length of either, along the load.", "mm")] = None
    part: Annotated[
        PathText | None, About(VIRTUAL, "Or a scan's result, for its shape.", form="RESULT", is_path=True)
    ] = None
    specimens: Annotated[
        int, Field(ge=100, le=200_000), About(VIRTUAL, "How many virtual specimens are tested.")
    ] = 10_000
    threshold_scatter: Annotated[
        float, Field(ge=0, le=0.5), About(VIRTUAL, "Standard deviation of the logarithm of ΔKth.")
    ] = 0.0
    seed: Annotated[
        int,
        Field(ge=0),
        About(STATISTICS, "The same seed gives the same result.", functions=("plate", "risk")),
    ] = 0

    name: Annotated[str | None, About(CARD_FIT, "Name of the new card.")] = None
    step_tests: Annotated[bool, About(CARD_FIT, "Each stress is a fatigue limit.")] = False
    walker_exponent: Annotated[
        float | None, Field(ge=0, le=1), About(CARD_FIT, "Walker's exponent, for tests at one load ratio.")
    ] = None
    modulus_mpa: Annotated[
        float | None, Field(gt=1000), About(CARD_FIT, "Young's modulus, for strain-controlled tests.", "MPa")
    ] = None
    poisson_ratio: Annotated[
        float | None, Field(ge=0, lt=0.5), About(CARD_FIT, "Poisson's ratio, for strain-controlled tests.")
    ] = None
    constraint_factor: Annotated[
        float | None, Field(ge=1, le=3), About(CARD_FIT, "Newman's α, for growth rates.")
    ] = None
    final_crack_um: Annotated[
        Positive | None, About(CARD_FIT, "The crack's depth at fracture, for growth rates.", "µm")
    ] = None

    plate_mm: Annotated[
        Annotated[tuple[Positive, Positive], BeforeValidator(_pair)] | None,
        About(PLATE, "The plate's size.", "mm", "X,Y"),
    ] = None
    plate_origin: Annotated[
        Literal["centre", "corner"] | None, About(PLATE, "Where the positions count from.")
    ] = None
    gas_flow: Annotated[
        Way | None,
        About(
            PLATE,
            "Where the gas flows to: +x, -x, +y, -y, or degrees from +x.",
            form="WAY",
            typed="float | str",
        ),
    ] = None
    recoater: Annotated[
        Way | None,
        About(PLATE, "Where the recoater moves to, in the same form.", form="WAY", typed="float | str"),
    ] = None
