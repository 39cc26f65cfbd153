"""Any object that `load` gives, as two nested sets of words on sites.

A *site* is a qubit, a bit or a fault, and a *word* is an error on the sites. The *undetected* words
flip no check. The *harmless* ones among them also flip no observable: the stabilizers, or the gauge
group. For a classical code the two sets are its words and its dual.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.space import BIT, QUBIT, Space, as_xz, by_site, symplectic_partner
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError, InputWarning, TooExpensiveError, warn
from cotengra_sst._base.limits import MAX_DENSE, MAX_QUBITS, check_dense
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._io.load import load_subject
from cotengra_sst._io.parsed import Code
from cotengra_sst._plugin.network.geometry import qubit_path, tree_of
from cotengra_sst._runtime.settings import Optimize
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.codes._faults import Faults
from cotengra_sst.codes._linear_code import LinearCode
from cotengra_sst.codes._paulis import write_strings
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

BASES = ("X", "Z")
STABILIZER_CODE, CLASSICAL_CODE, ERROR_MODEL = (
    "a stabilizer code",
    "a classical code",
    "an error model",
)


def checked_basis(basis: object) -> str:
    if not isinstance(basis, str) or basis.upper() not in BASES:
        raise InputError(f'basis must be "X", "Z" or None, not {basis!r}')
    return basis.upper()


@dataclass(frozen=True, eq=False)
class WordSet:
    """The span of some rows, or its dual. The rows are as given, since they may show a geometry."""

    rows: Bits
    space: Space
    is_dual: bool

    @classmethod
    def of(cls, rows: Bits, site_bits: int, is_dual: bool) -> WordSet:
        return cls(rows, Space.spanned_by(rows, site_bits), is_dual)

    @property
    def rank(self) -> int:
        return self.rows.shape[1] - self.space.rank if self.is_dual else self.space.rank


@dataclass(frozen=True, eq=False)
class Subject(ABC):
    """What codes and error models have in common. `CodeSubject` and `FaultSubject` do the rest."""

    source: Code
    #: The network that it was given as.
    network: LegoNetwork | None = None
    #: "X" or "Z" if only the operators made of that letter are meant.
    basis: str | None = None

    @staticmethod
    def of(x: object, basis: str | None = None) -> Subject:
        """Return the subject of anything that `load` takes. A network must have no open leg."""
        given = load_subject(x)
        if isinstance(given, ErrorModel):
            return FaultSubject(given).in_basis(basis)
        if isinstance(given, StabilizerCode | SubsystemCode | LinearCode):
            return CodeSubject(given).in_basis(basis)
        if given.open_legs:
            raise InputError(f"the network has the open legs {list(given.open_legs)}; close them")
        return CodeSubject(given.code(), given).in_basis(basis)

    def in_basis(self, basis: str | None) -> Subject:
        if basis is None:
            return self
        basis = checked_basis(basis)
        self.require_qubits("basis=")
        return replace(self, basis=basis)

    def checked_observables(self, observables: Iterable[int] | None) -> list[int]:
        count = self.observable_count
        if observables is None:
            return list(range(count))
        if cause := getattr(self.source, "_unkept_logicals", ""):
            raise InputError(
                f"`observables=` cannot follow the logical operators of the file: {cause}. Mend or "
                "remove them, or give StabilizerCode(code, logical_operators=pairs)"
            )
        given = list(observables) if np.iterable(observables) else [observables]
        numbers = [whole_number("each of the observables", number, least=0) for number in given]
        if any(number >= count for number in numbers) or len(set(numbers)) < len(numbers):
            raise InputError(f"observables must be different numbers below {count}, not {numbers}")
        return numbers

    def watching(self, observables: Iterable[int] | None) -> Subject:
        """Return the subject whose logical errors must flip one of the given observables."""
        if observables is None:
            return self
        if isinstance(self.source, LinearCode):
            raise InputError("a classical code has no observables; make an ErrorModel of it")
        chosen = self.checked_observables(observables)
        if not chosen:
            raise InputError("observables must have at least one number")
        if not isinstance(self.source, ErrorModel):
            return WatchedCode(self.source, None, self.basis, tuple(sorted(chosen)), self.starts)
        # The others keep their numbers, but nothing flips them.
        faults = self.source._faults
        is_chosen = np.isin(np.arange(faults.observable_count), chosen).astype(np.uint8)
        watched = sparse.product(
            Sparse(scipy.sparse.diags_array(is_chosen, dtype=np.uint8)), faults.observables
        )
        model = ErrorModel._of(replace(faults, observables=watched))
        return FaultSubject(model, whole=faults, chosen=tuple(sorted(chosen)))

    def require_qubits(self, option: str) -> None:
        if not self.is_quantum:
            raise InputError(f"{option} means nothing for {self.kind}, which has no Paulis")

    def require_room(self) -> None:
        """Refuse more sites than a contraction takes: it keeps a square matrix over them."""
        if self.n > 2 * MAX_QUBITS:
            raise TooExpensiveError(
                f"a contraction takes at most {2 * MAX_QUBITS:,} bits or faults, not {self.n:,}"
            )

    @property
    @abstractmethod
    def kind(self) -> str:
        """What it is, in words for a message."""

    @property
    def is_quantum(self) -> bool:
        return isinstance(self.source, StabilizerCode | SubsystemCode)

    @property
    def site_bits(self) -> int:
        return QUBIT if self.is_quantum and self.basis is None else BIT

    @cached_property
    def sites(self) -> Integers:
        """The source's qubits, bits or faults that are its sites."""
        return np.arange(self.source.n)

    @property
    def n(self) -> int:
        return len(self.sites)

    @property
    @abstractmethod
    def k(self) -> int:
        """The logical qubits or bits. An error model has one for each independent observable."""

    @property
    def watched(self) -> tuple[int, ...] | None:
        """The observables that matter, if the others do not."""
        return None

    @property
    def r(self) -> int:
        """The gauge qubits."""
        return self.source.r if isinstance(self.source, SubsystemCode) else 0

    @property
    def groups(self) -> Integers | None:
        """Each site's group of exclusive faults, numbered with no gaps, if any has several."""
        return None

    @cached_property
    @abstractmethod
    def checks(self) -> Bits:
        """The linear functions of an error that give its syndrome."""

    @cached_property
    @abstractmethod
    def observables(self) -> Bits:
        """The linear functions that tell its logical class. A classical code has none."""

    @cached_property
    @abstractmethod
    def sides(self) -> tuple[WordSet, WordSet]:
        """The words that A counts, which are harmless, and the undetected ones that B counts."""

    @property
    @abstractmethod
    def syndrome_length(self) -> int: ...

    @property
    def syndrome_bits(self) -> Integers:
        """The bits of a syndrome that `checks` has rows for."""
        return np.arange(len(self.checks))

    @property
    @abstractmethod
    def observable_count(self) -> int: ...

    def takes_any_priors(self, site_bits: int) -> bool:
        """Whether such sites have room for every Pauli on every qubit, or for every fault."""
        return site_bits == QUBIT

    @property
    def fits_dense(self) -> bool:
        return self.syndrome_length * self.source.n <= MAX_DENSE

    def with_idle_rows(self, checks: Bits) -> Bits:
        """Return rows in the form of `checks`, with a row for every bit of a syndrome."""
        check_dense(self.syndrome_length, checks.shape[1])
        rows = np.zeros((self.syndrome_length, checks.shape[1]), np.uint8)
        rows[self.syndrome_bits] = checks
        return rows

    def with_impossible_faults(self) -> Subject | None:
        """Return the subject that checkpoints before version 3 were of, if it is another."""
        return None

    def check_stated_distance(self, lower: float, upper: float) -> None:  # noqa: B027 - codes only
        """Warn if the distance that its file states is not within proved bounds."""

    def witness(self, word: Bits) -> str | tuple[int, ...]:
        """Return an error as users see it: a Pauli string, or the numbers of its columns."""
        if not self.is_quantum:
            return tuple(self.sites[word > 0].tolist())
        (letters,) = write_strings(as_xz(word[None], self.site_bits))
        return letters.replace("X", "Z") if self.basis == "Z" else letters

    def layout(self) -> LegoNetwork:
        """Return `layouts.minimal` of it, with a tensor for each site."""
        from cotengra_sst.layouts import minimal

        if self.network is not None:
            return minimal(self.network)
        if isinstance(self.source, StabilizerCode | SubsystemCode):
            return minimal(StabilizerCode._from_bits(self.source._matrix))
        return minimal(StabilizerCode._from_bits(as_xz(self.sides[0].rows, BIT)))

    def users_path(self, optimize: Optimize) -> Path:
        """Return the path over the sites that a user's optimizer gives for `layout`."""
        return tuple(tree_of(self.layout(), optimize).get_ssa_path())

    @cached_property
    def starts(self) -> tuple[Path, ...]:
        """Trees over the sites from which to start a search: that of its network, if it has one."""
        if self.network is None or self.network._is_minimal():
            return ()
        return (qubit_path(self.network),)

    @cached_property
    def _undetected(self) -> WordSet:
        rows = symplectic_partner(self.checks, self.site_bits)
        return WordSet.of(rows, self.site_bits, is_dual=True)


