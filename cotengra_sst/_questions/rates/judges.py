"""A *judge* tells which errors a decoder fails on. That is all that a sampled rate needs of it."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, PackedBits, StopFlag
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import ImpossibleShot
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.baseline import Baseline
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder
from cotengra_sst._questions.decoding.exact_decoder import ExactDecoder
from cotengra_sst._questions.decoding.marginal_decoder import MarginalDecoder
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst.codes._faults import Faults

#: A rough beam has between so many states. Fewer would save little, and fail in other places.
FEWEST_ROUGH_STATES, MOST_ROUGH_STATES = 32, 1024
#: With so few detectors, the beam's syndromes are all summed.
_MOST_DETECTORS_SUMMED = 10
#: The same for the marginal decoder, whose observables count too.
_MOST_BITS_SUMMED = 20


class Judge(ABC):
    """Its errors are columns of `changes` to the baseline, so that no fault is a likely one."""

    #: Above about this rate, plain shots are quicker than splitting.
    common_rate: ClassVar[float] = 1e-3
    #: Whether `are_unavoidable` tells anything.
    gives_bound: ClassVar[bool] = True
    #: Whether its answer to a shot might differ from call to call.
    may_vary: ClassVar[bool] = False
    #: What a result and a checkpoint know the decoder by.
    name: str
    #: About the time of a shot on one core, and what a task may hold.
    seconds: float
    shots_per_task = 4096
    task_memory = 1 << 24

    def __init__(self, faults: Faults, baseline: Baseline | None = None) -> None:
        self.faults = faults
        self.baseline = baseline or Baseline.of(faults)

    @property
    def changes(self) -> Faults:
        return self.baseline.changes

    @property
    def can_be_rough(self) -> bool:
        return False

    def rough(self, states: int) -> "Judge":
        """Return a quicker decoder that fails nearly wherever this one does, or else this one."""
        return self

    def fails(self, errors: Sparse, stop: StopFlag) -> Flags:
        is_wrong = np.zeros(errors.shape[1], bool)
        for first in range(0, errors.shape[1], self.shots_per_task):
            check_deadline()
            shots = slice(first, first + self.shots_per_task)
            syndromes, classes = self.faults.symptoms(self.baseline.errors_of(errors[:, shots]))
            is_wrong[shots] = (self._picks(syndromes, stop) != classes).any(axis=1)
        return is_wrong

    def are_unavoidable(self, failures: Sparse, stop: StopFlag) -> Flags:
        """Return which of its failures count toward the lower bound on every decoder."""
        return np.full(failures.shape[1], self.gives_bound)

    def exact_rate(self, stop: StopFlag) -> ErrorRate | None:
        """Return it if there is only one class, or the syndromes are few enough to be summed."""
        return None

    def identity(self) -> list[str]:
        """Return the items of a checkpoint's digest."""
        faults = self.faults
        arrays = [
            *sparse.as_lists(faults.checks.sorted_indices()),
            *sparse.as_lists(faults.observables.sorted_indices()),
            faults.group_labels,
            faults.chances,
        ]
        return [*(digest(array.tobytes().hex()) for array in arrays), self._options()]

    def _options(self) -> str:
        return self.name

    @abstractmethod
    def _picks(self, syndromes: Bits, stop: StopFlag) -> PackedBits:
        """Return the predictions for packed syndromes."""


