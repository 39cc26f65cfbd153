"""The cost of joining two sets of qubits in the minimal layout.

Write a stabilizer as uG, and let H span the rows orthogonal to G. A set of qubits P sees u through
the span S(P) of its columns of G, and its tensor needs an entry for each value of the functions
U(P) = S(P) & S(the other qubits). The same is true of H, and the two spaces are dual.

The record of P has a row for each dimension: a function of U(P) for G, then the dual one for H.
Functions for G that cancel between two sets halve the pairs. Functions that cancel for H are
stabilizers inside the union, which are summed over. So a join needs nothing of the rest.
"""

from cotengra_sst._algebra.gf2.kernels import drop_dependent
from cotengra_sst._base.jit import Pointer, inline
from cotengra_sst._engine.cost.pool import DIMENSION, HEADER, SIZE, TOP, WORDS


@inline
def _join(memory: Pointer, a: int, b: int, words: int) -> int:
    out = memory[TOP]
    end = out + HEADER
    for space in (a, b):
        size = memory[space + SIZE] - HEADER
        for k in range(size):
            memory[end + k] = memory[space + HEADER + k]
        end += size
    rows = memory[a + DIMENSION] + memory[b + DIMENSION]
    pairs = drop_dependent(memory, out + HEADER, rows, 0, words)
    dimension = drop_dependent(memory, out + HEADER, pairs, 1, words)
    memory[out + DIMENSION] = dimension
    memory[out + SIZE] = HEADER + 2 * words * dimension
    memory[out + WORDS] = 2 * words
    return pairs


def join_qubits(memory: Pointer, a: int, b: int) -> int:
    """Return the dimension of U(P) + U(Q), leaving U(P | Q) at the top of the pool."""
    words = max(memory[a + WORDS], memory[b + WORDS]) // 2
    if words == 1:
        return _join(memory, a, b, 1)
    return _join(memory, a, b, words)
