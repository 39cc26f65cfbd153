"""The one progress bar: a long call's job, its value so far, and the time that is left."""

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from cotengra_sst._base.deadline import working_clock
from cotengra_sst._base.formatting import duration

#: Unless it was asked for, a bar appears after _DELAY seconds. It is redrawn every _INTERVAL.
_DELAY, _INTERVAL = 2.0, 0.5


class _Bar:
    def __init__(self, job: str, end: float) -> None:
        self._job = job
        self._end = end
        self._started = time.monotonic()
        self._line: Any = None
        self.value = ""
        self.share_done = 0.0
        #: When the first share was reported, and that share, which may be of an earlier run.
        self.first_report: tuple[float, float] | None = None

    def open(self) -> None:
        from tqdm import tqdm

        self._line = tqdm(total=1, bar_format="{desc} |{bar}|", leave=False, dynamic_ncols=True)
        self.draw()

    def close(self) -> None:
        if self._line is not None:
            self._line.close()

    def draw(self) -> None:
        if self._line is None:
            return
        times = [f"{duration(time.monotonic() - self._started)} so far"]
        limit = max(0.0, self._end - working_clock())
        predicted = self._predicted_seconds()
        if min(limit, predicted) < math.inf:
            bound = "at most " if limit <= predicted else ""
            times.append(f"{bound}{duration(min(limit, predicted))} left")
        self._line.n = self.share_done
        self._line.set_description_str(f"{self._job}: {self.value} ({', '.join(times)})")

    def _predicted_seconds(self) -> float:
        since, first_share = self.first_report or (0.0, 1.0)
        gained = self.share_done - first_share
        return (
            (time.monotonic() - since) * (1 - self.share_done) / gained if gained > 0 else math.inf
        )

    def keep_drawing(self, has_ended: threading.Event) -> None:
        if self._line is None and not has_ended.wait(_DELAY):
            self.open()
        while not has_ended.wait(_INTERVAL):
            self.draw()


#: The bar of the innermost long call, or None. It is unset outside of any.
_current: ContextVar[_Bar | None] = ContextVar("bar")


@contextmanager
def progress_bar(job: str, progbar: bool | None, end: float) -> Iterator[None]:
    """Show what `report` is told within the block. A call within another shows nothing."""
    is_nested = _current.get(True) is not True
    is_shown = not is_nested and (_is_watched() if progbar is None else progbar)
    bar = _Bar(job, end) if is_shown else None
    token = _current.set(bar)
    try:
        if bar is None:
            yield
        else:
            with _drawn(bar, at_once=bool(progbar)):
                yield
    finally:
        _current.reset(token)


def report(value: str, share_done: float | None = None) -> None:
    """Tell the bar of the current call its value so far and, if that is known, how far it is."""
    bar = _current.get(None)
    if bar is None:
        return
    if share_done is not None:
        bar.share_done = min(share_done, 1.0)
        bar.first_report = bar.first_report or (time.monotonic(), bar.share_done)
    if value != bar.value:
        bar.value = value
        bar.draw()


@contextmanager
def _drawn(bar: _Bar, at_once: bool) -> Iterator[None]:
    """A thread draws it, since a step of the call may take minutes."""
    if at_once:
        bar.open()
    has_ended = threading.Event()
    painter = threading.Thread(target=bar.keep_drawing, args=[has_ended], daemon=True)
    painter.start()
    try:
        yield
    finally:
        has_ended.set()
        painter.join()
        bar.close()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
