"""``Decoder(method="beam")``: a subject's faults in the beam, and its shots spread over threads."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.space import QUBIT, words_of_letters
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Integers, PackedBits, Reals, StopFlag
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.errors import ImpossibleShot
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.beam import Beam, Decoded
from cotengra_sst._engine.beam.predecoder import Predecoder
from cotengra_sst._engine.beam.repair import RIVAL_MARGIN
from cotengra_sst._questions.decoding import beam_classes
from cotengra_sst._questions.decoding.exact_decoder import ExactDecoder
from cotengra_sst._questions.decoding.exact_stand_in import ExactStandIn
from cotengra_sst._questions.decoding.method import DecodingMethod
from cotengra_sst._questions.decoding.noisy_faults import QubitNoise, noisy_faults
from cotengra_sst._questions.distance.reductions.bases import checks_nearest_to_graphs
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._questions.planning import repays
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._faults import Faults
from cotengra_sst.codes._paulis import write_interleaved
from cotengra_sst.noise import PauliNoise, depolarizing

#: A task takes shots for about _TASK_SECONDS, and at least _FEWEST_SHOTS so that its few hard ones
#: fill the lanes. The last two numbers bound its shots and their bytes.
_TASK_SECONDS, _FEWEST_SHOTS, _MOST_SHOTS, _MOST_BYTES = 0.1, 256, 1 << 13, 1 << 26
#: The seconds that setting up the predecoder takes for each fault.
_PREDECODER_SECONDS = 1e-6
_Summary = Callable[[Beam, Decoded], tuple[np.ndarray, ...]]


class BeamOptions(NamedTuple):
    """The user's ``beam`` and ``max_states``."""

    margin: float | None = None
    most_states: int | None = None

    def name(self) -> str:
        """Return what a checkpoint knows them by."""
        return str(self.margin) if self.most_states is None else str(tuple(self))


