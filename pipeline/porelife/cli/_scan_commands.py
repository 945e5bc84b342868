"""`porelife demo`, `scan` and `assess`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import porelife
from porelife._core import InputError
from porelife.cli import _options as option

if TYPE_CHECKING:
    from porelife.results import Result


def _finish(result: "Result", fail_on_reject: bool) -> None:
    from porelife.cli._terminal import print_result

    print_result(result)
    if fail_on_reject and result.verdict != "accept":
        raise typer.Exit(3)


def demo(
    which: Annotated[
        str,
        typer.Argument(
            help="scan; bending, for a stress field; or plate, for four builds.", metavar="[NAME]"
        ),
    ] = "scan",
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", help="The result folder. Default: a new porelife-demo.", metavar="FOLDER"
        ),
    ] = None,
    overwrite: option.Overwrite = False,
) -> None:
    """Run the whole job on simulated data."""
    from porelife.cli._terminal import print_study, progress_bar

    if which not in ("scan", "bending", "plate"):
        raise InputError(f"There is no demo {which!r}. Choose scan, bending or plate.")
    with progress_bar() as progress:
        from porelife.workflows.scan import demo, unused_folder

        folder = output or unused_folder(overwrite)
        if which != "plate":
            result = demo(folder, bent=which == "bending", overwrite=overwrite, progress=progress)
        else:
            from porelife.workflows.studies import demo_plate

            study = demo_plate(folder, overwrite=overwrite, progress=progress)
    if which != "plate":
        _finish(result, fail_on_reject=False)
    else:
        print_study(study)


def scan(
    volumes: Annotated[
        list[Path],
        typer.Argument(
            help="A scan's file or folder of slices, several of them, or a table of them.",
            metavar="VOLUME",
        ),
    ],
    output: option.Output,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    workers: option.Workers = None,
    scheduler: option.Scheduler = None,
    fail_on_reject: option.FailOnReject = False,
    **settings: Any,
) -> None:
    """From a CT scan to its pores, defects, verdict and report."""
    keywords: dict[str, Any] = dict(
        settings, config=config, report=report, overwrite=overwrite, workers=workers, scheduler=scheduler
    )
    from porelife.cli._terminal import print_batch, progress_bar

    is_table = len(volumes) == 1 and option.is_table(volumes[0])
    if len(volumes) == 1 and not is_table:
        with progress_bar() as progress:
            result = porelife.scan(volumes[0], output, **keywords, progress=progress)
        _finish(result, fail_on_reject)
        return
    with progress_bar() as progress:
        index = porelife.scan_batch(
            volumes[0] if is_table else volumes, output, **keywords, progress=progress
        )
    print_batch(index, output)
    if (index["status"] == "failed").any():
        raise typer.Exit(2)
    if fail_on_reject and (index["verdict"] != "accept").any():
        raise typer.Exit(3)


def assess(
    source: Annotated[
        Path,
        typer.Argument(help="A table of defects or pores, or a result folder.", metavar="TABLE_OR_RESULT"),
    ],
    output: option.Output,
    config: option.Config = None,
    report: option.Report = True,
    overwrite: option.Overwrite = False,
    fail_on_reject: option.FailOnReject = False,
    **settings: Any,
) -> None:
    """Judge a table of defect sizes, or an earlier result under a new load."""
    _finish(
        porelife.assess(source, output, config=config, report=report, overwrite=overwrite, **settings),
        fail_on_reject,
    )
