"""Tables of strain-controlled tests, and of crack growth rates."""

import re

import numpy as np
import pandas as pd

from porelife._core import InputError
from porelife.io.tables._lives import lives_in
from porelife.io.tables._spectra import stresses_mpa
from porelife.io.tables._table import Table

STRAIN_KEYS = ("strainamplitudepct", "strainamplitude")
RATE_KEYS = tuple(name + unit for name in ("growth", "dadn") for unit in ("mpercycle", "mmpercycle", ""))
_RATIO_KEYS = ("ratio", "r", "loadratio", "stressratio", "strainratio")
_METRES = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "nm": 1e-9}


def strain_tests(table: Table) -> pd.DataFrame:
    column = str(table.find(*STRAIN_KEYS))
    stress = table.find("stressamplitudempa", "stressamplitude")
    if not stress:
        raise InputError(
            f"{table.name} needs stress_amplitude_mpa, of each test's stable loop. It has {table.listed}."
        )
    unit = (table.headings[column].unknown_unit or "").lower()
    percent = table.headings[column].key.endswith("pct") or "%" in column
    if not percent and unit not in ("", "mm/mm", "m/m"):
        raise InputError(f"{table.name}, column {column}: give strains in %, or as plain numbers.")
    strain = table.numbers(column) / (100 if percent else 1)
    amplitude_mpa = stresses_mpa(table, stress)
    table.refuse(
        ~((strain > 0) & (strain < 0.1)),
        column,
        "Give a strain from 0 to 10 %. For per cent, put % in the heading.",
    )
    table.refuse(amplitude_mpa <= 0, stress, "Give an amplitude above 0.")
    if ratio := table.find(*_RATIO_KEYS):
        table.refuse(
            table.numbers(ratio) != -1, ratio, "These constants come from fully reversed tests, at -1."
        )
    cycles, runout = lives_in(table) or (np.nan, False)
    values = {
        "strain_amplitude": strain,
        "stress_amplitude_mpa": amplitude_mpa,
        "cycles": cycles,
        "runout": runout,
    }
    return pd.DataFrame({"row": table.cells.index, **values})


def rate_column(table: Table) -> str | None:
    """A unit such as [mm/cycle] is too long for a heading's own, and ends up in its key."""
    return table.find(
        *RATE_KEYS,
        *(f"{name}{unit}cycle" for name in ("growth", "dadn") for unit in ("m", "mm", "um", "μm", "nm")),
    )


def growth_tests(table: Table) -> pd.DataFrame:
    rate = str(rate_column(table))
    ratio = table.find(*_RATIO_KEYS)
    driving = table.find(
        *(name + unit for name in ("deltak", "δk", "dk") for unit in ("mpasqrtm", "mpasqrt", ""))
    )
    if not (driving and ratio):
        raise InputError(
            f"{table.name} needs delta_k_mpa_sqrt_m and ratio beside its rates. It has {table.listed}."
        )
    if not re.search(r"mpa[\W_]*(sqrt|√)[\W_]*m\W*$", driving.lower()):
        raise InputError(f"{table.name}, column {driving}: give ΔK in MPa√m, and say so in the heading.")
    unit = re.search(r"(?<![a-zµ])([nuµm]?m)[\s_]*(/|per)[\s_]*cyc", rate.lower().replace("μ", "µ"))
    if not unit:
        raise InputError(
            f"{table.name}, column {rate}: it has no unit. Add one such as [mm/cycle] to the heading."
        )
    columns = {
        "delta_k_mpa_sqrt_m": table.numbers(driving),
        "growth_m_per_cycle": table.numbers(rate) * _METRES[unit[1]],
    }
    for column, values in zip((driving, rate), columns.values(), strict=True):
        table.refuse(~(values > 0) | np.isinf(values), column, "Give a number above 0.")
    ratios = table.numbers(ratio)
    table.refuse(~((ratios >= -2) & (ratios < 1)), ratio, "Give a load ratio from -2 to under 1.")
    if (alloy := table.find("alloy")) and table.cells[alloy].nunique() > 1:
        raise InputError(f"{table.name} has rates of several alloys. Keep those of one.")
    tests = pd.DataFrame({"row": table.cells.index, **columns, "ratio": ratios})
    curve = table.find("curve", "curveid", "specimen", "specimenid", "sample", "test")
    return tests.assign(curve=table.words(curve)) if curve else tests
