"""`porelife fracture` and `porelife match`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import porelife
from porelife.cli import _options as option
from porelife.cli._options import is_table


def fracture(
    image: Annotated[
        Path, typer.Argument(help="A micrograph, or a table of specimens.", metavar="IMAGE_OR_TABLE")
    ],
    output: option.Output,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    **settings: Any,
) -> None:
    """Size the origin on a fracture surface, or those of a whole campaign."""
    keywords: dict[str, Any] = dict(settings, config=config, report=report, overwrite=overwrite)
    from porelife.cli._terminal import print_result, print_study, progress_bar

    if not is_table(image):
        with progress_bar(warm_up=False):
            result = porelife.fracture(image, output, **keywords)
        print_result(result)
        return
    with progress_bar(warm_up=False) as progress:
        study = porelife.fracture_campaign(image, output, **keywords, progress=progress)
    print_study(study)
    if study.summary["n_failed"]:
        typer.echo(
            f"Error: {study.summary['n_failed']} of the specimens could not be sized; see above.", err=True
        )
        raise typer.Exit(2)


def match(
    scan_result: Annotated[
        Path, typer.Argument(help="The result of `porelife scan`.", metavar="SCAN_RESULT")
    ],
    fracture_result: Annotated[
        Path, typer.Argument(help="That of `porelife fracture`.", metavar="FRACTURE_RESULT")
    ],
    output: option.OptionalOutput = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    **settings: Any,
) -> None:
    """Find which defect of a scan became the origin of the fracture."""
    from porelife.cli._terminal import print_study

    study = porelife.match(
        scan_result, fracture_result, output, report=report, overwrite=overwrite, **settings
    )
    print_study(study)
