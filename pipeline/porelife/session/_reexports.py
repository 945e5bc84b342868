"""What the widgets need from the packages below, which they may not import themselves."""

from porelife._core import (
    STRESSES,
    Array,
    Box,
    Format,
    LazyVolume,
    Voxels,
    axis_text,
    counted,
    cycles_text,
    error_message,
    login_name,
    size_text,
    typed_number,
    verdict_lines,
    words,
    yes_no,
)
from porelife.fatigue import LOWEST_LIFE, life_models
from porelife.fractography import Lasso
from porelife.io import micrometres_per
from porelife.io.micrographs import open_micrograph
from porelife.io.volumes import is_single_image
from porelife.plot import GROWTH, HULL, LIGAMENT, NEIGHBOUR, OTHER_READING, OUTLINE
from porelife.results import (
    REVIEWED,
    TONE_COLOURS,
    fracture_outcome,
    is_result,
    key_facts,
    read_layers,
    shipped_cards,
    with_shown_safety_factor,
    write_job,
)
from porelife.results.review import with_shown_marks
from porelife.settings import BUILT_IN_FIELDS, CYCLE, MODEL_OPTIONS, layered
from porelife.simulate import demo_scene

__all__ = [
    "BUILT_IN_FIELDS",
    "CYCLE",
    "GROWTH",
    "HULL",
    "LIGAMENT",
    "LOWEST_LIFE",
    "MODEL_OPTIONS",
    "NEIGHBOUR",
    "OTHER_READING",
    "OUTLINE",
    "REVIEWED",
    "STRESSES",
    "TONE_COLOURS",
    "Array",
    "Box",
    "Format",
    "Lasso",
    "LazyVolume",
    "Voxels",
    "axis_text",
    "counted",
    "cycles_text",
    "demo_scene",
    "error_message",
    "fracture_outcome",
    "is_result",
    "is_single_image",
    "key_facts",
    "layered",
    "life_models",
    "login_name",
    "micrometres_per",
    "open_micrograph",
    "read_layers",
    "shipped_cards",
    "size_text",
    "typed_number",
    "verdict_lines",
    "with_shown_marks",
    "with_shown_safety_factor",
    "words",
    "write_job",
    "yes_no",
]
