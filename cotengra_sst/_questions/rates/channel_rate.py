"""The entanglement infidelity under a channel: a sum over all syndromes, or else samples."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, words_of_letters
from cotengra_sst._base.arrays import Reals, StopFlag
from cotengra_sst._base.deadline import seconds_left
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import duration
from cotengra_sst._base.stored import digest
from cotengra_sst._questions.coherent.process import LogicalProcess
from cotengra_sst._questions.decoding.exact_decoder import ExactDecoder
from cotengra_sst._questions.decoding.reach import SMALLER_OR_TWIRLED, within_limits
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.rates.channel_sampler import (
    ChannelSampler,
    proposal_tables,
    wrong_masses,
)
from cotengra_sst._questions.rates.estimator import Estimator, Request, growth_for
from cotengra_sst._questions.rates.plain_shots import Counts
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.noise import Channel, PauliNoise

#: All syndromes are summed if that takes one core at most this, in seconds.
_EXACT_SECONDS = 5.0
#: A task takes about _TASK_SECONDS, and holds at most _MOST_SUMS sums.
_TASK_SECONDS, _MOST_SUMS = 0.2, 1 << 16
#: Sampling does not stop before _ENOUGH samples carry the sum, and as many were exact draws. With
#: fewer than _TOO_FEW of either there is no estimate.
_ENOUGH, _TOO_FEW = 100, 10
#: About the syndromes that an estimate to 5% takes, for which a tree is searched.
_EXPECTED_SHOTS = 20_000


class ChannelRate(Estimator):
    """Its ``_record`` is the route in the checkpoint. See docs/formats.md for the keys."""

    def __init__(
        self,
        subject: Subject,
        channel: Channel,
        observables: list[int],
        request: Request,
        file: CheckpointFile,
        number: int,
    ) -> None:
        self._subject = subject
        self._request = request
        self._settings = settings = request.settings
        self._observables = observables
        twirled = channel.twirled()._table(subject.n)
        errors = _errors_of(twirled)
        syndromes = gf2.product(errors, subject.checks.T)
        #: Errors whose sums have each possible syndrome once.
        self._basis = errors[gf2.independent_rows(syndromes)]
        flips = gf2.product(errors, subject.observables[observables].T)
        if len(gf2.row_reduce(np.hstack([syndromes, flips]))) == len(self._basis):
            self._basis = self._basis[
                :0
            ]  # No syndrome has two classes, so one shows the rate of 0.

        shots = min(2 ** len(self._basis), request.shots or _EXPECTED_SHOTS)
        with within_limits(settings, SMALLER_OR_TWIRLED):
            self._process = LogicalProcess(
                subject, channel, observables, settings, Workload(shots / 4)
            )
        self._saved = Checkpoint(file, self._fingerprint(channel), number=number)
        if request.wants_exact and self._saved.record and not self._saved.record["exact"]:
            self._saved = self._saved.set_aside("it holds samples, and the exact rate is asked for")
        self._record: Record = self._saved.record or self._fresh_record()
        self._task: Callable[[int, StopFlag], list[float]]
        if self._record["exact"]:
            self._task = partial(_summed, self._process, self._basis, self._record["size"])
        else:
            sampler = self._sampler(twirled)
            self._task = partial(
                _sampled, sampler, request.seed(), self._record["size"], request.shots
            )

    def need(self) -> float:
        record = self._record
        if record["done"] < record["goal"]:
            return max(record["goal"] / record["done"], 1.01) if record["done"] else math.inf
        if record["exact"] or self._request.shots is not None:
            return 0.0
        rate, error, carrying = self._estimate()
        fewest = min(carrying, record["sums"][3])
        return max(self._request.need(rate, error), _ENOUGH / max(fewest, 1))

    def advance(self, seconds: float) -> None:
        done, goal = self._record["done"], self._record["goal"]
        if done == goal:
            goal += math.ceil(done * growth_for(self.need()))
        workers = self._settings.workers.within(
            self._settings.max_memory, self._process.sums.memory
        )
        each = self._record["size"] * self._process.seconds
        tasks = range(done, min(goal, done + workers.count * max(4, int(seconds / each))))
        with closing(workers.ordered(self._task, tasks, len(tasks) * each)) as results:
            for task, sums in results:
                totals = np.add(self._record["sums"], sums).tolist()
                self._record = self._record | {"done": task + 1, "goal": goal, "sums": totals}
                self.save()

    def result(self) -> ErrorRate | None:
        shots, total, _, draws, plain = self._record["sums"]
        fields: dict[str, Any] = {"observables": len(self._observables)}
        if self._record["exact"]:
            return ErrorRate(total, 0.0, True, 0, **fields) if not self.need() else None
        if not shots:
            return None
        rate, error, carrying = self._estimate()
        fields["sampler"] = "importance"
        if min(carrying, draws) >= _TOO_FEW:
            return ErrorRate(min(rate, 1.0), error, False, int(shots), **fields)
        return ErrorRate._below(Counts(int(draws), math.ceil(plain)).bound, int(shots), **fields)

    def save(self) -> None:
        self._saved.hold(self._record)

    def _estimate(self) -> tuple[float, float, float]:
        """Return the rate, its standard error, and Kish's number of the samples that carry it."""
        shots, total, squares, _, _ = self._record["sums"]
        if not squares:
            return 0.0, 0.0, 0.0
        variance = max(squares - total**2 / shots, 0) / max(shots - 1, 1)
        return total / shots, math.sqrt(variance / shots), total**2 / squares

    def _fresh_record(self) -> Record:
        request = self._request
        count = 2 ** len(self._basis)
        seconds = self._process.seconds * min(count, 2**900)
        limit = self._settings.max_seconds
        if request.wants_exact and (
            seconds / self._settings.workers.count > limit or count > 2**60
        ):
            raise TooExpensiveError(
                f"the sum over 2^{len(self._basis)} syndromes takes a core {duration(seconds)}, "
                "and "
                f"`max_seconds` is {limit:g}. Try a `relative_error=`, which lets it sample"
            )
        is_quick = request.shots is None and seconds <= min(_EXACT_SECONDS, seconds_left() / 4)
        is_exact = request.wants_exact or is_quick or count == 1
        size = min(_TASK_SECONDS / self._process.seconds, _MOST_SUMS / self._process.classes)
        size = max(1, int(size))
        shots = count if is_exact else request.shots or 4 * size
        return {
            "exact": is_exact,
            "size": size,
            "done": 0,
            "goal": -(-shots // size),
            "sums": [0] * 5,
        }

    def _sampler(self, twirled: Reals) -> ChannelSampler:
        tables = proposal_tables(twirled)
        # They only tell a syndrome's probability, so they need no observable.
        settings = replace(self._settings.for_one_task(), optimize=None)
        with within_limits(settings, SMALLER_OR_TWIRLED):
            decoders = [
                ExactDecoder(
                    self._subject, PauliNoise(x, y, z), [], settings, Workload(blocks=1000)
                )
                for _, x, z, y in (table.T for table in tables)
            ]
        share = max(1 / (4 * self._subject.n), _ENOUGH / (self._request.shots or math.inf))
        alone = [each.on_one_thread() for each in decoders]
        return ChannelSampler(self._process, self._subject.checks, tables, alone, min(share, 1))

    def _fingerprint(self, channel: Channel) -> str:
        code = self._subject.source
        assert isinstance(code, StabilizerCode)
        noise = channel._operators(code.n).tobytes().hex()
        job = [code._signed_stabilizers, noise, self._request.shots, self._settings.seed]
        watched = self._subject.observables[self._observables].tolist()
        return digest(["rate under a channel", *job, watched])


def _errors_of(table: Reals) -> Bits:
    """Return each letter that a qubit may suffer, as an error of its own."""
    qubits, letters = table[:, 1:].nonzero()
    alone = np.zeros((len(qubits), len(table)), np.uint8)
    alone[np.arange(len(qubits)), qubits] = letters + 1
    return words_of_letters(alone, QUBIT)


def _summed(
    process: LogicalProcess, basis: Bits, size: int, task: int, stop: StopFlag
) -> list[float]:
    numbers = np.arange(task * size, min((task + 1) * size, 1 << len(basis)))
    picks = (numbers[:, None] >> np.arange(len(basis)) & 1).astype(np.uint8)
    values, logs = process.masses(gf2.product(picks, basis), stop)
    return [0, float(np.sum(wrong_masses(process.of_observables(values)) * np.exp(logs))), 0, 0, 0]


def _sampled(
    sampler: ChannelSampler,
    seed: list[int],
    size: int,
    shots: int | None,
    task: int,
    stop: StopFlag,
) -> list[float]:
    count = size if shots is None else min(size, shots - task * size)
    return sampler.sums(count, np.random.default_rng([*seed, task]), stop)
