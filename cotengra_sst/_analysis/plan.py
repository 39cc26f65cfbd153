"""The choice of a method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Plan:
    """How an enumerator is computed."""

    #: "brute-force" or "network".
    method: str
    #: The polynomial multiplications of a contraction, or the stabilizers that brute force visits.
    multiplications: int
    #: The number of stabilizers, 2^(n - k).
    brute_force: int
