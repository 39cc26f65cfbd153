"""What `search` needs of a family of codes."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode
from cotengra_sst.noise import PauliNoise

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

#: The numbers from which a family builds one of its codes. A checkpoint stores them.
Key: TypeAlias = tuple[int, ...]
QuantumCode: TypeAlias = StabilizerCode | SubsystemCode


class Lead(NamedTuple):
    """A code that is not yet proved, with the best that it could turn out to be."""

    k: int
    #: Its distance is at most this. If it is this, it has at least so many lightest logicals.
    distance: int
    lightest: int
    key: Key
    #: How often `Family.closer_look` has been taken, or None if another would show nothing new.
    looks: int | None = None

    @property
    def rank(self) -> tuple[int, int, Key]:
        """The least is the best."""
        return -self.distance, self.lightest, self.key


@dataclass(frozen=True)
class Batch:
    """One task's share of a family. The same batch always gives the same codes."""

    number: int
    seed: int
    #: What the codes are ranked by, if not by their distance.
    noise: PauliNoise | None = None
    has_objective: bool = False
    #: The best code so far for each k.
    best: dict[int, Lead] = field(default_factory=dict)

    @property
    def is_by_distance(self) -> bool:
        return self.noise is None and not self.has_objective

    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed % 2**64, self.number])


class Proposals(NamedTuple):
    tried: int
    leads: list[Lead]


class Family(ABC):
    """Its ``repr`` must tell it from all others, since checkpoints are told apart by that."""

    #: The batches that run before the first proofs.
    first_round = 2
    #: The method of `distance` that suits its codes.
    method = "auto"
    #: Above this distance, the lightest logicals that `closer_look` finds stand for an exact count.
    highest_counted = math.inf

    @property
    def batches(self) -> float:
        """How many there are. A family that is sampled has no end."""
        return math.inf

    @abstractmethod
    def propose(self, batch: Batch, stop: StopFlag) -> Proposals:
        """Return the codes of a batch that may beat the best. This runs on a worker."""

    @abstractmethod
    def code(self, key: Key) -> QuantumCode: ...

    def recipe(self, key: Key) -> str:
        """Return a Python expression for the code, in which ``sst`` is this package."""
        code = self.code(key)
        rows = code.stabilizers if isinstance(code, StabilizerCode) else code.gauge_generators
        return f"sst.{type(code).__name__}({list(rows)})"

    def network(self, key: Key) -> LegoNetwork | None:
        return None

    def closer_look(self, lead: Lead, stop: StopFlag) -> Lead:
        """Return a lead with tighter bounds. It is called until ``looks`` is None."""
        return lead._replace(looks=None)

    def is_unbeatable(self, lead: Lead) -> bool:
        """Whether a bound shows that no code of the family is better than this proved one."""
        return False

    def why_empty(self) -> str:
        return "it has no code"

    def task(self, batch: Batch) -> Callable[[StopFlag], Proposals] | None:
        """Return the work of a batch, to be sent to a worker, or None after the last batch."""
        return partial(self.propose, batch) if batch.number < self.batches else None

    def mark(self, batches: int, wanted: Collection[Key]) -> str:
        """Be told that so many batches are done, and which codes still matter.

        Return a digest of anything else that a checkpoint depends on.
        """
        return ""
