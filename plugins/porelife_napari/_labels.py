"""What the window calls each setting, on its forms and in the library's messages."""

import re
from typing import NamedTuple

from porelife.session import error_message


class Words(NamedTuple):
    label: str
    tip: str
    hint: str = ""  # stands in the field while it is empty


_NO_LIMIT = "no limit"
WORDS = {
    "voxel_um": Words(
        "Voxel size, µm", "One number, or three as Z,Y,X, with a point for decimals.", "V, or Z,Y,X"
    ),
    "load_axis": Words(
        "Load along", "The direction of the stress: z, y, x, or a vector Z,Y,X. z counts the slices."
    ),
    "sensitivity": Words("Sensitivity", "A value over 1 finds fainter pores, and also more noise."),
    "hv": Words(
        "Hardness, HV", "The Vickers hardness of your part. It refines the card of a whole alloy.", "optional"
    ),
    "microstructure_um": Words(
        "Microstructure, µm",
        "The microstructural length, such as the grain size. A hardness without a card needs it.",
    ),
    "ratio": Words("Ratio R", "The load ratio: minimum stress over maximum stress.", "0.1, -1…"),
    "design_life": Words("Design life", "The number of cycles that the part must survive.", "endless"),
    "life_model": Words(
        "Life model",
        "The model that decides the life. By default, the most cautious one that suits card and defect.",
    ),
    "cad": Words(
        "CAD model",
        "The part's model as STL, 3MF or OBJ, in any pose. The scan is compared with it.",
        "no model",
    ),
    "cad_unit": Words("Unit of the model", "The model's unit of length. Only a 3MF file states its own."),
    "machining_allowance_um": Words(
        "Machining allowance, µm",
        "The depth that will be taken off the outer surface. The part is judged without it.",
        "none",
    ),
    "measured_sv_um": Words(
        "Deepest valley, µm",
        "Sv or Rv, from a profilometer. It covers valleys that are too fine for the scan.",
        "not measured",
    ),
    "max_pore_diameter_um": Words(
        "Largest pore, µm", "The largest diameter that a pore may have.", _NO_LIMIT
    ),
    "pore_diameter": Words("Diameter means", "What your specification means by the diameter of a pore."),
    "max_porosity_pct": Words(
        "Most porosity, %", "The volume of the pores, over that of the part.", _NO_LIMIT
    ),
    "max_sqrt_area_um": Words(
        "Largest √area, µm", "The largest effective √area that a defect may have.", _NO_LIMIT
    ),
    "max_near_surface_um": Words(
        "Largest √area near the surface, µm",
        "The largest effective √area of a defect near the surface. It needs the depth below.",
        _NO_LIMIT,
    ),
    "near_surface_depth_um": Words(
        "Depth that counts as near, µm", "A defect is near the surface if its edge comes within this depth."
    ),
    "min_spacing_um": Words(
        "Least gap between pores, µm", "The gap is measured from edge to edge.", _NO_LIMIT
    ),
    "counted_from_um": Words(
        "Count pores from, µm",
        "The diameter of the smallest pore that your specification counts for spacing and porosity.",
        "every pore found",
    ),
    "waived_by": Words("Waived by", "The person who answers for the waivers.", "your login name"),
    "part_number": Words("Part number", "The number of the part or its drawing, for the report."),
    "serial_number": Words("Serial number", "The serial number of this one part, for the report."),
    "order_number": Words("Order number", "The number of the order, for the report."),
    "customer": Words("Customer", "Whom the report is for."),
    "operator": Words("Operator", "Who made the scan, for the report."),
    "machine": Words("Machine", "The scanner, for the report."),
    "logo": Words("Logo", "A PNG or JPEG picture for the head of the report.", "no logo"),
    "pdf": Words(
        "Also write the report as a PDF", "Writes report.pdf, with numbered A4 pages and lines to sign."
    ),
    "plate_mm": Words(
        "Plate size, mm", "The size of the build plate as X,Y, or one number for a square.", "X,Y"
    ),
    "plate_origin": Words("Positions count from", "The point of the plate where x_mm and y_mm are zero."),
    "gas_flow": Words("Gas flows to", "+x, -x, +y, -y, or degrees from +x.", "such as -y"),
    "recoater": Words("Recoater moves to", "+x, -x, +y, -y, or degrees from +x.", "such as +x"),
    "name": Words("Name of the card", "Reports show the material under this name.", "after the table"),
    "step_tests": Words("These are step tests", "Each stress in the table is a fatigue limit."),
    "walker_exponent": Words(
        "Walker's exponent", "From 0 to 1. Tests without a defect need it if they are all at one load ratio."
    ),
    "modulus_mpa": Words("Young's modulus, MPa", "Strain-controlled tests need it."),
    "poisson_ratio": Words("Poisson's ratio", "Strain-controlled tests need it."),
    "constraint_factor": Words(
        "Constraint factor", "Newman's α, from 1 to 3. A table of growth rates needs it for the ΔJ model."
    ),
    "final_crack_um": Words(
        "Final crack, µm", "The crack's depth at fracture. A table of growth rates needs it for the ΔJ model."
    ),
    "decimal": Words("Decimal mark", "It is needed only where the table leaves it open."),
    "sheet": Words("Sheet", "Which sheet of a workbook holds the table."),
}
LOAD_KINDS = {
    "stress_max_mpa": "Maximum stress",
    "stress_range_mpa": "Stress range",
    "stress_amplitude_mpa": "Stress amplitude",
    "strain_amplitude_pct": "Strain amplitude",
}
_LABELS = (
    {name: each.label for name, each in WORDS.items()}
    | LOAD_KINDS
    | {"material": "Material", "roi_box": "Region of interest"}
)
# As the library names a setting for a Python caller: `ratio=`, `cad=FILE` or `pdf=True`.
_KEYWORD = re.compile(rf"(?<![\w/\\])({'|'.join(_LABELS)})=(?:True\b|[A-Z]+\b)?(?![\w\"({{-])")


def in_window_words(message: str) -> str:
    """A setting is named by its label. One that has no field keeps the name that it has in a job file."""
    labelled = _KEYWORD.sub(lambda found: f"“{_LABELS[found[1]]}”", message)
    return labelled.replace(" (see `porelife materials`)", "")


def window_message(error: Exception) -> str:
    return in_window_words(error_message(error))
