"""The time that a task may take, counted by the model of time and not by a clock.

So a seed gives one result, on any machine and any number of workers.
"""

from dataclasses import dataclass

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.deadline import OutOfTime, check_deadline


class OutOfEffort(Exception):
    pass


@dataclass
class Effort:
    """Its figures are seconds of one fast core."""

    limit: float
    stop: StopFlag
    #: A proof that is under way may go on for so much longer.
    overrun: float = 0.0
    spent: float = 0.0

    @property
    def left_for_a_proof(self) -> float:
        return max(0.0, self.limit + self.overrun - self.spent)

    def spend(self, seconds: float) -> None:
        self.spent += seconds
        check_deadline()
        if self.stop[0]:
            raise OutOfTime

    def require_some(self) -> None:
        if self.spent >= self.limit:
            raise OutOfEffort
