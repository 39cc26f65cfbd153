"""Choosing the route of least predicted time, with no more search than it can repay."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, NamedTuple

from cotengra_sst._base.jit import working_clock
from cotengra_sst._engine.contraction import resources as demands
from cotengra_sst._engine.contraction.lanes import Lanes
from cotengra_sst._engine.contraction.reduced_lanes import FewLanes
from cotengra_sst._engine.cost.model import CostModel
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.search.budgeted import Search, least_seconds
from cotengra_sst._engine.search.energy import TIME
from cotengra_sst._engine.search.refine import Candidate
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.method import MAX_WORK, Route
from cotengra_sst._runtime.settings import Settings

#: The search takes about this share of the run that it has found, up to a limit in core-seconds.
_SEARCH_SHARE, _LONGEST_SEARCH = 0.25, 60.0
#: The share once it has stalled.
_STALLED_SHARE = 0.02
#: Nor does it take more than this share of the fastest route that is known already.
_RIVAL_SHARE = 0.1
#: The search for what looks out of reach ends after this many seconds on the clock.
_HOPELESS_SEARCH = 6.0
#: A run of more core-seconds than this repays a look for symmetries and for fewer lanes.
LONG_RUN = 1.0
#: That is judged after this many generations of the search. Both together save at most so much.
_ROUGH_GENERATIONS, _MOST_SAVED = 2, 100
#: The run must also be this many times the solving that fewer lanes need.
_LANES_REPAY = 8


class Stake(NamedTuple):
    """What hangs on the tree that is searched."""

    #: The share of a full search that it deserves.
    effort: float
    #: How often it will run, and the seconds of one core that the rest of its route takes.
    copies: int = 1
    beside: float = 0.0


class Planner:
    """Lets each kind of route propose itself for one count."""

    def __init__(self, count: Count, settings: Settings, kinds: Sequence[type[Route]]) -> None:
        self.count, self.settings, self._kinds = count, settings, kinds
        self.routes: list[Route] = []
        #: The methods that were not searched, because that alone would take too long.
        self.skipped: list[str] = []
        #: Whether a search gave up because its result looked out of reach.
        self.gave_up = False
        #: Trees over the sites that a search should start from.
        self.starts: tuple[Path, ...] = ()
        #: The user's optimizer, until a route has used it.
        self.optimize = settings.optimize
        self._few_lanes: dict[bool, Lanes | None] = {}
        self._started, self._seconds_left = working_clock(), settings.max_seconds

    def best(self, taken: float = 0.0) -> Route:
        """``taken`` is the time that other counts take of the limit."""
        self._seconds_left = self.settings.max_seconds - taken
        for kind in self._kinds:
            kind.propose(self)
        # More slices would have made room for a route that was cut short.
        return min(self.routes, key=lambda r: (not (r.fits or r.cut_short), r.option.seconds))

    def offer(self, route: Route) -> None:
        self.routes.append(route)

    def offer_tree(self, method: str, path: Path) -> None:
        """Let the routes that can use a tree over the sites propose themselves on it."""
        for kind in self._kinds:
            kind.propose_on_tree(self, method, path)

    def allows(self, method: str) -> bool:
        return self.settings.method in ("auto", method)

    def seconds_to_beat(self) -> float:
        return min((route.option.seconds for route in self.routes if route.fits), default=math.inf)

    def at_stake(self, seconds: float) -> float:
        """Return the most that any work on a route of so many core-seconds can save."""
        return min(seconds, self.seconds_to_beat() * self.settings.workers.count)

    def is_worth(self, method: str, setup_seconds: float) -> bool:
        """Whether to search a layout: it is the only choice so far, or may well be the faster."""
        worth = 1.8 * setup_seconds < self.seconds_to_beat()
        if not worth:
            self.skipped.append(method)
        return worth

    @cached_property
    def lanes(self) -> Lanes:
        return Lanes.of(self.count.sums[0])

    def fewer_lanes(self, count: Count, block_seconds: float) -> Lanes | None:
        """Return the fewest lanes for this count or its flip, if they repay being worked out."""
        total = count.sums[0]
        if count.is_flipped not in self._few_lanes and FewLanes.serve(total):
            plain, solving = Lanes.of(total), FewLanes.having(total, ()).interpolation_seconds
            if self.at_stake(block_seconds * plain.blocks) > max(LONG_RUN, _LANES_REPAY * solving):
                few = FewLanes.chosen(total, self.count.geometry.ties)
                is_usable = few.blocks < plain.blocks and few.are_enough()
                self._few_lanes[count.is_flipped] = few if is_usable else None
        return self._few_lanes.get(count.is_flipped)

    def seconds_of(self, found: Candidate) -> float:
        """Return the time that one core takes to contract a tree."""
        return demands.kernel_seconds(found.path, found.cost) * self.lanes.blocks

    def is_slow(self, seconds: float) -> bool:
        """Slicing may yet multiply the time of one core, so near the limit counts as past it."""
        return 10 * seconds / self.settings.workers.count > self._seconds_left

    def search(self, model: CostModel[Any], stake: Stake) -> Candidate:
        return self.finish(self.rough_search(model, stake), stake)

    def rough_search(self, model: CostModel[Any], stake: Stake) -> Search:
        """Search for long enough to tell a long run from a short one."""
        search = Search(model, self.settings.seed, self.settings.local_workers)
        for _ in range(_ROUGH_GENERATIONS):
            search.advance(partial(self._budget, search, stake))
        return search

    def finish(self, search: Search, stake: Stake) -> Candidate:
        """Go on for as long as the routes that were offered leave it worthwhile."""
        if stake.effort and stake.copies * self.seconds_of(search.best) > LONG_RUN:
            search.aim_at(TIME)
        return search.finish(partial(self._budget, search, stake))

    def repays_savings(self, rough: Candidate) -> bool:
        """Whether a tree shows a run that is long, and yet may become the fastest."""
        seconds = self.seconds_of(rough)
        is_open = seconds < _MOST_SAVED * self.seconds_to_beat()
        is_long = self.at_stake(seconds) > LONG_RUN
        return is_open and is_long and rough.cost.multiplications <= MAX_WORK

    @contextmanager
    def own_clock(self) -> Iterator[None]:
        """The searches within take no time from one that is yet to finish."""
        used, self._started = working_clock() - self._started, working_clock()
        yield
        self._started = working_clock() - used

    def _budget(self, search: Search, stake: Stake, found: Candidate) -> float:
        effort, copies, beside = stake
        seconds, rival = copies * self.seconds_of(found), self.seconds_to_beat()
        alone = seconds / self.settings.workers.count
        elapsed = working_clock() - self._started
        if elapsed > effort * _HOPELESS_SEARCH and (
            self.is_slow(seconds + beside) or found.cost.multiplications > MAX_WORK
        ):
            self.gave_up = self.gave_up or effort == 1
            return 0.0
        # A tree that was never annealed may be a hundred times too slow, and tells nothing.
        if search.generations and elapsed > 2 * _RIVAL_SHARE * rival and alone > rival:
            return 0.0
        share = _STALLED_SHARE if search.is_stalled else _SEARCH_SHARE
        earned = least_seconds(search.model) + min(share * self.at_stake(seconds), _LONGEST_SEARCH)
        return effort * min(earned, _RIVAL_SHARE * rival * self.settings.local_workers.count)
