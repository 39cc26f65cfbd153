"""What a search for light words reports, as one row of integers that tasks can add up.

The row starts with the work done and the weight of the witness, or 0 if there is none. The
witness's letter on each site follows. Last comes a table of tallies. A search may meet a word
m times, and the word may stand for 2^v others: such a word adds m to row v, column m of the table.
So a tally never grows by a power of two, and the count is the sum of tally 2^v / m.
"""

import numpy as np

from cotengra_sst._base.arrays import Integers, PackedBits
from cotengra_sst._base.jit import inline

#: Places in the row.
WORK, WEIGHT, LETTERS = range(3)
#: Tallies stop at this, and a search that reaches it is given up.
TALLY_LIMIT = 1 << 61


@inline
def tally(findings: Integers, place: int, words: int) -> None:
    findings[place] = min(findings[place] + words, TALLY_LIMIT)


@inline
def nullity(columns: PackedBits, sites: Integers, weight: int) -> int:
    """Return the dimension of the null space of the packed columns at ``sites[:weight]``."""
    if not len(columns):
        return 0
    rows = np.empty((weight, columns.shape[1]), np.int64)
    count = 0
    for i in range(weight):
        for k in range(rows.shape[1]):
            rows[i, k] = columns[sites[i], k]
    for i in range(weight):
        word = 0
        while word < rows.shape[1] and rows[i, word] == 0:
            word += 1
        if word == rows.shape[1]:
            count += 1
            continue
        for j in range(i + 1, weight):
            if rows[j, word] & rows[i, word] & -rows[i, word]:
                for k in range(word, rows.shape[1]):
                    rows[j, k] ^= rows[i, k]
    return count
