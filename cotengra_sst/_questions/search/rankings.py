"""The two orders of codes. Each takes in candidates, and keeps the best proved code for each k."""

import heapq
import math
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product
from numbers import Real

from cotengra_sst._base.deadline import OutOfTime, check_deadline, seconds_left, working_clock
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._questions.distance.distance import proof_of
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.families._family import Family, QuantumCode, UnprovedCode

#: A proof that takes more than this share of the time limit waits until lower distances are done.
_FIRST_TRY = 0.2
#: Stands for a count of lightest logicals that was cut short, so that it loses every tie.
_UNCOUNTED = 2**62
#: The candidates that get a closer look at once, and the most that wait for a proof.
_LOOKS_AT_ONCE, _MOST_WAITING = 16, 100_000


class Ranking(ABC):
    def __init__(self, family: Family, settings: Settings, target: float | None) -> None:
        self._family = family
        self._settings = settings
        self.target = target
        #: For each k the best code, with its proved distance, and its score.
        self.best: dict[int, UnprovedCode] = {}
        self.scores: dict[int, float] = {}
        #: Whether a candidate that could have won was given up.
        self.has_gaps = False
        #: For each distance, the seconds that were too few to prove it.
        self.too_short: dict[int, float] = {}

    @abstractmethod
    def add(self, candidates: Iterable[UnprovedCode]) -> None: ...

    @abstractmethod
    def waiting(self) -> list[UnprovedCode]:
        """Return the candidates that are not yet settled."""

    @abstractmethod
    def settle(self, seconds: float, report: Callable[[], None]) -> None:
        """Prove the candidates that could win, as far as the seconds allow, and report each."""

    @abstractmethod
    def is_proved(self) -> bool:
        """Whether no waiting candidate could have a higher distance or a lower score."""

    def has_reached_target(self) -> bool:
        return self.target is not None and any(
            candidate.distance >= self.target for candidate in self.best.values()
        )

    def _proof(self, candidate: UnprovedCode, is_counted: bool, seconds: float) -> Distance:
        check_deadline()
        settings = replace(
            self._settings, method=self._family.method, max_seconds=min(seconds, seconds_left())
        )
        return proof_of(
            self._family.code(candidate.key), None, is_counted, None, None, settings
        ).run()


