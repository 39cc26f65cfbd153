"""The cost of contracting a network along a path."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from cotengra_sst._cost.join import join_path
from cotengra_sst._cost.pool import DIMENSION, new_pool
from cotengra_sst._cost.support import Support, restrict, wire_functions
from cotengra_sst._cost.wiring import Path, Wiring, wires
from cotengra_sst._gf2 import Words


@dataclass(frozen=True)
class PathCost:
    """The sizes and the work of a contraction. All three fields are base-2 logarithms."""

    #: The entries of each tensor in one slice: the leaves, then the result of each merge.
    dimensions: list[int]
    #: The multiplications of each merge in one slice.
    pairs: list[int]
    #: The slices that are not zero. The others are never visited.
    slices: int = 0

    @property
    def results(self) -> list[int]:
        """The dimensions of the tensors that the merges make, or of a lone tensor."""
        return self.dimensions[-max(1, len(self.pairs)) :]

    @property
    def multiplications(self) -> int:
        return sum(1 << pairs for pairs in self.pairs) << self.slices

    @property
    def writes(self) -> int:
        return sum(1 << dimension for dimension in self.results) << self.slices

    @property
    def max_size(self) -> int:
        return 1 << max(self.results)

    @property
    def configurations(self) -> int:
        """Log2 of the ways to pick an entry of each leaf so that all bonds agree."""
        merged = sum(self.dimensions[len(self.pairs) + 1 :])
        return sum(self.pairs) - merged + self.dimensions[-1] + self.slices


class CostModel:
    """All that the SST cost needs of a network: its wiring, and the support of each tensor.

    The supports are asked for on first use, since most contractions never need them.
    """

    def __init__(self, wiring: Wiring, get_supports: Callable[[], Sequence[Support]]) -> None:
        self.wiring = wiring
        self._get_supports = get_supports

    @cached_property
    def supports(self) -> tuple[Support, ...]:
        return tuple(self._get_supports())

    @cached_property
    def leaves(self) -> tuple[Words, Words]:
        """A pool that must not be written to, and the space of each tensor in it."""
        return _leaves(self.wiring, self.supports, frozenset())

    def cost(self, path: Path, sliced: Collection[int] = ()) -> PathCost:
        """Return the cost of a path. Slicing an output leg saves nothing, so it is not done."""
        whole = _path_cost(self.leaves, path)
        bonds = frozenset(sliced).difference(self.wiring.output)
        if not bonds:
            return whole
        one = _path_cost(_leaves(self.wiring, self.supports, bonds), path)
        return PathCost(one.dimensions, one.pairs, whole.configurations - one.configurations)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CostModel):
            return NotImplemented
        return (self.wiring, self.supports) == (other.wiring, other.supports)

    def __hash__(self) -> int:
        return hash((self.wiring, self.supports))

    def __reduce__(self) -> tuple[Any, ...]:
        # cotengra keys its cached trees by this pickle, so equal models must give equal bytes.
        distinct = {support: support for support in self.supports}
        return _restore, (self.wiring, tuple(distinct[support] for support in self.supports))


@lru_cache(8)
def _restore(wiring: Wiring, supports: tuple[Support, ...]) -> CostModel:
    return CostModel(wiring, lambda: supports)


@lru_cache(8)
def _leaves(
    wiring: Wiring, supports: tuple[Support, ...], sliced: frozenset[int]
) -> tuple[Words, Words]:
    pieces = (restrict(*piece, sliced) for piece in zip(supports, wiring.inputs, strict=True))
    return new_pool(
        (support.dimension, zip(wires(legs), wire_functions(support), strict=True))
        for support, legs in pieces
    )


def _path_cost(leaves: tuple[Words, Words], path: Path) -> PathCost:
    pool, spaces, pairs = join_path(*leaves, np.array(path, np.int64).reshape(-1, 2))
    return PathCost(pool[spaces + DIMENSION].tolist(), pairs.tolist())
