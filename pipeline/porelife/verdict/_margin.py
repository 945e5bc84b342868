"""Whether every defect's safe life is enough and every limit is met, at the top of the size bands."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from porelife._core import Array, Doubt, counted, cycles_text
from porelife.fatigue import LoadCase, at_top_of_band, has_bands
from porelife.verdict._cad import lost_metal_doubts
from porelife.verdict._evidence import Evidence, defect_name, is_short_of_margin
from porelife.verdict._limits import Reading

_LIGHTEN = "Lower the load or the design life"


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    if evidence.scan:
        yield from lost_metal_doubts(evidence.scan)
    if evidence.case and evidence.defects["killer"].any() and not evidence.sure_defects["killer"].any():
        yield Doubt("margin", "A speck that may be noise would be a killer.", "Rescan with less noise.")
    elif evidence.case:
        yield from _under_load(evidence.defects, evidence.case)
    for reading in evidence.readings:
        if reading.status != "met":
            yield _short_of_limit(reading, is_scan=evidence.scan is not None)
    if evidence.readings:
        yield "Every limit is met at the top of the size bands."


def _short_of_limit(reading: Reading, *, is_scan: bool) -> Doubt:
    if reading.status == "exceeded":
        return Doubt("margin", reading.breach_text, "Repair or scrap the part.", True)
    if np.isnan(reading.worst):
        return Doubt("margin", f"The {reading.title} is not known.", reading.lack)
    message = (
        f"The {reading.title} could be {reading.text(reading.worst)}, where {reading.limit_text} is allowed."
    )
    step = (
        "Rescan with smaller voxels, and with every pore whole in view."
        if is_scan
        else "Assess the scan itself."
    )
    return Doubt("margin", message, step)


def _under_load(defects: pd.DataFrame, case: LoadCase) -> Iterator[Doubt | str]:
    killers = defects["killer"].to_numpy(bool)
    if killers.any():
        count = counted(int(killers.sum()), "defect is a killer", "defects are killers")
        yield Doubt("margin", f"{count}.", f"{_LIGHTEN}, or remove the defects.", True)
        return
    yield from _possible_killers(defects, case)
    short = is_short_of_margin(defects, case) & ~defects["possible_killer"].to_numpy(bool)
    if short.any():
        count = counted(int(short.sum()), "defect is", "defects are")
        message = f"No defect is a killer, but {count} short of the margin. {_worst(defects, case, short)}"
        yield Doubt("margin", message, f"{_LIGHTEN}, or fit a card to tests of your own material.", True)
    yield "Every defect's safe life is enough."


def _possible_killers(defects: pd.DataFrame, case: LoadCase) -> Iterator[Doubt]:
    possible = defects["possible_killer"].to_numpy(bool)
    in_field = "outside_field" in defects
    if in_field:
        possible = possible & ~defects["outside_field"].to_numpy(bool)
    if not possible.any():
        return
    causes = []
    if has_bands(defects):
        cause = "cut off by the edge of the scan could be large enough to kill"
        causes.append((defects["truncated"].to_numpy(bool), cause, "Scan that place whole."))
    if has_bands(defects) or in_field:
        cause = "would kill at the top of the size band" + ", with the stress near the rim" * in_field
        causes.append((case.kills(at_top_of_band(defects)), cause, "Rescan with smaller voxels."))
    cause = "may be too sharp or too large for a notch model, and could kill as a crack"
    causes.append((possible, cause, "Use a model of crack growth."))
    for applies, cause, step in causes:
        if count := int((possible & applies).sum()):
            yield Doubt("margin", f"{counted(count, 'defect', 'defects')} {cause}.", step)
        possible = possible & ~applies


def _worst(defects: pd.DataFrame, case: LoadCase, short: Array) -> str:
    highest = at_top_of_band(defects)
    where = " at the top of its size band" if has_bands(defects) else ""
    if not case.safe.kills(highest)[short].any():
        row, why = int(short.argmax()), "may be sharper or larger than it is measured"
    elif case.judges_by_life:
        lives = np.where(short, case.safe.life_cycles(highest), np.inf)
        row = int(lives.argmin())
        why = f"has a safe life of {cycles_text(lives[row])} cycles{where}"
        why += f", against a design life of {case.design_life:,.0f}"
    else:
        factors = np.where(short, case.safety_factor(highest), np.inf)
        row = int(factors.argmin())
        why = (
            f"has a safety factor of {factors[row]:.2f}{where}, and endless life needs {case.limit_factor:g}"
        )
    return f"The worst, {defect_name(defects.iloc[row])}, {why}."
