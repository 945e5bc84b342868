"""What a table says of each pore's extent and place, beside its √area."""

import numpy as np
import pandas as pd

from porelife._core import Array
from porelife.io.tables._pore_tables import (
    SQRT_AREA,
    calibrated,
    centres_of,
    ligament_column,
    sphere_diameters,
)
from porelife.io.tables._table import Table

_LONGEST = (
    "feretmax",
    "maxferet",
    "maxferetdiameter",
    "feretdiameter",
    "length3d",
    "longestdiameter",
    "diameter",
)


def listed_shapes(table: Table) -> pd.DataFrame:
    """NaN where the table is silent. A row of several pores says nothing of any one."""
    table, _ = calibrated(table)
    unknown = np.full(len(table.cells), np.nan)

    def lengths_um(*keys: str) -> Array:
        column = table.find(*keys)
        if not column or not (table.headings[column].unit or table.dialect.length_unit):
            return unknown
        values = table.micrometres(column)
        table.refuse(values < 0, column, "Give a length of 0 or more.")
        return values

    centres_um = centres_of(table, [])
    spheres_um = sphere_diameters(table)
    shapes = pd.DataFrame(
        {
            "sqrt_area_um": lengths_um(*SQRT_AREA[:-1]),
            "longest_um": lengths_um(*_LONGEST),
            "equivalent_um": unknown if spheres_um is None else spheres_um,
            **{
                f"{name}_um": unknown if centres_um is None else centres_um[:, axis]
                for axis, name in enumerate("zyx")
            },
        }
    )
    if column := table.find("npores"):
        shapes[table.numbers(column) > 1] = np.nan
    ligament = ligament_column(table)
    return shapes.assign(depth_um=table.micrometres(ligament) if ligament else unknown)
