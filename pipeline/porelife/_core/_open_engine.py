"""Choosing where the blocks are worked on."""

from contextlib import AbstractContextManager, nullcontext

from porelife._core._engine import Engine, Progress
from porelife._core._errors import InputError
from porelife._core._spelling import option


def open_engine(
    workers: int | None, scheduler: str | None, progress: Progress | None
) -> AbstractContextManager[Engine]:
    if workers is not None and workers < 1:
        raise InputError(f"{option('workers')} is {workers}, but it should be 1 or more.")
    if scheduler is None:
        return nullcontext(Engine(workers, progress))
    from porelife._core._cluster import cluster_engine

    return cluster_engine(scheduler, workers, progress)