class BeamDecoder(DecodingMethod):
    def __init__(
        self,
        subject: Subject,
        noise: PauliNoise | None,
        observables: list[int],
        options: BeamOptions,
        settings: Settings,
    ) -> None:
        self._subject = replace(subject, network=None)
        self._observables = observables
        self.options = options
        self._settings = settings.for_one_task()
        self.beam = self._beam_of(noisy_faults(subject, noise, observables))
        self._workers = self._settings.workers.within(
            self._settings.max_memory * 7 // 8, self.task_memory
        )
        self._shots = 0
        self._stand_in = None
        if options == BeamOptions():
            self._stand_in = ExactStandIn(
                self.beam, self._subject, noise, observables, self._settings
            )

    def _beam_of(self, faults: Faults) -> Beam:
        # The other half is for the shots. Threads never change how many states are kept.
        memory = self._settings.task_memory // 2
        return Beam.of(faults, *self.options, self._settings.seed, memory)

    @property
    def exact_for_picks(self) -> ExactDecoder | None:
        return None if self._stand_in is None else self._stand_in.for_picks

    @property
    def _exact_for_classes(self) -> ExactDecoder | None:
        return None if self._stand_in is None else self._stand_in.for_classes

    @cached_property
    def plan(self) -> Plan:  # type: ignore[override]
        beam = self.beam
        steps = beam.layout.steps
        workers = self._workers.count
        option = Option(
            method="beam",
            multiplications=3 * len(steps.flips),
            seconds=beam.seconds,
            memory=beam.memory * workers,
            slices=1,
            tasks=1,
            workers=workers,
            pruned=True,
        )
        reason = f"its figures are those of one easy shot, with {steps.slots} open bits"
        if self.exact_for_picks is not None:
            reason += "; the exact contraction is as quick, and stands in for it"
        return Plan(
            **vars(option), brute_force=1 << beam.faults.n, reason=reason, options=(option,)
        )

    @property
    def shots_per_task(self) -> int:
        wanted = np.clip(_TASK_SECONDS / self.beam.seconds, _FEWEST_SHOTS, _MOST_SHOTS)
        fitting = min(self._settings.task_memory // 4, _MOST_BYTES) // self.beam.bytes_per_shot
        return LANES * max(1, int(min(wanted, fitting)) // LANES)

    @property
    def task_memory(self) -> int:
        return self.beam.memory + self.shots_per_task * self.beam.bytes_per_shot

    def are_unavoidable(self, failures: Sparse, stop: StopFlag) -> Flags:
        """Return which of the errors that it fails on count toward the bound on every decoder."""
        count = failures.shape[1]
        if self.exact_for_picks is not None or not count:
            return np.ones(count, bool)
        # Each error takes a row of floats as long as the faults.
        blocks = (failures[:, first : first + LANES] for first in range(0, count, LANES))
        return np.concatenate([self.beam.are_unavoidable(block, stop) for block in blocks])

    def for_priors(self, _: Reals) -> "BeamDecoder":
        origin = self.beam.faults.origin
        has_only_flips = isinstance(origin, QubitNoise) and origin.are_flips
        return self._with_all_paulis if has_only_flips else self

    def predictions(self, syndromes: Bits, priors: Reals | None) -> Bits:
        if exact := _for_priors(self.exact_for_picks, priors):
            return exact.predictions(syndromes, priors)
        predecoder = self._predecoder_for(len(syndromes)) if priors is None else None
        if predecoder is None:
            return self._unpacked(*self._decoded(syndromes, priors, _picks))
        picks, is_certain = predecoder.decode(gf2.pack(syndromes))
        (others,) = np.nonzero(~is_certain)
        if len(others):
            try:
                (picks[others],) = self._decoded(syndromes[others], None, _picks)
            except ImpossibleShot as error:
                raise ImpossibleShot(int(others[error.args[0]])) from None
        return self._unpacked(picks)

    def _predecoder_for(self, shots: int) -> Predecoder | None:
        self._shots += shots
        set_up = _PREDECODER_SECONDS * self.beam.faults.n
        is_wanted = self.options == BeamOptions() and repays(
            set_up, self._shots * self.beam.seconds
        )
        return self._predecoder if is_wanted else None

    @cached_property
    def _predecoder(self) -> Predecoder | None:
        return Predecoder.of(self.beam.faults, checks_nearest_to_graphs(self.beam.faults))

    def predictions_and_gaps(self, syndromes: Bits, priors: Reals | None) -> tuple[Bits, Reals]:
        if exact := _for_priors(self._exact_for_classes, priors):
            best, gaps = exact.predictions_and_gaps(syndromes, priors)
            if self.exact_for_picks is not None:
                return best, gaps
            # Gaps never change a prediction. One that is not the best counts as tied with it.
            picks = self.predictions(syndromes, priors)
            return picks, np.where((picks == best).all(axis=1), gaps, np.minimum(gaps, 0))

        def summary(beam: Beam, decoded: Decoded) -> tuple[PackedBits, Reals]:
            return decoded.picks, beam_classes.gaps_of(decoded, beam.margin or RIVAL_MARGIN)

        packed_picks, gaps = self._decoded(syndromes, priors, summary, with_classes=True)
        return self._unpacked(packed_picks), gaps

    def class_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        if exact := _for_priors(self._exact_for_classes, priors):
            return exact.class_probabilities(syndromes, priors)
        faults = self.beam.faults
        can_happen = (
            faults.probabilities > 0 if priors is None else priors.reshape(-1, faults.n).any(axis=0)
        )
        logical_classes = _logical_classes(faults.only(np.flatnonzero(can_happen)))

        def summary(beam: Beam, decoded: Decoded) -> tuple[Reals]:
            margin = beam.margin or RIVAL_MARGIN
            size = 1 << faults.observable_count
            return (beam_classes.class_table(decoded, margin, logical_classes, size),)

        return self._decoded(syndromes, priors, summary, with_classes=True)[0]

    def log_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        if exact := _for_priors(self._exact_for_classes, priors):
            return exact.log_probabilities(syndromes, priors)

        def summary(_: Beam, decoded: Decoded) -> tuple[Reals]:
            return (beam_classes.log_totals(decoded),)

        return self._decoded(syndromes, priors, summary, with_classes=True)[0]

    def corrections(self, syndromes: Bits) -> list[str | tuple[int, ...]]:
        """Return for each shot a light error in the class that is predicted."""
        picks, errors = self._decoded(syndromes, None, self._picks_and_corrections)
        if self.exact_for_picks is not None:
            best = self.exact_for_picks.predictions(syndromes, None)
            others = np.flatnonzero((best != self._unpacked(picks)).any(axis=1))
            if len(others):
                with_classes = np.hstack([syndromes[others], best[others]])
                summary = self._picks_and_corrections
                errors[others] = self._decoded(
                    with_classes, None, summary, self._beam_of_one_class
                )[1]
        return list(errors)

    @cached_property
    def _beam_of_one_class(self) -> Beam:
        """It takes the observables for detectors, and so finds an error in a given class."""
        faults = self.beam.faults
        return self._beam_of(replace(faults, checks=faults.rows))

    def _picks_and_corrections(self, beam: Beam, decoded: Decoded) -> tuple[PackedBits, np.ndarray]:
        errors = beam.errors_of(decoded.changes).sorted_indices()
        corrections = np.empty(errors.shape[1], object)
        origin = beam.faults.origin
        if isinstance(origin, QubitNoise):
            ones = errors.tocoo()
            letters = np.zeros((errors.shape[1], self._subject.n), np.int64)
            np.bitwise_xor.at(
                letters, (ones.col, origin.qubits[ones.row]), origin.letters[ones.row]
            )
            corrections[:] = write_interleaved(words_of_letters(letters, QUBIT))
        else:
            faults = errors.indices.tolist()
            for shot, (start, end) in enumerate(pairwise(errors.indptr.tolist())):
                corrections[shot] = tuple(faults[start:end])
        return decoded.picks, corrections

    def _unpacked(self, picks: PackedBits) -> Bits:
        return gf2.unpack(picks, len(self._observables))

    @cached_property
    def _with_all_paulis(self) -> "BeamDecoder":
        noise = depolarizing(0.03)
        return BeamDecoder(self._subject, noise, self._observables, self.options, self._settings)

    def _decoded(
        self,
        syndromes: Bits,
        priors: Reals | None,
        summary: _Summary,
        beam: Beam | None = None,
        with_classes: bool = False,
    ) -> list[np.ndarray]:
        """Return the arrays of a summary, with a row for each shot."""
        beam = beam or self.beam
        probabilities = None if priors is None else priors.reshape(len(priors), -1)
        if probabilities is not None and len(probabilities) == 1:
            beam = beam.under(probabilities[0])
            probabilities = None
        packed = np.packbits(syndromes, axis=1, bitorder="little")

        def of_shots(
            shots: Integers, own: Beam, probabilities: Reals | None, stop: StopFlag
        ) -> tuple[np.ndarray, ...]:
            try:
                return summary(own, own.decode(packed[shots], stop, probabilities, with_classes))
            except ImpossibleShot as error:
                raise ImpossibleShot(int(shots[error.args[0]])) from None

        def task(shots: Integers, stop: StopFlag) -> tuple[np.ndarray, ...]:
            if probabilities is None:
                return of_shots(shots, beam, None, stop)
            is_taken = beam.takes(probabilities[shots])
            taken = shots[is_taken]
            parts = [of_shots(taken, beam, probabilities[taken], stop)] if len(taken) else []
            for shot in shots[~is_taken]:
                check_deadline()
                parts.append(of_shots(shot[None], beam.under(probabilities[shot]), None, stop))
            order = np.argsort(np.append(taken, shots[~is_taken]))
            return tuple(np.concatenate(arrays)[order] for arrays in zip(*parts, strict=True))

        keys = gf2.pack(syndromes)
        return self._by_shot(task, keys, probabilities is None, beam.seconds, self.shots_per_task)


def _picks(_: Beam, decoded: Decoded) -> tuple[PackedBits]:
    return (decoded.picks,)


def _for_priors(exact: ExactDecoder | None, priors: Reals | None) -> ExactDecoder | None:
    """Return an exact decoder that takes these priors, if it needs no new plan for that."""
    if exact is None or priors is None:
        return exact
    return exact if exact.takes_any_priors else None


def _logical_classes(faults: Faults) -> Integers:
    """Return the classes of all errors that flip no detector, as numbers."""
    classes = np.zeros(1, np.int64)
    for generator in sparse.null_classes(faults.checks, faults.observables).basis:
        classes = np.append(classes, classes ^ generator)
    return classes
