"""The settings of `scan` and `assess`, many of which the other commands share."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from porelife._core import STRESSES, CheckName
from porelife.fatigue import LIFE_MODEL_NAMES, LOWEST_LIFE
from porelife.settings._declaration import About, Group, declared_in
from porelife.settings._groups import (
    CAD,
    DEFECT_RULES,
    JUDGED,
    LIMITING,
    LOADING,
    MACHINING,
    MODELS,
    RAW_FILES,
    SCANS,
    SEGMENTING,
    SIZED,
    STRESS_FIELD,
    TABLES,
    VERDICT,
    VOLUMES,
)
from porelife.settings._identity import IdentitySettings
from porelife.settings._limits import LimitSettings, ZoneSettings
from porelife.settings._parsing import (
    Axis,
    Count,
    Number,
    PathText,
    Positive,
    Span,
    card_name,
    parse_box,
    parse_mapping,
    parse_side,
    parse_transform,
    parse_unit_name,
    parse_voxel,
    three_items,
)

BUILT_IN_FIELDS = ("bending", "rotating-bending", "gauge")
_SOLVED = (*JUDGED, "solve")
_AXIS_FORM = "z|y|x|Z,Y,X"
_READ_TABLES = (*SCANS, *TABLES.functions)
_PLACED = (*DEFECT_RULES.functions, "risk")

Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
NonNegative = Annotated[float, Field(ge=0)]
VoxelSize = Annotated[tuple[Positive, Positive, Positive], BeforeValidator(parse_voxel)]
VoxelBox = Annotated[tuple[Span, Span, Span], BeforeValidator(parse_box)]
Cylinder = Annotated[
    tuple[Positive, Positive, NonNegative],
    BeforeValidator(lambda value: three_items(value, "DIAMETER,LENGTH,OFFSET")),
]
VolumeShape = Annotated[
    tuple[Count, Count, Count], BeforeValidator(lambda value: three_items(value, "Z,Y,X"))
]


class CommonSettings(IdentitySettings, LimitSettings):
    voxel_um: Annotated[
        VoxelSize | None,
        About(
            SEGMENTING,
            "Voxel size. A table needs it only for columns in voxels.",
            "µm",
            "V|Z,Y,X",
            (*VOLUMES, "read_volume", "segment_pores"),
            "from the file",
        ),
    ] = None
    method: Annotated[
        Literal["local", "iso50", "otsu", "fixed", "labels"],
        About(SEGMENTING, "By local contrast, by a global threshold, or from a volume that is a pore mask."),
    ] = "local"
    threshold: Annotated[
        float | None,
        About(SEGMENTING, "Grey value under which a voxel is pore. It implies the method fixed."),
    ] = None
    sensitivity: Annotated[
        float, Field(ge=0.25, le=2), About(SEGMENTING, "From 0.25 to 2. A value over 1 finds fainter pores.")
    ] = 1.0
    min_voxels: Annotated[Count, About(SEGMENTING, "The smallest pore that is kept.", "voxels")] = 22
    roi_box: Annotated[
        VoxelBox | None,
        About(SEGMENTING, "Region of interest, without the upper ends.", "voxels", "Z0:Z1,Y0:Y1,X0:X1"),
    ] = None
    roi_cylinder_um: Annotated[
        Cylinder | None,
        About(
            SEGMENTING,
            "Region of interest on the axis of a part that stands along z: its diameter, its length, and "
            "its offset from the part's first end.",
            "µm",
            "D,L,OFFSET",
        ),
    ] = None
    pore_mask: Annotated[
        PathText | None,
        About(
            SEGMENTING,
            "Pores or labels from another tool, on the scan's grid. The scan still gives the surface.",
            is_path=True,
            typed="PathArgument | ArrayLike",
        ),
    ] = None
    roughness_cutoff_um: Annotated[
        Positive,
        About(
            SEGMENTING,
            "Waves that are shorter count as roughness, and longer ones as the part's form.",
            "µm",
        ),
    ] = 1600.0
    pod: Annotated[
        bool | None,
        About(
            SEGMENTING,
            "Measure the probability of detection, with simulated flaws in this scan.",
            otherwise="off",
        ),
    ] = None
    invert: Annotated[bool | None, About(SEGMENTING, "Metal is darker than air.", otherwise="found out")] = (
        None
    )

    cad: Annotated[
        PathText | None,
        About(
            CAD,
            "The part's model as STL, 3MF or OBJ, in any pose. The scan is compared with it.",
            is_path=True,
        ),
    ] = None
    cad_unit: Annotated[
        Literal["um", "mm", "cm", "m", "in"] | None,
        BeforeValidator(parse_unit_name),
        About(CAD, "The model's unit of length. Only a 3MF file states its own.", typed="str"),
    ] = None
    meshes: Annotated[
        bool | None, About(CAD, "Write the part's surface and its defects as PLY files.", otherwise="off")
    ] = None

    shape: Annotated[
        VolumeShape | None, About(RAW_FILES, "Size of raw data, slices first.", "voxels", "Z,Y,X")
    ] = None
    dtype: Annotated[
        Literal["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"] | None,
        About(RAW_FILES, "Type of raw data."),
    ] = None
    byte_order: Annotated[
        Literal["little", "big"] | None, About(RAW_FILES, "Byte order of raw data.", otherwise="little")
    ] = None
    header_bytes: Annotated[
        int | None, Field(ge=0), About(RAW_FILES, "What to skip before raw data.", "bytes")
    ] = None
    dataset: Annotated[str | None, About(RAW_FILES, "Which volume, where the file holds several.")] = None

    column: Annotated[
        Annotated[dict[str, str], BeforeValidator(lambda value: parse_mapping(value))] | None,
        About(
            TABLES,
            "Which column is which.",
            form="NAME=HEADER",
            repeats=True,
            typed="Mapping[str, str] | Sequence[str]",
        ),
    ] = None
    length_unit: Annotated[
        Literal["nm", "um", "mm", "cm", "m", "voxel"] | None,
        About(TABLES, "For columns without a unit.", functions=("assess", "extremes", "calibrate")),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        About(TABLES, "Decimal mark, where the table leaves it open.", functions=(*_READ_TABLES, "solve")),
    ] = None
    encoding: Annotated[
        str | None,
        About(TABLES, "Code page of a text that is not Unicode.", functions=_READ_TABLES, otherwise="cp1252"),
    ] = None
    sheet: Annotated[str | None, About(TABLES, "Which sheet of a workbook.", functions=_READ_TABLES)] = None

    load_axis: Annotated[
        Axis,
        About(
            LOADING,
            "Direction of the stress in the scan.",
            "",
            _AXIS_FORM,
            (*VOLUMES, *SIZED, "solve"),
            "z, or the result's",
        ),
    ] = (1.0, 0.0, 0.0)
    build_axis: Annotated[
        Axis,
        About(
            DEFECT_RULES,
            "Build direction. It only sets the angles in pores.csv.",
            "",
            _AXIS_FORM,
            (*VOLUMES, "measure_pores"),
            "z",
        ),
    ] = (1.0, 0.0, 0.0)
    merge: Annotated[bool, About(DEFECT_RULES, "Join close pores into one defect.")] = True
    width_rule: Annotated[
        Literal["gap", "sqrt_area"], About(DEFECT_RULES, "What counts as a pore's width.", functions=_PLACED)
    ] = "gap"
    location_rule: Annotated[
        Literal["ligament", "radius"],
        About(DEFECT_RULES, "What makes a defect subsurface.", functions=_PLACED),
    ] = "ligament"
    sweep: Annotated[
        bool, About(DEFECT_RULES, "Count the ligament of a subsurface defect.", functions=_PLACED)
    ] = True
    shallow_cap: Annotated[bool, About(DEFECT_RULES, "Cap a long surface flaw at √10 times its depth.")] = (
        True
    )

    material: Annotated[
        Annotated[str, BeforeValidator(card_name)] | None,
        About(
            LOADING,
            "A card from `porelife materials`, or your own. In a fit, it gives what the tests cannot.",
            form="NAME|FILE",
            functions=(*_SOLVED, "calibrate"),
            is_path=True,
            typed="PathArgument | Material",
        ),
    ] = None
    hv: Annotated[
        Positive | None,
        About(
            LOADING,
            "Vickers hardness. It refines the card of a whole alloy, or stands in place of a card.",
            "HV",
        ),
    ] = None
    microstructure_um: Annotated[
        Positive | None, About(LOADING, "Microstructural length, for a hardness without a card.", "µm")
    ] = None
    stress_max_mpa: Annotated[
        Positive | None, About(LOADING, "Maximum stress of the cycle.", "MPa", functions=_SOLVED)
    ] = None
    stress_range_mpa: Annotated[
        Positive | None, About(LOADING, "Or its range: maximum less minimum.", "MPa", functions=_SOLVED)
    ] = None
    stress_amplitude_mpa: Annotated[
        Positive | None, About(LOADING, "Or its amplitude: half the range.", "MPa", functions=_SOLVED)
    ] = None
    ratio: Annotated[
        float | None,
        About(
            LOADING, "Load ratio R: minimum over maximum stress. Every stress needs it.", functions=_SOLVED
        ),
    ] = None
    design_life: Annotated[
        float | None,
        Field(ge=1),
        About(LOADING, "What the part must survive.", "cycles", otherwise="endless"),
    ] = None
    life_model: Annotated[
        Literal[LIFE_MODEL_NAMES],  # type: ignore[valid-type]
        About(MODELS, "The model that decides; lower takes the lowest life of those that suit the defect."),
    ] = LOWEST_LIFE
    life_factor: Annotated[
        Number, Field(ge=1), About(LOADING, "The safe life is the life over this factor.")
    ] = 4.0
    limit_factor: Annotated[
        Number | None,
        Field(ge=1),
        About(
            LOADING,
            "For the safe life, the fatigue limit is divided by this factor.",
            otherwise="1.25 if it is measured, else 2",
        ),
    ] = None
    detection_limit_um: Annotated[
        Positive | None,
        About(
            LOADING,
            "√area that the inspection is known to find. "
            "For a scan, the larger of this and its own limit holds.",
            "µm",
            functions=VOLUMES,
        ),
    ] = None
    strain_amplitude_pct: Annotated[
        Positive | None,
        Field(le=20),
        About(LOADING, "Strain amplitude, in place of a stress. The ratio is then that of strain.", "%"),
    ] = None
    spectrum: Annotated[
        PathText | None,
        About(LOADING, "A table of load blocks or a time history, in place of a stress.", is_path=True),
    ] = None
    residual_stress_mpa: Annotated[
        Number | None, About(LOADING, "A steady stress that is added to the load.", "MPa", functions=_SOLVED)
    ] = None

    notch_rule: Annotated[
        Literal["neuber", "glinka"] | None,
        About(MODELS, "For notch: the rule for the local stress.", otherwise="neuber"),
    ] = None
    notch_life: Annotated[
        Literal["swt", "walker"] | None,
        About(MODELS, "For notch: the rule for the mean stress.", otherwise="swt"),
    ] = None
    closure: Annotated[
        Literal["vormwald", "mcclung"] | None,
        About(MODELS, "For delta-j: the rule for crack closure.", otherwise="vormwald"),
    ] = None
    crack_shape: Annotated[
        Literal["murakami", "surface", "round-bar"] | None,
        About(MODELS, "For delta-j: the crack's geometry factor.", otherwise="murakami"),
    ] = None
    bar_diameter_mm: Annotated[Positive | None, About(MODELS, "Diameter of the round bar.", "mm")] = None
    damage_rule: Annotated[
        Literal["growth", "miner"] | None,
        About(MODELS, "For a spectrum: block by block, or by Miner's sum.", otherwise="growth"),
    ] = None

    zones: Annotated[
        dict[Reason, ZoneSettings] | None,
        About(
            LIMITING,
            "Named boxes of the part, each with its own limits. Only in a job file or in Python.",
            has_flag=False,
            typed="Mapping[str, Mapping[str, object]]",
        ),
    ] = None

    machining_allowance_um: Annotated[
        Annotated[float, Field(ge=0, allow_inf_nan=False)] | None,
        About(
            MACHINING,
            "The depth that will be taken off the outer surface. The part is judged without it.",
            "µm",
        ),
    ] = None

    measured_sv_um: Annotated[
        Positive | None,
        About(
            VERDICT,
            "The deepest valley, Sv or Rv, by a profilometer. It covers valleys too fine for the scan.",
            "µm",
        ),
    ] = None
    waive: Annotated[
        Annotated[
            dict[CheckName, Reason], BeforeValidator(lambda value: parse_mapping(value, "CHECK=REASON"))
        ]
        | None,
        About(
            VERDICT,
            "Accept the part though this check does not pass, and say why. It never lifts a reject.",
            form="CHECK=REASON",
            repeats=True,
            typed="Mapping[str, str] | Sequence[str]",
        ),
    ] = None
    waived_by: Annotated[
        str | None, About(VERDICT, "Who answers for the waivers.", otherwise="your login name")
    ] = None

    stress_field: Annotated[
        PathText | None,
        About(
            STRESS_FIELD,
            f"A finite-element result; or {', '.join(BUILT_IN_FIELDS)} or uniform.",
            form="FILE|NAME",
            is_path=True,
        ),
    ] = None
    field_length_unit: Annotated[
        Literal["um", "mm", "cm", "m", "in"] | None,
        BeforeValidator(parse_unit_name),
        About(STRESS_FIELD, "The file's unit of length.", typed="str"),
    ] = None
    field_stress_unit: Annotated[
        Literal["pa", "kpa", "mpa", "gpa", "psi", "ksi"] | None,
        BeforeValidator(parse_unit_name),
        About(STRESS_FIELD, "The file's unit of stress, in any letter case.", typed="str"),
    ] = None
    field_tensor: Annotated[
        str | None, About(STRESS_FIELD, "Which array is the stress, where there are several.")
    ] = None
    field_minimum: Annotated[
        str | None, About(STRESS_FIELD, "The array at the cycle's other end, in place of a ratio.")
    ] = None
    field_step: Annotated[
        Count | None, About(STRESS_FIELD, "Which of the file's steps is the load, counted from 1.")
    ] = None
    field_minimum_step: Annotated[
        Count | None, About(STRESS_FIELD, "The step at the cycle's other end, in place of a ratio.")
    ] = None
    field_order: Annotated[
        Literal["vtk", "abaqus", "voigt", "xdmf"] | None,
        About(STRESS_FIELD, "Order of the six components, if the file does not name them."),
    ] = None
    field_transform: Annotated[
        Annotated[str | list[float], BeforeValidator(parse_transform)] | None,
        About(
            STRESS_FIELD,
            "register, identity, or the matrix from mesh to scan.",
            form="HOW",
            otherwise="register",
            typed="ArrayLike",
        ),
    ] = None
    field_nominal_mpa: Annotated[
        Positive | None,
        About(STRESS_FIELD, "The nominal stress that it was solved for, so that a load scales it.", "MPa"),
    ] = None
    bending_side: Annotated[
        Annotated[tuple[float, float, float], BeforeValidator(parse_side)] | None,
        About(STRESS_FIELD, "For bending: the side in tension, such as +y.", form="SIDE"),
    ] = None
    force_max_n: Annotated[
        Positive | None, About(STRESS_FIELD, "For gauge: the maximum force, in place of a stress.", "N")
    ] = None


def _names(*groups: Group, without: Collection[str] = ()) -> tuple[str, ...]:
    settings = declared_in(CommonSettings).values()
    return tuple(each.name for each in settings if each.about.group in groups and each.name not in without)


MAGNITUDES = (*STRESSES, "strain_amplitude_pct", "spectrum", "force_max_n")  # a load has one of them
CYCLE = (*STRESSES, "strain_amplitude_pct", "ratio", "design_life", "life_model")
LOAD = _names(LOADING, MODELS, without=("load_axis", "detection_limit_um"))
MODEL_OPTIONS = _names(MODELS, without=("life_model",))
LIMITS = _names(LIMITING)
FIELD = _names(STRESS_FIELD)
MESH = _names(STRESS_FIELD, without=("stress_field", "field_nominal_mpa", "bending_side", "force_max_n"))
LAYOUT = _names(RAW_FILES)
SEGMENTATION = _names(SEGMENTING, CAD, RAW_FILES, without=("voxel_um",))
TABLE = _names(TABLES)
RULES = _names(DEFECT_RULES, without=("build_axis",))
GEOMETRY = ("load_axis", "build_axis", *RULES)
