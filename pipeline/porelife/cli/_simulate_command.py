"""`porelife simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from porelife._core import InputError

_PARTS_HELP = (
    "rod, tube or plate; or fracture, for an SEM image. With --projected also dog-bone, channel, thread, "
    "struts, gyroid, or a CAD file."
)
_KINDS_HELP = "Pore shapes, taken in turn. With --projected also tight and inclusion."


def simulate(
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", help="The TIFF to write. The truth goes beside it.", metavar="FILE.tif"
        ),
    ],
    part: Annotated[str, typer.Option(help=_PARTS_HELP, metavar="NAME|FILE")] = "rod",
    shape: Annotated[str, typer.Option(help="Size in voxels.", metavar="Z,Y,X")] = "200,200,200",
    voxel_um: Annotated[float, typer.Option(help="Voxel size in µm.", metavar="UM", min=1e-3)] = 10.0,
    pores: Annotated[int, typer.Option(help="Number of pores.", metavar="N", min=0)] = 50,
    diameter_voxels: Annotated[str, typer.Option(help="Range of pore sizes.", metavar="MIN,MAX")] = "4,14",
    kinds: Annotated[
        str, typer.Option(help=_KINDS_HELP, metavar="NAME,NAME")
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
    projected: Annotated[
        bool, typer.Option("--projected", help="Project and reconstruct, as a scanner does.", metavar="")
    ] = False,
    photons: Annotated[
        float | None, typer.Option(help="Projected: in each pixel, 20,000 if not given.", metavar="N", min=10)
    ] = None,
    sa_um: Annotated[float, typer.Option(help="Projected: the roughness Sa.", metavar="UM", min=0)] = 0.0,
    powder: Annotated[int, typer.Option(help="Projected: grains stuck to it.", metavar="N", min=0)] = 0,
    holder: Annotated[
        bool, typer.Option("--holder", help="Projected: set it in plastic.", metavar="")
    ] = False,
    cad_unit: Annotated[str | None, typer.Option(help="um, mm, cm, m or in.", metavar="UNIT")] = None,
    real_traits: Annotated[
        bool, typer.Option("--real-traits", help="Fracture: add ridges, debris and labels.", metavar="")
    ] = False,
    seed: Annotated[int, typer.Option(help="The same seed gives the same scan.", metavar="N", min=0)] = 0,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace existing files.", metavar="")
    ] = False,
) -> None:
    """Make a simulated scan whose pores are known, or a simulated fracture surface."""
    if part == "fracture":
        from porelife.results import write_fractograph

        mask, (x, y) = write_fractograph(output, seed=seed, real_traits=real_traits, overwrite=overwrite)
        print(f"Simulated fracture surface: {output}\nIts true origin, around {x},{y}: {mask}")
        return
    if real_traits:
        raise InputError("--real-traits is for a fracture surface. Add --part fracture, or leave it out.")
    from porelife.results import built_form, write_scene
    from porelife.simulate import (
        BuiltPart,
        BuiltScene,
        Imaging,
        Part,
        Scanner,
        Scene,
        scatter_flaws,
        scatter_pores,
    )

    frame = _numbers("--shape", shape, int, "Z,Y,X")
    sizes = _numbers("--diameter-voxels", diameter_voxels, float, "MIN,MAX")
    imaging = Imaging(blur_voxels, noise, cupping, rings)
    scene: Scene | BuiltScene
    if projected:
        if imaging != Imaging():
            raise InputError(
                "With --projected, the blur, noise, cupping and rings come from the beam. "
                "Leave them out, and set the noise with --photons."
            )
        form = built_form(part, cad_unit, frame, voxel_um)
        built = BuiltPart(form, frame, sa_um / voxel_um, powder_grains=powder, seed=seed, has_holder=holder)
        flaws = scatter_flaws(built, pores, sizes, kinds.split(","), pore_contrast)
        scene = BuiltScene(built, flaws, voxel_um, Scanner(photons) if photons else Scanner())
    elif photons or sa_um or powder or holder or cad_unit or part not in ("rod", "tube", "plate"):
        raise InputError(
            f"Without --projected there is only a smooth rod, tube or plate. Add it for this {part}."
        )
    else:
        solid = Part(part, frame)  # type: ignore[arg-type]
        scattered = scatter_pores(
            solid, pores, diameter_voxels=sizes, kinds=kinds.split(","), contrast=pore_contrast, seed=seed
        )
        scene = Scene(solid, scattered, imaging, voxel_um, seed)
    truth = write_scene(scene, output, overwrite=overwrite)
    print(f"Simulated scan: {output}\nIts true pores: {truth}")


def _numbers(name: str, text: str, kind: type, form: str) -> Any:
    try:
        return tuple(kind(item) for item, _ in zip(text.split(","), form.split(","), strict=True))
    except ValueError:
        raise InputError(f"{name} is {text!r}, but it should be {form}.") from None
