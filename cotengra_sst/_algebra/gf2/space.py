"""A binary linear space on sites: what every count, search and decoder works on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cotengra_sst._algebra.gf2.kernels import Bits
from cotengra_sst._algebra.gf2.matrices import count_leading, null_space, pack, row_reduce
from cotengra_sst._base.arrays import Integers, PackedBits
from cotengra_sst._base.partitions import classes_of, component_labels
from cotengra_sst._base.stored import digest

#: The bits on a site. A qubit's are x and then z. A group of exclusive faults may need more.
BIT, QUBIT, WIDEST = 1, 2, 8


@dataclass(frozen=True, eq=False)
class Space:
    """Its words have ``outputs`` open bits, and then ``site_bits`` bits on each site."""

    #: In reduced echelon form.
    basis: Bits
    site_bits: int = QUBIT
    outputs: int = 0

    @classmethod
    def spanned_by(cls, rows: Bits, site_bits: int = QUBIT, outputs: int = 0) -> "Space":
        return cls(row_reduce(rows), site_bits, outputs)

    @property
    def n(self) -> int:
        """The number of sites."""
        return int(self.basis.shape[1] - self.outputs) // self.site_bits

    @property
    def rank(self) -> int:
        return len(self.basis)

    @cached_property
    def open_rank(self) -> int:
        """Log2 of the values that the open bits take. The first rows of the basis span them."""
        return count_leading(self.basis, self.outputs)

    def dual(self) -> "Space":
        """Return the words orthogonal to the space or, on qubits, the ones that commute with it."""
        return Space.spanned_by(
            symplectic_partner(null_space(self.basis), self.site_bits), self.site_bits
        )

    def columns(self, sites: Sequence[int] | Integers) -> Integers:
        return self.outputs + site_columns(sites, self.site_bits)

    def on_sites(self, sites: Sequence[int] | Integers) -> "Space":
        """Return the words as they are on some sites, in that order."""
        return Space.spanned_by(self.basis[:, self.columns(sites)], self.site_bits)

    def parts(self) -> list[Integers]:
        """Return the finest sets of sites on which the words are independent of each other."""
        # A reduced basis never has a row across two parts.
        return linked_sites(self.basis, self.site_bits)

    def sectors(self) -> tuple["Space", "Space"] | None:
        """Return the x bits and the z bits of a space on qubits, if they are independent."""
        x = self.basis[:, 0::2]
        z = self.basis[:, 1::2]
        has_x = x.any(axis=1)
        has_z = z.any(axis=1)
        return None if (has_x & has_z).any() else (Space(x[has_x], BIT), Space(z[has_z], BIT))

    @cached_property
    def digest(self) -> str:
        """A name for the basis. Stored files hold it, so it must never change."""
        sites = self.basis.shape[1] // self.site_bits
        content = [self.rank, sites, np.packbits(self.basis).tobytes().hex()]
        if self.site_bits == BIT:
            content.append("bits")
        return digest(content)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Space):
            return NotImplemented
        return (self.digest, self.outputs) == (other.digest, other.outputs)

    def __hash__(self) -> int:
        return hash(self.digest)


def site_columns(sites: Sequence[int] | Integers, site_bits: int) -> Integers:
    return np.add.outer(site_bits * np.asarray(sites, np.int64), np.arange(site_bits)).ravel()


def linked_sites(rows: Bits, site_bits: int) -> list[Integers]:
    """Return the finest sets of sites such that no row acts on two of them."""
    numbers, columns = np.divmod(np.flatnonzero(rows > 0), max(1, rows.shape[1]))
    firsts = columns[np.searchsorted(numbers, numbers)]
    return classes_of(
        component_labels(firsts // site_bits, columns // site_bits, rows.shape[1] // site_bits)
    )


def symplectic_partner(words: Bits, site_bits: int) -> Bits:
    """Swap x and z on each qubit, so that a dot product tells commutation. Bits stay put."""
    if site_bits != QUBIT:
        return words
    swapped = np.empty(words.shape, words.dtype)
    swapped[..., 0::2] = words[..., 1::2]
    swapped[..., 1::2] = words[..., 0::2]
    return swapped


def letters(words: Bits, site_bits: int) -> Bits:
    """Return each site's value: its bits as a number, which on a qubit is x + 2z."""
    values = words if site_bits == BIT else words[..., 0::site_bits]
    for bit in range(1, site_bits):
        values = values + (1 << bit) * words[..., bit::site_bits]
    return values


def words_of_letters(values: Integers | Bits, site_bits: int) -> Bits:
    """Undo `letters`."""
    bits = (values[..., None] >> np.arange(site_bits) & 1).astype(np.uint8)
    return bits.reshape(*values.shape[:-1], site_bits * values.shape[-1])


def weights_of(words: Bits, site_bits: int) -> Integers:
    """Return on how many sites each word is not zero."""
    as_pairs = site_bits == QUBIT
    sites = (
        np.ascontiguousarray(words, np.uint8).view(np.uint16)
        if as_pairs
        else letters(words, site_bits)
    )
    return np.asarray(np.count_nonzero(sites, axis=-1), np.int64)


def by_site(matrix: Bits) -> Bits:
    """Return the rows of an X|Z matrix with the x and the z bit of each qubit side by side."""
    n = matrix.shape[1] // 2
    return matrix.reshape(len(matrix), 2, n).transpose(0, 2, 1).reshape(len(matrix), 2 * n)


def as_xz(words: Bits, site_bits: int) -> Bits:
    """Return words as an X|Z matrix. A bit becomes an X."""
    halves = [words, np.zeros_like(words)] if site_bits == BIT else [words[:, 0::2], words[:, 1::2]]
    return np.hstack(halves)


def packed_halves(words: Bits, site_bits: int) -> PackedBits:
    """Return the packed X half of words, and then their packed Z half."""
    return np.hstack([pack(half) for half in np.hsplit(as_xz(words, site_bits), 2)])
