"""The exact decoder in place of the beam, on models so narrow that it is about as quick."""

from dataclasses import replace
from functools import cached_property, partial

from cotengra_sst._base import timing
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.beam import Beam
from cotengra_sst._questions.decoding.exact_decoder import ExactDecoder
from cotengra_sst._questions.decoding.reach import is_narrow
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.noise import PauliNoise

#: Planning takes time with the square of the faults. It is not tried with more faults, or with more
#: bits open in a sweep.
_MOST_FAULTS, _MOST_SLOTS = 2500, 26
#: A wider contraction is never quick enough, and can take ten seconds to plan.
_MOST_WIDTH = 20
#: The most seconds of one core that the search for a tree gets.
_SEARCH_SECONDS = 0.3
#: It is planned at once only if the beam takes this many times as long as loading its leaves would.
#: On codes near their threshold it is 20 to 200 times as fast as the beam, and on circuits 1 to 4.
_WORTH_PLANNING = 20
#: It makes the predictions if it is predicted to take at most this multiple of the time of the
#: beam, whose hard shots the model of time flatters.
_PICKS_RATIO = 1.5
#: The beam cannot vouch for high gaps. So gaps are exact if a shot takes at most this, in seconds.
_CLASSES_SECONDS = 2e-4
#: A plan so quick needs fewer bytes than this. A fixed limit keeps predictions the same anywhere.
_MEMORY = 1 << 25


class ExactStandIn:
    """Each of its decoders is None where the beam is to do the work."""

    def __init__(
        self,
        beam: Beam,
        subject: Subject,
        noise: PauliNoise | None,
        observables: list[int],
        settings: Settings,
    ) -> None:
        self._faults = beam.faults
        self._job = subject, noise, observables, replace(settings, given_memory=_MEMORY)
        self._is_narrow = beam.faults.n <= _MOST_FAULTS and beam.layout.steps.slots <= _MOST_SLOTS
        self.for_picks = None
        if self._is_narrow:
            seconds = stoppable(partial(beam.trial_seconds, settings.seed))
            sites = beam.faults.members.shape[0]
            if _WORTH_PLANNING * timing.KERNEL(tensor=4 * sites) / LANES <= seconds:
                self.for_picks = self._within(_PICKS_RATIO * seconds)

    @cached_property
    def for_classes(self) -> ExactDecoder | None:
        return self.for_picks or self._within(_CLASSES_SECONDS)

    def _within(self, seconds: float) -> ExactDecoder | None:
        decoder = self._decoder
        return decoder if decoder is not None and decoder.plan.seconds <= seconds else None

    @cached_property
    def _decoder(self) -> ExactDecoder | None:
        if not self._is_narrow or not is_narrow(self._faults.checks, _MOST_WIDTH):
            return None
        try:
            return ExactDecoder(*self._job, Workload(search_seconds=_SEARCH_SECONDS))
        except TooExpensiveError:
            return None
