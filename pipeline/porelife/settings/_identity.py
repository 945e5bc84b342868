"""What a report says of the part, and of those who scanned it. None of it changes a verdict."""

import unicodedata
from numbers import Integral
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from porelife.settings._declaration import About
from porelife.settings._groups import REPORT
from porelife.settings._parsing import PathText

_LONGEST_TEXT = 200  # characters, so that the first page of the report keeps room for the verdict


def _one_line(value: Any) -> Any:
    """An empty text takes back what a job file or an earlier result says."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if value is None:
        return None
    if not isinstance(value, str):
        raise ValueError("it should be text. Put it in quotes")
    text = " ".join(value.split())
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise ValueError("it holds a character that cannot be printed. Type it again")
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"it should have at most {_LONGEST_TEXT} characters")
    return text or None


_Line = Annotated[str | None, BeforeValidator(_one_line)]


class IdentitySettings(BaseModel):
    model_config = ConfigDict(defer_build=True)

    part_number: Annotated[_Line, About(REPORT, "The number of the part or its drawing.", form="TEXT")] = None
    serial_number: Annotated[_Line, About(REPORT, "The serial number of this piece.", form="TEXT")] = None
    order_number: Annotated[_Line, About(REPORT, "The number of the order.", form="TEXT")] = None
    customer: Annotated[_Line, About(REPORT, "Who the report is for.", form="TEXT")] = None
    operator: Annotated[_Line, About(REPORT, "Who made the scan.", form="TEXT")] = None
    machine: Annotated[_Line, About(REPORT, "The scanner that was used.", form="TEXT")] = None
    logo: Annotated[
        PathText | None,
        BeforeValidator(lambda value: None if value == "" else value),
        About(REPORT, "A PNG or JPEG picture for the head of the report.", is_path=True),
    ] = None
    pdf: Annotated[
        bool | None, About(REPORT, "Also write report.pdf, on A4 pages with lines to sign.", otherwise="off")
    ] = None


IDENTITY = tuple(name for name in IdentitySettings.model_fields if name not in ("logo", "pdf"))
