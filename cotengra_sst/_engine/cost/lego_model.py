"""The SST cost of a network of legos."""

from collections import Counter
from collections.abc import Collection, Iterable
from functools import cached_property, lru_cache

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.stored import digest
from cotengra_sst._engine.cost.lego_join import join_legos
from cotengra_sst._engine.cost.model import CostModel, Leaves, PathCost
from cotengra_sst._engine.cost.pool import LEGOS, Record, new_pool
from cotengra_sst._engine.cost.support import Support, restrict, wire_functions
from cotengra_sst._engine.cost.wiring import Path, Term, Wiring, wires

#: How many of the bonds on the largest tensors are tried for each slice.
_TRIED_BONDS = 12


class LegoModel(CostModel[tuple[Support, ...]]):
    @cached_property
    def leaves(self) -> Leaves:
        return _leaves(self.wiring, self.content, frozenset())

    @cached_property
    def fingerprint(self) -> str:
        return digest(["legos", self.wiring.inputs, [support.digest for support in self.content]])

    def search_leaves(self, width: int, sliced: Collection[int] = ()) -> Leaves:
        return self._slice_leaves(sliced)

    def cost(self, path: Path | Integers, sliced: Collection[int] = ()) -> PathCost:
        whole = super().cost(path)
        if not sliced:
            return whole
        one = PathCost.of(self._slice_leaves(sliced), path)
        return PathCost(one.dimensions, one.pairs, whole.configurations - one.configurations)

    def bond_to_slice(self, path: Path, sliced: Collection[int]) -> int | None:
        """Return the bond that cuts the largest tensors down most for the work that it adds."""
        bonds = (leg for leg, ends in enumerate(self.wiring.ends()) if len({*ends} - {-1}) == 2)
        free = set(bonds).difference(sliced)
        legs = [free.intersection(term) for term in self.wiring.inputs]
        for i, j in path:
            legs.append(legs[i] ^ legs[j])
        weights: Counter[int] = Counter()
        for tensor, dimension in zip(legs, self.cost(path, sliced).dimensions, strict=True):
            weights.update(dict.fromkeys(tensor, 1 << 2 * dimension))

        def merit(bond: int) -> int:
            cost = self.cost(path, [*sliced, bond])
            return sum(1 << 2 * dimension for dimension in cost.dimensions) * cost.multiplications

        return min((bond for bond, _ in weights.most_common(_TRIED_BONDS)), key=merit, default=None)

    def _slice_leaves(self, sliced: Collection[int]) -> Leaves:
        # Slicing an output leg saves nothing, so it is not done.
        bonds = frozenset(sliced).difference(self.wiring.output)
        return _leaves(self.wiring, self.content, bonds) if bonds else self.leaves


def interned(supports: Iterable[Support]) -> tuple[Support, ...]:
    """Return the content of a model. Equal ones pickle alike, which is cotengra's cache key."""
    distinct: dict[Support, Support] = {}
    return tuple(distinct.setdefault(support, support) for support in supports)


@lru_cache(8)
def _leaves(wiring: Wiring, supports: tuple[Support, ...], sliced: frozenset[int]) -> Leaves:
    pieces = zip(supports, wiring.inputs, strict=True)
    return new_pool(LEGOS, join_legos, (_record(*restrict(*piece, sliced)) for piece in pieces))


def _record(support: Support, legs: Term) -> Record:
    functions = zip(wires(legs), wire_functions(support), strict=True)
    return support.dimension, sorted([wire, *function] for wire, function in functions)
