"""What `plan` returns."""

from dataclasses import dataclass, field

from cotengra_sst._base.public import public
from cotengra_sst._engine.cost.wiring import Path


@dataclass(frozen=True)
class Option:
    """One way to compute an enumerator, and what it is predicted to take."""

    #: "brute-force", "network" or "minimal".
    method: str
    #: The polynomial multiplications that really run. For brute force it is the
    #: stabilizers visited, and if `pruned` an estimate of the entries kept.
    multiplications: int
    #: The time of the count, after the search.
    seconds: float
    #: The bytes that it allocates on one machine.
    memory: int
    #: Into how many slices the sum is cut, to fit the memory or the cache.
    slices: int
    #: The independent units of work, and how many of them run at once.
    tasks: int
    workers: int
    #: Whether entries that cannot stay within ``max_weight`` are dropped.
    pruned: bool
    #: Whether a symmetry lets some slices, or one part, stand for others.
    symmetric: bool = field(default=False, kw_only=True)
    #: The merges of a contraction, as an ``ssa_path`` over the given network or `layouts.minimal`.
    path: Path | None = field(default=None, repr=False, kw_only=True)


@public
@dataclass(frozen=True)
class Plan(Option):
    """The option that `analyze` takes."""

    #: The words that brute force would visit: for a stabilizer code, 2^(n - k).
    brute_force: int
    #: Why this one.
    reason: str
    #: All that were weighed.
    options: tuple[Option, ...]
