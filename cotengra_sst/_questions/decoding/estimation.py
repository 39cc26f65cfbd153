"""One call of `logical_error_rate`: the exact sums, the rounds of sampling, and the checkpoint."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np

from cotengra_sst._base.deadline import OutOfTime, deadline, seconds_left
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.files import FilePath
from cotengra_sst._base.formatting import duration
from cotengra_sst._base.jit import working_clock
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.site_contraction import SiteScheme
from cotengra_sst._questions.decoding import rate_tasks
from cotengra_sst._questions.decoding.channel import Channel
from cotengra_sst._questions.decoding.part import Part
from cotengra_sst._questions.decoding.planning import plan_decoder
from cotengra_sst._questions.decoding.rate_sums import PartSums, RateSums
from cotengra_sst._questions.decoding.result import ErrorRate, rate_at_the_end
from cotengra_sst._questions.decoding.sampling import Sampler
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.status import show_status
from cotengra_sst._runtime.workers import Workers

#: All syndromes are summed if that takes one core at most so many seconds.
_EXACT_SECONDS = 30.0
#: Sampling does not stop before this many samples carry the sum.
_ENOUGH_SAMPLES = 100
#: Setting up gets at least so many seconds, so that a tiny job is done under any limit.
_LEAST_SET_UP = 2.0


class Estimation:
    """Its ``_record`` is the route in the checkpoint. See docs/formats.md for the keys."""

    def __init__(
        self,
        subject: Subject,
        channel: Channel,
        shots: int | None,
        target: float | None,
        settings: Settings,
        checkpoint: FilePath | None,
    ) -> None:
        self._subject, self._channel, self._settings = subject, channel, settings
        self._shots, self._target = shots, target
        self._deadline = working_clock() + settings.max_seconds
        self._saved = Checkpoint(checkpoint, "" if checkpoint is None else self._fingerprint())
        if (
            shots is None
            and target is None
            and not all((self._saved.record or {}).get("exact", ()))
        ):
            self._saved = self._saved.set_aside("it holds samples, and the exact rate is asked for")
        self._record: Record = self._saved.record or {}

    def run(self) -> ErrorRate:
        with suppress(OutOfTime):
            if "parts" not in self._record or self._more_units():
                self._work()
        return rate_at_the_end(self.result(), self._settings)

    def result(self) -> ErrorRate | None:
        """Return the rate so far, if there is one."""
        if "parts" not in self._record or ((sums := self._sums()).sampled and not sums.shots):
            return None
        rate, error, _ = sums.estimate()
        return ErrorRate(rate, error, not sums.sampled, sums.shots)

    def _work(self) -> None:
        with deadline(max(self._deadline, working_clock() + _LEAST_SET_UP)):
            summed, samplers = self._set_up()
        with self._saved.kept():
            if self._record["rates"] is None:
                self._sum(summed)
            if "parts" not in self._record:
                self._record |= {
                    "parts": [asdict(_no_sums(each)) for each in samplers],
                    "sampled": 0,
                }
            with suppress(OutOfTime), deadline(self._deadline):
                while tasks := self._more_units():
                    self._sample(samplers, tasks)
            self._saved.hold(self._record)

    def _set_up(self) -> tuple[list[tuple[Part, SiteScheme]], list[Sampler]]:
        """Return the parts whose syndromes are all summed, and a sampler for each of the others."""
        found = plan_decoder(self._channel, self._subject, self._settings)
        # A part with one class never fails.
        parts = [p for p in zip(found.parts, found.schemes, strict=True) if len(p[0].logicals)]
        are_exact = self._record.get("exact") or self._choose_exact([part for part, _ in parts])
        summed = [part for part, is_exact in zip(parts, are_exact, strict=True) if is_exact]
        sampled = [part for part, is_exact in zip(parts, are_exact, strict=True) if not is_exact]
        memory = self._settings.task_memory // max(1, len(sampled))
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
        if self._shots is not None:
            return [False] * len(parts)
        chosen, limit = [], self._settings.max_seconds
        room = min(limit, seconds_left()) / 2
        for part in parts:
            seconds = part.seconds * 2.0 ** min(len(part.checks), 1000)
            is_long = seconds / self._settings.workers.count > limit or len(part.checks) > 60
            if self._target is None and is_long:
                raise TooExpensiveError(
                    f"the sum over 2^{len(part.checks)} syndromes takes a core "
                    f"{duration(seconds)}, and max_seconds is {limit:g}. Try a relative_error=, "
                    "which lets it sample"
                )
            chosen.append(self._target is None or seconds <= min(_EXACT_SECONDS, room))
            room -= seconds * chosen[-1]
        return chosen

    def _sum(self, parts: Sequence[tuple[Part, SiteScheme]]) -> None:
        """No deadline applies: a sum is of no use half done, and was found to fit the time."""
        cuts = zip(parts, self._record["cuts"], strict=True)
        work, rates = [rate_tasks.summing(part, tasks) for (part, _), tasks in cuts], []
        self._saved.begin(self._record, work)
        for number, (part, scheme) in enumerate(parts):
            workers = self._workers(resources.site_memory(scheme), 0)
            workers = replace(workers, progbar=self._settings.workers.progbar)
            rates.append(self._saved.run(number, work[number], workers))
            part.contraction.schedule.release()
        self._saved.end()
        self._record = self._record | {"rates": rates}

    def _sample(self, samplers: list[Sampler], tasks: int) -> None:
        """Run one round. The samples may be drawn otherwise than before, but in the same unit."""
        sums, first, seed = self._sums(), self._record["units"], self._settings.seed
        sums = replace(sums, sampled=list(map(_widened, sums.sampled, samplers)))
        divisors = [part.unit for part in sums.sampled]
        sampling = rate_tasks.SamplingTask(
            samplers, divisors, seed, first, self._record["shots"], self._shots
        )
        work, record = sampling.computation(tasks), self._with(sums) | {"round": tasks}
        if "round" in self._record:
            self._saved.migrate(record)
        self._saved.begin(record, [work])
        memory = (
            sum(getattr(each, name) for each in samplers) for name in ("memory", "shared_memory")
        )
        try:
            self._saved.run(0, work, self._workers(*memory))
        finally:
            # If the time runs out, or on Ctrl-C, the tasks that are done still count.
            self._record = self._with(sums.plus(self._saved.totals(0).view(np.float64)))
            self._record["units"] = first + tasks
            self._record.pop("round", None)
        self._saved.end()
        if self._settings.workers.progbar:
            show_status(str(self.result()))

    def _workers(self, each: int, shared: int) -> Workers:
        workers, limit = replace(self._settings.workers, progbar=False), self._settings.max_memory
        if workers.executor is not None:  # Its tasks may be in processes of their own.
            each, shared = each + shared, 0
        return workers.within(limit - shared, each)

    def _more_units(self) -> int:
        """Return the tasks of the next round, or 0 if the rate is known well enough."""
        if not self._record["parts"]:
            return 0
        if "round" in self._record:
            return int(self._record["round"])
        rate, error, samples = self._sums().estimate()
        wanted = (self._target or math.inf) * rate
        need = max(min(error / wanted, 2) ** 2 if wanted else 4, _ENOUGH_SAMPLES / max(samples, 1))
        done, shots = self._record["units"], self._record["shots"]
        return rate_tasks.tasks_of_next_round(done, shots, self._shots, need if error else 0)

    def _sums(self) -> RateSums:
        parts = [PartSums(**part) for part in self._record["parts"]]
        return RateSums(self._record["rates"], parts, self._record["sampled"])

    def _with(self, sums: RateSums) -> Record:
        return self._record | {"parts": list(map(asdict, sums.sampled)), "sampled": sums.shots}

    def _fingerprint(self) -> str:
        channel = self._channel
        arrays = self._subject.with_idle_rows(channel.checks), channel.observables, channel.chances
        named = ([array.shape, digest(array.tobytes().hex())] for array in arrays)
        return digest(["rate", *named, self._shots, self._settings.seed])


def _no_sums(sampler: Sampler) -> PartSums:
    is_plain = not sampler.roots
    return PartSums(1.0 if is_plain else sampler.bound, sampler.bound, sampler.ceiling, is_plain)


def _widened(sums: PartSums, sampler: Sampler) -> PartSums:
    """Return the sums with room for the samples that this sampler may add."""
    has_plain_shots = sums.has_plain_shots or not sampler.roots
    return replace(
        sums, ceiling=max(sums.ceiling, sampler.ceiling), has_plain_shots=has_plain_shots
    )
