"""`porelife solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import porelife
from porelife.cli import _options as option


def solve(
    source: Annotated[
        Path | None,
        typer.Argument(
            help="A scan's result, or a table of cases. Or give --pore-um.", metavar="[RESULT | TABLE]"
        ),
    ] = None,
    output: option.OptionalOutput = None,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    workers: option.Workers = None,
    scheduler: option.Scheduler = None,
    **settings: Any,
) -> None:
    """Simulate the stress, the cyclic plasticity or the slip at a pore."""
    from porelife.cli._terminal import print_study, progress_bar

    with progress_bar(warm_up=False) as progress:
        study = porelife.solve(
            source,
            output,
            config=config,
            report=report,
            overwrite=overwrite,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            **settings,
        )
    print_study(study)
    if "cases" in study.tables and (study.tables["cases"]["status"] == "failed").any():
        raise typer.Exit(2)
