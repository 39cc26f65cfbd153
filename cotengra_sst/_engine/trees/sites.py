"""The search for the minimal layout of a space: its cost model, and its slices."""

import random
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, takewhile
from typing import TypeVar

import numpy as np

from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, Space, letters
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.contraction.site_contraction import SiteScheme
from cotengra_sst._engine.cost.minimal_model import GroupOnTensors, MinimalModel
from cotengra_sst._engine.cost.model import shared_edges
from cotengra_sst._engine.cost.wiring import Path, Wiring
from cotengra_sst._engine.trees.build import greedy_path, optimal_path
from cotengra_sst._engine.trees.elimination import elimination_paths
from cotengra_sst._engine.trees.refine import HOT, PricedTree, Refiner, cooling, sweep_seconds

_Scheme = TypeVar("_Scheme", bound=Scheme)

#: A check above _LOCAL_WEIGHT says nothing of the geometry, unless a site is on average in at most
#: _FEW_CHECKS checks, as a circuit's faults are.
_LOCAL_WEIGHT, _FEW_CHECKS = 32, 12
#: After a slice that costs more, the tree is annealed for this share of the run, up to a limit.
_REPAIR_SHARE, _LONGEST_REPAIR = 0.01, 0.25
#: Slices that multiply the work by more than this are not a way to fit.
MOST_OVERHEAD = 1 << 12
#: The same where there is another way.
_CHEAP_OVERHEAD = 32
#: A decoder's tree is taken to run this often, when the search for its slices is budgeted.
_EXPECTED_RUNS = 100
#: Up to _FEW_GROUPS groups are solved exactly, and more are annealed for _GROUPED_SWEEPS sweeps.
_FEW_GROUPS, _GROUPED_SWEEPS = 9, 200


class LocalWiringModel(MinimalModel):
    """A minimal model whose wiring is of low-weight words already, and needs no others."""

    @cached_property
    def edges(self) -> list[tuple[int, ...]]:
        return shared_edges(self.wiring.ends())


def sites_model(
    space: Space,
    rows: Bits,
    counts: tuple[int, ...],
    starts: tuple[Path, ...] = (),
    kind: type[MinimalModel] = MinimalModel,
) -> MinimalModel:
    """Return the cost model of the minimal layout, with ``counts`` sites in each tensor.

    ``rows`` are words of the space or of its dual. Light ones show which tensors are near each
    other.
    """
    acts = letters(rows, space.site_bits) > 0
    if acts.shape[1] > len(counts) and len(set(counts)) == 1:
        acts = acts.reshape(len(acts), len(counts), counts[0]).max(axis=2)
    weights = acts.sum(axis=1)
    is_sparse = space.site_bits != QUBIT and weights.sum() <= _FEW_CHECKS * len(counts)
    local = acts[weights <= (len(counts) if is_sparse else _LOCAL_WEIGHT)]
    if is_sparse and len(counts) > _LOCAL_WEIGHT:
        starts += elimination_paths(len(counts), [np.flatnonzero(row).tolist() for row in local])
    wiring = _wiring(local)
    # A model is hashed with its starts.
    starts = tuple(tuple((i, j) for i, j in start) for start in starts)
    group = GroupOnTensors(space, counts, starts, exact=False)
    return kind(wiring, lambda: group)


def grouped_tree(
    space: Space, groups: list[Integers], rows: Bits, rng: random.Random
) -> PricedTree:
    """Return a quick tree whose leaves are groups of sites."""
    order = np.concatenate(groups)
    counts = tuple(map(len, groups))
    acts = letters(rows, space.site_bits)[:, order] > 0
    local = acts[acts.sum(axis=1) <= _LOCAL_WEIGHT]
    held = np.unique(np.logical_or.reduceat(local, np.cumsum([0, *counts[:-1]]), axis=1), axis=0)
    group = GroupOnTensors(space.on_sites(order), counts, exact=False)
    refiner = Refiner(model := LocalWiringModel(_wiring(held), lambda: group))
    if model.size <= _FEW_GROUPS:
        return refiner.candidate(optimal_path(model))
    start = refiner.candidate(greedy_path(model, rng, 1.0, 0.01))
    return refiner.anneal(start, rng, cooling(_GROUPED_SWEEPS))


def _wiring(acts: Bits) -> Wiring:
    return Wiring.of([np.flatnonzero(column).tolist() for column in acts.T], ())


def fitted_scheme(space: Space, path: Path, memory: int, seed: int) -> SiteScheme:
    """Return the scheme on a tree, sliced until its arena fits the memory or it is out of reach."""
    leaves = len(path) + 1
    scheme = SiteScheme(Sum(space), (space.n // leaves,) * leaves, path)
    seconds = _EXPECTED_RUNS * resources.kernel_seconds(path, scheme.cost)
    further = successive_slicings(scheme, seconds, random.Random(seed))
    most = MOST_OVERHEAD * scheme.cost.multiplications
    while resources.site_memory(scheme) > memory and scheme.cost.multiplications <= most:
        if (sliced := next(further, None)) is None:
            break
        scheme = sliced
    return scheme


def cheap_slicing(scheme: SiteScheme, fits: Callable[[SiteScheme], bool]) -> SiteScheme | None:
    """Return the scheme with the fewest more slices that make it fit, if they add little work."""
    most = _CHEAP_OVERHEAD * scheme.cost.multiplications
    slicings = chain([scheme], successive_slicings(scheme, 0.0, random.Random(0)))
    return next(filter(fits, takewhile(lambda s: s.cost.multiplications <= most, slicings)), None)


def successive_slicings(scheme: _Scheme, seconds: float, rng: random.Random) -> Iterator[_Scheme]:
    """Yield the scheme with one more slice each time. ``seconds`` is the time that it will run."""
    while (sliced := scheme.sliced_further()) is not None:
        check_deadline()
        costlier = sliced.cost.multiplications > 1.02 * scheme.cost.multiplications
        sweeps = int(min(_REPAIR_SHARE * seconds, _LONGEST_REPAIR) / sweep_seconds(sliced.cost))
        is_free = not sliced.first_copies  # The parts that repeat must stay as they are.
        if isinstance(sliced, MinimalScheme) and is_free and costlier and sweeps >= 50:
            refiner = Refiner(sliced.slice_model())
            found = refiner.anneal(refiner.candidate(sliced.path), rng, cooling(sweeps, HOT / 3))
            sliced = sliced.changed(found.path.tolist(), sliced.fixed)
        yield (scheme := sliced)
