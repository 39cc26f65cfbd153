"""The polynomials in the entries of the leaves."""

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._array.pieces import Piece
from cotengra_sst._brute_force.counts import counting_seconds, weight_counts
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._runtime.workers import Workers


class LeafTables:
    """Collects the tables that a schedule needs, each once.

    An entry of a leaf counts a coset of the operators that the rest of the network cannot see. A
    table has a row for each coset that occurs: at most 4^(physical qubits), however many entries.
    """

    def __init__(self) -> None:
        self._tables: list[tuple[Bits, Bits, str, str]] = []
        self._first_rows: dict[tuple[object, ...], int] = {}
        self._known: dict[tuple[object, ...], tuple[int, Bits]] = {}
        self.rows = 0
        self.degree = 0
        #: The time that one core takes to fill the tables.
        self.seconds = 0.0

    def add(self, piece: Piece, basis: Bits, entries: int) -> tuple[int, Bits]:
        """Return the first row of a leaf's table, and the row of each of its basis vectors.

        ``basis`` is the physical part of a reduced echelon basis. Its first ``entries`` rows span
        the entries, and the others the group whose cosets they count.
        """
        key = basis.shape, basis.tobytes(), entries, piece.coset, piece.twist
        if key not in self._known:
            # The basis is reduced, so entries in one coset have equal rows.
            cosets = _gf2.row_reduce(basis[:entries])
            first = self._table(cosets, basis[entries:], piece)
            self._known[key] = first, basis[:entries, _gf2.pivots(cosets)]
        return self._known[key]

    def _table(self, cosets: Bits, group: Bits, piece: Piece) -> int:
        n = group.shape[1] // 2
        key = n, cosets.tobytes(), group.tobytes(), piece.coset, piece.twist
        if key not in self._first_rows:
            self._first_rows[key] = self.rows
            self._tables.append((cosets, group, piece.coset, piece.twist))
            self.rows += 1 << len(cosets)
            self.degree = max(self.degree, n)
            self.seconds += counting_seconds(len(cosets) + len(group), n)
        return self._first_rows[key]

    def polynomials(self, workers: Workers) -> Words:
        polynomials = np.zeros((self.rows, self.degree + 1), np.int64)
        for first, table in zip(self._first_rows.values(), self._tables, strict=True):
            counts = weight_counts(*table).run(workers)
            polynomials[first : first + len(counts), : counts.shape[1]] = counts
        return polynomials
