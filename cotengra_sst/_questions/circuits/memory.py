"""The text of a memory experiment in Stim's format.

The data are the qubits 0 to n - 1, and check c has the ancilla n + c. A round resets the ancillas,
turns them with H, applies the layers, turns them back and measures them.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._base.arrays import Integers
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
from cotengra_sst.codes._paulis import LETTERS
from cotengra_sst.noise import CircuitNoise

#: The gates that swap Z with another letter.
_TURNS = {X: "H", Y: "H_YZ"}


def memory_text(
    gates: Gates, schedule: GateSchedule, noise: CircuitNoise, rounds: int, basis: int | None
) -> str:
    """``basis`` is 0 for X and 1 for Z."""
    writer = _Writer(gates, schedule, noise)
    if basis is None or gates.bases is None:
        return "\n".join(writer.between_perfect_ends(rounds, basis))
    return "\n".join(writer.with_noisy_ends(rounds, basis))


class _Writer:
    def __init__(self, gates: Gates, schedule: GateSchedule, noise: CircuitNoise) -> None:
        self._gates = gates
        self._schedule = schedule
        self._noise = noise
        self._n = gates.code.n
        self._checks = gates.checks
        self._check_letters = letters_of(gates.code.matrix)
        self._data = np.arange(self._n)
        self._ancillas = self._n + np.arange(gates.checks)

    def with_noisy_ends(self, rounds: int, basis: int) -> Iterator[str]:
        """The data are prepared along with the first ancillas, and measured along with the last."""
        bases = self._gates.bases
        assert bases is not None
        letters = bases.letters[basis]
        yield from self._round(prepared=letters, measured=letters if rounds == 1 else None)
        yield from self._known_products(self._check_letters, letters)
        if rounds > 2:
            yield from self._repeated(rounds - 2)
        if rounds > 1:
            yield from self._round(measured=letters)
            yield from self._changes(skipped=self._n)

        # The last measurement has the data first, and then the ancillas.
        first_qubit = -self._checks - self._n
        yield "SHIFT_COORDS(0, 1)"
        for check in np.flatnonzero(bases.of_check == basis).tolist():
            qubits = first_qubit + np.flatnonzero(self._check_letters[check])
            yield f"DETECTOR({check}, 0) {_records([*qubits, check - self._checks])}"
        for number, logical in enumerate(bases.logicals[basis]):
            yield f"OBSERVABLE_INCLUDE({number}) {_records(first_qubit + np.flatnonzero(logical))}"

    def between_perfect_ends(self, rounds: int, basis: int | None) -> Iterator[str]:
        """The checks and the logical operators are measured without noise, before and after."""
        logicals = letters_of(self._gates.code._logicals)
        if basis is None:
            # A partner for each logical qubit makes its X and its Z commute.
            partners = np.kron(np.eye(len(logicals) // 2, dtype=np.int64), [[X], [Z]])
            ancillas = np.zeros((len(logicals), self._checks), np.int64)
            logicals = np.hstack([logicals, ancillas, partners])
        else:
            logicals = logicals[basis::2]
        checks = np.pad(self._check_letters, [(0, 0), (0, logicals.shape[1] - self._n)])
        products = np.vstack([logicals, checks])

        def measure_all() -> Iterator[str]:
            for letters in products:
                factors = [f"{LETTERS[letters[qubit]]}{qubit}" for qubit in np.flatnonzero(letters)]
                yield f"MPP {'*'.join(factors)}" if factors else "MPAD 0"
            for number in range(len(logicals)):
                yield f"OBSERVABLE_INCLUDE({number}) {_records([number - len(products)])}"

        yield from measure_all()
        yield from self._known_products(products, np.full(products.shape[1], Z))
        yield "TICK"
        yield from self._repeated(rounds)
        yield from measure_all()
        yield from self._changes(skipped=len(logicals))

    def _repeated(self, rounds: int) -> Iterator[str]:
        yield f"REPEAT {rounds} {{"
        yield from self._round()
        yield from self._changes()
        yield "}"

    def _known_products(self, measured: Integers, prepared: Integers) -> Iterator[str]:
        """Declare the products of the first results that the prepared letters fix.

        They are the checks of the basis, and the relations among redundant checks.
        """
        is_random = anticommute(measured, prepared).astype(np.uint8)
        for product in gf2.null_space(gf2.row_reduce(np.ascontiguousarray(is_random.T))):
            results = np.flatnonzero(product) - len(measured)
            yield f"DETECTOR({results[-1] + self._checks}, 0) {_records(results)}"

    def _changes(self, skipped: int = 0) -> Iterator[str]:
        """Compare each check with its result before. ``skipped`` other results lie between."""
        yield "SHIFT_COORDS(0, 1)"
        for check in range(self._checks):
            now = check - self._checks
            yield f"DETECTOR({check}, 0) {_records([now - skipped - self._checks, now])}"

    def _round(
        self, prepared: Integers | None = None, measured: Integers | None = None
    ) -> Iterator[str]:
        """The data may be prepared in some letters, and measured in some."""
        reset = self._ancillas if prepared is None else np.append(self._data, self._ancillas)
        yield from _instruction("R", reset)
        yield from self._channel("X_ERROR", "reset", reset)
        yield from self._end_of_layer("wait", reset)
        yield from self._turns(prepared)
        for layer in range(depth_of(self._schedule)):
            yield from self._layer(layer)
        yield from self._turns(measured)
        read = self._ancillas if measured is None else np.append(self._data, self._ancillas)
        yield from self._channel("X_ERROR", "measure", read)
        yield from _instruction("M", read)
        yield from self._end_of_layer("wait", read)

    def _turns(self, data_letters: Integers | None) -> Iterator[str]:
        if data_letters is None:
            data_letters = np.full(self._n, Z)
        letters = np.append(data_letters, np.full(self._checks, X))
        for letter, gate in _TURNS.items():
            yield from _instruction(gate, np.flatnonzero(letters == letter))
        turned = np.flatnonzero(letters != Z)
        yield from self._channel("DEPOLARIZE1", "one_qubit", turned)
        yield from self._end_of_layer("idle", turned)

    def _layer(self, layer: int) -> Iterator[str]:
        gates = self._gates
        pairs = np.column_stack([self._n + gates.check, gates.qubit])
        is_now = self._schedule == layer
        for letter in (X, Y, Z):
            targets = pairs[is_now & (gates.letter == letter)].ravel()
            yield from _instruction(f"C{LETTERS[letter]}", targets)
        yield from self._channel("DEPOLARIZE2", "two_qubit", pairs[is_now].ravel())
        yield from self._end_of_layer("idle", pairs[is_now].ravel())

    def _end_of_layer(self, kind: str, busy: Integers) -> Iterator[str]:
        resting = np.setdiff1d(np.arange(self._n + self._checks), busy)
        yield from self._channel("DEPOLARIZE1", kind, resting)
        yield "TICK"

    def _channel(self, name: str, kind: str, qubits: Integers) -> Iterator[str]:
        if probability := getattr(self._noise, kind):
            yield from _instruction(f"{name}[{kind}]({probability!r})", qubits)


def _instruction(name: str, qubits: Integers) -> Iterator[str]:
    if len(qubits):
        yield f"{name} {' '.join(map(str, qubits.tolist()))}"


def _records(offsets: Iterable[int]) -> str:
    return " ".join(f"rec[{offset}]" for offset in offsets)
