"""Choosing the next step of a proof, by the time that each method predicts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cotengra_sst._questions.distance.methods.clusters import Clusters
from cotengra_sst._questions.distance.methods.method import Method
from cotengra_sst._questions.distance.problem import Target
from cotengra_sst._runtime.settings import Settings

#: Work that only prepares is done if the proof would take this many times as long.
_REPAY = 4
#: A step that takes this share of the proof is taken first: it may find a lighter word.
_CHEAP = 0.05
#: The share of the time that goes to witnesses, when a proof is in reach and when it is not.
_WITNESS_SHARE, _HOPELESS_WITNESS_SHARE = 0.1, 0.6
#: A step of this many seconds is taken without more ado.
_AT_ONCE = 1e-3
#: Predictions may be this many times too long.
_OPTIMISM = 2


class Choice(NamedTuple):
    seconds: float
    method: Method
    weight: int


class Planner:
    """The methods of one target."""

    def __init__(self, target: Target, settings: Settings, kinds: Sequence[type[Method]]) -> None:
        self.target, self._settings = target, settings
        self.methods = [kind(target, settings) for kind in kinds]
        #: The time that the search for witnesses deserves by now.
        self.witness_seconds = 0.0

    def choose(
        self, goal: int, is_counted: bool, spent: float, rival: float = math.inf
    ) -> Choice | None:
        """Return the next step towards ruling out, or counting, the weight ``goal``.

        ``spent`` is the time of the steps so far, and ``rival`` that of another way to the goal.
        All times are those of one core.
        """
        first = min(goal, self.target.possible_from(self.target.lower))
        left = self._settings.workers.seconds_left()
        whole = self._quickest(goal, is_counted)
        following = whole if is_counted else self._quickest(first, False)
        # The first steps take next to no time, and they are what tells how long the rest will take.
        while following.seconds > _AT_ONCE:
            if not self._set_up(
                min(whole.seconds, _REPAY * left, rival), max(spent, following.seconds)
            ):
                break
            whole = self._quickest(goal, is_counted)
            following = whole if is_counted else self._quickest(first, False)
        if following.seconds == math.inf:
            return None
        if whole.seconds > _OPTIMISM * left:
            self.witness_seconds = (
                (spent + min(following.seconds, left))
                * _HOPELESS_WITNESS_SHARE
                / (1 - _HOPELESS_WITNESS_SHARE)
            )
            self.witness_seconds = min(
                self.witness_seconds, _HOPELESS_WITNESS_SHARE * (spent + left)
            )
            return following
        is_cheap = following.seconds < _CHEAP * whole.seconds
        choice = following if is_cheap and following.method.is_gradual else whole
        if isinstance(choice.method, Clusters) and not is_counted:
            choice = Choice(choice.method.seconds(first, False), choice.method, first)
        self.witness_seconds = 0.0 if is_counted else _WITNESS_SHARE * (spent + choice.seconds)
        return choice

    def _quickest(self, weight: int, is_counted: bool) -> Choice:
        for method in self.methods:
            if isinstance(method, Clusters):
                method.measure(self.target.lower, _AT_ONCE)
        choices = (
            Choice(method.seconds(weight, is_counted), method, weight) for method in self.methods
        )
        return min(choices, key=lambda choice: choice.seconds)

    def _preparing_seconds(self) -> float:
        n = self.target.n
        seconds = (2e-3 + 3e-5 * n + 2e-8 * n * n) * (1 if self.target.is_light else 15)
        return math.inf if self.target.is_prepared or self.target.took_too_long else seconds

    def _set_up(self, seconds_to_beat: float, spent: float) -> bool:
        """Do the quickest of the preparations that would repay their time, if there is one."""
        if _REPAY * self._preparing_seconds() < seconds_to_beat:
            self.target.try_to_prepare()
            return True
        method = min(self.methods, key=lambda method: method.setup_seconds())
        seconds = method.setup_seconds()
        if _REPAY * seconds < seconds_to_beat and seconds < _REPAY * spent:
            method.set_up(seconds_to_beat)
            return True
        return False
