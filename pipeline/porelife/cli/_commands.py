"""The commands. Each imports its workflow only when it runs."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from porelife._core import InputError, __version__
from porelife.cli import _fracture_commands, _solve_command, _study_commands
from porelife.cli import _options as option

if TYPE_CHECKING:
    from porelife.results import Result

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"porelife {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Find the pore that will break a 3D-printed metal part, and when. Start with `porelife demo`."""


def _finish(result: "Result", fail_on_reject: bool) -> None:
    from porelife.cli._terminal import print_result

    print_result(result)
    if fail_on_reject and result.verdict != "accept":
        raise typer.Exit(3)


@app.command()
def demo(
    which: Annotated[
        str,
        typer.Argument(
            help="scan; bending, for a stress field; or plate, for four builds.", metavar="[NAME]"
        ),
    ] = "scan",
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The result folder. Default: a new porelife-demo.")
    ] = None,
    overwrite: option.Overwrite = False,
) -> None:
    """Run the whole job on simulated data."""
    from porelife.cli._terminal import print_study, progress_bar

    if which not in ("scan", "bending", "plate"):
        raise InputError(f"There is no demo {which!r}. Choose scan, bending or plate.")
    with progress_bar() as progress:
        from porelife.workflows._demo import demo, unused_folder

        folder = output or unused_folder(overwrite)
        if which != "plate":
            result = demo(folder, bent=which == "bending", overwrite=overwrite, progress=progress)
        else:
            from porelife.workflows._plate_demo import demo_plate

            study = demo_plate(folder, overwrite=overwrite, progress=progress)
    if which != "plate":
        _finish(result, fail_on_reject=False)
    else:
        print_study(study)


@app.command()
def scan(
    volumes: Annotated[
        list[Path],
        typer.Argument(
            help="A scan's file or folder of slices, several of them, or a table of them.",
            metavar="VOLUME...",
        ),
    ],
    output: option.Output,
    material: option.Material = None,
    hv: option.Hv = None,
    microstructure_um: option.MicrostructureUm = None,
    stress_max_mpa: option.StressMax = None,
    stress_range_mpa: option.StressRange = None,
    stress_amplitude_mpa: option.StressAmplitude = None,
    ratio: option.Ratio = None,
    load_axis: option.LoadAxis = None,
    design_life: option.DesignLife = None,
    life_model: option.LifeModel = None,
    strain_amplitude_pct: option.StrainAmplitudePct = None,
    spectrum: option.Spectrum = None,
    residual_stress_mpa: option.ResidualStressMpa = None,
    notch_rule: option.NotchRule = None,
    notch_life: option.NotchLife = None,
    closure: option.Closure = None,
    crack_shape: option.CrackShape = None,
    bar_diameter_mm: option.BarDiameterMm = None,
    damage_rule: option.DamageRule = None,
    stress_field: option.StressField = None,
    field_length_unit: option.FieldLengthUnit = None,
    field_stress_unit: option.FieldStressUnit = None,
    field_tensor: option.FieldTensor = None,
    field_minimum: option.FieldMinimum = None,
    field_order: option.FieldOrder = None,
    field_transform: option.FieldTransform = None,
    field_nominal_mpa: option.FieldNominalMpa = None,
    bending_side: option.BendingSide = None,
    force_max_n: option.ForceMaxN = None,
    detection_limit_um: option.DetectionLimitUm = None,
    voxel_um: option.VoxelUm = None,
    method: option.Method = None,
    threshold: option.Threshold = None,
    sensitivity: option.Sensitivity = None,
    min_voxels: option.MinVoxels = None,
    roi_box: option.RoiBox = None,
    roi_cylinder_um: option.RoiCylinderUm = None,
    pore_mask: option.PoreMask = None,
    invert: option.Invert = None,
    shape: option.Shape = None,
    dtype: option.Dtype = None,
    byte_order: option.ByteOrder = None,
    header_bytes: option.HeaderBytes = None,
    dataset: option.Dataset = None,
    decimal: option.Decimal = None,
    encoding: option.Encoding = None,
    sheet: option.Sheet = None,
    build_axis: option.BuildAxis = None,
    merge: option.Merge = None,
    width_rule: option.WidthRule = None,
    location_rule: option.LocationRule = None,
    sweep: option.Sweep = None,
    shallow_cap: option.ShallowCap = None,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    workers: option.Workers = None,
    scheduler: option.Scheduler = None,
    fail_on_reject: option.FailOnReject = False,
) -> None:
    """From a CT scan to its pores, defects, verdict and report."""
    keywords = option.keywords_of(locals(), "volumes")
    from porelife.cli._terminal import print_batch, progress_bar

    is_table = len(volumes) == 1 and option.is_table(volumes[0])
    if len(volumes) == 1 and not is_table:
        with progress_bar() as progress:
            from porelife.workflows._scan import scan

            result = scan(volumes[0], **keywords, progress=progress)
        _finish(result, fail_on_reject)
        return
    with progress_bar() as progress:
        from porelife.workflows._batch import scan_batch

        index = scan_batch(volumes[0] if is_table else volumes, **keywords, progress=progress)
    print_batch(index, output)
    if (index["status"] == "failed").any():
        raise typer.Exit(2)
    if fail_on_reject and (index["verdict"] != "accept").any():
        raise typer.Exit(3)


