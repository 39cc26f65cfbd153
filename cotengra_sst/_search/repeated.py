"""The search for a part of the sites whose images under a symmetry cover nearly all of them."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cotengra_sst import _gf2
from cotengra_sst._contraction.minimal_scheme import MinimalScheme
from cotengra_sst._contraction.repeating import RepeatingScheme
from cotengra_sst._cost.minimal_model import MinimalModel
from cotengra_sst._cost.wiring import Path
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._gf2.space import Space
from cotengra_sst._gf2.ties import site_ties
from cotengra_sst._network.geometry import restricted_path
from cotengra_sst._search.budgeted import quick_search
from cotengra_sst._search.sites import grouped_tree, sites_model
from cotengra_sst._symmetry.group import Group

_MOST_PARTS, _SEEDS = 12, 32
#: Of the kinds of symmetry that are listed, those with the fewest parts are tried.
_LISTED_KINDS, _MOST_KINDS = 32, 4
#: The sites that no part holds are each merged at full width, like about this many others.
_WIDE_SITES = 8
#: A part is searched if the tree above it costs at most this share of the plain one.
_WORTHWHILE = 0.75


@dataclass(frozen=True)
class Parting:
    """A part, the maps that give its images, and a tree over those and the other sites."""

    maps: Words
    #: The sites of each image, in the order of the part's own.
    images: Words
    others: Words
    outer: Path

    def model(self, space: Space, rows: Bits, *starts: Path) -> MinimalModel:
        """Return the cost model of the part, in which all other sites are open."""
        part = self.images[0]
        ordered = space.on_sites(np.concatenate([self.others, *self.images[::-1]]))
        return sites_model(ordered, rows[:, space.columns(part)], (1,) * len(part), starts)

    def scheme(self, plain: MinimalScheme, inner: Path) -> RepeatingScheme:
        path: list[tuple[int, int]] = []

        def root(tensors: list[int], merges: Path) -> int:
            for i, j in merges:
                path.append((tensors[i], tensors[j]))
                tensors.append(len(plain.path) + len(path))
            return tensors[-1]

        parts = [root(sites, inner) for sites in self.images.tolist()]
        root(parts + self.others.tolist(), self.outer)
        return RepeatingScheme(plain.result, path, parts, self.maps)


def repeating_scheme(
    plain: MinimalScheme,
    group: Group,
    rows: Bits,
    search: Callable[[MinimalModel], Path],
    rng: random.Random,
) -> RepeatingScheme | None:
    """Return a scheme that is cheaper than the ``plain`` one, if one is found.

    ``search`` finds the tree of the part in the end.
    """
    space, found = plain.result.space, []
    for parting, cost in _partings(space, group, rows, rng):
        if cost < _WORTHWHILE * plain.multiplications:
            start = restricted_path(plain.path, parting.images[0])
            inner = quick_search(parting.model(space, rows, start), rng.getrandbits(32))
            found.append((cost + inner.cost.multiplications, parting, inner.path.tolist()))
    if not found:
        return None
    cost, parting, path = min(found, key=lambda each: each[0])
    if cost >= plain.multiplications:
        return None
    return parting.scheme(plain, search(parting.model(space, rows, path)))


def _partings(
    space: Space, group: Group, rows: Bits, rng: random.Random
) -> Iterator[tuple[Parting, int]]:
    """Yield the best part for a few kinds of symmetry, with the cost of the tree above it."""
    ties, each = site_ties(rows, space.width), (1 << space.width) - 1
    # What spreads from each site along the ties. A part is the sites that are nearest to a seed.
    laplacian = np.diag(ties.sum(axis=1) + 1e-3 / space.n) - ties
    seeds = rng.sample(range(space.n), min(_SEEDS, space.n))
    nearness = np.linalg.solve(laplacian, np.eye(space.n)[:, seeds]).T
    powers = map(group.powers, islice(group.kinds(), _LISTED_KINDS))
    kinds = [maps for maps in powers if len(maps) <= _MOST_PARTS]
    for maps in kinds[-_MOST_KINDS:]:
        moved = maps[:, ::each] // each
        leads = nearness - nearness[:, moved[1:]].max(axis=1)
        parts = np.unique(leads > 1e-6 * np.ptp(nearness, axis=1, keepdims=True), axis=0)
        parts = parts[parts.any(axis=1)]
        if len(parts):
            images = moved[:, min(parts, key=lambda part: _rough_cost(space, part, len(maps)))]
            others = np.setdiff1d(np.arange(space.n), images)
            found = grouped_tree(space, [*images, *others[:, None]], rows, rng)
            yield Parting(maps, images, others, found.path.tolist()), found.cost.multiplications


def _rough_cost(space: Space, part: NDArray[Any], images: int) -> int:
    inside, outside = (
        len(_gf2.row_reduce(space.basis[:, space.columns(np.flatnonzero(side))]))
        for side in (part, ~part)
    )
    return (space.n - images * int(part.sum()) + _WIDE_SITES) << (inside + outside - space.rank)
