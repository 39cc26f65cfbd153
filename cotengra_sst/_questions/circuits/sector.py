"""The faults of a memory with no first and no last round, made from a schedule without Stim.

A check's detector compares its results in two rounds. A Pauli on a qubit, a *data error*, flips the
anticommuting checks that are yet to meet it in this round, and the others in the next. An X on an
ancilla, a *hook*, spreads to each qubit that the ancilla has yet to meet. A Z on it flips the
result.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Integers, Reals
from cotengra_sst._questions.circuits.gates import (
    Gates,
    GateSchedule,
    X,
    Y,
    Z,
    anticommute,
    depth_of,
    letters_of,
)
from cotengra_sst.codes._faults import Faults
from cotengra_sst.codes._paulis import LETTERS
from cotengra_sst.noise import CircuitNoise


class Places(NamedTuple):
    """Where a round can go wrong. The simple kinds come first. What does not apply is -1."""

    #: The gate that the fault follows, if it does not come before all.
    gate: Integers
    qubit: Integers
    check: Integers
    #: The number of the qubit's letter among `MemorySector.letters`.
    data_error: Integers
    #: The ancilla's letter, or 0.
    ancilla: Integers


@dataclass(frozen=True, eq=False)
class MemorySector:
    """The errors that a memory of one basis must fear, or all errors if the code has no bases."""

    gates: Gates
    is_watched: Flags
    #: The letters of the sector's errors on each qubit, and of each observable.
    letters: Integers
    logicals: Integers

    @classmethod
    def all_of(cls, gates: Gates) -> list["MemorySector"]:
        bases = gates.bases
        if bases is None:
            letters = np.tile([X, Z, Y], (gates.code.n, 1))
            logicals = letters_of(gates.code._logicals)
            return [cls(gates, np.ones(gates.checks, bool), letters, logicals)]
        return [
            cls(gates, bases.of_check == own, bases.letters[1 - own, :, None], bases.logicals[own])
            for own in range(2)
        ]

    @cached_property
    def detectors(self) -> int:
        """The detectors of one round."""
        return int(self.is_watched.sum())

    @cached_property
    def is_matchable(self) -> bool:
        """Whether a data error flips at most two checks."""
        watched_qubits = self.gates.qubit[self.is_watched[self.gates.check]]
        return self._kinds == 1 and np.bincount(watched_qubits).max(initial=0) <= 2

    @cached_property
    def places(self) -> Places:
        gates = self.gates
        every = np.arange(len(gates))
        watched = np.flatnonzero(self.is_watched)
        parts = [
            (-1, np.arange(gates.code.n), -1, data_error, 0) for data_error in range(self._kinds)
        ]
        rows: list[tuple[object, ...]] = [*parts, (-1, -1, watched, -1, Z)]
        # Of one basis, the watched ancillas matter by their Z, and the others by their X.
        is_watched = self.is_watched[gates.check]
        gates_by_ancilla = {0: every, X: every[~is_watched], Z: every[is_watched]}
        if self._kinds > 1:
            gates_by_ancilla = dict.fromkeys((0, X, Z, Y), every)
        for ancilla, data_error in product(gates_by_ancilla, range(-1, self._kinds)):
            own = gates_by_ancilla[ancilla]
            if ancilla or data_error >= 0:
                rows.append((own, gates.qubit[own], gates.check[own], data_error, ancilla))
        columns = [np.array(np.broadcast_arrays(*row)) for row in rows]  # type: ignore[arg-type]
        table = np.hstack(columns).astype(np.int64)
        kinds = (table[4] & X) + 2 * ((table[4] > 0) & (table[3] >= 0))
        return Places(*table[:, np.argsort(kinds, kind="stable")])

    @cached_property
    def is_hook(self) -> Flags:
        """For each place, whether its fault has a hook."""
        return np.asarray((self.places.ancilla & X) > 0)

    def symptoms(self, schedule: GateSchedule) -> Sparse:
        """Return a column for each place: this round's detectors, the next's, the observables."""
        gates = self.gates
        data_error, gate, other = self._seen_data_errors
        is_late = schedule[other] <= schedule[gate]
        rows = self._detector_of_check[gates.check[other]] + self.detectors * is_late
        shape = 2 * self.detectors, len(gates) * self._kinds
        seen = Sparse((np.ones(len(rows), np.uint8), (rows, data_error)), shape)
        data_errors = scipy.sparse.vstack([seen, self._observed_data_errors], "csc")

        first, second = gates.pairs_at_a_check
        is_later = schedule[second] > schedule[first]
        entries = self._own_data_errors[second[is_later]], first[is_later]
        spread = Sparse((np.ones(len(entries[0]), np.uint8), entries), (shape[1], len(gates)))
        simple = scipy.sparse.hstack([data_errors, data_errors @ spread, self._untimed], "csc")
        return sparse.product(simple, self._simple_faults_of_places)

    def probabilities(self, schedule: GateSchedule, noise: CircuitNoise) -> Reals:
        """Return the probability of a fault in each place, to first order."""
        gates = self.gates
        places = self.places
        # The Paulis of a depolarizing channel that look alike to this sector.
        alike = 4 / (self._kinds + 1)
        depth = depth_of(schedule)
        qubit_starts, qubit_rests = _rests(schedule, gates.qubit, gates.code.n, depth)
        check_starts, check_rests = _rests(schedule, gates.check, gates.checks, depth)
        probabilities = np.zeros(len(places.gate))

        after_gate = places.gate >= 0
        probabilities[after_gate] = noise.two_qubit * alike**2 / 15
        for is_alone, rests in (
            (places.ancilla == 0, qubit_rests),
            (places.data_error < 0, check_rests),
        ):
            own = after_gate & is_alone
            probabilities[own] += noise.idle * rests[places.gate[own]] * alike / 3

        own = places.check < 0
        resting = 2 * noise.wait + noise.idle * (2 + qubit_starts[places.qubit[own]])
        probabilities[own] = resting * alike / 3
        own = places.qubit < 0
        turning = 2 * noise.one_qubit + noise.idle * check_starts[places.check[own]]
        probabilities[own] = noise.reset + noise.measure + turning * 2 / 3
        return probabilities

    def place_orbits(self, gate_orbits: Integers) -> Integers:
        """Return labels that are equal on places which a symmetry takes to each other."""
        gates = self.gates
        places = self.places
        # A qubit or an ancilla is known by its least orbit of gates, if it has any.
        labels = []
        for owner, count in ((gates.qubit, gates.code.n), (gates.check, gates.checks)):
            labels.append(len(gates) + np.arange(count))
            np.minimum.at(labels[-1], owner, gate_orbits)
        tables = gate_orbits, *labels
        keys = [np.append(table, -1)[own] for table, own in zip(tables, places, strict=False)]
        rows = np.column_stack([*keys, places.data_error, places.ancilla])
        return np.unique(rows, axis=0, return_inverse=True)[1]

    def is_failure(self, faults: list[tuple[int, int]], schedule: GateSchedule) -> bool:
        """Whether faults, each a round and a place, flip an observable and no detector."""
        symptoms = self.symptoms(schedule)
        detectors: set[int] = set()
        observables: set[int] = set()
        for when, place in faults:
            rows = sparse.rows_of(symptoms, place)
            detectors ^= {row + when * self.detectors for row in rows if row < 2 * self.detectors}
            observables ^= {row for row in rows if row >= 2 * self.detectors}
        return bool(observables and not detectors)

    def describe(self, place: int, schedule: GateSchedule) -> str:
        gate, qubit, check, data_error, ancilla = (int(each[place]) for each in self.places)
        if qubit < 0:
            return f"a wrong result of check {check}"
        parts = [f"{LETTERS[ancilla]} on the ancilla of check {check}"] if ancilla else []
        if data_error >= 0:
            parts.append(f"{LETTERS[self.letters[qubit, data_error]]} on qubit {qubit}")
        when = "before the gates" if gate < 0 else f"after layer {schedule[gate]}"
        return f"{' and '.join(parts)}, {when}"

    @property
    def _kinds(self) -> int:
        """The letters of a data error."""
        return int(self.letters.shape[1])

    @cached_property
    def _detector_of_check(self) -> Integers:
        return np.cumsum(self.is_watched) - 1

    @cached_property
    def _seen_data_errors(self) -> tuple[Integers, Integers, Integers]:
        """Each data error after a gate, with that gate and with each gate that sees the error."""
        gates = self.gates
        gate, other = gates.pairs_at_a_qubit
        pair, data_error = np.nonzero(self.sees[other])
        return gate[pair] * self._kinds + data_error, gate[pair], other[pair]

    @cached_property
    def sees(self) -> Flags:
        """For each gate, which data errors of its qubit flip a detector through it."""
        gates = self.gates
        clashes = anticommute(self.letters[gates.qubit], gates.letter[:, None])
        return np.asarray(clashes & self.is_watched[gates.check, None])

    @cached_property
    def own_letters(self) -> Integers:
        """For each gate, its letter's number among `letters`, or 0."""
        gates = self.gates
        return np.asarray((self.letters[gates.qubit] == gates.letter[:, None]).argmax(axis=1))

    @cached_property
    def _own_data_errors(self) -> Integers:
        return np.arange(len(self.gates)) * self._kinds + self.own_letters

    @cached_property
    def _observed(self) -> Sparse:
        """The observables that each letter of each qubit flips."""
        flips = anticommute(self.logicals[:, :, None], self.letters)
        return Sparse(flips.reshape(len(flips), self.letters.size).astype(np.uint8))

    @cached_property
    def _observed_data_errors(self) -> Sparse:
        data_errors = self.gates.qubit[:, None] * self._kinds + np.arange(self._kinds)
        return self._observed[:, data_errors.ravel()]

    @cached_property
    def _untimed(self) -> Sparse:
        """The data errors before all gates, and then the wrong results."""
        gates = self.gates
        gate, data_error = np.nonzero(self.sees)
        entries = (
            self._detector_of_check[gates.check[gate]],
            gates.qubit[gate] * self._kinds + data_error,
        )
        seen = Sparse((np.ones(len(gate), np.uint8), entries), (self.detectors, self.letters.size))
        results = scipy.sparse.eye_array(self.detectors, dtype=np.uint8)
        blocks = [[seen, results], [None, results], [self._observed, None]]
        return Sparse(scipy.sparse.block_array(blocks))

    @cached_property
    def _simple_faults_of_places(self) -> Sparse:
        """Each place is a sum of data errors after gates, of hooks, and of the `_untimed`."""
        gate, qubit, check, data_error, ancilla = self.places
        first_hook = len(self.gates) * self._kinds
        first_early = first_hook + len(self.gates)
        first_result = first_early + self.letters.size
        parts = [
            ((data_error >= 0) & (gate >= 0), gate * self._kinds + data_error),
            (self.is_hook, first_hook + gate),
            ((data_error >= 0) & (gate < 0), first_early + qubit * self._kinds + data_error),
            ((ancilla & Z) > 0, first_result + np.append(self._detector_of_check, 0)[check]),
        ]
        rows = np.concatenate([number[has] for has, number in parts])
        columns = np.concatenate([np.flatnonzero(has) for has, _ in parts])
        shape = first_result + self.detectors, len(gate)
        return Sparse((np.ones(len(rows), np.uint8), (rows, columns)), shape)


