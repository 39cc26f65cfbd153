"""The rules for time that the planners of all questions share."""

from collections.abc import Hashable
from contextlib import suppress
from typing import NamedTuple

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space, symplectic_partner
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import OutOfTime, deadline, seconds_left, share_of_time_left
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import byte_size, duration, short_number
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.resources import kernel_seconds
from cotengra_sst._engine.contraction.site_contraction import SiteScheme
from cotengra_sst._engine.cost.model import CostModel, path_array
from cotengra_sst._engine.cost.paths import chain_path, restricted_path
from cotengra_sst._engine.trees.budgeted import SearchBudget, TreeSearch
from cotengra_sst._engine.trees.refine import PricedTree, Refiner
from cotengra_sst._engine.trees.sites import fitted_scheme, sites_model
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings

#: Work that only prepares is done if the work that it may save is this many times as long.
PAYBACK = 2
#: Under a deadline, the search for a tree is given this share of the time that is left. On a slow
#: machine it is stopped at the second.
_SEARCH_SHARE, _SEARCH_STOP = 0.3, 0.45
#: The most seconds of one core that a search takes, and the most blocks of shots that it plans for.
_LONGEST_SEARCH, MOST_BLOCKS = 8.0, 20_000
#: A tree that is this many times too slow is not worth annealing.
_HOPELESS = 1e6


class Workload(NamedTuple):
    """What a tree is searched for. The search takes up to half as long as the blocks of shots."""

    blocks: float = MOST_BLOCKS
    search_seconds: float = _LONGEST_SEARCH

    def budget(self, settings: Settings) -> SearchBudget:
        hopeless = _HOPELESS * settings.max_seconds
        return SearchBudget(self.blocks / PAYBACK, self.search_seconds, hopeless, has_minimum=False)


def repays(setup_seconds: float, seconds_at_stake: float) -> bool:
    """Whether a preparation is worth its time. Both times are on the clock, not of one core."""
    return PAYBACK * setup_seconds < seconds_at_stake


def is_own_search(optimize: object) -> bool:
    """The preset "sst" is this search too, but on `Subject.layout` it would see another space."""
    return optimize is None or (isinstance(optimize, str) and optimize == "sst")


def tree_over_sites(
    space: Space,
    checks: Bits,
    sites: Integers,
    subject: Subject,
    settings: Settings,
    budget: SearchBudget,
    runs: int = 1,
) -> PricedTree:
    """Return a tree with a leaf for each site of a space: the user's, or the best that is found.

    The ``checks`` show the geometry, and ``sites`` says which of the subject's each one is. A
    leaf has that site of every copy that the space holds. The tree will run on ``runs`` blocks of
    lanes.
    """
    is_searched = is_own_search(settings.optimize)
    whole = subject.starts if is_searched else [subject.users_path(settings.optimize)]
    starts = tuple(restricted_path(path, sites) for path in whole)
    copies = space.n // len(sites)
    rows = checks if copies > 1 else symplectic_partner(checks, space.site_bits)
    model = sites_model(space, rows, (copies,) * len(sites), starts)
    if not is_searched:
        return PricedTree(path_array(starts[0]), model.cost(starts[0]))
    return searched_tree(model, settings, budget, runs)


def searched_tree(
    model: CostModel[Hashable], settings: Settings, budget: SearchBudget, runs: int
) -> PricedTree:
    affordable = _SEARCH_SHARE * seconds_left() * settings.local_workers.count

    def run_seconds(found: PricedTree) -> float:
        return runs * kernel_seconds(found.path, found.cost)

    def seconds(found: PricedTree) -> float:
        return min(budget.seconds(model, run_seconds(found)), affordable)

    # Even the starts of a search may take longer than the work.
    given = (chain_path(range(model.size), model.size), *model.starts)
    at_hand = min(map(Refiner(model).candidate, given), key=lambda tree: tree.cost.multiplications)
    if budget.share * run_seconds(at_hand) < timing.PARTITIONED_TREE(tensor=model.size):
        return at_hand
    search = TreeSearch(model, settings.seed, settings.local_workers)
    if seconds(search.best) < timing.PARTITIONED_TREE(tensor=model.size):
        return search.best
    with suppress(OutOfTime), deadline(share_of_time_left(_SEARCH_STOP)):
        return search.finish(seconds)
    return search.best


def scheme_within_limits(space: Space, tree: PricedTree, settings: Settings) -> SiteScheme:
    check_time(resources.kernel_seconds(tree.path, tree.cost), tree.cost.multiplications, settings)
    scheme = fitted_scheme(space, tree.path.tolist(), settings.task_memory, settings.seed)
    if (memory := resources.site_memory(scheme)) > settings.task_memory:
        raise TooExpensiveError(
            f"the contraction needs {byte_size(memory)} of memory, while `max_memory` is "
            f"{byte_size(settings.max_memory)}"
        )
    check_time(
        resources.kernel_seconds(scheme.path, scheme.cost), scheme.cost.multiplications, settings
    )
    return scheme


def check_time(seconds: float, multiplications: int, settings: Settings) -> None:
    if seconds > min(settings.max_seconds, resources.LONGEST_SECONDS):
        raise TooExpensiveError(
            f"one shot needs {short_number(multiplications)} multiplications, about "
            f"{duration(seconds)}, and `max_seconds` is {settings.max_seconds:g}"
        )
