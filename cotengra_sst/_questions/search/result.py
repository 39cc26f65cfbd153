"""What `search` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cotengra_sst._base.public import public
from cotengra_sst.families._family import QuantumCode

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork


@public
@dataclass(frozen=True, repr=False)
class Candidate:
    """A code that a search has found."""

    code: QuantumCode
    #: It is proved.
    distance: int
    #: What it was ranked by: the objective's value, the chance of an undetected logical error, or
    #: else the distance.
    score: float
    #: The network that it is the code of, if it came as one.
    network: LegoNetwork | None = field(compare=False)
    #: A Python expression for the code, after ``import cotengra_sst as sst``.
    recipe: str

    def __str__(self) -> str:
        return f"[[{self.code.n},{self.code.k},{self.distance}]]"

    def __repr__(self) -> str:
        return f"<Candidate {self}>"


@public
@dataclass(frozen=True)
class Search:
    """The best codes that a search has found."""

    #: For each k, the best code with so many logical qubits.
    best: dict[int, Candidate]
    #: Whether it is proved that the family has no higher distance or, if the codes are ranked by a
    #: score, no lower score.
    is_exhaustive: bool
    #: The number of codes that were tried.
    tried: int
    _was_interrupted: bool = field(default=False, repr=False, compare=False)

    def __str__(self) -> str:
        codes = " ".join(map(str, self.best.values())) or "no code"
        claim = "the best of all" if self.is_exhaustive else "the best so far, of"
        return f"{codes} ({claim} {self.tried:,})"
