"""The clock behind ``max_seconds``. It stands still while kernels are compiled."""

import time

from numba.core import event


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
