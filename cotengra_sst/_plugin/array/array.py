"""The array in a lego tensor."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._algebra.enumerators.enumerator import Enumerator
from cotengra_sst._algebra.enumerators.joint import JointEnumerator, enumerator_of, terms_of
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._base.public import public
from cotengra_sst._engine.cost.wiring import Wiring
from cotengra_sst._plugin.array.evaluate import evaluate
from cotengra_sst._plugin.array.pieces import Lego, Piece
from cotengra_sst._plugin.array.record import RecordedContraction
from cotengra_sst._runtime.machine import available_memory


def refuse(operation: str) -> NoReturn:
    raise InputError(
        f"{operation} means nothing for weight enumerator tensors, whose entries are exact "
        "polynomials: legos can be contracted with other legos, traced and transposed, but not "
        "decomposed, compressed, scaled or mixed with numeric arrays"
    )


def _refusing(operation: str) -> Callable[..., NoReturn]:
    return lambda *_, **__: refuse(operation)


class Shape(tuple[int, ...]):
    """The shape of an array, which leads back to it: quimb shows cotengra nothing else."""

    array: "LegoArray"

    def __reduce__(self) -> tuple[object, ...]:
        return tuple, (tuple(self),)


@public
class LegoArray:
    """The ``data`` of a lego's tensor: for each Pauli string on its axes, a weight enumerator.

    An entry counts the stabilizers that act as that string on the axes, by their weight on the
    physical qubits. Arrays are immutable. The entries are computed when first asked for.

    Parameters
    ----------
    source : object
        Private. Arrays are made by `lego`, and by contracting others.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.lego(["ZZ"], ["q", "bond"], physical=["q"]).data
    <LegoArray with 1 legs>
    """

    dtype = np.dtype(object)
    __array_ufunc__ = None

    def __init__(self, source: Piece | RecordedContraction) -> None:
        self._source = source

    @property
    def ndim(self) -> int:
        return len(self._source.sizes)

    @property
    def shape(self) -> tuple[int, ...]:
        shape = Shape(self._source.sizes)
        shape.array = self
        return shape

    @property
    def stabilizers(self) -> tuple[str, ...]:
        """The generators, with a letter for each axis and then for each physical qubit."""
        lego = self._lego
        order = sorted(range(lego.code.n), key=lambda qubit: lego.names[qubit] is not None)
        return lego.code._on_qubits(order).stabilizers

    @property
    def physical(self) -> tuple[str, ...]:
        """The names of the physical qubits."""
        return tuple(name for piece in self._pieces for name in piece.physical)

    @property
    def logical(self) -> tuple[str, ...]:
        """The names of the logical legs."""
        return tuple(name for piece in self._pieces for name in piece.logical)

    def to_dict(self) -> dict[str, Enumerator | JointEnumerator]:
        """Return the non-zero entries.

        Returns
        -------
        dict from str to Enumerator or JointEnumerator
            Each is keyed by its Pauli string on the axes.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.lego(["ZZ"], ["q", "bond"], physical=["q"]).data.to_dict()
        {'I': <Enumerator 1>, 'Z': <Enumerator z>}
        """
        return self._entries.by_pauli(self._enumerators())

    def to_dense(self, z: Any, *more: Any) -> NDArray[Any]:
        """Return all entries as numbers, with each axis in the order I, X, Y, Z.

        Parameters
        ----------
        z, *more : number
            The point at which each enumerator is taken. Double and complete ones take two and three
            values.

        Returns
        -------
        numpy.ndarray
            For an int or a fraction the values are exact, as objects if int64 is too small.

        Raises
        ------
        TooExpensiveError
            If the array would not fit the memory.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.lego(["ZZ"], ["q", "bond"], physical=["q"]).data.to_dense(5).tolist()
        [1, 0, 0, 5]
        """
        needed = 16 * math.prod(self.shape)
        if needed > available_memory():
            raise TooExpensiveError(
                f"a dense array with {self.ndim} legs needs {byte_size(needed)}; use to_dict()"
            )
        point = [value.item() if isinstance(value, np.generic) else value for value in (z, *more)]
        values = [entry(*point) for entry in self._enumerators()]
        overflows = any(isinstance(value, int) and value.bit_length() > 63 for value in values)
        distinct = np.array(values, object if overflows else None)
        dense = np.zeros(self.shape, distinct.dtype)
        strides = np.array(dense.strides, np.int64) // dense.itemsize
        dense.flat[self._entries.positions() @ strides] = distinct[self._entries.which]
        return dense

    def transpose(self, *axes: Any) -> "LegoArray":
        if len(axes) == 1 and not isinstance(axes[0], int | np.integer):
            axes = () if axes[0] is None else tuple(axes[0])
        order = self._axes(axes) if axes else range(self.ndim)[::-1]
        if sorted(order) != list(range(self.ndim)):
            raise InputError(f"{axes} is not an order of {self.ndim} axes")
        if isinstance(self._source, Lego):
            return array_of(self._source.transposed(order))
        return array_of(self._as_contraction(order))

    def copy(self) -> Self:
        return self

    def conj(self) -> Self:
        return self

    item = copy

    def __mul__(self, factor: object) -> Self:
        # quimb multiplies each result by 10**exponent, the float 1.0.
        if not (isinstance(factor, int | float) and factor == 1):
            refuse("multiplying by anything but 1")
        return self

    __rmul__ = __mul__
    __add__ = __radd__ = __sub__ = __rsub__ = __neg__ = _refusing("adding or subtracting")
    __truediv__ = __rtruediv__ = __pow__ = __abs__ = _refusing("floating-point arithmetic")
    __array__ = __float__ = __complex__ = astype = _refusing("conversion without to_dense(z)")
    __getitem__ = _refusing("indexing other than through to_dict() or a sliced tree's contract()")

    def __reduce__(self) -> tuple[object, ...]:
        computed = {key: value for key, value in vars(self).items() if key == "_entries"}
        return array_of, (self._source,), computed

    def __repr__(self) -> str:
        return f"<LegoArray with {self.ndim} legs>"

    def _enumerators(self) -> list[Enumerator | JointEnumerator]:
        n = len(self.physical)
        weights = self._source.weights
        return [enumerator_of(entry, weights, n) for entry in self._entries.distinct]

    def _axes(self, axes: Collection[int]) -> list[int]:
        if not all(-self.ndim <= axis < self.ndim for axis in axes):
            raise InputError(f"the axes {tuple(axes)} are not all among an array's {self.ndim}")
        return [axis % self.ndim for axis in axes]

    @cached_property
    def _lego(self) -> Lego:
        return (
            self._source if isinstance(self._source, Lego) else self._as_contraction().conjoined()
        )

    @property
    def _pieces(self) -> tuple[Piece, ...]:
        source = self._source
        return (source,) if isinstance(source, Piece) else source.flattened().operands

    def _as_contraction(self, order: Sequence[int] | None = None) -> RecordedContraction:
        return RecordedContraction((self._source,), Wiring.of([range(self.ndim)], order))

    @property
    def _entries(self) -> Entries:
        # Not a cached_property, which before Python 3.12 makes all arrays wait on one lock.
        if "_entries" not in vars(self):
            whole = self._as_contraction() if isinstance(self._source, Piece) else self._source
            vars(self)["_entries"] = evaluate(whole)
        entries: Entries = vars(self)["_entries"]
        return entries


class LegoScalar(Enumerator, LegoArray):  # type: ignore[misc]
    """An array with no legs: an enumerator that can still be a tensor in a network.

    Its ``to_dict`` is that of an enumerator.
    """

    __init__ = LegoArray.__init__

    @property
    def coefficients(self) -> tuple[int, ...]:
        return self._entries.distinct[0]


class JointScalar(JointEnumerator, LegoArray):  # type: ignore[misc]
    """The same for a double or a complete enumerator."""

    def __init__(self, source: Piece | RecordedContraction) -> None:
        LegoArray.__init__(self, source)
        self._n = len(self.physical)
        self._weights = source.weights

    @cached_property
    def _terms(self) -> dict[tuple[int, ...], int]:  # type: ignore[override]
        return terms_of(self._entries.distinct[0], self._weights, self._n)


def array_of(source: Piece | RecordedContraction) -> LegoArray:
    if source.sizes:
        return LegoArray(source)
    return LegoScalar(source) if source.weights is Weights.HAMMING else JointScalar(source)
