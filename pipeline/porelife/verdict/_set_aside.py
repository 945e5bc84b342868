"""The dark features that were not counted as pores, in words."""

from typing import Any

from porelife._core import counted

DESIGNED = {"gap": "gaps", "channel": "channels", "hole": "holes", "bore": "bores", "groove": "grooves"}
UNCLEAR = {
    "pocket": "pockets",
    "recess": "recesses",
    "passage": "passages",
    "faint patch": "faint patches",
    "insert": "inserts",
}
ARTEFACTS = {
    "ring": "rings",
    "streak": "streaks",
    "shading": "patches of shading",
    "seam": "seams",
    "rim": "rims",
}


def set_aside_text(set_aside: list[dict[str, Any]], kinds: dict[str, str]) -> str:
    phrases = []
    for kind, plural in kinds.items():
        if found := [item for item in set_aside if item["kind"] == kind]:
            place = ", ".join(f"{axis} {found[0][f'{axis}_um']:.0f}" for axis in "zyx")
            one = "patch of shading" if kind == "shading" else kind
            phrases.append(
                f"{counted(len(found), one, plural)} ({'at' if len(found) == 1 else 'one at'} {place} µm)"
            )
    return "; ".join(phrases)
