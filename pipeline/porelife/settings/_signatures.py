"""Showing a function's settings in its signature and its docstring, for help() and for notebooks."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from porelife.settings._catalogue import settings_of
from porelife.settings._declaration import Setting

Function = TypeVar("Function", bound=Callable[..., Any])


def takes_settings(function: Function) -> Function:
    """Type checkers read the same settings from `Unpack` of the function's class in _keywords.py."""
    settings = settings_of(function.__name__)
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(each.name, keyword, default=None, annotation=f"{each.keyword_type} | None")
        for each in settings
    ]
    function.__signature__ = signature.replace(parameters=[*named, *added, rest])  # type: ignore[attr-defined]
    if function.__doc__:
        before, heading, after = inspect.cleandoc(function.__doc__).partition("\n\nReturns\n")
        function.__doc__ = "\n".join([before, *map(_described, settings)]) + heading + after
    return function


def _described(setting: Setting) -> str:
    unit = f", in {setting.about.unit}".replace("in per", "per") if setting.about.unit else ""
    default = f" Default: {setting.default_text}." if setting.default_text else ""
    text = textwrap.fill(setting.description + default, 100, initial_indent="    ", subsequent_indent="    ")
    kind = "str" if setting.choices else setting.keyword_type
    return f"{setting.name} : {kind}, optional{unit}\n{text}"
