"""``max_seconds``: one deadline, which any slow loop of the calling thread can check."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from cotengra_sst._base.jit import working_clock

_deadline = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The deadline has passed."""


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
    if seconds_left() <= 0:
        raise OutOfTime