@app.command()
def assess(
    source: Annotated[
        Path,
        typer.Argument(help="A table of defects or pores, or a result folder.", metavar="TABLE_OR_RESULT"),
    ],
    output: option.Output,
    material: option.Material = None,
    hv: option.Hv = None,
    microstructure_um: option.MicrostructureUm = None,
    stress_max_mpa: option.StressMax = None,
    stress_range_mpa: option.StressRange = None,
    stress_amplitude_mpa: option.StressAmplitude = None,
    ratio: option.Ratio = None,
    load_axis: option.LoadAxis = None,
    design_life: option.DesignLife = None,
    life_model: option.LifeModel = None,
    strain_amplitude_pct: option.StrainAmplitudePct = None,
    spectrum: option.Spectrum = None,
    residual_stress_mpa: option.ResidualStressMpa = None,
    notch_rule: option.NotchRule = None,
    notch_life: option.NotchLife = None,
    closure: option.Closure = None,
    crack_shape: option.CrackShape = None,
    bar_diameter_mm: option.BarDiameterMm = None,
    damage_rule: option.DamageRule = None,
    stress_field: option.StressField = None,
    field_length_unit: option.FieldLengthUnit = None,
    field_stress_unit: option.FieldStressUnit = None,
    field_tensor: option.FieldTensor = None,
    field_minimum: option.FieldMinimum = None,
    field_order: option.FieldOrder = None,
    field_transform: option.FieldTransform = None,
    field_nominal_mpa: option.FieldNominalMpa = None,
    bending_side: option.BendingSide = None,
    force_max_n: option.ForceMaxN = None,
    detection_limit_um: option.DetectionLimitUm = None,
    column: option.Column = None,
    length_unit: option.LengthUnit = None,
    voxel_um: option.TableVoxelUm = None,
    decimal: option.Decimal = None,
    encoding: option.Encoding = None,
    sheet: option.Sheet = None,
    build_axis: option.BuildAxis = None,
    merge: option.Merge = None,
    width_rule: option.WidthRule = None,
    location_rule: option.LocationRule = None,
    sweep: option.Sweep = None,
    shallow_cap: option.ShallowCap = None,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    fail_on_reject: option.FailOnReject = False,
) -> None:
    """Judge a table of defect sizes, or an earlier result under a new load."""
    keywords = option.keywords_of(locals())
    from porelife.workflows._assess import assess

    _finish(assess(**keywords), fail_on_reject)


@app.command()
def review(
    result: Annotated[
        Path | None, typer.Argument(help="A result folder, a scan or a micrograph.", metavar="[RESULT]")
    ] = None,
) -> None:
    """Look at a result in napari, and correct it. Without one, start from a scan."""
    from porelife.workflows._window import review

    review(result)


app.command()(_fracture_commands.fracture)
app.command()(_fracture_commands.match)
app.command()(_study_commands.plate)
app.command()(_study_commands.lives)
app.command()(_study_commands.extremes)
app.command()(_study_commands.risk)
app.command()(_study_commands.calibrate)
app.command()(_solve_command.solve)


