"""Choosing the method of least predicted time, with no more search than it can repay."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import NamedTuple, Protocol

from cotengra_sst._base.deadline import seconds_left, working_clock
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.lanes import Lanes
from cotengra_sst._engine.contraction.reduced_lanes import ReducedLanes
from cotengra_sst._engine.cost.model import CostModel
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.trees.budgeted import SearchBudget, TreeSearch
from cotengra_sst._engine.trees.energy import TIME
from cotengra_sst._engine.trees.refine import PricedTree
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.method import MAX_WORK, Method
from cotengra_sst._questions.planning import repays
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings

#: The search takes about this share of the run that it has found, up to a limit in core-seconds.
_BUDGET = SearchBudget(share=0.25, longest=60.0)
#: Nor does it take more than this share of the fastest method that is known already.
_KNOWN_METHOD_SHARE = 0.1
#: The search for what looks out of reach ends after this many seconds on the clock, or a third of
#: the time that planning has.
_HOPELESS_SEARCH = 6.0
#: Symmetries and reduced lanes are looked for if the run takes one core more seconds than this.
LONG_RUN = 1.0
#: The run is predicted after _ROUGH_GENERATIONS of the search. Orbits and repeated parts together
#: speed it up by at most _MOST_SAVED.
_ROUGH_GENERATIONS, _MOST_SAVED = 2, 100
#: Reduced lanes are used only if the run is this many times as long as solving their linear
#: systems.
_LANES_PAYBACK = 8


class TreeValue(NamedTuple):
    """How much a better tree is worth, which sets the time budget of the search."""

    #: The share of a full search that it deserves.
    effort: float
    #: How often it will run, and the seconds of one core that the rest of its method takes.
    copies: int = 1
    other_seconds: float = 0.0


class MethodClass(Protocol):
    """What the class of a `Method` must have."""

    @property
    def name(self) -> str: ...

    def propose(self, planner: "Planner", /) -> None:
        """Offer the planner the methods of this class that are worth weighing."""

    def restore(
        self, record: Record, count: Count, settings: Settings, checkpoint: str, /
    ) -> Method | None:
        """Return the method of a record in the checkpoint of this name, if it is of this class."""


class Planner:
    """Chooses the method of one count. Each class of method offers what it can do."""

    def __init__(self, count: Count, settings: Settings, kinds: Sequence[MethodClass]) -> None:
        self.count = count
        self.settings = settings
        self._kinds = kinds
        self.methods: list[Method] = []
        #: The methods that were not searched, because that alone would take too long.
        self.skipped: list[str] = []
        #: Whether a search gave up because its result looked out of reach.
        self.gave_up = False
        #: Trees over the sites that a search should start from.
        self.starts: tuple[Path, ...] = ()
        #: Each is told of every tree over the sites that is found, with its method's name.
        self.tree_listeners: list[Callable[[str, Path], None]] = []
        #: The user's optimizer, until a method has used it.
        self.optimize = settings.optimize
        self._started = working_clock()
        self._seconds_left = settings.max_seconds

    def best(self, taken: float = 0.0) -> Method:
        """Return the fastest method. ``taken`` is what other counts have used of the time limit."""
        self._seconds_left = self.settings.max_seconds - taken
        for kind in self._kinds:
            kind.propose(self)
        # More slices would have made room for a method that was cut short.
        return min(self.methods, key=lambda r: (not (r.fits or r.cut_short), r.option.seconds))

    def offer(self, method: Method) -> None:
        self.methods.append(method)

    def offer_tree(self, name: str, path: Path) -> None:
        for listener in self.tree_listeners:
            listener(name, path)

    def allows(self, name: str) -> bool:
        return self.settings.method in ("auto", name)

    def seconds_to_beat(self) -> float:
        return min(
            (method.option.seconds for method in self.methods if method.fits), default=math.inf
        )

    def most_seconds_saved(self, seconds: float) -> float:
        """Return the core-seconds at stake in a method: no more than the fastest known takes."""
        return min(seconds, self.seconds_to_beat() * self.settings.workers.count)

    def should_search(self, name: str, setup_seconds: float) -> bool:
        """Whether to search a layout: it is the only choice so far, or may well be the faster."""
        worth = repays(setup_seconds, self.seconds_to_beat())
        if not worth:
            self.skipped.append(name)
        return worth

    @cached_property
    def lanes(self) -> Lanes:
        return Lanes.of(self.count.sums[0])

    def reduced_lanes(self, block_seconds: float) -> Lanes | None:
        """Return the fewest lanes for this count, if they repay being worked out."""
        total = self.count.sums[0]
        if not ReducedLanes.apply_to(total):
            return None
        solving = ReducedLanes.with_unknowns(total, ()).interpolation_seconds
        at_stake = self.most_seconds_saved(block_seconds * Lanes.of(total).blocks)
        repays_work = at_stake > max(LONG_RUN, _LANES_PAYBACK * solving)
        return self._reduced_lanes if repays_work or "_reduced_lanes" in vars(self) else None

    @cached_property
    def _reduced_lanes(self) -> Lanes | None:
        total = self.count.sums[0]
        fewer = ReducedLanes.chosen(total, self.count.geometry.couplings)
        is_usable = fewer.blocks < Lanes.of(total).blocks and fewer.determine_coefficients()
        return fewer if is_usable else None

    def seconds_of(self, found: PricedTree) -> float:
        """Return the time that one core takes to contract a tree."""
        return resources.kernel_seconds(found.path, found.cost) * self.lanes.blocks

    def is_slow(self, seconds: float) -> bool:
        """Whether some core-seconds pass a tenth of the limit. Slices may use up the rest."""
        return 10 * seconds / self.settings.workers.count > self._seconds_left

    def search(self, model: CostModel[Hashable], value: TreeValue) -> PricedTree:
        return self.finish(self.rough_search(model, value), value)

    def rough_search(self, model: CostModel[Hashable], value: TreeValue) -> TreeSearch:
        """Search for long enough to tell a long run from a short one."""
        search = TreeSearch(model, self.settings.seed, self.settings.local_workers)
        for _ in range(_ROUGH_GENERATIONS):
            search.advance(partial(self._budget, search, value))
        return search

    def finish(self, search: TreeSearch, value: TreeValue) -> PricedTree:
        """Search on, for as long as the methods that are known leave that worthwhile."""
        if value.effort and value.copies * self.seconds_of(search.best) > LONG_RUN:
            search.aim_at(TIME)
        return search.finish(partial(self._budget, search, value))

    def should_look_for_symmetry(self, rough: PricedTree) -> bool:
        """Whether a rough tree's run is long, and symmetry could still make it the fastest."""
        seconds = self.seconds_of(rough)
        is_open = seconds < _MOST_SAVED * self.seconds_to_beat()
        is_long = self.most_seconds_saved(seconds) > LONG_RUN
        return is_open and is_long and rough.cost.multiplications <= MAX_WORK

    @contextmanager
    def separate_search_clock(self) -> Iterator[None]:
        """Time the searches within this block apart from one that is yet to finish."""
        used = working_clock() - self._started
        self._started = working_clock()
        yield
        self._started = working_clock() - used

    def _budget(self, search: TreeSearch, value: TreeValue, found: PricedTree) -> float:
        effort, copies, other_seconds = value
        seconds = copies * self.seconds_of(found)
        fastest_known = self.seconds_to_beat()
        alone = seconds / self.settings.workers.count
        elapsed = working_clock() - self._started
        patience = min(_HOPELESS_SEARCH, (elapsed + seconds_left()) / 3)
        if elapsed > effort * patience and (
            self.is_slow(seconds + other_seconds) or found.cost.multiplications > MAX_WORK
        ):
            self.gave_up = self.gave_up or effort == 1
            return 0.0
        # A tree that was never annealed may be a hundred times too slow, and tells nothing.
        if (
            search.generations
            and elapsed > 2 * _KNOWN_METHOD_SHARE * fastest_known
            and alone > fastest_known
        ):
            return 0.0
        earned = _BUDGET.seconds(search.model, self.most_seconds_saved(seconds))
        return effort * min(
            earned, _KNOWN_METHOD_SHARE * fastest_known * self.settings.local_workers.count
        )
