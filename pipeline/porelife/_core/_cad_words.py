"""The comparison with a CAD model, as summary.json has it, in words."""

from collections.abc import Collection, Mapping
from typing import Any

from porelife._core._wording import counted, size_text

_FINDINGS = {
    "missing_strut": ("missing strut", "missing struts"),
    "broken_strut": ("broken strut", "broken struts"),
    "missing_metal": ("place with missing metal", "places with missing metal"),
    "extra_metal": ("place with extra metal", "places with extra metal"),
    "powder": ("place with powder", "places with powder"),
}


def cad_findings_text(cad: Mapping[str, Any], kinds: Collection[str] = tuple(_FINDINGS)) -> str:
    counts = cad["n_findings"]
    return ", ".join(counted(counts[kind], *_FINDINGS[kind]) for kind in kinds if kind in counts)


def cad_fit_text(cad: Mapping[str, Any]) -> str:
    count = cad["n_equal_fits"]
    ways = "" if count == 1 else f", in {count or 'many'} equally good ways"
    return f"{cad['file']}, in {cad['unit']}, fits within {size_text(cad['misfit_um']['rms'])} µm RMS{ways}"
