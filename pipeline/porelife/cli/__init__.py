"""The `porelife` command: arguments and messages only."""

import gc
import os
import signal
import sys

from porelife._core import InputError, error_message, spelling_flags
from porelife.cli._code_pages import spell_out_missing_signs


def main() -> None:
    _tune_process()
    try:
        run()
    finally:
        gc.freeze()  # spares the collector a last walk over every loaded module


def run() -> None:
    from porelife.cli._app import build_app

    with spelling_flags():
        try:
            build_app(sys.argv[1:])(prog_name="porelife")
        except (InputError, OSError, MemoryError) as error:
            print(f"Error: {error_message(error)}", file=sys.stderr)
            sys.exit(2)


def _tune_process() -> None:
    """Settings that suit the command, but that a library has no right to make."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and ours do the work
    _keep_freed_memory()
    gc.set_threshold(500_000)  # importing makes many objects and no garbage
    sys.setswitchinterval(0.0002)  # threads return from short kernels, and must not wait long to go on
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # clean up as after Ctrl-C
    for stream in (sys.stdout, sys.stderr):
        spell_out_missing_signs(stream)


def _keep_freed_memory() -> None:
    """glibc hands large arrays back to the system at once, and each new one then costs its page faults."""
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            trim_threshold = -1
            mmap_threshold = -3
            arena_max = -8
            for setting, value in {trim_threshold: 64 << 20, mmap_threshold: 32 << 20, arena_max: 1}.items():
                mallopt(setting, value)