class BeamJudge(Judge):
    # The beam is far slower at the high noise from which splitting starts.
    common_rate = 2e-4
    name = "the beam"

    def __init__(self, decoder: BeamDecoder) -> None:
        super().__init__(decoder.beam.faults, decoder.beam.baseline)
        self.decoder = decoder
        self.seconds = decoder.beam.seconds
        self.shots_per_task = decoder.shots_per_task
        self.task_memory = decoder.task_memory

    @property
    def can_be_rough(self) -> bool:
        beam = self.decoder.beam
        is_default = beam.margin is None and beam.most_states > MOST_ROUGH_STATES
        return is_default and self.decoder.has_own_picks

    def rough(self, states: int) -> Judge:
        return _RoughBeamJudge(self.decoder, states) if self.can_be_rough else self

    def are_unavoidable(self, failures: Sparse, stop: StopFlag) -> Flags:
        return self.decoder.are_unavoidable(failures, stop)

    def exact_rate(self, stop: StopFlag) -> ErrorRate | None:
        decoder = self.decoder
        beam = decoder.beam
        changes = beam.layout.faults
        if not changes.only(np.flatnonzero(changes.chances)).can_fail():
            return ErrorRate(0.0, 0.0, True, 0, _decoder=self.name)
        if not beam.is_small or beam.layout.steps.detectors > _MOST_DETECTORS_SUMMED:
            return None
        syndromes = beam.every_syndrome(stop)
        found = replace(beam, margin=np.inf).decode(syndromes, stop, with_classes=True).classes
        assert found is not None
        chances = np.exp(found.masses)
        is_picked = (found.classes == decoder.picks(syndromes, stop)[found.shots]).all(axis=1)
        is_best = np.diff(found.shots, prepend=-1) > 0
        value = math.fsum(chances[~is_picked])
        lower = min(value, math.fsum(chances[~is_best]))
        return ErrorRate(
            value, 0.0, True, 0, lower=lower, lower_standard_error=0.0, _decoder=self.name
        )

    def _options(self) -> str:
        return self.decoder.options.name()

    def _picks(self, syndromes: Bits, stop: StopFlag) -> PackedBits:
        return self.decoder.picks(syndromes, stop)


class _RoughBeamJudge(BeamJudge):
    def __init__(self, decoder: BeamDecoder, states: int) -> None:
        super().__init__(decoder)
        self._states = states

    def _picks(self, syndromes: Bits, stop: StopFlag) -> PackedBits:
        return self.decoder.beam.rough_picks(syndromes, self._states, stop)


class ExactJudge(Judge):
    name = "the exact decoder"

    def __init__(self, faults: Faults, decoder: ExactDecoder) -> None:
        super().__init__(faults)
        self._decoder = decoder
        self.seconds = decoder.plan.seconds
        self.task_memory = decoder.plan.memory // decoder.plan.workers

    def _picks(self, syndromes: Bits, stop: StopFlag) -> PackedBits:
        return self._decoder.picks(syndromes)


class MarginalJudge(Judge):
    gives_bound = False
    name = "the marginal decoder"

    def __init__(self, faults: Faults, decoder: MarginalDecoder) -> None:
        super().__init__(faults)
        self._decoder = decoder
        self.seconds = decoder.plan.seconds
        self.shots_per_task = LANES * int(np.clip(1 / (LANES * self.seconds), 4, 512))
        self.task_memory = decoder.plan.memory // decoder.plan.workers

    def exact_rate(self, stop: StopFlag) -> ErrorRate | None:
        faults = self.faults
        possible = faults.only(np.flatnonzero(faults.chances))
        if possible.flipped_detectors.size > 2 * _MOST_BITS_SUMMED:
            return None
        basis = gf2.row_reduce(sparse.dense(possible.checks).T.copy())
        if len(basis) + faults.observable_count > _MOST_BITS_SUMMED:
            return None
        try:
            syndromes = gf2.span(basis)
            classes = self._decoder.class_probabilities(syndromes, None)
        except ImpossibleShot:  # Faults that exclude each other do not reach all sums.
            return None
        picks = self._decoder.predictions(syndromes, None) @ (
            1 << np.arange(faults.observable_count)
        )
        classes[np.arange(len(classes)), picks] = 0
        chances = np.exp(self._decoder.log_probabilities(syndromes, None))
        rate = math.fsum(chances * classes.sum(axis=1))
        return ErrorRate(
            rate, 0.0, True, 0, lower=None, lower_standard_error=None, _decoder=self.name
        )

    def _picks(self, syndromes: Bits, stop: StopFlag) -> PackedBits:
        return self._decoder.picks(syndromes)
