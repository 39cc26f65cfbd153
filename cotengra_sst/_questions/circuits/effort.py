"""The time that a task may take, counted by the model of time and not by a clock.

So a seed gives one result, on any machine and any number of workers.
"""

from dataclasses import dataclass

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.deadline import OutOfTime, check_deadline
from cotengra_sst._base.timing import TimeModel

# The models only share out the work among tasks, so they need not be right to better than twice.
FAULT_MODEL = TimeModel(call=1.5e-3, place=3e-7)
KERNEL_CALL = TimeModel(call=2e-4)
TIMED_LIFTING = TimeModel(call=1e-7, option=5e-9)
HARMLESS_TRIPLES = TimeModel(call=1e-3, entry=2e-6)
BLOCKING_CLAUSE = TimeModel(fault=1e-5)
SAT = TimeModel(clause=1.5e-6, literal=3e-7, propagation=1e-7, conflict=1e-5)


class OutOfEffort(Exception):
    pass


@dataclass
class Effort:
    """Its figures are seconds of one fast core."""

    limit: float
    stop: StopFlag
    #: The seconds by which a proof that is under way may pass the limit.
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
