"""Options that commands share. None means "not given", so that a job file can supply the value."""

from pathlib import Path
from typing import Annotated, Any

import typer

from porelife.io import TABLE_SUFFIXES


def described(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


def keywords_of(arguments: dict[str, Any], *left_out: str) -> dict[str, Any]:
    return {
        name: value
        for name, value in arguments.items()
        if value != [] and name not in (*left_out, "fail_on_reject")
    }


def is_table(path: Path) -> bool:
    return path.suffix.lower() in TABLE_SUFFIXES


_FILE, _TABLE = "Raw, HDF5 and Zarr files", "Tables"
_MODEL, _FIELD = "Life models", "Stress field"
_RUN, _SCAN, _LOAD, _RULES = "Run", "Segmentation", "Material and load", "Defect rules"

Output = Annotated[Path, described(_RUN, "The result folder.", "-o", "--output", metavar="FOLDER")]
OptionalOutput = Annotated[
    Path | None,
    described(
        _RUN, "The result folder. Without it, the result is only printed.", "-o", "--output", metavar="FOLDER"
    ),
]
Config = Annotated[
    Path | None, described(_RUN, "A job file with any of these settings. Flags win.", metavar="JOB.toml")
]
Report = Annotated[bool, described(_RUN, "Write report.html and the figures.", "--report/--no-report")]
Overwrite = Annotated[bool, described(_RUN, "Replace an earlier result.", "--overwrite")]
FailOnReject = Annotated[bool, described(_RUN, "Exit with 3 for any verdict but accept.", "--fail-on-reject")]
Workers = Annotated[int | None, described(_RUN, "Threads. Default: one per core.", metavar="N")]
Scheduler = Annotated[str | None, described(_RUN, "Work on a Dask cluster.", metavar="ADDRESS")]

VoxelUm = Annotated[
    str | None, described(_SCAN, "Voxel size in µm, where the file states none.", metavar="V|Z,Y,X")
]
Method = Annotated[
    str | None,
    described(
        _SCAN,
        "local (default), iso50, otsu, fixed, or labels if VOLUME is itself a pore mask.",
        metavar="NAME",
    ),
]
Threshold = Annotated[
    float | None, described(_SCAN, "Grey value under which a voxel is pore.", metavar="GREY")
]
Sensitivity = Annotated[float | None, described(_SCAN, "0.25 to 2. Over 1 finds fainter pores.", metavar="S")]
MinVoxels = Annotated[int | None, described(_SCAN, "Smallest pore kept. Default: 22.", metavar="N")]
RoiBox = Annotated[
    str | None, described(_SCAN, "Region of interest in voxels: Z0:Z1,Y0:Y1,X0:X1.", metavar="BOX")
]
RoiCylinderUm = Annotated[
    str | None,
    described(
        _SCAN, "Region on the part's axis: diameter, length, offset from its end.", metavar="D,L,OFFSET"
    ),
]
PoreMask = Annotated[str | None, described(_SCAN, "Pores or labels from another tool.", metavar="FILE")]
Invert = Annotated[
    bool | None, described(_SCAN, "Metal is darker than air. Default: found out.", "--invert/--no-invert")
]

Shape = Annotated[str | None, described(_FILE, "Size of raw data, slices first.", metavar="Z,Y,X")]
Dtype = Annotated[
    str | None, described(_FILE, "Type of raw data: uint8, uint16, int16, float32 and so on.", metavar="NAME")
]
ByteOrder = Annotated[str | None, described(_FILE, "little (default) or big.", metavar="NAME")]
HeaderBytes = Annotated[int | None, described(_FILE, "Bytes to skip before raw data.", metavar="N")]
Dataset = Annotated[
    str | None, described(_FILE, "Which volume, where the file holds several.", metavar="NAME")
]

Column = Annotated[
    list[str] | None, described(_TABLE, "Say which column is which. May be repeated.", metavar="NAME=HEADER")
]
LengthUnit = Annotated[
    str | None, described(_TABLE, "um, mm or voxel, for columns without a unit.", metavar="UNIT")
]
TableVoxelUm = Annotated[
    str | None, described(_TABLE, "Voxel size, for columns in voxels.", metavar="V|Z,Y,X")
]
Decimal = Annotated[
    str | None, described(_TABLE, "point or comma, where the table leaves it open.", metavar="MARK")
]
Encoding = Annotated[
    str | None, described(_TABLE, "Code page of a text that is not Unicode. Default: cp1252.", metavar="NAME")
]
Sheet = Annotated[str | None, described(_TABLE, "Which sheet of a workbook.", metavar="NAME")]

Material = Annotated[
    str | None, described(_LOAD, "A card from `porelife materials`, or your own.", metavar="NAME|FILE")
]
Hv = Annotated[float | None, described(_LOAD, "Vickers hardness, in place of a card.", metavar="HV")]
MicrostructureUm = Annotated[
    float | None, described(_LOAD, "Microstructural length, with --hv.", metavar="UM")
]
StressMax = Annotated[float | None, described(_LOAD, "Maximum stress of the cycle.", metavar="MPA")]
StressRange = Annotated[float | None, described(_LOAD, "Or its range: maximum less minimum.", metavar="MPA")]
StressAmplitude = Annotated[
    float | None, described(_LOAD, "Or its amplitude: half the range.", metavar="MPA")
]
Ratio = Annotated[float | None, described(_LOAD, "Minimum over maximum stress.", metavar="R")]
LoadAxis = Annotated[
    str | None, described(_LOAD, "Direction of the stress. Default: z.", metavar="z|y|x|Z,Y,X")
]
DesignLife = Annotated[
    float | None, described(_LOAD, "Cycles to survive. Default: endless.", metavar="CYCLES")
]
LifeModel = Annotated[
    str | None,
    described(
        _LOAD,
        "el-haddad, growth, sheridan, notch, delta-j or swt. Default: lower, the lowest that the card has.",
        metavar="NAME",
    ),
]
DetectionLimitUm = Annotated[
    float | None, described(_LOAD, "√area that the inspection is known to find.", metavar="UM")
]

StrainAmplitudePct = Annotated[
    float | None, described(_LOAD, "Or a strain amplitude, with R the strain ratio.", metavar="PCT")
]
Spectrum = Annotated[
    str | None, described(_LOAD, "Or a table of load blocks, or a time history.", metavar="FILE")
]
ResidualStressMpa = Annotated[
    float | None, described(_LOAD, "A steady stress added to the load.", metavar="MPA")
]
NotchRule = Annotated[str | None, described(_MODEL, "For notch: neuber (default) or glinka.", metavar="NAME")]
NotchLife = Annotated[str | None, described(_MODEL, "For notch: swt (default) or walker.", metavar="NAME")]
Closure = Annotated[
    str | None, described(_MODEL, "For delta-j: vormwald (default) or mcclung.", metavar="NAME")
]
CrackShape = Annotated[
    str | None, described(_MODEL, "For delta-j: murakami (default), surface or round-bar.", metavar="NAME")
]
BarDiameterMm = Annotated[float | None, described(_MODEL, "Of the round bar.", metavar="MM")]
DamageRule = Annotated[
    str | None,
    described(_MODEL, "For a spectrum: growth (default), block by block, or miner.", metavar="NAME"),
]
StressField = Annotated[
    str | None,
    described(
        _FIELD,
        "A finite-element result; or bending, rotating-bending, gauge or uniform.",
        metavar="FILE|NAME",
    ),
]
FieldLengthUnit = Annotated[str | None, described(_FIELD, "The file's: um, mm, cm, m or in.", metavar="UNIT")]
FieldStressUnit = Annotated[
    str | None, described(_FIELD, "The file's: Pa, kPa, MPa, GPa, psi or ksi.", metavar="UNIT")
]
FieldTensor = Annotated[
    str | None, described(_FIELD, "Which array is the stress, where there are several.", metavar="NAME")
]
FieldMinimum = Annotated[
    str | None, described(_FIELD, "The array at the cycle's other end, in place of --ratio.", metavar="NAME")
]
FieldOrder = Annotated[
    str | None, described(_FIELD, "Of six components: vtk, abaqus or voigt.", metavar="NAME")
]
FieldTransform = Annotated[
    str | None,
    described(_FIELD, "register (default), identity, or the matrix from mesh to scan.", metavar="HOW"),
]
FieldNominalMpa = Annotated[
    float | None,
    described(_FIELD, "The nominal stress that it was solved for, so that a load scales it.", metavar="MPA"),
]
BendingSide = Annotated[
    str | None, described(_FIELD, "For bending: the side in tension, such as +y.", metavar="SIDE")
]
ForceMaxN = Annotated[
    float | None, described(_FIELD, "For gauge: the maximum force, in place of a stress.", metavar="N")
]

BuildAxis = Annotated[str | None, described(_RULES, "Build direction. Default: z.", metavar="z|y|x|Z,Y,X")]
Merge = Annotated[bool | None, described(_RULES, "Join close pores. Default: on.", "--merge/--no-merge")]
WidthRule = Annotated[str | None, described(_RULES, "gap (default) or sqrt_area.", metavar="NAME")]
LocationRule = Annotated[str | None, described(_RULES, "ligament (default) or radius.", metavar="NAME")]
Sweep = Annotated[bool | None, described(_RULES, "Count the ligament. Default: on.", "--sweep/--no-sweep")]
ShallowCap = Annotated[
    bool | None,
    described(_RULES, "Cap long flaws at √10 × depth. Default: on.", "--shallow-cap/--no-shallow-cap"),
]
