"""`detection`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.public import public
from cotengra_sst._questions.coherent.process import LogicalProcess
from cotengra_sst._questions.decoding.noisy_faults import checked_observables
from cotengra_sst._questions.decoding.part import Part
from cotengra_sst._questions.decoding.planning import plan_decoder
from cotengra_sst._questions.decoding.reach import (
    SMALLER_JOB,
    SMALLER_OR_TWIRLED,
    sites_within_reach,
    within_limits,
)
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import ONE_HOUR, Optimize, Settings
from cotengra_sst.noise._channel import Channel, CodeNoise, plainest

#: The observables are left open this many at a time, and the earlier ones are taken for checks.
_OPEN_BITS = 8


@public
@dataclass(frozen=True)
class Detection:
    """What `detection` returns: the figures of post-selection.

    Attributes
    ----------
    undetected : float
        The probability that no check fires, so that the error passes. No error at all passes too.
    logical : float
        The probability that it passes, and is a logical error.
    logical_if_undetected : float
        The probability of a logical error, given that it has passed.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> round(sst.detection(["ZZ"], sst.noise.bit_flip(0.5)).logical_if_undetected, 12)
    0.5
    """

    undetected: float
    logical: float
    logical_if_undetected: float


def detection(
    x: object,
    noise: CodeNoise | None = None,
    *,
    observables: Iterable[int] | None = None,
    optimize: "Optimize | None" = None,
    seed: int | None = None,
    threads: int | None = None,
    max_memory: float | None = None,
    max_seconds: float | None = ONE_HOUR,
) -> Detection:
    """Return how often an error passes undetected, and how often it is then a logical one.

    Parameters
    ----------
    x, noise, observables
        As for `Decoder`, but there may be any number of observables.
    optimize, seed, threads, max_memory, max_seconds
        As for `analyze`.

    Returns
    -------
    Detection
        The probabilities, exact to rounding.

    Raises
    ------
    InputError
        If the code, the noise or an option is bad, or if some check always fires.
    TooExpensiveError
        If the contraction would pass the limits.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> found = sst.detection(["ZZI", "IZZ"], sst.noise.bit_flip(0.1))
    >>> round(found.undetected, 12), round(found.logical, 12)
    (0.73, 0.001)
    """
    settings = Settings.of("auto", optimize, seed, False, threads, max_memory, max_seconds)
    subject = Subject.of(x)
    noise = plainest(noise)
    if isinstance(noise, Channel):
        return _under_a_channel(subject, noise, observables, settings)
    with within_limits(settings, SMALLER_JOB):
        sites = sites_within_reach(subject, noise, observables, settings)
        # A logical error flips some observable first. So the probability of none is a product over
        # stages, each of which takes the observables before its own for checks.
        log_passing = 0.0
        log_spared = 0.0
        for first in range(0, max(1, len(sites.observables)), _OPEN_BITS):
            stage = sites.checking(slice(first, first + _OPEN_BITS), slice(first))
            found = plan_decoder(stage, subject, settings, Workload(blocks=1))
            log_total, log_share = _silent_sums(found.parts)
            if not first:
                log_passing = log_total
            log_spared += log_share
            if log_spared == -math.inf:
                break
    passing = math.exp(log_passing)
    failing = abs(math.expm1(log_spared))
    return Detection(passing, passing * failing, failing)


def _under_a_channel(
    subject: Subject, channel: Channel, observables: Iterable[int] | None, settings: Settings
) -> Detection:
    chosen = checked_observables(subject, channel, observables)
    with within_limits(settings, SMALLER_OR_TWIRLED):
        process = LogicalProcess(subject, channel, chosen, settings, Workload(blocks=1))
        (masses,), (log,) = stoppable(partial(process.possible_masses, process.logicals[:1]))
    if not masses.any():
        raise InputError("under this noise some check always fires")
    passing = float(masses.sum()) * math.exp(log)
    failing = float(masses[process.watched > 0].sum() / masses.sum())
    return Detection(passing, passing * failing, failing)


def _silent_sums(parts: list[Part]) -> tuple[float, float]:
    """Return ln P(no check fires), and the log of its share with no logical error."""
    log_total = 0.0
    log_share = 0.0
    for part in parts:
        silent = gf2.pack(np.zeros((1, len(part.checks)), np.uint8))
        sums = stoppable(partial(part.sums, silent))
        values = sums.values[0]
        if not values.any():
            raise InputError("under this noise some check always fires")
        log_total += math.log(values.sum()) + sums.scales[0]
        log_share -= math.log1p(values[1:].sum() / values[0]) if values[0] else math.inf
    return log_total, log_share
