"""The rules for time that the planners of all questions share."""

from collections.abc import Hashable
from contextlib import suppress

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space, symplectic_partner
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import OutOfTime, deadline, seconds_left, share_of_time_left
from cotengra_sst._engine.contraction.resources import kernel_seconds
from cotengra_sst._engine.cost.model import CostModel, path_array
from cotengra_sst._engine.cost.paths import restricted_path
from cotengra_sst._engine.trees.budgeted import SearchBudget, TreeSearch
from cotengra_sst._engine.trees.refine import PricedTree
from cotengra_sst._engine.trees.sites import sites_model
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings

#: Work that only prepares is done if the work that it may save is this many times as long.
PAYBACK = 2
#: Under a deadline, the search for a tree is given this share of the time that is left. On a slow
#: machine it is stopped at the second.
_SEARCH_SHARE, _SEARCH_STOP = 0.3, 0.45


def repays(setup_seconds: float, seconds_at_stake: float) -> bool:
    """Whether a preparation is worth its time. Both times are on the clock, not of one core."""
    return PAYBACK * setup_seconds < seconds_at_stake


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

    The ``checks`` show the geometry, and ``sites`` says which of the subject's each one is. The
    tree will run on ``runs`` blocks of lanes.
    """
    is_searched = settings.optimize is None
    whole = subject.starts if is_searched else [subject.users_path(settings.optimize)]
    starts = tuple(restricted_path(path, sites) for path in whole)
    model = sites_model(space, symplectic_partner(checks, space.site_bits), (1,) * space.n, starts)
    if not is_searched:
        return PricedTree(path_array(starts[0]), model.cost(starts[0]))
    return searched_tree(model, settings, budget, runs)


def searched_tree(
    model: CostModel[Hashable], settings: Settings, budget: SearchBudget, runs: int
) -> PricedTree:
    affordable = _SEARCH_SHARE * seconds_left() * settings.local_workers.count

    def seconds(found: PricedTree) -> float:
        return min(budget.seconds(model, runs * kernel_seconds(found.path, found.cost)), affordable)

    search = TreeSearch(model, settings.seed, settings.local_workers)
    if seconds(search.best) < timing.PARTITIONED_TREE(tensor=model.size):
        return search.best
    with suppress(OutOfTime), deadline(share_of_time_left(_SEARCH_STOP)):
        return search.finish(seconds)
    return search.best
