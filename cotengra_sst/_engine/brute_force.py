"""Counting a space by weight, one element at a time."""

from dataclasses import dataclass

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.enumerators.weights import X_SHIFT, Z_SHIFT, term_number
from cotengra_sst._algebra.gf2 import span
from cotengra_sst._algebra.gf2.space import packed_halves
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.formatting import times_power_of_two
from cotengra_sst._base.jit import kernel, pointer, popcount, trailing_zeros
from cotengra_sst._runtime.computation import Computation

#: The span of this many generators is tabled, and one vector loop shifts and weighs the table.
_TABLED = 9
#: A task of work is 2^this elements. Checkpoints count in these tasks.
_TASK_BITS = 22
#: Successive elements go to different histograms, so that no increment waits for the last.
_HISTOGRAMS = 4


def counting_seconds(rank: int, n: int) -> float:
    """Return the time of 2^``rank`` elements on ``n`` qubits, on the contraction's scale."""
    return times_power_of_two(timing.BRUTE_FORCE(word=1, packed_word=-(-n // 64)), rank)


def counting_memory(rank: int, n: int, terms: int) -> int:
    """Return the bytes of one thread."""
    return 8 * (((2 * -(-n // 64) + 1) << min(rank, _TABLED)) + 8 * terms)


def task_count(rank: int) -> int:
    return 1 << max(0, rank - _TASK_BITS)


def weight_counts(total: Sum) -> Computation[Integers]:
    """Return ``counts[c, t]``: how many words of entry ``c`` of a sum have the term ``t``.

    The bits of ``c``, from the most significant, pick the first rows of the basis.
    """
    space = total.space
    n = total.space.n
    cosets, group = np.vsplit(space.basis[:, space.outputs :], [space.open_rank])
    rows = 1 << len(cosets)
    terms = total.weights.size(n)
    signs = np.ones((rows, 1), np.int64)
    if total.sign_function is not None:
        # Split each coset by the sign, and count the halves apart.
        sign_function = total.sign_function[:, None]
        signed = gf2.row_reduce(np.hstack([gf2.product(group, sign_function), group]))
        odd, group = np.vsplit(signed[:, 1:], [gf2.count_leading(signed, 1)])
        cosets = np.vstack([cosets, odd])
        signs = 1 - 2 * span(gf2.product(cosets, sign_function).astype(np.int64)).reshape(rows, -1)

    shift = np.zeros(group.shape[1], np.uint8) if total.shift is None else total.shift
    packed = packed_halves(np.vstack([cosets, group, shift])[::-1], space.site_bits)
    rank = len(packed) - 1
    tabled = min(len(group), _TABLED)
    task_bits = min(rank, _TASK_BITS)
    task = _CountingTask(
        np.ascontiguousarray((span(packed[1 : tabled + 1]) ^ packed[0]).T),
        # A Gray code over the running sums visits the other generators in binary order.
        np.bitwise_xor.accumulate(packed[tabled + 1 :], axis=0),
        1 << (task_bits - tabled),
        len(group) - tabled,
        total.weights.value,
        terms,
    )
    together = 1 << max(0, task_bits - len(group))

    def finish(totals: Integers) -> Integers:
        counts: Integers = (totals.reshape(*signs.shape, terms) * signs[..., None]).sum(axis=1)
        return counts

    shape = signs.size // together, together * terms
    return Computation(task, task_count(rank), shape, counting_seconds(rank, n), finish)


@dataclass(frozen=True)
class _CountingTask:
    table: PackedBits
    jumps: PackedBits
    shifts: int
    inner: int
    variables: int
    terms: int

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        start = number * self.shifts
        counts = _count(
            self.table, self.jumps, start, self.shifts, self.inner, self.variables, self.terms
        )
        return (start >> self.inner) // len(counts), counts.ravel()


@kernel
def _count(
    table: PackedBits,
    jumps: PackedBits,
    start: int,
    shifts: int,
    inner: int,
    variables: int,
    terms: int,
) -> Integers:
    """Weigh the table under ``shifts`` shifts; each 2^``inner`` of them fill a row of the result.

    ``table`` has the x words and then the z words of an element in each column.
    """
    words = len(table) // 2
    size = table.shape[1]
    counts = np.zeros((max(1, shifts >> inner), terms), np.int64)
    histograms = np.zeros((terms, _HISTOGRAMS), np.int32)
    weights = np.empty(size, np.int64)
    shift = np.zeros(2 * words, np.int64)
    for bit in range(len(jumps)):
        for k in range(2 * words):
            shift[k] ^= jumps[bit, k] * ((start ^ start >> 1) >> bit & 1)

    for done in range(1, shifts + 1):
        for k in range(words):
            xs = table[k]
            zs = table[words + k]
            x = shift[k]
            z = shift[words + k]
            for i in range(size):
                weights[i] = (weights[i] if k else 0) + popcount((xs[i] ^ x) | (zs[i] ^ z))
            for i in range(size if variables > 1 else 0):
                weights[i] += popcount(xs[i] ^ x) << X_SHIFT | popcount(zs[i] ^ z) << Z_SHIFT
        for i in range(size if variables > 1 else 0):
            weights[i] = term_number(variables, weights[i])
        bins = pointer(histograms)
        weight = pointer(weights)
        for i in range(0, size - _HISTOGRAMS + 1, _HISTOGRAMS):
            for h in range(_HISTOGRAMS):
                bins[weight[i + h] * _HISTOGRAMS + h] += 1
        for i in range(size % _HISTOGRAMS):
            histograms[weights[i], 0] += 1

        if done == shifts or done & ((1 << inner) - 1) == 0:
            for w in range(terms):
                for h in range(_HISTOGRAMS):
                    counts[(done - 1) >> inner, w] += histograms[w, h]
                    histograms[w, h] = 0
        if done < shifts:
            for k in range(2 * words):
                shift[k] ^= jumps[trailing_zeros(done), k]
    return counts
