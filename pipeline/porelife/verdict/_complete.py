"""Whether all of the input was assessed."""

from collections.abc import Iterator

from porelife._core import Doubt, counted
from porelife.verdict._evidence import Evidence
from porelife.verdict._set_aside import UNCLEAR, set_aside_text


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    defects = evidence.defects
    if "outside_field" in defects and (count := int(defects["outside_field"].sum())):
        message = f"{counted(count, 'defect', 'defects')} outside the stress field cannot be judged."
        yield Doubt("complete", message, "Give a mesh that covers the whole part.")
    if blanks := [
        item
        for item in (evidence.scan.facts["set_aside"] if evidence.scan else ())
        if item["kind"] == "blank"
    ]:
        place = ", ".join(f"{axis} {blanks[0][f'{axis}_um']:,.0f}" for axis in "zyx")
        message = f"A blank slab or box cuts through the metal, at {place} µm. The data there are missing."
        step = "Copy or export the scan again. If it was cut on purpose, give a region of interest within it."
        yield Doubt("complete", message, step, True)
    if evidence.scan and (unclear := set_aside_text(evidence.scan.facts["set_aside"], UNCLEAR)):
        message = f"Something that was not counted as a pore could be a large one: {unclear}."
        yield Doubt("complete", message, "Look at it with `porelife review`.")
    yield "Nothing in the input was left unread or unjudged."
