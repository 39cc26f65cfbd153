"""A scheme is a contraction tree with its slices, its symmetries and its lanes.

Its cost is known at once. The steps that the kernel runs are worked out only when asked for.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.contraction.fusion import Arena, most_rows, plan_arena
from cotengra_sst._engine.contraction.lanes import Lanes
from cotengra_sst._engine.contraction.leaf_tables import LeafTables
from cotengra_sst._engine.contraction.orbits import NO_SYMMETRY, Orbits
from cotengra_sst._engine.contraction.program import Program, assemble
from cotengra_sst._engine.contraction.stages import Stage, stages_of
from cotengra_sst._engine.contraction.steps import Leaf, Merge
from cotengra_sst._engine.cost.model import PathCost
from cotengra_sst._engine.cost.wiring import Path


class SchemeSteps(NamedTuple):
    #: The tensors of the last stage.
    tensors: list[Leaf | Merge]
    slice_shifts: Integers
    #: How many of the highest bits of a slice's number pick a part of the result. Slices that
    #: differ only in the lower bits add up.
    outer: int
    #: The basis of the result on the output legs, and each vector's position in that basis.
    basis: Bits
    positions: Bits
    #: The tensors of each stage before the last.
    earlier: Sequence[list[Leaf | Merge]] = ()


class Scheme(ABC):
    path: Path
    cost: PathCost
    orbits: Orbits = NO_SYMMETRY
    #: Whether each leaf has a table of its own, for values that differ from site to site.
    tables_apart = False

    @property
    @abstractmethod
    def result(self) -> Sum:
        """The sum that it computes."""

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
    def first_copies(self) -> Mapping[int, int]:
        """For each subtree that the tree holds several times, the copy that is contracted."""
        return {}

    @property
    def unsliced_cost(self) -> PathCost:
        """The cost with no slices, which is that of the `first_copies`."""
        return self.cost

    @cached_property
    def stages(self) -> list[Stage]:
        return stages_of(self.path, self.first_copies, self.unsliced_cost, self.cost)

    @property
    def counted_slices(self) -> int:
        """How often the last stage runs."""
        return self.orbits.number << self.orbit_cost.slices

    @property
    def multiplications(self) -> int:
        """The multiplications that really run, once repeated subtrees and slices are left out."""
        *earlier, last = (stage.cost.multiplications for stage in self.stages)
        return sum(earlier) + last * self.counted_slices

    @cached_property
    def lanes(self) -> Lanes:
        return Lanes.of(self.result)

    @cached_property
    def steps(self) -> SchemeSteps:
        return self._work_out_steps()

    def arena_rows(self, exact: bool) -> int:
        """Unless it is to be ``exact``, which takes working out the steps, it is an upper bound."""
        rows = [arena.placement.rows for _, arena in self._arenas] if exact else self._most_rows
        return max(stage.first_row + own for stage, own in zip(self.stages, rows, strict=True))

    @cached_property
    def _most_rows(self) -> list[int]:
        return [most_rows(stage.path, stage.cost.dimensions) for stage in self.stages]

    def program(self) -> Program:
        *earlier, last = (
            assemble(tensors, arena, self.steps.slice_shifts, stage.first_row)
            for stage, (tensors, arena) in zip(self.stages, self._arenas, strict=True)
        )
        return last.after(earlier)

    @cached_property
    def _arenas(self) -> list[tuple[list[Leaf | Merge], Arena]]:
        return [(each, plan_arena(each)) for each in (*self.steps.earlier, self.steps.tensors)]

    @abstractmethod
    def _work_out_steps(self) -> SchemeSteps: ...

    @property
    @abstractmethod
    def slicing(self) -> list[Any]:
        """What is sliced, as JSON."""

    @abstractmethod
    def with_slicing(self, slicing: list[Any]) -> Self: ...

    def with_reuse(self) -> Self:
        """Return the scheme that makes each tensor once, if its layout shows which are equal."""
        return self

    @abstractmethod
    def sliced_further(self) -> Self | None:
        """Return the scheme with its largest tensors cut down, or None if they cannot be."""

    @abstractmethod
    def signed(self) -> Self:
        """Return the contraction that signs its words by the coset, in place of shifting them."""
