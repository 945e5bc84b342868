"""Options made from the declared settings. None means "not given", which leaves it to the job file."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from porelife._core import flag
from porelife.io import TABLE_SUFFIXES

if TYPE_CHECKING:
    from porelife.settings import Setting

_METAVARS = {"µm": "UM", "%": "PCT", "degrees": "DEG", "mm²": "MM2", "mm³": "MM3", "per mm³": "N"}


def _run_option(text: str, *names: str, metavar: str = "") -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Run", show_default=False)


Output = Annotated[Path, _run_option("The result folder.", "-o", "--output", metavar="FOLDER")]
OptionalOutput = Annotated[
    Path | None,
    _run_option(
        "The result folder. Without it, the result is only printed.", "-o", "--output", metavar="FOLDER"
    ),
]
Config = Annotated[
    Path | None, _run_option("A job file with any of these settings. Flags win.", metavar="JOB.toml")
]
Report = Annotated[bool, _run_option("Write the report and its figures.", "--report/--no-report")]
Overwrite = Annotated[bool, _run_option("Replace an earlier result.", "--overwrite")]
FailOnReject = Annotated[bool, _run_option("Exit with 3 for any verdict but accept.", "--fail-on-reject")]
Workers = Annotated[int | None, _run_option("Threads. Default: one per core.", metavar="N")]
Scheduler = Annotated[str | None, _run_option("Work on a Dask cluster.", metavar="ADDRESS")]


def is_table(path: Path) -> bool:
    return path.suffix.lower() in TABLE_SUFFIXES


def with_settings(command: Callable[..., None], function: str) -> Callable[..., None]:
    """`command`, with one option in the place of its `**settings` for each setting of that function."""
    from porelife.settings import settings_of

    def run(**arguments: Any) -> None:
        command(**{name: None if value == [] else value for name, value in arguments.items()})

    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    added = [
        inspect.Parameter(
            each.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_annotation(each)
        )
        for each in settings_of(function)
        if each.about.has_flag
    ]
    run.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in own + added}
    run.__doc__ = command.__doc__
    return run


def _annotation(setting: "Setting") -> Any:
    about = setting.about
    names = [flag(setting.name)]
    text = setting.description
    if setting.kind is bool and setting.default is not False:
        names[0] += "/" + flag(about.opposite or f"no_{setting.name}")
    if about.form and about.unit:
        text += f" In {about.unit}."
    if about.repeats:
        text += " May be repeated."
    if setting.default_text and setting.default is not False:
        text += f" Default: {setting.default_text}."
    # Anything but a switch or a whole number is left as text, for the setting's own checks.
    kind: Any = setting.kind if setting.kind in (bool, int) and not about.form else str
    kind = list[str] if about.repeats else kind
    made = typer.Option(
        *names, help=text, metavar=_metavar(setting), rich_help_panel=about.group.title, show_default=False
    )
    return Annotated[kind | None, made]


def _metavar(setting: "Setting") -> str:
    about = setting.about
    if setting.kind is bool:
        return ""
    if about.form or about.is_path:
        return about.form or "FILE"
    if about.unit:
        return _METAVARS.get(about.unit, about.unit.upper())
    return "NAME" if setting.kind is str else "N"
