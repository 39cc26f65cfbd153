"""Counting a group by weight, one element at a time."""

from threading import Lock

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._errors import TooExpensiveError
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._jit import kernel, pointer, popcount, trailing_zeros
from cotengra_sst._machine import Workers

#: 2^48 elements take a core about a day.
MAX_RANK = 48
#: This many generators are expanded into a table, which one vector loop shifts and weighs.
_TABLED = 9
_TASK_BITS = 24
#: Successive elements go to different histograms, so that no increment waits for the last.
_HISTOGRAMS = 4


def weight_counts(cosets: Bits, group: Bits, workers: Workers) -> Words:
    """Return ``counts[c, w]``: how many elements of coset ``c`` of a group have weight ``w``.

    Both arguments are independent rows with an x and then a z column for each qubit. The bits of
    ``c``, from the most significant, pick the rows of ``cosets``.
    """
    rank, n = len(cosets) + len(group), group.shape[1] // 2
    if rank > MAX_RANK:
        raise TooExpensiveError(
            f"brute force over a group on {n} qubits needs 2^{rank} steps, and the limit is "
            f"2^{MAX_RANK}; describe the code as a network of small legos (see `layouts`)"
        )
    rows = np.vstack([cosets, group])[::-1]
    packed = np.vstack([_gf2.pack(rows[:, 0::2]).T, _gf2.pack(rows[:, 1::2]).T])
    tabled = min(len(group), _TABLED)
    table = np.zeros((len(packed), 1), np.int64)
    for generator in packed.T[:tabled]:
        table = np.hstack([table, table ^ generator[:, None]])
    # A Gray code over the running sums visits the other generators in binary order.
    jumps = np.bitwise_xor.accumulate(packed.T[tabled:], axis=0).copy()

    counts = np.zeros((1 << len(cosets), n + 1), np.int64)
    span, inner = 1 << (min(rank, _TASK_BITS) - tabled), len(group) - tabled
    lock = Lock()

    def task(number: int) -> None:
        found = _count(table, jumps, number * span, span, inner, n)
        with lock:
            counts[number * span >> inner :][: len(found)] += found

    workers.run(task, 1 << max(0, rank - _TASK_BITS), steps=1 << rank)
    return counts


@kernel
def _count(table: Words, jumps: Words, start: int, span: int, inner: int, n: int) -> Words:
    """Weigh the table under ``span`` shifts; each 2^``inner`` of them fill a row of the result.

    ``table`` has the x words and then the z words of an element in each column.
    """
    words, size = len(table) // 2, table.shape[1]
    counts = np.zeros((max(1, span >> inner), n + 1), np.int64)
    histograms = np.zeros((n + 1, _HISTOGRAMS), np.int32)
    weights, shift = np.empty(size, np.int64), np.zeros(2 * words, np.int64)
    for bit in range(len(jumps)):
        for k in range(2 * words):
            shift[k] ^= jumps[bit, k] * ((start ^ start >> 1) >> bit & 1)

    for done in range(1, span + 1):
        for k in range(words):
            xs, zs, x, z = table[k], table[words + k], shift[k], shift[words + k]
            for i in range(size):
                weights[i] = (weights[i] if k else 0) + popcount((xs[i] ^ x) | (zs[i] ^ z))
        bins, weight = pointer(histograms), pointer(weights)
        for i in range(0, size - _HISTOGRAMS + 1, _HISTOGRAMS):
            for h in range(_HISTOGRAMS):
                bins[weight[i + h] * _HISTOGRAMS + h] += 1
        for i in range(size % _HISTOGRAMS):
            histograms[weights[i], 0] += 1

        if done == span or done & ((1 << inner) - 1) == 0:
            for w in range(n + 1):
                for h in range(_HISTOGRAMS):
                    counts[(done - 1) >> inner, w] += histograms[w, h]
                    histograms[w, h] = 0
        if done < span:
            for k in range(2 * words):
                shift[k] ^= jumps[trailing_zeros(done), k]
    return counts
