"""A sum over all errors with a syndrome, in which each logical qubit is one more site.

Such a site's letter is the class of the error, and weighs 1. The leaves are the physical sites,
then the logical ones, and then any legos.
"""

import random
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable
from dataclasses import replace

import numpy as np

from cotengra_sst import legos
from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, Space, by_site
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.derivatives import arena_rows_at_most
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.contraction.site_contraction import SiteScheme
from cotengra_sst._engine.cost.lego_model import LegoModel, interned
from cotengra_sst._engine.cost.paths import induced_path
from cotengra_sst._engine.cost.wiring import Path, Wiring
from cotengra_sst._engine.trees.sites import MOST_OVERHEAD, successive_slicings
from cotengra_sst._plugin.array.lego_scheme import LegoScheme
from cotengra_sst._plugin.array.operations import as_piece
from cotengra_sst._plugin.array.pieces import Lego
from cotengra_sst._plugin.array.state import Block, NetworkState
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._plugin.network.geometry import tree_of
from cotengra_sst._questions.decoding.leaves import NO_CHECK, checks_of_bits
from cotengra_sst._questions.decoding.reach import require_room_to_plan
from cotengra_sst._questions.decoding.sites import Sites
from cotengra_sst._questions.decoding.syndromes import SyndromeReader
from cotengra_sst._questions.planning import Workload, check_time, searched_tree, tree_over_sites
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: The time of the way up and the way down together, over that of the way up.
PASSES = 3


class Layout(ABC):
    scheme: Scheme
    site_bits: int
    #: The weight of each letter on each leaf after the physical sites.
    other_weights: Reals
    #: The leaves of the logical sites that are asked for.
    logical: Integers
    #: For each bit of each leaf, the bit of a `reduced` syndrome that flips it.
    check_of: Integers
    #: Log2 of how often the sum counts each error.
    repeats = 0

    @abstractmethod
    def reduced(self, syndromes: Bits) -> Bits: ...

    @abstractmethod
    def errors(self, syndromes: Bits, flips: Bits) -> Bits:
        """Return errors on the physical sites, that flip the observables of the logical ones."""

    def _at_pivots(self, reduced: Bits) -> Bits:
        return np.pad(reduced, [(0, 0), (0, 1)])[:, self.check_of.ravel()]


class LayoutOfChecks(Layout):
    """The minimal layout of any code or error model. Each observable becomes a check."""

    def __init__(
        self, sites: Sites, bits: int, subject: Subject, settings: Settings, workload: Workload
    ) -> None:
        """``bits`` is the number of observables in each logical site."""
        self.site_bits = sites.site_bits
        observables = len(sites.observables)
        count = observables // bits
        self.logical = sites.n + np.arange(count)
        self.other_weights = np.zeros((count, 1 << self.site_bits))
        self.other_weights[:, : 1 << bits] = 1
        self._physical_bits = sites.checks.shape[1]

        own = np.kron(gf2.identity(count), np.eye(bits, self.site_bits, dtype=np.uint8))
        unseen = np.zeros((len(sites.checks), own.shape[1]), np.uint8)
        checks = np.block([[sites.checks, unseen], [sites.observables, own]])
        extended = replace(sites, checks=checks)
        length = subject.syndrome_length
        rows = np.append(subject.syndrome_bits, length + np.arange(observables))
        self._reader = SyndromeReader.of(extended, rows, length + observables)
        self.check_of = checks_of_bits(extended.reduced_checks, self.site_bits)

        require_room_to_plan(checks.shape[1], checks.shape[1], settings)
        space = Space.spanned_by(gf2.null_space(extended.reduced_checks), self.site_bits)
        # A logical site starts out beside a site that flips it.
        beside = np.pad(sites.observables[::bits], [(0, 0), (0, 1)]).argmax(axis=1)
        places = np.append(sites.places[:: self.site_bits], np.append(sites.places, 0)[beside])
        budget = workload.budget(settings)
        tree = tree_over_sites(space, checks, places, subject, settings, budget, PASSES)
        self.scheme = _fitted(SiteScheme(Sum(space), (1,) * space.n, tree.path.tolist()), settings)

    def reduced(self, syndromes: Bits) -> Bits:
        padding = self._reader.length - syndromes.shape[1]
        return self._reader.reduced(np.pad(syndromes, [(0, 0), (0, padding)]))

    def errors(self, syndromes: Bits, flips: Bits) -> Bits:
        errors = self._at_pivots(self._reader.reduced(np.hstack([syndromes, flips])))
        if errors[:, self._physical_bits :].any():
            raise InputError(
                "no error has the likeliest value of each observable at once; for a correction, "
                'use `method="exact"`'
            )
        return errors[:, : self._physical_bits]


class _LegosWithSites(LegoScheme):
    tables_apart = True


