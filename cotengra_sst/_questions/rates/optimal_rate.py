"""The exact decoder's rate: sums over all syndromes of small parts, and samples of the others."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cotengra_sst._base.deadline import OutOfTime, deadline, seconds_left, share_of_time_left
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import duration
from cotengra_sst._base.stored import digest
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.site_contraction import SiteScheme
from cotengra_sst._questions.decoding.part import Part
from cotengra_sst._questions.decoding.planning import DecoderPlan, plan_decoder
from cotengra_sst._questions.decoding.reach import BEAM_OR_SMALLER_JOB, LEAST_SET_UP, within_limits
from cotengra_sst._questions.decoding.sites import Sites
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.rates import rate_tasks
from cotengra_sst._questions.rates.estimator import MOST_TASKS, Estimator, Request, growth_for
from cotengra_sst._questions.rates.rate_sums import PartSums, RateSums
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._questions.rates.sampling import Sampler
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.workers import Workers

_PlannedPart = tuple[Part, SiteScheme]
_SAMPLE = "a `relative_error=`, which lets it sample"
#: The syndromes of a sum are numbered by one integer.
_MOST_CHECKS = 60
#: All syndromes are summed if that takes one core at most this, in seconds.
_EXACT_SECONDS = 30.0
#: With method="auto" they are only if that is as quick as sampling. For a relative error e, that
#: takes about _SAMPLING_SECONDS / e^2, and at least _QUICK_SECONDS.
_SAMPLING_SECONDS, _QUICK_SECONDS = 5e-4, 0.2
#: Sampling does not stop before this many samples carry the sum.
_ENOUGH_SAMPLES = 100
#: If all else could be sampled, the sums are given up after this share of the time that is left.
_SUMS_SHARE = 0.7


class OptimalRate(Estimator):
    """Its ``_record`` is the route in the checkpoint. See docs/formats.md for the keys."""

    def __init__(
        self,
        subject: Subject,
        sites: Sites,
        request: Request,
        file: CheckpointFile,
        number: int,
        plan: DecoderPlan | None,
    ) -> None:
        self._subject = subject
        self._sites = sites
        self._request = request
        self._settings = request.settings
        self._plan = plan
        self._samplers: list[Sampler] | None = None
        job = "" if file.path is None else self._fingerprint()
        self._saved = Checkpoint(file, job, number=number)
        if request.wants_exact and not all((self._saved.record or {}).get("exact", ())):
            self._saved = self._saved.set_aside("it holds samples, and the exact rate is asked for")
        self._record: Record = self._saved.record or {}

    def result(self) -> ErrorRate | None:
        if "parts" not in self._record:
            return None
        sums = self._sums()
        if sums.sampled and not sums.shots:
            return None
        rate, error, _ = sums.estimate()
        fields: dict[str, Any] = {"observables": len(self._sites.observables)}
        fields["sampler"] = "pairs" if sums.sampled else "exact"
        return ErrorRate(rate, error, not sums.sampled, sums.shots, **fields)

    def need(self) -> float:
        if "parts" not in self._record or "round" in self._record:
            return math.inf
        sums = self._sums()
        if not sums.sampled:
            return 0.0
        if not sums.shots:
            return math.inf
        if self._request.shots is not None:
            return self._request.shots / sums.shots
        rate, error, samples = sums.estimate()
        return error and max(self._request.need(rate, error), _ENOUGH_SAMPLES / max(samples, 1))

    def advance(self, seconds: float) -> None:
        if self._samplers is None:
            self._samplers = self._start()
        if self.need() > 1:
            self._sample(self._samplers, self._tasks_of_next_round())

    def save(self) -> None:
        if "parts" in self._record:
            self._saved.hold(self._record)

    def _start(self) -> list[Sampler]:
        """Plan the decoder, and sum the small parts. Return the samplers of the others."""
        may_give_up_sums = not self._record and not self._request.wants_exact
        with within_limits(self._settings, BEAM_OR_SMALLER_JOB):
            found = self._plan or plan_decoder(
                self._sites, self._subject, self._settings, Workload()
            )
        # A part with one class never fails.
        parts = [p for p in zip(found.parts, found.schemes, strict=True) if len(p[0].logicals)]
        are_exact = self._record.get("exact") or self._choose_exact([part for part, _ in parts])
        summed, samplers = self._set_up(parts, are_exact)
        if self._record["rates"] is None and not self._sum(summed, may_give_up_sums):
            self._record = {"rates": []}
            _, samplers = self._set_up(parts, [False] * len(parts))
        if "parts" not in self._record:
            self._record |= {"parts": [asdict(_no_sums(each)) for each in samplers], "sampled": 0}
        return samplers

    def _set_up(
        self, parts: list[_PlannedPart], are_exact: list[bool]
    ) -> tuple[list[_PlannedPart], list[Sampler]]:
        """Return the parts whose syndromes are all summed, and a sampler for each of the others."""
        summed = [part for part, is_exact in zip(parts, are_exact, strict=True) if is_exact]
        sampled = [part for part, is_exact in zip(parts, are_exact, strict=True) if not is_exact]
        memory = self._settings.task_memory // max(1, len(sampled))
        with within_limits(self._settings, BEAM_OR_SMALLER_JOB):
            samplers = [Sampler.of(part, scheme, memory) for part, scheme in sampled]
        # The tasks follow a model of time. A checkpoint keeps its own, whatever that model becomes.
        fresh = {
            "cuts": [rate_tasks.summing_task_count(part) for part, _ in summed],
            "shots": rate_tasks.shots_per_task(samplers),
            "exact": are_exact,
            "rates": None,
            "units": 0,
        }
        if "sums" in self._record:
            self._migrate_version_2(samplers)
        self._record = fresh | self._record
        return summed, samplers

    def _migrate_version_2(self, samplers: Sequence[Sampler]) -> None:
        """Its sums are of pairs or of plain shots, as the memory allowed. It does not say which."""
        record = dict(self._record)
        shots, *sums = record.pop("sums") or [0.0] * (1 + 2 * len(samplers))
        has_samples = shots or ("round" in record and self._saved.tasks_done())
        if has_samples and not all(sampler.is_always_plain for sampler in samplers):
            self._saved = self._saved.set_aside("it does not record the unit of its sums")
            self._record = self._saved.record or {
                "exact": record["exact"],
                "rates": record["rates"],
            }
            return
        if has_samples:
            parts = zip(map(_no_sums, samplers), sums[0::2], sums[1::2], strict=True)
            kept = [asdict(replace(part, total=a, squares=b)) for part, a, b in parts]
            record |= {"parts": kept, "sampled": int(shots)}
        self._record = record
        self._saved.migrate(record)

    def _choose_exact(self, parts: Sequence[Part]) -> list[bool]:
        """Return for each part whether all its syndromes are to be summed."""
        if self._request.shots is not None:
            return [False] * len(parts)
        if self._request.wants_exact:
            for part in parts:
                self._require_short_sum(part)
            return [True] * len(parts)
        longest = _EXACT_SECONDS
        if self._settings.method == "auto":
            sampling = _SAMPLING_SECONDS / (self._request.relative_error or 1) ** 2
            longest = min(max(sampling, _QUICK_SECONDS), longest)
        chosen = []
        room = max(seconds_left(), min(self._settings.max_seconds, LEAST_SET_UP)) / 2
        for part in parts:
            seconds = _seconds_of_sum(part)
            chosen.append(seconds <= min(longest, room))
            if chosen[-1]:
                room -= seconds
        return chosen

    def _require_short_sum(self, part: Part) -> None:
        seconds = _seconds_of_sum(part)
        limit = self._settings.max_seconds
        if seconds / self._settings.workers.count > limit or len(part.checks) > _MOST_CHECKS:
            raise TooExpensiveError(
                f"the sum over 2^{len(part.checks)} syndromes takes a core {duration(seconds)}, "
                f"and `max_seconds` is {limit:g}. Try {_SAMPLE}"
            )

    def _sum(self, parts: Sequence[_PlannedPart], may_give_up: bool) -> bool:
        """Sum all syndromes of some parts. Return False if that was given up as too slow."""
        cuts = zip(parts, self._record["cuts"], strict=True)
        work = [rate_tasks.summing(part, tasks) for (part, _), tasks in cuts]
        rates = []
        self._saved.begin(self._record, work)
        with within_limits(self._settings, _SAMPLE):
            try:
                with deadline(share_of_time_left(_SUMS_SHARE if may_give_up else 1)):
                    for number, (part, scheme) in enumerate(parts):
                        workers = self._workers(resources.site_memory(scheme), 0)
                        rates.append(self._saved.run(number, work[number], workers))
                        part.contraction.program.release()
            except OutOfTime:
                if may_give_up:
                    return False
                raise
        self._saved.end()
        self._record = self._record | {"rates": rates}
        return True

    def _sample(self, samplers: list[Sampler], tasks: int) -> None:
        """Run one round. The samples may be drawn otherwise than before, but in the same unit."""
        sums = self._sums()
        sums = replace(sums, sampled=list(map(_widened, sums.sampled, samplers)))
        self._record = self._record | _stored(sums)
        sampling = rate_tasks.SamplingTask(
            samplers,
            [part.unit for part in sums.sampled],
            self._settings.seed,
            self._record["units"],
            self._record["shots"],
            self._request.shots,
        )
        own_memory = sum(sampler.memory for sampler in samplers)
        shared_memory = sum(sampler.shared_memory for sampler in samplers)
        work = sampling.computation(tasks)
        record = self._record | {"round": tasks}
        if "round" in self._record:
            self._saved.migrate(record)
        self._saved.begin(record, [work])
        try:
            self._saved.run(0, work, self._workers(own_memory, shared_memory))
        finally:
            # If the time runs out, or on Ctrl-C, the tasks that are done still count.
            self._record = self._record | _stored(sums.plus(self._saved.totals(0).view(np.float64)))
            self._record["units"] += tasks
            self._record.pop("round", None)
        self._saved.end()

    def _workers(self, each: int, shared: int) -> Workers:
        """Return as many workers as fit, with ``each`` bytes for one and ``shared`` for all."""
        workers = self._settings.workers
        if workers.executor is not None:  # Its tasks may be in processes of their own.
            return workers.within(self._settings.max_memory, each + shared)
        return workers.within(self._settings.max_memory - shared, each)

    def _tasks_of_next_round(self) -> int:
        if "round" in self._record:
            return int(self._record["round"])
        done = int(self._record["units"])
        if self._request.shots is not None:
            return min(math.ceil(self._request.shots / self._record["shots"]) - done, MOST_TASKS)
        return min(math.ceil(done * growth_for(self.need())), MOST_TASKS) if done else 2

    def _sums(self) -> RateSums:
        parts = [PartSums(**part) for part in self._record["parts"]]
        return RateSums(self._record["rates"], parts, self._record["sampled"])

    def _fingerprint(self) -> str:
        sites = self._sites
        arrays = self._subject.with_idle_rows(sites.checks), sites.observables, sites.probabilities
        named = ([array.shape, digest(array.tobytes().hex())] for array in arrays)
        return digest(["rate", *named, self._request.shots, self._settings.seed])


def _seconds_of_sum(part: Part) -> float:
    return float(part.seconds * 2.0 ** min(len(part.checks), 1000))


def _stored(sums: RateSums) -> Record:
    return {"parts": list(map(asdict, sums.sampled)), "sampled": sums.shots}


def _no_sums(sampler: Sampler) -> PartSums:
    is_plain = not sampler.roots
    return PartSums(1.0 if is_plain else sampler.bound, sampler.bound, sampler.ceiling, is_plain)


def _widened(sums: PartSums, sampler: Sampler) -> PartSums:
    """Return the sums with room for the samples that this sampler may add."""
    has_plain_shots = sums.has_plain_shots or not sampler.roots
    return replace(
        sums, ceiling=max(sums.ceiling, sampler.ceiling), has_plain_shots=has_plain_shots
    )
