"""The subsystem code."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cotengra_sst._algebra import gf2
from cotengra_sst._base.public import public
from cotengra_sst.codes._generators import Generators, read_bits, read_generators
from cotengra_sst.codes._pauli_group import PauliGroup
from cotengra_sst.codes._paulis import css_matrix, symplectic_products, write_strings
from cotengra_sst.codes._stabilizer_code import StabilizerCode


@public
class SubsystemCode(PauliGroup):
    """A gauge group: Pauli operators that need not commute, and that do no harm.

    Its stabilizers are the gauge operators that commute with all others, and its logical operators
    are the bare ones. Codes are immutable, and equal when their gauge groups are.

    Parameters
    ----------
    gauge_generators : iterable of str, or array_like
        In any form that `StabilizerCode` takes. Stabilizers may be among them.

    Raises
    ------
    InputError
        If the rows are malformed.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> code = sst.SubsystemCode(["XXII", "IIXX", "ZIZI", "IZIZ"])
    >>> code.n, code.k, code.r, code.stabilizers
    (4, 1, 1, ('XXXX', 'ZZZZ'))
    """

    def __init__(self, gauge_generators: "Generators | PauliGroup") -> None:
        if isinstance(gauge_generators, PauliGroup):
            gauge_generators = gauge_generators.matrix
        self._matrix = read_generators(gauge_generators)

    @classmethod
    def css(cls, gx: ArrayLike, gz: ArrayLike) -> Self:
        """Return a CSS subsystem code.

        Parameters
        ----------
        gx, gz : array_like
            The X and the Z gauge operators, with a column for each qubit.

        Returns
        -------
        SubsystemCode
            Its generators are the rows of ``gx``, followed by the rows of ``gz``.

        Raises
        ------
        InputError
            If their numbers of columns differ.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.SubsystemCode.css([[1, 1, 0]], [[0, 1, 1]]).r
        1
        """
        return cls(css_matrix(read_bits(gx, "gx"), read_bits(gz, "gz")))

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self._stabilizer_code.k - self.r

    @property
    def r(self) -> int:
        """The number of gauge qubits."""
        return (len(self._basis) - len(self._stabilizer_code.matrix)) // 2

    @property
    def gauge_generators(self) -> tuple[str, ...]:
        """The generators as given, as Pauli strings."""
        return write_strings(self._matrix)

    @property
    def stabilizers(self) -> tuple[str, ...]:
        """Independent generators of the stabilizer group, as Pauli strings."""
        return self._stabilizer_code.stabilizers

    @cached_property
    def _stabilizer_code(self) -> StabilizerCode:
        central = gf2.null_space(gf2.row_reduce(symplectic_products(self._basis, self._basis)))
        rows = gf2.row_reduce(gf2.product(central, self._basis))
        return StabilizerCode._from_bits(np.ascontiguousarray(rows))

    def __repr__(self) -> str:
        return f"<SubsystemCode [[{self.n},{self.k}]] with {self.r} gauge qubits>"
