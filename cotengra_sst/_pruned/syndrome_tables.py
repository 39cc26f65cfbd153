"""Kernels on tables that count light operators by their syndrome.

A row of a table is the words of a syndrome, then a tally (see `_enumerators.weights`), then a count
modulo some number. ``moves`` has the syndrome of each letter of a site, and ``steps`` its tally.
"""

import numpy as np

from cotengra_sst._base.jit import Pointer, inline, keep_alive, kernel, pointer
from cotengra_sst._enumerators.weights import FIELD, X_SHIFT, Z_SHIFT, term_number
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
    steps: Words,
    closing: Words,
    heaviest: int,
    modulus: int,
    rows: Words,
    index: Words,
    stop: Words,
) -> int:
    """Put each letter on one more site; fill ``rows`` and its ``index``, and return how many.

    What violates a ``closing`` check is dropped.
    """
    words, out, count = len(closing), pointer(rows), 0
    for i in range(len(table)):
        if stop[0]:
            break
        for letter in range(len(moves) if table[i, words] & FIELD < heaviest else 1):
            at, violated = count * (words + 2), 0
            for k in range(words):
                out[at + k] = table[i, k] ^ moves[letter, k]
                violated |= out[at + k] & closing[k]
            if violated:
                continue
            out[at + words] = table[i, words] + steps[letter]
            slot = _slot(index, out, out, at, words)
            if index[slot] == _EMPTY:
                index[slot], out[at + words + 1] = at, 0
                count += 1
            total = out[index[slot] + words + 1] + table[i, words + 1]
            out[index[slot] + words + 1] = total - modulus if total >= modulus else total
    return count


@kernel
def meet(
    before: Words,
    moves: Words,
    steps: Words,
    after: Words,
    index: Words,
    max_weight: int,
    modulus: int,
    counts: Words,
) -> None:
    """Add to ``counts`` the words whose middle letter is on the site between two tables.

    With w letters before the middle one, there are w or w + 1 after it.
    """
    words, variables = moves.shape[1], 1 if steps[1] == 1 else 3
    key, rows = np.empty(words + 1, np.int64), pointer(after)
    for i in range(len(before)):
        weight = before[i, words] & FIELD
        for rest in range(weight, min(weight + 2, max_weight - weight)):
            most = rest if variables > 1 else 0
            for x in range(most + 1):
                for z in range(most - x, most + 1):
                    key[words] = rest + (x << X_SHIFT) + (z << Z_SHIFT)
                    for letter in range(1, len(moves)):
                        for k in range(words):
                            key[k] = before[i, k] ^ moves[letter, k]
                        found = index[_slot(index, rows, pointer(key), 0, words)]
                        if found == _EMPTY:
                            continue
                        term = term_number(variables, before[i, words] + steps[letter] + key[words])
                        pairs = _multiply_modulo(
                            before[i, words + 1], rows[found + words + 1], modulus
                        )
                        counts[term] = (counts[term] + pairs) % modulus
    keep_alive(key)


def empty_index(rows: int) -> Words:
    return np.full(2 << rows.bit_length(), _EMPTY, np.int64)