@dataclass(frozen=True, eq=False)
class CodeSubject(Subject):
    source: StabilizerCode | SubsystemCode | LinearCode

    @property
    def kind(self) -> str:
        if isinstance(self.source, SubsystemCode):
            return "a subsystem code"
        return STABILIZER_CODE if self.is_quantum else CLASSICAL_CODE

    @property
    def k(self) -> int:
        return self.source.k

    @cached_property
    def checks(self) -> Bits:
        source = self.source
        if isinstance(source, LinearCode):
            return source._checks
        code = source if isinstance(source, StabilizerCode) else source._stabilizer_code
        return self._functions(code._matrix)

    @property
    def syndrome_length(self) -> int:
        source = self.source
        return len(source._matrix if isinstance(source, StabilizerCode) else self.checks)

    @property
    def observable_count(self) -> int:
        return 0 if isinstance(self.source, LinearCode) else 2 * self.source.k

    @cached_property
    def observables(self) -> Bits:
        if isinstance(self.source, LinearCode):
            return self.checks[:0]
        return self._functions(self.source._logicals)

    @cached_property
    def sides(self) -> tuple[WordSet, WordSet]:
        source = self.source
        undetected = self._undetected
        spanned_by_checks = replace(undetected, is_dual=False)
        if isinstance(source, LinearCode):
            return undetected, spanned_by_checks
        if self.basis is not None:
            return self._harmless_sector(source._matrix), undetected
        if isinstance(source, StabilizerCode):
            return spanned_by_checks, undetected
        return WordSet.of(by_site(source._matrix), QUBIT, is_dual=False), undetected

    def check_stated_distance(self, lower: float, upper: float) -> None:
        stated = self.source._stated_distances
        if self.basis is not None:  # One basis may have heavier logical operators than the other.
            lower = 0
        if not stated or any(lower <= d <= upper for d in stated):
            return
        if lower == upper:
            found = f"{upper}"
        else:
            found = f"at most {upper}" if upper < stated[0] else f"at least {lower}"
        message = (
            f"the file states the distance {stated[0]}, but the code as it was read has {found}"
        )
        if not self.is_quantum:
            message += '; if its rows are generators and not checks, label them "G"'
        warn(message, InputWarning)

    def _functions(self, operators: Bits) -> Bits:
        """Return the functions that say whether an error anticommutes with each X|Z row."""
        if self.basis is None:
            return symplectic_partner(by_site(operators), QUBIT)
        x, z = np.hsplit(operators, 2)
        return np.ascontiguousarray(z if self.basis == "X" else x)

    def _harmless_sector(self, generators: Bits) -> WordSet:
        """Return the products of the generators that are made of the basis's letter alone."""
        x, z = np.hsplit(generators, 2)
        own, other = (x, z) if self.basis == "X" else (z, x)
        pure = gf2.eliminate([(np.hstack([other, own]), range(2 * self.n))], self.n, self.n)
        return WordSet(own[~other.any(axis=1)], Space(pure, BIT), is_dual=False)


