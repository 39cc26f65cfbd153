"""The checked options of a rate, and the estimations that they call for."""

from collections.abc import Iterable
from dataclasses import dataclass

from cotengra_sst._base.checks import positive_number, whole_number
from cotengra_sst._base.clock import working_clock
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import FilePath
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder, BeamOptions
from cotengra_sst._questions.decoding.decoder import checked_beam
from cotengra_sst._questions.decoding.exact_decoder import ExactDecoder
from cotengra_sst._questions.decoding.marginal_decoder import MarginalDecoder
from cotengra_sst._questions.decoding.noisy_faults import checked_observables, noisy_faults
from cotengra_sst._questions.decoding.reach import (
    BEAM_OR_SMALLER_JOB,
    sites_within_reach,
    within_limits,
)
from cotengra_sst._questions.rates.curve import Curve, share_of
from cotengra_sst._questions.rates.estimation import Request
from cotengra_sst._questions.rates.judges import BeamJudge, ExactJudge, Judge, MarginalJudge
from cotengra_sst._questions.rates.optimal_rate import OptimalRate
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._questions.rates.sinter_decoder import SinterDecoder
from cotengra_sst._questions.rates.sinter_judge import SinterJudge
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.noise import PauliNoise

#: Anything that `load` takes, and its noise if it is a code.
Job = tuple[object, PauliNoise | None]


@dataclass(frozen=True)
class RateOptions:
    decoder: SinterDecoder | None
    beam: BeamOptions
    observables: Iterable[int] | None
    request: Request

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
        options = checked_beam(settings.method, beam, max_states, settings.optimize)
        if decoder is not None and (settings.method != "exact" or settings.optimize is not None):
            raise InputError("decoder= takes the place of method= and optimize=, so give only it")
        if isinstance(observables, Iterable):
            observables = list(observables)  # Each job reads them.
        end = working_clock() + settings.max_seconds
        request = Request(shots, relative_error, settings, checkpoint, end)
        sinter_decoder = None if decoder is None else SinterDecoder(decoder, settings)
        return cls(sinter_decoder, options, observables, request)

    def rates_of(self, jobs: list[Job]) -> "Curve | OptimalRates":
        if self.decoder is None and self.request.settings.method == "exact":
            return OptimalRates(jobs, self)
        return Curve([self.judge_of(job) for job in jobs], self.request)

    def judge_of(self, job: Job) -> Judge:
        x, noise = job
        subject = Subject.of(x)
        settings = self.request.settings
        chosen = checked_observables(subject, noise, self.observables)
        if self.decoder is not None:
            return SinterJudge(noisy_faults(subject, noise), chosen, self.decoder)
        if settings.method == "beam":
            with within_limits(settings, "higher limits"):
                return BeamJudge(BeamDecoder(subject, noise, chosen, self.beam, settings))
        arguments = subject, noise, chosen, settings.for_one_task()
        with within_limits(settings, BEAM_OR_SMALLER_JOB):
            faults = noisy_faults(subject, noise, chosen)
            if settings.method == "marginal":
                return MarginalJudge(faults, MarginalDecoder(*arguments))
            return ExactJudge(faults, ExactDecoder(*arguments))


class OptimalRates:
    """What `Curve` is for other decoders. The exact one samples even rare rates directly."""

    def __init__(self, jobs: list[Job], options: RateOptions) -> None:
        self._jobs = jobs
        self._options = options
        self._begun: list[OptimalRate] = []

    def run(self) -> list[ErrorRate]:
        for number, (x, noise) in enumerate(self._jobs):
            request = share_of(self._options.request, number, len(self._jobs))
            subject = Subject.of(x)
            with within_limits(request.settings, BEAM_OR_SMALLER_JOB):
                observables = self._options.observables
                sites = sites_within_reach(subject, noise, observables, request.settings)
            self._begun.append(OptimalRate(subject, sites, request))
            self._begun[-1].run()
        return self.results()

    def results(self) -> list[ErrorRate]:
        return [rate for each in self._begun if (rate := each.result()) is not None]
