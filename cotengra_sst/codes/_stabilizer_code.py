"""The stabilizer code."""

from functools import cached_property
from typing import Self

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from cotengra_sst import _gf2
from cotengra_sst._errors import InputError
from cotengra_sst._gf2 import Bits
from cotengra_sst.codes import _paulis
from cotengra_sst.codes._paulis import Generators, Place


class StabilizerCode:
    """A group of commuting Pauli operators on qubits, up to signs.

    Codes are immutable, and equal when their generators span the same group.

    Parameters
    ----------
    generators : iterable of str, or array_like
        Strings over I, X, Y and Z, or a matrix of bits with the X columns before the Z columns.
        Redundant rows are fine, and are kept.

    Raises
    ------
    InputError
        If the rows are malformed or two of them anticommute.

    Examples
    --------
    >>> code = StabilizerCode(["XXXX", "ZZZZ", "YYYY"])
    >>> code.n, code.k
    (4, 2)
    """

    def __init__(self, generators: "Generators | StabilizerCode") -> None:
        if isinstance(generators, StabilizerCode):
            generators = generators.matrix
        self._matrix = _paulis.read_generators(generators)
        _paulis.check_commuting(self._matrix, self._basis)

    @classmethod
    def css(cls, hx: ArrayLike, hz: ArrayLike) -> Self:
        """Return the code with the X checks ``hx`` followed by the Z checks ``hz``."""
        x, z = _paulis.read_bits(hx, "hx"), _paulis.read_bits(hz, "hz")
        if x.shape[1] != z.shape[1]:
            raise InputError(f"hx has {x.shape[1]} columns, but hz has {z.shape[1]}")
        return cls._from_bits(
            scipy.linalg.block_diag(x, z),
            lambda row: f"row {row} of hx" if row < len(x) else f"row {row - len(x)} of hz",
        )

    @classmethod
    def _from_bits(cls, matrix: Bits, place: Place | None = None) -> Self:
        """Adopt an X|Z matrix. Without ``place``, its rows must be known to commute."""
        code = cls.__new__(cls)
        code._matrix = matrix
        if place is not None:
            _paulis.check_commuting(matrix, code._basis, place)
        return code

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return int(self._matrix.shape[1]) // 2

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.n - len(self._basis)

    @property
    def matrix(self) -> Bits:
        """The generators as given, as a read-only X|Z matrix."""
        view = self._matrix.view()
        view.flags.writeable = False
        return view

    @property
    def stabilizers(self) -> tuple[str, ...]:
        """The generators as given, as Pauli strings."""
        return _paulis.write_strings(self._matrix)

    @cached_property
    def _basis(self) -> Bits:
        return _gf2.row_reduce(self._matrix)

    @cached_property
    def _key(self) -> tuple[int, bytes]:
        return self.n, np.packbits(self._basis).tobytes()

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, StabilizerCode) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"<StabilizerCode [[{self.n},{self.k}]]>"


def as_code(generators: Generators | StabilizerCode) -> StabilizerCode:
    return generators if isinstance(generators, StabilizerCode) else StabilizerCode(generators)
