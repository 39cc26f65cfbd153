"""Row spaces of bit matrices."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import kernels
from cotengra_sst._algebra.gf2.kernels import Bits as Bits
from cotengra_sst._base.arrays import Integers, PackedBits

_Integer = TypeVar("_Integer", bound=np.integer)
#: Rows of a wide matrix: their bits, and the column that each column of bits is added to.
Block: TypeAlias = tuple[Bits, Sequence[int]]
_PLACE_VALUES = 1 << np.arange(63, -1, -1, dtype=np.int64)


def eliminate(blocks: Sequence[Block], hidden: int, kept: int) -> Bits:
    """Return the combinations of the blocks' rows that are zero on the first ``hidden`` columns.

    The result is their basis on the ``kept`` columns that follow, in reduced echelon form.
    """
    rows = sum(len(bits) for bits, _ in blocks)
    workspace = _packed_zeros(rows + 64, hidden + kept)
    row = 0
    for bits, columns in blocks:
        kernels.scatter(_plain(bits), np.array(columns, np.int64), workspace[row:])
        row += len(bits)
    kernels.make_echelon(workspace, rows)
    return kernels.reduced_rows(workspace, rows, hidden, hidden + kept)


def tagged(bits: Bits, columns: Sequence[int], tags: Bits, first: int) -> Block:
    """Return a block whose rows also have ``tags``, in the columns from ``first``.

    After an elimination, the tags tell which of the given rows each new row is a sum of.
    """
    return np.hstack([bits, tags]), [*columns, *range(first, first + tags.shape[1])]


def intersection(a: Bits, b: Bits) -> Bits:
    """Return a basis of the rows that both row spaces have, by Zassenhaus's algorithm."""
    columns = range(a.shape[1])
    return eliminate(
        [tagged(a, columns, a, len(columns)), (b, columns)], len(columns), len(columns)
    )


def intersection_chain(
    spaces: Iterable[Bits], kept: Callable[[Bits], Bits] = np.asarray
) -> list[Bits]:
    """Intersect the spaces in turn, and return each step. One that would leave nothing is skipped.

    ``kept`` gives the part of an intersection that is of use.
    """
    chain: list[Bits] = []
    for space in spaces:
        fewer = kept(intersection(chain[-1], space) if chain else row_reduce(space))
        if len(fewer) and (not chain or len(fewer) < len(chain[-1])):
            chain.append(fewer)
    return chain


def row_reduce(bits: Bits) -> Bits:
    """Return the reduced echelon basis of the row space."""
    return kernels.reduced_rows(_in_echelon_form(bits), len(bits), 0, bits.shape[1])


def _in_echelon_form(bits: Bits) -> PackedBits:
    """Return the packed rows as `kernels.make_echelon` leaves them."""
    packed = pack(bits)
    workspace = np.empty((len(bits) + 64, packed.shape[1]), np.int64)
    workspace[: len(bits)] = packed
    kernels.make_echelon(workspace, len(bits))
    return workspace


def minimal_span(echelon: Bits) -> Bits:
    """Return the basis whose rows also end in distinct columns, and so are as short as can be."""
    workspace = _in_echelon_form(echelon[::-1, ::-1])
    return unpack(workspace[: len(echelon)], echelon.shape[1])[::-1, ::-1]


def count_leading(echelon: Bits, columns: int) -> int:
    """Return how many rows of an echelon basis start within the first ``columns`` columns."""
    return int(np.count_nonzero(echelon[:, :columns].any(axis=1)))


def null_space(echelon: Bits) -> Bits:
    """Return a basis of the rows that are orthogonal to a reduced echelon basis."""
    starts = pivots(echelon)
    free = np.delete(np.arange(echelon.shape[1]), starts)
    basis = np.zeros((len(free), echelon.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, starts] = echelon[:, free].T
    return basis


def remainders(rows: Bits, echelon: Bits) -> Bits:
    """Return what is left of each row modulo a reduced echelon basis."""
    return rows ^ product(rows[:, pivots(echelon)], echelon)


def pivots(echelon: Bits) -> list[int]:
    """Return the column at which each row starts."""
    return list(echelon.argmax(axis=1).tolist()) if len(echelon) else []


def independent_rows(bits: Bits) -> list[int]:
    """Return the rows that are not sums of earlier ones."""
    workspace = _in_echelon_form(bits)
    return list(np.flatnonzero(workspace[: len(bits)].any(axis=1)).tolist())


def product(left: Bits, right: Bits) -> Bits:
    """Return the matrix product, in time that falls with the density of ``left``."""
    sums = _packed_zeros(len(left), right.shape[1])
    kernels.combine(_plain(left), pack(right), sums)
    return unpack(sums, right.shape[1])


def span(rows: NDArray[_Integer]) -> NDArray[_Integer]:
    """Return all XOR-sums of the rows. The first row is the highest bit of a sum's position."""
    sums = np.zeros((1, *rows.shape[1:]), rows.dtype)
    for row in rows[::-1]:
        sums = np.concatenate([sums, sums ^ row])
    return sums


def pack(bits: Bits) -> PackedBits:
    """Return the rows packed into words, at least one for each."""
    packed = np.zeros((len(bits), max(1, -(-bits.shape[1] // 64))), "<i8")
    octets = np.packbits(bits, axis=1, bitorder="little")
    packed.view(np.uint8)[:, : octets.shape[1]] = octets
    return packed


def unpack(packed: PackedBits, columns: int) -> Bits:
    octets = np.ascontiguousarray(packed, "<i8").view(np.uint8)
    return np.unpackbits(octets, axis=1, count=columns, bitorder="little")


def to_integers(bits: Bits) -> Integers:
    """Read each row of at most 63 bits as a number, the most significant bit first."""
    return bits @ _PLACE_VALUES[64 - bits.shape[1] :]


def columns_as_ints(bits: Bits) -> list[int]:
    """Return each column as an int of any size, with the first row for its lowest bit."""
    octets = np.ascontiguousarray(np.packbits(bits, axis=0, bitorder="little").T)
    return [int.from_bytes(column.tobytes(), "little") for column in octets]


def unique_rows(table: PackedBits) -> tuple[Integers, Integers]:
    """Return where each distinct row first stands, and the distinct row that each row equals."""
    table = np.ascontiguousarray(table)
    keys = table if table.shape[1] == 1 else table.view(f"V{table.itemsize * table.shape[1]}")
    return np.unique(keys[:, 0], return_index=True, return_inverse=True)[1:]


def identity(size: int) -> Bits:
    return np.eye(size, dtype=np.uint8)


def _packed_zeros(rows: int, columns: int) -> PackedBits:
    return np.zeros((rows, max(1, -(-columns // 64))), np.int64)


def _plain(bits: Bits) -> Bits:
    # numba compiles anew for a strided or a read-only array.
    return bits if bits.flags.carray else bits.copy()
