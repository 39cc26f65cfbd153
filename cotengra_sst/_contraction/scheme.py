"""A way to contract a network: its cost is known at once, its steps only when asked for."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from cotengra_sst._contraction.fusion import Arena, most_rows, plan_arena
from cotengra_sst._contraction.lanes import Lanes
from cotengra_sst._contraction.leaf_tables import LeafTables
from cotengra_sst._contraction.orbits import NO_SYMMETRY, Orbits
from cotengra_sst._contraction.schedule import Schedule, assemble
from cotengra_sst._contraction.steps import Leaf, Merge
from cotengra_sst._cost.model import PathCost
from cotengra_sst._cost.wiring import Path
from cotengra_sst._enumerators.sums import Sum
from cotengra_sst._gf2 import Bits, Words


class Steps(NamedTuple):
    tensors: list[Leaf | Merge]
    slice_shifts: Words
    #: How many of the highest bits of a slice's number pick a part of the result. Slices that
    #: differ only in the lower bits add up.
    outer: int
    #: The basis of the result on the output legs, and each vector's position among those parts.
    basis: Bits
    positions: Bits


class Scheme(ABC):
    path: Path
    cost: PathCost
    orbits: Orbits = NO_SYMMETRY

    @property
    @abstractmethod
    def result(self) -> Sum:
        """What it computes."""

    @property
    @abstractmethod
    def tables(self) -> LeafTables: ...

    @property
    def repeats(self) -> int:
        """Log2 of how often the raw sum counts each operator of the result."""
        return 0

    @property
    def orbit_cost(self) -> PathCost:
        """The cost of the slices that stand for one orbit."""
        return replace(self.cost, slices=self.cost.slices - self.orbits.bits)

    @property
    def stages(self) -> list[tuple[Path, PathCost]]:
        """The trees that run for one orbit, one after the other."""
        return [(self.path, self.orbit_cost)]

    @property
    def multiplications(self) -> int:
        """Those that really run."""
        return sum(cost.multiplications for _, cost in self.stages) * self.orbits.number

    @cached_property
    def lanes(self) -> Lanes:
        return Lanes.of(self.result)

    @cached_property
    def steps(self) -> Steps:
        return self._work_out_steps()

    @cached_property
    def arena(self) -> Arena:
        return plan_arena(self.steps.tensors)

    def arena_rows(self, exact: bool) -> int:
        """Unless it is to be ``exact``, which takes working out the steps, it is an upper bound."""
        return self.arena.placement.rows if exact else most_rows(self.path, self.cost.dimensions)

    def schedule(self) -> Schedule:
        return assemble(self.steps.tensors, self.arena, self.steps.slice_shifts)

    @abstractmethod
    def _work_out_steps(self) -> Steps: ...

    @property
    @abstractmethod
    def slicing(self) -> list[Any]:
        """What is sliced, as JSON."""

    @abstractmethod
    def with_slicing(self, slicing: list[Any]) -> Self: ...

    @abstractmethod
    def sliced_further(self) -> Self | None:
        """Return the scheme with its largest tensors cut down, or None if they cannot be."""

    @abstractmethod
    def twisted(self) -> Self:
        """Return the same contraction with its coset as its twist, if that is not so already."""
