"""Kernels on tables that count light operators by their syndrome.

A row of a table is the words of a syndrome, then a weight, then a count modulo some number.
"""

import numpy as np

from cotengra_sst._base.jit import Pointer, inline, kernel, pointer
from cotengra_sst._gf2 import Words

PRIME_BITS = 50
_EMPTY = -1


@inline
def _multiply_modulo(a: int, b: int, modulus: int) -> int:
    # The quotient in floating point is off by at most one, so the wrapped difference is exact.
    return (a * b - int(float(a) * float(b) / modulus) * modulus) % modulus


@inline
def _slot(index: Words, rows: Pointer, key: Pointer, at: int, words: int) -> int:
    """Return where the syndrome and weight at ``key[at]`` are in the hash index, or belong."""
    mixed = 0
    for k in range(words + 1):
        mixed = (mixed ^ key[at + k]) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 29 & 0x7FFFFFFFF
    slot = mixed & (len(index) - 1)
    while index[slot] != _EMPTY:
        differs = 0
        for k in range(words + 1):
            differs |= rows[index[slot] + k] ^ key[at + k]
        if not differs:
            break
        slot = (slot + 1) & (len(index) - 1)
    return int(slot)


@kernel
def advance(
    table: Words,
    moves: Words,
    closing: Words,
    heaviest: int,
    modulus: int,
    rows: Words,
    index: Words,
    stop: Words,
) -> int:
    """Put each Pauli on one more qubit; fill ``rows`` and its ``index``, and return how many.

    ``moves`` has the syndrome of I, X, Z and Y. What violates a ``closing`` check is dropped.
    """
    words, out, count = len(closing), pointer(rows), 0
    for i in range(len(table)):
        if stop[0]:
            break
        for pauli in range(4 if table[i, words] < heaviest else 1):
            at, violated = count * (words + 2), 0
            for k in range(words):
                out[at + k] = table[i, k] ^ moves[pauli, k]
                violated |= out[at + k] & closing[k]
            if violated:
                continue
            out[at + words] = table[i, words] + (pauli > 0)
            slot = _slot(index, out, out, at, words)
            if index[slot] == _EMPTY:
                index[slot], out[at + words + 1] = at, 0
                count += 1
            total = out[index[slot] + words + 1] + table[i, words + 1]
            out[index[slot] + words + 1] = total - modulus if total >= modulus else total
    return count


@kernel
def meet(
    before: Words, moves: Words, after: Words, index: Words, modulus: int, counts: Words
) -> None:
    """Add to ``counts`` the operators whose middle letter is on the qubit between two tables.

    With w letters before the middle one, there are w or w + 1 after it.
    """
    words = moves.shape[1]
    key, rows = np.empty(words + 1, np.int64), pointer(after)
    for i in range(len(before)):
        weight = before[i, words]
        for total in range(2 * weight + 1, min(2 * weight + 3, len(counts))):
            for pauli in range(1, 4):
                for k in range(words):
                    key[k] = before[i, k] ^ moves[pauli, k]
                key[words] = total - weight - 1
                found = index[_slot(index, rows, pointer(key), 0, words)]
                if found != _EMPTY:
                    pairs = _multiply_modulo(before[i, words + 1], rows[found + words + 1], modulus)
                    counts[total] = (counts[total] + pairs) % modulus
    key[0] = 0  # Keeps the array alive while its pointer is in use.


def empty_index(rows: int) -> Words:
    return np.full(2 << rows.bit_length(), _EMPTY, np.int64)
