"""Tables of stress-controlled tests, each with the size of its defect."""

import numpy as np
import pandas as pd

from porelife._core import LOCATIONS, STRESSES, InputError, option
from porelife.io.tables._cyclic_tests import RATE_KEYS, STRAIN_KEYS
from porelife.io.tables._headings import parse_heading
from porelife.io.tables._lives import lives_in, unmarked_run_outs
from porelife.io.tables._pore_headings import SQRT_AREA
from porelife.io.tables._table import Table

_STRESS_KEYS = {name: (key := parse_heading(name).key, key.removesuffix("mpa")) for name in STRESSES}


TEST_KEYS = (*(key for keys in _STRESS_KEYS.values() for key in keys), *STRAIN_KEYS, *RATE_KEYS, "ratio", "r")


def fatigue_tests(table: Table, step_tests: bool) -> tuple[pd.DataFrame, list[str]]:
    stresses = {name: column for name, keys in _STRESS_KEYS.items() if (column := table.find(*keys))}
    ratio_column = table.find("ratio", "r", "loadratio", "stressratio")
    size_column = table.find("sqrtareaeff", *SQRT_AREA)
    if not (stresses and ratio_column and size_column):
        raise InputError(
            f"{table.name} needs one of {', '.join(STRESSES)}, and ratio and sqrt_area_um. "
            f"It has {table.listed}. Say which is which with {option('column', 'NAME=HEADER')}."
        )
    kind, column = next(iter(stresses.items()))
    ratio = table.numbers(ratio_column)
    size_um = table.micrometres(size_column)
    if (table.headings[column].unknown_unit or "mpa").lower() != "mpa":
        raise InputError(f"{table.name}, column {column}: stresses are in MPa. Convert the column.")
    stress_mpa = table.numbers(column)
    warnings = []
    table.refuse(~(stress_mpa > 0) | np.isinf(stress_mpa), column, "Give a stress above 0.")
    table.refuse(~(ratio < 1), ratio_column, "Give a load ratio under 1.")
    table.refuse((size_um < 0) | np.isinf(size_um), size_column, "Give a size, or 0 for no defect.")
    location = np.full(len(ratio), "surface", object)
    if placed := table.find("location"):
        table.refuse(
            ~np.isin(location := table.words(placed), LOCATIONS) & (size_um > 0),
            placed,
            "Write surface, subsurface or internal.",
        )
    else:
        warnings.append(
            "The table has no location, so every defect counts as a surface one. "
            "Internal ones among them would make the threshold too high, and the lives too long."
        )
    if (alloy := table.find("material", "alloy")) and len(set(table.words(alloy)) - {""}) > 1:
        warnings.append(
            f"The column {alloy!r} names several materials, which are fitted as one. Check that they are."
        )
    lives = None if step_tests else lives_in(table)
    if not (lives or step_tests):
        raise InputError(
            f"{table.name} has no column cycles, only {table.listed}. Say which it is with "
            f"{option('column', 'cycles=HEADER')}, or add {option('step_tests', True)} if each stress is a "
            "fatigue limit."
        )
    cycles, runout = lives or (np.full(len(ratio), np.nan), np.zeros(len(ratio), bool))
    warnings += unmarked_run_outs(cycles, runout)
    range_mpa = stress_mpa * {STRESSES[0]: 1 - ratio, STRESSES[1]: 1, STRESSES[2]: 2}[kind]
    tests = pd.DataFrame(
        {
            "row": table.cells.index,
            "stress_range_mpa": range_mpa,
            "ratio": ratio,
            "sqrt_area_um": size_um,
            "location": location,
            "cycles": cycles,
            "runout": runout,
        }
    )
    complete = ~np.isnan(size_um) & (~np.isnan(cycles) if lives else True)
    if not complete.all():
        warnings.append(f"{(~complete).sum()} rows lack a size or a life, and are left out.")
    return tests[complete].reset_index(drop=True), warnings
