"""The settings of `section`, which calibrates its images as `fracture` does."""

from typing import Annotated

from pydantic import Field

from porelife.settings._declaration import About
from porelife.settings._fracture import FractureSettings
from porelife.settings._groups import POLISHED
from porelife.settings._parsing import Positive


class SectionSettings(FractureSettings):
    mount: Annotated[bool, About(POLISHED, "Leave out dark areas along the border, as mount or air.")] = True
    widest_mouth_um: Annotated[
        Positive, About(POLISHED, "A narrower gap in the specimen's edge counts as a pore.", "µm")
    ] = 300.0
    keep_scratches: Annotated[bool, About(POLISHED, "Count long, straight lines as pores.")] = False
    fields: Annotated[
        int | None,
        Field(ge=1, le=10_000),
        About(
            POLISHED,
            "Into how many fields of equal area the sections are cut.",
            otherwise="24, or one per image if more",
        ),
    ] = None
