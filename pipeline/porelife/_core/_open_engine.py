"""Choosing where the blocks are worked on."""

from collections.abc import Iterator
from contextlib import contextmanager

from porelife._core._engine import Engine, Progress
from porelife._core._errors import InputError
from porelife._core._spelling import option
from porelife._core._threads import limited_threads


@contextmanager
def open_engine(workers: int | None, scheduler: str | None, progress: Progress | None) -> Iterator[Engine]:
    if workers is not None and workers < 1:
        raise InputError(f"{option('workers')} is {workers}, but it should be 1 or more.")
    with limited_threads(workers):
        if scheduler is None:
            yield Engine(workers, progress)
            return
        from porelife._core._cluster import cluster_engine

        with cluster_engine(scheduler, workers, progress) as engine:
            yield engine
