"""Logical operators, as the rows X1, Z1, X2, Z2, ... of an X|Z matrix."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers, PackedBits
from cotengra_sst._base.errors import InputError
from cotengra_sst.codes._paulis import (
    read_minus_signs,
    read_pauli,
    read_strings,
    symplectic_products,
)


def completed_logicals(given: Bits, basis: Bits, commuting: Bits) -> Bits:
    """Add pairs to some, until with a group's ``basis`` they span all that is ``commuting``."""
    known = np.vstack([basis, given])
    both = np.vstack([known, commuting])
    rows = both[gf2.independent_rows(both)[len(known) :]]
    if len(given):
        partners = given[np.arange(len(given)) ^ 1]
        rows ^= gf2.product(symplectic_products(rows, given), partners)
    n = rows.shape[1] // 2
    x, z = _in_pairs(gf2.pack(rows[:, :n]), gf2.pack(rows[:, n:]))
    return np.vstack([given, np.hstack([gf2.unpack(x, n), gf2.unpack(z, n)])])


def _in_pairs(x: PackedBits, z: PackedBits) -> tuple[PackedBits, PackedBits]:
    """Gram-Schmidt under the symplectic form: each row in turn takes its first partner."""
    rows = np.hstack([x, z])
    half = x.shape[1]

    def anticommuting(row: int) -> Integers:
        partner = np.roll(rows[row], half)
        words = np.flatnonzero(partner)
        shared = np.bitwise_xor.reduce(rows[:, words] & partner[words], axis=1)
        return np.flatnonzero(np.bitwise_count(shared.view(np.uint64)) & is_left)

    order = []
    is_left = np.ones(len(rows), bool)
    for first in range(len(rows)):
        if is_left[first]:
            is_left[first] = False
            second, *with_first = anticommuting(first).tolist()
            is_left[second] = False
            rows[anticommuting(second)] ^= rows[first]
            rows[with_first] ^= rows[second]
            order += [first, second]
    return rows[order, :half], rows[order, half:]


def checked_logicals(pairs: Any, generators: Bits, k: int) -> tuple[Bits, Bits | None]:
    """Return the rows of a user's pairs, and which have a minus sign."""
    n = generators.shape[1] // 2
    operators = [operator for pair in _listed(pairs, k) for operator in pair]
    strings = [read_pauli(each, n, _name(row)) for row, each in enumerate(operators)]
    rows = read_strings(strings) if strings else generators[:0]

    is_detected = symplectic_products(rows, generators)
    if is_detected.any():
        row, generator = np.argwhere(is_detected)[0].tolist()
        raise InputError(f"{_name(row)} anticommutes with generator {generator}")
    expected = gf2.identity(len(rows))[np.arange(len(rows)) ^ 1]
    is_wrong = symplectic_products(rows, rows) != expected
    if is_wrong.any():
        first, second = np.argwhere(is_wrong)[0].tolist()
        verb = "anticommute" if expected[first, second] else "commute"
        raise InputError(f"{_name(first)} and {_name(second)} must {verb}")
    return rows, read_minus_signs([str(each) for each in operators])


def _listed(pairs: object, k: int) -> list[Any]:
    rule = "logical_operators must be pairs (X, Z) of Pauli strings"
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise InputError(f"{rule}, not {pairs!r}")
    listed = list(pairs)
    for pair in listed:
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise InputError(f"{rule}, and {pair!r} is none")
    if len(listed) != k:
        raise InputError(f"logical_operators has {len(listed)} pairs, and the code has k = {k}")
    return listed


def _name(row: int) -> str:
    return f"the logical {'XZ'[row % 2]} of pair {row // 2}"
