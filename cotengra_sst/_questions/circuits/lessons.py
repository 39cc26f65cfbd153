"""What a failure teaches the solver: a clause that every timing with that failure breaks."""

from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

from cotengra_sst._questions.circuits.gates import Timing
from cotengra_sst._questions.circuits.prover import Failure, Memory
from cotengra_sst._questions.circuits.sector import Sector
from cotengra_sst._questions.circuits.solver import Solver


@dataclass
class Lessons:
    """Those of one timing. A fault's *conditions* are literals under which it flips the same."""

    memory: Memory
    solver: Solver
    timing: Timing
    _known: dict[tuple[int, int, bool], frozenset[int]] = field(default_factory=dict)

    def clause(self, failure: Failure) -> list[int]:
        conditions: set[int] = set()
        for place in failure.places:
            key = failure.sector, place, failure.rounds is not None
            if key not in self._known:
                self._known[key] = frozenset(self._conditions(*key))
            conditions |= self._known[key]
        return sorted(-literal for literal in conditions)

    def with_fewer_hooks(self, failure: Failure, target: int, rng: np.random.Generator) -> Failure:
        """Replace hooks by kicks of single qubits, while it stays lighter than the target.

        The kicks need no conditions in the hook model, so they are left out.
        """
        sector = self.memory.sectors[failure.sector]
        spare = target - 1 - len(failure.places)
        hooks = [place for place in failure.places if sector.is_hook[place]]
        kept = []
        for place in rng.permutation(hooks).tolist() if hooks else []:
            earlier, later = self._sides(sector.places.gate[place])
            extra = min(len(earlier), len(later))
            if sector.places.kick[place] < 0:
                extra = min(len(earlier), len(later) - 1)
            if extra <= spare and len(failure.places) > 1:
                spare -= extra
            else:
                kept.append(place)
        return failure._replace(places=tuple(kept))

    def _conditions(self, number: int, place: int, is_timed: bool) -> list[int]:
        sector = self.memory.sectors[number]
        gate, _, _, kick, _ = (int(each[place]) for each in sector.places)
        if gate < 0:
            return []
        if not sector.is_hook[place]:
            return self._order_of_seers(sector, gate, kick) if is_timed else []

        earlier, later = self._sides(gate)
        # The hook on the other side differs by the whole check, which flips nothing.
        groups = [[*earlier, gate], later] if kick < 0 else [earlier, [gate], later]
        conditions = [self._in_either_direction(groups)]
        if is_timed:
            for kicked in min(groups, key=len) if kick < 0 else later:
                conditions += self._place_among_seers(sector, kicked, sector.own_letters[kicked])
            if kick >= 0:
                conditions += self._place_among_seers(sector, gate, kick)
                conditions += [self.solver.before(gate, other) for other in later]
        return conditions

    def _in_either_direction(self, groups: list[list[int]]) -> int:
        """Return a literal that is true if the groups of gates come in this order, or backwards."""
        groups = [group for group in groups if group]
        pairs = (pair for sides in pairwise(groups) for pair in product(*sides))
        return self.solver.all_or_none(self.solver.before(*pair) for pair in pairs)

    def _order_of_seers(self, sector: Sector, gate: int, kick: int) -> list[int]:
        """The gates that see a kick are split in the same way, whichever gate it follows."""
        seers = self._seers(sector, gate, kick)
        earlier = [other for other in seers if self.timing[other] <= self.timing[gate]]
        later = [other for other in seers if other not in earlier]
        return [self.solver.before(*pair) for pair in product(earlier, later)]

    def _place_among_seers(self, sector: Sector, gate: int, kick: int) -> list[int]:
        others = (other for other in self._seers(sector, gate, kick) if other != gate)
        pairs = (sorted((gate, other), key=self.timing.__getitem__) for other in others)
        return [self.solver.before(*pair) for pair in pairs]

    def _seers(self, sector: Sector, gate: int, kick: int) -> list[int]:
        at_qubit = self.memory.gates.of_qubit[sector.gates.qubit[gate]]
        return [other for other in at_qubit if sector.sees[other, kick]]

    def _sides(self, gate: int) -> tuple[list[int], list[int]]:
        """Return the gates of its check that come before it, and after."""
        own = self.memory.gates.of_check[self.memory.gates.check[gate]]
        layer = self.timing[gate]
        earlier = [other for other in own if self.timing[other] < layer]
        return earlier, [other for other in own if self.timing[other] > layer]
