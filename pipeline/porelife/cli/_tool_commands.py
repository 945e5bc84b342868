"""`porelife review`, `inspect` and `materials`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import porelife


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