def _rests(
    schedule: GateSchedule, owner: Integers, count: int, depth: int
) -> tuple[Integers, Integers]:
    """Return the layers that each owner rests before its first gate, and after each gate."""
    starts = np.full(count, depth)
    np.minimum.at(starts, owner, schedule)
    order = np.lexsort((schedule, owner))
    is_last = np.append(np.diff(owner[order]) != 0, True)[: len(order)]
    rests = np.empty(len(schedule), np.int64)
    rests[order] = np.where(is_last, depth, np.roll(schedule[order], -1)) - schedule[order] - 1
    return starts, rests


class Merged(NamedTuple):
    """The distinct faults of a sector's places, once their detectors have been renumbered."""

    faults: Faults
    #: The fault of each place or -1, and the simplest place of each fault.
    image: Integers
    places: Integers

    @classmethod
    def of(cls, sector: MemorySector, symptoms: Sparse, rows: Integers, detectors: int) -> "Merged":
        """``rows`` has the new number of each entry that is a detector."""
        starts, old_rows = sparse.as_lists(symptoms)
        observables = old_rows - 2 * sector.detectors
        rows = np.where(observables < 0, rows, detectors + observables)
        matrix, image = sparse.distinct_columns(starts, rows, detectors + len(sector.logicals))
        values, firsts = np.unique(image, return_index=True)
        faults = Faults.of_rows(matrix, detectors, np.ones(matrix.shape[1]))
        return cls(faults, image, firsts[values >= 0])
