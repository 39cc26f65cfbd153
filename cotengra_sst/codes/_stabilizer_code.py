"""The stabilizer code."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cotengra_sst import _gf2
from cotengra_sst._errors import InputError
from cotengra_sst._gf2 import Bits
from cotengra_sst._limits import check_size
from cotengra_sst.codes import _paulis
from cotengra_sst.codes._generators import Generators, read_bits, read_generators
from cotengra_sst.codes._paulis import Place


class StabilizerCode:
    """A group of commuting Pauli operators on qubits, up to signs.

    Codes are immutable, and equal when their generators span the same group.

    Parameters
    ----------
    generators : iterable of str, or array_like
        Pauli strings such as "XZZXI", "-x_z" or "X0*Z3", or a matrix of bits with the X columns
        before the Z columns. Objects of stim, qldpc, galois and scipy.sparse do too. Redundant
        rows are fine, and are kept.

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
        self._matrix = read_generators(generators)
        _paulis.check_commuting(self._matrix, self._basis)

    @classmethod
    def css(cls, hx: ArrayLike, hz: ArrayLike) -> Self:
        """Return the code with the X checks ``hx`` followed by the Z checks ``hz``."""
        x, z = read_bits(hx, "hx"), read_bits(hz, "hz")
        return cls._from_css(x, z, "row {} of hx".format, "row {} of hz".format)

    @classmethod
    def _from_css(cls, x: Bits, z: Bits, in_x: Place, in_z: Place) -> Self:
        n = x.shape[1]
        if n != z.shape[1]:
            raise InputError(f"hx has {n} columns, but hz has {z.shape[1]}")
        check_size(max(len(x), len(z)), n)
        matrix = np.zeros((len(x) + len(z), 2 * n), np.uint8)
        matrix[: len(x), :n], matrix[len(x) :, n:] = x, z
        return cls._from_bits(matrix, lambda i: in_x(i) if i < len(x) else in_z(i - len(x)))

    @classmethod
    def _from_strings(cls, strings: Sequence[str], place: Place, n: int | None) -> Self:
        return cls._from_bits(_paulis.read_strings(strings, place, n), place)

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

    @property
    def logical_operators(self) -> tuple[tuple[str, str], ...]:
        """A logical X and a logical Z for each logical qubit.

        The two of a pair anticommute, and commute with all the others. In a CSS code they are made
        of X's and of Z's.

        Examples
        --------
        >>> StabilizerCode(["ZZI", "IZZ"]).logical_operators
        (('XXX', 'ZII'),)
        """
        commuting = _gf2.row_reduce(np.roll(_gf2.null_space(self._basis), self.n, axis=1))
        both = np.vstack([self._basis, commuting])
        rows, pairs = both[_gf2.independent_rows(both)[len(self._basis) :]], []
        # Gram-Schmidt under the symplectic form.
        while len(rows):
            x = rows[:1]
            partner = int(_paulis.symplectic_products(rows, x).argmax())
            z, rows = rows[[partner]], np.delete(rows, [0, partner], axis=0)
            rows ^= (
                _paulis.symplectic_products(rows, z) * x ^ _paulis.symplectic_products(rows, x) * z
            )
            pairs.append((_paulis.write_strings(x)[0], _paulis.write_strings(z)[0]))
        return tuple(pairs)

    @property
    def normalizer(self) -> tuple[str, ...]:
        """Generators of the Paulis that commute with the code: n - k stabilizers, then 2k more."""
        return *_paulis.write_strings(self._basis), *chain.from_iterable(self.logical_operators)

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
