"""The engine for a Dask cluster. Workers read their own blocks, and Dask reruns what a lost worker had."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

from distributed import Client, KilledWorker

from porelife._core._engine import Engine, Progress, Returned, in_order
from porelife._core._errors import InputError
from porelife._core._parcel import Parcel, unpacked
from porelife._core._spelling import spell_flags, spells_flags
from porelife._core._threads import limited_threads, pieces_of
from porelife._core._version import __version__

_CONNECT_SECONDS = 10
# Each task costs the command a millisecond or two. So items go in bundles, if there are enough to share out.
_TASKS_A_THREAD = 8
_MOST_ITEMS_A_TASK = 16


@dataclass(frozen=True)
class ClusterEngine(Engine):
    client: Any = None

    def map(
        self, stage: str, function: Callable[..., Returned], shared: Any, items: list[Any]
    ) -> Iterator[Returned]:
        if not items:
            return
        # Submitted, not scattered, so that the scheduler can send it again after a worker is lost.
        common = self.submit(unpacked, Parcel(shared))
        threads = max(1, sum(self.client.nthreads().values()))
        most = min(1 + len(items) // (_TASKS_A_THREAD * threads), _MOST_ITEMS_A_TASK)
        try:
            outcomes = in_order(
                lambda some: self.submit(_call, function, common, Parcel(items[some]), spells_flags()),
                pieces_of(len(items), most),
                3 * threads,
            )
            with on_shared_storage():
                for done, outcome in enumerate(chain.from_iterable(outcomes), 1):
                    self.announce(stage, done, len(items))
                    yield outcome
        except KilledWorker:
            raise InputError(
                "workers keep dying on one block. Give each at least 2 GB of memory, and look at their logs."
            ) from None

    def submit(self, *task: Any, workers: list[str] | None = None) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(*task, pure=False, workers=workers)


@contextmanager
def on_shared_storage() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(
            f"a worker cannot see {error.filename}. "
            "Scan and result must be on storage that all workers share."
        ) from None


def _call(function: Callable[..., Returned], shared: Any, items: Parcel, flags: bool) -> list[Returned]:
    spell_flags(flags)  # a worker words its messages for the client
    with limited_threads(1):
        return [function(shared, item) for item in unpacked(items)]


@contextmanager
def cluster_engine(address: str, workers: int | None, progress: Progress | None) -> Iterator[Engine]:
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Check the address that `dask scheduler` printed."
        ) from None
    with client:
        if not client.nthreads():
            logging.getLogger("porelife").info("Waiting for a worker to join %s.", address)
            client.wait_for_workers(1)

        def installed() -> str:  # defined here so that it travels whole, also to a worker without porelife
            from importlib.metadata import PackageNotFoundError, version

            try:
                return version("porelife")
            except PackageNotFoundError:
                return "none"

        if others := set(client.run(installed, on_error="ignore").values()) - {__version__}:
            raise InputError(
                f"A worker at {address} has porelife {others.pop()}, "
                f"and this is {__version__}. Install the same version on all."
            )
        yield ClusterEngine(workers, progress, client=client)
