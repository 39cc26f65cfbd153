"""Choosing the next step of a proof, by the time that each method predicts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cotengra_sst._base import timing
from cotengra_sst._questions.distance.methods.method import ProofMethod
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.planning import repays
from cotengra_sst._runtime.settings import Settings

#: The step for the next weight goes first if it takes at most this share of the whole proof. It may
#: find a lighter word, which shortens the proof.
_CHEAP_STEP_SHARE = 0.05
#: The search for witnesses gets this many seconds for each second of the proof: if that can finish
#: in time, and if it cannot.
_WITNESS_RATIO, _HOPELESS_WITNESS_RATIO = 0.1, 1.5
#: A step of at most this many seconds is taken with no preparation.
_INSTANT = 1e-3
#: Among steps of fewer seconds the first method's is taken, which may save compiling another.
_NEGLIGIBLE = 5e-4
#: A proof counts as hopeless if it is predicted to take this many times the time that is left.
_HOPELESS = 2
#: A method's set-up takes at most this many times what the steps so far have.
_SETUP_OVER_SPENT = 4


class Choice(NamedTuple):
    seconds: float
    method: ProofMethod
    weight: int


def witness_seconds(spent: float, step: float, whole: float, left: float) -> float:
    """Return the time that the search for witnesses deserves in all, before the next step.

    The steps so far have taken ``spent``, the next will take ``step``, and all that are left
    ``whole``. If the steps will not fit in the time that is ``left``, the upper bound is all that
    can be gained, so the search gets the larger share.
    """
    if whole <= _HOPELESS * left:
        return _WITNESS_RATIO * (spent + step)
    ratio = _HOPELESS_WITNESS_RATIO
    return min(ratio * (spent + min(step, left)), ratio / (1 + ratio) * (spent + left))


class ProofPlanner:
    """Chooses among the methods for one problem."""

    def __init__(
        self, problem: DistanceProblem, settings: Settings, kinds: Sequence[type[ProofMethod]]
    ) -> None:
        self.problem = problem
        self._settings = settings
        self.methods = [kind(problem, settings) for kind in kinds]
        #: The time that the search for witnesses deserves by now.
        self.witness_seconds = 0.0

    def choose(
        self, goal: int, is_counted: bool, spent: float, fastest_known: float = math.inf
    ) -> Choice | None:
        """Return the next step towards ruling out, or counting, the weight ``goal``.

        ``spent`` is the time of the steps so far, and ``fastest_known`` that of another way to the
        goal. All times are on one core.
        """
        first = min(goal, self.problem.lightest_possible)
        left = self._settings.workers.seconds_left()
        while True:
            whole = self._quickest(goal, is_counted)
            following = whole if is_counted else self._quickest(first, False)
            # The first steps take next to no time, and tell how long the rest will take.
            at_stake = min(whole.seconds, _SETUP_OVER_SPENT * left, fastest_known)
            if following.seconds <= _INSTANT:
                break
            if not self._set_up(at_stake, max(spent, following.seconds)):
                break
        if following.seconds == math.inf:
            return None
        if whole.seconds > _HOPELESS * left:
            self.witness_seconds = witness_seconds(spent, following.seconds, whole.seconds, left)
            return following
        is_cheap = following.seconds < _CHEAP_STEP_SHARE * whole.seconds
        choice = following if is_cheap and following.method.goes_weight_by_weight else whole
        if choice.method.never_skips_weights and not is_counted:
            choice = Choice(choice.method.seconds(first, False), choice.method, first)
        self.witness_seconds = 0.0 if is_counted else _WITNESS_RATIO * (spent + choice.seconds)
        return choice

    def _quickest(self, weight: int, is_counted: bool) -> Choice:
        for method in self.methods:
            method.learn(_INSTANT)
        choices = (Choice(each.seconds(weight, is_counted), each, weight) for each in self.methods)
        return min(choices, key=lambda choice: max(choice.seconds, _NEGLIGIBLE))

    def _set_up(self, seconds_to_beat: float, spent: float) -> bool:
        """Do the quickest of the preparations that would repay their time, if there is one."""
        problem = self.problem
        on_the_clock = seconds_to_beat / self._settings.workers.count
        model = timing.PLAIN_SETUP if problem.has_sparse_checks else timing.SEARCHING_SETUP
        is_tried = problem.is_prepared or problem.took_too_long or problem.is_large
        if not is_tried and repays(model.on_sites(problem.n), on_the_clock):
            problem.try_to_prepare()
            return True
        method = min(self.methods, key=lambda method: method.setup_seconds())
        seconds = method.setup_seconds()
        if repays(seconds, on_the_clock) and seconds < _SETUP_OVER_SPENT * spent:
            method.set_up(seconds_to_beat)
            return True
        return False
