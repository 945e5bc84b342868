"""A second process that shortens the first run.

Numba compiles on one core. While the command compiles the early stages, this compiles the late ones
and leaves them in the cache.
"""

import atexit
import gc
import logging
import subprocess
import sys
from contextlib import suppress


def start_on_first_compile(record: logging.LogRecord) -> bool:
    """A logging filter that lets every record pass."""
    if getattr(record, "fills_cache", False):
        from porelife._core import available_cores

        if available_cores() > 1:
            with suppress(OSError):
                quiet = subprocess.DEVNULL
                helper = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet
                )
                atexit.register(helper.terminate)
    return True


def compile_late_stages() -> None:
    gc.disable()  # the process is short, and collecting would slow the compiler
    from porelife.segment import compile_outlining

    compile_outlining()
    from porelife.murakami import compile_rules

    compile_rules()


if __name__ == "__main__":
    compile_late_stages()
