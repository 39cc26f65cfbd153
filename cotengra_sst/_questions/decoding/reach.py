"""Refusing a decoder that is far out of reach, before anything large is built for it."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
import scipy.sparse

from cotengra_sst._base import timing
from cotengra_sst._base.deadline import OutOfTime, deadline, seconds_left, working_clock
from cotengra_sst._base.errors import TooExpensiveError, interruptible
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.trees.elimination import width_above
from cotengra_sst._questions.decoding.sites import Sites
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.noise import PauliNoise

#: The least seconds that setting up gets, so that a tiny job is done under any limit.
LEAST_SET_UP = 2.0
SMALLER_JOB = "fewer `observables=`, a smaller code, independent X and Z flips, or higher limits"
SMALLER_OR_TWIRLED = "a smaller code, higher limits, or the twirled() noise"
BEAM_OR_SMALLER_JOB = f'`method="beam"`, which is approximate; or {SMALLER_JOB}'
#: With fewer faults the search itself tells within a moment.
_MANY_FAULTS = 1500
#: The search is not started if one tensor of a sweep would take longer than the limit on a whole
#: shot, provided that it has 2^this entries.
_LEAST_HOPELESS_BITS = 36
#: Planning holds about _COPIES copies of a dense matrix. Below _UNCOUNTED_BYTES it is never
#: refused.
_COPIES, _UNCOUNTED_BYTES = 4, 64_000_000
#: A trellis takes as much as a matrix with _TRELLIS_COPIES rows for each check, and _TRELLIS_ROWS
#: more.
_TRELLIS_COPIES, _TRELLIS_ROWS = 3, 2000


@contextmanager
def within_limits(settings: Settings, advice: str) -> Iterator[None]:
    """Hold to ``max_seconds`` work that is of no use half done, and advise if it is refused."""
    end = working_clock() + max(settings.max_seconds, LEAST_SET_UP)
    try:
        with (
            interruptible(),
            deadline(min(end, working_clock() + max(seconds_left(), LEAST_SET_UP))),
        ):
            yield
    except OutOfTime:
        cause = f"it was not done within `max_seconds`, which is {settings.max_seconds:g}"
        raise TooExpensiveError(f"{cause}. Try {advice}") from None
    except TooExpensiveError as error:
        raise TooExpensiveError(f"{error}. Try {advice}") from None


def sites_within_reach(
    subject: Subject,
    noise: PauliNoise | None,
    observables: Iterable[int] | None,
    settings: Settings,
) -> Sites:
    subject.require_room()
    if isinstance(subject, FaultSubject):
        checks = subject.faults.checks
        if subject.n >= _MANY_FAULTS:
            _require_narrow(checks, settings)
            as_trellis = _TRELLIS_COPIES * checks.shape[0] + _TRELLIS_ROWS
            require_room_to_plan(min(as_trellis, subject.n), subject.n, settings)
        require_room_to_plan(len(subject.syndrome_bits), subject.n, settings)
    return Sites.of(subject, noise, observables)


def require_room_to_plan(rows: int, columns: int, settings: Settings) -> None:
    """Refuse if the work on a dense matrix of this shape would pass the limit on memory."""
    needed = _COPIES * rows * columns
    if needed > max(settings.max_memory, _UNCOUNTED_BYTES):
        raise TooExpensiveError(
            f"planning a decoder on {columns:,} bits needs {byte_size(needed)} of memory, while "
            f"`max_memory` is {byte_size(settings.max_memory)}"
        )


def is_narrow(checks: scipy.sparse.csc_array, most_bits: int) -> bool:
    return _width_above(most_bits, checks) is None


def _width_above(most_bits: int, checks: scipy.sparse.csc_array) -> int | None:
    by_check = checks.tocsr()
    supports = [each.tolist() for each in np.split(by_check.indices, by_check.indptr[1:-1])]
    return width_above(most_bits, checks.shape[1], supports)


def _require_narrow(checks: scipy.sparse.csc_array, settings: Settings) -> None:
    seconds = min(settings.max_seconds, resources.LONGEST_SECONDS)
    most = max(_LEAST_HOPELESS_BITS, int(math.log2(seconds / timing.KERNEL(product=1))))
    if (site_bits := _width_above(most, checks)) is not None:
        raise TooExpensiveError(
            f"one shot needs tensors of about 2^{site_bits} entries, which is far past "
            "`max_seconds` "
            f"({settings.max_seconds:g}) and `max_memory`"
        )
