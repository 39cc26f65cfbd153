"""The polynomials in the entries of the leaves."""

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._backend.brute_force import weight_counts
from cotengra_sst._backend.lego import Lego
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._machine import Workers


class LeafTables:
    """Collects the tables that a schedule needs, each once.

    An entry of a lego counts a coset of the stabilizers that are trivial on its indices. A table
    has a row for each coset that occurs: at most 4^(physical qubits), however many entries.
    """

    def __init__(self) -> None:
        self._tables: list[tuple[Bits, Bits]] = []
        self._first_rows: dict[tuple[int, bytes, bytes], int] = {}
        self._known: dict[tuple[object, ...], tuple[int, Bits]] = {}
        self.rows = 0
        self.degree = 0

    def add(self, lego: Lego) -> tuple[int, Bits]:
        """Return the first row of the lego's table, and the row of each vector of its support."""
        if (lego.code, lego.axes) not in self._known:
            entries, group = np.vsplit(
                lego.basis[:, 2 * len(lego.axes) :], [lego.support.dimension]
            )
            # The basis is reduced, so entries in one coset have equal rows.
            cosets = _gf2.row_reduce(entries)
            coordinates = entries[:, _gf2.pivots(cosets)]
            self._known[lego.code, lego.axes] = self._table(cosets, group), coordinates
        return self._known[lego.code, lego.axes]

    def _table(self, cosets: Bits, group: Bits) -> int:
        key = group.shape[1], cosets.tobytes(), group.tobytes()
        if key not in self._first_rows:
            self._first_rows[key] = self.rows
            self._tables.append((cosets, group))
            self.rows += 1 << len(cosets)
            self.degree = max(self.degree, group.shape[1] // 2)
        return self._first_rows[key]

    def polynomials(self, workers: Workers) -> Words:
        polynomials = np.zeros((self.rows, self.degree + 1), np.int64)
        for first, table in zip(self._first_rows.values(), self._tables, strict=True):
            counts = weight_counts(*table, workers)
            polynomials[first : first + len(counts), : counts.shape[1]] = counts
        return polynomials
