"""Faults in a syndrome circuit."""

from dataclasses import dataclass

from cotengra_sst._base.checks import checked_probabilities as _checked
from cotengra_sst._base.errors import InputError


@dataclass(frozen=True)
class CircuitNoise:
    """The probabilities of faults in a syndrome circuit. They are attributes too.

    Parameters
    ----------
    two_qubit, one_qubit : float
        Depolarizing noise after each gate.
    reset, measure : float
        A flip after each reset, and before each measurement.
    idle, wait : float
        Depolarizing noise on a qubit that rests: in a layer of gates, and while others are measured
        or reset.

    Raises
    ------
    InputError
        If a probability is not from 0 to 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.CircuitNoise(0.003, 0.0003, 0.001, 0.01, idle=0, wait=0.002).measure
    0.01
    """

    two_qubit: float
    one_qubit: float
    reset: float
    measure: float
    idle: float
    wait: float

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            object.__setattr__(self, name, _one_probability(name, value))


def uniform(p: float) -> CircuitNoise:
    """Return the circuit noise in which everything goes wrong with one probability.

    Parameters
    ----------
    p : float
        That probability.

    Returns
    -------
    CircuitNoise
        The noise.

    Raises
    ------
    InputError
        If ``p`` is not from 0 to 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.uniform(0.001).idle
    0.001
    """
    return CircuitNoise(*[_one_probability("p", p)] * 6)


def si1000(p: float) -> CircuitNoise:
    """Return the noise of superconducting qubits, after Gidney et al., arXiv:2108.10457.

    Parameters
    ----------
    p : float
        The probability of a fault in a two-qubit gate.

    Returns
    -------
    CircuitNoise
        It has 5p for a measurement, 2p for a reset, and p / 10 for a gate on one qubit or a rest.
        A qubit that waits for a measurement or a reset gets 2p on top of that of its rest.

    Raises
    ------
    InputError
        If ``p`` is not from 0 to 0.2.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.noise.si1000(0.001).measure
    0.005
    """
    p = _one_probability("p", p)
    if 5 * p > 1:
        raise InputError(f"p must be at most 0.2, since a measurement fails with 5p, not {p!r}")
    idle = p / 10
    # Two depolarizing channels in a row are one: their values of 1 - 4p/3 multiply.
    wait = 2 * p + idle - 4 / 3 * (2 * p) * idle
    return CircuitNoise(p, idle, 2 * p, 5 * p, idle, wait)


def _one_probability(name: str, value: object) -> float:
    probability = _checked(name, value)
    if probability.ndim:
        raise InputError(f"{name} must be one probability, not a list")
    return float(probability)
