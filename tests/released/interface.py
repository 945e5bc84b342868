"""What porelife offers to programs, in a form that can be stored and compared."""

import dataclasses
import importlib
import inspect
import json

import pandas as pd
import typer

from porelife.cli._app import build_app

# What these hold is named by the user's own data, not by porelife.
_OPEN_MAPPINGS = ("facts", "worse_by_measure", "peaks")


def public(name):
    module, _, member = name.rpartition(".")
    return getattr(importlib.import_module(module), member)


def parameters_of(function):
    """Each parameter's kind, and its default or None if it is required."""
    return {
        each.name: [each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if each.kind is not each.VAR_KEYWORD
    }


def members_of(kind):
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted(name for name in {*vars(kind), *fields} if not name.startswith("_"))


def options_of(command):
    """The number of positional arguments, and for each flag whether it takes no value, one or many."""
    found = {}
    for each in typer.main.get_command(build_app([command])).commands[command].params:
        if each.param_type_name == "argument":
            found[f"argument {sum(name.startswith('argument') for name in found) + 1}"] = each.nargs
            continue
        takes = "nothing" if each.is_flag else "many" if each.multiple else "one"
        found |= dict.fromkeys([*each.opts, *each.secondary_opts], takes)
    return found


def contents_of(folder):
    """Each file of a result, with its columns or its summary's keys."""
    found = {}
    for path in folder.iterdir():
        found[path.name] = []
        if path.suffix == ".csv":
            found[path.name] = list(pd.read_csv(path, nrows=0).columns)
        elif path.name == "summary.json":
            found[path.name] = sorted(set(_keys(json.loads(path.read_bytes()))))
    return found


def _keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield path + key
            if key not in _OPEN_MAPPINGS:
                yield from _keys(item, f"{path}{key}.")
