"""The sums in the entries of the leaves."""

from dataclasses import replace

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.brute_force import counting_seconds, weight_counts
from cotengra_sst._runtime.workers import Workers


class LeafTables:
    """Collects the tables that a program needs, each once unless they are kept ``apart``.

    An entry of a leaf sums a coset of the words that the rest of the network cannot see. A table
    has a row for each coset that occurs: at most 4^(physical qubits), however many entries.
    """

    def __init__(self, weights: Weights, apart: bool = False) -> None:
        self.weights = weights
        self._apart = apart
        #: Each table as a sum whose open bits number its rows, and its first row.
        self.tables: list[tuple[Sum, int]] = []
        self._first_rows: dict[tuple[object, ...], int] = {}
        self._known: dict[tuple[object, ...], tuple[Sum, Bits]] = {}
        self.rows = 0
        #: The most sites that a leaf has.
        self.degree = 0
        #: The time that one core takes to fill the tables.
        self.seconds = 0.0

    @property
    def terms(self) -> int:
        return self.weights.size(self.degree)

    def add(self, leaf: Sum) -> tuple[int, Bits]:
        """Return the first row of a leaf's table, and the row of each of its open basis vectors."""
        key = leaf.key
        if key not in self._known:
            space = leaf.space
            # The basis is reduced, so entries in one coset have equal rows.
            entries, group = np.vsplit(space.basis[:, space.outputs :], [space.open_rank])
            cosets = gf2.row_reduce(entries)
            numbers = np.eye(len(cosets) + len(group), len(cosets), dtype=np.uint8)
            basis = np.hstack([numbers, np.vstack([cosets, group])])
            table = replace(leaf, space=Space(basis, space.site_bits, len(cosets)))
            self._known[key] = table, entries[:, gf2.pivots(cosets)]
        table, rows = self._known[key]
        return self._table(table), rows

    def _table(self, table: Sum) -> int:
        if self._apart or table.key not in self._first_rows:
            self._first_rows[table.key] = self.rows
            self.tables.append((table, self.rows))
            self.rows += 1 << table.space.outputs
            self.degree = max(self.degree, table.space.n)
            self.seconds += counting_seconds(table.space.rank, table.space.n)
        return self._first_rows[table.key]

    def polynomials(self, workers: Workers) -> Integers:
        polynomials = np.zeros((self.rows, self.terms), np.int64)
        for table, first in self.tables:
            counts = weight_counts(replace(table, weights=self.weights)).run(workers)
            polynomials[first : first + len(counts), : counts.shape[1]] = counts
        return polynomials
