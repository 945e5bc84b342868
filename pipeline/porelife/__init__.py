"""Find the pore that will break a 3D-printed metal part, and when."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from porelife._core import InputError, __version__

if TYPE_CHECKING:
    from porelife.results import Result, Study
    from porelife.workflows._assess import assess
    from porelife.workflows._batch import scan_batch
    from porelife.workflows._calibrate import calibrate
    from porelife.workflows._campaign import fracture_campaign
    from porelife.workflows._extremes import extremes
    from porelife.workflows._fracture import fracture
    from porelife.workflows._inspect import inspect
    from porelife.workflows._lives import lives
    from porelife.workflows._match import match
    from porelife.workflows._plate import plate
    from porelife.workflows._risk import risk
    from porelife.workflows._scan import scan
    from porelife.workflows._solve import solve
    from porelife.workflows._window import review

__all__ = [
    "InputError",
    "Result",
    "Study",
    "__version__",
    "assess",
    "calibrate",
    "extremes",
    "fracture",
    "fracture_campaign",
    "inspect",
    "lives",
    "match",
    "plate",
    "review",
    "risk",
    "scan",
    "scan_batch",
    "solve",
]

# Imported on first use, so that the command's help needs no numpy.
_HOMES = {
    "Result": "_result",
    "Study": "_result",
    "assess": "workflows._assess",
    "fracture": "workflows._fracture",
    "fracture_campaign": "workflows._campaign",
    "inspect": "workflows._inspect",
    "match": "workflows._match",
    "review": "workflows._window",
    "calibrate": "workflows._calibrate",
    "extremes": "workflows._extremes",
    "lives": "workflows._lives",
    "plate": "workflows._plate",
    "risk": "workflows._risk",
    "scan": "workflows._scan",
    "scan_batch": "workflows._batch",
    "solve": "workflows._solve",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'porelife' has no attribute {name!r}")
    return getattr(import_module(f"porelife.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
