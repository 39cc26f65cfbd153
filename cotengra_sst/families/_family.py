"""What `search` needs of a family of codes, and what optuna does."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.errors import InputError, InputWarning, warn
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode
from cotengra_sst.noise import PauliNoise

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

#: The numbers from which a family builds one of its codes. A checkpoint stores them.
Key: TypeAlias = tuple[int, ...]
QuantumCode: TypeAlias = StabilizerCode | SubsystemCode


class UnprovedCode(NamedTuple):
    """A code that is not yet proved, with the best that it could turn out to be."""

    k: int
    #: Its distance is at most ``distance``. If they are equal, ``lightest`` bounds its lightest
    #: logicals from below.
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
    best: dict[int, UnprovedCode] = field(default_factory=dict)

    @property
    def is_by_distance(self) -> bool:
        return self.noise is None and not self.has_objective

    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed % 2**64, self.number])


class Proposals(NamedTuple):
    tried: int
    candidates: list[UnprovedCode]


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

    def closer_look(self, candidate: UnprovedCode, stop: StopFlag) -> UnprovedCode:
        """Return a candidate with tighter bounds. It is called until ``looks`` is None."""
        return candidate._replace(looks=None)

    def is_unbeatable(self, candidate: UnprovedCode) -> bool:
        """Whether a bound shows that no code of the family is better than this proved one."""
        return False

    def why_empty(self) -> str:
        return "it has no code"

    def task(self, batch: Batch) -> Callable[[StopFlag], Proposals] | None:
        """Return the work of a batch, to be sent to a worker, or None after the last batch."""
        return partial(self.propose, batch) if batch.number < self.batches else None

    def mark(self, batches: int, wanted: Collection[Key]) -> str:
        """Be told how many batches are done, and which codes still matter.

        Return a digest of anything else that a checkpoint depends on.
        """
        return ""


if TYPE_CHECKING:
    import optuna

#: For each trial that is alive, the family that first took each prefix.
_claims: WeakKeyDictionary[object, dict[str, str]] = WeakKeyDictionary()


def claim_prefix(trial: optuna.trial.BaseTrial, prefix: str, family: object) -> None:
    """Warn if another family has taken these names, since optuna gives it the same values."""
    if not isinstance(prefix, str):
        raise InputError(f"prefix must be a string, not {prefix!r}")
    if not hasattr(trial, "suggest_int"):
        raise InputError(f"trial must be one of optuna, not {type(trial).__name__}")
    # A FrozenTrial only replays its values, and has a hash that fails.
    if type(trial).__name__ == "FrozenTrial":
        return
    first = _claims.setdefault(trial, {}).setdefault(prefix, repr(family))
    if first != repr(family):
        warn(
            f"{family!r} and {first} may share parameters in this trial; give each call of suggest "
            "a prefix= of its own",
            InputWarning,
        )
