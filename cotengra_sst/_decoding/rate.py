"""`logical_error_rate`."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cotengra_sst._analysis.subject import Subject
from cotengra_sst._base.checks import positive_number, whole_number
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.files import FilePath
from cotengra_sst._base.jit import working_clock
from cotengra_sst._base.units import duration
from cotengra_sst._contraction.rows.floats import Floats
from cotengra_sst._decoding.channel import Channel, Reals
from cotengra_sst._decoding.part import Part
from cotengra_sst._decoding.planning import planned
from cotengra_sst._decoding.sampling import Sampler
from cotengra_sst._gf2 import Words
from cotengra_sst._runtime.checkpoint import Checkpoint
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import ONE_HOUR, Settings
from cotengra_sst._runtime.status import show_status
from cotengra_sst._runtime.workers import OutOfTime
from cotengra_sst.noise import PauliNoise

#: All syndromes are summed if that takes one core at most so many seconds.
_EXACT_SECONDS = 30.0
#: Each unit has a row of the totals, so that they are added in one order on any number of workers.
_UNIT_SECONDS, _MOST_UNITS, _MOST_AT_ONCE = 0.01, 4096, 1 << 15
#: A standard error is believed once this many samples carry the sum, and is not with so few.
_ENOUGH_SAMPLES, _FEW_SAMPLES = 100, 10


@dataclass(frozen=True)
class ErrorRate:
    """How often the optimal decoder picks a wrong class."""

    value: float
    #: Zero if it is exact.
    standard_error: float
    #: Whether all syndromes were summed. If not, it is an estimate from ``shots`` samples.
    exact: bool
    shots: int

    def __str__(self) -> str:
        if self.exact:
            return f"{self.value:.10g} (exact)"
        return f"{self.value:.4g} +/- {self.standard_error:.2g} (from {self.shots:,} shots)"


def logical_error_rate(
    x: Any,
    noise: PauliNoise | None = None,
    *,
    shots: int | None = None,
    relative_error: float | None = 0.05,
    observables: Iterable[int] | None = None,
    optimize: Any = None,
    seed: int | None = None,
    progbar: bool = False,
    threads: int | None = None,
    max_memory: float | None = None,
    max_seconds: float | None = ONE_HOUR,
    executor: Any = None,
    checkpoint: FilePath | None = None,
) -> ErrorRate:
    """Return the rate at which `Decoder` picks a wrong class: exact if it can be, or else sampled.

    Parameters
    ----------
    x, noise, observables
        As for `Decoder`.
    shots : int, optional
        Sample so many syndromes, even where all could be summed.
    relative_error : float or None
        Sample until the standard error is this share of the rate. None asks for the exact rate.
    max_seconds : float or None
        Stop sampling after this long, with the standard error as it then is.
    seed : int, optional
        A seed gives one result on any number of workers, unless the time runs out.
    optimize, progbar, threads, max_memory, executor, checkpoint
        As for `analyze`.

    Examples
    --------
    >>> from cotengra_sst import noise
    >>> print(logical_error_rate(["ZZI", "IZZ"], noise.bit_flip(0.1)))
    0.028 (exact)
    """
    shots = None if shots is None else whole_number("shots", shots, least=1)
    target = None if relative_error is None else positive_number("relative_error", relative_error)
    subject = Subject.of(x)
    channel = Channel.of(subject, noise, observables)
    limits = progbar, threads, max_memory, max_seconds, executor
    settings = Settings.of("auto", optimize, seed, *limits)
    return _Estimation(subject, channel, shots, target, settings, checkpoint).run()


class _Estimation:
    def __init__(
        self,
        subject: Subject,
        channel: Channel,
        shots: int | None,
        target: float | None,
        settings: Settings,
        checkpoint: FilePath | None,
    ) -> None:
        arrays = channel.checks, channel.observables, channel.chances
        job = [
            "rate",
            *([a.shape, digest(a.tobytes().hex())] for a in arrays if checkpoint),
            shots,
            settings.seed,
        ]
        self._saved = Checkpoint(checkpoint, digest(job))
        deadline, found = (
            working_clock() + settings.max_seconds,
            planned(channel, subject, settings),
        )
        self._workers = replace(
            settings.workers, count=found.plan.workers, deadline=deadline, progbar=False
        )
        self._shots, self._target, self._settings = shots, target, settings
        # A part with one class never fails.
        pairs = [
            pair for pair in zip(found.parts, found.schemes, strict=True) if len(pair[0].logicals)
        ]
        self._record = self._saved.route or {
            "exact": [self._is_summed(part) for part, _ in pairs],
            "rates": None,
            "sums": None,
            "units": 0,
        }
        sorted_pairs = list(zip(pairs, self._record["exact"], strict=True))
        self._summed = [part for (part, _), is_exact in sorted_pairs if is_exact]
        self._samplers = [
            Sampler.of(*pair, settings.max_memory)
            for pair, is_exact in sorted_pairs
            if not is_exact
        ]

        # The units follow a model of time. A checkpoint keeps its own, whatever that model becomes.
        cuts = {"cuts": list(map(_summing_units, self._summed)), "shots": self._fitting_shots()}
        self._record = cuts | self._record

    def run(self) -> ErrorRate:
        with self._saved.kept():
            if self._record["rates"] is None:
                self._sum()
            with suppress(OutOfTime):
                while self._samplers and (units := self._more_units()):
                    self._sample(units)
            self._saved.hold(self._record)
        if self._samplers and not self._sums()[0]:
            raise TooExpensiveError(
                f"no shot was done within max_seconds, which is {self._settings.max_seconds:g}"
            )
        if self._settings.workers.progbar:
            show_status()
        return self._result()[0]

    def _is_summed(self, part: Part) -> bool:
        seconds, limit = (
            part.seconds * 2.0 ** min(len(part.checks), 1000),
            self._settings.max_seconds,
        )
        if self._shots is not None:
            return False
        if self._target is not None:
            return seconds <= min(_EXACT_SECONDS, limit / 2)
        if seconds / self._workers.count > limit or len(part.checks) > 60:
            raise TooExpensiveError(
                f"the sum over 2^{len(part.checks)} syndromes takes a core {duration(seconds)}, "
                f"and max_seconds is {limit:g}. Try a relative_error=, which lets it sample"
            )
        return True

    def _sum(self) -> None:
        # An exact sum is of no use half done, and was found to fit the time.
        workers = replace(self._workers, deadline=math.inf, progbar=self._settings.workers.progbar)
        work = list(map(_summing, self._summed, self._record["cuts"]))
        self._saved.begin(self._record, work)
        rates = [self._saved.run(i, each, workers) for i, each in enumerate(work)]
        self._saved.end()
        self._record = self._record | {"rates": rates}

    def _sample(self, units: int) -> None:
        record, size = self._record | {"round": units}, 1 + 2 * len(self._samplers)
        unit = _SamplingUnit(
            self._samplers, self._settings.seed, record["units"], self._unit_shots, self._shots
        )
        seconds = units * self._unit_shots * sum(sampler.seconds for sampler in self._samplers)
        work = Computation(unit, units, (units, size), seconds, lambda totals: totals)
        self._saved.begin(record, [work])
        try:
            self._saved.run(0, work, self._workers)
        finally:
            # If the time runs out, the units that are done still count.
            sums = self._sums() + self._saved.totals(0).view(np.float64).sum(axis=0)
            self._record = self._record | {"sums": sums.tolist(), "units": record["units"] + units}
            self._record.pop("round", None)
        self._saved.end()
        if self._settings.workers.progbar:
            show_status(str(self._result()[0]))

    @property
    def _unit_shots(self) -> int:
        return int(self._record["shots"])

    def _fitting_shots(self) -> int:
        seconds = sum(sampler.seconds for sampler in self._samplers) or math.inf
        shots = min(_UNIT_SECONDS / seconds, _MOST_AT_ONCE)
        return int(Floats.lanes * max(1, shots // Floats.lanes))

    def _more_units(self) -> int:
        done: int = self._record["units"]
        if "round" in self._record:
            return int(self._record["round"])
        if self._shots is not None:
            return min(math.ceil(self._shots / self._unit_shots) - done, _MOST_UNITS)
        if not done:
            return 2
        rate, samples = self._result()
        if rate.standard_error == 0:
            return 0
        if working_clock() >= self._workers.deadline:
            raise OutOfTime
        wanted = (self._target or math.inf) * rate.value
        need = max(
            (rate.standard_error / wanted) ** 2 if wanted else 4, _ENOUGH_SAMPLES / max(samples, 1)
        )
        return 0 if need <= 1 else min(math.ceil(done * min(max(need - 1, 0.2), 3)), _MOST_UNITS)

    def _sums(self) -> Reals:
        """Return the shots, and then each sampler's sum and sum of squares."""
        return np.array(self._record["sums"] or [0.0] * (1 + 2 * len(self._samplers)))

    def _result(self) -> tuple[ErrorRate, float]:
        """Return the rate so far, and how many samples carry its least certain part."""
        sums, bounds = self._sums(), np.array([sampler.bound for sampler in self._samplers])
        shots, totals, squares = max(sums[0], 1), sums[1::2], sums[2::2]
        errors = np.sqrt(np.maximum(0, squares - totals**2 / shots) / max(shots - 1, 1) / shots)
        carrying = totals**2 / np.maximum(squares, np.finfo(float).tiny)
        # So few may have missed the large samples: allow for one as large as can be.
        errors = bounds * np.where(carrying < _FEW_SAMPLES, np.hypot(errors, 1 / shots), errors)
        rates = np.minimum([*(bounds * totals / shots), *self._record["rates"]], 1 - 1e-16)
        spared = np.log1p(-rates)
        error = math.hypot(*(errors * np.exp(spared.sum() - spared[: len(errors)])))
        rate = ErrorRate(abs(math.expm1(spared.sum())), error, not self._samplers, int(sums[0]))
        return rate, float(carrying[errors.argmax()]) if self._samplers else math.inf


