"""Find the pore that will break a 3D-printed metal part, and when."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from porelife._errors import InputError
from porelife._version import __version__

if TYPE_CHECKING:
    from porelife._result import Result
    from porelife.workflows._assess import assess
    from porelife.workflows._batch import scan_batch
    from porelife.workflows._inspect import inspect
    from porelife.workflows._scan import scan

__all__ = ["InputError", "Result", "__version__", "assess", "inspect", "scan", "scan_batch"]

# Imported on first use, so that the command's help needs no numpy.
_HOMES = {
    "Result": "_result",
    "assess": "workflows._assess",
    "inspect": "workflows._inspect",
    "scan": "workflows._scan",
    "scan_batch": "workflows._batch",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'porelife' has no attribute {name!r}")
    return getattr(import_module(f"porelife.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
