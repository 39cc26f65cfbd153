"""The checked options of a rate, and the estimator that they call for."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, replace

from cotengra_sst._base.checks import one_of, positive_number, whole_number
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.files import FilePath
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder, BeamOptions
from cotengra_sst._questions.decoding.channel_decoder import refuse_channel
from cotengra_sst._questions.decoding.choice import DECODING_METHODS, checked_beam, decoding_method
from cotengra_sst._questions.decoding.noisy_faults import checked_observables, noisy_faults
from cotengra_sst._questions.decoding.planning import DecoderPlan, plan_decoder
from cotengra_sst._questions.decoding.reach import (
    BEAM_OR_SMALLER_JOB,
    is_narrow,
    sites_within_reach,
    within_limits,
)
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.rates.channel_rate import ChannelRate
from cotengra_sst._questions.rates.decoder_rate import DecoderRate
from cotengra_sst._questions.rates.estimator import Estimator, Request
from cotengra_sst._questions.rates.noise_groups import Scores
from cotengra_sst._questions.rates.optimal_rate import OptimalRate
from cotengra_sst._questions.rates.oracles import BeamOracle, ExactOracle, MarginalOracle, Oracle
from cotengra_sst._questions.rates.sinter_decoder import SinterDecoder
from cotengra_sst._questions.rates.sinter_oracle import SinterOracle
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.noise import PauliNoise
from cotengra_sst.noise._channel import Channel, CodeNoise, plainest

RATE_METHODS = ("auto", *DECODING_METHODS)
#: Anything that `load` takes, and its noise if it is a code.
Job = tuple[object, CodeNoise | None]

#: "auto" takes the exact decoder if a shot takes it at most this, in seconds: on a code, whose
#: noise is often near the threshold, where the beam is slow too; and on a circuit.
_SHOT_OF_A_CODE, _SHOT_OF_A_CIRCUIT = 1e-2, 2e-4
#: It looks for a tree for _SEARCH_SECONDS of one core, up to the width _MOST_WIDTH and _MOST_FAULTS
#: faults.
_SEARCH_SECONDS, _MOST_WIDTH, _MOST_FAULTS = 0.4, 20, 2500
_BRIEF_SEARCH = Workload(search_seconds=_SEARCH_SECONDS)


@dataclass(frozen=True)
class RateOptions:
    decoder: SinterDecoder | None
    beam: BeamOptions
    observables: Iterable[int] | None
    request: Request
    file: CheckpointFile
    #: For a budget, what its noise is grouped by.
    by: str | None = None

    @classmethod
    def of(
        cls,
        settings: Settings,
        decoder: object,
        beam: float | None,
        max_states: int | None,
        shots: int | None,
        relative_error: float | None,
        observables: Iterable[int] | None,
        checkpoint: FilePath | None,
    ) -> "RateOptions":
        if shots is not None:
            shots = whole_number("shots", shots, least=1)
        if relative_error is not None:
            relative_error = positive_number("relative_error", relative_error)
        method = one_of("method", settings.method, RATE_METHODS)
        is_tuned = settings.optimize is not None or beam is not None or max_states is not None
        if decoder is not None and (method not in ("auto", "exact") or is_tuned):
            raise InputError(
                "`decoder=` takes the place of `method=` and its options, so give only it"
            )
        if method == "auto" and is_tuned:
            settings = replace(settings, method="beam" if settings.optimize is None else "exact")
        options = BeamOptions()
        if settings.method != "auto":
            options = checked_beam(settings.method, beam, max_states, settings.optimize)
        if isinstance(observables, Iterable):
            observables = list(observables)  # Each job reads them.
        request = Request(shots, relative_error, settings)
        sinter_decoder = None if decoder is None else SinterDecoder(decoder, settings)
        return cls(sinter_decoder, options, observables, request, CheckpointFile(checkpoint))

    def close(self) -> None:
        if self.decoder is not None:
            self.decoder.close()

    def estimator_of(self, job: Job, number: int) -> Estimator:
        """``number`` is the job's place in its list."""
        x, noise = job
        subject = self._subject_of(x)
        settings = self.request.settings
        chosen = checked_observables(subject, noise, self.observables)
        method = settings.method
        noise = plainest(noise)
        if isinstance(noise, Channel):
            if self.by is not None:
                refuse_channel("a budget")
            if self.decoder is not None or method not in ("auto", "exact"):
                refuse_channel("`decoder=`" if self.decoder else f'`method="{method}"`')
            return ChannelRate(subject, noise, chosen, self.request, self.file, number)
        plan = None
        if self.decoder is None and method == "auto":
            method, plan = self._best_method(subject, noise, number)

        if self.decoder is None and method == "exact" and self.by is None:
            with within_limits(settings, BEAM_OR_SMALLER_JOB):
                sites = sites_within_reach(subject, noise, self.observables, settings)
            return OptimalRate(subject, sites, self.request, self.file, number, plan)
        oracle = self._oracle_of(subject, noise, chosen, method)
        scores = None if self.by is None else Scores.of(oracle.baseline, oracle.faults, self.by)
        return DecoderRate(oracle, self.request, self.file, number, scores)

    def _subject_of(self, x: object) -> Subject:
        """The rate of all observables is the same in any basis, so its checkpoint is too."""
        subject = Subject.of(x)
        is_numbered = self.observables is not None or self.request.settings.method == "marginal"
        if is_numbered or not getattr(subject.source, "_has_listed_logicals", False):
            return subject
        code = copy.copy(subject.source)
        for name in ("_given_logicals", "_logical_minus", "_logicals"):
            vars(code).pop(name, None)
        return replace(subject, source=code)

    def _best_method(
        self, subject: Subject, noise: PauliNoise | None, number: int
    ) -> tuple[str, DecoderPlan | None]:
        """Return the method for "auto", with the plan that shows the exact decoder to be quick."""
        stored = self.file.stored(number)
        if self.request.wants_exact or (stored and "exact" in (stored["route"] or ())):
            return "exact", None
        limit = _SHOT_OF_A_CODE
        if isinstance(subject, FaultSubject):
            limit = _SHOT_OF_A_CIRCUIT
            if subject.n > _MOST_FAULTS or not is_narrow(subject.faults.checks, _MOST_WIDTH):
                return "beam", None
        settings = self.request.settings
        try:
            with within_limits(settings, ""):
                sites = sites_within_reach(subject, noise, self.observables, settings)
                plan = plan_decoder(
                    sites, subject, replace(settings, max_seconds=limit), _BRIEF_SEARCH
                )
        except TooExpensiveError:
            return "beam", None
        return ("exact", plan) if plan.plan.seconds <= limit else ("beam", None)

    def _oracle_of(
        self, subject: Subject, noise: PauliNoise | None, chosen: list[int], method: str
    ) -> Oracle:
        settings = self.request.settings
        if self.decoder is not None:
            return SinterOracle(noisy_faults(subject, noise), chosen, self.decoder)
        alone = settings.for_one_task()
        decoder = decoding_method(method, subject, noise, chosen, self.beam, alone, _BRIEF_SEARCH)
        if isinstance(decoder, BeamDecoder):
            return BeamOracle(decoder)
        kind = MarginalOracle if method == "marginal" else ExactOracle
        return kind(noisy_faults(subject, noise, chosen), decoder)
