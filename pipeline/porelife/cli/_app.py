"""The commands as one program. Each imports its workflow only when it runs."""

from collections.abc import Callable, Collection
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from porelife._core import __version__
from porelife.cli import (
    _fracture_commands,
    _scan_commands,
    _simulate_command,
    _solve_command,
    _study_commands,
    _tool_commands,
)
from porelife.cli._options import with_settings

# Each with the function whose settings it takes, if any.
_COMMANDS: dict[Callable[..., None], str | None] = {
    _scan_commands.demo: None,
    _scan_commands.scan: "scan",
    _scan_commands.assess: "assess",
    _tool_commands.review: None,
    _fracture_commands.fracture: "fracture_campaign",
    _fracture_commands.match: "match",
    _study_commands.section: "section",
    _study_commands.plate: "plate",
    _study_commands.lives: "lives",
    _study_commands.extremes: "extremes",
    _study_commands.risk: "risk",
    _study_commands.calibrate: "calibrate",
    _solve_command.solve: "solve",
    _tool_commands.inspect: "inspect",
    _tool_commands.materials: None,
    _simulate_command.simulate: None,
}


class _PlainHelp:
    """Typer would show the type of its own --help."""

    def get_help_option(self, ctx: Any) -> Any:
        made = super().get_help_option(ctx)  # type: ignore[misc]
        made.metavar = ""
        return made


class _Program(_PlainHelp, TyperGroup):
    pass


class _Command(_PlainHelp, TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        for each in self.params:
            if each.param_type_name == "argument":
                vars(each)["display_type_rich"] = lambda ctx: None  # nor the Python type of an argument
        super().format_help(ctx, formatter)


def build_app(arguments: Collection[str]) -> typer.Typer:
    """Only a command that is named in `arguments` gets its options, which keeps the start quick."""
    app = typer.Typer(
        cls=_Program,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for command, function in _COMMANDS.items():
        register = app.command(command.__name__, help=command.__doc__, cls=_Command)
        if command.__name__ not in arguments:
            register(lambda: None)
        else:
            register(with_settings(command, function) if function else command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"porelife {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.", metavar="")
    ] = False,
) -> None:
    """Find the pore that will break a 3D-printed metal part, and when. Start with `porelife demo`."""
