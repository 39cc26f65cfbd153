"""What a rate is asked for, and the steps in which any estimate of it proceeds."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.settings import Settings

#: The most tasks of one round.
MOST_TASKS = 4096
#: The least and the most that a round adds to the work so far, since the need is itself a guess.
_LEAST_GROWTH, _MOST_GROWTH = 0.2, 3


@dataclass(frozen=True)
class Request:
    #: A number of samples, or else enough for the relative error. With neither, the exact rate.
    shots: int | None
    relative_error: float | None
    settings: Settings

    @property
    def wants_exact(self) -> bool:
        return self.shots is None and self.relative_error is None

    def need(self, rate: float, standard_error: float) -> float:
        """Return how many times the work so far would reach the relative error."""
        wanted = (self.relative_error or math.inf) * rate
        return (standard_error / wanted) ** 2 if wanted > 1e-100 * standard_error else math.inf

    def seed(self, *stream: int) -> list[int]:
        """Return the seed of one stream of random numbers."""
        return [self.settings.seed % 2**64, *stream]


class Estimator(ABC):
    """One job's rate. Work is planned in *rounds*, whose sizes depend on results and on no clock.

    So a seed gives one result, however the rounds are cut into steps and spread over workers.
    """

    @abstractmethod
    def advance(self, seconds: float) -> None:
        """Take a step of about that long. Raises `OutOfTime` at the deadline."""

    @abstractmethod
    def need(self) -> float:
        """Return about how many times the work so far is needed: at most 1 once all is done."""

    @abstractmethod
    def result(self) -> ErrorRate | None:
        """Return the rate so far, if there is one."""

    @abstractmethod
    def save(self) -> None: ...


def growth_for(need: float) -> float:
    """Return the size of the next round, as a share of the work that is done."""
    return min(max(need - 1, _LEAST_GROWTH), _MOST_GROWTH)
