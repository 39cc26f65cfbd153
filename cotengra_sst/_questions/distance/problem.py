"""What a distance method works on: the logical errors of a code or of one sector, and bounds."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.space import BIT, QUBIT, Space, symplectic_partner, weights_of
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._algebra.gf2.walk import low_weight_codewords, move_columns
from cotengra_sst._algebra.symmetry.graph import orbit_labels
from cotengra_sst._algebra.symmetry.maps import Structure, automorphisms
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import OutOfTime, deadline, share_of_time_left
from cotengra_sst._questions.subject import BASES, FaultSubject, Subject
from cotengra_sst.codes._faults import Faults

#: Checks of at most this weight on average are used as they are given.
_SPARSE_WEIGHT = 16
#: Preparing is given up once it has taken this share of the time that is left.
_PREPARING_SHARE = 0.4
#: An error model with more detectors times faults is kept sparse.
_MOST_DENSE_ENTRIES = 30_000_000


@dataclass(frozen=True)
class StepResult:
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
    symmetries: list[Integers] = field(default_factory=list)
    is_prepared: bool = False
    #: Whether `try_to_prepare` has given up.
    took_too_long: bool = False
    #: Whether a word of the weight ``lower`` is known to exist.
    is_tight: bool = False
    #: Whether a contraction has turned out to be cheap.
    is_narrow: bool = False

    def __post_init__(self) -> None:
        self.upper = self.n + 1

    @cached_property
    def checks(self) -> Bits:
        """Rows that span the checks: as given, and after `prepare` light ones."""
        return np.asarray(self.subject.checks[self.subject.checks.any(axis=1)])

    @cached_property
    def harmless(self) -> Bits:
        """Rows that span the harmless words, if they are known: as given, or light ones."""
        if self.is_error_model:
            return np.zeros((0, self.n), np.uint8)
        side = self.subject.sides[0]
        return side.rows[:0] if side.is_dual or self.observables is None else side.rows

    @cached_property
    def move_checks(self) -> Sparse:
        """The `checks` that each *move* flips. A move is one letter on one site."""
        if self.faults is not None:
            return self.faults.checks
        return Sparse(move_columns(self.checks, self.site_bits))

    @property
    def faults(self) -> Faults | None:
        """The faults of an error model, or None for a code."""
        return self.subject.faults if isinstance(self.subject, FaultSubject) else None

    @property
    def is_error_model(self) -> bool:
        return self.faults is not None

    @property
    def is_large(self) -> bool:
        """Whether it is past the methods that need a dense matrix."""
        return self.faults is not None and self.faults.detectors * self.n > _MOST_DENSE_ENTRIES

    @property
    def n(self) -> int:
        return self.subject.n

    @property
    def site_bits(self) -> int:
        return self.subject.site_bits

    @cached_property
    def check_space(self) -> Space:
        """The span of the checks, as the words that `symplectic_partner` pairs them with."""
        first, second = self.subject.sides
        return second.space if second.is_dual else first.space

    @cached_property
    def check_basis(self) -> Bits:
        basis = self.check_space.basis
        return basis if self.site_bits == BIT else gf2.row_reduce(symplectic_partner(basis, QUBIT))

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
        if self.site_bits != BIT or self.is_large:
            return None
        ones = gf2.remainders(np.ones((1, self.n), np.uint8), self.check_basis)
        if not ones.any():
            return 0
        if self.observables is None:
            return None
        classes = gf2.row_reduce(gf2.remainders(self.observables, self.check_basis))
        return 1 if np.array_equal(classes, ones) else None

    def is_possible_weight(self, weight: int) -> bool:
        return self.parity is None or weight % 2 == self.parity

    @property
    def lightest_possible(self) -> int:
        """`lower`, raised to the right parity."""
        return self.lower if self.is_possible_weight(self.lower) else self.lower + 1

    def previous_possible_weight(self, weight: int) -> int:
        """Return the highest weight of the right parity below this one."""
        return weight - 1 if self.is_possible_weight(weight - 1) else weight - 2

    def witness_bits(self) -> list[int] | None:
        """Return the witness as a checkpoint keeps it, for `offer_sites`."""
        return None if self.witness is None else np.flatnonzero(self.witness).tolist()

    def offer_witness(self, word: Bits) -> None:
        """Take a logical error for the witness if it is lighter. Every witness is checked here."""
        weight = int(weights_of(word, self.site_bits))
        if weight >= self.upper:
            return
        if not self.is_logical_error(word) or weight < self.lower:
            raise ArithmeticError("internal error: a witness fails its check")
        self.witness = word
        self.upper = weight

    def offer_sites(self, sites: Integers) -> None:
        """Offer the word that has these bits set."""
        self.offer_witness(self._word_of(sites))

    def take(self, outcome: StepResult) -> None:
        if outcome.witness is not None:
            self.offer_witness(outcome.witness)
        self.lower = max(self.lower, outcome.lower)
        self.is_tight = self.is_tight or outcome.is_tight

    def _word_of(self, bits: Integers) -> Bits:
        return np.bincount(bits, minlength=self.n * self.site_bits).astype(np.uint8)

    def is_logical_error(self, word: Bits) -> bool:
        if self.faults is not None:
            error = np.flatnonzero(word)
            detected = sparse.sum_of_columns(self.faults.checks, error)
            flipped = sparse.sum_of_columns(self.faults.observables, error)
            return len(flipped) > 0 and len(detected) == 0
        acts = word.astype(bool)
        classes = word if self.observables is None else self.observables[:, acts].sum(axis=1) % 2
        return bool(classes.any() and not (self.subject.checks[:, acts].sum(axis=1) % 2).any())

    def any_logical_error(self) -> Bits:
        """Return a word at once, however heavy."""
        if isinstance(self.subject, FaultSubject):
            return self._word_of(np.array(self.subject.failure_classes.example))
        basis = self.check_basis
        is_free = np.ones(self.n * self.site_bits, bool)
        is_free[gf2.pivots(basis)] = False
        if self.observables is not None:
            is_free &= gf2.remainders(self.observables, basis).any(axis=0)
        column = np.flatnonzero(is_free)[basis[:, is_free].sum(axis=0).argmin()]
        word = np.zeros(len(is_free), np.uint8)
        word[gf2.pivots(basis)] = basis[:, column]
        word[column] = 1
        return word

    def orbits(self) -> Integers:
        """Return for each move the least one that a symmetry takes it to."""
        return orbit_labels(self.symmetries, ((1 << self.site_bits) - 1) * self.n)

    @property
    def structure(self) -> Structure:
        """The spaces and the words that an automorphism must keep."""
        spaces = [side.space for side in self.subject.sides]
        return Structure(spaces, [symplectic_partner(self.checks, self.site_bits), self.harmless])

    @property
    def has_sparse_checks(self) -> bool:
        """Whether there is no need to search for lighter checks. A circuit's are always kept."""
        return self.is_error_model or bool(
            weights_of(self.checks, self.site_bits).sum() <= _SPARSE_WEIGHT * len(self.checks)
        )

    def try_to_prepare(self) -> None:
        """Prepare it, unless that takes too much of the time that is left."""
        given = self.checks, self.harmless
        try:
            with deadline(share_of_time_left(0.0 if self.took_too_long else _PREPARING_SHARE)):
                self.prepare()
        except OutOfTime:
            self.checks, self.harmless = given
            self.took_too_long = True

    def prepare(self) -> None:
        """Find light rows and symmetries. The same problem always gets the same ones."""
        if self.is_prepared:
            return
        found = automorphisms(self.structure) if self.has_sparse_checks else []
        if not found and not self.is_error_model:
            found = self._symmetries_of_light_rows()
        if self.other_sector_checks is not None:
            kept = gf2.row_reduce(self.other_sector_checks)
            found = [image for image in found if not gf2.remainders(kept[:, image], kept).any()]
        self.symmetries = found
        self.is_prepared = True
        vars(self).pop("move_checks", None)

    def _symmetries_of_light_rows(self) -> list[Integers]:
        """Replace the rows by all light ones, whose set has the symmetries that a basis lacks."""
        given_checks = self.checks
        were_sparse = self.has_sparse_checks
        words = symplectic_partner(self.checks, self.site_bits)
        light_words = low_weight_codewords(self.check_space, words)
        self.checks = symplectic_partner(light_words, self.site_bits)
        if self.observables is not None:
            space = self.subject.sides[0].space
            self.harmless = low_weight_codewords(space, np.vstack([self.harmless, space.basis]))
        found = automorphisms(self.structure)
        if were_sparse and not found:
            self.checks = given_checks
        return found


def sectors(subject: Subject, is_counted: bool) -> list[DistanceProblem]:
    """Return the X and the Z sector of a CSS code, or none. The lighter one has a lightest logical.

    A count of all lightest logicals needs more. Each has a lightest x part with a z part inside its
    support that no check sees, or a lightest z part with a harmless x part inside. So a word of one
    sector counts once for each null vector of its ``other_sector_checks`` on its support.
    """
    if subject.site_bits == BIT or not all(side.space.sectors() for side in subject.sides):
        return []
    x, z = (DistanceProblem(subject.in_basis(basis)) for basis in BASES)
    if is_counted and x.observables is not None:
        x.other_sector_checks = z.check_basis
        z.other_sector_checks = np.vstack([x.check_basis, x.observables])
    return [x, z]
