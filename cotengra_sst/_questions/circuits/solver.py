"""Schedules of one depth and one symmetry, as a problem for a SAT solver.

Each orbit of gates has variables for "in layer t" and "before layer t", and each of the `Orders`
has one.
"""

import ctypes
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
from pysat.solvers import Cadical153, Glucose3

from cotengra_sst._base.arrays import Integers
from cotengra_sst._questions.circuits.effort import SAT, Effort
from cotengra_sst._questions.circuits.gates import GateSchedule
from cotengra_sst._questions.circuits.orders import BlockingClause, Orders

#: The conflicts after which the solver comes back, and the clauses that it is given at a time.
_CONFLICTS, _CLAUSES = 500, 1 << 14
#: The variable that is always true.
_TRUE = 1
#: Glucose 3.0 has MiniSat's licence, while that of later versions bars competitions. python-sat
#: reads a conflict budget as a C long into 64 bits, of which Windows sets only half. CaDiCaL alone
#: ignores the other half, but it is two to three times slower here.
_ENGINE = Glucose3 if ctypes.sizeof(ctypes.c_long) == 8 else Cadical153


class Solver:
    def __init__(
        self, orders: Orders, depth: int, rng: np.random.Generator, effort: Effort
    ) -> None:
        self._gates = orders.gates
        self._effort = effort
        self._sat = _ENGINE()
        self._variables = _TRUE
        self._search_seconds = 0.0
        self._definitions: dict[tuple[int, ...], int] = {}
        #: The values of all variables in the last solution.
        self.assignment: list[int] = []

        self._orders = orders
        # The solver starts with the first variables, so their order is its source of chance.
        self._variable_of = [0, *rng.permutation(self._new_variables(orders.count)).tolist()]
        self._variable_of += [-variable for variable in self._variable_of[:0:-1]]
        is_in = self._new_variables(orders.orbits * depth).reshape(-1, depth)
        self._is_in = rng.permutation(is_in)
        self._orbit = orders.orbit_of_gate

        self._add([[_TRUE]])
        self._add_layers()
        self._add_full_owners()
        self._add_parities()
        self._sat.set_phases((self._order_variables * rng.choice([-1, 1], orders.count)).tolist())

    def learn(self, blocking_clauses: Iterable[BlockingClause]) -> None:
        self._add(map(self._clause_of, blocking_clauses))

    def switch_for(self, blocking_clause: BlockingClause) -> int:
        """Return a literal under whose assumption a blocking clause holds."""
        switch = self._new_variable()
        self._add([[-switch, *self._clause_of(blocking_clause)]])
        return switch

    def orders_in(self, assignment: list[int]) -> tuple[int, ...]:
        """Return the orders that hold in a solution."""
        is_true = np.array(assignment)[self._order_variables - 1] > 0
        return tuple((np.where(is_true, 1, -1) * np.arange(1, len(is_true) + 1)).tolist())

    def _clause_of(self, blocking_clause: BlockingClause) -> list[int]:
        clause = [-self._variable_of[order] for order in blocking_clause.orders]
        return clause + [-self._all_or_none(hook) for hook in blocking_clause.hooks]

    def _all_or_none(self, orders: tuple[int, ...]) -> int:
        """Return a literal that is true if all the orders hold, or all of their opposites."""
        if orders not in self._definitions:
            self._definitions[orders] = variable = self._new_variable()
            literals = [self._variable_of[order] for order in orders]
            self._add([[variable, *literals], [variable, *(-literal for literal in literals)]])
        return self._definitions[orders]

    @property
    def _order_variables(self) -> Integers:
        return np.array(self._variable_of[1 : self._orders.count + 1], np.int64)

    def _new_variable(self) -> int:
        return int(self._new_variables(1)[0])

    def _add(self, clauses: Iterable[Sequence[int]]) -> None:
        clauses = iter(clauses)
        while some := list(islice(clauses, _CLAUSES)):
            for clause in some:
                self._sat.add_clause(clause)
            self._effort.spend(SAT(clause=len(some), literal=sum(map(len, some))))

    def literals_of(self, schedule: GateSchedule) -> list[int] | None:
        """Return the literals of a schedule, or None if it lacks the depth or the symmetry."""
        layers = np.zeros(len(self._is_in), np.int64)
        layers[self._orbit] = schedule
        if (
            not np.array_equal(layers[self._orbit], schedule)
            or layers.max() >= self._is_in.shape[1]
        ):
            return None
        return list(self._is_in[np.arange(len(layers)), layers].tolist())

    def stay_near(self, assignment: list[int]) -> None:
        """Start the next search from this solution. By itself it starts from the last."""
        self._sat.set_phases(assignment)

    def solve(self, assumptions: Sequence[int] = ()) -> GateSchedule | None:
        """Return a schedule, or None if there is none."""
        is_solved = None
        while is_solved is None:
            self._effort.require_some()
            self._sat.conf_budget(_CONFLICTS)
            # With this flag Glucose lets go of the GIL, and leaves Ctrl-C alone.
            is_solved = self._sat.solve_limited(list(assumptions), expect_interrupt=True)
            counts = self._sat.accum_stats()
            total = SAT(propagation=counts["propagations"], conflict=counts["conflicts"])
            self._effort.spend(total - self._search_seconds)
            self._search_seconds = total
        if not is_solved:
            return None
        self.assignment = self._sat.get_model()
        self._effort.spend(SAT(literal=len(self.assignment)))
        is_true = np.array(self.assignment)[self._is_in - 1] > 0
        return self._gates.compacted(is_true.argmax(axis=1)[self._orbit])

    def _new_variables(self, count: int) -> Integers:
        self._variables += count
        return np.arange(self._variables - count, self._variables) + 1

    def _add_layers(self) -> None:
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

        first, second = self._orders.pairs.T
        is_first = self._order_variables[:, None]
        self._add_columns(-is_first, -by_then[second], earlier[first])
        self._add_columns(is_first, -by_then[first], earlier[second])
        self._add_columns(-is_in[first], -is_in[second])

    def _add_columns(self, *literals: Integers) -> None:
        self._add(np.stack(np.broadcast_arrays(*literals), -1).reshape(-1, len(literals)).tolist())

    def _add_full_owners(self) -> None:
        """An ancilla or a qubit with a gate for each layer never rests. Saying so saves time."""
        depth = self._is_in.shape[1]
        for owners in (self._gates.of_check, self._gates.of_qubit):
            full = (self._orbit[own] for own in owners if len(own) == depth)
            for orbits in sorted({tuple(sorted(each.tolist())) for each in full}):
                self._add(self._is_in[list(orbits)].T.tolist())

    def _add_parities(self) -> None:
        """Of two checks, the one comes first in an even number of their clashes."""
        for orders in self._orders.parities:
            literals = [self._variable_of[order] for order in orders]
            parity = literals[0]
            for literal in literals[1:-1]:
                parity = self._sum_of(parity, literal)
            self._add([[parity, -literals[-1]], [-parity, literals[-1]]])

    def _sum_of(self, a: int, b: int) -> int:
        total = self._new_variable()
        self._add([[-total, a, b], [-total, -a, -b], [total, -a, b], [total, a, -b]])
        return total
