"""All words with few letters on an information set.

A word is packed as its bits or, on qubits, as its x words and then its z words. An *option* is a
word with one letter on the information set; the options of one site are adjacent.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.jit import kernel, popcount
from cotengra_sst._engine.light_words.tallies import LETTERS, WEIGHT, nullity, tally

#: The sums of two options are tabled, up to this many, and weighed by one vector loop.
_MOST_PAIRS = 1 << 16
#: The search is shared among tasks at this depth at most.
_SPLIT_DEPTH = 4


class Sets(NamedTuple):
    #: For each information set, its options. Rows of zeros fill it up.
    options: PackedBits
    #: For each option, the first one of the next site, or 0 for a row of zeros.
    following: Integers
    #: For each set, its pivots.
    pivots: PackedBits
    #: The packed observables. With no rows, every word counts.
    observables: PackedBits
    other_sector_checks: PackedBits
    n: int
    site_bits: int


@kernel
def search_combinations(
    sets: Sets,
    level: int,
    weight: int,
    is_counted: bool,
    split: Integers,
    findings: Integers,
    stop: StopFlag,
) -> None:
    """Note the words of at most ``weight`` that have up to ``level`` letters on some set.

    ``split`` has the number of tasks, and this one. Without ``is_counted`` the lightest is kept.
    """
    length = sets.options.shape[2]
    half = sets.options.shape[2] // sets.site_bits
    sums = np.zeros((level + 1, length), np.int64)
    picks = np.zeros(level + 1, np.int64)
    word = np.empty(length, np.int64)
    reached = 0
    for number in range(len(sets.options)):
        options = sets.options[number]
        following = sets.following[number]
        size = following.max()
        for letters in range(1, level + 1):
            if letters <= 2:
                tabled = 2 if letters == 2 and size * size < 2 * _MOST_PAIRS else 1
                table, starts = _tails(options, following, size, tabled)
                weights = np.empty(table.shape[1], np.int64)
            depth = 0
            deepest = letters - tabled
            picks[0] = 0
            while depth >= 0 and not stop[0]:
                if depth < deepest and picks[depth] < size:
                    pick = picks[depth]
                    picks[depth] += 1
                    if depth + 1 == min(deepest, _SPLIT_DEPTH):
                        reached += 1
                        if reached % split[0] != split[1]:
                            continue
                    for k in range(length):
                        sums[depth + 1, k] = sums[depth, k] ^ options[pick, k]
                    depth += 1
                    picks[depth] = following[pick]
                    continue
                if depth == deepest and (deepest or not split[1]):
                    first = starts[picks[depth]]
                    count = table.shape[1] - first
                    least = weight + 1
                    for k in range(half):
                        xs = table[k, first:]
                        zs = table[length - half + k, first:]
                        x = sums[depth, k]
                        z = sums[depth, length - half + k]
                        least = weight + 1
                        for i in range(count):
                            weights[i] = (weights[i] if k else 0) + popcount(
                                (xs[i] ^ x) | (zs[i] ^ z)
                            )
                            least = min(least, weights[i])
                    for i in range(count if least <= weight else 0):  # Most often there is none.
                        if weights[i] <= weight:
                            for k in range(length):
                                word[k] = sums[depth, k] ^ table[k, first + i]
                            if _note(sets, number, level, word, findings) and not is_counted:
                                weight = weights[i] - 1
                depth -= 1


@kernel
def _tails(
    options: PackedBits, following: Integers, size: int, letters: int
) -> tuple[Integers, Integers]:
    """Return the sums of one or of two options as columns, and where each option's own start."""
    starts = np.zeros(size + 1, np.int64)
    for i in range(size):
        starts[i + 1] = starts[i] + (size - following[i] if letters == 2 else 1)
    table = np.empty((options.shape[1], starts[size]), np.int64)
    for i in range(size):
        for j in range(starts[i + 1] - starts[i]):
            for k in range(len(table)):
                table[k, starts[i] + j] = options[i, k] ^ (
                    options[following[i] + j, k] if letters == 2 else 0
                )
    return table, starts


@kernel
def _note(sets: Sets, number: int, level: int, word: PackedBits, findings: Integers) -> bool:
    """Make a word the witness, unless it is harmless. Count it, unless an earlier set has."""
    half = len(word) // sets.site_bits
    is_logical = len(sets.observables) == 0
    for observable in sets.observables:
        parity = 0
        for k in range(len(word)):
            parity ^= popcount(word[k] & observable[k])
        is_logical |= bool(parity & 1)
    if not is_logical:
        return False
    sites = np.empty(sets.n, np.int64)
    weight = 0
    for site in range(sets.n):
        letter = 0
        for bit in range(sets.site_bits):
            letter |= (word[bit * half + (site >> 6)] >> (site & 63) & 1) << bit
        findings[LETTERS + site] = letter
        sites[weight] = site
        weight += letter > 0
    findings[WEIGHT] = weight
    for pivots in sets.pivots[:number]:
        letters = 0
        for k in range(half):
            letters += popcount(word[k] & pivots[k] | word[k - half] & pivots[k - half])
        if letters <= level:
            return True
    tally(findings, LETTERS + sets.n + 2 * nullity(sets.other_sector_checks, sites, weight) + 1, 1)
    return True
