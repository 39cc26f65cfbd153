"""What the planner needs of a method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, TypeAlias

from cotengra_sst._questions.distance.problem import DistanceProblem, StepResult
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings

#: With the same problem, the same parameters give `ProofMethod.step` the same tasks. They are JSON.
Parameters: TypeAlias = list[Any] | None

_TASK_SECONDS = 0.002


class ProofStep(NamedTuple):
    computations: Sequence[Computation[object]]
    #: Takes their results.
    outcome: Callable[..., StepResult]
    parameters: Parameters = None
    #: The most workers that the memory has room for.
    workers: int | None = None


class ProofMethod(ABC):
    """A way to settle whether a problem has words of up to some weight, and how many."""

    name: ClassVar[str]
    #: Whether each weight takes a step of its own. If not, one step settles them all.
    goes_weight_by_weight: ClassVar[bool] = True
    #: Whether a step that allows heavier words may stop at one, and so prove nothing.
    never_skips_weights: ClassVar[bool] = False
    #: Whether it needs no dense matrix of the checks.
    is_sparse: ClassVar[bool] = False

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings

    def setup_seconds(self) -> float:
        """Return the time that `set_up` would take, or infinity if it has nothing more to do."""
        return math.inf

    def set_up(self, seconds_to_beat: float) -> None:  # noqa: B027 - few methods need it
        """Do the work without which `seconds` cannot tell."""

    def learn(self, limit: float) -> None:  # noqa: B027 - few methods need it
        """Improve its predictions by trials that each take at most ``limit`` seconds."""

    @abstractmethod
    def seconds(self, weight: int, is_counted: bool) -> float:
        """Return the time of a step on one core, or infinity if it cannot be taken."""

    @abstractmethod
    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> ProofStep:
        """Return the work that rules out this weight and all below it, or finds a word.

        If ``is_counted``, the lower weights are ruled out already.
        """


def task_count(seconds: float, most: float) -> int:
    """Return into how many tasks to cut a search, of at most ``most``."""
    return max(1, int(min(seconds / _TASK_SECONDS, most)))
