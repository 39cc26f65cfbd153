"""The cost of the minimal layout of a group: the least that any network has on a given tree."""

from bisect import bisect
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.low_weight_basis import low_weight_basis
from cotengra_sst._algebra.gf2.space import BIT, QUBIT, Space, letters
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.stored import digest
from cotengra_sst._engine.cost.join import join_path
from cotengra_sst._engine.cost.minimal_join import join_qubits
from cotengra_sst._engine.cost.model import CostModel, Leaves, path_array, shared_edges
from cotengra_sst._engine.cost.pool import HEADER, MINIMAL, SIZE, WORDS, compacted, new_pool
from cotengra_sst._engine.cost.wiring import Path

#: A random map to m + this many bits keeps m functions independent but for one probability in 2^20.
_SPARE_BITS = 20
_MOST_INEXACT_WORDS = 3
_MOST_EDGES_A_TENSOR = 24
#: On more sites than this (by their bits), no low-weight words are searched for if the given rows
#: reach all sites.
_MOST_SITES_TO_LIGHTEN = {BIT: 150, QUBIT: 2000}


class GroupOnTensors(NamedTuple):
    """A space whose sites are shared out among tensors."""

    group: Space
    #: How many sites each tensor holds.
    counts: tuple[int, ...]
    starts: tuple[Path, ...] = ()
    #: If not, a cost of more than 2^100 may come out too low, though never below that.
    exact: bool = True


class MinimalModel(CostModel[GroupOnTensors]):
    @property
    def leaves(self) -> Leaves:
        return self.search_leaves(self.content.group.basis.shape[1])

    @cached_property
    def fingerprint(self) -> str:
        return digest(["minimal", self.content.counts, self.content.group.digest])

    def search_leaves(self, width: int, sliced: Collection[int] = ()) -> Leaves:
        words = -(-min(width + _SPARE_BITS, max(side.shape[1] for side in self._columns)) // 64)
        words = words if self.content.exact else min(words, _MOST_INEXACT_WORDS)
        if words not in self._hashed:
            rng = np.random.default_rng(0)
            g, h = (
                gf2.product(side, rng.integers(0, 2, (side.shape[1], 64 * words), np.uint8))
                if side.shape[1] > 64 * words
                else side
                for side in self._columns
            )
            self._hashed[words] = minimal_leaves(
                g, h, self.content.counts, self.content.group.site_bits
            )
        return self._hashed[words]

    @cached_property
    def starts(self) -> Sequence[Path]:
        """The given starting trees and, for a code of few generators, one more.

        That one sorts the qubits by the generators that act on them. It is the recursive structure
        of Hamming and Reed-Muller codes, which annealing is slow to find.
        """
        group = self.content.group
        if 6 * group.rank > group.basis.shape[1] or (group.site_bits == BIT and group.rank > 16):
            return self.content.starts
        supports = self._light_supports(group.basis)
        return (*self.content.starts, _sorting_tree(self.size, supports))

    @cached_property
    def edges(self) -> list[tuple[int, ...]]:
        """The sets of tensors under low-weight operators, which at a high rate are logical ones."""
        given = shared_edges(self.wiring.ends())
        group = self.content.group
        reaches_all = 10 * len(set().union(*given)) > 9 * self.size
        if (
            given
            and group.n
            > _MOST_SITES_TO_LIGHTEN[min(group.site_bits, QUBIT) if reaches_all else QUBIT]
        ):
            return given
        light = self._light_supports(self._columns[1].T)
        both = dict.fromkeys([*shared_edges(light), *given])
        edges = sorted(both, key=len)[: len(light)]
        # Where nothing is light there is no geometry, and a few edges say as much as all.
        return edges[: bisect(list(accumulate(map(len, edges))), _MOST_EDGES_A_TENSOR * self.size)]

    def _light_supports(self, rows: Bits) -> list[set[int]]:
        counts = self.content.counts
        site_bits = self.content.group.site_bits
        holders = np.repeat(
            np.arange(-1, self.size), [rows.shape[1] // site_bits - sum(counts), *counts]
        )
        return [
            set(holders[row > 0].tolist())
            for row in letters(low_weight_basis(rows, site_bits), site_bits)
        ]

    @cached_property
    def _columns(self) -> tuple[Bits, Bits]:
        return dual_columns(self.content.group.basis)

    @cached_property
    def _hashed(self) -> dict[int, Leaves]:
        return {}


def _sorting_tree(size: int, supports: Sequence[set[int]]) -> Path:
    """Return the path whose root parts the tensors by the first set, and so on down."""
    keys = [tuple(tensor in support for support in supports) for tensor in range(size)]
    groups = {(*key, tensor): tensor for tensor, key in enumerate(keys)}
    path: list[tuple[int, int]] = []
    for depth in range(len(supports), -1, -1):
        parents: dict[tuple[int, ...], int] = {}
        for key, tensor in groups.items():
            if key[:depth] in parents:
                path.append((parents[key[:depth]], tensor))
                tensor = size + len(path) - 1
            parents[key[:depth]] = tensor
        groups = parents
    return tuple(path)


def visible_functions(pool: Integers, space: int, rank: int) -> Bits:
    """Return the functions for G in an exact record, as rows of ``rank`` bits."""
    rows = pool[space + HEADER : space + pool[space + SIZE]].reshape(-1, pool[space + WORDS])
    return gf2.unpack(rows, rank)


def packed_functions(pool: Integers, space: int) -> list[int]:
    """Return `visible_functions` as integers, with bit i for row i of G."""
    words = int(pool[space + WORDS])
    rows = range(space + HEADER, space + pool[space + SIZE], words)
    return [int.from_bytes(pool[row : row + words // 2].tobytes(), "little") for row in rows]


def dual_columns(echelon: Bits) -> tuple[Bits, Bits]:
    """Return the columns of G and of H, as rows."""
    return np.ascontiguousarray(echelon.T), np.ascontiguousarray(gf2.null_space(echelon).T)


def minimal_leaves(g: Bits, h: Bits, counts: Sequence[int], site_bits: int) -> Leaves:
    """Return the spaces of tensors that hold the last sites of `dual_columns`, in runs."""
    length = max(g.shape[1], h.shape[1])
    sides = (gf2.pack(np.pad(side, [(0, 0), (0, length - side.shape[1])])) for side in (g, h))
    rows = np.hstack(list(sides)).tolist()
    bounds = accumulate(
        (site_bits * count for count in counts), initial=len(g) - site_bits * sum(counts)
    )
    records = [(end - start, rows[start:end]) for start, end in pairwise(bounds)]
    # A join with nothing reduces a tensor's own columns to the ones that the rest sees.
    alone = [(i, len(counts)) for i in range(len(counts))]
    pool, spaces, _ = join_path(
        *new_pool(MINIMAL, join_qubits, [*records, (0, [])]), path_array(alone)
    )
    spaces = spaces[len(counts) + 1 :].copy()
    return compacted(pool, spaces, 0), spaces