class LayoutOfLegos(Layout):
    """A network with a leg for each logical qubit. Its operators are all undetected errors.

    No step works on more than a few legos, so planning takes time in proportion to their number.
    """

    site_bits = QUBIT

    def __init__(
        self, subject: Subject, qubits: list[int], settings: Settings, workload: Workload
    ) -> None:
        """``qubits`` are the logical ones that are asked for."""
        network, code = subject.network, subject.source
        assert network is not None
        assert isinstance(code, StabilizerCode)
        arrays, indices = arrays_and_wiring(network)
        state = NetworkState(list(map(as_piece, arrays)), indices)
        physical, logical = list(state.physical), list(state.logical)
        legs = [physical[i] for i in network._argsort(list(state.physical.values()))]
        legs += [logical[i] for i in network._argsort(list(state.logical.values()))]
        blocks = state.blocks
        self.logical = code.n + np.array(qubits, np.int64)
        self.other_weights = np.repeat([[1.0] * 4, [1, 0, 0, 0]], [code.k, len(blocks)], axis=0)
        self._partners = by_site(code._logicals[[2 * j + z for j in qubits for z in (1, 0)]])
        self.check_of = np.full((len(legs) + len(blocks), QUBIT), NO_CHECK)
        qubit, bit = _lone_errors(code)
        self.check_of[qubit, bit] = np.arange(len(qubit))

        # An X on a logical leg flips the observable of Z, which is the second bit of its class.
        wire, swap = (
            Lego((None, "site"), StabilizerCode(each)) for each in (legos.IDENTITY, legos.HADAMARD)
        )
        bare = {id(own): Lego((None,) * own.n, own) for own, _ in blocks}
        pieces = [*[wire] * code.n, *[swap] * code.k, *(bare[id(own)] for own, _ in blocks)]
        wiring = Wiring.of([*([leg] for leg in legs), *(block.legs for block in blocks)], ())
        leaf_of = {leg: leaf for leaf, leg in enumerate(legs)}
        holdings = [
            [len(legs) + number, *(leaf_of[leg] for leg in block.legs if leg in leaf_of)]
            for number, block in enumerate(blocks)
        ]
        if settings.optimize is None:
            path = _path_over(blocks, leaf_of.keys(), settings, workload)
        else:
            path = tuple(tree_of(network, settings.optimize).get_ssa_path())
        self.scheme = _fitted(
            _LegosWithSites(pieces, wiring, induced_path(path, holdings)), settings
        )
        self.repeats = self.scheme.cost.configurations - len(legs)

    def reduced(self, syndromes: Bits) -> Bits:
        return syndromes

    def errors(self, syndromes: Bits, flips: Bits) -> Bits:
        logicals = gf2.product(flips, self._partners)
        return np.asarray(self._at_pivots(syndromes)[:, : logicals.shape[1]] ^ logicals)


def _lone_errors(code: StabilizerCode) -> tuple[Integers, Integers]:
    """Return for each stabilizer a qubit and a bit that flip it alone, and no observable.

    A network's code is in echelon form, so each has one, opposite its pivot.
    """
    is_alone = np.add.reduce(code.matrix, axis=0, dtype=np.int32) == 1
    columns = np.flatnonzero(is_alone & ~code._logicals.any(axis=0))
    if not len(columns):
        return columns, columns
    half, qubit = np.divmod(columns[code.matrix.take(columns, axis=1).argmax(axis=1)], code.n)
    return qubit, 1 - half


def _path_over(
    blocks: list[Block], sites: Collection[Hashable], settings: Settings, workload: Workload
) -> Path:
    """Return a tree over the legos, whose sites are summed."""
    bonds = [[leg for leg in block.legs if leg not in sites] for block in blocks]
    names = [tuple("site" if leg in sites else None for leg in block.legs) for block in blocks]
    supports = interned(
        Lego(own, block.state).support for own, block in zip(names, blocks, strict=True)
    )
    model = LegoModel(Wiring.of(bonds, ()), lambda: supports)
    return list(searched_tree(model, settings, workload.budget(settings), PASSES).path.tolist())


def memory_of(scheme: Scheme) -> int:
    """Return a bound on the bytes of one thread, with a few copies of the leaves for one block."""
    return (arena_rows_at_most(scheme) + 32 * (len(scheme.path) + 1)) * ROW_BYTES


def _fitted(scheme: Scheme, settings: Settings) -> Scheme:
    """Slice a scheme until all its tensors fit the memory at once."""

    def seconds(scheme: Scheme) -> float:
        total = PASSES * resources.kernel_seconds(scheme.path, scheme.cost)
        check_time(total, PASSES * scheme.cost.multiplications, settings)
        return total

    slicings = successive_slicings(scheme, seconds(scheme), random.Random(settings.seed))
    most = MOST_OVERHEAD * scheme.cost.multiplications
    while memory_of(scheme) > settings.task_memory:
        sliced = next(slicings, None)
        if sliced is None or sliced.cost.multiplications > most:
            raise TooExpensiveError(
                f"the marginals need {byte_size(memory_of(scheme))} of memory, while `max_memory` "
                "is "
                f"{byte_size(settings.max_memory)}"
            )
        scheme = sliced
        seconds(scheme)
    return scheme
