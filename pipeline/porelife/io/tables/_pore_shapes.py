"""What a table says of each pore's extent and place, beside its √area."""

import numpy as np
import pandas as pd

from porelife.io.tables._pore_headings import LONGEST, SPECIMEN_KEYS, SQRT_AREA
from porelife.io.tables._pore_sizes import sphere_diameters, stated
from porelife.io.tables._pore_tables import calibrated, centres_of, ligament_column
from porelife.io.tables._table import Table


def listed_shapes(table: Table) -> pd.DataFrame:
    """NaN where the table is silent. A row of several pores says nothing of any one."""
    table, _ = calibrated(table)
    unknown = np.full(len(table.cells), np.nan)
    centres_um = centres_of(table, [])
    spheres_um = sphere_diameters(table)
    shapes = pd.DataFrame(
        {
            "sqrt_area_um": stated(table, SQRT_AREA[:-1]),
            "longest_um": stated(table, LONGEST),
            "equivalent_um": unknown if spheres_um is None else spheres_um,
            **{
                f"{name}_um": unknown if centres_um is None else centres_um[:, axis]
                for axis, name in enumerate("zyx")
            },
        }
    )
    is_merged = stated(table, ("npores",), 0) > 1
    shapes[is_merged] = np.nan
    ligament, cut, specimen = ligament_column(table), table.find("truncated"), table.find(*SPECIMEN_KEYS[:-1])
    return shapes.assign(
        depth_um=table.micrometres(ligament) if ligament else unknown,
        truncated=np.isin(table.words(cut), ["true", "1", "yes"]) if cut else False,
        specimen=pd.factorize(table.words(specimen))[0] if specimen else 0,
        merged=is_merged,
    )
