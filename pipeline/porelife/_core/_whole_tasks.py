"""Long tasks on a Dask cluster, each with a worker to itself.

Left to Dask, a task that kills its worker would be queued with others, which would share the blame.
"""

import logging
import pickle
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from distributed import KilledWorker

from porelife._core._cluster import ClusterEngine, on_shared_storage
from porelife._core._engine import Engine
from porelife._core._spelling import spell_flags, spells_flags

_POLL_SECONDS = 0.1
_FETCH_SECONDS = 30
_STOP_SECONDS = 60
# In a worker's process: the tasks that it is told to give up.
_STOPPED: set[str] = set()


class WorkerLostError(Exception):
    """The worker died or left before it gave its result."""


@dataclass(frozen=True)
class _Started:
    name: str
    future: Any


class WholeTasks:
    """Workers are known by their addresses. Leaving the context stops the tasks that still run."""

    def __init__(self, engine: Engine) -> None:
        assert isinstance(engine, ClusterEngine)
        self._engine = engine
        self._started: dict[str, _Started] = {}
        self.threads: dict[str, int] = engine.client.nthreads()  # of each worker that is there

    def __enter__(self) -> "WholeTasks":
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError, RuntimeError):  # the scheduler itself may be gone
            if busy := [worker for worker in self._started if worker in self.threads]:
                names = [each.name for each in self._started.values()]
                self._engine.client.run(_stop, names, workers=busy, on_error="ignore")
            deadline = time.monotonic() + _STOP_SECONDS
            while len(self.ended()) < len(self._started) and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)

    def idle(self) -> list[str]:
        return [worker for worker in self.threads if worker not in self._started]

    def start(self, worker: str, function: Callable[..., Any], *arguments: Any) -> None:
        """It is called as `function(engine, *arguments)`, with an engine of the worker's own threads."""
        name = uuid.uuid4().hex
        threads = self._engine.workers or self.threads[worker]
        task = (_run_whole, name, pickle.dumps((function, arguments)), threads, spells_flags())
        self._started[worker] = _Started(name, self._engine.submit(*task, workers=[worker]))

    def ended(self) -> list[str]:
        """The workers whose tasks have ended one way or another, after a short wait if there is none."""
        if not any(each.future.done() for each in self._started.values()):
            time.sleep(_POLL_SECONDS)
        before, self.threads = self.threads, self._engine.client.nthreads()
        if before and not self.threads:
            logging.getLogger("porelife").info("No worker is left. Waiting for one to join.")
        return [
            worker
            for worker, each in self._started.items()
            if each.future.done() or worker not in self.threads
        ]

    def result(self, worker: str) -> Any:
        """Of a task that has ended. It raises what the task raised, or `WorkerLostError`."""
        future = self._started.pop(worker).future
        try:
            with on_shared_storage(), suppress(KilledWorker, CancelledError):
                if future.status == "error":
                    raise future.exception()
                if future.status == "finished":
                    with suppress(TimeoutError):
                        return future.result(_FETCH_SECONDS)
            raise WorkerLostError
        finally:
            future.cancel()  # or Dask would wait for that worker to come back


def _stop(names: list[str]) -> None:
    _STOPPED.update(names)


def _run_whole(name: str, task: bytes, threads: int, flags: bool) -> Any:
    def check(stage: str, done: int, total: int) -> None:
        if name in _STOPPED:
            raise WorkerLostError

    spell_flags(flags)  # a worker words its messages for the client
    function, arguments = pickle.loads(task)  # pickled by this run's own client
    return function(Engine(threads, check), *arguments)
