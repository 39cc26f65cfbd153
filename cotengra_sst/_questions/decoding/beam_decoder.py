"""``Decoder(method="beam")``: a subject as the beam's faults, and its shots spread over threads."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, words_of_letters
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._base.errors import ImpossibleShot
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.beam import Beam, Decoded
from cotengra_sst._questions.decoding.noisy_faults import QubitNoise, noisy_faults
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers
from cotengra_sst.noise import PauliNoise

#: A task takes shots for about so many seconds, so that even its few hard ones fill the lanes.
_TASK_SECONDS, _FEWEST_SHOTS, _MOST_SHOTS = 0.1, 256, 1 << 13
#: The letters of X, Y and Z, as x + 2z.
_PAULIS = np.array([1, 3, 2])
_Summary = Callable[[Decoded], tuple[NDArray[np.generic], ...]]


class BeamDecoder:
    """Its methods take ``priors`` only if it came from `for_priors`."""

    def __init__(
        self,
        subject: Subject,
        noise: PauliNoise | None,
        observables: list[int],
        width: float | None,
        settings: Settings,
    ) -> None:
        self._subject = replace(subject, network=None)
        self._observables = observables
        self._settings = replace(settings, given_memory=settings.max_memory)
        faults = noisy_faults(subject, noise, observables)
        origin = faults.origin
        self._paulis = (origin.qubits, origin.letters) if isinstance(origin, QubitNoise) else None
        # The other half is for the shots. Threads never change how many states are kept.
        self.beam = Beam.of(faults, width, settings.seed, settings.task_memory // 2)

    @cached_property
    def plan(self) -> Plan:
        beam = self.beam
        workers = self._workers.count
        flips = len(beam.sweeps.forward.flips)
        option = Option("beam", 3 * flips, beam.seconds, beam.memory * workers, 1, 1, workers, True)
        reason = (
            f"its figures are those of one easy shot, with {beam.sweeps.forward.slots} open bits"
        )
        return Plan(
            **vars(option), brute_force=1 << beam.faults.n, reason=reason, options=(option,)
        )

    @property
    def shots_per_task(self) -> int:
        fitting = self._settings.task_memory // 4 // self.beam.bytes_per_shot
        return LANES * max(
            1,
            int(min(max(_TASK_SECONDS / self.beam.seconds, _FEWEST_SHOTS), _MOST_SHOTS, fitting))
            // LANES,
        )

    @property
    def task_memory(self) -> int:
        return self.beam.memory + self.shots_per_task * self.beam.bytes_per_shot

    def for_priors(self, _: Reals) -> "BeamDecoder":
        return self if self._paulis is None else self._with_all_paulis

    def predictions(self, syndromes: Bits, priors: Reals | None) -> Bits:
        (picks,) = self._decoded(syndromes, priors, lambda decoded: (decoded.picks,))
        return gf2.unpack(picks, len(self._observables))

    def predictions_and_gaps(self, syndromes: Bits, priors: Reals | None) -> tuple[Bits, Reals]:
        picks, gaps = self._decoded(syndromes, priors, _picks_and_gaps, with_rivals=True)
        return gf2.unpack(picks, len(self._observables)), gaps

    def class_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        summary = partial(_class_table, 1 << len(self._observables))
        return self._decoded(syndromes, priors, summary, with_rivals=True)[0]

    def log_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        return self._decoded(syndromes, priors, _log_totals, with_rivals=True)[0]

    def correction(self, syndromes: Bits) -> str | tuple[int, ...]:
        """Return that of the first shot."""
        (errors,) = self._decoded(syndromes, None, lambda decoded: (decoded.errors,))
        error = self.beam.error_of(errors[0])
        if self._paulis is None:
            return tuple(error.tolist())
        letters = np.zeros(self._subject.n, np.int64)
        np.bitwise_xor.at(letters, *(each[error] for each in self._paulis))
        return self._subject.witness(words_of_letters(letters, QUBIT))

    @property
    def _workers(self) -> Workers:
        return self._settings.workers.within(self._settings.max_memory * 7 // 8, self.task_memory)

    @cached_property
    def _with_all_paulis(self) -> "BeamDecoder":
        if self.beam.faults.n == 3 * self._subject.n:
            return self
        noise = PauliNoise(*[0.01] * 3)
        return BeamDecoder(self._subject, noise, self._observables, self.beam.width, self._settings)

    def _decoded(
        self, syndromes: Bits, priors: Reals | None, summary: _Summary, with_rivals: bool = False
    ) -> list[np.ndarray]:
        """Return the arrays of a summary, with a row for each shot."""
        packed = np.packbits(syndromes, axis=1, bitorder="little")
        rows = np.arange(len(syndromes))
        chances = (
            None
            if priors is None
            else np.broadcast_to(priors.reshape(len(priors), -1), (len(rows), priors[0].size))
        )
        first, which = gf2.unique_rows(gf2.pack(syndromes)) if chances is None else (rows, rows)
        tasks = list(self._tasks(np.sort(first), chances))

        def run(number: int, stop: StopFlag) -> tuple[np.ndarray, ...]:
            shots, needs_own_beam = tasks[number]
            beam = self.beam
            own = None if chances is None else chances[shots]
            if needs_own_beam and own is not None:
                beam = beam.under(own[0])
                own = None
            try:
                return shots, *summary(beam.decode(packed[shots], stop, own, with_rivals))
            except ImpossibleShot as error:
                raise ImpossibleShot(int(shots[error.args[0]])) from None

        seconds = len(first) * self.beam.seconds
        results = self._workers.in_order(run, range(len(tasks)), seconds)
        shots, *arrays = map(np.concatenate, zip(*results, strict=True))
        rows[shots] = np.arange(len(shots))
        places = rows[first[which]] if chances is None else rows
        return [array[places] for array in arrays]

    def _tasks(self, shots: Integers, chances: Reals | None) -> Iterator[tuple[Integers, bool]]:
        """Yield runs of shots, and lone ones whose likeliest error is not that of the model."""
        if chances is not None:
            is_taken = self.beam.takes(chances)
            yield from ((shot[None], True) for shot in shots[~is_taken])
            shots = shots[is_taken]
        length = min(self.shots_per_task, LANES * (len(shots) // (LANES * self._workers.count) + 1))
        yield from ((shots[i : i + length], False) for i in range(0, len(shots), length))


def _log_sums(shots: Integers, masses: Reals) -> Reals:
    """Return the log of each shot's summed probabilities. Its rows must stand together."""
    return np.asarray(np.logaddexp.reduceat(masses, np.flatnonzero(np.diff(shots, prepend=-1))))


def _picks_and_gaps(decoded: Decoded) -> tuple[Integers, Reals]:
    shots, classes, masses = decoded.classes
    is_picked = (classes == decoded.picks[shots]).all(axis=1)
    picked, rivals = (
        _log_sums(shots, np.where(rows, masses, -np.inf)) for rows in (is_picked, ~is_picked)
    )
    # The sweep for rivals may find a heavier one. The pick stands, and counts as tied with it.
    picked = np.maximum(picked, masses[np.searchsorted(shots, np.arange(len(picked)))])
    return decoded.picks, np.where(rivals > -np.inf, picked - rivals, decoded.lone_gaps)


def _log_totals(decoded: Decoded) -> tuple[Reals]:
    return (_log_sums(decoded.classes.shots, decoded.classes.masses),)


def _class_table(size: int, decoded: Decoded) -> tuple[Reals]:
    shots, classes, masses = decoded.classes
    table = np.zeros((len(decoded.picks), size))
    table[shots, classes[:, 0]] = np.exp(masses - _log_sums(shots, masses)[shots])
    return (table,)
