"""The search for a part of the sites whose images under a symmetry cover nearly all of them.

The tree above the parts is small, and often most of the work. Slices cost it little, and they fall
into orbits under the symmetries that keep the parts.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.geometry import Geometry
from cotengra_sst._algebra.gf2.space import Space
from cotengra_sst._algebra.symmetry.group import Group
from cotengra_sst._algebra.symmetry.invariants import invariant_core, invariant_hull, on_functions
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.contraction.orbits import MOST_BITS, NO_SYMMETRY, Orbits
from cotengra_sst._engine.contraction.repeating import RepeatingScheme
from cotengra_sst._engine.cost.minimal_model import MinimalModel
from cotengra_sst._engine.cost.paths import graft, restricted_path
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.trees.budgeted import quick_search
from cotengra_sst._engine.trees.refine import PricedTree
from cotengra_sst._engine.trees.sites import LocalWiringModel, grouped_tree, sites_model

_MOST_PARTS, _SEEDS = 12, 32
#: The kinds of symmetry that are tried. A kind with fewer parts comes first.
_MOST_KINDS = 4
#: The cells of seeds whose rank is worked out. They have the weakest ties to the rest.
_MEASURED_CELLS = 12
#: A subtree of the plain tree may be the part, if its images hold over this share of the sites.
_LEAST_COVER = 0.8
#: Parts are ranked by their tensor's size times the merges at that size: one for each site that no
#: image holds, and this many more.
_WIDE_SITES = 8
#: A part is searched if the tree above it costs at most this share of the plain one.
_MOST_OUTER_SHARE = 0.75
#: This many random elements all but surely generate a group.
_GENERATORS = 8
#: Functions to slice come from the _TRIED_MERGES costliest merges, and _TRIED_SPACES spaces are
#: tried.
_TRIED_MERGES, _TRIED_SPACES = 6, 3
#: What it costs to start a slice, in multiplications.
_SLICE_COST = 2000


@dataclass(frozen=True)
class SymmetricPartition:
    """A part of the sites, the symmetries that give its images, and the tree above them."""

    maps: Integers
    #: The sites of each image, in the order of the part's own.
    images: Integers
    others: Integers
    #: The tree of one slice.
    outer: PricedTree
    fixed: Bits | None = None
    orbits: Orbits = NO_SYMMETRY

    @property
    def cost(self) -> int:
        """The multiplications of the tree above the parts, with its copies and slices."""
        copied = sum(1 << bits for bits in self.outer.cost.dimensions[: len(self.images)])
        copy_cost = round(timing.KERNEL(copy=1) / timing.KERNEL(product=1))
        each = self.outer.cost.multiplications + copy_cost * copied + _SLICE_COST
        return each * self.orbits.number

    def model(self, space: Space, rows: Bits, *starts: Path) -> MinimalModel:
        """Return the cost model of the part, in which all other sites are open."""
        part = self.images[0]
        ordered = space.on_sites(np.concatenate([self.others, *self.images[::-1]]))
        return sites_model(
            ordered, rows[:, space.columns(part)], (1,) * len(part), starts, LocalWiringModel
        )

    def own_path(self, plain: MinimalScheme) -> Path:
        """Return the tree that a ``plain`` scheme gives the part."""
        return restricted_path(plain.path, self.images[0])

    def scheme(self, plain: MinimalScheme, inner: Path) -> RepeatingScheme:
        path = list[tuple[int, int]]()
        size = len(plain.counts)
        parts = [graft(path, size, sites, inner) for sites in self.images.tolist()]
        graft(path, size, parts + self.others.tolist(), self.outer.path.tolist())
        scheme = RepeatingScheme(plain.result, path, parts, self.maps, self.fixed)
        scheme.orbits = self.orbits
        return scheme


def repeating_scheme(
    plain: MinimalScheme,
    group: Group,
    geometry: Geometry,
    search: Callable[[MinimalModel, MinimalScheme], Path],
    rng: random.Random,
) -> RepeatingScheme | None:
    """Return a scheme that is cheaper than the ``plain`` one, if one is found.

    ``search`` finds the tree of the part in the end. It is given the scheme so far.
    """
    space = plain.result.space
    rows = geometry.basis
    found = []
    most = _MOST_OUTER_SHARE * plain.multiplications
    for whole in _partitions(plain, group, geometry, rng):
        if whole.cost >= most * len(group):
            continue
        sliced = _in_orbits(whole, plain, group, rows, rng)
        if (partition := min([whole, *sliced], key=lambda each: each.cost)).cost < most:
            start = partition.own_path(plain)
            inner = quick_search(partition.model(space, rows, start), rng.getrandbits(32))
            found.append(
                (partition.cost + inner.cost.multiplications, partition, inner.path.tolist())
            )
    if not found:
        return None
    cost, partition, path = min(found, key=lambda each: each[0])
    if cost >= plain.multiplications:
        return None
    return partition.scheme(
        plain, search(partition.model(space, rows, path), partition.scheme(plain, path))
    )


def _partitions(
    plain: MinimalScheme, group: Group, geometry: Geometry, rng: random.Random
) -> Iterator[SymmetricPartition]:
    """Yield the best part for a few kinds of symmetry."""
    if not (turns := list(islice(group.rotations(_MOST_PARTS), _MOST_KINDS))):
        return
    space = plain.result.space
    couplings = geometry.couplings
    subtrees = _subtrees(plain.path)
    # What spreads from each site along the ties. A part may be the sites nearest to a seed.
    laplacian = np.diag(couplings.sum(axis=1) + 1e-3 / space.n) - couplings
    seeds = rng.sample(range(space.n), min(_SEEDS, space.n))
    nearness = np.linalg.solve(laplacian, np.eye(space.n)[:, seeds]).T
    for maps in turns:
        each = (1 << space.site_bits) - 1
        moved = maps[:, ::each] // each
        leads = nearness - nearness[:, moved[1:]].max(axis=1)
        cells = np.unique(leads > 1e-6 * np.ptp(nearness, axis=1, keepdims=True), axis=0)
        shares = subtrees.sum(axis=1) * len(maps) / space.n
        of_tree = np.flatnonzero((shares > _LEAST_COVER) & (shares <= 1))
        cells = cells[np.argsort((cells @ couplings * ~cells).sum(axis=1), kind="stable")]
        parts = [
            *((_dimension(space, cell), cell) for cell in cells[:_MEASURED_CELLS]),
            *((plain.cost.dimensions[tensor], subtrees[tensor]) for tensor in of_tree),
        ]
        parts.sort(key=lambda p: (space.n - len(maps) * int(p[1].sum()) + _WIDE_SITES) << p[0])
        for _, part in parts:
            if 0 < len(np.unique(images := moved[:, part])) == images.size:
                others = np.setdiff1d(np.arange(space.n), images)
                outer = grouped_tree(space, [*images, *others[:, None]], geometry.basis, rng)
                yield SymmetricPartition(maps, images, others, outer)
                break


def _subtrees(path: Path) -> NDArray[np.bool_]:
    """Return which sites each tensor holds."""
    held = np.eye(2 * len(path) + 1, len(path) + 1, dtype=bool)
    for tensor, (i, j) in enumerate(path, len(path) + 1):
        held[tensor] = held[i] | held[j]
    return held


def _dimension(space: Space, part: NDArray[np.bool_]) -> int:
    sides = (space.basis[:, space.columns(np.flatnonzero(side))] for side in (part, ~part))
    return sum(len(gf2.row_reduce(side)) for side in sides) - space.rank


def _in_orbits(
    whole: SymmetricPartition, plain: MinimalScheme, group: Group, rows: Bits, rng: random.Random
) -> Iterator[SymmetricPartition]:
    """Yield the same repeated part with the tree above it sliced, in orbits, in a few ways."""
    space = plain.result.space
    labels = np.full(len(plain.counts), -1)
    labels[whole.images.T] = np.arange(len(whole.images))
    elements = list(group.keeping(labels).elements)
    sampled = rng.sample(elements, min(_GENERATORS, len(elements)))
    scheme = whole.scheme(plain, whole.own_path(plain))
    matrices = [on_functions(space, image) for image in sampled]
    for functions in islice(_free_functions(scheme, matrices), _TRIED_SPACES):
        sliced = scheme.changed(scheme.path, fixed := scheme.on_words(functions))
        orbits = Orbits.under(group.on_cosets(fixed, sliced.subgroup, sliced.shifts))
        groups = [*whole.images, *whole.others[:, None]]
        outer = grouped_tree(replace(space, basis=sliced.subgroup), groups, rows, rng)
        yield replace(whole, outer=outer, fixed=fixed, orbits=orbits)


def _free_functions(scheme: RepeatingScheme, matrices: list[Bits]) -> Iterator[Bits]:
    """Yield small invariant spaces of functions that cost little to slice.

    The costliest merges loop over their values anyway.
    """
    tensors, path, cost, _, _ = scheme.stages[-1]
    merges = np.argsort(-np.array(cost.pairs), kind="stable")[:_TRIED_MERGES]
    seen = (np.vstack([scheme.functions(tensors[place]) for place in path[i]]) for i in merges)
    for core in reversed(
        gf2.intersection_chain(seen, lambda shared: invariant_core(shared, matrices))
    ):
        if len(core) <= MOST_BITS:
            yield core
            continue
        hulls = [core[:0]]
        for function in gf2.intersection(core, scheme.functions(scheme.parts[0])):
            hull = invariant_hull(np.vstack([hulls[-1], function]), matrices, MOST_BITS)
            hulls += [hull] if hull is not None and len(hull) > len(hulls[-1]) else []
        yield from hulls[:0:-1][:2]
