"""A *failure oracle* tells which errors a decoder fails on. A sampled rate needs no more of it."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, PackedBits, StopFlag
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.errors import ImpossibleShot
from cotengra_sst._base.stored import digest
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.baseline import Baseline
from cotengra_sst._engine.rivals.sector import Sector
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder
from cotengra_sst._questions.decoding.method import DecodingMethod
from cotengra_sst._questions.rates.result import EXACT_DECODER, ErrorRate
from cotengra_sst.codes._faults import Faults

#: The most detectors with which the beam's syndromes are all summed.
_MOST_DETECTORS_SUMMED = 10
#: The same for the marginal decoder, whose observables count too.
_MOST_BITS_SUMMED = 20


class Answers(NamedTuple):
    """What a decoder says of some shots."""

    picks: PackedBits
    is_discarded: Flags | None = None
    is_last_resort: Flags | None = None
    #: A column for each shot, with the changes to the baseline of an error in the class picked.
    corrections: Sparse | None = None


class Verdicts(NamedTuple):
    #: For each shot, the observables that were predicted wrongly. A discarded shot has none.
    wrong: Bits
    discards: int
    last_resorts: int
    corrections: Sparse | None

    @property
    def has_failed(self) -> Flags:
        return np.asarray(self.wrong.any(axis=1))


class Oracle(ABC):
    """Its errors are columns of `changes` to the baseline, so that no fault is a likely one."""

    #: What a result knows the decoder by, and anything that the result must say of it.
    name: str
    caveat: str | None = None
    #: About the time of a plain shot on one core, and the factor for one that nearly fails.
    seconds: float
    slowdown = 1.0
    #: Whether that time is known. If not, the first task has one shot.
    has_known_speed = True
    #: The most shots of one call, and their bytes.
    shots_per_task = 4096
    task_memory = 1 << 24
    #: Whether `are_unavoidable` tells anything.
    gives_bound = True
    #: Whether it reads one basis for hints at the faults of the other.
    uses_hints = True

    def __init__(self, faults: Faults, baseline: Baseline | None = None) -> None:
        self.faults = faults
        self.baseline = baseline or Baseline.of(faults)

    @property
    def changes(self) -> Faults:
        return self.baseline.changes

    def verdicts(self, errors: Sparse, stop: StopFlag) -> Verdicts:
        count = self.faults.observable_count
        wrong = np.zeros((errors.shape[1], count), np.uint8)
        discards = 0
        last_resorts = 0
        corrections = []
        for first in range(0, errors.shape[1], self.shots_per_task):
            check_deadline()
            shots = slice(first, first + self.shots_per_task)
            syndromes, classes = self.faults.symptoms(self.baseline.errors_of(errors[:, shots]))
            answers = self._answers(syndromes, stop)
            wrong[shots] = gf2.unpack(answers.picks ^ classes, count)
            if answers.is_discarded is not None:
                wrong[shots][answers.is_discarded] = 0
                discards += int(answers.is_discarded.sum())
            if answers.is_last_resort is not None:
                last_resorts += int(answers.is_last_resort.sum())
            if answers.corrections is not None:
                corrections.append(answers.corrections)
        joined = sparse.side_by_side(corrections) if corrections else None
        return Verdicts(wrong, discards, last_resorts, joined)

    def is_near_optimal(self, sectors: list[Sector]) -> bool:
        """Whether it fails only where a rival is about as likely as the true error."""
        return True

    def rival_columns(self, sector: Sector, errors: Sparse) -> Sparse | None:
        """Return the sector's columns of its corrections, if it has a way that `Verdicts` lacks."""
        return None

    def are_unavoidable(self, failures: Sparse, stop: StopFlag) -> Flags:
        """Return which of its failures count toward the lower bound on every decoder."""
        return np.full(failures.shape[1], self.gives_bound)

    def exact_rate(self, stop: StopFlag) -> ErrorRate | None:
        """Return it if there is only one class, or the syndromes are few enough to be summed."""
        return None if self.can_fail() else ErrorRate(0.0, 0.0, True, 0)

    def can_fail(self) -> bool:
        """Whether there is a logical error."""
        return self.changes.only(np.flatnonzero(self.changes.probabilities)).can_fail()

    def identity(self) -> list[str]:
        """Return the items of a checkpoint's digest, as release 0.3 had them."""
        faults = self.faults
        arrays = [
            *sparse.as_lists(faults.checks.sorted_indices()),
            *sparse.as_lists(faults.observables.sorted_indices()),
            faults.group_labels,
            faults.probabilities,
        ]
        return [*(digest(array.tobytes().hex()) for array in arrays), self._options()]

    def further_identity(self) -> list[object]:
        """Return all else that decides its answers, as far as that can be seen from outside."""
        return []

    def _options(self) -> str:
        return self.name

    @abstractmethod
    def _answers(self, syndromes: Bits, stop: StopFlag) -> Answers:
        """Decode packed syndromes."""


