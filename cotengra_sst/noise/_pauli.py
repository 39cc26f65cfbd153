"""Independent Paulis on the qubits of a code."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cotengra_sst._base.checks import checked_probabilities as _checked
from cotengra_sst._base.errors import InputError

#: A sum may pass 1 by this much, through rounding.
_ROUNDING = 1e-15


class PauliNoise:
    """Independent Pauli noise on each qubit, as the functions of this module make it.

    Parameters
    ----------
    px, py, pz : float or array_like
        The probability of each letter: one number, or one for each qubit. They are attributes too.

    Raises
    ------
    InputError
        As for `pauli`.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> float(sst.noise.PauliNoise(0.1, 0, 0.2).pz)
    0.2
    """

    def __init__(self, px: ArrayLike, py: ArrayLike, pz: ArrayLike) -> None:
        probabilities = [_checked(*named) for named in (("px", px), ("py", py), ("pz", pz))]
        lengths = {len(each) for each in probabilities if each.ndim}
        if len(lengths) > 1:
            raise InputError(
                f"px, py and pz are for different numbers of qubits: {sorted(lengths)}"
            )
        self._probabilities = np.array(np.broadcast_arrays(*probabilities))
        self._probabilities.flags.writeable = False
        totals = np.ravel(self._probabilities.sum(axis=0))
        is_too_much = totals > 1 + _ROUNDING
        if is_too_much.any():
            qubit = is_too_much.argmax()
            place = f" on qubit {qubit}" if lengths else ""
            raise InputError(f"px + py + pz is {totals[qubit]:.16g}{place}, which is more than 1")
        self.px, self.py, self.pz = self._probabilities

    def _table(self, n: int) -> NDArray[np.float64]:
        """Return the probabilities of I, X, Z and Y on each of ``n`` qubits."""
        if self._probabilities.shape[1:] not in ((), (n,)):
            raise InputError(
                f"the noise is for {self._probabilities.shape[1]} qubits, and the code has {n}"
            )
        x, y, z = np.broadcast_to(self._probabilities.reshape(3, -1), (3, n))
        spared = np.array([math.fsum([1, -a, -b, -c]) for a, b, c in zip(x, y, z, strict=True)])
        return np.column_stack([np.where(spared > _ROUNDING, spared, 0.0), x, z, y])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PauliNoise):
            return NotImplemented
        return np.array_equal(self._probabilities, other._probabilities)

    def __hash__(self) -> int:
        return hash(self._probabilities.tobytes())

    def __repr__(self) -> str:
        if self._probabilities.ndim > 1:
            return f"<PauliNoise on {self._probabilities.shape[1]} qubits>"
        return f"<PauliNoise px={self.px:g} py={self.py:g} pz={self.pz:g}>"


def pauli(px: ArrayLike, py: ArrayLike, pz: ArrayLike) -> PauliNoise:
    """Return the noise that applies X, Y and Z with these probabilities.

    Parameters
    ----------
    px, py, pz : float or array_like
        One number, or one for each qubit.

    Returns
    -------
    PauliNoise
        The noise.

    Raises
    ------
    InputError
        If a probability is negative, their sum passes 1, or their lengths differ.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.pauli(0.1, 0, [0.2, 0.3]).px
    array([0.1, 0.1])
    """
    return PauliNoise(px, py, pz)


def depolarizing(p: ArrayLike) -> PauliNoise:
    """Return the noise that applies X, Y or Z, each with a third of ``p``.

    Parameters
    ----------
    p : float or array_like
        The probability of any error: one number, or one for each qubit.

    Returns
    -------
    PauliNoise
        The noise.

    Raises
    ------
    InputError
        If ``p`` is not from 0 to 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.depolarizing(0.3)
    <PauliNoise px=0.1 py=0.1 pz=0.1>
    """
    return PauliNoise(*[_checked("p", p) / 3] * 3)


def bit_flip(p: ArrayLike) -> PauliNoise:
    """Return the noise that applies X with the probability ``p``.

    Parameters
    ----------
    p : float or array_like
        One number, or one for each qubit.

    Returns
    -------
    PauliNoise
        The noise.

    Raises
    ------
    InputError
        If ``p`` is not from 0 to 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.bit_flip(0.1)
    <PauliNoise px=0.1 py=0 pz=0>
    """
    return PauliNoise(_checked("p", p), 0, 0)


def phase_flip(p: ArrayLike) -> PauliNoise:
    """Return the noise that applies Z with the probability ``p``.

    Parameters
    ----------
    p : float or array_like
        One number, or one for each qubit.

    Returns
    -------
    PauliNoise
        The noise.

    Raises
    ------
    InputError
        If ``p`` is not from 0 to 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.phase_flip(0.1)
    <PauliNoise px=0 py=0 pz=0.1>
    """
    return PauliNoise(0, 0, _checked("p", p))


def biased(p: ArrayLike, eta: float, axis: str = "Z") -> PauliNoise:
    """Return the noise in which one letter is likelier than the other two.

    Parameters
    ----------
    p : float or array_like
        The probability of any error: one number, or one for each qubit.
    eta : float
        The probability of ``axis``, over that of the other two together. It may be infinite, and
        0.5 gives depolarizing noise.
    axis : {"X", "Y", "Z"}
        The likely letter.

    Returns
    -------
    PauliNoise
        The noise.

    Raises
    ------
    InputError
        If ``p`` is not from 0 to 1, ``eta`` is negative, or the axis is no such letter.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.biased(0.1, 9)
    <PauliNoise px=0.005 py=0.005 pz=0.09>
    """
    if isinstance(eta, bool) or not isinstance(eta, Real) or not float(eta) >= 0:
        raise InputError(f"eta must be a number from 0 to infinity, not {eta!r}")
    if not isinstance(axis, str) or axis.upper() not in ("X", "Y", "Z"):
        raise InputError(f'axis must be "X", "Y" or "Z", not {axis!r}')
    total = _checked("p", p)
    own = total if math.isinf(eta) else total * (float(eta) / (1 + float(eta)))
    other = total / (2 + 2 * float(eta))
    return PauliNoise(*(own if letter == axis.upper() else other for letter in "XYZ"))
