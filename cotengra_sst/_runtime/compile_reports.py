"""dask's workers tell the scheduler when they compile, so that the caller's clock can stand."""

from __future__ import annotations

import os
import socket
from typing import TYPE_CHECKING, Any

from numba.core import event

if TYPE_CHECKING:
    from distributed import Client, Worker

_TOPIC = "cotengra-sst-compiling"
_REPORTER = "_cotengra_sst_reporter"


def report_compiling(dask_worker: Worker) -> None:
    """Have a worker report from now on. dask passes it by the name of this argument."""
    if not hasattr(dask_worker, _REPORTER):
        reporter = _Reporter(dask_worker)
        setattr(dask_worker, _REPORTER, reporter)
        event.register("numba:compile", reporter)


def is_any_compiling(client: Client) -> bool:
    """Whether the last report of a living worker, in another process, is of a start."""
    latest: dict[str, Any] = {}
    for _, report in client.get_events(_TOPIC):
        # The clock stands by itself while this process compiles.
        if report["process"] != _this_process():
            latest[report["address"]] = report["is_compiling"]
    compiling = [address for address, is_compiling in latest.items() if is_compiling]
    return bool(compiling and client.nthreads(compiling))


class _Reporter(event.Listener):  # type: ignore[misc]
    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._open_compilations = 0

    def on_start(self, _: object) -> None:
        self._open_compilations += 1
        if self._open_compilations == 1:
            self._report(is_compiling=True)

    def on_end(self, _: object) -> None:
        self._open_compilations = max(0, self._open_compilations - 1)
        if not self._open_compilations:
            self._report(is_compiling=False)

    def _report(self, is_compiling: bool) -> None:
        # The listener outlives a worker that was a thread of a longer process.
        if self._worker.status.name in ("running", "paused"):
            place = {"process": _this_process(), "address": self._worker.address}
            self._worker.log_event(_TOPIC, place | {"is_compiling": is_compiling})


def _this_process() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"
