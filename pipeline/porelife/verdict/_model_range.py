"""Whether the deciding models have evidence for this defect, load and porosity."""

from collections.abc import Iterator

import numpy as np

from porelife._core import Doubt, counted, option
from porelife.fatigue import Flaws, at_top_of_band
from porelife.verdict._evidence import Evidence
from porelife.verdict._scope import out_of_scope

_BY_TESTS = "Judge it by its strength in tests."


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    case, scan, defects = evidence.case, evidence.scan, evidence.defects
    assert case is not None
    if scope := out_of_scope(defects, scan):
        yield Doubt("model-range", scope, _BY_TESTS, True)
    elif scan and defects["sqrt_area_eff_um"].max() > scan.largest_defect_um():
        yield Doubt("model-range", "A defect takes up over a quarter of the section.", _BY_TESTS, True)
    if case.material.illustrative:
        yield Doubt(
            "model-range", "The material card is only illustrative.", "Use a card of measured constants."
        )
    seen = case.unproven(at_top_of_band(defects))
    for why, rows in seen.items():
        yield _with_lead(f"{counted(int(rows.sum()), 'defect', 'defects')} cannot be cleared.", why)
    for why in case.unproven(Flaws(np.array([evidence.detection_limit_um or 0.0]))):
        if why not in seen:
            yield _with_lead("A surface defect that was not seen cannot be cleared.", why)
    if case.is_past_yield:
        message = f"The peak stress is over the yield strength of {case.material.yield_mpa:.0f} MPa."
        yield Doubt(
            "model-range", message, f"Lower the load, or use {option('life_model', 'delta-j')}.", True
        )
    yield "The load, the sizes and the porosity are within the range of the models."


def _with_lead(lead: str, why: str) -> Doubt:
    doubt = Doubt.from_text("model-range", why)
    return Doubt(doubt.check, f"{lead} {doubt.message}", doubt.next_step)