class BeamOracle(Oracle):
    name = "the beam"
    # From 10 on [[72,12,6]] to 20 on the surface code of d = 11, under SI1000 at 0.001.
    slowdown = 15.0

    def __init__(self, decoder: BeamDecoder) -> None:
        super().__init__(decoder.beam.faults, decoder.beam.baseline)
        self._decoder = decoder
        self.seconds = decoder.beam.seconds
        self.shots_per_task = decoder.shots_per_task
        self.task_memory = decoder.task_memory

    def are_unavoidable(self, failures: Sparse, stop: StopFlag) -> Flags:
        return self._decoder.are_unavoidable(failures, stop)

    def exact_rate(self, stop: StopFlag) -> ErrorRate | None:
        decoder = self._decoder
        beam = decoder.beam
        if not beam.is_small or beam.layout.steps.detectors > _MOST_DETECTORS_SUMMED:
            return super().exact_rate(stop)
        syndromes = beam.every_syndrome(stop)
        found = replace(beam, margin=np.inf).decode(syndromes, stop, with_classes=True).classes
        assert found is not None
        probabilities = np.exp(found.masses)
        picks = self._answers(syndromes, stop).picks
        is_picked = (found.classes == picks[found.shots]).all(axis=1)
        is_best = np.diff(found.shots, prepend=-1) > 0
        value = math.fsum(probabilities[~is_picked])
        lower = min(value, math.fsum(probabilities[~is_best]))
        return ErrorRate(value, 0.0, True, 0, lower=lower, lower_standard_error=0.0)

    def _options(self) -> str:
        return self._decoder.options.name()

    def _answers(self, syndromes: Bits, stop: StopFlag) -> Answers:
        if (exact := self._decoder.exact_for_picks) is not None:
            return _answers_of(exact, syndromes, self.faults.detectors)
        decoded = self._decoder.beam.decode(syndromes, stop)
        corrections = sparse.from_packed_columns(decoded.changes, self.faults.n)
        return Answers(decoded.picks, None, decoded.is_guessed, corrections)


class ExactOracle(Oracle):
    name = EXACT_DECODER

    def __init__(self, faults: Faults, decoder: DecodingMethod) -> None:
        super().__init__(faults)
        self._decoder = decoder
        self.seconds = decoder.plan.seconds
        self.shots_per_task = LANES * int(np.clip(1 / (LANES * self.seconds), 4, 512))
        self.task_memory = decoder.plan.memory // decoder.plan.workers

    def _answers(self, syndromes: Bits, stop: StopFlag) -> Answers:
        return _answers_of(self._decoder, syndromes, self.faults.detectors)


class MarginalOracle(ExactOracle):
    gives_bound = False
    name = "the marginal decoder"

    def exact_rate(self, stop: StopFlag) -> ErrorRate | None:
        faults = self.faults
        possible = faults.only(np.flatnonzero(faults.probabilities))
        if possible.flipped_detectors.size > 2 * _MOST_BITS_SUMMED:
            return super().exact_rate(stop)
        basis = gf2.row_reduce(sparse.dense(possible.checks).T.copy())
        if len(basis) + faults.observable_count > _MOST_BITS_SUMMED:
            return super().exact_rate(stop)
        try:
            syndromes = gf2.span(basis)
            classes = self._decoder.class_probabilities(syndromes, None)
        except ImpossibleShot:  # Faults that exclude each other do not reach all sums.
            return super().exact_rate(stop)
        place_values = 1 << np.arange(faults.observable_count)
        picks = self._decoder.predictions(syndromes, None) @ place_values
        classes[np.arange(len(classes)), picks] = 0
        probabilities = np.exp(self._decoder.log_probabilities(syndromes, None))
        return ErrorRate(math.fsum(probabilities * classes.sum(axis=1)), 0.0, True, 0)


def _answers_of(decoder: DecodingMethod, syndromes: Bits, detectors: int) -> Answers:
    bits = np.unpackbits(syndromes, axis=1, count=detectors, bitorder="little")
    return Answers(gf2.pack(decoder.on_one_thread().predictions(bits, None)))
