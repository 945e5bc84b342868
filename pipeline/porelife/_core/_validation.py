"""Validation of settings and cards, with one plain message for each fault."""

import difflib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from porelife._core._errors import InputError

Model = TypeVar("Model", bound=BaseModel)


def nearest_hint(word: str, choices: list[str], *, likeness: float = 0.5) -> str:
    lowered = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower()[:200], list(lowered), n=1, cutoff=likeness)
    return f" Did you mean {lowered[close[0]]}?" if close else ""


def validated(model: type[Model], values: Mapping[str, Any], describe: Callable[[str], str]) -> Model:
    """`describe` turns a dotted key, or "" for the whole, into the words that start a message about it."""
    try:
        return model.model_validate(values)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the misspelling is the better clue.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    names = [part for part in error["loc"] if isinstance(part, str)]
    subject = describe(".".join(names))
    if error["type"] == "extra_forbidden":
        raise InputError(f"{subject} is not a known key.{nearest_hint(names[-1], _keys(model, names[:-1]))}")
    if error["type"] == "missing" and len(names) == len(error["loc"]):
        raise InputError(f"{subject} is missing. Add it.")
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    raise InputError(f"{subject} is {error['input']!r}, but {cause}." if names else f"{subject}{cause}.")


def _keys(model: Any, path: list[str]) -> list[str]:
    for name in path:
        if get_origin(model) is dict:
            model = get_args(model)[1]
        else:
            model = get_args(model.model_fields[name].annotation)[0]  # every group is optional
    return list(model.model_fields)
