"""The scans of a batch side by side, each whole on one worker of a cluster.

A worker only fills a hidden folder. This process holds the claims and puts results in place, so a worker
that dies can leave no lock or half result, and never touches an earlier one.
"""

import logging
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from porelife._core import Engine, InputError, WholeTasks, WorkerLostError
from porelife.results import staged
from porelife.workflows.scan._batch_table import BatchTable
from porelife.workflows.scan._due_scans import DueScan
from porelife.workflows.scan._run import run_scan
from porelife.workflows.scan._scan_job import ScanJob

_MOST_LOSSES = 3


def scan_on_workers(due: Iterator[DueScan], table: BatchTable, engine: Engine, report: bool) -> None:
    running: dict[str, tuple[DueScan, ExitStack]] = {}
    again: deque[DueScan] = deque()  # these go last, in case they are what kills workers
    losses: Counter[str] = Counter()
    with ExitStack() as stages, WholeTasks(engine) as tasks:
        while table.ended < len(table):
            engine.announce(f"{table.ended}/{len(table)} Scanning", table.ended, len(table))
            while (idle := tasks.idle()) and (scan := next(due, None) or (again and again.popleft())):
                with table.failing_alone(scan.name), ExitStack() as staging:
                    stage = staging.enter_context(staged(scan.folder, True, scan.keep_as))
                    tasks.start(idle[0], _scan, scan.job, scan.folder.resolve(), stage, report)
                    running[idle[0]] = scan, stages.enter_context(staging.pop_all())
            for worker in tasks.ended():
                scan, staging = running.pop(worker)
                with table.failing_alone(scan.name):
                    try:
                        with staging:
                            summary = tasks.result(worker)
                        table.succeed(scan.name, "done", summary)
                    except WorkerLostError:
                        losses[scan.name] += 1
                        # A scan that has twice lost a worker does not wait for new ones.
                        if losses[scan.name] >= (_MOST_LOSSES if tasks.threads else 2):
                            raise InputError(
                                f"{losses[scan.name]} workers died while scanning {scan.job.volume.name}. "
                                "Give them more memory, and look at their logs."
                            ) from None
                        logging.getLogger("porelife").info("%s lost its worker, and is run again.", scan.name)
                        again.append(scan)


def _scan(engine: Engine, scan_job: ScanJob, folder: Path, stage: Path, report: bool) -> dict[str, Any]:
    if any(stage.iterdir()):  # a worker came back under its old address, and Dask gave it its old task
        raise WorkerLostError
    return run_scan(scan_job, engine, folder, report=report, staged_in=stage).summary
