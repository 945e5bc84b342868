"""`porelife section`, `plate`, `lives`, `extremes`, `risk` and `calibrate`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import porelife
from porelife.cli import _options as option

TableArgument = Annotated[Path, typer.Argument(help="One row per specimen.", metavar="TABLE")]


def _run(job: "Callable[..., porelife.Study]", *, shows_progress: bool = False) -> None:
    from porelife.cli._terminal import print_study, progress_bar

    with progress_bar(warm_up=shows_progress) as progress:
        study = job(progress=progress) if shows_progress else job()
    print_study(study)


def section(
    image: Annotated[
        Path, typer.Argument(help="A micrograph or one CT slice, or a folder of them.", metavar="IMAGE")
    ],
    output: option.Output,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    **settings: Any,
) -> None:
    """Measure the porosity and the pores of polished sections."""
    _run(
        partial(
            porelife.section, image, output, config=config, report=report, overwrite=overwrite, **settings
        )
    )


def plate(
    table: TableArgument,
    output: option.Output,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    **settings: Any,
) -> None:
    """Map and test how pores and lives vary over the build plate. Scans take their settings from --config."""
    _run(
        partial(porelife.plate, table, output, config=config, report=report, overwrite=overwrite, **settings),
        shows_progress=True,
    )


def lives(
    table: TableArgument,
    output: option.OptionalOutput = None,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    **settings: Any,
) -> None:
    """Fit lognormal and Weibull distributions to tested lives."""
    _run(
        partial(porelife.lives, table, output, config=config, report=report, overwrite=overwrite, **settings)
    )


def extremes(
    source: Annotated[
        list[Path], typer.Argument(help="Scan or section results, or one table.", metavar="RESULT|TABLE")
    ],
    output: option.OptionalOutput = None,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    **settings: Any,
) -> None:
    """Estimate the largest defect in a volume, or in an area of section."""
    _run(
        partial(
            porelife.extremes, source, output, config=config, report=report, overwrite=overwrite, **settings
        )
    )


def risk(
    scans: Annotated[
        list[Path] | None, typer.Argument(help="Scan results, for the population.", metavar="RESULT")
    ] = None,
    output: option.OptionalOutput = None,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    **settings: Any,
) -> None:
    """From a population of defects to a part's lives and chance of failure."""
    _run(
        partial(
            porelife.risk,
            scans or None,
            output,
            config=config,
            report=report,
            overwrite=overwrite,
            **settings,
        )
    )


def calibrate(
    table: TableArgument,
    output: option.Output,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    **settings: Any,
) -> None:
    """Fit a material card to your own tests."""
    _run(
        partial(
            porelife.calibrate, table, output, config=config, report=report, overwrite=overwrite, **settings
        )
    )
