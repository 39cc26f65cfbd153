"""Which kinds of schedules the search spends its time on. No one kind suits every code."""

import heapq
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from cotengra_sst._questions.circuits.gates import GateSchedule
from cotengra_sst._questions.circuits.guided_search import TaskReport

#: While the distance may still rise, lowering the rate gets this share of that work's time.
_RATE_SHARE = 0.3
#: A strategy's share falls by this factor for each unit that its schedules lack of the best
#: distance.
_LAGGING, _MOST_LAG = 0.25, 3
#: The two least depths and the most have a whole share. This is the share of a depth between.
_MIDDLE_SHARE = 0.3


@dataclass(eq=False)
class Strategy:
    """One kind of task. `guided_search.GuidedSearch` has the meaning of the first fields."""

    group: int
    depth: int
    is_timed: bool
    lowers_rate: bool
    share: float = 1.0
    #: The seconds that it has had since the distance last rose.
    seconds: float = 0.0
    reached: int | None = None
    out_of_reach: int | None = None
    #: Where its next task starts.
    last: GateSchedule | None = None

    def take_in(self, report: TaskReport) -> None:
        self.seconds += report.seconds
        self.reached = max(self.reached or 0, report.reached)
        self.last = report.last
        if report.out_of_reach is not None:
            self.out_of_reach = report.out_of_reach

    def record(self) -> dict[str, Any]:
        return vars(self) | {"last": None if self.last is None else self.last.tolist()}

    @classmethod
    def of_record(cls, record: dict[str, Any]) -> "Strategy":
        strategy = cls(**record)
        strategy.last = None if strategy.last is None else np.array(strategy.last)
        return strategy


def strategies_for(groups: int, least_depth: int, most_depth: int) -> list[Strategy]:
    """Return them with the shallow and the symmetric ones first."""
    shallow = range(least_depth, least_depth + 2)
    middle = least_depth + 2, (least_depth + 2 + most_depth) // 2
    shares = dict.fromkeys(middle, _MIDDLE_SHARE) | dict.fromkeys(shallow, 1.0)
    shares[most_depth] = 1.0
    depths = sorted(depth for depth in shares if least_depth <= depth <= most_depth)
    kinds = product((False, True), depths, range(groups), (False, True))
    return [
        Strategy(group, depth, is_timed, lowers_rate, shares[depth])
        for lowers_rate, depth, group, is_timed in kinds
    ]


def is_exhausted(strategy: Strategy, strategies: list[Strategy], distance: int) -> bool:
    """Whether a strategy can give nothing better than a schedule of this distance."""
    if strategy.lowers_rate and strategy.out_of_reach == distance:
        return True
    target = distance if strategy.lowers_rate else distance + 1
    # More layers, and the circuit's own failures, allow all the schedules that this strategy does.
    return any(
        other.out_of_reach is not None
        and other.out_of_reach <= target
        and not other.lowers_rate
        and other.group == strategy.group
        and other.depth >= strategy.depth
        and other.is_timed >= strategy.is_timed
        for other in strategies
    )


def next_strategies(
    live: list[Strategy], distance: int, count: int, seconds: float
) -> list[Strategy]:
    """Return the strategies that are furthest behind their share, for tasks of ``seconds``."""

    def share(strategy: Strategy) -> float:
        lag = 0 if strategy.reached is None else min(max(distance - strategy.reached, 0), _MOST_LAG)
        return strategy.share * _LAGGING**lag * (_RATE_SHARE if strategy.lowers_rate else 1)

    queue = [
        ((strategy.seconds + seconds) / share(strategy), number)
        for number, strategy in enumerate(live)
    ]
    heapq.heapify(queue)
    chosen = []
    for _ in range(count if live else 0):
        turn, number = heapq.heappop(queue)
        chosen.append(number)
        heapq.heappush(queue, (turn + seconds / share(live[number]), number))
    return [live[number] for number in sorted(chosen)]
