"""The engine that runs a function on each block, on threads or on a cluster."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from porelife._core._threads import allowed_threads, thread_pool
from porelife._core._types import Shape

Returned = TypeVar("Returned")
Progress = Callable[[str, int, int], None]


def in_order(submit: Callable[[Any], Any], items: list[Any], ahead: int) -> Iterator[Any]:
    """The result of each item's future, with at most `ahead` of them submitted and not yet taken."""
    upcoming = map(submit, items)
    waiting = deque(itertools.islice(upcoming, ahead))
    while waiting:
        outcome = waiting.popleft().result()
        waiting.extend(itertools.islice(upcoming, 1))
        yield outcome


@dataclass(frozen=True)
class Engine:
    """Runs block functions on threads. Results never depend on `workers` or `block_shape`."""

    workers: int | None = None
    progress: Progress | None = None
    block_shape: Shape = (192, 512, 512)

    def map(
        self, stage: str, function: Callable[..., Returned], shared: Any, items: list[Any]
    ) -> Iterator[Returned]:
        """Yield `function(shared, item)` for each item, in order. All three must pickle."""
        return self.on_threads(stage, function, shared, items)

    def on_threads(
        self, stage: str, function: Callable[..., Returned], shared: Any, items: list[Any]
    ) -> Iterator[Returned]:
        """As `map`, but always in this process, with few results waiting at once."""
        workers = self.workers or allowed_threads()
        # Jobs of very unequal length come in pairs, and the longer takes over the threads of the other.
        pool = thread_pool(workers, each_may_use=workers if len(items) <= 2 else 1)
        try:
            if workers == 1 or len(items) == 1:
                outcomes: Iterator[Returned] = (function(shared, item) for item in items)
            else:
                outcomes = in_order(partial(pool.submit, function, shared), items, 2 * workers)
            self.announce(stage, 0, len(items))
            for done, outcome in enumerate(outcomes, 1):
                self.announce(stage, done, len(items))
                yield outcome
        finally:
            pool.shutdown(cancel_futures=True)

    def together(self, stage: str, *jobs: Callable[[], Any]) -> list[Any]:
        """Run a few unrelated jobs side by side in this process."""
        return list(self.on_threads(stage, lambda _, job: job(), None, list(jobs)))

    def announce(self, stage: str, done: int = 0, total: int = 1) -> None:
        if self.progress:
            self.progress(stage, done, total)
