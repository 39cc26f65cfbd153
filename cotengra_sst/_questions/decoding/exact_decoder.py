"""``Decoder(method="exact")``: the class sums of each independent part, put together."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers, PackedBits, Reals, StopFlag
from cotengra_sst._questions.decoding.method import (
    TASK_SECONDS,
    DecodingMethod,
    likeliest,
    require_possible,
)
from cotengra_sst._questions.decoding.noisy_faults import X, Y, Z, are_independent
from cotengra_sst._questions.decoding.one_shot import OneShot
from cotengra_sst._questions.decoding.part import ClassSums, Part
from cotengra_sst._questions.decoding.planning import plan_decoder, planning_seconds
from cotengra_sst._questions.decoding.reach import (
    BEAM_OR_SMALLER_JOB,
    sites_within_reach,
    within_limits,
)
from cotengra_sst._questions.decoding.sites import pauli_table
from cotengra_sst._questions.decoding.syndromes import SyndromeReader
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers
from cotengra_sst.noise import PauliNoise, depolarizing, pauli

_ANY_PAULIS = depolarizing(0.1)
#: A shot of at most this size takes well under a millisecond, and needs no thread to be stopped.
_FEW_PRODUCTS, _FEW_SITES = 100_000, 500


class ExactDecoder(DecodingMethod):
    def __init__(
        self,
        subject: Subject,
        noise: PauliNoise | None,
        observables: list[int],
        settings: Settings,
        workload: Workload,
    ) -> None:
        self._sites = sites_within_reach(subject, noise, observables, settings)
        found = plan_decoder(self._sites, subject, settings, workload)
        self._workload = workload
        self._subject = replace(subject, network=None)
        self._observables = observables
        self._settings = replace(settings, optimize=None, given_memory=settings.max_memory)
        self._syndromes = SyndromeReader.of(
            self._sites, subject.syndrome_bits, subject.syndrome_length
        )
        self.parts = found.parts
        self.plan = found.plan
        self.planning_seconds = planning_seconds(self._sites.n)
        self._workers = Workers(found.plan.workers)
        self._for_priors: dict[PauliNoise | None, ExactDecoder] = {}

    @property
    def takes_any_priors(self) -> bool:
        return self._subject.takes_any_priors(self._sites.site_bits)

    def for_priors(self, priors: Reals) -> "ExactDecoder":
        """Return a decoder whose sites can hold the priors.

        Only the shape of its own noise matters.
        """
        subject = self._subject
        noise = None
        if not isinstance(subject, FaultSubject):
            noise = _noise_of_the_same_shape(priors)
        if self.takes_any_priors and noise in (None, _ANY_PAULIS):
            return self
        if noise not in self._for_priors:
            if isinstance(subject, FaultSubject):  # Priors may give a probability to any fault.
                subject = subject.with_every_fault()
            with within_limits(self._settings, BEAM_OR_SMALLER_JOB):
                decoder = ExactDecoder(
                    subject, noise, self._observables, self._settings, self._workload
                )
            self._for_priors[noise] = decoder
        return self._for_priors[noise]

    def quick_prediction(self, syndrome: np.ndarray) -> Bits | None:
        return None if self._one_shot is None else self._one_shot.prediction(syndrome)

    @cached_property
    def _one_shot(self) -> OneShot | None:
        is_small = self.plan.multiplications <= _FEW_PRODUCTS and self._sites.n <= _FEW_SITES
        return OneShot(self.parts, self._syndromes, len(self._observables)) if is_small else None

    def predictions(self, syndromes: Bits, priors: Reals | None) -> Bits:
        flips = np.zeros((len(syndromes), len(self._observables)), np.uint8)
        for part, own, positions in self._decoded(syndromes, priors, _likeliest):
            flips[:, part.observables] = part.classes(own, positions)
        return flips

    def predictions_and_gaps(self, syndromes: Bits, priors: Reals | None) -> tuple[Bits, Reals]:
        flips = np.zeros((len(syndromes), len(self._observables)), np.uint8)
        log_wrong = np.full(len(syndromes), -np.inf)
        for part, own, found in self._decoded(syndromes, priors, _likeliest_and_gap, is_soft=True):
            flips[:, part.observables] = part.classes(own, found[:, 0].astype(np.int64))
            # The odds that some part is wrong: (1 + a)(1 + b) - 1.
            log_wrong = np.logaddexp.reduce([log_wrong, -found[:, 1], log_wrong - found[:, 1]])
        return flips, -log_wrong

    def class_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        shots = len(syndromes)
        numbers = np.zeros((shots, 1), int)
        probabilities = np.ones((shots, 1))
        for part, own, found in self._decoded(syndromes, priors, _given_the_syndrome, is_soft=True):
            bits = 1 << part.observables
            shifts = part.classes(own, np.zeros(shots, int)) @ bits
            classes = shifts[:, None] ^ part.contraction.classes[:, : len(bits)] @ bits
            size = numbers.shape[1] * classes.shape[1]
            numbers = (numbers[:, :, None] ^ classes[:, None]).reshape(shots, size)
            probabilities = (probabilities[:, :, None] * found[:, None]).reshape(shots, size)
        table = np.zeros((shots, 1 << len(self._observables)))
        np.put_along_axis(table, numbers, probabilities, axis=1)
        return table

    def log_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        logs = (found for *_, found in self._decoded(syndromes, priors, _log_total, needs_all=True))
        return sum(logs, np.zeros(len(syndromes)))

    def corrections(self, syndromes: Bits) -> list[str | tuple[int, ...]]:
        errors = np.zeros((len(syndromes), self._sites.checks.shape[1]), np.uint8)
        for part, own, positions in self._decoded(syndromes, None, _likeliest, needs_all=True):
            errors[:, part.columns] = part.errors(own, positions)
        return [self._subject.witness(word) for word in self._sites.words(errors, self._subject)]

    def _decoded(
        self,
        syndromes: Bits,
        priors: Reals | None,
        summary: Callable[[ClassSums], np.ndarray],
        is_soft: bool = False,
        needs_all: bool = False,
    ) -> Iterator[tuple[Part, Bits, np.ndarray]]:
        """Yield the parts, each with its syndromes and a summary of their sums for each shot."""
        reduced = self._syndromes.reduced(syndromes)
        tables = None if priors is None else self._sites.probabilities_under(priors)
        for part in self.parts:
            probabilities = (
                part.probabilities if tables is None else tables.take(part.sites, axis=1)
            )
            if tables is not None and len(tables) == 1:
                probabilities = probabilities[0]
            # A part with no observable matters only if it can show that a shot is impossible.
            if not needs_all and not len(part.observables) and probabilities.all():
                continue
            own = np.ascontiguousarray(reduced[:, part.rows])
            yield part, own, self._summaries(part, gf2.pack(own), probabilities, summary, is_soft)

    def _summaries(
        self,
        part: Part,
        syndromes: PackedBits,
        probabilities: Reals,
        summary: Callable[[ClassSums], np.ndarray],
        is_soft: bool,
    ) -> np.ndarray:
        is_shared = probabilities.ndim == 2

        def task(shots: Integers, stop: StopFlag) -> tuple[np.ndarray, ...]:
            own = probabilities if is_shared else probabilities[shots]
            sums = part.sums(syndromes[shots], stop, own, is_soft)
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.asarray(sums.values.any(axis=1)), summary(sums)

        most = TASK_SECONDS / part.seconds
        is_possible, found = self._by_shot(task, syndromes, is_shared, part.seconds, most)
        if len(self.parts) > 1:
            part.contraction.program.release()
        require_possible(is_possible)
        return found


def _noise_of_the_same_shape(priors: Reals) -> PauliNoise:
    """Return some noise whose faults are laid out as the priors need."""
    table = pauli_table(priors)
    if not are_independent(*np.moveaxis(table, -1, 0)).all():
        return _ANY_PAULIS
    x = 0.5 if table[..., [X, Y]].any() else 0.0
    z = 0.5 if table[..., [Z, Y]].any() else 0.0
    return pauli(x * (1 - z), x * z, z * (1 - x))


def _given_the_syndrome(sums: ClassSums) -> Reals:
    return np.asarray(sums.values / sums.values.sum(axis=1, keepdims=True))


def _log_total(sums: ClassSums) -> Reals:
    return np.asarray(np.log(sums.values.sum(axis=1)) + sums.scales)


def _likeliest(sums: ClassSums) -> Integers:
    return likeliest(sums.values)


def _likeliest_and_gap(sums: ClassSums) -> Reals:
    return np.column_stack([_likeliest(sums), sums.gaps()])
