"""The cost of the minimal layout of a group: the least that any network has on a given tree."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._cost.join import join_path
from cotengra_sst._cost.model import CostModel, Leaves, path_array, shared_edges
from cotengra_sst._cost.pool import MINIMAL, compacted, new_pool
from cotengra_sst._cost.support import Support, digest
from cotengra_sst._cost.wiring import Path
from cotengra_sst._gf2 import Bits
from cotengra_sst.codes._light_basis import light_basis

#: A random map to m + this many bits keeps m functions independent but for one chance in 2^20.
_SPARE_BITS = 20


class SharedGroup(NamedTuple):
    """A group of Paulis whose qubits are shared out among tensors."""

    #: In reduced echelon form. The qubits that no tensor holds come first: they are the output.
    group: Support
    #: How many qubits each tensor holds.
    counts: tuple[int, ...]
    starts: tuple[Path, ...] = ()


class MinimalModel(CostModel[SharedGroup]):
    @cached_property
    def leaves(self) -> Leaves:
        return minimal_leaves(*self._columns, self.content.counts)

    @cached_property
    def fingerprint(self) -> str:
        return digest(["minimal", self.content.counts, self.content.group.digest])

    def search_leaves(self, width: int, sliced: Collection[int] = ()) -> Leaves:
        words = -(-(width + _SPARE_BITS) // 64)
        if 64 * words >= max(side.shape[1] for side in self._columns):
            return self.leaves
        if words not in self._hashed:
            rng = np.random.default_rng(0)
            g, h = (
                _gf2.product(side, rng.integers(0, 2, (side.shape[1], 64 * words), np.uint8))
                if side.shape[1] > 64 * words
                else side
                for side in self._columns
            )
            self._hashed[words] = minimal_leaves(g, h, self.content.counts)
        return self._hashed[words]

    @property
    def starts(self) -> Sequence[Path]:
        return self.content.starts

    @cached_property
    def edges(self) -> list[tuple[int, ...]]:
        """The tensors under light operators. In a code of high rate, those are logical ones."""
        counts, group = self.content.counts, self.content.group
        holders = np.repeat(np.arange(-1, len(counts)), [group.legs - sum(counts), *counts])
        light = light_basis(self._columns[1].T)
        found = (tuple(np.unique(holders[row[0::2] | row[1::2] > 0]).tolist()) for row in light)
        both = dict.fromkeys([*shared_edges(found), *shared_edges(self.wiring.ends())])
        return sorted(both, key=len)[: len(light)]

    @cached_property
    def _columns(self) -> tuple[Bits, Bits]:
        return dual_columns(self.content.group.basis)

    @cached_property
    def _hashed(self) -> dict[int, Leaves]:
        return {}


def dual_columns(echelon: Bits) -> tuple[Bits, Bits]:
    """Return the columns of G and of H, as rows."""
    return np.ascontiguousarray(echelon.T), np.ascontiguousarray(_gf2.null_space(echelon).T)


def minimal_leaves(g: Bits, h: Bits, counts: Sequence[int]) -> Leaves:
    """Return the spaces of tensors that hold the last qubits of `dual_columns`, in runs."""
    width = max(g.shape[1], h.shape[1])
    sides = (_gf2.pack(np.pad(side, [(0, 0), (0, width - side.shape[1])])) for side in (g, h))
    rows = np.hstack(list(sides)).tolist()
    bounds = accumulate((2 * count for count in counts), initial=len(g) - 2 * sum(counts))
    records = [(end - start, rows[start:end]) for start, end in pairwise(bounds)]
    # A join with nothing reduces a tensor's own columns to those that the rest sees.
    alone = [(i, len(counts)) for i in range(len(counts))]
    pool, spaces, _ = join_path(*new_pool(MINIMAL, [*records, (0, [])]), path_array(alone))
    spaces = spaces[len(counts) + 1 :].copy()
    return compacted(pool, spaces, 0), spaces
