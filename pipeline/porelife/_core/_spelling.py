"""How a message names a setting: `ratio=` for a Python caller, and `--ratio` for the command."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

# Not a context variable, since messages are also made on the engines' threads.
_STATE = {"flags": False}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(name: str, value: object = None) -> str:
    """A setting as the caller would type it. Capitals in `value` stand for what the user fills in."""
    if not spells_flags():
        return f"{name}={_in_python(value)}"
    if value is False:
        return flag(f"no_{name}")
    return flag(name) if value is None or value is True else f"{flag(name)} {value}"


def _in_python(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    if pair := re.fullmatch(r"(\w+)=([A-Z]+)", value):
        return f"{{{_in_python(pair[1])}: {pair[2]}}}"
    if re.fullmatch(r"[A-Z]+(,[A-Z]+)+", value):
        return f"({value.replace(',', ', ')})"
    return value if re.fullmatch(r"[A-Z]+|[-+\d.e]*\d", value) else f'"{value}"'


def spells_flags() -> bool:
    return _STATE["flags"]


def spell_flags(wanted: bool) -> None:
    _STATE["flags"] = wanted


@contextmanager
def spelling_flags() -> Iterator[None]:
    before = spells_flags()
    spell_flags(True)
    try:
        yield
    finally:
        spell_flags(before)
