"""Which of two gates comes first, where they meet at an ancilla or a qubit.

The distance depends on such *orders* alone. Each has a number, whose negative is its opposite.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._questions.circuits.gates import Gates


class BlockingClause(NamedTuple):
    """A schedule in which all of this holds has a failure of this weight."""

    weight: int
    orders: tuple[int, ...]
    #: Each is some orders that all hold, or whose opposites all do.
    hooks: tuple[tuple[int, ...], ...] = ()


class Orders:
    """The orders under one symmetry. Pairs of gates in the same two orbits share an order."""

    def __init__(self, gates: Gates, orbits: Integers) -> None:
        self.gates = gates
        labels, self.orbit_of_gate = np.unique(orbits, return_inverse=True)
        self.orbits = len(labels)
        first, second = self.orbit_of_gate[
            np.hstack([gates.pairs_at_a_check, gates.pairs_at_a_qubit])
        ]
        distinct = np.unique((first * self.orbits + second)[first < second])
        #: Order i + 1 says that the first orbit of row i comes before the second.
        self.pairs = np.column_stack(np.divmod(distinct, self.orbits))
        self.count = len(self.pairs)
        self._orbit_list = self.orbit_of_gate.tolist()
        self._numbers: dict[tuple[int, int], int] = {}
        for number, (one, other) in enumerate(self.pairs.tolist(), start=1):
            self._numbers[one, other] = number
            self._numbers[other, one] = -number

        by_checks = defaultdict(list)
        for one, other in zip(*(each.tolist() for each in gates.clashes), strict=True):
            by_checks[gates.check[one], gates.check[other]].append(self.before(one, other))
        #: For each two checks, the orders of their clashes. An even number of them must hold.
        self.parities = sorted({tuple(sorted(each)) for each in by_checks.values()})

    def before(self, first: int, second: int) -> int:
        return self._numbers[self._orbit_list[first], self._orbit_list[second]]
