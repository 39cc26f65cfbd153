"""Kernels on tables that count light operators by their syndrome.

A row of a table is the words of a syndrome, then a tally (see `_enumerators.weights`), then a count
modulo some number. ``moves`` has the syndrome of each letter of a site, and ``steps`` its tally.
"""

import numpy as np

from cotengra_sst._algebra.enumerators.weights import FIELD, X_SHIFT, Z_SHIFT, term_number
from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.jit import Pointer, inline, keep_alive, kernel, pointer

PRIME_BITS = 50
_EMPTY = -1


@inline
def _multiply_modulo(a: int, b: int, modulus: int) -> int:
    # The quotient in floating point is off by at most one, so the wrapped difference is exact.
    return (a * b - int(float(a) * float(b) / modulus) * modulus) % modulus


@inline
def _slot(index: Integers, rows: Pointer, key: Pointer, at: int, words: int) -> int:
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


@inline
def _empty_table(words: int) -> tuple[Integers, Integers]:
    """Return the table of no site, whose one row is the identity, and its index."""
    table = np.zeros((1, words + 2), np.int64)
    index = np.empty(2, np.int64)
    table[0, words + 1] = 1
    index[0] = _EMPTY
    index[1] = _EMPTY
    index[_slot(index, pointer(table), pointer(table), 0, words)] = 0
    return table, index


@inline
def _most_rows(table: PackedBits, letters: int, heaviest: int) -> tuple[int, int]:
    """Return the most rows that one more site can give, and the slots of an index for them."""
    rows = len(table) + 1
    slots = 4
    for i in range(len(table)):
        rows += (letters - 1) * (table[i, table.shape[1] - 2] & FIELD < heaviest)
    while slots <= 2 * rows:
        slots *= 2
    return rows, slots


@kernel
def _extended(
    table: PackedBits,
    moves: PackedBits,
    steps: Integers,
    closing: Integers,
    heaviest: int,
    modulus: int,
    stop: StopFlag,
) -> tuple[Integers, Integers]:
    """Put each letter on one more site, and return the new table with its index.

    What violates a ``closing`` check is dropped.
    """
    words = len(closing)
    (most, slots) = _most_rows(table, len(moves), heaviest)
    rows = np.empty((most, words + 2), np.int64)
    index = np.empty(slots, np.int64)
    for slot in range(slots):
        index[slot] = _EMPTY
    out = pointer(rows)
    count = 0
    for i in range(len(table)):
        if stop[0]:
            break
        for letter in range(len(moves) if table[i, words] & FIELD < heaviest else 1):
            at = count * (words + 2)
            violated = 0
            for k in range(words):
                out[at + k] = table[i, k] ^ moves[letter, k]
                violated |= out[at + k] & closing[k]
            if violated:
                continue
            out[at + words] = table[i, words] + steps[letter]
            slot = _slot(index, out, out, at, words)
            if index[slot] == _EMPTY:
                index[slot] = at
                out[at + words + 1] = 0
                count += 1
            total = out[index[slot] + words + 1] + table[i, words + 1]
            out[index[slot] + words + 1] = total - modulus if total >= modulus else total
    return rows[:count], index


@inline
def _meet(
    before: Integers,
    moves: PackedBits,
    steps: Integers,
    after: Integers,
    index: Integers,
    max_weight: int,
    modulus: int,
    counts: Integers,
) -> None:
    """Add to ``counts`` the words whose middle letter is on the site between two tables.

    With w letters before the middle one, there are w or w + 1 after it.
    """
    words = moves.shape[1]
    variables = 1 if steps[1] == 1 else 3
    key = np.empty(words + 1, np.int64)
    rows = pointer(after)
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


@kernel
def table_sizes(moves: PackedBits, steps: Integers, closing: Integers, heaviest: int) -> Integers:
    """Return the rows of the table of no site, and then of each longer run of them."""
    table, _ = _empty_table(closing.shape[1])
    sizes = np.empty(len(moves) + 1, np.int64)
    never = np.zeros(1, np.int64)
    sizes[0] = 1
    for site in range(len(moves)):
        table, _ = _extended(table, moves[site], steps, closing[site], heaviest, 2, never)
        sizes[site + 1] = len(table)
    return sizes


@kernel
def count_words(
    moves: PackedBits,
    steps: Integers,
    starting: Integers,
    ending: Integers,
    max_weight: int,
    modulus: int,
    memory: int,
    counts: Integers,
    stop: StopFlag,
) -> int:
    """Fill ``counts``: sweep forwards keeping every table, and then backwards meeting each.

    Return 0, or the bytes that it would need if that is more than ``memory``.
    """
    n, words = ending.shape
    table, index = _empty_table(words)
    before = [table]
    kept_bytes = 0
    for turn in range(2 * n):
        is_forwards = turn < n
        site = turn if is_forwards else 2 * n - 1 - turn
        if is_forwards:
            before.append(table.copy())
            kept_bytes += 8 * table.size
        else:
            if turn == n:
                table, index = _empty_table(words)
            _meet(before.pop(), moves[site], steps, table, index, max_weight, modulus, counts)
        heaviest = (max_weight - is_forwards) // 2
        most, slots = _most_rows(table, moves.shape[1], heaviest)
        needed = kept_bytes + 16 * ((words + 2) * most + slots)
        if needed > memory:
            return int(needed)
        closing = ending[site] if is_forwards else starting[site]
        table, index = _extended(table, moves[site], steps, closing, heaviest, modulus, stop)
    for i in range(len(table)):
        counts[0] += table[i, words + 1] * (table[i, words] == 0)
    return 0
