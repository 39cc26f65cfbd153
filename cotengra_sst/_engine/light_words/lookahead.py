"""A filter that tells at a glance that no two moves finish a cluster.

It is a Bloom filter on linear hashes of syndromes. It may let a cluster pass that cannot be
finished, but never stops one that can.
"""

import threading
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers, PackedBits
from cotengra_sst._base.jit import Pointer, inline, kernel, pointer

#: The filter has one word for about _SUMS_A_WORD sums, and at most _MOST_WORDS words.
_SUMS_A_WORD, _MOST_WORDS = 3, 1 << 22
#: The most moves whose pairs fit in.
MOST_PAIRED_MOVES = 6000


class Lookahead(NamedTuple):
    hashes: Integers
    #: The hash of no move at all. With one observable, it holds that this must still be flipped.
    start: int
    #: The most moves in a sum that the filter holds.
    reach: int
    filter: PackedBits


_last: list[tuple[Integers, Integers, int, Lookahead]] = []
_lock = threading.Lock()


def lookahead_of(checks_of_move: Integers, classes: PackedBits, reach: int) -> Lookahead:
    """Return the filter for two arrays of a `Tanner`. A process's tasks share the last one."""
    with _lock:
        is_same = _last and _last[0][2] == reach
        if not is_same or not all(map(_are_equal, _last[0][:2], (checks_of_move, classes))):
            made = new_lookahead(checks_of_move, classes, reach)
            _last[:] = [(checks_of_move, classes, reach, made)]
        return _last[0][3]


def _are_equal(first: Integers, second: Integers) -> bool:
    return first is second or np.array_equal(first, second)


def new_lookahead(checks_of_move: Integers, classes: PackedBits, reach: int) -> Lookahead:
    moves = int(checks_of_move[0]) - 1
    starts = checks_of_move[: moves + 1] - (moves + 1)
    rows = checks_of_move[moves + 1 :]
    of_check = sparse.random_hashes(rows.max(initial=0) + 2)
    hashes = sparse.column_hashes(sparse.from_lists(starts, rows, len(of_check)), of_check)
    is_one_class = classes.shape[1] == 1 and len(np.unique(classes[classes != 0])) == 1
    start = int(of_check[-1]) if is_one_class else 0
    hashes ^= start * classes.any(axis=1)
    words = min(1 << (moves**reach // reach // _SUMS_A_WORD).bit_length(), _MOST_WORDS)
    _fill(np.append(hashes, 0), reach, bits := np.zeros(words, np.int64))
    return Lookahead(hashes, start, reach, bits)


@inline
def _bits_of(value: int) -> int:
    return (
        1 << (value & 63)
        | 1 << (value >> 6 & 63)
        | 1 << (value >> 12 & 63)
        | 1 << (value >> 18 & 63)
    )


@inline
def may_hold(bits: Pointer, mask: int, value: int) -> bool:
    return not _bits_of(value) & ~bits[value >> 24 & mask]


@kernel
def _fill(hashes: Integers, reach: int, array: PackedBits) -> None:
    bits = pointer(array)
    mask = len(array) - 1
    for i in range(len(hashes)):
        for j in range(i if reach > 1 else len(hashes) - 1, len(hashes)):
            value = hashes[i] ^ hashes[j]
            bits[value >> 24 & mask] |= _bits_of(value)
