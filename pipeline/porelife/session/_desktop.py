"""`porelife-gui`: the window, for a person who starts it from an icon and has no terminal."""

import os
import sys

from porelife._core import InputError, error_message
from porelife.session._window import review

_ERROR_ICON = 0x10


def main() -> None:
    """A file that is dropped on the icon arrives as the argument."""
    has_terminal = sys.stderr is not None
    _give_streams()
    try:
        if len(sys.argv) > 2:
            raise InputError("porelife opens one scan, result or micrograph at a time. Give it only one.")
        review(*sys.argv[1:])
    except Exception as error:
        is_foreseen = isinstance(error, InputError | OSError | MemoryError)
        if has_terminal and not is_foreseen and sys.platform != "win32":
            raise
        _tell(
            error_message(error)
            if is_foreseen
            else f"porelife could not start. {type(error).__name__}: {error}"
        )
        sys.exit(2)


def _give_streams() -> None:
    """Without a console, Python has no streams, and libraries that print or redirect them would fail."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            if (nowhere := os.open(os.devnull, os.O_RDWR)) != number:
                os.dup2(nowhere, number)
                os.close(nowhere)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", encoding="utf-8", closefd=False))


def _tell(message: str) -> None:
    """Qt may be what is missing, so the box is the system's own."""
    print(f"Error: {message}", file=sys.stderr)
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, "porelife", _ERROR_ICON)
