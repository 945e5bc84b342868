"""Options that commands share. None means "not given", so that a job file can supply the value."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


_FILE, _TABLE = "Raw, HDF5 and Zarr files", "Tables"
_RUN, _SCAN, _LOAD, _RULES = "Run", "Segmentation", "Material and load", "Defect rules"

Output = Annotated[Path, _option(_RUN, "The result folder.", "-o", "--output", metavar="FOLDER")]
Config = Annotated[
    Path | None, _option(_RUN, "A job file with any of these settings. Flags win.", metavar="JOB.toml")
]
Report = Annotated[bool, _option(_RUN, "Write report.html and the figures.", "--report/--no-report")]
Overwrite = Annotated[bool, _option(_RUN, "Replace an earlier result.", "--overwrite")]
FailOnReject = Annotated[bool, _option(_RUN, "Exit with 3 for any verdict but accept.", "--fail-on-reject")]
Workers = Annotated[int | None, _option(_RUN, "Threads. Default: one per core.", metavar="N")]
Scheduler = Annotated[str | None, _option(_RUN, "Work on a Dask cluster.", metavar="ADDRESS")]

VoxelUm = Annotated[
    str | None, _option(_SCAN, "Voxel size in µm, where the file states none.", metavar="V|Z,Y,X")
]
Method = Annotated[
    str | None,
    _option(
        _SCAN,
        "local (default), iso50, otsu, fixed, or labels if VOLUME is itself a pore mask.",
        metavar="NAME",
    ),
]
Threshold = Annotated[float | None, _option(_SCAN, "Grey value under which a voxel is pore.", metavar="GREY")]
Sensitivity = Annotated[float | None, _option(_SCAN, "0.25 to 2. Over 1 finds fainter pores.", metavar="S")]
MinVoxels = Annotated[int | None, _option(_SCAN, "Smallest pore kept. Default: 22.", metavar="N")]
RoiBox = Annotated[
    str | None, _option(_SCAN, "Region of interest in voxels: Z0:Z1,Y0:Y1,X0:X1.", metavar="BOX")
]
RoiCylinderUm = Annotated[
    str | None,
    _option(_SCAN, "Region on the part's axis: diameter, length, offset from its end.", metavar="D,L,OFFSET"),
]
PoreMask = Annotated[str | None, _option(_SCAN, "Pores or labels from another tool.", metavar="FILE")]
Invert = Annotated[
    bool | None, _option(_SCAN, "Metal is darker than air. Default: found out.", "--invert/--no-invert")
]

Shape = Annotated[str | None, _option(_FILE, "Size of raw data, slices first.", metavar="Z,Y,X")]
Dtype = Annotated[
    str | None, _option(_FILE, "Type of raw data: uint8, uint16, int16, float32 and so on.", metavar="NAME")
]
ByteOrder = Annotated[str | None, _option(_FILE, "little (default) or big.", metavar="NAME")]
HeaderBytes = Annotated[int | None, _option(_FILE, "Bytes to skip before raw data.", metavar="N")]
Dataset = Annotated[str | None, _option(_FILE, "Which volume, where the file holds several.", metavar="NAME")]

Column = Annotated[
    list[str] | None, _option(_TABLE, "Say which column is which. May be repeated.", metavar="NAME=HEADER")
]
LengthUnit = Annotated[
    str | None, _option(_TABLE, "um, mm or voxel, for columns without a unit.", metavar="UNIT")
]
TableVoxelUm = Annotated[str | None, _option(_TABLE, "Voxel size, for columns in voxels.", metavar="V|Z,Y,X")]
Decimal = Annotated[
    str | None, _option(_TABLE, "point or comma, where the table leaves it open.", metavar="MARK")
]
Encoding = Annotated[
    str | None, _option(_TABLE, "Code page of a text that is not Unicode. Default: cp1252.", metavar="NAME")
]
Sheet = Annotated[str | None, _option(_TABLE, "Which sheet of a workbook.", metavar="NAME")]

Material = Annotated[
    str | None, _option(_LOAD, "A card from `porelife materials`, or your own.", metavar="NAME|FILE")
]
Hv = Annotated[float | None, _option(_LOAD, "Vickers hardness, in place of a card.", metavar="HV")]
MicrostructureUm = Annotated[float | None, _option(_LOAD, "Microstructural length, with --hv.", metavar="UM")]
StressMax = Annotated[float | None, _option(_LOAD, "Maximum stress of the cycle.", metavar="MPA")]
StressRange = Annotated[float | None, _option(_LOAD, "Or its range: maximum less minimum.", metavar="MPA")]
StressAmplitude = Annotated[float | None, _option(_LOAD, "Or its amplitude: half the range.", metavar="MPA")]
Ratio = Annotated[float | None, _option(_LOAD, "Minimum over maximum stress.", metavar="R")]
LoadAxis = Annotated[
    str | None, _option(_LOAD, "Direction of the stress. Default: z.", metavar="z|y|x|Z,Y,X")
]
DesignLife = Annotated[float | None, _option(_LOAD, "Cycles to survive. Default: endless.", metavar="CYCLES")]
LifeModel = Annotated[
    str | None, _option(_LOAD, "lower (default), el-haddad, growth or sheridan.", metavar="NAME")
]
DetectionLimitUm = Annotated[
    float | None, _option(_LOAD, "√area that the inspection is known to find.", metavar="UM")
]

BuildAxis = Annotated[str | None, _option(_RULES, "Build direction. Default: z.", metavar="z|y|x|Z,Y,X")]
Merge = Annotated[bool | None, _option(_RULES, "Join close pores. Default: on.", "--merge/--no-merge")]
WidthRule = Annotated[str | None, _option(_RULES, "gap (default) or sqrt_area.", metavar="NAME")]
LocationRule = Annotated[str | None, _option(_RULES, "ligament (default) or radius.", metavar="NAME")]
Sweep = Annotated[bool | None, _option(_RULES, "Count the ligament. Default: on.", "--sweep/--no-sweep")]
ShallowCap = Annotated[
    bool | None,
    _option(_RULES, "Cap long flaws at √10 × depth. Default: on.", "--shallow-cap/--no-shallow-cap"),
]
