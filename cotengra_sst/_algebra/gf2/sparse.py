"""Matrices with few ones in each column, in time and memory that grow only with the ones."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2.integers import Echelon
from cotengra_sst._algebra.gf2.kernels import Bits
from cotengra_sst._base.arrays import Flags, Integers, PackedBits
from cotengra_sst._base.jit import kernel
from cotengra_sst._base.limits import check_dense

Sparse: TypeAlias = scipy.sparse.csc_array


def from_lists(starts: Integers, rows: Integers, height: int) -> Sparse:
    """Return the matrix whose column j has its ones in ``rows[starts[j] : starts[j + 1]]``."""
    return Sparse((np.ones(len(rows), np.uint8), rows, starts), (height, len(starts) - 1))


def partition(labels: Integers) -> Sparse:
    """Return the matrix with a row for each label, and ones in the columns that have it."""
    return from_lists(np.arange(len(labels) + 1), labels, labels.max(initial=-1) + 1)


def side_by_side(matrices: Sequence[Sparse]) -> Sparse:
    return Sparse(scipy.sparse.hstack(matrices, format="csc"))


def where(is_first: Flags, first: Sparse, second: Sparse) -> Sparse:
    """Return some columns of the first matrix, and the others of the second."""
    count = first.shape[1]
    return side_by_side([first, second])[:, np.arange(count) + count * ~is_first]


def as_lists(matrix: Sparse) -> tuple[Integers, Integers]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)


def ends_of_edges(graph: Sparse) -> Integers:
    """Return both rows of each column. One more row, the boundary, stands for any that it lacks."""
    starts, rows = as_lists(graph)
    padded = np.append(rows, [0, 0])
    degrees = np.diff(starts)
    ends = [np.where(degrees > i, padded[starts[:-1] + i], graph.shape[0]) for i in range(2)]
    return np.stack(ends)


def are_equal(first: Sparse, second: Sparse) -> bool:
    return first.shape == second.shape and not (first != second).nnz


def rows_of(matrix: Sparse, column: int) -> tuple[int, ...]:
    rows = matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]
    return tuple(sorted(rows.tolist()))


def dense(matrix: Sparse) -> Bits:
    check_dense(*matrix.shape)
    return np.asarray(matrix.toarray(order="C"))


def product(left: Sparse, right: Sparse) -> Sparse:
    """Return the product over GF(2). Its bytes may wrap around, which keeps their parity."""
    result = Sparse(left @ right)
    result.data &= 1
    result.eliminate_zeros()
    return result


def packed_columns(matrix: Sparse) -> Bits:
    """Return each column as a row of bytes, the lowest bit first."""
    packed = np.zeros((matrix.shape[1], -(-matrix.shape[0] // 8)), np.uint8)
    ones = matrix.tocoo()
    np.bitwise_or.at(packed, (ones.col, ones.row >> 3), (1 << (ones.row & 7)).astype(np.uint8))
    return packed


def from_packed_columns(packed: PackedBits, height: int) -> Sparse:
    """Return the matrix with a column for each packed row. It unpacks no integer that is 0."""
    columns, words = np.nonzero(packed)
    octets = packed[columns, words].astype("<i8")[:, None].view(np.uint8)
    which, bits = np.nonzero(np.unpackbits(octets, axis=1, bitorder="little"))
    starts = np.searchsorted(columns[which], np.arange(len(packed) + 1))
    return from_lists(starts, 64 * words[which] + bits, height)


def sum_of_columns(matrix: Sparse, columns: Integers) -> Integers:
    """Return the rows in which some columns add up to one."""
    rows, times = np.unique(matrix[:, columns].indices, return_counts=True)
    return np.asarray(rows[times % 2 == 1])


def random_hashes(count: int) -> Integers:
    """Return a fixed random word for each row. XOR makes of them a hash that is linear."""
    return np.random.default_rng(0).integers(1 << 63, size=count)


def column_hashes(matrix: Sparse, of_row: Integers) -> Integers:
    sums = np.bitwise_xor.accumulate(np.append(0, of_row[matrix.indices]))[matrix.indptr]
    return np.asarray(sums[1:] ^ sums[:-1])


def distinct_columns(starts: Integers, rows: Integers, height: int) -> tuple[Sparse, Integers]:
    """Return the distinct columns but zero, in order of first appearance, and what each became.

    A row that is listed twice cancels, and a negative one is left out. A zero column becomes -1.
    """
    slots = np.full(1 << (len(starts) * 3 // 2).bit_length(), -1, np.int32)
    new_starts, new_rows, image = (np.zeros(len(each), np.int64) for each in (starts, rows, starts))
    count = _distinct(starts, rows, slots, new_starts, new_rows, image)
    return from_lists(new_starts[: count + 1], new_rows[: new_starts[count]], height), image[:-1]


@kernel
def _distinct(
    starts: Integers,
    rows: Integers,
    slots: NDArray[np.int32],
    new_starts: Integers,
    new_rows: Integers,
    image: Integers,
) -> int:
    count = 0
    for column in range(len(starts) - 1):
        first = end = new_starts[count]
        for i in range(starts[column], starts[column + 1]):
            row = rows[i]
            place = end
            while row >= 0 and place > first and new_rows[place - 1] > row:
                place -= 1
            if place > first and new_rows[place - 1] == row:
                end -= 1
                for j in range(place - 1, end):
                    new_rows[j] = new_rows[j + 1]
            elif row >= 0:
                for j in range(end, place, -1):
                    new_rows[j] = new_rows[j - 1]
                new_rows[place] = row
                end = end + 1
        mixed = 0
        for i in range(first, end):
            mixed = (mixed + new_rows[i] + 1) * 0x2545F4914F6CDD1D
        slot = mixed >> 32 & (len(slots) - 1)
        image[column] = -1
        while end > first and image[column] < 0:
            other = slots[slot]
            if other < 0:
                slots[slot] = image[column] = count
                count += 1
                new_starts[count] = end
                break
            is_same = new_starts[other + 1] - new_starts[other] == end - first
            for i in range(end - first if is_same else 0):
                is_same &= new_rows[new_starts[other] + i] == new_rows[first + i]
            if is_same:
                image[column] = other
            slot = (slot + 1) & (len(slots) - 1)
    return count


class NullClasses(NamedTuple):
    """What some functions make of the null space of some checks."""

    rank: int
    #: The columns of a null vector on which they are not all zero, if there is one.
    example: list[int]
    #: A basis of the values that they take, with bit i for function i.
    basis: list[int]


def null_classes(checks: Sparse, functions: Sparse, enough: int | None = None) -> NullClasses:
    """Eliminate column by column, until the functions have shown their full rank, or ``enough``.

    A column is an integer that starts at its first row, so a banded matrix takes linear time.
    """
    most = np.count_nonzero(np.bincount(functions.indices))
    # For each pivot row: its vector, that one's functions, and the column and pivots that made it.
    basis: dict[int, tuple[int, int, int, list[int]]] = {}
    classes = Echelon()
    example: list[int] = []
    for column in range(checks.shape[1]):
        if len(classes.rows) in (most, enough):
            break
        rows, values = (
            m.indices[m.indptr[column] : m.indptr[column + 1]].tolist() for m in (checks, functions)
        )
        pivot = min(rows, default=0)
        used = []
        bits = sum(1 << (row - pivot) for row in rows)
        value = sum(1 << row for row in values)
        while bits and (known := basis.get(pivot)):
            used.append(pivot)
            bits = bits ^ known[0]
            value = value ^ known[1]
            zeros = (bits & -bits).bit_length() - 1 if bits else 0
            bits = bits >> zeros
            pivot = pivot + zeros
        if bits:
            basis[pivot] = bits, value, column, used
            continue
        if classes.add(value)[0]:
            example = example or [*_columns_behind(used, basis), column]
    return NullClasses(len(classes.rows), example, [value for value, _ in classes.rows.values()])


def _columns_behind(
    pivots: list[int], basis: dict[int, tuple[int, int, int, list[int]]]
) -> list[int]:
    """Return the columns that add up to some vectors of the basis."""
    wanted = set(pivots)
    columns = []
    for pivot, (_, _, column, used) in reversed(basis.items()):
        if pivot in wanted:
            columns.append(column)
            wanted.symmetric_difference_update(used)
    return columns[::-1]
