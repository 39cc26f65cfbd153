"""What stabilizer and subsystem codes share: a group of Paulis, given by its generators."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst.codes._generators import read_only
from cotengra_sst.codes._logicals import completed_logicals
from cotengra_sst.codes._paulis import write_strings


class PauliGroup(ABC):
    """Immutable, and equal to another of its class whose generators span the same group."""

    _matrix: Bits
    #: The first of its `_logicals`, if any were given.
    _given_logicals: Bits | None = None
    #: Which logical operators have a minus sign, or what works that out.
    _logical_minus: Bits | Callable[[], Bits] | None = None
    #: Whether the logical operators are from its file.
    _has_listed_logicals = False
    #: If its file lists logical operators that could not be kept, the cause.
    _unkept_logicals = ""
    #: What its file gives as its distance.
    _stated_distances: tuple[int, ...] = ()

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return int(self._matrix.shape[1]) // 2

    @property
    @abstractmethod
    def k(self) -> int:
        """The number of logical qubits."""

    @property
    def matrix(self) -> Bits:
        """The generators as given, as a read-only X|Z matrix."""
        return read_only(self._matrix)

    @property
    def logical_operators(self) -> tuple[tuple[str, str], ...]:
        """A logical X and a logical Z for each logical qubit.

        The two of a pair anticommute, and commute with all the others and with every generator. In
        a CSS code they are made of X's and of Z's, unless others were given.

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
        given = self._matrix[:0] if self._given_logicals is None else self._given_logicals
        if len(given) and len(given) == 2 * self.k:
            return given
        return completed_logicals(given, self._basis, self._commuting)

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
