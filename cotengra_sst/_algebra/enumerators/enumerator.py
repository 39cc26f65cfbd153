"""The weight enumerator polynomial."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from numbers import Integral
from typing import TYPE_CHECKING, Any

from flint import fmpz

from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.public import public

if TYPE_CHECKING:
    import sympy


@public
class Enumerator:
    """A polynomial whose coefficient of z^w counts the Pauli operators of weight w.

    ``A[w]`` is a count, and ``A(z)`` the value at z, which is exact for an int or a fraction.
    Enumerators are immutable, and equal when their coefficients and their ``n`` are. A notebook
    shows them as LaTeX.

    Parameters
    ----------
    coefficients : iterable of int
        The count at each weight from 0.
    n : int, optional
        The number of qubits. If the coefficients stop before weight n, it is truncated.

    Raises
    ------
    InputError
        If a coefficient is no whole number. A truncated enumerator also refuses ``A(z)``, and the
        weights that it lacks.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> A = sst.Enumerator([1, 0, 0, 0, 15, 0])
    >>> print(A, sst.Enumerator([1, 0, 4], n=9), sep="; ")
    1 + 15z^4; 1 + 4z^2 + O(z^3)
    >>> A[4], A(1)
    (15, 16)
    """

    _n: int | None = None

    def __init__(self, coefficients: Iterable[int], n: int | None = None) -> None:
        self._coefficients = tuple(whole_number("a coefficient", c, least=0) for c in coefficients)
        self._n = None if n is None else whole_number("n", n, least=self.max_weight)

    @classmethod
    def _trusting(cls, coefficients: Iterable[int], n: int) -> Enumerator:
        """Adopt integers that are known to be good. Those of a signed count may be negative."""
        self = cls.__new__(cls)
        self._coefficients = tuple(map(int, coefficients))
        self._n = n
        return self

    @property
    def coefficients(self) -> tuple[int, ...]:
        """The count at each weight from 0 to `max_weight`."""
        return self._coefficients

    @property
    def n(self) -> int:
        """The number of qubits."""
        return self.max_weight if self._n is None else self._n

    @property
    def max_weight(self) -> int:
        """The highest weight whose count is known: `n`, unless it is truncated."""
        return len(self.coefficients) - 1

    @property
    def is_truncated(self) -> bool:
        """Whether the counts stop before weight `n`."""
        return self.max_weight < self.n

    def to_dict(self) -> dict[int, int]:
        """Return the counts that are not zero.

        Returns
        -------
        dict from int to int
            The count at each weight.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.Enumerator([1, 0, 3]).to_dict()
        {0: 1, 2: 3}
        """
        return {weight: count for weight, count in enumerate(self.coefficients) if count}

    def to_sympy(self, z: sympy.Expr | None = None) -> sympy.Expr:
        """Return the polynomial for sympy. It needs the extra ``cotengra-sst[sympy]``.

        Parameters
        ----------
        z : sympy.Expr, optional
            The variable. By default the symbol z.

        Returns
        -------
        sympy.Expr
            It has an order term if the enumerator is truncated.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.Enumerator([1, 0, 3]).to_sympy()
        3*z**2 + 1
        """
        import sympy  # An extra.

        z = sympy.Symbol("z") if z is None else z
        terms = sympy.Add(*(count * z**weight for weight, count in self.to_dict().items()))
        return terms + sympy.Order(z ** (self.max_weight + 1)) if self.is_truncated else terms

    def __call__(self, z: Any) -> Any:
        """Return the value at ``z``, exactly if ``z`` is an int or a fraction."""
        z = int(z) if isinstance(z, Integral) else z  # numpy's integers would overflow.
        return reduce(lambda value, c: value * z + c, reversed(self._complete("its value")), 0)

    def __getitem__(self, weight: int) -> int:
        if isinstance(weight, int) and not 0 <= weight <= self.max_weight:
            self._complete(f"the count at weight {weight}")
        return self.coefficients[weight]

    def __iter__(self) -> Iterator[int]:
        return iter(self.coefficients)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Enumerator):
            return NotImplemented
        return (self.coefficients, self.n) == (other.coefficients, other.n)

    def __hash__(self) -> int:
        return hash(self.coefficients)

    def __str__(self) -> str:
        return self._written("z^{}".format)

    def __repr__(self) -> str:
        return f"<Enumerator {self}>"

    def _repr_latex_(self) -> str:
        return f"${self._written('z^{{{}}}'.format)}$"

    def _written(self, high_power: Callable[[int], str]) -> str:
        def power(weight: int) -> str:
            return {0: "", 1: "z"}.get(weight, high_power(weight))

        terms = [(count, power(weight)) for weight, count in self.to_dict().items()]
        return written_sum(terms + [(1, f"O({power(self.max_weight + 1)})")] * self.is_truncated)

    def _complete(self, wanted: str) -> tuple[int, ...]:
        if self.is_truncated:
            raise InputError(
                f"{wanted} needs the full enumerator, and this one is truncated at weight "
                f"{self.max_weight}; compute it without `max_weight`"
            )
        return self.coefficients


def written_sum(terms: Iterable[tuple[int, str]]) -> str:
    """Write counts times monomials.

    >>> written_sum([(1, ""), (-1, "z"), (3, "z^2")])
    '1 - z + 3z^2'
    """
    parts = [
        "-" * (count < 0) + (name if abs(count) == 1 and name else decimal(abs(count)) + name)
        for count, name in terms
    ]
    return " + ".join(parts).replace("+ -", "- ") or "0"


def decimal(number: int) -> str:
    """Return the digits of an int of any size; ``str`` refuses more than 4300."""
    return str(fmpz(number))