class ByDistance(Ranking):
    """The highest distance, and then the fewest lightest logicals."""

    def __init__(self, family: Family, settings: Settings, target: float | None) -> None:
        super().__init__(family, settings, target)
        #: A heap for each k and distance.
        self._waiting: dict[tuple[int, int], list[UnprovedCode]] = defaultdict(list)

    def add(self, candidates: Iterable[UnprovedCode]) -> None:
        for candidate in candidates:
            if self._could_win(candidate):
                heapq.heappush(self._waiting[candidate.k, candidate.distance], candidate)
        while sum(map(len, self._waiting.values())) > _MOST_WAITING:
            fullest = max(self._waiting.values(), key=len)
            del fullest[len(fullest) // 2 :]
            self.has_gaps = True

    def waiting(self) -> list[UnprovedCode]:
        return [
            candidate
            for heap in self._waiting.values()
            for candidate in heap
            if self._could_win(candidate)
        ]

    def is_proved(self) -> bool:
        return not any(map(self._could_raise_distance, self.waiting()))

    def settle(self, seconds: float, report: Callable[[], None]) -> None:
        end = working_clock() + seconds
        while not self.has_reached_target() and (heap := self._next_heap()):
            left = end - working_clock()
            too_short = self.too_short.get(heap[0].distance, 0)
            if left <= 2 * too_short:
                return
            if heap[0].looks is not None:
                self._look_closer(heap)
                continue
            first_try = _FIRST_TRY * self._settings.max_seconds
            self._prove(heap, left if too_short else min(left, first_try))
            report()

    def _next_heap(self) -> list[UnprovedCode]:
        """Return the candidates to work on, from the highest k down, and mere ties last of all.

        Candidates below a distance whose proof was too long go first, so that a search that is cut
        short has proved what it could.
        """
        highest = max((distance for _, distance in self._waiting), default=0)
        levels = [*(distance - 1 for distance in self.too_short), highest]
        ks = sorted({k for k, _ in self._waiting}, reverse=True)
        ties: list[UnprovedCode] = []
        for level, k in product(sorted(levels), ks):
            heap = self._top_heap(k, level)
            if heap and self._could_raise_distance(heap[0]):
                return heap
            ties = ties or heap
        return ties

    def _could_raise_distance(self, candidate: UnprovedCode) -> bool:
        return candidate.k not in self.best or candidate.distance > self.best[candidate.k].distance

    def _could_win(self, candidate: UnprovedCode) -> bool:
        return candidate.k not in self.best or candidate.rank < self.best[candidate.k].rank

    def _top_heap(self, k: int, level: int) -> list[UnprovedCode]:
        """Return that of the highest distance up to a level in which a candidate could win."""
        for distance in range(level, 0, -1):
            if heap := self._waiting.get((k, distance)):
                if self._could_win(heap[0]):
                    return heap
                heap.clear()
        return []

    def _look_closer(self, heap: list[UnprovedCode]) -> None:
        candidates = [
            candidate
            for candidate in heapq.nsmallest(_LOOKS_AT_ONCE, heap[: 8 * _LOOKS_AT_ONCE])
            if candidate.looks == heap[0].looks
        ]
        workers = self._settings.local_workers
        look = self._family.closer_look
        looked = workers.in_order(
            lambda i, stop: look(candidates[i], stop), range(len(candidates)), math.inf
        )
        keys = {candidate.key for candidate in candidates}
        heap[:] = [candidate for candidate in heap if candidate.key not in keys]
        heapq.heapify(heap)
        self.add(looked)

    def _prove(self, heap: list[UnprovedCode], seconds: float) -> None:
        candidate = heap[0]
        is_counted = candidate.distance <= self._family.highest_counted
        found = self._proof(candidate, is_counted, seconds)
        upper = found.upper or 0
        is_cut_short = found.value is None or (is_counted and found.count is None)
        if is_cut_short and upper >= candidate.distance:
            if found.value is not None and self._could_raise_distance(candidate):
                self.best[candidate.k] = candidate._replace(lightest=_UNCOUNTED)
                self.scores[candidate.k] = upper
            check_deadline()
            self.too_short[candidate.distance] = seconds
            return
        heapq.heappop(heap)
        if found.value is None or (upper < candidate.distance and found.count is None):
            self.add([candidate._replace(distance=upper, lightest=0, looks=0)])
        elif self._could_win(
            proved := candidate._replace(distance=upper, lightest=found.count or candidate.lightest)
        ):
            self.best[candidate.k] = proved
            self.scores[candidate.k] = upper


class ByScore(Ranking):
    """The least value of a function."""

    def __init__(
        self,
        family: Family,
        settings: Settings,
        target: float | None,
        function: Callable[[QuantumCode], object],
        is_target_a_distance: bool,
    ) -> None:
        super().__init__(family, settings, target)
        self._function = function
        self._is_target_a_distance = is_target_a_distance
        self._unscored: deque[UnprovedCode] = deque()

    def add(self, candidates: Iterable[UnprovedCode]) -> None:
        self._unscored.extend(candidates)

    def waiting(self) -> list[UnprovedCode]:
        return list(self._unscored)

    def is_proved(self) -> bool:
        return not self.waiting()

    def has_reached_target(self) -> bool:
        if self.target is None or self._is_target_a_distance:
            return super().has_reached_target()
        return min(self.scores.values(), default=math.inf) <= self.target

    def settle(self, seconds: float, report: Callable[[], None]) -> None:
        """A leader is proved at once, since a code counts only with its distance."""
        while self._unscored and not self.has_reached_target():
            check_deadline()
            candidate = self._unscored[0]
            score = self.score_of(candidate)
            if candidate.k not in self.best or score < self.scores[candidate.k]:
                distance = self._proof(candidate, False, math.inf).value
                if distance is None:
                    raise OutOfTime
                self.best[candidate.k] = candidate._replace(distance=distance)
                self.scores[candidate.k] = score
                report()
            self._unscored.popleft()

    def score_of(self, candidate: UnprovedCode) -> float:
        try:
            score = self._function(self._family.code(candidate.key))
        except (OutOfTime, TooExpensiveError):
            check_deadline()  # It may have been refused only since the search's time is up.
            raise
        except Exception as error:
            cause = f"raised {type(error).__name__}: {error}"
            raise InputError(
                f"the objective {cause}, for {self._family.recipe(candidate.key)}"
            ) from error
        if not isinstance(score, Real) or math.isnan(score):
            recipe = self._family.recipe(candidate.key)
            raise InputError(f"the objective returned {score!r}, which is no number, for {recipe}")
        return float(score)
