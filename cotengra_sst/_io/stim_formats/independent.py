"""Channels that have just the effect of some independent faults, with their exact probabilities.

Stim finds the independent faults' probabilities by a subtraction, which is off by about 1e-16. That
loses a rare fault, and it takes a fault of a rounding error's size for a real one.
"""

import math
import re
from functools import lru_cache
from itertools import product

import numpy as np

from cotengra_sst._io.stim_formats.circuit_text import TAG

#: Independent faults stand for a channel only if none is rarer than this share of the likeliest.
#: A rarer one may be rounding, and then one of the channel's cases would be lost with it.
_LEAST_SHARE = 1e-6
#: From this probability on, Stim's are right to nine digits.
_STIM_IS_ACCURATE = 5e-8
_ROUNDED_CHANNEL = re.compile(rf"^(DEPOLARIZE[12]|PAULI_CHANNEL_1)({TAG})\(([^)]*)\)(.*)", re.M)


class NotIndependent(Exception):
    """No independent faults have the same cases and the same effect as some channel."""


@lru_cache(maxsize=1024)
def independent_probabilities(probabilities: tuple[float, ...]) -> list[float] | None:
    """Return the probabilities of independent faults that act as the cases do, if there are any.

    Case i is the binary number i + 1, and two cases together are their XOR. Independent faults
    multiply their Fourier transforms, so the log of the channel's transform is a sum over the
    faults.
    """
    numbers = range(1, len(probabilities) + 1)
    is_odd = np.array([[(a & b).bit_count() % 2 for a in numbers] for b in numbers])
    odd_probabilities = is_odd @ probabilities
    if odd_probabilities.max() >= 0.5:
        return None
    logs = (2 * is_odd - 1) @ np.log1p(-2 * odd_probabilities) * 2 / (len(probabilities) + 1)
    found = -np.expm1(logs) / 2
    return found.tolist() if found.min() > _LEAST_SHARE * found.max() else None


def without_rounding(circuit: str) -> str:
    """Write out each channel of an `exact_text` that Stim would round, as independent errors.

    Raises `NotIndependent` if one cannot be.
    """
    return _ROUNDED_CHANNEL.sub(_written_out, circuit)


def _written_out(line: re.Match[str]) -> str:
    name, tag, arguments, targets = line.groups()
    faults = _faults_of(name, [float(argument) for argument in arguments.split(",")])
    if all(probability >= _STIM_IS_ACCURATE for probability in faults.values()):
        return line[0]
    arity = 2 if name == "DEPOLARIZE2" else 1
    qubits = targets.split()
    lines = []
    for first, (paulis, probability) in product(range(0, len(qubits), arity), faults.items()):
        factors = [p + q for p, q in zip(paulis, qubits[first:], strict=False) if p != "I"]
        lines.append(f"E{tag}({probability!r}) {' '.join(factors)}")
    return "\n".join(lines)


def _faults_of(name: str, probabilities: list[float]) -> dict[str, float]:
    """Return the probability of each Pauli product as an independent fault."""
    if not any(probabilities):
        return {}
    if name == "PAULI_CHANNEL_1":
        possible = {
            p: probability
            for p, probability in zip("XYZ", probabilities, strict=True)
            if probability
        }
        if len(possible) == 1:
            return possible
        # X, Y and Z multiply as the numbers 1, 2 and 3 do under XOR.
        if len(possible) == 3 and (found := independent_probabilities(tuple(probabilities))):
            return dict(zip("XYZ", found, strict=True))
        raise NotIndependent
    products = ["".join(paulis) for paulis in product("IXYZ", repeat=int(name[-1]))]
    mixing = probabilities[0] * len(products) / (len(products) - 1)
    if mixing >= 1:  # Stim takes a channel that mixes fully, and refuses a stronger one.
        return {}
    probability = -math.expm1(math.log1p(-mixing) * 2 / len(products)) / 2
    return dict.fromkeys(products[1:], max(probability, math.ulp(0)))
