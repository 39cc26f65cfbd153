"""What a distance method works on: the logical errors of a code or of one sector, and bounds."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, Words, sparse
from cotengra_sst._algebra.gf2.space import BIT, QUBIT, Space, symplectic_partner, weights_of
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._algebra.gf2.walk import low_weight_codewords, move_columns
from cotengra_sst._algebra.symmetry.graph import orbit_labels
from cotengra_sst._algebra.symmetry.maps import Structure, automorphisms
from cotengra_sst._base.deadline import OutOfTime, deadline, share_of_time_left
from cotengra_sst._questions.subject import BASES, Subject
from cotengra_sst.codes._error_model import ErrorModel

#: Checks of at most this weight on average are used as they are given.
_SPARSE_WEIGHT = 16
#: Preparing is given up once it has taken this share of the time that is left.
_PREPARING_SHARE = 0.4
#: An error model with more detectors times faults is kept sparse.
_MOST_DENSE_ENTRIES = 30_000_000


@dataclass(frozen=True)
class Outcome:
    """What a step of a method has shown."""

    #: No word is lighter.
    lower: int
    witness: Bits | None = None
    #: The words of the step's weight, if they were asked for.
    count: int | None = None
    #: Whether there is known to be a word of the weight ``lower``.
    is_tight: bool = False


@dataclass(eq=False)
class DistanceProblem:
    subject: Subject
    #: For a count of all Paulis from one sector: a word counts once for each null vector that
    #: these functions have within its support. See `sectors`.
    other_sector_checks: Bits | None = None
    #: No word is lighter than ``lower``, and ``witness`` is the lightest that is known.
    lower: int = 1
    witness: Bits | None = None
    #: Its weight or, while there is none, more than any.
    upper: int = field(init=False)
    #: Generators of the automorphisms that are known.
    symmetries: list[Words] = field(default_factory=list)
    is_prepared: bool = False
    #: Whether `try_to_prepare` has given up.
    took_too_long: bool = False
    #: Whether a word of the weight ``lower`` is known to exist, and whether a contraction is cheap.
    is_tight: bool = False
    is_narrow: bool = False

    def __post_init__(self) -> None:
        self.upper = self.n + 1

    @cached_property
    def checks(self) -> Bits:
        """Rows that span the checks: as given, and after `prepare` light ones."""
        return np.asarray(self.subject.checks[self.subject.checks.any(axis=1)])

    @cached_property
    def harmless(self) -> Bits:
        """Harmless words, likewise."""
        if self.is_error_model:
            return np.zeros((0, self.n), np.uint8)
        side = self.subject.sides[0]
        return side.rows[:0] if side.is_dual or self.observables is None else side.rows

    @cached_property
    def move_checks(self) -> Sparse:
        """The `checks` that each move flips."""
        if self.is_error_model:
            return self.subject.sparse_checks
        return Sparse(move_columns(self.checks, self.width))

    @property
    def is_error_model(self) -> bool:
        return isinstance(self.subject.source, ErrorModel)

    @property
    def is_large(self) -> bool:
        """Whether it is past the methods that need a dense matrix."""
        return self.is_error_model and self.move_checks.shape[0] * self.n > _MOST_DENSE_ENTRIES

    @property
    def n(self) -> int:
        return self.subject.n

    @property
    def width(self) -> int:
        return self.subject.width

    @cached_property
    def check_space(self) -> Space:
        """The span of the checks, as the words that `symplectic_partner` pairs them with."""
        first, second = self.subject.sides
        return second.space if second.is_dual else first.space

    @cached_property
    def check_basis(self) -> Bits:
        basis = self.check_space.basis
        return basis if self.width == BIT else gf2.row_reduce(symplectic_partner(basis, QUBIT))

    @cached_property
    def observables(self) -> Bits | None:
        """Functions that vanish on the harmless words alone, or None if only 0 is harmless."""
        subject = self.subject
        if self.is_error_model:
            return subject.observables
        if not subject.is_quantum or not subject.k:
            return None
        functions = gf2.null_space(subject.sides[0].space.basis)
        return gf2.row_reduce(gf2.remainders(functions, self.check_basis))

    @property
    def has_logical_errors(self) -> bool:
        if self.is_error_model:
            return bool(self.subject.k)
        harmless, undetected = self.subject.sides
        return bool(harmless.rank if self.observables is None else undetected.rank - harmless.rank)

    @cached_property
    def parity(self) -> int | None:
        """The parity that the weight of every word has, if a check or the observable tells it."""
        if self.width != BIT or self.is_large:
            return None
        ones = gf2.remainders(np.ones((1, self.n), np.uint8), self.check_basis)
        if not ones.any():
            return 0
        if self.observables is None:
            return None
        classes = gf2.row_reduce(gf2.remainders(self.observables, self.check_basis))
        return 1 if np.array_equal(classes, ones) else None

    def next_possible_weight(self, weight: int) -> int:
        """Return the least weight of the right parity from this one on."""
        return weight + (self.parity is not None and weight % 2 != self.parity)

    def previous_possible_weight(self, weight: int) -> int:
        return weight - 1 - (self.parity is not None and weight % 2 == self.parity)

    def offer_witness(self, word: Bits) -> None:
        """Take a logical error for the witness if it is lighter. Every witness is checked here."""
        weight = int(weights_of(word, self.width))
        if weight >= self.upper:
            return
        if not self.is_logical_error(word) or weight < self.lower:
            raise ArithmeticError("internal error: a witness fails its check")
        self.witness, self.upper = word, weight

    def offer_sites(self, sites: Words) -> None:
        """Offer the word that has these bits set."""
        self.offer_witness(self._word_of(sites))

    def take(self, outcome: Outcome) -> None:
        if outcome.witness is not None:
            self.offer_witness(outcome.witness)
        self.lower, self.is_tight = (
            max(self.lower, outcome.lower),
            self.is_tight or outcome.is_tight,
        )

    def _word_of(self, bits: Words) -> Bits:
        return np.bincount(bits, minlength=self.n * self.width).astype(np.uint8)

    def is_logical_error(self, word: Bits) -> bool:
        if self.is_error_model:
            matrices, faults = (
                (self.move_checks, self.subject.sparse_observables),
                word.nonzero()[0],
            )
            detected, flipped = (len(sparse.sum_of_columns(each, faults)) for each in matrices)
            return bool(flipped and not detected)
        acts = word.astype(bool)
        classes = word if self.observables is None else self.observables[:, acts].sum(axis=1) % 2
        return bool(classes.any() and not (self.subject.checks[:, acts].sum(axis=1) % 2).any())

    def any_logical_error(self) -> Bits:
        """Return a word at once, however heavy."""
        if self.is_error_model:
            return self._word_of(np.array(self.subject.failure_classes.example))
        basis, is_free = self.check_basis, np.ones(self.n * self.width, bool)
        is_free[gf2.pivots(basis)] = False
        if self.observables is not None:
            is_free &= gf2.remainders(self.observables, basis).any(axis=0)
        column = np.flatnonzero(is_free)[basis[:, is_free].sum(axis=0).argmin()]
        word = np.zeros(len(is_free), np.uint8)
        word[gf2.pivots(basis)], word[column] = basis[:, column], 1
        return word

    def orbits(self) -> Words:
        """Return for each move the least one that a symmetry takes it to."""
        return orbit_labels(self.symmetries, ((1 << self.width) - 1) * self.n)

    @property
    def structure(self) -> Structure:
        """The spaces and the words that an automorphism must keep."""
        spaces = [side.space for side in self.subject.sides]
        return Structure(spaces, [symplectic_partner(self.checks, self.width), self.harmless])

    @property
    def has_sparse_checks(self) -> bool:
        """Whether there is no need to search for lighter checks. A circuit's are always kept."""
        return self.is_error_model or bool(
            weights_of(self.checks, self.width).sum() <= _SPARSE_WEIGHT * len(self.checks)
        )

    def try_to_prepare(self) -> None:
        """Prepare it, unless that takes too much of the time that is left."""
        given = self.checks, self.harmless
        try:
            with deadline(share_of_time_left(0.0 if self.took_too_long else _PREPARING_SHARE)):
                self.prepare()
        except OutOfTime:
            (self.checks, self.harmless), self.took_too_long = given, True

    def prepare(self) -> None:
        """Find light rows and symmetries. The same problem always gets the same ones."""
        if self.is_prepared:
            return
        harmless, has_sparse_checks = self.subject.sides[0], self.has_sparse_checks
        found = automorphisms(self.structure) if has_sparse_checks else []
        if not found and not self.is_error_model:
            # A basis of light rows lacks the symmetries that the set of them all has.
            rows = low_weight_codewords(
                self.check_space, symplectic_partner(self.checks, self.width)
            )
            checks, self.checks = self.checks, symplectic_partner(rows, self.width)
            if self.observables is not None:
                self.harmless = low_weight_codewords(
                    harmless.space, np.vstack([self.harmless, harmless.space.basis])
                )
            found = automorphisms(self.structure)
            self.checks = checks if has_sparse_checks and not found else self.checks
        if self.other_sector_checks is not None:
            kept = gf2.row_reduce(self.other_sector_checks)
            found = [image for image in found if not gf2.remainders(kept[:, image], kept).any()]
        self.symmetries, self.is_prepared = found, True
        vars(self).pop("move_checks", None)


def sectors(subject: Subject, is_counted: bool) -> list[DistanceProblem] | None:
    """Return the X and the Z sector of a CSS code. The lighter one has a lightest logical.

    A count of all lightest logicals needs more. Each has a lightest x part with a z part inside its
    support that no check sees, or a lightest z part with a harmless x part inside. So a word of one
    sector counts once for each null vector of its ``other_sector_checks`` on its support.
    """
    if subject.width == BIT or not all(side.space.sectors() for side in subject.sides):
        return None
    x, z = (DistanceProblem(subject.in_basis(basis)) for basis in BASES)
    if is_counted and x.observables is not None:
        x.other_sector_checks, z.other_sector_checks = (
            z.check_basis,
            np.vstack([x.check_basis, x.observables]),
        )
    return [x, z]
