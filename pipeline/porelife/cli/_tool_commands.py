"""`porelife review`, `inspect`, `materials` and `simulate`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import porelife
from porelife._core import InputError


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


def simulate(
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", help="The TIFF to write. The truth goes beside it.", metavar="FILE.tif"
        ),
    ],
    part: Annotated[
        str, typer.Option(help="rod, tube or plate; or fracture, for an SEM image.", metavar="NAME")
    ] = "rod",
    shape: Annotated[str, typer.Option(help="Size in voxels.", metavar="Z,Y,X")] = "200,200,200",
    voxel_um: Annotated[float, typer.Option(help="Voxel size in µm.", metavar="UM", min=1e-3)] = 10.0,
    pores: Annotated[int, typer.Option(help="Number of pores.", metavar="N", min=0)] = 50,
    diameter_voxels: Annotated[str, typer.Option(help="Range of pore sizes.", metavar="MIN,MAX")] = "4,14",
    kinds: Annotated[
        str, typer.Option(help="Pore shapes, taken in turn.", metavar="NAME,NAME")
    ] = "sphere,ellipsoid,lack_of_fusion",
    pore_contrast: Annotated[
        float, typer.Option(help="1 makes pores as dark as air.", metavar="SHARE", min=0, max=1)
    ] = 1.0,
    blur_voxels: Annotated[
        float, typer.Option(help="Standard deviation of the blur.", metavar="VOXELS")
    ] = 0.8,
    noise: Annotated[float, typer.Option(help="As a share of the contrast.", metavar="SHARE")] = 0.05,
    cupping: Annotated[
        float, typer.Option(help="Share by which the core is darker.", metavar="SHARE")
    ] = 0.35,
    rings: Annotated[float, typer.Option(help="As a share of the contrast.", metavar="SHARE")] = 0.0,
    seed: Annotated[int, typer.Option(help="The same seed gives the same scan.", metavar="N", min=0)] = 0,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace existing files.", metavar="")
    ] = False,
) -> None:
    """Make a simulated scan whose pores are known, or a simulated fracture surface."""
    if part == "fracture":
        from porelife.results import write_fractograph

        mask, (x, y) = write_fractograph(output, seed=seed, overwrite=overwrite)
        print(f"Simulated fracture surface: {output}\nIts true origin, around {x},{y}: {mask}")
        return
    from porelife.results import write_scene
    from porelife.simulate import Imaging, Part, Scene, scatter_pores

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


def inspect(
    file: Annotated[
        Path,
        typer.Argument(help="A scan's file, a folder of slices, a header, or a micrograph.", metavar="FILE"),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.", metavar="")] = False,
    **settings: Any,
) -> None:
    """Show a file's shape, type and voxel or pixel size, and where that came from."""
    from porelife.cli._terminal import print_inspection

    found = porelife.inspect(file, **settings)
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        print_inspection(found)


def review(
    result: Annotated[
        Path | None, typer.Argument(help="A result folder, a scan or a micrograph.", metavar="[RESULT]")
    ] = None,
) -> None:
    """Look at a result in napari, and correct it. Without one, start from a scan."""
    porelife.review(result)
