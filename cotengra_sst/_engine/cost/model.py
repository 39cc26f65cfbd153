"""The cost of contracting a network along a path."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Generic, Self, TypeAlias, TypeVar

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.cost.join import join_path
from cotengra_sst._engine.cost.pool import DIMENSION
from cotengra_sst._engine.cost.wiring import Path, Wiring

#: A pool that must not be written to, and the space of each tensor in it.
Leaves: TypeAlias = tuple[Integers, Integers]
_Content = TypeVar("_Content", bound=Hashable, covariant=True)


@dataclass(frozen=True)
class PathCost:
    """The sizes and the work of a contraction. All three fields are base-2 logarithms."""

    #: The entries of each tensor in one slice: the leaves, then the result of each merge.
    dimensions: list[int]
    #: The multiplications of each merge in one slice.
    pairs: list[int]
    #: The slices that are not zero. The others are never visited.
    slices: int = 0

    @classmethod
    def of(cls, leaves: Leaves, path: Path | Integers) -> Self:
        pool, spaces, pairs = join_path(*leaves, path_array(path))
        return cls(pool[spaces + DIMENSION].tolist(), pairs.tolist())

    @property
    def results(self) -> list[int]:
        """The dimensions of the tensors that the merges make, or of a lone tensor."""
        return self.dimensions[-max(1, len(self.pairs)) :]

    @cached_property
    def multiplications(self) -> int:
        return sum(1 << pairs for pairs in self.pairs) << self.slices

    @cached_property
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


def path_array(path: Path | Integers) -> Integers:
    return np.array(path, np.int64).reshape(-1, 2)


def shared_edges(ends: Iterable[Iterable[int]]) -> list[tuple[int, ...]]:
    """Return the sets of two or more tensors, leaving out the output (-1)."""
    members = (tuple(sorted({*tensors} - {-1})) for tensors in ends)
    return [tensors for tensors in members if len(tensors) > 1]


class CostModel(ABC, Generic[_Content]):
    """All that the cost needs of a network: its wiring, and what its tensors hold.

    The content is asked for on first use, since most contractions never need it.
    """

    def __init__(self, wiring: Wiring, get_content: Callable[[], _Content]) -> None:
        self.wiring = wiring
        self._get_content = get_content

    @cached_property
    def content(self) -> _Content:
        return self._get_content()

    @property
    @abstractmethod
    def leaves(self) -> Leaves:
        """The exact spaces of the tensors."""

    @abstractmethod
    def search_leaves(self, width: int, sliced: Collection[int] = ()) -> Leaves:
        """Return spaces that join quickly, and are right while two dimensions sum to ``width``."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A name that models share only if every path costs the same. It must never change."""

    @property
    def size(self) -> int:
        return len(self.wiring.inputs)

    @cached_property
    def starts(self) -> Sequence[Path]:
        """Paths that are worth a try before any search."""
        return ()

    def cost(self, path: Path | Integers, sliced: Collection[int] = ()) -> PathCost:
        return PathCost.of(self.leaves, path)

    @cached_property
    def edges(self) -> list[tuple[int, ...]]:
        """For each leg between tensors, the tensors that it joins."""
        return shared_edges(self.wiring.ends())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CostModel):
            return NotImplemented
        return (self.wiring, self.content) == (other.wiring, other.content)

    def __hash__(self) -> int:
        return hash((self.wiring, self.content))

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (type(self), self.wiring, self.content)


@lru_cache(8)
def _restore(
    kind: type[CostModel[Hashable]], wiring: Wiring, content: Hashable
) -> CostModel[Hashable]:
    # A worker gets the model with every trial, and keeps what it has worked out from it.
    return kind(wiring, lambda: content)
