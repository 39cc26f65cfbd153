"""Timings of one depth and one symmetry, as a problem for a SAT solver.

Each orbit of gates has variables for "in layer t" and "in layer t or before". Each pair of orbits
that meet at an ancilla or a qubit has one for which comes first. The distance depends on those
*orders* alone.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
from pysat.solvers import Glucose4

from cotengra_sst._base import timing as time_model
from cotengra_sst._base.arrays import Integers
from cotengra_sst._questions.circuits.effort import Effort
from cotengra_sst._questions.circuits.gates import Gates, Timing

#: The solver comes back after so many conflicts, and is given so many clauses at a time.
_CONFLICTS, _CLAUSES = 500, 1 << 14
#: The variable that is always true.
_TRUE = 1


def clause_count(gates: Gates, depth: int) -> int:
    """Return about the size of the problem, with no symmetry."""
    return depth * int(gates.weights @ gates.weights + gates.degrees @ gates.degrees)


class Solver:
    def __init__(
        self, gates: Gates, orbits: Integers, depth: int, rng: np.random.Generator, effort: Effort
    ) -> None:
        self._gates = gates
        self._effort = effort
        self._sat = Glucose4()
        self._variables = _TRUE
        self._search_seconds = 0.0
        self._definitions: dict[tuple[int, ...], int] = {}
        #: The values of all variables in the last solution.
        self.assignment: list[int] = []

        # The solver starts with the first variables, so their order is its source of chance.
        labels, orbit = np.unique(orbits, return_inverse=True)
        self._orbit = rng.permutation(len(labels))[orbit]
        pairs = self._meeting_orbits()
        self.orders = self._new_variables(len(pairs))
        self._order_of: dict[tuple[int, int], int] = {}
        for (first, second), variable in zip(pairs.tolist(), self.orders.tolist(), strict=True):
            self._order_of[first, second] = variable
            self._order_of[second, first] = -variable
        self._orbit_list = self._orbit.tolist()
        self._is_in = self._new_variables(len(labels) * depth).reshape(-1, depth)

        self.add([[_TRUE]])
        self._add_layers(pairs)
        self._add_full_owners()
        self._add_parities()
        self._sat.set_phases((self.orders * rng.choice([-1, 1], len(pairs))).tolist())

    def before(self, first: int, second: int) -> int:
        """Return the literal that says that one gate comes before another that it meets."""
        return self._order_of[self._orbit_list[first], self._orbit_list[second]]

    def all_or_none(self, literals: Iterable[int]) -> int:
        """Return a literal that is true if all of these are true, or all are false."""
        given = sorted(set(literals))
        opposite = [-literal for literal in reversed(given)]
        key = tuple(max(given, opposite))
        if key not in self._definitions:
            self._definitions[key] = variable = self.new_variable()
            self.add([[variable, *given], [variable, *opposite]])
        return self._definitions[key]

    def new_variable(self) -> int:
        return int(self._new_variables(1)[0])

    def add(self, clauses: Iterable[Sequence[int]]) -> None:
        clauses = iter(clauses)
        while some := list(islice(clauses, _CLAUSES)):
            for clause in some:
                self._sat.add_clause(clause)
            self._effort.spend(time_model.SAT(clause=len(some), literal=sum(map(len, some))))

    def literals_of(self, timing: Timing) -> list[int] | None:
        """Return those that make it the solution, or None if it lacks the depth or the symmetry."""
        layers = np.zeros(len(self._is_in), np.int64)
        layers[self._orbit] = timing
        if not np.array_equal(layers[self._orbit], timing) or layers.max() >= self._is_in.shape[1]:
            return None
        return list(self._is_in[np.arange(len(layers)), layers].tolist())

    def stay_near(self, assignment: list[int]) -> None:
        """Start the next search from this solution. By itself it starts from the last."""
        self._sat.set_phases(assignment)

    def solve(self, assumptions: Sequence[int] = ()) -> Timing | None:
        """Return a timing, or None if there is none."""
        is_solved = None
        while is_solved is None:
            self._effort.require_some()
            self._sat.conf_budget(_CONFLICTS)
            # With this flag it lets go of the GIL, and leaves Ctrl-C alone.
            is_solved = self._sat.solve_limited(list(assumptions), expect_interrupt=True)
            counts = self._sat.accum_stats()
            total = time_model.SAT(propagation=counts["propagations"], conflict=counts["conflicts"])
            self._effort.spend(total - self._search_seconds)
            self._search_seconds = total
        if not is_solved:
            return None
        self.assignment = self._sat.get_model()
        self._effort.spend(time_model.SAT(literal=len(self.assignment)))
        is_true = np.array(self.assignment)[self._is_in - 1] > 0
        return self._gates.compacted(is_true.argmax(axis=1)[self._orbit])

    def _new_variables(self, count: int) -> Integers:
        self._variables += count
        return np.arange(self._variables - count, self._variables) + 1

    def _meeting_orbits(self) -> Integers:
        gate_pairs = np.hstack([self._gates.pairs_at_a_check, self._gates.pairs_at_a_qubit])
        first, second = self._orbit[gate_pairs]
        count = len(self._orbit)
        return np.column_stack(
            np.divmod(np.unique((first * count + second)[first < second]), count)
        )

    def _add_layers(self, pairs: Integers) -> None:
        is_in = self._is_in
        orbits, depth = is_in.shape
        # Column t says that the layer is below t.
        inner = self._new_variables(orbits * (depth - 1)).reshape(orbits, depth - 1)
        is_below = np.pad(inner, [(0, 0), (1, 1)], constant_values=[(0, 0), (-_TRUE, _TRUE)])
        earlier, by_then = is_below[:, :-1], is_below[:, 1:]
        self._add_columns(-earlier, by_then)
        self._add_columns(-is_in, by_then)
        self._add_columns(-is_in, -earlier)
        self._add_columns(is_in, -by_then, earlier)

        first, second = pairs.T
        is_first = self.orders[:, None]
        self._add_columns(-is_first, -by_then[second], earlier[first])
        self._add_columns(is_first, -by_then[first], earlier[second])
        self._add_columns(-is_in[first], -is_in[second])

    def _add_columns(self, *literals: Integers) -> None:
        self.add(np.stack(np.broadcast_arrays(*literals), -1).reshape(-1, len(literals)).tolist())

    def _add_full_owners(self) -> None:
        """An ancilla or a qubit with a gate for each layer never rests. Saying so saves time."""
        depth = self._is_in.shape[1]
        for owners in (self._gates.of_check, self._gates.of_qubit):
            full = (self._orbit[own] for own in owners if len(own) == depth)
            for orbits in sorted({tuple(sorted(each.tolist())) for each in full}):
                self.add(self._is_in[list(orbits)].T.tolist())

    def _add_parities(self) -> None:
        """Of two checks, the one comes first in an even number of their clashes."""
        gates = self._gates
        by_checks = defaultdict(list)
        for first, second in zip(*(each.tolist() for each in gates.clashes), strict=True):
            by_checks[gates.check[first], gates.check[second]].append(self.before(first, second))
        for literals in sorted({tuple(sorted(each)) for each in by_checks.values()}):
            parity = literals[0]
            for literal in literals[1:-1]:
                parity = self._sum_of(parity, literal)
            self.add([[parity, -literals[-1]], [-parity, literals[-1]]])

    def _sum_of(self, a: int, b: int) -> int:
        total = self.new_variable()
        self.add([[-total, a, b], [-total, -a, -b], [total, -a, b], [total, a, -b]])
        return total
