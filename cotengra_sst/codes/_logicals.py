"""Logical operators, as the rows X1, Z1, X2, Z2, ... of an X|Z matrix."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers, PackedBits
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.jit import inline, kernel, popcount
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
    order = np.empty(len(rows), np.int64)
    _pair_up(rows, order)
    return rows[order, : x.shape[1]], rows[order, x.shape[1] :]


@inline
def _anticommute(rows: PackedBits, a: int, b: int) -> int:
    half = rows.shape[1] // 2
    shared = 0
    for word in range(half):
        shared ^= rows[a, word] & rows[b, half + word] ^ rows[a, half + word] & rows[b, word]
    return int(popcount(shared) & 1)


@kernel
def _pair_up(rows: PackedBits, order: Integers) -> None:
    is_left = np.ones(len(rows), np.bool_)
    paired = 0
    for first in range(len(rows)):
        if not is_left[first]:
            continue
        second = first + 1
        while not (is_left[second] and _anticommute(rows, first, second)):
            second += 1
        is_left[first] = is_left[second] = False
        order[paired] = first
        order[paired + 1] = second
        paired += 2
        for other in range(first + 1, len(rows)):
            if is_left[other]:
                takes_first = -_anticommute(rows, other, second)
                takes_second = -_anticommute(rows, other, first)
                for word in range(rows.shape[1] if takes_first | takes_second else 0):
                    rows[other, word] ^= rows[first, word] & takes_first
                    rows[other, word] ^= rows[second, word] & takes_second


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
