"""Choosing the route of least predicted time, with no more search than it can repay."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from cotengra_sst._analysis.count import Count
from cotengra_sst._analysis.routes.route import MAX_WORK, Route
from cotengra_sst._base.jit import working_clock
from cotengra_sst._contraction import demands
from cotengra_sst._contraction.few_lanes import FewLanes
from cotengra_sst._contraction.lanes import Lanes
from cotengra_sst._cost.model import CostModel
from cotengra_sst._cost.wiring import Path
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._search.budgeted import budgeted_search, least_seconds
from cotengra_sst._search.refine import Candidate

#: The search takes about this share of the run that it has found, up to a limit in core-seconds.
_SEARCH_SHARE, _LONGEST_SEARCH = 0.25, 60.0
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
        self._few_lanes: dict[bool, Lanes] = {}
        self._started = working_clock()

    def best(self) -> Route:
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

    def is_worth(self, method: str, setup_seconds: float) -> bool:
        """Whether to search a layout: it is the only choice so far, or may well be the faster."""
        worth = 3 * setup_seconds < self.seconds_to_beat()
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
            blank = FewLanes.having(total, ())
            seconds = block_seconds * Lanes.of(total).blocks
            if seconds > max(LONG_RUN, _LANES_REPAY * blank.interpolation_seconds):
                self._few_lanes[count.is_flipped] = FewLanes.chosen(total, count.rows)
        few = self._few_lanes.get(count.is_flipped)
        return few if few is not None and few.blocks < Lanes.of(total).blocks else None

    def seconds_of(self, found: Candidate) -> float:
        """Return the time that one core takes to contract a tree."""
        return demands.kernel_seconds(found.path, found.cost) * self.lanes.blocks

    def is_slow(self, seconds: float) -> bool:
        """Slicing may yet multiply the time of one core, so near the limit counts as past it."""
        return 10 * seconds / self.settings.workers.count > self.settings.max_seconds

    def search(
        self,
        model: CostModel[Any],
        effort: float,
        copies: int = 1,
        if_long: Callable[[Candidate], None] | None = None,
    ) -> Candidate:
        """Search a tree that will run ``copies`` times.

        If a rough tree shows a long run, ``if_long`` gets it. The search then goes on for as long
        as the routes that were offered leave it worthwhile.
        """
        workers, generations = self.settings.local_workers, itertools.count()

        def budget(found: Candidate) -> float:
            if next(generations) == _ROUGH_GENERATIONS and if_long is not None:
                self._take_stock(found, if_long)
            seconds, rival = copies * self.seconds_of(found), self.seconds_to_beat()
            alone = seconds / self.settings.workers.count
            elapsed = working_clock() - self._started
            if elapsed > effort * _HOPELESS_SEARCH and (
                self.is_slow(seconds) or found.cost.multiplications > MAX_WORK
            ):
                self.gave_up = self.gave_up or effort == 1
                return 0.0
            if elapsed > 2 * _RIVAL_SHARE * rival and alone > rival:
                return 0.0
            earned = least_seconds(model) + min(_SEARCH_SHARE * seconds, _LONGEST_SEARCH)
            return effort * min(earned, _RIVAL_SHARE * rival * workers.count)

        return budgeted_search(model, budget, self.settings.seed, workers)

    def _take_stock(self, rough: Candidate, if_long: Callable[[Candidate], None]) -> None:
        seconds = self.seconds_of(rough)
        is_open = seconds < _MOST_SAVED * self.seconds_to_beat()
        if is_open and seconds > LONG_RUN and rough.cost.multiplications <= MAX_WORK:
            self.lanes = self.fewer_lanes(self.count, seconds / self.lanes.blocks) or self.lanes
            # It has a clock of its own, so that it takes nothing from the search that called it.
            used, self._started = working_clock() - self._started, working_clock()
            if_long(rough)
            self._started = working_clock() - used
