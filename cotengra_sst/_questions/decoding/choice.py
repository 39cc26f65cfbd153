"""The methods of decoding by name, with their options."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cotengra_sst._base.arrays import Reals
from cotengra_sst._base.checks import one_of, positive_number, whole_number
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.vectors import LANES
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder, BeamOptions
from cotengra_sst._questions.decoding.channel_decoder import ChannelDecoder, refuse_channel
from cotengra_sst._questions.decoding.exact_decoder import ExactDecoder
from cotengra_sst._questions.decoding.marginal_decoder import MarginalDecoder
from cotengra_sst._questions.decoding.method import DecodingMethod
from cotengra_sst._questions.decoding.reach import (
    BEAM_OR_SMALLER_JOB,
    SMALLER_OR_TWIRLED,
    within_limits,
)
from cotengra_sst._questions.planning import MOST_BLOCKS, Workload, repays
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.noise._channel import Channel, CodeNoise

#: What to try if each is refused.
_ADVICE = {
    "exact": BEAM_OR_SMALLER_JOB,
    "beam": "higher limits",
    "marginal": f"a network with logical_legs; {BEAM_OR_SMALLER_JOB}",
}
DECODING_METHODS = tuple(_ADVICE)
#: A decoder is planned anew once its shots have grown by this factor.
_GROWTH = 8


def decoding_method(
    name: str,
    subject: Subject,
    noise: CodeNoise | None,
    observables: list[int],
    beam: BeamOptions,
    settings: Settings,
    workload: Workload,
) -> DecodingMethod:
    """Set one up within the limits, or raise `TooExpensiveError` with advice."""
    if isinstance(noise, Channel):
        if name != "exact":
            refuse_channel(f'`method="{name}"`')
        with within_limits(settings, SMALLER_OR_TWIRLED):
            return ChannelDecoder(subject, noise, observables, settings, workload)
    with within_limits(settings, _ADVICE[name]):
        if name == "beam":
            return BeamDecoder(subject, noise, observables, beam, settings)
        if name == "marginal":
            return MarginalDecoder(subject, noise, observables, settings, workload)
        return ExactDecoder(subject, noise, observables, settings, workload)


def checked_beam(method: object, beam: object, max_states: object, optimize: object) -> BeamOptions:
    """Return the options of the beam, if they go with the method."""
    if one_of("method", method, DECODING_METHODS) != "beam":
        for name, value in (("beam", beam), ("max_states", max_states)):
            if value is not None:
                raise InputError(f'`{name}=` is for `method="beam"`')
    elif optimize is not None:
        raise InputError('`optimize=` is for `method="exact"`: the beam has no tree')
    margin = None if beam is None else positive_number("beam", beam)
    if margin is not None and margin > 1e6:  # Wider beams drop nothing that a float could hold.
        margin = np.inf
    if max_states is None:
        return BeamOptions(margin)
    return BeamOptions(margin, whole_number("max_states", max_states, least=1))


class Replanned:
    """A method that is planned for a few shots at first, and again when more would repay it."""

    def __init__(self, build: Callable[[Workload], DecodingMethod], is_final: bool) -> None:
        self._build = build
        self._workload = Workload() if is_final else Workload(blocks=1)
        self._shots = 0
        self.method = build(self._workload)

    def for_shots(self, count: int, priors: Reals | None) -> DecodingMethod:
        def for_priors(method: DecodingMethod) -> DecodingMethod:
            return method if priors is None else method.for_priors(priors)

        self._shots += count
        blocks = min(self._shots / LANES, MOST_BLOCKS)
        method = for_priors(self.method)
        has_grown = (
            blocks >= min(_GROWTH * self._workload.blocks, MOST_BLOCKS) > self._workload.blocks
        )
        if has_grown and repays(method.planning_seconds, self._shots * method.plan.seconds):
            self._workload = Workload(blocks)
            with suppress(TooExpensiveError):  # The time may not suffice for a longer search.
                other = self._build(self._workload)
                if for_priors(other).plan.seconds < method.plan.seconds:
                    self.method = other
        return for_priors(self.method)