@dataclass(frozen=True, eq=False)
class WatchedCode(CodeSubject):
    """A quantum code of which only some observables matter.

    An error that flips none is harmless.
    """

    source: StabilizerCode | SubsystemCode
    chosen: tuple[int, ...] = ()
    #: A network would count the stabilizers and not the harmless words, so only its tree is kept.
    trees: tuple[Path, ...] = ()

    @property
    def watched(self) -> tuple[int, ...] | None:
        return self.chosen if len(self.chosen) < 2 * self.k else None

    @cached_property
    def starts(self) -> tuple[Path, ...]:
        return self.trees

    @cached_property
    def observables(self) -> Bits:
        return self._functions(self.source._logicals[list(self.chosen)])

    @cached_property
    def sides(self) -> tuple[WordSet, WordSet]:
        # Each logical operator flips the observable of its partner alone.
        others = np.delete(self.source._logicals, [number ^ 1 for number in self.chosen], axis=0)
        generators = np.vstack([self.source._matrix, others])
        if self.basis is not None:
            return self._harmless_sector(generators), self._undetected
        return WordSet.of(by_site(generators), QUBIT, is_dual=False), self._undetected

    @property
    def observable_count(self) -> int:
        return len(self.chosen)

    def check_stated_distance(self, lower: float, upper: float) -> None:
        """The file's distance is that of all observables."""


