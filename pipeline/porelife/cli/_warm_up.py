"""A second process that shortens the first run.

Numba compiles on one core. While the command compiles the early stages, this compiles the late ones
and leaves them in the cache.
"""

import atexit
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
    import numpy as np

    from porelife.segment import compile_outlining
    from porelife.workflows.scan import scan

    compile_outlining()
    mask = np.zeros((24, 24, 24), np.uint8)
    mask[6:12, 6:12, 6:12] = mask[14:19, 6:12, 6:12] = 1
    scan(mask, voxel_um=10, method="labels", workers=1)


if __name__ == "__main__":
    compile_late_stages()
