"""For one basis of a circuit, ever larger models whose distances bound its own from below.

A relaxation is searched until it shows a failure. Its lightest failures are then lifted to the
whole model, which settles two more weights, and the next relaxation takes over.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.distance.proof import NO_WEIGHT
from cotengra_sst._questions.distance.reductions.bases import Basis
from cotengra_sst._questions.distance.reductions.rounds import Rounds, rounds_of
from cotengra_sst._questions.subject import FaultSubject
from cotengra_sst.codes._faults import Faults

ONE_BASIS, SUMMED = "the detectors of one basis", "summed over the rounds"
_GRAPH_DEGREE = 2


@dataclass(eq=False)
class Relaxation:
    faults: Faults
    problem: DistanceProblem
    #: How it was made of the whole model, in words for the user.
    reductions: tuple[str, ...] = ()
    #: The model that it was made of, and what each fault of that became here, or -1.
    parent: "Relaxation | None" = None
    image: Integers | None = None

    def reduced(self, reduction: str, faults: Faults, image: Integers) -> "Relaxation":
        problem = DistanceProblem(FaultSubject.of_faults(faults))
        return Relaxation(faults, problem, (*self.reductions, reduction), self, image)

    @property
    def is_settled(self) -> bool:
        """Whether it is known to have a failure as light as its lower bound."""
        return self.problem.is_tight or self.lower >= self.problem.upper

    @property
    def lower(self) -> int:
        return self.problem.lightest_possible

    def bounds(self) -> list[object]:
        """Return what a checkpoint keeps of it."""
        problem = self.problem
        return [self.reductions, problem.lower, problem.is_tight or problem.lower >= problem.upper]

    @cached_property
    def origins(self) -> Integers:
        """For each fault, its preimage in the parent that has the fewest detectors."""
        assert self.parent is not None
        assert self.image is not None
        order = np.argsort(-self.parent.faults.sizes)
        origins = np.full(self.faults.n + 1, -1)
        origins[self.image[order]] = order
        return origins[:-1]


class Hierarchy:
    def __init__(self, whole: Relaxation, basis: Basis) -> None:
        self.basis = basis
        #: The model with the detectors and the observables of the basis alone.
        self.own = whole
        flipped_observables = np.unique(whole.faults.observables.indices)
        if basis.numbers.min(initial=0) < 0 or len(basis.observables) < len(flipped_observables):
            reduced = whole.faults.summed(basis.numbers, basis.observables)
            self.own = whole.reduced(ONE_BASIS, *reduced)
        #: No failure that flips one of its observables is lighter.
        self.lower = 1
        if self.own is not whole and not self.own.faults.can_fail():
            self.lower = NO_WEIGHT
        #: The method and the reductions that proved that.
        self.proved_by: tuple[str | None, tuple[str, ...]] = None, ()
        self._whole = whole
        self._summed: Relaxation | None = None

    @cached_property
    def rounds(self) -> Rounds | None:
        return rounds_of(self.own.faults)

    def relaxations(self, is_counted: bool = False) -> Iterator[Relaxation]:
        """Yield the relaxations from the smallest, making each only once it is reached."""
        # A graph's distance is quick to find at any size.
        is_graph = self.own.faults.sizes.max(initial=0) <= _GRAPH_DEGREE and not is_counted
        if not is_graph and (rounds := self.rounds) is not None:
            if self._summed is None:
                checks = np.where(rounds.places < 0, -1, rounds.places % rounds.period)
                observables = np.arange(self.own.faults.observables.shape[0])
                self._summed = self.own.reduced(
                    SUMMED, *self.own.faults.summed(checks, observables)
                )
            yield self._summed
        if self.own is not self._whole:
            yield self.own
        yield self._whole

    def made_so_far(self) -> list[Relaxation]:
        return list(dict.fromkeys(filter(None, [self._summed, self.own, self._whole])))

    def relaxation_made_by(self, reductions: list[str]) -> Relaxation:
        return next(
            relaxation
            for relaxation in self.relaxations(True)
            if list(relaxation.reductions) == reductions
        )

    def raise_to(self, lower: int, method: str, reductions: tuple[str, ...]) -> None:
        if lower > self.lower:
            self.lower = lower
            self.proved_by = (method, reductions)