@dataclass(frozen=True, eq=False)
class FaultSubject(Subject):
    """An error model. Its sites are the faults that can happen."""

    source: ErrorModel
    #: Where only some observables are watched, the faults with all of them.
    whole: Faults | None = None
    chosen: tuple[int, ...] = ()

    @property
    def watched(self) -> tuple[int, ...] | None:
        return self.chosen if 0 < len(self.chosen) < self.observable_count else None

    @classmethod
    def of_faults(cls, faults: Faults) -> FaultSubject:
        return cls(ErrorModel._of(faults))

    def takes_any_priors(self, site_bits: int) -> bool:
        return self.n == self.source.n

    def with_every_fault(self) -> FaultSubject:
        """Return it with some probability for each fault, so that all are sites."""
        faults = self.given_faults
        return FaultSubject.of_faults(faults.with_probabilities(np.full(faults.n, 1 / faults.n)))

    @property
    def kind(self) -> str:
        return ERROR_MODEL

    @property
    def given_faults(self) -> Faults:
        """The faults and the detectors, numbered as the user has them."""
        return self.source._faults

    @cached_property
    def faults(self) -> Faults:
        """The faults of its sites, on the detectors of `syndrome_bits`."""
        return self._possible_faults.without_idle_detectors()

    @cached_property
    def sites(self) -> Integers:
        return np.flatnonzero(self.given_faults.probabilities)

    @property
    def groups(self) -> Integers | None:
        return self._possible_faults.groups

    @property
    def k(self) -> int:
        return self.failure_classes.rank

    @cached_property
    def failure_classes(self) -> sparse.NullClasses:
        """What the observables make of the undetected errors."""
        return sparse.null_classes(self.faults.checks, self.faults.observables)

    @cached_property
    def checks(self) -> Bits:
        return sparse.dense(self.faults.checks)

    @cached_property
    def observables(self) -> Bits:
        return sparse.dense(self.faults.observables)

    @cached_property
    def sides(self) -> tuple[WordSet, WordSet]:
        rows = np.vstack([self.checks, self.observables])
        return WordSet.of(rows, BIT, is_dual=True), self._undetected

    @property
    def syndrome_length(self) -> int:
        return self.given_faults.detectors

    @property
    def syndrome_bits(self) -> Integers:
        return self._possible_faults.flipped_detectors

    @property
    def observable_count(self) -> int:
        return self.given_faults.observable_count

    def with_impossible_faults(self) -> Subject | None:
        given = self.given_faults
        if self.n == given.n:
            return None
        return self.of_faults(Faults(given.checks, given.observables, np.ones(given.n)))

    @cached_property
    def _possible_faults(self) -> Faults:
        given = self.given_faults
        return given if self.n == given.n else given.only(self.sites)
