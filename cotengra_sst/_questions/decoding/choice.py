"""The methods of decoding by name, with their options."""

import numpy as np

from cotengra_sst._base.checks import one_of, positive_number, whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder, BeamOptions
from cotengra_sst._questions.decoding.exact_decoder import ExactDecoder
from cotengra_sst._questions.decoding.marginal_decoder import MarginalDecoder
from cotengra_sst._questions.decoding.method import DecodingMethod
from cotengra_sst._questions.decoding.planning import LONGEST_SEARCH
from cotengra_sst._questions.decoding.reach import BEAM_OR_SMALLER_JOB, within_limits
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.noise import PauliNoise

#: What to try if each is refused.
_ADVICE = {
    "exact": BEAM_OR_SMALLER_JOB,
    "beam": "higher limits",
    "marginal": f"a network with logical_legs; {BEAM_OR_SMALLER_JOB}",
}
DECODING_METHODS = tuple(_ADVICE)


def decoding_method(
    name: str,
    subject: Subject,
    noise: PauliNoise | None,
    observables: list[int],
    beam: BeamOptions,
    settings: Settings,
    search_seconds: float = LONGEST_SEARCH,
) -> DecodingMethod:
    """Set one up within the limits, or raise `TooExpensiveError` with advice."""
    with within_limits(settings, _ADVICE[name]):
        if name == "beam":
            return BeamDecoder(subject, noise, observables, beam, settings)
        if name == "marginal":
            return MarginalDecoder(subject, noise, observables, settings)
        return ExactDecoder(subject, noise, observables, settings, search_seconds)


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
