"""What `analyze` returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from cotengra_sst._analysis.plan import Plan
from cotengra_sst._base.errors import InputError
from cotengra_sst._enumerators.enumerator import Enumerator, macwilliams_sums


@dataclass(frozen=True, repr=False)
class Analysis:
    """The parameters and the weight enumerators of a code. Equal results compare equal.

    Examples
    --------
    >>> from cotengra_sst import analyze, legos
    >>> result = analyze(legos.STEANE)
    >>> print(result, result.minimum_weight_logicals, result.is_pure)
    [[7,1,3]] 21 True
    >>> print(analyze(legos.STEANE, max_weight=2))
    [[7,1,> 2]]
    """

    n: int
    k: int
    #: The least weight of a logical operator, or for k = 0 of a stabilizer. It is None for a coset,
    #: and if it is more than ``max_weight``.
    distance: int | None
    #: The stabilizers by weight, each times the coset's Pauli if there is one.
    A: Enumerator
    #: The same of the normalizer.
    B: Enumerator
    #: How it was computed.
    plan: Plan = field(compare=False)
    coset: str | None = None

    @property
    def minimum_weight_logicals(self) -> int:
        """The number of logical operators whose weight is the distance."""
        distance = self._distance("minimum_weight_logicals")
        return self.B[distance] - self.A[distance]

    @property
    def is_pure(self) -> bool:
        """Whether no stabilizer but the identity is lighter than the distance."""
        if self.coset is None and self.distance is None and any(self.A.coefficients[1:]):
            return False
        return not any(self.A.coefficients[1 : self._distance("is_pure")])

    @property
    def shadow(self) -> Enumerator:
        """The Paulis that commute with the stabilizers of even weight and with no others.

        From Rains, IEEE Trans. Inf. Theory 45, 2361 (1999).
        """
        signed = [
            (-1) ** w * a for w, a in enumerate(self._of_code("shadow").A._complete("shadow"))
        ]
        return Enumerator(total >> (self.n - self.k) for total in macwilliams_sums(signed))

    def undetected_error_probability(self, p: Any) -> Any:
        """Return the chance that depolarising noise applies a logical operator.

        Parameters
        ----------
        p : float, fractions.Fraction or array_like
            The chance that a qubit suffers X, Y or Z, each with a third of it. A fraction gives a
            fraction; a float gives the exact value, rounded once.

        Examples
        --------
        >>> from cotengra_sst import analyze, legos
        >>> analyze(legos.CODE_513).undetected_error_probability(Fraction(3, 4))
        Fraction(3, 64)
        """
        name = "undetected_error_probability"
        if np.ndim(p):
            rates = np.asarray(p)
            values = [self.undetected_error_probability(rate) for rate in rates.ravel().tolist()]
            return np.reshape(values, rates.shape)
        p = p.item() if isinstance(p, np.generic | np.ndarray) else p
        if not isinstance(p, Rational | float) or not 0 <= float(p) <= 1:
            raise InputError(f"p must be a probability from 0 to 1, not {p!r}")
        top, bottom = Fraction(p).as_integer_ratio()
        total, spared = 0, 1
        for a, b in zip(
            self._of_code(name).A._complete(name)[::-1], self.B.coefficients[::-1], strict=True
        ):
            total, spared = total * top + (b - a) * spared, spared * 3 * (bottom - top)
        whole = (3 * bottom) ** self.n
        return Fraction(total, whole) if isinstance(p, Fraction) else total / whole

    def __str__(self) -> str:
        distance = self.distance
        if distance is None and self.coset is None and self.A.is_truncated:
            return f"[[{self.n},{self.k},> {self.A.max_weight}]]"
        return f"[[{self.n},{self.k}{'' if distance is None else f',{distance}'}]]"

    def __repr__(self) -> str:
        return f"<Analysis {self}{'' if self.coset is None else ' of a coset'}>"

    def _of_code(self, name: str) -> "Analysis":
        if self.coset is not None:
            raise InputError(f"{name} is of a code, and this result is of a coset")
        return self

    def _distance(self, name: str) -> int:
        if self._of_code(name).distance is None:
            raise InputError(f"{name} needs the distance, which is more than {self.A.max_weight}")
        return self.distance or 0


@dataclass(frozen=True)
class TensorAnalysis:
    """The tensor enumerator of a code with open legs."""

    #: The physical qubits.
    n: int
    open_legs: tuple[str, ...]
    #: For each Pauli string on the open legs, its stabilizers by weight. Zero entries are left out.
    A: dict[str, Enumerator]
    plan: Plan = field(compare=False, repr=False)
    coset: str | None = None
