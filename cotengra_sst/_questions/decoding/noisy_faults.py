"""The faults that a decoder works on: an error model's own, or a code's under noise."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Integers, Reals
from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst.codes._faults import Faults
from cotengra_sst.codes._sources import Case, NoiseInstruction, Sources
from cotengra_sst.noise import Channel, PauliNoise

#: A letter is the number x + 2z.
X, Z, Y = 1, 2, 3
#: The pairs of letters that may be the two independent flips of a qubit.
_FLIP_PAIRS = np.array([[X, Z], [X, Y], [Y, Z]])
#: Probabilities that factor to this relative error do so but for rounding.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class QubitNoise:
    """The origin of a code's faults: either X, Y and Z on each qubit, or independent flips."""

    #: For each fault, its qubit and its letter.
    qubits: Integers
    letters: Integers
    #: The probabilities of I, X, Z and Y on each qubit, or of no flip and a flip for each fault.
    #: Unlike one minus a sum, the first column keeps its digits where it is small.
    table: Reals

    @property
    def are_flips(self) -> bool:
        return bool(self.table.shape[1] == 2)

    def stim_model(self) -> None:
        return None

    def sources(self, faults: Faults) -> Sources:
        channels: list[tuple[int, ...]] = [(q,) for q in range(self.qubits.max(initial=-1) + 1)]
        instructions = [
            NoiseInstruction(f"{letter}_ERROR", "", 0, channels, [Case(np.nan, letter)])
            for letter in "XZY"
        ]
        every = np.arange(faults.n)
        return Sources(
            instructions, every, faults.probabilities, self.letters - 1, self.qubits, 0 * every
        )


def noisy_faults(
    subject: Subject, noise: PauliNoise | None, observables: Iterable[int] | None = None
) -> Faults:
    """Return the faults, with only the chosen observables."""
    chosen = checked_observables(subject, noise, observables)
    if isinstance(subject, FaultSubject):
        return subject.given_faults.watching(chosen)
    assert noise is not None
    table = noise._table(subject.n)
    origin = _as_flips(table)
    if origin is None:
        qubits = np.arange(subject.n).repeat(3)
        origin = QubitNoise(qubits, np.tile([X, Y, Z], subject.n), table)
        probabilities = table[qubits, origin.letters]
    else:
        probabilities = origin.table[:, 1].copy()
    checks = _columns(subject.checks, origin)
    classes = _columns(subject.observables[chosen], origin)
    return Faults(
        checks, classes, probabilities, None if origin.are_flips else origin.qubits, origin
    )


def _columns(functions: Bits, origin: QubitNoise) -> Sparse:
    """Return what each fault makes of some functions of the qubits' x and z bits."""
    has_bit = np.column_stack([origin.letters & X, origin.letters & Z]) > 0
    bits = (2 * origin.qubits[:, None] + np.arange(2))[has_bit]
    starts = np.append(0, has_bit.sum(axis=1).cumsum())
    return sparse.product(Sparse(functions), sparse.from_lists(starts, bits, functions.shape[1]))


def _as_flips(table: Reals) -> QubitNoise | None:
    """Return the flips that can happen, if the noise on each qubit is two independent ones."""
    spared = table[:, :1]
    first, second = _FLIP_PAIRS.T
    fits = are_independent(spared, table[:, first], table[:, second], table[:, first ^ second])
    if not fits.any(axis=1).all():
        return None
    letters = _FLIP_PAIRS[fits.argmax(axis=1)]
    qubits = np.arange(len(table))[:, None]
    alone = table[qubits, letters]
    other_alone = table[qubits, letters[:, ::-1]]
    both = table[qubits, letters[:, :1] ^ letters[:, 1:]]
    flip_table = np.column_stack([(spared + other_alone).ravel(), (alone + both).ravel()])
    can_happen = flip_table[:, 1] > 0
    return QubitNoise(
        qubits.repeat(2)[can_happen], letters.ravel()[can_happen], flip_table[can_happen]
    )


def are_independent(neither: Reals, first: Reals, second: Reals, both: Reals) -> Flags:
    """Return where four probabilities are a product of two independent flips."""
    # In logarithms, a product of two small probabilities is not mistaken for zero.
    with np.errstate(divide="ignore", invalid="ignore"):
        apart = np.log(first) + np.log(second)
        together = np.log(neither) + np.log(both)
        return np.asarray((apart == together) | (abs(apart - together) <= _ROUNDING))


def checked_observables(
    subject: Subject, noise: object, observables: Iterable[int] | None
) -> list[int]:
    """Return the numbers of the observables, if the subject can be decoded under this noise."""
    _require_noise(subject, noise)
    return subject.checked_observables(observables)


def _require_noise(subject: Subject, noise: object) -> None:
    if isinstance(subject, FaultSubject):
        if noise is not None:
            raise InputError("an error model brings its own noise, so it takes no other")
    elif not subject.is_quantum:
        raise InputError(
            "a classical code has no logical classes; make an ErrorModel of its checks and of "
            "the bits that matter"
        )
    elif not isinstance(noise, PauliNoise | Channel):
        raise InputError(f"noise must be one such as noise.depolarizing(0.1), not {noise!r}")
