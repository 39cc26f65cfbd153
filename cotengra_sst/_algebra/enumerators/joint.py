"""The double and the complete enumerator."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

from cotengra_sst._algebra.enumerators.enumerator import Enumerator, written_sum
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.public import public

if TYPE_CHECKING:
    import sympy

_VARIABLES = {Weights.DOUBLE: "xz", Weights.COMPLETE: "xyz"}
Exponents = tuple[int, ...]


@public
class JointEnumerator:
    """A polynomial that counts Pauli operators by several weights at once.

    In a double enumerator, x^a z^b stands for a letters X or Y and b letters Z or Y. In a complete
    one, x^a y^b z^c stands for a letters X, b letters Y and c letters Z. ``A[a, b]`` is a count,
    and ``A(x, z)`` a value. They are immutable, equal when their counts are, and shown as LaTeX in
    a notebook.

    Parameters
    ----------
    counts : mapping from tuple of int to int
        The count of each term.
    n : int
        The number of qubits.
    weights : {"double", "complete"}
        Its kind.
    max_weight : int, optional
        Only the operators of at most this Hamming weight are counted.

    Raises
    ------
    InputError
        If an argument is bad. A truncated enumerator also refuses its value, and the terms that it
        lacks.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> A = sst.JointEnumerator({(0, 0): 1, (4, 0): 1, (0, 4): 1, (4, 4): 1}, 4, "double")
    >>> print(A)
    1 + x^4 + z^4 + x^4z^4
    >>> A[4, 4], A(1, 0)
    (1, 2)
    """

    _max_weight: int | None = None

    def __init__(
        self, counts: Mapping[Exponents, int], n: int, weights: str, max_weight: int | None = None
    ) -> None:
        self._n = whole_number("n", n, least=0)
        self._weights = Weights.named(weights)
        if self._weights is Weights.HAMMING:
            raise InputError("the Hamming weight is one number: use Enumerator")
        if max_weight is not None:
            self._max_weight = min(whole_number("max_weight", max_weight, least=0), n)
        checked = {self._key(key): whole_number("a count", c, least=0) for key, c in counts.items()}
        self._terms = {key: count for key, count in checked.items() if count}

    @classmethod
    def _trusting(
        cls, terms: dict[Exponents, int], n: int, weights: Weights, max_weight: int | None = None
    ) -> Self:
        """Adopt terms that are known to be good, with no zero among them."""
        self = cls.__new__(cls)
        self._terms = terms
        self._n = n
        self._weights = weights
        self._max_weight = max_weight
        return self

    @property
    def n(self) -> int:
        """The number of qubits."""
        return self._n

    @property
    def weights(self) -> str:
        """Its kind: "double" or "complete"."""
        return str(self._weights)

    @property
    def max_weight(self) -> int:
        """The highest Hamming weight that is counted: `n`, unless it is truncated."""
        return self.n if self._max_weight is None else self._max_weight

    @property
    def is_truncated(self) -> bool:
        """Whether the counts stop before the Hamming weight `n`."""
        return self.max_weight < self.n

    def to_dict(self) -> dict[Exponents, int]:
        """Return the counts that are not zero.

        Returns
        -------
        dict from tuple of int to int
            The count of each term, by its exponents.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.analyze(["XX"], weights="double").A.to_dict()
        {(0, 0): 1, (2, 0): 1}
        """
        return dict(self._terms)

    def to_sympy(self, *symbols: sympy.Expr) -> sympy.Expr:
        """Return the polynomial for sympy. It needs the extra ``cotengra-sst[sympy]``.

        Parameters
        ----------
        *symbols : sympy.Expr
            The variables. By default x and z, or x, y and z.

        Returns
        -------
        sympy.Expr
            The sum of the counted terms.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.analyze(["XX"], weights="double").A.to_sympy()
        x**2 + 1
        """
        import sympy  # An extra.

        symbols = self._point(symbols or sympy.symbols(list(_VARIABLES[self._weights])))
        return sympy.Add(
            *(c * sympy.Mul(*map(sympy.Pow, symbols, key)) for key, c in self._terms.items())
        )

    def __call__(self, *point: Any) -> Any:
        """Return the value at a point, exactly if it is of ints or fractions."""
        self._check_counted(self.n, "its value")
        # numpy's integers would overflow.
        values = [int(v) if isinstance(v, Integral) else v for v in self._point(point)]
        powers = [[value**power for power in range(self.n + 1)] for value in values]
        terms = self._terms.items()
        return sum(count * math.prod(map(list.__getitem__, powers, key)) for key, count in terms)

    def __getitem__(self, exponents: Exponents) -> int:
        key = self._key(exponents)
        self._check_counted(min(sum(key), self.n), f"the count of {key}")
        return self._terms.get(key, 0)

    __iter__ = None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, JointEnumerator):
            return NotImplemented
        return self._identity == other._identity and self._terms == other._terms

    def __hash__(self) -> int:
        return hash((self._identity, frozenset(self._terms.items())))

    def __str__(self) -> str:
        return self._written("{}^{}".format)

    def __repr__(self) -> str:
        return f"<JointEnumerator {self}>"

    def _repr_latex_(self) -> str:
        return f"${self._written('{}^{{{}}}'.format)}$"

    @property
    def _identity(self) -> tuple[object, ...]:
        return self._weights, self.n, self.max_weight

    def _written(self, high_power: Callable[[str, int], str]) -> str:
        def term(key: Exponents) -> tuple[int, str]:
            pairs = zip(_VARIABLES[self._weights], key, strict=True)
            product = "".join(high_power(name, p) if p > 1 else name * p for name, p in pairs)
            return self._terms[key], product

        terms = list(map(term, sorted(self._terms, key=lambda key: (sum(key), key[::-1]))))
        return written_sum(terms + [(1, f"(weight > {self.max_weight})")] * self.is_truncated)

    def _key(self, exponents: object) -> Exponents:
        given = self._point(exponents if isinstance(exponents, tuple) else (exponents,))
        return tuple(whole_number("an exponent", power, least=0) for power in given)

    def _point(self, values: Sequence[Any]) -> tuple[Any, ...]:
        if len(values) != self._weights.value:
            count = self._weights.value
            raise InputError(f"this enumerator has {count} variables, not {len(values)}")
        return tuple(values)

    def _check_counted(self, weight: int, wanted: str) -> None:
        if weight > self.max_weight:
            raise InputError(
                f"{wanted} needs operators of weight {weight}, and this enumerator is truncated at "
                f"weight {self.max_weight}; compute it without `max_weight`"
            )


def terms_of(counts: Sequence[int], weights: Weights, n: int) -> dict[Exponents, int]:
    """Return the counts that are not zero, by their exponents. They follow `Weights.terms`."""
    keys = zip(*weights.terms(n).T.tolist(), strict=True)
    return {key: count for key, count in zip(keys, counts, strict=False) if count}


def enumerator_of(
    counts: Sequence[int], weights: Weights, n: int, max_weight: int | None = None
) -> Enumerator | JointEnumerator:
    """Return the enumerator of counts that follow `Weights.terms`.

    Truncated ones for a double enumerator are complete, since it lacks the Hamming weight.
    """
    if weights is Weights.HAMMING:
        return Enumerator._trusting(counts[: None if max_weight is None else max_weight + 1], n)
    if max_weight is None:
        return JointEnumerator._trusting(terms_of(counts, weights, n), n, weights)
    return of_complete(terms_of(counts, Weights.COMPLETE, max_weight), weights, n, max_weight)


def of_complete(
    complete: dict[Exponents, int], weights: Weights, n: int, max_weight: int | None
) -> JointEnumerator:
    """Return the terms of a complete enumerator as one of either kind."""
    terms = complete if weights is Weights.COMPLETE else {}
    if weights is Weights.DOUBLE:
        for (x, y, z), count in complete.items():
            terms[x + y, z + y] = terms.get((x + y, z + y), 0) + count
    return JointEnumerator._trusting(terms, n, weights, max_weight)
