"""What `analyze` returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Rational
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from cotengra_sst._algebra.enumerators.enumerator import Enumerator
from cotengra_sst._algebra.enumerators.joint import JointEnumerator
from cotengra_sst._algebra.enumerators.macwilliams import macwilliams_sums
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.formatting import counted
from cotengra_sst._base.public import public
from cotengra_sst._questions.plan import Plan
from cotengra_sst._questions.subject import CLASSICAL_CODE, ERROR_MODEL, STABILIZER_CODE

_Counts = TypeVar("_Counts", bound=Enumerator | JointEnumerator, covariant=True)


@public
@dataclass(frozen=True, repr=False)
class Analysis(Generic[_Counts]):
    """What `analyze` returns: the parameters and the weight enumerators of a code.

    Equal results compare equal. A result that was cut off by ``max_weight`` refuses what needs the
    full enumerator: `shadow` and `undetected_error_probability`. So does the double enumerator of a
    large CSS code with what needs the Hamming weight, apart from the distance. Each refusal is an
    `InputError`.

    Attributes
    ----------
    n, k : int
        The physical and the logical qubits. For an error model, the faults and the observables.
    distance : int or None
        The least weight of an undetected error that is not harmless. For k = 0 it is that of a
        stabilizer, and for a classical code that of a word. It is None for a coset, if it is more
        than ``max_weight``, and if there is no such error.
    A : Enumerator or JointEnumerator
        The harmless errors by weight, each times the coset's Pauli if there is one: the
        stabilizers, the gauge group, or the sets of faults that flip nothing. For a classical code,
        its words.
    B : Enumerator or JointEnumerator
        The same of the undetected errors: the normalizer. For a classical code, its dual.
    plan : Plan
        How it was computed.
    coset, basis : str or None
        As they were given to `analyze`.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> result = sst.analyze(sst.legos.STEANE)
    >>> print(result, result.minimum_weight_logicals, result.is_pure)
    [[7,1,3]] 21 True
    >>> print(sst.analyze(sst.legos.STEANE, max_weight=2))
    [[7,1,> 2]]
    """

    n: int
    k: int
    distance: int | None
    A: _Counts
    B: _Counts
    plan: Plan = field(compare=False)
    coset: str | None = None
    basis: str | None = None
    _kind: str = field(default=STABILIZER_CODE, compare=False)
    _gauge_qubits: int = field(default=0, compare=False)
    #: A and B by Hamming weight, with no signs, if they are other enumerators themselves.
    _hamming: tuple[Enumerator, Enumerator] | None = field(default=None, compare=False)
    #: The faults of probability 0, which are in no error.
    _impossible_faults: int = field(default=0, compare=False)
    _is_approximate: bool = field(default=False, compare=False)

    @property
    def minimum_weight_logicals(self) -> int:
        """The number of logical operators, or of a classical code's words, of least weight."""
        a, b = self._by_weight("minimum_weight_logicals")
        distance = self._distance("minimum_weight_logicals")
        return a[distance] if self._kind == CLASSICAL_CODE else b[distance] - a[distance]

    @property
    def is_pure(self) -> bool:
        """Whether no harmless error but the identity is lighter than the distance."""
        lighter = self._by_weight("is_pure")[0].coefficients[1:]
        if self.distance is None and any(lighter):
            return False
        return not any(lighter[: self._distance("is_pure") - 1])

    @property
    def shadow(self) -> Enumerator:
        """The Paulis that commute with the stabilizers of even weight and with no others.

        From Rains, IEEE Trans. Inf. Theory 45, 2361 (1999).
        """
        if (
            self.basis is not None
            or self._gauge_qubits
            or self._kind in (CLASSICAL_CODE, ERROR_MODEL)
        ):
            raise InputError("shadow is of a whole stabilizer code")
        counts = self._by_weight("shadow")[0]._complete("shadow")
        signed = [(-1) ** w * a for w, a in enumerate(counts)]
        return Enumerator(total >> (self.n - self.k) for total in macwilliams_sums(signed))

    def undetected_error_probability(self, p: Any) -> Any:
        """Return the probability that depolarizing noise applies a logical operator.

        Parameters
        ----------
        p : float, fractions.Fraction or array_like
            The probability that a qubit suffers X, Y or Z, each with a third of it. A fraction
            gives a fraction; a float gives the exact value, rounded once. In a basis it is the
            probability of that one letter, and for a classical code or an error model that of each
            bit or fault.

        Returns
        -------
        float, fractions.Fraction or numpy.ndarray
            One value for each ``p``.

        Raises
        ------
        InputError
            If ``p`` is no probability, or the result is truncated or of a coset.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> from fractions import Fraction
        >>> sst.analyze(sst.legos.CODE_513).undetected_error_probability(Fraction(3, 4))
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
        first, second = (each._complete(name) for each in self._by_weight(name))
        failures = [b - a for a, b in zip(first, second, strict=True)]
        failures = [0, *first[1:]] if self._kind == CLASSICAL_CODE else failures
        letters = 1 if self.basis is not None or self._kind in (CLASSICAL_CODE, ERROR_MODEL) else 3
        total = 0
        spared = 1
        sites = self.n - self._impossible_faults
        for count in reversed(failures[: sites + 1]):
            total = total * top + count * spared
            spared = spared * letters * (bottom - top)
        whole = (letters * bottom) ** sites
        return Fraction(total, whole) if isinstance(p, Fraction) else total / whole

    def __str__(self) -> str:
        distance: int | str | None = self.distance
        if distance is None and self.coset is None and self.A.is_truncated:
            distance = f"> {self.A.max_weight}"
        text = parameters(self._kind, self.n, self.k, distance, self._gauge_qubits, self.basis)
        if self._is_approximate:
            text += " (approximate: exclusive faults taken as independent)"
        return text

    def __repr__(self) -> str:
        return f"<Analysis {self}{'' if self.coset is None else ' of a coset'}>"

    def _by_weight(self, name: str) -> tuple[Enumerator, Enumerator]:
        if self.coset is not None:
            raise InputError(f"{name} is of a code, and this result is of a coset")
        if self._hamming is not None:
            return self._hamming
        if isinstance(self.A, Enumerator) and isinstance(self.B, Enumerator):
            return self.A, self.B
        raise InputError(f"{name} needs the Hamming weights, which a double enumerator lacks")

    def _distance(self, name: str) -> int:
        if self.distance is None:
            cause = (
                f"which is more than {self.A.max_weight}"
                if self.A.is_truncated
                else "and there is none"
            )
            raise InputError(f"{name} needs the distance, {cause}")
        return self.distance


def parameters(
    kind: str, n: int, k: int, distance: int | str | None, gauge_qubits: int, basis: str | None
) -> str:
    """Write a code's parameters as its kind has them.

    >>> parameters(STABILIZER_CODE, 9, 1, 3, 4, "X")
    '[[9,1,3]] with 4 gauge qubits in the X basis'
    """
    if kind == ERROR_MODEL:
        return f"{n} faults, " + (
            "no logical error" if distance is None else f"distance {distance}"
        )
    numbers = f"[{n},{k}{'' if distance is None else f',{distance}'}]"
    text = numbers if kind == CLASSICAL_CODE else f"[{numbers}]"
    if gauge_qubits:
        text += f" with {counted(gauge_qubits, 'gauge qubit')}"
    return text if basis is None else f"{text} in the {basis} basis"


@public
@dataclass(frozen=True)
class TensorAnalysis(Generic[_Counts]):
    """What `analyze` returns if legs are open: an enumerator for each Pauli string on them.

    Attributes
    ----------
    n : int
        The physical qubits.
    open_legs : tuple of str
        The legs, in the order of the letters in the keys of ``A``.
    A : dict from str to Enumerator or JointEnumerator
        For each Pauli string, the stabilizers that agree with it, by their weight on the physical
        qubits. Zero entries are left out.
    plan : Plan
        How it was computed.
    coset : str or None
        As it was given to `analyze`.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(sst.analyze(["XXXX", "ZZZZ"], open_legs=["q0"]).A["X"])
    z^3
    """

    n: int
    open_legs: tuple[str, ...]
    A: dict[str, _Counts]
    plan: Plan = field(compare=False, repr=False)
    coset: str | None = None


#: Any result of `analyze`.
CountResult: TypeAlias = Analysis[Any] | TensorAnalysis[Any]
