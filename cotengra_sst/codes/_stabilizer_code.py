"""The stabilizer code."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError, InputWarning, warn
from cotengra_sst._base.limits import check_size
from cotengra_sst._base.public import public
from cotengra_sst.codes import _paulis
from cotengra_sst.codes._css_checks import CssChecks
from cotengra_sst.codes._encoder import encoding_circuit
from cotengra_sst.codes._foreign import is_qldpc_subsystem_code
from cotengra_sst.codes._generators import (
    Generators,
    read_bits,
    read_signed_generators,
    read_sparse_bits,
)
from cotengra_sst.codes._logicals import checked_logicals
from cotengra_sst.codes._pauli_group import PauliGroup
from cotengra_sst.codes._paulis import Place
from cotengra_sst.codes._signs import SignedGroup, with_signs

#: Dense checks with fewer ones than one in this many bits are kept sparse.
_BITS_FOR_A_ONE = 200


@public
class StabilizerCode(PauliGroup):
    """A group of commuting Pauli operators on qubits.

    Codes are immutable, and equal when their generators span the same group up to signs.

    Parameters
    ----------
    generators : iterable of str, or array_like
        Pauli strings such as "XZZXI", "-x_z" or "X0*Z3", or a matrix of bits with the X columns
        before the Z columns. Objects of stim, qldpc, qiskit, qecsim, galois and scipy.sparse do
        too. Redundant rows are fine, and are kept.
    logical_operators : iterable of pairs of str, optional
        A logical X and a logical Z for each logical qubit. Decoders number their observables by
        them. By default some are chosen.

    Warns
    -----
    InputWarning
        If no state has the signs of all the strings. Only `signs` and `encoder` need them.

    Raises
    ------
    InputError
        If the rows are malformed or two of them anticommute, or the logical operators are none.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> code = sst.StabilizerCode(["XXXX", "ZZZZ", "YYYY"])
    >>> code.n, code.k
    (4, 2)
    """

    #: Which rows have a minus sign, or what works that out. None if they came with no signs.
    _given_minus: Bits | Callable[[], Bits] | None = None

    def __init__(
        self,
        generators: "Generators | StabilizerCode",
        logical_operators: Iterable[Sequence[object]] | None = None,
    ) -> None:
        if isinstance(generators, StabilizerCode):
            for name in ("_matrix", "_given_minus", "_given_logicals", "_logical_minus"):
                setattr(self, name, getattr(generators, name))
        elif isinstance(generators, PauliGroup) or is_qldpc_subsystem_code(generators):
            name = type(generators).__name__
            raise InputError(f"this {name} is a subsystem code, where a stabilizer code is needed")
        else:
            self._matrix, self._given_minus = read_signed_generators(generators)
            try:
                _paulis.check_commuting(self._matrix, self._basis)
            except InputError as error:
                raise InputError(f"{error}; gauge generators make a SubsystemCode") from None
            self._warn_of_a_contradiction()
        if logical_operators is not None:
            checked = checked_logicals(logical_operators, self._matrix, self.k)
            self._given_logicals, self._logical_minus = checked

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
        if issparse(hx) and issparse(hz):
            checks = CssChecks(read_sparse_bits(hx, "hx"), read_sparse_bits(hz, "hz"))
            if code := cls._from_sparse(checks):
                return code
        x = read_bits(hx, "hx")
        z = read_bits(hz, "hz")
        ones = np.count_nonzero(x) + np.count_nonzero(z)
        is_sparse = _BITS_FOR_A_ONE * ones < x.size + z.size
        if is_sparse and (code := cls._from_sparse(CssChecks.of(x, z))):
            return code

        def place(row: int) -> str:
            return f"row {row} of hx" if row < len(x) else f"row {row - len(x)} of hz"

        return cls._from_bits(_paulis.css_matrix(x, z), place)

    @classmethod
    def _from_sparse(cls, checks: CssChecks) -> Self | None:
        """Return None for checks that are no code. The dense way then says why."""
        check_size(0, _paulis.common_columns(checks.x, checks.z))
        if not checks.n or not checks.commute():
            return None
        code = cls.__new__(cls)
        code._css_checks = checks
        return code

    @classmethod
    def _from_bits(
        cls,
        matrix: Bits,
        place: Place | None = None,
        minus: Bits | Callable[[], Bits] | None = None,
    ) -> Self:
        """Adopt an X|Z matrix. Without ``place``, its rows must be known to commute."""
        code = cls.__new__(cls)
        code._matrix = matrix
        code._given_minus = minus
        if place is not None:
            _paulis.check_commuting(matrix, code._basis, place)
            code._warn_of_a_contradiction(place)
        return code

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        sparse_checks = vars(self).get("_css_checks")
        return super().n if sparse_checks is None else sparse_checks.n

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.n - self._rank

    @property
    def stabilizers(self) -> tuple[str, ...]:
        """The generators as given, as Pauli strings without their `signs`."""
        return _paulis.write_strings(self._matrix)

    @property
    def normalizer(self) -> tuple[str, ...]:
        """Generators of the Paulis that commute with the code: n - k stabilizers, then 2k more."""
        return *_paulis.write_strings(self._basis), *chain.from_iterable(self.logical_operators)

    @property
    def signs(self) -> tuple[int, ...]:
        """For each of `stabilizers`, its eigenvalue on the code: +1 or -1.

        Where no sign is written, as in a matrix, the independent rows get +1, and the others what
        follows.

        Raises
        ------
        InputError
            If no state has them all.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.StabilizerCode(["XX", "ZZ", "-YY"]).signs
        (1, 1, -1)
        """
        self._require_a_state()
        return tuple(-1 if bit else 1 for bit in self._minus.tolist())

    def encoder(self) -> Any:
        """Return a circuit that takes the first k qubits, with the others in 0, to the code.

        Returns
        -------
        stim.Circuit
            It takes X and Z on qubit j to the pair j of `logical_operators`, with any signs that
            they were given, or have in their network. It is not short, nor fault tolerant.

        Raises
        ------
        InputError
            If no state has all the `signs`, or stim is not installed.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> tableau = sst.StabilizerCode(["-ZZ"], [("XX", "ZI")]).encoder().to_tableau()
        >>> print(tableau.x_output(0), tableau.z_output(0), tableau.z_output(1))
        +XX +Z_ -ZZ
        """
        self._require_a_state()
        stabilizers = self._signed_stabilizers
        independent = [stabilizers[row] for row in gf2.independent_rows(self._matrix)]
        return encoding_circuit(self.n, independent, self._signed_logicals)

    @cached_property
    def _matrix(self) -> Bits:  # type: ignore[override]
        """A code of sparse checks becomes dense only when something needs that."""
        assert self._css_checks is not None
        return self._css_checks.matrix()

    @cached_property
    def _css_checks(self) -> CssChecks | None:
        if not self._has_one_letter_a_row:
            return None
        return CssChecks.of(*np.hsplit(self._matrix, 2))

    @cached_property
    def _rank(self) -> int:
        checks = vars(self).get("_css_checks")
        if checks is not None and checks.are_graphs:
            return self.n - len(checks.tree_cotree[2])
        return len(self._basis)

    @cached_property
    def _minus(self) -> Bits:
        """Which rows have a minus sign. They may contradict each other."""
        given = _worked_out(self._given_minus)
        return self._derived_minus() if given is None else given

    def _derived_minus(self) -> Bits:
        plus = np.zeros(len(self._matrix), np.uint8)
        if self._has_one_letter_a_row or self._rank == len(plus):
            return plus
        return SignedGroup(self._matrix, plus).minus_of(self._matrix)

    @cached_property
    def _has_one_letter_a_row(self) -> bool:
        """Whether each row is all X or all Z. Their products then bring no signs of their own."""
        x, z = np.hsplit(self._matrix, 2)
        return not (x.any(axis=1) & z.any(axis=1)).any()

    @cached_property
    def _signed_group(self) -> SignedGroup:
        return SignedGroup(self._matrix, self._minus)

    @property
    def _signed_stabilizers(self) -> tuple[str, ...]:
        return with_signs(self.stabilizers, self._minus)

    @property
    def _signed_logicals(self) -> tuple[str, ...]:
        minus = np.zeros(len(self._logicals), np.uint8)
        given = _worked_out(self._logical_minus)
        if given is not None:
            minus[: len(given)] = given
        return with_signs(_paulis.write_strings(self._logicals), minus)

    def _on_qubits(self, order: Sequence[int]) -> "StabilizerCode":
        """Return the code with its qubits in another order, and logical operators of its own."""
        columns = [*order, *(self.n + qubit for qubit in order)]
        return StabilizerCode._from_bits(self._matrix[:, columns], minus=self._given_minus)

    def _require_a_state(self) -> None:
        if callable(self._given_minus):
            self._given_minus()  # It raises for a network that has no state.
        if (cause := self._contradiction(_paulis.generator_place)) is not None:
            raise InputError(cause)

    def _warn_of_a_contradiction(self, place: Place = _paulis.generator_place) -> None:
        if not isinstance(self._given_minus, np.ndarray):
            return
        is_plain_css = self._has_one_letter_a_row and not self._given_minus.any()
        if not is_plain_css and (cause := self._contradiction(place)) is not None:
            warn(f"{cause}. What needs no signs still works", InputWarning)

    def _contradiction(self, place: Place) -> str | None:
        row = self._signed_group.contradiction
        if row is None:
            return None
        (text,) = with_signs(_paulis.write_strings(self._matrix[[row]]), self._minus[[row]])
        return (
            f"no state has all these signs: {place(row)} is {_paulis.shorten(text)}, and earlier "
            "ones multiply to its negative"
        )

    def __repr__(self) -> str:
        return f"<StabilizerCode [[{self.n},{self.k}]]>"


def _worked_out(minus: Bits | Callable[[], Bits] | None) -> Bits | None:
    """A network that has no state has no signs either, and its code is taken up to them."""
    try:
        return minus() if callable(minus) else minus
    except InputError:
        return None


def as_code(generators: Generators | StabilizerCode) -> StabilizerCode:
    return generators if isinstance(generators, StabilizerCode) else StabilizerCode(generators)
