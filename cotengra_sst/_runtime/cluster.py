"""A dask cluster, whose workers come and go."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, wait
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client

_log = logging.getLogger("cotengra_sst")
#: How often the scheduler is asked for its workers, in seconds.
_POLL = 0.5
#: An adaptive cluster grows only while five seconds of work wait for each thread that it has.
_TASKS_A_THREAD, _SPARE_TASKS = 8, 16


class Cluster:
    def __init__(self, client: Client) -> None:
        self._client = client
        self.executor: Executor = client.get_executor(pure=False)
        #: The threads of each worker.
        self.threads: list[int] = []
        self._next_look = 0.0
        self._said_waiting = False
        self._look()
        self._import_on_the_workers()

    def least_memory(self) -> int | None:
        """Return the lowest memory limit. The scheduler describes a few workers, for them all."""
        with self.watched():
            workers = self._client.scheduler_info().get("workers", {}).values()
        return min(filter(None, (worker["memory_limit"] for worker in workers)), default=None)

    def tasks_wanted(self) -> int:
        """Return how many tasks should be under way, for the workers that there are now."""
        if time.monotonic() >= self._next_look:
            self._look()
        if not self.threads and not self._said_waiting:
            _log.warning("cotengra-sst: waiting for a worker to join the dask cluster")
        self._said_waiting = not self.threads
        return _TASKS_A_THREAD * sum(self.threads) + _SPARE_TASKS

    def wait_for_a_worker(self) -> None:
        if self.threads:
            return
        with self.watched():
            # An adaptive cluster starts no worker until there is a task.
            probe = self.executor.submit(int)
            try:
                while not wait([probe], _POLL).done:
                    self.tasks_wanted()
            finally:
                probe.cancel()
        self._look()
        self._import_on_the_workers()

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Name the cause if the scheduler or the workers are lost."""
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise ConnectionError("dask's workers keep dying, perhaps for lack of memory") from None
        except Exception as error:
            if is_lost_cluster(error):
                raise
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise ConnectionError("the connection to the dask scheduler is lost") from error

    def _import_on_the_workers(self) -> None:
        """Importing takes a second, which should pass before any time limit starts."""
        with self.watched():
            self._client.run(_be_imported, on_error="ignore")

    def _look(self) -> None:
        with self.watched():
            self.threads = list(self._client.nthreads().values())
        self._next_look = time.monotonic() + _POLL


def _be_imported() -> None:
    """A worker imports the package to unpickle this function."""


def is_lost_cluster(error: Exception) -> bool:
    """Tell our `ConnectionError` from the system's, which are all of its subclasses."""
    return type(error) is ConnectionError
