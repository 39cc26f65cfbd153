"""The weight enumerator polynomial."""

from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any

from flint import fmpz, fmpz_poly

from cotengra_sst._checks import whole_number


class Enumerator:
    """A polynomial whose coefficient of z^w counts the Pauli operators of weight w.

    Enumerators are immutable, and equal when their coefficients are.

    Examples
    --------
    >>> A = Enumerator([1, 0, 0, 0, 15, 0])
    >>> print(A)
    1 + 15z^4
    >>> A[4], A(1)
    (15, 16)
    """

    def __init__(self, coefficients: Iterable[int]) -> None:
        self._coefficients = tuple(whole_number("a coefficient", c, least=0) for c in coefficients)

    @property
    def coefficients(self) -> tuple[int, ...]:
        """The count at each weight from 0 to n."""
        return self._coefficients

    def __call__(self, z: Any) -> Any:
        """Return the value at ``z``, exactly if ``z`` is an int or a fraction."""
        return reduce(lambda value, c: value * z + c, reversed(self.coefficients), 0)

    def __getitem__(self, weight: int) -> int:
        return self.coefficients[weight]

    def __iter__(self) -> Iterator[int]:
        return iter(self.coefficients)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Enumerator):
            return NotImplemented
        return self.coefficients == other.coefficients

    def __hash__(self) -> int:
        return hash(self.coefficients)

    def __str__(self) -> str:
        terms = (_term(c, weight) for weight, c in enumerate(self.coefficients) if c)
        return " + ".join(terms) or "0"

    def __repr__(self) -> str:
        return f"<Enumerator {self}>"


def decimal(number: int) -> str:
    """Return the digits of an int of any size; ``str`` refuses more than 4300."""
    return str(fmpz(number))


def _term(coefficient: int, weight: int) -> str:
    power = {0: "", 1: "z"}.get(weight, f"z^{weight}")
    return power if coefficient == 1 and power else decimal(coefficient) + power


def macwilliams_sums(enumerator: Enumerator) -> list[int]:
    """Return the coefficients of (1 + 3z)^n A((1 - z) / (1 + 3z)), which is A(1) B(z)."""
    n = len(enumerator.coefficients) - 1
    # With t = 1 + 3z the argument is (4/t - 1)/3, so two Taylor shifts do it in near-linear time.
    scaled = fmpz_poly([a * 3 ** (n - w) for w, a in enumerate(enumerator.coefficients)])
    shifted = padded(scaled(fmpz_poly([-1, 4])).coeffs(), n + 1)
    sums = fmpz_poly(shifted[::-1])(fmpz_poly([1, 3])) // 3**n
    return padded(sums.coeffs(), n + 1)


def padded(coefficients: Iterable[Any], length: int) -> list[int]:
    """Return flint's coefficients as ints, with the zeros at the top that flint drops."""
    values = [int(c) for c in coefficients]
    return values + [0] * (length - len(values))
