"""The gates of a round, and when a *schedule*, which is a layer for each, measures the checks."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.partitions import component_labels
from cotengra_sst.codes._paulis import css_matrix
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: The layer of each gate.
GateSchedule: TypeAlias = Integers
#: For each layer its pairs of a check and a qubit.
Layers: TypeAlias = tuple[tuple[tuple[int, int], ...], ...]
#: Letters are numbered as they stand in `LETTERS`.
X, Z, Y = 1, 2, 3


def anticommute(first: Integers, second: Integers) -> np.ndarray:
    return np.asarray((first != second) & (first > 0) & (second > 0))


def letters_of(matrix: Bits) -> Integers:
    """Return the letters of the rows of an X|Z matrix."""
    x, z = np.hsplit(matrix.astype(np.int8), 2)
    return np.asarray(x + 2 * z)


@dataclass(frozen=True, eq=False)
class Bases:
    """What makes a code CSS, perhaps after relabelling each qubit's letters. X is 0, and Z is 1."""

    of_check: Integers
    #: For each basis, the letter that its checks have on each qubit.
    letters: Integers
    #: For each basis, the letters of its logical operators.
    logicals: Integers


@dataclass(frozen=True, eq=False)
class Gates:
    """Each gate applies a letter of a check to a qubit, controlled by the check's ancilla."""

    code: StabilizerCode
    #: An item for each gate, sorted by check and then by qubit.
    check: Integers
    qubit: Integers
    letter: Integers

    @classmethod
    def of(cls, code: StabilizerCode) -> "Gates":
        letters = letters_of(code.matrix)
        check, qubit = np.nonzero(letters)
        return cls(code, check, qubit, letters[check, qubit].astype(np.int64))

    def __len__(self) -> int:
        return len(self.check)

    @property
    def checks(self) -> int:
        return len(self.code.matrix)

    @cached_property
    def weights(self) -> Integers:
        return np.bincount(self.check, minlength=self.checks)

    @cached_property
    def degrees(self) -> Integers:
        """How many checks act on each qubit."""
        return np.bincount(self.qubit, minlength=self.code.n)

    @property
    def heaviest(self) -> str:
        """The heaviest check, in words for a message."""
        return f"check {self.weights.argmax()} has the weight {self.weights.max()}"

    @property
    def pair_count(self) -> int:
        """How many pairs of gates meet, at an ancilla or a qubit."""
        return int(self.weights @ self.weights + self.degrees @ self.degrees)

    @property
    def least_depth(self) -> int:
        """The most gates of any ancilla or qubit. No schedule has fewer layers."""
        return int(max(self.weights.max(initial=0), self.degrees.max(initial=0)))

    @cached_property
    def of_check(self) -> list[list[int]]:
        """The gates of each."""
        return _lists_by_label(self.check, self.weights)

    @cached_property
    def of_qubit(self) -> list[list[int]]:
        return _lists_by_label(self.qubit, self.degrees)

    @cached_property
    def pairs_at_a_check(self) -> tuple[Integers, Integers]:
        """All ordered pairs of gates that share it, each gate with itself too."""
        return _pairs_with_one_label(self.check)

    @cached_property
    def pairs_at_a_qubit(self) -> tuple[Integers, Integers]:
        return _pairs_with_one_label(self.qubit)

    @cached_property
    def clashes(self) -> tuple[Integers, Integers]:
        """The pairs of gates whose letters anticommute, that of the lower check first."""
        first, second = self.pairs_at_a_qubit
        is_clash = (first < second) & (self.letter[first] != self.letter[second])
        return first[is_clash], second[is_clash]

    @cached_property
    def bases(self) -> Bases | None:
        if self.code._has_one_letter_a_row:
            of_check = (np.bincount(self.check, self.letter == Z, self.checks) > 0).astype(np.int64)
        elif (colours := self._two_colours()) is not None:
            of_check = colours
        else:
            return None
        letters = np.zeros((2, self.code.n), np.int64)
        letters[of_check[self.check], self.qubit] = self.letter
        for own, other, usual in ((letters[0], letters[1], X), (letters[1], letters[0], Z)):
            is_free = own == 0
            own[is_free] = np.where(other[is_free] == usual, X + Z - usual, usual)
        return Bases(of_check, letters, self._logicals_of_bases(of_check, letters))

    def _two_colours(self) -> Integers | None:
        """Colour the checks so that two have one colour exactly if their letters agree."""
        first, second = self.pairs_at_a_qubit
        differs = self.letter[first] != self.letter[second]
        # Point 2c + b stands for "check c has the colour b".
        left = 2 * self.check[first]
        right = 2 * self.check[second] + differs
        labels = component_labels(
            np.append(left, left ^ 1), np.append(right, right ^ 1), 2 * self.checks
        )
        if (labels[::2] == labels[1::2]).any():
            return None
        return (labels[::2] > labels[1::2]).astype(np.int64)

    def _logicals_of_bases(self, of_check: Integers, letters: Integers) -> Integers:
        own = letters_of(self.code._logicals).reshape(-1, 2, self.code.n)
        if anticommute(own, letters).any():
            supports = (letters_of(self.code.matrix) > 0).astype(np.uint8)
            rows = css_matrix(supports[of_check == 0], supports[of_check == 1])
            own = letters_of(StabilizerCode._from_bits(rows)._logicals).reshape(own.shape)
        return np.asarray(np.where(own > 0, letters, 0).swapaxes(0, 1))

    def compacted(self, schedule: GateSchedule) -> GateSchedule:
        """Move each gate as early as it can go, in the same order on each ancilla and qubit."""
        ancilla_is_free = np.zeros(self.checks, np.int64)
        qubit_is_free = np.zeros(self.code.n, np.int64)
        earliest = np.zeros(len(self), np.int64)
        for layer in np.unique(schedule):
            own = np.flatnonzero(schedule == layer)
            checks, qubits = self.check[own], self.qubit[own]
            earliest[own] = np.maximum(ancilla_is_free[checks], qubit_is_free[qubits])
            ancilla_is_free[checks] = qubit_is_free[qubits] = earliest[own] + 1
        return earliest

    def layers_of(self, schedule: GateSchedule) -> Layers:
        pairs = np.column_stack([self.check, self.qubit])
        in_layers = (pairs[schedule == layer].tolist() for layer in range(depth_of(schedule)))
        return tuple(tuple((check, qubit) for check, qubit in layer) for layer in in_layers)

    def schedule_of(self, layers: object) -> GateSchedule:
        """Return the schedule of a user's layers, without the empty ones, if it is a valid one."""
        pairs = zip(self.check.tolist(), self.qubit.tolist(), strict=True)
        numbers = {pair: gate for gate, pair in enumerate(pairs)}
        schedule = np.full(len(self), -1)
        for number, layer in enumerate(_listed(layers, "layers", "layers")):
            busy: dict[str, tuple[int, int]] = {}
            for item in _listed(layer, f"layer {number}", "pairs (check, qubit)"):
                pair = _pair(item, number)
                if pair not in numbers:
                    raise InputError(f"layer {number} has the gate {pair}, but {self._lack(*pair)}")
                if (earlier := schedule[numbers[pair]]) >= 0:
                    raise InputError(
                        f"the gate {pair} is in layer {earlier}, and again in {number}"
                    )
                for name in (f"check {pair[0]}", f"qubit {pair[1]}"):
                    if busy.setdefault(name, pair) != pair:
                        raise InputError(
                            f"layer {number} uses {name} twice: in {busy[name]} and in {pair}"
                        )
                schedule[numbers[pair]] = number
        if (schedule < 0).any():
            check, qubit = self.check[schedule.argmin()], self.qubit[schedule.argmin()]
            raise InputError(
                f"no layer has the gate ({check}, {qubit}), though check {check} acts on qubit "
                f"{qubit}"
            )
        self.require_commuting(schedule)
        return np.unique(schedule, return_inverse=True)[1]

    def require_commuting(self, schedule: GateSchedule) -> None:
        """Each clash in which a check comes first puts a CZ between the two ancillas."""
        first, second = self.clashes
        comes_first = schedule[first] < schedule[second]
        pairs = (self.check[first] * self.checks + self.check[second])[comes_first]
        values, counts = np.unique(pairs, return_counts=True)
        if (counts % 2).any():
            pair = values[(counts % 2).argmax()]
            one, other = divmod(int(pair), self.checks)
            qubits = self.qubit[first[comes_first][pairs == pair]].tolist()
            raise InputError(
                f"checks {one} and {other} disturb each other: of the qubits where their letters "
                f"differ, check {one} comes first on an odd number, {sorted(qubits)}"
            )

    def _lack(self, check: int, qubit: int) -> str:
        if not 0 <= check < self.checks:
            return f"the code has {self.checks} checks"
        if not 0 <= qubit < self.code.n:
            return f"the code has {self.code.n} qubits"
        return f"check {check} does not act on qubit {qubit}"


def depth_of(schedule: GateSchedule) -> int:
    return int(schedule.max(initial=-1)) + 1


def _lists_by_label(labels: Integers, counts: Integers) -> list[list[int]]:
    order = np.argsort(labels, kind="stable")
    return [some.tolist() for some in np.split(order, np.cumsum(counts))[:-1]]


def _pairs_with_one_label(labels: Integers) -> tuple[Integers, Integers]:
    members = sparse.partition(labels)
    first, second = (members.T @ members).tocsr().sorted_indices().tocoo().coords
    return first.astype(np.int64), second.astype(np.int64)


def _listed(value: object, name: str, items: str) -> list[Any]:
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list of {items}, not {value!r}")
    return list(value)


def _pair(item: Any, layer: int) -> tuple[int, int]:
    try:
        check, qubit = item
    except (TypeError, ValueError):
        raise InputError(f"layer {layer} has {item!r}, which is no pair (check, qubit)") from None
    place = f"in layer {layer}"
    return whole_number(f"a check {place}", check), whole_number(f"a qubit {place}", qubit)
