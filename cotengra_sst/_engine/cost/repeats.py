"""The tensors that a tree over legos makes more than once."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from cotengra_sst._engine.cost.wiring import Path, Term


class RepeatedSubtrees(NamedTuple):
    #: For each merged tensor that is needed several times, the first one that is equal to it.
    first_copies: dict[int, int]
    #: The legs of every tensor, in an order in which the legs of equal tensors correspond.
    legs: Sequence[Term]

    @classmethod
    def of(
        cls, kinds: Sequence[Hashable], inputs: Sequence[Term], path: Path
    ) -> "RepeatedSubtrees":
        """Legos of one kind are equal, and so are merges of equal tensors by the same axes."""
        known: dict[Hashable, int] = {}
        firsts = [known.setdefault(kind, leaf) for leaf, kind in enumerate(kinds)]
        legs = list(inputs)
        uses = Counter[int]()
        known = {}
        for pair in path:
            key, left, right = min(
                ((firsts[i], firsts[j], _bonds(legs[i], legs[j])), i, j)
                for i, j in (pair, pair[::-1])
            )
            if key not in known:
                uses.update(key[:2])
            firsts.append(known.setdefault(key, len(firsts)))
            outer = set(legs[left]).symmetric_difference(legs[right])
            legs.append(tuple(leg for leg in legs[left] + legs[right] if leg in outer))
        merged = range(len(inputs), len(firsts))
        return cls({tensor: firsts[tensor] for tensor in merged if uses[firsts[tensor]] > 1}, legs)


NO_REPEATS = RepeatedSubtrees({}, ())


def _bonds(left: Term, right: Term) -> tuple[tuple[int, int], ...]:
    axes = {leg: axis for axis, leg in enumerate(right)}
    return tuple((axis, axes[leg]) for axis, leg in enumerate(left) if leg in axes)
