"""Any channel on each qubit, held as its Kraus operators' coefficients on the Paulis."""

from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cotengra_sst._base.arrays import Complexes, Reals
from cotengra_sst._base.checks import checked_probabilities
from cotengra_sst._base.errors import InputError
from cotengra_sst.noise._pauli import PauliNoise

#: I, X, Z and Y, which is the order of a site's letters.
_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]])
#: How far the sum of K^dagger K may be from the identity: matrices are typed to about nine digits.
_TRACE_TOLERANCE = 1e-8
#: A number below this share of its neighbours is taken for rounding, as cos(pi / 2) is.
_ROUNDING = 2e-16


class Channel:
    """Any channel on each qubit, as `rotation`, `amplitude_damping` and `kraus` make it.

    Parameters
    ----------
    operators : array_like
        As for `kraus`.

    Raises
    ------
    InputError
        As for `kraus`.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.Channel([[[0, 1], [1, 0]]]).twirled()
    <PauliNoise px=1 py=0 pz=0>
    """

    def __init__(self, operators: Any) -> None:
        self._set(np.einsum("pji,...ij->...p", _PAULIS, _checked_operators(operators)) / 2)

    @classmethod
    def _of(cls, coefficients: Complexes) -> Self:
        """A tiny rotation or damping would lose its digits in the entries of a matrix."""
        channel = cls.__new__(cls)
        channel._set(coefficients)
        return channel

    def _set(self, coefficients: Complexes) -> None:
        sizes = np.abs(coefficients)
        kept = np.where(sizes > _ROUNDING * sizes.max(axis=-1, keepdims=True), coefficients, 0)
        is_used = kept.reshape(-1, *kept.shape[-2:]).any(axis=(0, 2))
        #: By qubit if they differ, then by Kraus operator, then by letter.
        self._coefficients: Complexes = kept[..., is_used, :].astype(complex)

    def twirled(self) -> PauliNoise:
        """Return the Pauli noise that keeps only the diagonal of each qubit's process matrix.

        Returns
        -------
        PauliNoise
            What the channel becomes between random Paulis, and what simulations use in its place.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.noise.amplitude_damping(0.36).twirled()
        <PauliNoise px=0.09 py=0.09 pz=0.01>
        """
        weights = (np.abs(self._coefficients) ** 2).sum(axis=-2)
        _, x, z, y = (weights / weights.sum(axis=-1, keepdims=True)).T
        return PauliNoise(x, y, z)

    def _operators(self, n: int) -> Complexes:
        """Return the coefficients for each of ``n`` qubits."""
        own = self._coefficients
        if own.shape[:-2] not in ((), (n,)):
            raise InputError(f"the noise is for {len(own)} qubits, and the code has {n}")
        return np.broadcast_to(own, (n, *own.shape[-2:]))

    @property
    def _is_pauli(self) -> bool:
        chi = np.abs(process_matrices(self._coefficients))
        roots = np.sqrt(np.einsum("...pp->...p", chi))
        limits = 16 * _ROUNDING * roots[..., :, None] * roots[..., None, :]
        return bool(((chi <= limits) | np.eye(4, dtype=bool)).all())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Channel):
            return NotImplemented
        return np.array_equal(self._coefficients, other._coefficients)

    def __hash__(self) -> int:
        return hash((self._coefficients + 0).tobytes())

    def __repr__(self) -> str:
        *qubits, operators, _ = self._coefficients.shape
        kind = "a unitary" if operators == 1 else f"{operators} Kraus operators"
        return f"<Channel of {kind} on {f'{qubits[0]} qubits' if qubits else 'each qubit'}>"


#: What a code's qubits may suffer.
CodeNoise: TypeAlias = PauliNoise | Channel


def plainest(noise: CodeNoise | None) -> CodeNoise | None:
    """Return a channel that is Pauli noise as such, and anything else as it is."""
    return noise.twirled() if isinstance(noise, Channel) and noise._is_pauli else noise


def process_matrices(coefficients: Complexes) -> Complexes:
    """Return chi, with which a channel is the sum of chi[P, Q] P rho Q."""
    return np.asarray(np.einsum("...kp,...kq->...pq", coefficients, coefficients.conj()))


