"""``max_seconds`` and Ctrl-C: how a slow loop, in Python or in a kernel, is brought to an end.

Python loops call `check_deadline`. A kernel cannot, and while it runs, its thread is deaf to
Ctrl-C. So kernels run in other threads and read a `StopFlag`, which the calling thread sets.
"""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import numpy as np
from numba.core import event

from cotengra_sst._base.arrays import StopFlag

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

#: How often a thread that waits looks at the deadline, in seconds.
POLL_SECONDS = 0.05
_ITEMS_BETWEEN_CHECKS = 512
#: What a `StopFlag` is set to.
_UNWANTED, _INTERRUPTED = 1, 2
#: Threads are started only as they are needed, so this is no more than a ceiling.
_MOST_HELPERS = 1024

_deadline = ContextVar("deadline", default=math.inf)
#: In a thread that runs a task, that task's flag.
_own_stop: ContextVar[StopFlag | None] = ContextVar("stop", default=None)


class OutOfTime(Exception):
    """The deadline has passed, or the task is no longer wanted."""


@contextmanager
def deadline(time: float) -> Iterator[None]:
    """Within this block, `check_deadline` raises once `working_clock` reaches ``time``."""
    token = _deadline.set(time)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    return _deadline.get() - working_clock()


def share_of_time_left(share: float) -> float:
    """Return a deadline for one step, which leaves the rest of the time to the steps after it."""
    return working_clock() + share * seconds_left()


def check_deadline() -> None:
    stop = _own_stop.get()
    if seconds_left() <= 0 or (stop is not None and stop[0]):
        raise OutOfTime


def in_time(items: Iterable[_Item]) -> Iterator[_Item]:
    """Yield the items of a long Python loop, and check the deadline now and then."""
    for number, item in enumerate(items, 1):
        if not number % _ITEMS_BETWEEN_CHECKS:
            check_deadline()
        yield item


@contextmanager
def stop_flag() -> Iterator[StopFlag]:
    """Give a flag for tasks, which is set when the block ends, however it does."""
    stop = np.zeros(1, np.int64)
    try:
        yield stop
    except KeyboardInterrupt:
        stop[0] = _INTERRUPTED
        raise
    finally:
        stop[0] = max(stop[0], _UNWANTED)


def run_task(task: Callable[[StopFlag], _Result], stop: StopFlag) -> _Result:
    """Run a task in this thread. Within it, `check_deadline` raises once ``stop`` is set."""
    token = _own_stop.set(stop)
    try:
        return task(stop)
    finally:
        _own_stop.reset(token)


def stoppable(task: Callable[[StopFlag], _Result]) -> _Result:
    """Return ``task(stop)``, while watching for the deadline and for Ctrl-C.

    A task gets `POLL_SECONDS` even past the deadline, so a tiny job is done under any limit.
    """
    future = None
    try:
        with stop_flag() as stop:
            future = _helpers(os.getpid()).submit(run_task, task, stop)
            while not _ends_soon(future):
                check_deadline()
    finally:
        # A kernel that has been told to stop may still be writing to its caller's arrays.
        while future is not None and not _ends_soon(future):
            pass
    return future.result()


def result_in_time(future: Future[_Result]) -> _Result:
    """Wait for work that cannot be stopped, and abandon it at the deadline."""
    while not _ends_soon(future):
        check_deadline()
    return future.result()


def _ends_soon(future: Future[_Result]) -> bool:
    try:
        future.exception(POLL_SECONDS)
    except TimeoutError:
        return False
    return True


@cache
def _helpers(process_id: int) -> ThreadPoolExecutor:
    """Return threads that wait for work. A forked process needs its own."""
    return ThreadPoolExecutor(_MOST_HELPERS, "cotengra-sst")


class _InterruptedCompilation(event.Listener):  # type: ignore[misc]
    """Passes Ctrl-C on to a task that is compiling, which can take many seconds."""

    def on_start(self, _: object) -> None:
        stop = _own_stop.get()
        if stop is not None and stop[0] == _INTERRUPTED:
            raise KeyboardInterrupt

    def on_end(self, _: object) -> None:
        pass


event.register("numba:run_pass", _InterruptedCompilation())


class _WorkingClock(event.Listener):  # type: ignore[misc]
    """numba compiles one function at a time, under a lock, and compiles others within it."""

    def __init__(self) -> None:
        self._seconds_stood = 0.0
        self._open_compilations = 0
        self._stood_since = 0.0

    def now(self) -> float:
        wall_time = self._stood_since if self._open_compilations else time.monotonic()
        return wall_time - self._seconds_stood

    def on_start(self, _: object) -> None:
        if not self._open_compilations:
            self._stood_since = time.monotonic()
        self._open_compilations += 1

    def on_end(self, _: object) -> None:
        if self._open_compilations == 1:
            self._seconds_stood += time.monotonic() - self._stood_since
        self._open_compilations -= 1


_clock = _WorkingClock()
event.register("numba:compile", _clock)


def working_clock() -> float:
    """Return the seconds on a clock that stands still while kernels are compiled."""
    return _clock.now()
