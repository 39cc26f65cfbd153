"""What a failure teaches: the orders under which each of its faults flips what it does now."""

from itertools import pairwise, product

import numpy as np

from cotengra_sst._questions.circuits.gates import Timing
from cotengra_sst._questions.circuits.orders import Lesson
from cotengra_sst._questions.circuits.prover import Failure, Memory
from cotengra_sst._questions.circuits.sector import Sector


class Teacher:
    """Draws the lessons of one timing's failures."""

    def __init__(self, memory: Memory, timing: Timing) -> None:
        self._memory = memory
        self._gates = memory.gates
        self._before = memory.orders.before
        self._layer = timing.tolist()

    def lesson(self, failure: Failure) -> Lesson:
        sector = self._memory.sectors[failure.sector]
        orders: set[int] = set()
        if failure.rounds is not None:
            for place in failure.places:
                orders.update(self._orders_of_kicks(sector, place))
        hooks = {self._hook(sector, place) for place in failure.places if sector.is_hook[place]}
        return Lesson(len(failure.places), tuple(sorted(orders)), tuple(sorted(hooks)))

    def short_lesson(self, failure: Failure, target: int, rng: np.random.Generator) -> Lesson:
        """Put kicks of single qubits in place of hooks, while it stays lighter than the target.

        In the hook model a kick needs no order, so the lesson holds for more timings.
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
        return self.lesson(failure._replace(places=tuple(kept)))._replace(weight=weight)

    def _groups(self, sector: Sector, place: int) -> list[list[int]]:
        """Return the gates of a hook's check: before it and after, and between them any kicked."""
        gate = int(sector.places.gate[place])
        own = self._gates.of_check[self._gates.check[gate]]
        earlier = [other for other in own if self._layer[other] < self._layer[gate]]
        later = [other for other in own if self._layer[other] > self._layer[gate]]
        if sector.places.kick[place] < 0:
            return [[*earlier, gate], later]
        return [earlier, [gate], later]

    def _hook(self, sector: Sector, place: int) -> tuple[int, ...]:
        """The hook in the reversed order differs by the whole check, which flips nothing."""
        groups = self._groups(sector, place)
        pairs = (pair for sides in pairwise(groups) for pair in product(*sides))
        orders = sorted({self._before(*pair) for pair in pairs})
        return tuple(max(orders, [-order for order in reversed(orders)]))

    def _orders_of_kicks(self, sector: Sector, place: int) -> list[int]:
        gate = int(sector.places.gate[place])
        kick = int(sector.places.kick[place])
        if gate < 0 or (kick < 0 and not sector.is_hook[place]):
            return []
        if not sector.is_hook[place] and not sector.places.ancilla[place]:
            return self._split_of_seers(sector, gate, kick)

        orders = [] if kick < 0 else self._place_among_seers(sector, gate, kick)
        if sector.is_hook[place]:
            groups = self._groups(sector, place)
            for kicked in min(groups, key=len) if kick < 0 else groups[-1]:
                orders += self._place_among_seers(sector, kicked, sector.own_letters[kicked])
            if kick >= 0:
                orders += [self._before(gate, other) for other in groups[-1]]
        return orders

    def _split_of_seers(self, sector: Sector, gate: int, kick: int) -> list[int]:
        """The gates that see a lone kick must be split alike, whichever gate it follows."""
        seers = self._seers(sector, gate, kick)
        earlier = [other for other in seers if self._layer[other] <= self._layer[gate]]
        later = [other for other in seers if other not in earlier]
        return [self._before(*pair) for pair in product(earlier, later)]

    def _place_among_seers(self, sector: Sector, gate: int, kick: int) -> list[int]:
        others = (other for other in self._seers(sector, gate, kick) if other != gate)
        pairs = (sorted((gate, other), key=self._layer.__getitem__) for other in others)
        return [self._before(*pair) for pair in pairs]

    def _seers(self, sector: Sector, gate: int, kick: int) -> list[int]:
        at_qubit = self._gates.of_qubit[self._gates.qubit[gate]]
        return [other for other in at_qubit if sector.sees[other, kick]]
