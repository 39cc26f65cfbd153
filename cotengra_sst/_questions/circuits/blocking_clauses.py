"""What a failure teaches: the orders under which each of its faults flips what it does now."""

from itertools import pairwise, product

import numpy as np

from cotengra_sst._questions.circuits.gates import GateSchedule
from cotengra_sst._questions.circuits.orders import BlockingClause
from cotengra_sst._questions.circuits.prover import Failure, SymmetricMemory
from cotengra_sst._questions.circuits.sector import MemorySector


class Generalizer:
    """Draws the blocking clauses of one schedule's failures."""

    def __init__(self, memory: SymmetricMemory, schedule: GateSchedule) -> None:
        self._memory = memory
        self._gates = memory.gates
        self._before = memory.orders.before
        self._layer = schedule.tolist()

    def blocking_clause(self, failure: Failure) -> BlockingClause:
        sector = self._memory.sectors[failure.sector]
        orders: set[int] = set()
        if failure.rounds is not None:
            for place in failure.places:
                orders.update(self._orders_of_data_errors(sector, place))
        hooks = {self._hook(sector, place) for place in failure.places if sector.is_hook[place]}
        return BlockingClause(len(failure.places), tuple(sorted(orders)), tuple(sorted(hooks)))

    def short_blocking_clause(
        self, failure: Failure, target: int, rng: np.random.Generator
    ) -> BlockingClause:
        """Replace hooks with single data errors, while the failure stays lighter than the target.

        In the hook model a data error needs no order, so the blocking clause holds for more
        schedules.
        """
        sector = self._memory.sectors[failure.sector]
        weight = len(failure.places)
        hooks = [place for place in failure.places if sector.is_hook[place]]
        kept = []
        for number in rng.permutation(len(hooks)).tolist():
            groups = self._groups(sector, hooks[number])
            extra = min(len(groups[0]), len(groups[-1])) + len(groups) - 3
            if weight > 1 and weight + extra < target:
                weight += extra
            else:
                kept.append(hooks[number])
        return self.blocking_clause(failure._replace(places=tuple(kept)))._replace(weight=weight)

    def _groups(self, sector: MemorySector, place: int) -> list[list[int]]:
        """Return the gates of a hook's check: before it and after, and between them any hit."""
        gate = int(sector.places.gate[place])
        own = self._gates.of_check[self._gates.check[gate]]
        earlier = [other for other in own if self._layer[other] < self._layer[gate]]
        later = [other for other in own if self._layer[other] > self._layer[gate]]
        if sector.places.data_error[place] < 0:
            return [[*earlier, gate], later]
        return [earlier, [gate], later]

    def _hook(self, sector: MemorySector, place: int) -> tuple[int, ...]:
        """The hook in the reversed order differs by the whole check, which flips nothing."""
        groups = self._groups(sector, place)
        pairs = (pair for sides in pairwise(groups) for pair in product(*sides))
        orders = sorted({self._before(*pair) for pair in pairs})
        return tuple(max(orders, [-order for order in reversed(orders)]))

    def _orders_of_data_errors(self, sector: MemorySector, place: int) -> list[int]:
        gate = int(sector.places.gate[place])
        data_error = int(sector.places.data_error[place])
        if gate < 0 or (data_error < 0 and not sector.is_hook[place]):
            return []
        if not sector.is_hook[place] and not sector.places.ancilla[place]:
            return self._split_of_seeing_gates(sector, gate, data_error)

        orders = [] if data_error < 0 else self._place_among_seeing_gates(sector, gate, data_error)
        if sector.is_hook[place]:
            groups = self._groups(sector, place)
            for hit in min(groups, key=len) if data_error < 0 else groups[-1]:
                orders += self._place_among_seeing_gates(sector, hit, sector.own_letters[hit])
            if data_error >= 0:
                orders += [self._before(gate, other) for other in groups[-1]]
        return orders

    def _split_of_seeing_gates(self, sector: MemorySector, gate: int, data_error: int) -> list[int]:
        """Return the orders that keep a data error's syndrome as it is.

        A check that meets the qubit after the error sees it in this round, and any other in the
        next. So the qubit's earlier gates must all stay before its later ones.
        """
        seeing_gates = self._seeing_gates(sector, gate, data_error)
        earlier = [other for other in seeing_gates if self._layer[other] <= self._layer[gate]]
        later = [other for other in seeing_gates if other not in earlier]
        return [self._before(*pair) for pair in product(earlier, later)]

    def _place_among_seeing_gates(
        self, sector: MemorySector, gate: int, data_error: int
    ) -> list[int]:
        others = (other for other in self._seeing_gates(sector, gate, data_error) if other != gate)
        pairs = (sorted((gate, other), key=self._layer.__getitem__) for other in others)
        return [self._before(*pair) for pair in pairs]

    def _seeing_gates(self, sector: MemorySector, gate: int, data_error: int) -> list[int]:
        at_qubit = self._gates.of_qubit[self._gates.qubit[gate]]
        return [other for other in at_qubit if sector.sees[other, data_error]]
