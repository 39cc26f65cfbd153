"""The logical process matrix of a stabilizer code under a channel on each qubit.

After the syndrome of an error E and its correction, the code has suffered the sum of
chi[L, M] L rho M over the logical Paulis. Each entry is a `CosetSums` on two copies of the group
(Rahn, Doherty and Mabuchi, PRA 66, 032304). For a unitary, chi = a a^dagger, and one copy gives a.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import by_site
from cotengra_sst._base.arrays import Complexes, Integers, Reals, StopFlag
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._questions.coherent.coset_sums import Cosets, CosetSums, side_by_side
from cotengra_sst._questions.coherent.phases import POWERS_OF_I, product_exponents
from cotengra_sst._questions.planning import Workload, check_time
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._paulis import read_minus_signs
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.noise._channel import Channel, process_matrices

#: The sums are scaled up by 2^this, which nearly doubles the range of a float below 1.
_HEADROOM = 800
#: A sum below this share of that of its terms' sizes is what rounding has left of a zero. On more
#: qubits than _FEW_QUBITS true sums cancel that far too.
_CANCELLED, _FEW_QUBITS = 1e-14, 30


class ClassMasses(NamedTuple):
    """The probability of a syndrome and a class is ``values * exp(logs)``."""

    values: Reals
    logs: Reals


class LogicalProcess:
    def __init__(
        self,
        subject: Subject,
        channel: Channel,
        observables: list[int],
        settings: Settings,
        workload: Workload,
    ) -> None:
        code = subject.source
        if not isinstance(code, StabilizerCode):
            raise InputError(
                f"noise that is not Pauli needs a stabilizer code, and this is {subject.kind}; "
                "its twirled() is Pauli noise"
            )
        subject.require_room()
        operators = channel._operators(code.n)
        if (needed := 32 * code.n << 2 * code.k) > settings.task_memory:
            raise TooExpensiveError(
                f"the 4^{code.k} classes need {byte_size(needed)}, while `max_memory` is "
                f"{byte_size(settings.max_memory)}"
            )
        self.classes = 4**code.k
        self._is_unitary = operators.shape[1] == 1
        weights = operators[:, 0]
        if not self._is_unitary:
            weights = process_matrices(operators).transpose(0, 2, 1).reshape(code.n, 16)
        blocks = workload.blocks * self.classes
        budget = workload._replace(blocks=blocks).budget(settings)
        self.sums = CosetSums(subject, weights != 0, settings, budget)
        #: The time of all classes of one syndrome.
        self.seconds = self.classes * self.sums.seconds
        check_time(self.seconds, self.classes * self.sums.cost.multiplications, settings)

        scales = np.exp2(np.diff(_HEADROOM * np.arange(code.n + 1) // code.n))[:, None]
        terms = self.sums.terms(scales * weights)
        self._table = self.sums.table(terms)
        self._noiseless = self.sums.table(
            self.sums.terms(scales * np.eye(1, weights.shape[1], dtype=complex))
        )
        self._sizes = self.sums.table(np.abs(terms) + 0j) if code.n <= _FEW_QUBITS else None

        # Bit 2j of a class says that it anticommutes with the logical X of qubit j: it has the Z.
        bits = np.arange(self.classes)[:, None] >> (np.arange(2 * code.k) ^ 1) & 1
        picks = bits.astype(np.uint8)
        #: A word of each class, and the power of i with which its W is the Hermitian logical Pauli.
        self.logicals = gf2.product(picks, by_site(code._logicals))
        minus = read_minus_signs(code._signed_logicals)
        minus = np.zeros(2 * code.k, np.uint8) if minus is None else minus
        ys = (bits[:, 0::2] & bits[:, 1::2]).sum(axis=1)
        self._exponents = product_exponents(code._logicals, minus, picks) + ys
        self._diagonal = self._cosets(self.logicals)
        flips = np.arange(self.classes)[:, None] >> np.array(observables, int) & 1
        #: The number that each class has by the ``observables`` alone.
        self.watched = flips @ (1 << np.arange(len(observables)))

    def of_observables(self, values: Reals) -> Reals:
        """Add up the classes that the observables do not tell apart."""
        alike = values[:, np.argsort(self.watched, kind="stable")]
        return np.asarray(alike.reshape(len(values), self.watched.max() + 1, -1).sum(axis=2))

    def masses(self, errors: Bits, stop: StopFlag, noisy_qubits: int | None = None) -> ClassMasses:
        """Return the mass of each error times each class, with noise on the first qubits."""
        table = self._table
        if noisy_qubits is not None:
            is_noisy = self.sums.contraction.sites[:, None] < noisy_qubits
            table = np.where(is_noisy, table, self._noiseless)
        return self._masses(self.sums.sums(table, self._cosets(errors), self._diagonal, stop))

    def possible_masses(self, errors: Bits, stop: StopFlag) -> ClassMasses:
        """Return `masses`, with zeros for a syndrome whose terms cancel."""
        return self._masses(self._possible_sums(errors, stop))

    def _possible_sums(self, errors: Bits, stop: StopFlag) -> Complexes:
        cosets = self._cosets(errors)
        sums = self.sums.sums(self._table, cosets, self._diagonal, stop)
        if self._sizes is not None:
            sizes = self.sums.sums(self._sizes, cosets, self._diagonal, stop).real
            sums[(np.abs(sums) <= _CANCELLED * sizes).all(axis=1)] = 0
        return sums

    def matrix(self, given: Bits, pick: Callable[[Reals], Integers], stop: StopFlag) -> Complexes:
        """Return chi after correcting by an error times the class that is picked by the masses.

        Its trace is 1, or it is zero if the syndrome is impossible.
        """
        (sums,) = self._possible_sums(given[None], stop)
        if not sums.any():
            return np.zeros((self.classes, self.classes), complex)
        (best,) = pick(self._masses(sums[None]).values)
        correction = given ^ self.logicals[best]
        passes = gf2.product(self.logicals[:, 0::2], correction[1::2, None])[:, 0]
        phases = POWERS_OF_I[(2 * passes - self._exponents) % 4]
        error = self._cosets(correction[None])
        if self._is_unitary:
            amplitudes = sums[np.arange(self.classes) ^ best] / abs(sums[best])
            chi = np.outer(amplitudes, amplitudes.conj())
        else:
            chi = np.zeros((self.classes, self.classes), complex)
            for rows in np.array_split(np.arange(self.classes), max(1, self.classes**2 >> 12)):
                left, right = (rows[:, None] <= np.arange(self.classes)).nonzero()
                left = rows[left]
                pairs = self.sums.cosets(side_by_side(self.logicals[left], self.logicals[right]))
                (chi[left, right],) = self.sums.sums(self._table, error, pairs, stop)
            chi = np.triu(chi, 1) + np.triu(chi, 1).conj().T + np.diag(chi.diagonal().real.clip(0))
        return np.asarray(np.outer(phases, phases.conj()) * chi / chi.trace().real)

    def _cosets(self, errors: Bits) -> Cosets:
        return self.sums.cosets(errors if self._is_unitary else side_by_side(errors, errors))

    def _masses(self, sums: Complexes) -> ClassMasses:
        values = np.abs(sums) if self._is_unitary else sums.real.clip(0)
        largest = values.max(axis=1)
        largest[largest == 0] = 1
        power = 2 if self._is_unitary else 1
        mantissas, exponents = np.frexp(largest)
        logs = np.log(mantissas) + (exponents - _HEADROOM) * math.log(2)
        return ClassMasses((values / largest[:, None]) ** power, power * logs)
