"""A real Dask scheduler and worker processes, all on loopback."""

import re
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

from distributed import Client


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Cluster:
    """`folder` holds the logs, and is the working folder of each process."""

    def __init__(self, folder, stack):
        self.folder = folder
        self.stack = stack
        self.started = []
        self.start("scheduler", "--port", "0")
        log = folder / "0.log"
        self.address = wait_for(lambda: re.search(r"Scheduler at: +(\S+)", log.read_text("utf-8")))[1]
        self.client = stack.enter_context(Client(self.address, set_as_default=False))

    def start(self, *arguments):
        log = self.stack.enter_context((self.folder / f"{len(self.started)}.log").open("wb"))
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *options]
        process = self.stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log, cwd=self.folder))
        self.stack.callback(process.kill)
        self.started.append(process)

    @property
    def workers(self):
        return [process for process in self.started[1:] if process.poll() is None]

    def with_two_workers(self):
        """Those that an earlier test killed are replaced."""
        while len(self.workers) < 2:
            self.start("worker", self.address, "--nthreads", "1", "--no-nanny")
        wait_for(lambda: len(self.client.nthreads()) == 2)
        return self


@contextmanager
def started_cluster(folder):
    with ExitStack() as stack:
        yield Cluster(folder, stack)
