"""What `analyze` is asked for, and the counts that it falls into."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, Space, by_site
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.checks import names, whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.stored import digest
from cotengra_sst._io.load import load_subject
from cotengra_sst._io.parsed import Code
from cotengra_sst._plugin.network.sectors import sector_network
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.subject import CodeSubject, Subject, WordSet
from cotengra_sst.codes._paulis import interleaved, read_pauli
from cotengra_sst.codes._stabilizer_code import StabilizerCode

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

#: A space of at most this rank is counted whole in milliseconds, however many parts it has.
SMALL_RANK = 22
#: Which enumerator a factor is of. The last two are the Hamming ones beside double ones.
A, B, PLAIN_A, PLAIN_B = range(4)


class Factor(NamedTuple):
    """An enumerator of one count, as a factor of one of the problem's."""

    target: int
    #: Which of the problem's counts it comes from.
    source: int
    is_dual: bool
    #: For a sector of a double enumerator, which variable it gives.
    variable: int | None = None


@dataclass(frozen=True)
class Problem:
    #: A network has its coset and its open legs in place. The open legs are the code's last qubits.
    subject: Subject
    weights: Weights
    open_legs: tuple[str, ...]
    coset: str | None
    #: None if the whole enumerator is wanted.
    max_weight: int | None

    @classmethod
    def of(
        cls,
        x: object,
        coset: str | None = None,
        max_weight: int | None = None,
        open_legs: Iterable[str] | None = None,
        basis: str | None = None,
        weights: str | None = None,
    ) -> Problem:
        given = load_subject(x)
        legs = () if open_legs is None else names("open_legs", open_legs)
        if not isinstance(given, Code):
            network = _opened(given, legs)
            subject: Subject = CodeSubject(network.code(), network)
            coset = network.coset if coset is None else coset
            weights = weights or network.weights
        elif isinstance(given, StabilizerCode) and legs:
            subject = CodeSubject(_opened(_one_lego(given), legs).code())
        else:
            subject = Subject.of(given)
        subject, n = subject.in_basis(basis), subject.n - len(legs)
        kind = Weights.HAMMING if weights is None else Weights.named(weights)
        _check_options(subject, kind, legs, coset is not None)
        if coset is not None:
            coset = read_pauli(coset, n, "the coset")
            if subject.basis is not None and coset.replace("I", "").strip(subject.basis):
                raise InputError(
                    f"in the {subject.basis} basis the coset is of I and {subject.basis}"
                )
        if max_weight is not None:
            max_weight = whole_number("max_weight", max_weight, least=0)
            max_weight = max_weight if max_weight < n else None
        problem = cls(subject, kind, legs, coset, max_weight)
        problem.counted_weights.check_size(n if max_weight is None else max_weight)
        return problem

    @property
    def n(self) -> int:
        return self.subject.n - len(self.open_legs)

    @property
    def counted_weights(self) -> Weights:
        """The weights that are counted: complete ones for a truncated double enumerator.

        A double enumerator does not tell the Hamming weight, by which it is truncated.
        """
        is_truncated = self.weights is Weights.DOUBLE and self.max_weight is not None
        return Weights.COMPLETE if is_truncated else self.weights

    @property
    def brute_force_rank(self) -> int:
        side = self.subject.sides[0]
        return min(side.rank, side.rows.shape[1] - side.rank)

    @cached_property
    def fingerprint(self) -> str:
        """A name for the answer. Checkpoints hold it, so it must never change."""
        subject = self.subject
        (first, second) = self.subject.sides
        space = self._with_legs_open() if self.open_legs else first.space
        name = [space.digest, len(self.open_legs), self.coset, self.max_weight]
        is_plain = isinstance(subject.source, StabilizerCode) and subject.basis is None
        if is_plain and self.weights is Weights.HAMMING:
            return digest(name)
        return digest([*name, second.space.digest, subject.kind, subject.basis, str(self.weights)])

    def counts(self, split: bool) -> tuple[list[Count], list[Factor]]:
        """Return the counts, each once, and how their results multiply.

        With ``split``, independent parts are counted apart, and a space may yield to its dual.
        """
        counts: dict[object, Count] = {}
        factors = []
        for target, variable, count in self._wanted(split):
            shift = None if count.shift is None else count.shift.tobytes()
            # The network of a sector can shift its words or sign them, but not both.
            is_one_sided = shift and count.network is not None and self.subject.basis
            key = count.space, count.weights, shift, is_one_sided and count.sides
            counts[key] = counts.get(key, count).with_sides_of(count)
            factors.append(Factor(target, list(counts).index(key), count.sides[0], variable))
        return list(counts.values()), factors

    def _wanted(self, split: bool) -> Iterator[tuple[int, int | None, Count]]:
        if self.open_legs:
            whole = self._whole(self.subject.sides[0], self.counted_weights)
            yield A, None, replace(whole, space=self._with_legs_open())
            return
        sides = self.subject.sides
        weights = self.counted_weights
        is_large = split and sides[0].space.rank > SMALL_RANK
        by_sectors = (
            weights is Weights.DOUBLE and is_large and all(s.space.sectors() for s in sides)
        )
        targets = [(A, sides[0], weights), (B, sides[1], weights)]
        if weights is Weights.DOUBLE and not by_sectors and self.coset is None:
            targets += [(PLAIN_A, sides[0], Weights.HAMMING), (PLAIN_B, sides[1], Weights.HAMMING)]
        for target, side, kind in targets:
            whole = self._whole(side, kind)
            for variable, sector in _sectors(whole) if by_sectors else [(None, whole)]:
                for part in _parts(sector) if split else [sector]:
                    is_wide = split and 2 * part.space.rank > part.space.basis.shape[1]
                    yield (
                        target,
                        variable,
                        replace(part.flipped(), is_flipped=False) if is_wide else part,
                    )

    def _whole(self, side: WordSet, weights: Weights) -> Count:
        subject = self.subject
        shift = None
        if self.coset:
            shift = interleaved(self.coset)
            shift = shift if subject.basis is None else shift[0::2] | shift[1::2]
        sites = np.arange(subject.n)
        network = self._network_for(side, weights)
        return Count(
            side.space,
            weights,
            shift,
            self.max_weight,
            (side.is_dual,),
            subject,
            sites,
            side.rows,
            network,
        )

    def _network_for(self, side: WordSet, weights: Weights) -> LegoNetwork | None:
        network = self.subject.network
        basis = self.subject.basis
        if network is None:
            return None
        network = network if network.weights == str(weights) else network.with_weights(str(weights))
        if basis is not None:
            return sector_network(network, basis, side.is_dual, self.coset)
        return network if self.coset == network.coset else network.with_coset(self.coset or "")

    def _with_legs_open(self) -> Space:
        rows, outputs = by_site(self.subject.source.matrix), 2 * len(self.open_legs)  # type: ignore[union-attr]
        return Space.spanned_by(np.roll(rows, outputs, axis=1), QUBIT, outputs)


