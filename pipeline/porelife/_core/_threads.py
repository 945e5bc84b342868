"""Sharing a long loop out among this process's threads."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Outcome = TypeVar("Outcome")
_ALLOWED: ContextVar[int | None] = ContextVar("threads", default=None)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def allowed_threads() -> int:
    return _ALLOWED.get() or available_cores()


@contextmanager
def limited_threads(count: int | None) -> Iterator[None]:
    """None allows one for each core."""
    token = _ALLOWED.set(count)
    try:
        yield
    finally:
        _ALLOWED.reset(token)


def thread_pool(count: int, *, each_may_use: int = 1) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count, initializer=_ALLOWED.set, initargs=(each_may_use,))


def pieces_of(count: int, most: int) -> list[slice]:
    """At least one, and all of about the same length."""
    number = max(1, -(-count // most))
    return [slice(count * each // number, count * (each + 1) // number) for each in range(number)]


def in_pieces(work: Callable[[slice], Outcome], count: int, most: int) -> list[Outcome]:
    """`work` on each piece of `range(count)`. The pieces do not depend on the number of threads."""
    if count <= most:
        return [work(slice(0, count))]
    pieces = pieces_of(count, most)
    if (threads := min(allowed_threads(), len(pieces))) == 1:
        return [work(piece) for piece in pieces]
    pool = thread_pool(threads)
    try:
        return list(pool.map(work, pieces))
    finally:
        pool.shutdown(cancel_futures=True)