def _summing_units(part: Part) -> int:
    syndromes = 1 << len(part.checks)
    bits = math.ceil(math.log2(part.seconds * syndromes / _UNIT_SECONDS))
    return min(1 << max(0, bits), _MOST_UNITS, syndromes)


def _summing(part: Part, units: int) -> Computation[float]:
    syndromes = 1 << len(part.checks)
    seconds = part.seconds * syndromes
    unit = _SummingUnit(part, syndromes // units)
    return Computation(
        unit, units, (units, 1), seconds, lambda totals: math.fsum(totals.view(np.float64).flat)
    )


@dataclass(frozen=True)
class _SummingUnit:
    """Gives the bits of a float: the mass of the wrong classes of a run of syndromes."""

    part: Part
    length: int

    def __call__(self, number: int, stop: Words) -> tuple[int, Words]:
        masses, length = [], min(self.length, _MOST_AT_ONCE)
        for start in range(number * self.length, (number + 1) * self.length, length):
            sums = self.part.sums(np.arange(start, start + length)[:, None], stop, is_soft=False)
            masses.append(sums.best_and_rest()[1].sum(axis=1) @ np.exp(sums.scales))
            if stop[0]:
                break
        return number, np.array([math.fsum(masses)]).view(np.int64)


@dataclass(frozen=True)
class _SamplingUnit:
    """Gives the bits of floats: its shots, and each sampler's sum and sum of squares."""

    samplers: list[Sampler]
    seed: int
    first: int
    shots: int
    most_shots: int | None

    def __call__(self, number: int, stop: Words) -> tuple[int, Words]:
        rng = np.random.default_rng([self.seed % 2**64, self.first + number])
        left = (
            math.inf
            if self.most_shots is None
            else self.most_shots - (self.first + number) * self.shots
        )
        sums = [float(shots := int(min(self.shots, left)))]
        for sampler in self.samplers:
            samples = sampler.samples(shots, rng, stop)
            sums += [samples.sum(), np.square(samples).sum()]
        return number, np.array(sums).view(np.int64)
