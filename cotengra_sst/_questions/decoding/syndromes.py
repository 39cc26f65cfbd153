"""Users' syndromes: checking them, and turning them into the values of the reduced checks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.decoding.channel import Channel
from cotengra_sst._questions.subject import Subject


@dataclass(frozen=True)
class SyndromeReader:
    """Its matrices grow with the rank of the checks, and not with the square of their number."""

    length: int
    #: The bits of independent checks, and the matrix from their values to the reduced checks'.
    independent: Words
    to_reduced: Bits
    #: The other bits that an error can flip, and the matrix from the reduced checks to them.
    redundant: Words
    to_redundant: Bits

    @classmethod
    def of(cls, channel: Channel, subject: Subject) -> "SyndromeReader":
        # Each check is the sum of the reduced ones at whose pivots it has a one.
        sums = channel.checks[:, gf2.pivots(channel.reduced_checks)]
        rows, rank = np.array(gf2.independent_rows(sums), np.int64), sums.shape[1]
        others = np.setdiff1d(np.flatnonzero(sums.any(axis=1)), rows)
        inverse = gf2.row_reduce(np.hstack([sums[rows].T, gf2.identity(rank)]))[:, rank:]
        bits, length = subject.syndrome_bits, subject.syndrome_length
        return cls(length, bits[rows], inverse.copy(), bits[others], sums[others].T.copy())

    def reduced(self, syndromes: ArrayLike) -> Bits:
        """Return each shot's values of the reduced checks."""
        bits = _checked(syndromes, self.length)
        values = gf2.product(bits.take(self.independent, axis=1), self.to_reduced)
        if len(self.independent) < self.length:
            bits[:, self.independent] = 0
            bits[:, self.redundant] ^= gf2.product(values, self.to_redundant)
            require_possible(np.asarray(~bits.any(axis=1)))
        return values


def as_batch(syndrome: ArrayLike) -> NDArray[np.generic]:
    array = _array(syndrome)
    if array.ndim != 1:
        raise InputError(f"a syndrome must have 1 dimension, not {array.ndim}; see decode_batch")
    return array[None]


def _array(syndromes: ArrayLike) -> NDArray[np.generic]:
    try:
        array = np.asarray(syndromes)
    except ValueError:
        raise InputError("the syndromes differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"a syndrome must be made of bits, not of {array.dtype}")
    return array


def _checked(syndromes: ArrayLike, checks: int) -> Bits:
    array = _array(syndromes)
    if array.ndim != 2:
        raise InputError(f"syndromes must have the shape (shots, {checks}), not {array.shape}")
    if array.shape[1] != checks:
        may_be_packed = array.dtype == np.uint8 and array.shape[1] == -(-checks // 8)
        unpacking = f'np.unpackbits(shots, axis=1, count={checks}, bitorder="little")'
        raise InputError(
            f"a syndrome has {array.shape[1]} bits, but there are {checks} checks"
            + f"; if it is bit-packed, give {unpacking}" * may_be_packed
        )
    bits = np.ascontiguousarray(array == 1)
    for shot, check in np.argwhere(array != bits)[:1].tolist():
        raise InputError(f"shot {shot} has {array[shot, check]} at check {check}: not a bit")
    return bits.view(np.uint8)


def require_possible(is_possible: NDArray[np.bool_]) -> None:
    if not is_possible.all():
        shot = int(is_possible.argmin())
        raise InputError(f"shot {shot} has a syndrome that no error can give under this noise")