def rotation(angle: ArrayLike, axis: str | ArrayLike = "Z") -> Channel:
    """Return the unitary exp(-i angle P / 2) on each qubit.

    Parameters
    ----------
    angle : float or array_like
        In radians: one number, or one for each qubit.
    axis : {"X", "Y", "Z"} or array_like
        P: a letter, or the x, y and z of a direction, of any length.

    Returns
    -------
    Channel
        The noise.

    Raises
    ------
    InputError
        If an angle is no finite number, or the axis is no letter or direction.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.rotation(0.2, (1, 0, 1)).twirled()
    <PauliNoise px=0.00498336 py=0 pz=0.00498336>
    """
    halves = _real_numbers(angle)
    if halves is None or halves.ndim > 1 or not halves.size:
        raise InputError(f"angle must be a number, or one for each qubit, not {angle!r}")
    halves = halves[..., None, None] / 2
    x, y, z = _direction(axis)
    identity, generator = np.array([[1, 0, 0, 0], [0, x, z, y]])
    return Channel._of(np.cos(halves) * identity - 1j * np.sin(halves) * generator)


def amplitude_damping(gamma: ArrayLike) -> Channel:
    """Return the channel in which each qubit decays from 1 to 0 with the probability ``gamma``.

    Parameters
    ----------
    gamma : float or array_like
        One number, or one for each qubit. After the time t it is 1 - exp(-t / T1).

    Returns
    -------
    Channel
        The noise.

    Raises
    ------
    InputError
        If ``gamma`` is not from 0 to 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.amplitude_damping([0.1, 0.2])
    <Channel of 2 Kraus operators on 2 qubits>
    """
    decay = checked_probabilities("gamma", gamma)
    if not decay.size:
        raise InputError("gamma must be a probability, or one for each qubit, not an empty list")
    kept = 1 + np.sqrt(1 - decay)
    coefficients = np.zeros((*decay.shape, 2, 4), complex)
    coefficients[..., 0, 0] = kept / 2
    coefficients[..., 0, 2] = decay / kept / 2
    coefficients[..., 1, 1] = np.sqrt(decay) / 2
    coefficients[..., 1, 3] = 1j * np.sqrt(decay) / 2
    return Channel._of(coefficients)


def kraus(operators: Any) -> Channel:
    """Return the channel that takes rho to the sum of K rho K^dagger, on each qubit.

    Parameters
    ----------
    operators : array_like
        The matrices K, each 2 by 2, or a list of them for each qubit.

    Returns
    -------
    Channel
        The noise. If it is Pauli noise, every call treats it as such.

    Raises
    ------
    InputError
        If they are not such matrices, or do not keep the trace.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.kraus([[[1, 0], [0, 0.6]], [[0, 0], [0, 0.8]]]).twirled()
    <PauliNoise px=0 py=0 pz=0.2>
    """
    return Channel(operators)


def _real_numbers(given: Any) -> Reals | None:
    try:
        values = np.asarray(given)
    except ValueError:
        return None
    return (
        values.astype(float) if values.dtype.kind in "iuf" and np.isfinite(values).all() else None
    )


def _direction(axis: Any) -> Reals:
    if isinstance(axis, str) and axis.upper() in ("X", "Y", "Z"):
        return np.array([letter == axis.upper() for letter in "XYZ"], float)
    vector = _real_numbers(axis)
    if vector is None or vector.shape != (3,) or not vector.any():
        raise InputError(f'axis must be "X", "Y", "Z" or three numbers, not all 0; not {axis!r}')
    vector = vector / np.abs(vector).max()
    return np.asarray(vector / np.linalg.norm(vector))


def _checked_operators(given: Any) -> Complexes:
    """Return them as one array. Qubits with fewer operators get zeros for the rest."""
    try:
        parts = [np.asarray(each, complex) for each in given]
    except (TypeError, ValueError):
        parts = []
    shapes = {(each.ndim, each.shape[-2:]) for each in parts}
    if shapes == {(3, (2, 2))}:
        most = max(map(len, parts))
        parts = [np.pad(each, [(0, most - len(each)), (0, 0), (0, 0)]) for each in parts]
    elif shapes != {(2, (2, 2))}:
        raise InputError(
            "operators must be a list of 2 by 2 matrices, or such a list for each qubit"
        )
    operators = np.array(parts)
    if not np.isfinite(operators).all():
        raise InputError("the operators must have finite entries")
    totals = np.einsum("...kji,...kjl->...il", operators.conj(), operators)
    misses = np.ravel(np.abs(totals - np.eye(2)).max(axis=(-1, -2)))
    if misses.max() > _TRACE_TOLERANCE:
        place = f" of qubit {misses.argmax()}" if operators.ndim == 4 else ""
        raise InputError(
            f"the operators{place} do not keep the trace: the sum of K^dagger K differs from the "
            f"identity by {misses.max():.2g}"
        )
    return operators
