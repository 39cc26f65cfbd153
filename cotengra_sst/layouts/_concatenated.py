"""Concatenated repetition codes: a tree."""

from cotengra_sst import legos
from cotengra_sst._checks import whole_number
from cotengra_sst._network.lego_network import LegoNetwork


def concatenated(levels: int, d: int = 3) -> LegoNetwork:
    """Return phase-flip and bit-flip codes of length ``d``, concatenated in turn: d^levels qubits.

    The root is a phase-flip code, so ``concatenated(2)`` is Shor's code. Each lego is tagged
    "LEVEL{l}", from 1 at the root. From Cao, Gullans, Lackey and Wang, PRX Quantum 5,
    030313 (2024).

    Examples
    --------
    >>> print(concatenated(2).contract())
    1 + 9z^2 + 27z^4 + 75z^6 + 144z^8
    """
    levels, d = whole_number("levels", levels, least=1), whole_number("d", d, least=1)

    def below(level: int, first: int) -> list[str]:
        prefix = "q" if level == levels else f"b{level}."
        return [f"{prefix}{i}" for i in range(first, first + d)]

    # The root keeps its checks only: its logical qubit is the code's.
    pieces = [(legos.phase_flip(d)[:-1], below(1, 0), ["LEVEL1", "I0"])]
    for level in range(2, levels + 1):
        encoder = legos.phase_flip(d + 1) if level % 2 else legos.bit_flip(d + 1)
        for i in range(d ** (level - 1)):
            legs = [*below(level, d * i), f"b{level - 1}.{i}"]
            pieces.append((encoder, legs, [f"LEVEL{level}", f"I{len(pieces)}"]))
    return LegoNetwork.from_legos(pieces)
