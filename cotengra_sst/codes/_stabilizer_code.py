"""The stabilizer code."""

from itertools import chain
from typing import Self

from numpy.typing import ArrayLike

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.public import public
from cotengra_sst.codes import _paulis
from cotengra_sst.codes._foreign import is_qldpc_subsystem_code
from cotengra_sst.codes._generators import Generators, read_bits, read_generators
from cotengra_sst.codes._pauli_group import PauliGroup
from cotengra_sst.codes._paulis import Place


@public
class StabilizerCode(PauliGroup):
    """A group of commuting Pauli operators on qubits, up to signs.

    Codes are immutable, and equal when their generators span the same group.

    Parameters
    ----------
    generators : iterable of str, or array_like
        Pauli strings such as "XZZXI", "-x_z" or "X0*Z3", or a matrix of bits with the X columns
        before the Z columns. Objects of stim, qldpc, qiskit, qecsim, galois and scipy.sparse do
        too. Redundant rows are fine, and are kept.

    Raises
    ------
    InputError
        If the rows are malformed or two of them anticommute.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> code = sst.StabilizerCode(["XXXX", "ZZZZ", "YYYY"])
    >>> code.n, code.k
    (4, 2)
    """

    def __init__(self, generators: "Generators | StabilizerCode") -> None:
        if isinstance(generators, StabilizerCode):
            generators = generators.matrix
        elif isinstance(generators, PauliGroup) or is_qldpc_subsystem_code(generators):
            name = type(generators).__name__
            raise InputError(f"this {name} is a subsystem code, where a stabilizer code is needed")
        self._matrix = read_generators(generators)
        try:
            _paulis.check_commuting(self._matrix, self._basis)
        except InputError as error:
            raise InputError(f"{error}; gauge generators make a SubsystemCode") from None

    @classmethod
    def css(cls, hx: ArrayLike, hz: ArrayLike) -> Self:
        """Return a CSS code.

        Parameters
        ----------
        hx, hz : array_like
            The X checks and the Z checks, dense or sparse, with a column for each qubit.

        Returns
        -------
        StabilizerCode
            Its generators are the X checks, followed by the Z checks.

        Raises
        ------
        InputError
            If their numbers of columns differ, or two checks anticommute.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.StabilizerCode.css([[1, 1, 1, 1]], [[1, 1, 0, 0]]).stabilizers
        ('XXXX', 'ZZII')
        """
        x = read_bits(hx, "hx")
        z = read_bits(hz, "hz")

        def place(row: int) -> str:
            return f"row {row} of hx" if row < len(x) else f"row {row - len(x)} of hz"

        return cls._from_bits(_paulis.css_matrix(x, z), place)

    @classmethod
    def _from_bits(cls, matrix: Bits, place: Place | None = None) -> Self:
        """Adopt an X|Z matrix. Without ``place``, its rows must be known to commute."""
        code = cls.__new__(cls)
        code._matrix = matrix
        if place is not None:
            _paulis.check_commuting(matrix, code._basis, place)
        return code

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.n - len(self._basis)

    @property
    def stabilizers(self) -> tuple[str, ...]:
        """The generators as given, as Pauli strings."""
        return _paulis.write_strings(self._matrix)

    @property
    def normalizer(self) -> tuple[str, ...]:
        """Generators of the Paulis that commute with the code: n - k stabilizers, then 2k more."""
        return *_paulis.write_strings(self._basis), *chain.from_iterable(self.logical_operators)

    def __repr__(self) -> str:
        return f"<StabilizerCode [[{self.n},{self.k}]]>"


def as_code(generators: Generators | StabilizerCode) -> StabilizerCode:
    return generators if isinstance(generators, StabilizerCode) else StabilizerCode(generators)
