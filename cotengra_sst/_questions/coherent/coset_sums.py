"""The sum over a coset E + S of a product of weights, with the phases of the group.

With one copy of the group, it is the coefficient of W(E) in a product operator that acts on the
code. With two copies, the second conjugated, it is an entry of a channel's process matrix. A site's
letter then has the two bits of the first copy, and above them those of the second.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, Space, letters, words_of_letters
from cotengra_sst._base.arrays import Complexes, Flags, Integers, StopFlag
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.rows.amplitudes import (
    AMPLITUDE_LANES,
    Amplitudes,
    amplitude_rows,
    amplitudes_in,
)
from cotengra_sst._engine.contraction.site_contraction import SiteContraction
from cotengra_sst._engine.trees.budgeted import SearchBudget
from cotengra_sst._questions.coherent.phases import (
    POWERS_OF_I,
    X_BIT,
    Z_BIT,
    local_powers,
    phased_group,
)
from cotengra_sst._questions.planning import scheme_within_limits, tree_over_sites
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: The leaves of about this many rows are laid out at a time, which stays within the second cache.
_ROWS_AT_ONCE = 1 << 12


@dataclass(frozen=True)
class Cosets:
    """Some errors as `CosetSums` takes them. Both arrays are linear in the error."""

    #: For each site, the error's letter, and below it the letter that shifts the summed subgroup.
    keys: Bits
    #: Zero if some operator of the coset has only letters that have a weight.
    obstacles: Bits


class CosetSums:
    """Only the subgroup that keeps to the span of the letters that have a weight is summed.

    That leaves one sector under a rotation about Z, and one and a half copies under damping.
    """

    def __init__(
        self, subject: Subject, has_weight: Flags, settings: Settings, budget: SearchBudget
    ) -> None:
        """``has_weight`` is by qubit and letter. With 16 letters there are two copies."""
        assert isinstance(subject.source, StabilizerCode)
        group = phased_group(subject.source)
        self.qubits, self._letters = has_weight.shape
        self._bits = self._letters.bit_length() - 1
        self._powers = local_powers(group.powers)
        words = group.words if self._bits == QUBIT else two_copies(group.words)

        constraints = scipy.linalg.block_diag(
            *(_constraints(own, self._bits) for own in has_weight)
        )
        self._constraints = constraints.astype(np.uint8).T
        values = gf2.product(words[:, : len(self._constraints)], self._constraints)
        reduced = gf2.row_reduce(np.hstack([values, words]))
        count = gf2.count_leading(reduced, len(constraints))
        #: Words that change the constraints, each after the changes that it makes.
        self._mending = reduced[:count]
        space = Space(reduced[count:, len(constraints) :].copy(), QUBIT)

        tree = tree_over_sites(space, words, group.places, subject, settings, budget)
        scheme = scheme_within_limits(space, tree, settings)
        self.contraction = SiteContraction.of(scheme)
        self.cost = scheme.cost
        self.memory = resources.site_memory(scheme)
        self.rank = space.rank
        #: The time of one sum. A complex product is four real ones.
        self.seconds = 2 * self.contraction.seconds / AMPLITUDE_LANES

    def cosets(self, errors: Bits) -> Cosets:
        values = gf2.product(errors, self._constraints)
        mended = gf2.product(values[:, gf2.pivots(self._mending)], self._mending)
        changes, shifts = np.hsplit(mended, [values.shape[1]])
        keys = letters(shifts, self._bits)
        keys[:, : self.qubits] += self._letters * letters(errors, self._bits)
        return Cosets(keys, np.packbits(values ^ changes, axis=1))

    def terms(self, weights: Complexes) -> Complexes:
        """Return each site's factor, by the letters of the error and of the stabilizer.

        ``weights`` are by qubit and Hermitian Pauli.
        """
        phases = POWERS_OF_I[self._powers % 4]
        of_y = POWERS_OF_I[X_BIT * Z_BIT]
        if self._bits > QUBIT:
            phases = np.einsum("qes,qft->qfets", phases, phases.conj()).reshape(-1, 16, 16)
            of_y = np.kron(of_y.conj(), of_y)
        each = np.arange(self._letters)
        phases[: self.qubits] *= (weights * of_y)[:, each[:, None] ^ each]
        return phases

    def table(self, terms: Complexes) -> Complexes:
        """Return the value of each row of the leaves, for each key."""
        each = np.arange(self._letters)
        shifted_members = self.contraction.members[:, each[:, None] ^ each]
        return np.asarray(terms[self.contraction.sites] @ shifted_members).reshape(-1, each.size**2)

    def sums(self, table: Complexes, first: Cosets, second: Cosets, stop: StopFlag) -> Complexes:
        """Return the sum for each of the ``first`` errors times each of the ``second``."""
        sums = np.zeros((len(first.keys), len(second.keys)), complex)
        rows, columns = (first.obstacles[:, None] == second.obstacles).all(axis=2).nonzero()
        lanes = AMPLITUDE_LANES * max(1, _ROWS_AT_ONCE // len(table))
        for start in range(0, len(rows), lanes):
            if stop[0]:
                break
            own = rows[start : start + lanes], columns[start : start + lanes]
            sums[own] = self._contracted(table, first.keys[own[0]] ^ second.keys[own[1]], stop)
        return sums

    def _contracted(self, table: Complexes, keys: Bits, stop: StopFlag) -> Complexes:
        padded = np.resize(keys, (len(keys) + -len(keys) % AMPLITUDE_LANES, keys.shape[1]))
        by_block = padded.reshape(-1, AMPLITUDE_LANES, keys.shape[1]).transpose(0, 2, 1)
        starts: Integers = table.shape[1] * np.arange(len(table))[:, None]
        leaves = table.take(starts + by_block.take(self.contraction.sites, axis=1))
        totals, _ = self.contraction.program.run(Amplitudes, amplitude_rows(leaves), stop)
        return amplitudes_in(totals).ravel()[: len(keys)]


def side_by_side(first: Bits, second: Bits) -> Bits:
    """Return words on two copies, with the two copies of each site together."""
    shape = len(first), first.shape[1] // QUBIT, QUBIT
    both = np.concatenate([first.reshape(shape), second.reshape(shape)], axis=2)
    return both.reshape(len(first), 2 * first.shape[1])


def two_copies(words: Bits) -> Bits:
    return np.vstack([side_by_side(words, 0 * words), side_by_side(0 * words, words)])


def _constraints(has_weight: Flags, bits: int) -> Bits:
    """Return the functions of a site's bits that vanish on every letter that has a weight."""
    return gf2.null_space(gf2.row_reduce(words_of_letters(has_weight.nonzero()[0][:, None], bits)))
