"""The rate of any decoder: by plain shots where failures are common, and else as a rare event."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import pdtrc

from cotengra_sst._base.arrays import Reals
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.stored import digest
from cotengra_sst._questions.rates.estimator import Estimator, Request
from cotengra_sst._questions.rates.noise_groups import Scores
from cotengra_sst._questions.rates.oracles import Oracle
from cotengra_sst._questions.rates.plain_shots import FEWEST_FAILURES, PlainShots, share_of
from cotengra_sst._questions.rates.rare.estimate import RareRate, expected_seconds
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.checkpoint import Checkpoint, Record, set_aside
from cotengra_sst._runtime.checkpoint_file import CheckpointFile

#: Until the rare estimate stands, plain shots get this share of its work, in case it never does.
_FALLBACK_SHARE = 0.15
#: The rare estimate is dropped if, were it right, plain shots would fail as often with a lower
#: probability than this.
_CONTRADICTION = 1e-5
#: A checkpoint knows a decoder by its answers to _PROBES shots. They have _PROBE_FACTOR times the
#: noise and _PROBE_FAULTS faults more, so that some of them are hard.
_PROBES, _PROBE_FACTOR, _PROBE_FAULTS = 128, 1.5, 3.0
_NO_LOGICAL_ERROR = "the model has no logical error, and the decoder made none at any noise"


class DecoderRate(Estimator):
    """See docs/formats.md for the keys of its record."""

    def __init__(
        self,
        oracle: Oracle,
        request: Request,
        file: CheckpointFile,
        number: int,
        scores: Scores | None,
    ) -> None:
        self._oracle = oracle
        self._request = request
        self.scores = scores
        self._saved = self._checkpoint(file, number)
        record = self._stored_record()
        self._plain = PlainShots(oracle, request, scores, record)
        self._rare = RareRate(oracle, request, scores, record.get("parts", {}))
        self._answers = self._checked_answers(record.get("answers"))
        self._exact: ErrorRate | None = None
        if request.shots is None and scores is None:
            self._exact = stoppable(oracle.exact_rate)
        if self._exact is None and request.wants_exact:
            raise InputError(
                f"the rate of {oracle.name} can only be sampled: give `relative_error=` or `shots=`"
            )
        self.save()  # A path that cannot be written is refused at once.

    def _checkpoint(self, file: CheckpointFile, number: int) -> Checkpoint:
        if file.path is None:
            return Checkpoint(file)
        if "descents" in ((file.stored(number) or {}).get("route") or ()):
            file = set_aside(file, "its sums of splitting may be too low")
        request = self._request
        identity = ["bracket", *self._oracle.identity(), request.shots, request.settings.seed]
        scores = self.scores and self.scores.identity()
        job = digest([*identity, *self._oracle.further_identity(), scores])
        return Checkpoint(file, job, [] if scores else [digest(identity)], number)

    def _stored_record(self) -> Record:
        """Of release 0.3's record only the counts are kept. Its shots were of another stream."""
        record = self._saved.record or {}
        if "units" not in record:
            return record
        counts = np.array(record["counts"]) + (self._saved.totals(0)[0] if "round" in record else 0)
        self._saved.end()
        return {
            "counts": dict(zip(("shots", "failures", "unavoidable"), counts.tolist(), strict=True))
        }

    def _checked_answers(self, stored: str | None) -> str | None:
        """Return a digest of another's decoder's answers to some fixed shots."""
        oracle = self._oracle
        if self._saved.file.path is None or not oracle.further_identity():
            return None
        faults = oracle.changes
        factor = _PROBE_FACTOR + _PROBE_FAULTS / max(faults.hits.total, 1e-300)
        most = 0.5 / np.bincount(faults.group_labels)[faults.group_labels]
        noisier = faults.with_probabilities(np.minimum(factor * faults.probabilities, most))
        probes = noisier.sampled(_PROBES, np.random.default_rng(0))
        verdicts = stoppable(lambda stop: oracle.verdicts(probes, stop))
        answers = digest([verdicts.wrong.tolist(), verdicts.discards])
        if stored not in (None, answers):
            cause = "its decoder gave other answers to the same shots"
            raise InputError(f"{self._saved.name} is of another job: {cause}")
        return answers

    def save(self) -> None:
        if self._exact is None:
            parts = {"parts": self._rare.record(), "answers": self._answers}
            self._saved.hold(self._plain.record() | parts)

    def need(self) -> float:
        if self._exact is not None or self._has_nothing_to_find:
            return 0.0
        need = min(self._plain.need(), self._rare_need())
        is_within_a_round = self._plain.is_within_a_round or self._rare.is_within_a_round
        return max(need, 1.01) if is_within_a_round else need

    def advance(self, seconds: float) -> None:
        shots = self._plain_shots_due()
        if shots:
            self._plain.advance(seconds, shots)
        else:
            self._rare.advance(seconds)

    def _plain_shots_due(self) -> float:
        """Return the most shots of a plain round, or 0 if it is the turn of the rare estimate."""
        plain = self._plain
        rare = self._rare
        if rare.is_within_a_round:
            return 0
        if plain.is_within_a_round or self._request.shots is not None or self._is_rare_of_no_use:
            return math.inf
        seconds = self._oracle.seconds
        shots = plain.counts.shots
        plain_left = shots * seconds * (plain.need() - 1)
        if not rare.seconds:
            # Plain shots go first, until they show whether they would be done sooner.
            rare_seconds = expected_seconds(self._oracle, self._request)
            telling = (
                FEWEST_FAILURES * rare_seconds / seconds * (self._request.relative_error or 0) ** 2
            )
            return math.inf if plain_left <= rare_seconds else max(0, math.ceil(telling) - shots)
        if self._rare_need() < math.inf:
            return math.inf if plain_left < rare.seconds * (self._rare_need() - 1) else 0
        is_due = shots * seconds < _FALLBACK_SHARE * rare.seconds or plain_left < rare.seconds
        return max(shots, 1) if is_due else 0

    @property
    def _has_nothing_to_find(self) -> bool:
        return self._rare.is_empty and not self._plain.counts.failures

    @property
    def _is_rare_of_no_use(self) -> bool:
        counts = self._plain.counts
        estimate = self._rare.estimate()
        if estimate is None or not counts.failures:
            return self._rare.is_stuck or self._rare.is_empty
        most_expected = counts.shots * (estimate.value + 3 * estimate.standard_error)
        return bool(pdtrc(counts.failures - 1, most_expected) < _CONTRADICTION)

    def _rare_need(self) -> float:
        rate = self._rare_rate()
        return math.inf if rate is None else self._request.need(rate.value, rate.standard_error)

    def _rare_rate(self) -> ErrorRate | None:
        """It counts the failures of all shots, so it is divided by the share that is kept."""
        estimate = self._rare.estimate()
        counts = self._plain.counts
        if estimate is None or self._is_rare_of_no_use or not counts.kept:
            return None
        kept, kept_error = share_of(counts.kept, counts.shots) if counts.discards else (1.0, 0.0)
        value = estimate.value / kept
        return ErrorRate(
            value,
            math.hypot(estimate.standard_error, value * kept_error) / kept,
            False,
            counts.shots + estimate.decoded,
            lower=estimate.lower,
            lower_standard_error=estimate.lower_standard_error,
            sampler=estimate.sampler,
            last_resorts=counts.last_resorts + estimate.last_resorts,
        )

    def _plain_rate(self) -> ErrorRate | None:
        counts = self._plain.counts
        if counts.failures < FEWEST_FAILURES:
            bound = ErrorRate._below(counts.bound, counts.shots, last_resorts=counts.last_resorts)
            return bound if counts.shots else None
        lower, lower_error = share_of(counts.unavoidable, counts.kept)
        return ErrorRate(
            *share_of(counts.failures, counts.kept),
            False,
            counts.shots,
            lower=lower,
            lower_standard_error=lower_error,
            last_resorts=counts.last_resorts,
        )

    @property
    def _is_rare_better(self) -> bool:
        return self._rare_need() < self._plain.need()

    def result(self) -> ErrorRate | None:
        rate = self._exact or (self._rare_rate() if self._is_rare_better else self._plain_rate())
        if rate is None:
            return None
        oracle = self._oracle
        counts = self._plain.counts
        if not oracle.gives_bound:
            rate = replace(rate, lower=None, lower_standard_error=None)
        if counts.discards:
            share, error = share_of(counts.discards, counts.shots)
            rate = replace(rate, discard_rate=share, discard_standard_error=error)
        caveat = _NO_LOGICAL_ERROR if self._has_nothing_to_find else oracle.caveat
        observables = oracle.faults.observable_count
        return replace(rate, decoder=oracle.name, observables=observables, caveat=caveat)

    def mean_scores(self) -> tuple[Reals, Reals]:
        """Return the mean scores of a failure, which are a budget's shares, and their errors."""
        if self._is_rare_better:
            return self._rare.mean_scores()
        if self._has_nothing_to_find:
            raise InputError("the model has no logical error, so there is nothing to share out")
        if not self._plain.counts.failures:
            raise TooExpensiveError("no failure was found: allow more `max_seconds`, or more shots")
        return self._plain.counts.mean_scores()