@app.command()
def inspect(
    file: Annotated[
        Path,
        typer.Argument(help="A scan's file, a folder of slices, a header, or a micrograph.", metavar="FILE"),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    shape: option.Shape = None,
    dtype: option.Dtype = None,
    byte_order: option.ByteOrder = None,
    header_bytes: option.HeaderBytes = None,
    dataset: option.Dataset = None,
) -> None:
    """Show a file's shape, type and voxel or pixel size, and where that came from."""
    from porelife.cli._terminal import print_inspection
    from porelife.workflows._inspect import inspect

    found = inspect(
        file, shape=shape, dtype=dtype, byte_order=byte_order, header_bytes=header_bytes, dataset=dataset
    )
    print(json.dumps(found, indent=2)) if as_json else print_inspection(found)


@app.command()
def materials(
    name: Annotated[
        str | None, typer.Argument(help="Check and show one card.", metavar="[NAME|FILE]")
    ] = None,
) -> None:
    """List the material cards and what each supports."""
    from porelife.cli._terminal import print_card, print_cards
    from porelife.results import read_material, shipped_cards

    if name:
        print_card(read_material(name))
    else:
        print_cards([read_material(card) for card in shipped_cards()])


@app.command()
def simulate(
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", help="The TIFF to write. The truth goes beside it.", metavar="FILE.tif"
        ),
    ],
    part: Annotated[str, typer.Option(help="rod, tube or plate; or fracture, for an SEM image.")] = "rod",
    shape: Annotated[str, typer.Option(help="Size in voxels.", metavar="Z,Y,X")] = "200,200,200",
    voxel_um: Annotated[float, typer.Option(help="Voxel size in µm.", min=1e-3)] = 10.0,
    pores: Annotated[int, typer.Option(help="Number of pores.", min=0)] = 50,
    diameter_voxels: Annotated[str, typer.Option(help="Range of pore sizes.", metavar="MIN,MAX")] = "4,14",
    kinds: Annotated[
        str, typer.Option(help="Pore shapes, taken in turn.")
    ] = "sphere,ellipsoid,lack_of_fusion",
    pore_contrast: Annotated[float, typer.Option(help="1 makes pores as dark as air.", min=0, max=1)] = 1.0,
    blur_voxels: Annotated[float, typer.Option(help="Standard deviation of the blur.")] = 0.8,
    noise: Annotated[float, typer.Option(help="As a share of the contrast.")] = 0.05,
    cupping: Annotated[float, typer.Option(help="Share by which the core is darker.")] = 0.35,
    rings: Annotated[float, typer.Option(help="As a share of the contrast.")] = 0.0,
    seed: Annotated[int, typer.Option(help="The same seed gives the same scan.", min=0)] = 0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace existing files.")] = False,
) -> None:
    """Make a simulated scan whose pores are known, or a simulated fracture surface."""
    if part == "fracture":
        from porelife.workflows._simulate import write_fractograph

        mask, (x, y) = write_fractograph(output, seed=seed, overwrite=overwrite)
        print(f"Simulated fracture surface: {output}\nIts true origin, around {x},{y}: {mask}")
        return
    from porelife.simulate import Imaging, Part, Scene, scatter_pores
    from porelife.workflows._simulate import write_scene

    solid = Part(part, _numbers("--shape", shape, int, "Z,Y,X"))  # type: ignore[arg-type]
    sizes = _numbers("--diameter-voxels", diameter_voxels, float, "MIN,MAX")
    imaging = Imaging(blur_voxels, noise, cupping, rings)
    scattered = scatter_pores(
        solid, pores, diameter_voxels=sizes, kinds=kinds.split(","), contrast=pore_contrast, seed=seed
    )
    truth = write_scene(Scene(solid, scattered, imaging, voxel_um, seed), output, overwrite=overwrite)
    print(f"Simulated scan: {output}\nIts true pores: {truth}")


def _numbers(name: str, text: str, kind: type, form: str) -> Any:
    try:
        return tuple(kind(item) for item, _ in zip(text.split(","), form.split(","), strict=True))
    except ValueError:
        raise InputError(f"{name} is {text!r}, but it should be {form}.") from None
