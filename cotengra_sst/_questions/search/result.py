"""What `search` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cotengra_sst._base.public import public
from cotengra_sst._base.status import DONE, Status, with_status
from cotengra_sst.families._family import QuantumCode

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork


@public
@dataclass(frozen=True, repr=False)
class Candidate:
    """A code that `search` has found.

    Attributes
    ----------
    code : StabilizerCode or SubsystemCode
        The code itself.
    distance : int
        Its distance, which is proved.
    score : float
        What it was ranked by: the objective's value, the probability of an undetected logical
        error, or else the distance.
    network : LegoNetwork or None
        The network that it is the code of, if it came as one.
    recipe : str
        A Python expression for the code, after ``import cotengra_sst as sst``.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> found = sst.search(sst.families.bicycle(30)).best[4]
    >>> found.distance, eval(found.recipe) == found.code
    (6, True)
    """

    code: QuantumCode
    distance: int
    score: float
    network: LegoNetwork | None = field(compare=False)
    recipe: str

    @property
    def _merit(self) -> float:
        """k d^2 / n."""
        return self.code.k * self.distance**2 / self.code.n

    def __str__(self) -> str:
        return f"[[{self.code.n},{self.code.k},{self.distance}]]"

    def __repr__(self) -> str:
        return f"<Candidate {self}>"


@public
@dataclass(frozen=True)
class Search:
    """What `search` returns: the best codes that it has found.

    Attributes
    ----------
    best : dict from int to Candidate
        For each k, the best code with k logical qubits.
    is_exhaustive : bool
        Whether it is proved that the family has no higher distance or, if the codes are ranked by a
        score, no lower score.
    tried : int
        The number of codes that were tried.
    status : {"done", "out of time", "interrupted"}
        It is "done" unless a ``target`` was missed, or Ctrl-C ended the search.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> found = sst.search(sst.families.bicycle(30))
    >>> list(found.best), found.is_exhaustive
    ([4, 8], True)
    """

    best: dict[int, Candidate]
    is_exhaustive: bool
    tried: int
    status: Status = field(default=DONE, compare=False)

    def __str__(self) -> str:
        codes = " ".join(map(str, self.best.values())) or "no code"
        claim = "the best of all" if self.is_exhaustive else "the best so far, of"
        return with_status(f"{codes} ({claim} {self.tried:,})", self.status)
