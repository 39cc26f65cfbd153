"""Networks that count one sector of a code."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._plugin.array.pieces import Lego, Piece
from cotengra_sst.codes._stabilizer_code import StabilizerCode

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork


def sector_network(
    tn: LegoNetwork, basis: str, is_dual: bool, coset: str | None
) -> LegoNetwork | None:
    """Return the network of the stabilizers made of one letter, or None for a minimal layout.

    If ``is_dual`` it is that of all stabilizers with that letter's bit cleared, which span the dual
    of the normalizer's sector. The coset shifts the first kind, and signs the second.
    """
    if tn._is_minimal():
        return None

    def changed(piece: Piece) -> Piece:
        assert isinstance(piece, Lego)
        qubits = np.flatnonzero([name is not None for name in piece.names])
        own, other = (qubits, qubits + piece.code.n)[:: 1 if basis == "X" else -1]
        rows = piece.code.matrix.copy()
        if is_dual:
            rows[:, own] = 0
        else:
            rows = gf2.product(gf2.null_space(gf2.row_reduce(rows[:, other].T)), rows)
        return replace(
            piece, code=StabilizerCode._from_bits(np.ascontiguousarray(rows)), encoding=None
        )

    network = tn._with_pieces(changed)
    return network if coset is None else network.with_coset(coset)
