"""What stabilizer and subsystem codes share: a group of Paulis, given by its generators."""

from functools import cached_property

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst.codes._generators import read_only
from cotengra_sst.codes._paulis import symplectic_products, write_strings


class PauliGroup:
    """Immutable, and equal to another of its class whose generators span the same group."""

    _matrix: Bits
    #: What its file gives as its distance.
    _stated_distances: tuple[int, ...] = ()

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return int(self._matrix.shape[1]) // 2

    @property
    def matrix(self) -> Bits:
        """The generators as given, as a read-only X|Z matrix."""
        return read_only(self._matrix)

    @property
    def logical_operators(self) -> tuple[tuple[str, str], ...]:
        """A logical X and a logical Z for each logical qubit.

        The two of a pair anticommute, and commute with all the others and with every generator. In
        a CSS code they are made of X's and of Z's.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.StabilizerCode(["ZZI", "IZZ"]).logical_operators
        (('XXX', 'ZII'),)
        """
        strings = write_strings(self._logicals)
        return tuple(zip(strings[0::2], strings[1::2], strict=True))

    @cached_property
    def _logicals(self) -> Bits:
        """The rows of `logical_operators`: X1, Z1, X2, Z2, ..."""
        both = np.vstack([self._basis, self._commuting])
        rows = both[gf2.independent_rows(both)[len(self._basis) :]]
        pairs = [both[:0]]
        # Gram-Schmidt under the symplectic form.
        while len(rows):
            x = rows[:1]
            partner = int(symplectic_products(rows, x).argmax())
            z = rows[[partner]]
            rows = np.delete(rows, [0, partner], axis=0)
            rows ^= symplectic_products(rows, z) * x ^ symplectic_products(rows, x) * z
            pairs += [x.copy(), z]
        return np.vstack(pairs)

    @cached_property
    def _basis(self) -> Bits:
        return gf2.row_reduce(self._matrix)

    @property
    def _commuting(self) -> Bits:
        """A basis of the Paulis that commute with every generator."""
        return gf2.row_reduce(np.roll(gf2.null_space(self._basis), self.n, axis=1))

    @cached_property
    def _key(self) -> tuple[int, bytes]:
        return self.n, np.packbits(self._basis).tobytes()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PauliGroup):
            return NotImplemented
        is_alike = isinstance(other, type(self)) or isinstance(self, type(other))
        return is_alike and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)