def _check_options(
    subject: Subject, weights: Weights, legs: tuple[str, ...], has_coset: bool
) -> None:
    subject.require_room()
    if has_coset:
        subject.require_qubits("a coset")
    if weights is not Weights.HAMMING:
        subject.require_qubits(f'weights="{weights}"')
        if subject.basis is not None:
            raise InputError(
                f'`weights="{weights}"` means nothing with `basis=`, which has one letter'
            )
    if legs and (subject.basis is not None or not isinstance(subject.source, StabilizerCode)):
        raise InputError(
            "`open_legs` is for a whole stabilizer code or a network, with no `basis=`"
        )


def _sectors(count: Count) -> Iterator[tuple[int, Count]]:
    """Yield the X and the Z sector of a CSS count. In the dual space they change places."""
    sectors = count.space.sectors()
    assert sectors is not None
    for variable in range(2):
        bit = variable ^ count.sides[0]
        shift = None if count.shift is None else count.shift[variable::2]
        rows = np.ascontiguousarray(count.rows[:, bit::2])
        changes = {"space": sectors[bit], "weights": Weights.HAMMING, "shift": shift, "rows": rows}
        yield variable, replace(count, network=None, **changes)  # type: ignore[arg-type]


def _parts(count: Count) -> list[Count]:
    space = count.space
    groups = _grouped(space) if space.rank > SMALL_RANK else []
    if len(groups) < 2:
        return [count]
    return [_on_sites(count, sites) for sites in groups]


def _grouped(space: Space) -> list[Integers]:
    """Return the sites of each part. Parts too small for a count of their own are pooled."""
    ranks = np.bincount(space.basis.argmax(axis=1) // space.site_bits, minlength=space.n)
    groups: list[Integers] = []
    for sites in sorted(space.parts(), key=lambda sites: -ranks[sites].sum()):
        rank = ranks[sites].sum()
        if groups and (not rank or ranks[groups[-1]].sum() + rank <= SMALL_RANK // 2):
            sites = np.union1d(groups.pop(), sites)
        groups.append(sites)
    return groups


def _on_sites(count: Count, sites: Integers) -> Count:
    columns = count.space.columns(sites)
    rows: Bits = count.rows[:, columns]
    return replace(
        count,
        space=count.space.on_sites(sites),
        shift=None if count.shift is None else count.shift[columns],
        max_weight=count.max_weight if (count.max_weight or 0) < len(sites) else None,
        sites=sites,
        rows=rows[rows.any(axis=1)],
        network=None,
    )


def _one_lego(code: StabilizerCode) -> LegoNetwork:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

    return LegoNetwork.from_legos([(code, [f"q{i}" for i in range(code.n)])])


def _opened(network: LegoNetwork, legs: tuple[str, ...]) -> LegoNetwork:
    unlisted = [leg for leg in network.open_legs if leg not in legs]
    if unlisted:
        raise InputError(
            f"the network has the open legs {unlisted}, so it has a tensor of enumerators and no "
            "distance; list them in `open_legs` to get that tensor"
        )
    return network.with_open_legs(legs)
