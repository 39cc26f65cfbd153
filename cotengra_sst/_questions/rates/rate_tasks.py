"""The work of a logical error rate: summing all syndromes, or sampling them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._engine.contraction.rows.floats import Floats
from cotengra_sst._questions.decoding.part import Part
from cotengra_sst._questions.rates.estimator import MOST_TASKS
from cotengra_sst._questions.rates.sampling import Sampler
from cotengra_sst._runtime.computation import Computation

#: Each task has a row of the totals, so that they are added in one order on any number of workers.
_TASK_SECONDS = 0.01
#: The most syndromes that are held at once.
_MOST_AT_ONCE = 1 << 15


def summing_task_count(part: Part) -> int:
    syndromes = 1 << len(part.checks)
    bits = math.ceil(math.log2(part.seconds * syndromes / _TASK_SECONDS))
    return min(1 << max(0, bits), MOST_TASKS, syndromes)


def summing(part: Part, tasks: int) -> Computation[float]:
    syndromes = 1 << len(part.checks)
    seconds = part.seconds * syndromes
    task = _SummingTask(part, syndromes // tasks)
    return Computation(
        task, tasks, (tasks, 1), seconds, lambda totals: math.fsum(totals.view(np.float64).flat)
    )


@dataclass(frozen=True)
class _SummingTask:
    """Gives the bits of a float: the mass of the wrong classes of a run of syndromes."""

    part: Part
    length: int

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        masses = []
        length = min(self.length, _MOST_AT_ONCE)
        for start in range(number * self.length, (number + 1) * self.length, length):
            sums = self.part.sums(np.arange(start, start + length)[:, None], stop, is_soft=False)
            masses.append(sums.best_and_rest()[1].sum(axis=1) @ np.exp(sums.scales))
            if stop[0]:
                break
        return number, np.array([math.fsum(masses)]).view(np.int64)


def shots_per_task(samplers: Sequence[Sampler]) -> int:
    seconds = sum(sampler.seconds for sampler in samplers) or math.inf
    shots = min(_TASK_SECONDS / seconds, _MOST_AT_ONCE)
    return int(Floats.lanes * max(1, shots // Floats.lanes))


@dataclass(frozen=True)
class SamplingTask:
    """Gives the bits of floats: a row for `RateSums.plus`."""

    samplers: list[Sampler]
    #: What each sampler's samples are divided by.
    divisors: list[float]
    seed: int
    first: int
    shots: int
    most_shots: int | None

    def computation(self, tasks: int) -> Computation[Integers]:
        seconds = tasks * self.shots * sum(sampler.seconds for sampler in self.samplers)
        return Computation(self, tasks, (tasks, 1 + 3 * len(self.samplers)), seconds, np.asarray)

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        rng = np.random.default_rng([self.seed % 2**64, self.first + number])
        shots = self.shots
        if self.most_shots is not None:  # The last task may have fewer.
            shots = min(shots, self.most_shots - (self.first + number) * shots)
        sums = [float(shots)]
        largest = []
        for sampler, divisor in zip(self.samplers, self.divisors, strict=True):
            samples = sampler.samples(shots, divisor, rng, stop)
            sums += [samples.sum(), np.square(samples).sum()]
            largest.append(samples.max())
        return number, np.array(sums + largest).view(np.int64)
