"""`porelife review`: opening the napari plugin."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from porelife._core import InputError
from porelife.results import is_result
from porelife.session._inputs import reviewable_kind


def review(source: str | os.PathLike[str] | None = None) -> None:
    """Open napari on a result folder, a scan or a micrograph, and return when its window is closed.

    Raises
    ------
    InputError
        If `source` cannot be opened, there is no display, or the `gui` extra is not installed.
    """
    if not find_spec("napari") or not any(find_spec(binding) for binding in ("PySide6", "PyQt6", "PyQt5")):
        raise InputError(
            "The window needs napari, and porelife was installed without it. Install porelife again, with "
            "[gui] after its name or after the name of its wheel. "
            'In its source folder, run: pip install ".[gui]"'
        )
    path = None if source is None else Path(source)
    if path and (not path.exists() or is_result(path)):
        reviewable_kind(path)
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError(
            "There is no display to open a window on. Review on a desktop, or log in with ssh -X."
        )
    import_module("porelife_napari._home").run_window(path)  # by name, since the plugin lies above porelife
