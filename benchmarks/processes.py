"""Timing whole processes, with their peak memory."""

import contextlib
import os
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gib: float
    processor_seconds: float = 0.0


def run_once(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Cost:
    """Memory is the resident size summed over the process and its children, mapped files included."""
    began = time.perf_counter()
    process = psutil.Popen(
        [str(word) for word in command], stdout=subprocess.DEVNULL, env={**os.environ, **(environment or {})}
    )
    peak = 0
    busy = 0.0
    turn = 0
    children = []
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            children = children if turn % 50 else process.children(recursive=True)
            peak = max(peak, sum(member.memory_info().rss for member in (process, *children)))
            busy = sum(process.cpu_times()[:2])
        turn += 1
        time.sleep(0.01)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Cost(time.perf_counter() - began, peak / 2**30, busy)
