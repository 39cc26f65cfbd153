"""Starting paths for thousands of sites, from an order in which to close their checks.

A site that is in few checks shows the geometry even where each check has hundreds of sites, as a
circuit's detectors do. Sets of checks are held as the bits of ints.
"""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import or_

import numpy as np

from cotengra_sst._algebra.gf2.integers import rank
from cotengra_sst._engine.cost.paths import chain_path
from cotengra_sst._engine.cost.wiring import Path

#: A check with more neighbours than this is judged by their number, and not by its fill.
_MOST_NEIGHBOURS = 48
#: Past this width no order of the remaining checks would help.
_HOPELESS = 100


def elimination_paths(size: int, checks: Sequence[Sequence[int]]) -> tuple[Path, ...]:
    """Return a tree that suits the span of the checks, and chains that suit their null space."""
    of_site, neighbours = _incidence(size, checks)
    sweeps = (range(len(checks)), narrow_sweep(neighbours))
    tree = _bucket_tree(of_site, checks, _least_fill_order(neighbours))
    return tree, *(_chain(of_site, order) for order in sweeps)


def width_above(most: int, size: int, checks: Sequence[Sequence[int]]) -> int | None:
    """Return log2 of the tensors of a sweep, if every quick order has some of over 2^``most``.

    It takes a moment, and little memory, where a search would take minutes to give up.
    """
    of_site, neighbours = _incidence(size, checks)
    if _stays_within(most, neighbours, range(len(checks))):
        return None
    sweep = narrow_sweep(neighbours)
    by_degree = _least_fill_order(neighbours, most_neighbours=0)
    if _stays_within(most, neighbours, sweep) or _stays_within(most, neighbours, by_degree):
        return None
    # Open checks may be redundant, so their number proves nothing: ranks do.
    places = np.argsort(_sites_in_turn(of_site, sweep)).tolist()
    rows = [sum(1 << places[site] for site in sites) for sites in checks]
    cuts = (size * sixths // 6 for sixths in (2, 3, 4))
    whole = rank(rows)
    width = max(
        rank(row >> cut for row in rows) + rank(row & ((1 << cut) - 1) for row in rows) - whole
        for cut in cuts
    )
    return width if width > most else None


def _incidence(size: int, checks: Sequence[Sequence[int]]) -> tuple[list[int], list[int]]:
    """Return the checks of each site, and for each check the checks that share a site with it."""
    of_site = [0] * size
    for check, sites in enumerate(checks):
        for site in sites:
            of_site[site] |= 1 << check
    return of_site, [reduce(or_, (of_site[site] for site in sites), 0) for sites in checks]


def _stays_within(most: int, neighbours: list[int], order: Iterable[int]) -> bool:
    """Whether no check has more than ``most`` open neighbours when its turn to close comes."""
    near = list(neighbours)
    for check in order:
        if near[check].bit_count() > most + 1:
            return False
        _close(check, near)
    return True


def _close(check: int, near: list[int]) -> list[int]:
    """Make the neighbours of a check each other's, and return them."""
    others = list(_members(near[check] & ~(1 << check)))
    for other in others:
        near[other] = (near[other] | near[check]) & ~(1 << check)
    return others


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (lowest := bits & -bits).bit_length() - 1
        bits ^= lowest


def _least_fill_order(neighbours: list[int], most_neighbours: int = _MOST_NEIGHBOURS) -> list[int]:
    """Always close the check that makes the fewest new neighbours of others."""
    near = list(neighbours)

    def score(check: int) -> tuple[int, int]:
        own = near[check]
        degree = near[check].bit_count()
        if degree > most_neighbours:
            return degree * degree, degree
        return sum((own & ~near[other]).bit_count() for other in _members(own)), degree

    scores = {check: score(check) for check in range(len(near))}
    queue = sorted((value, check) for check, value in scores.items())
    order = []
    while queue:
        value, check = heapq.heappop(queue)
        if scores.get(check) != value:
            continue
        del scores[check]
        order.append(check)
        if value[1] > _HOPELESS:
            return order + list(scores)
        for other in _close(check, near):
            scores[other] = score(other)
            heapq.heappush(queue, (scores[other], other))
    return order


def narrow_sweep(neighbours: list[int]) -> list[int]:
    """Always close the open check that opens the fewest others, the oldest first."""
    order: list[int] = []
    waiting: dict[int, None] = {}
    opened = 0
    for first in sorted(range(len(neighbours)), key=lambda check: neighbours[check].bit_count()):
        if not opened >> first & 1:
            waiting[first] = None
            opened = opened | 1 << first
        while waiting:
            unopened = ~opened
            check = min(waiting, key=lambda other: (neighbours[other] & unopened).bit_count())
            waiting |= dict.fromkeys(_members(neighbours[check] & unopened))
            opened |= neighbours[check]
            del waiting[check]
            order.append(check)
    return order


def _bucket_tree(of_site: list[int], checks: Sequence[Sequence[int]], order: list[int]) -> Path:
    """Join all the tensors that have each check in turn, the smallest first."""
    held = list(of_site)
    owner = list(range(len(of_site)))
    path: list[tuple[int, int]] = []

    def root(tensor: int) -> int:
        while owner[tensor] != tensor:
            owner[tensor] = owner[owner[tensor]]
            tensor = owner[tensor]
        return tensor

    closed = 0
    for sites, check in [*((checks[check], check) for check in order), (range(len(of_site)), 0)]:
        bucket = sorted(
            {*map(root, sites)}, key=lambda t: ((held[t] & ~closed).bit_count(), held[t], t)
        )
        for i, other in enumerate(bucket[1:]):
            first = len(held) - 1 if i else bucket[0]
            path.append((first, other))
            owner[first] = owner[other] = len(held)
            owner.append(len(held))
            held.append(held[first] | held[other])
        closed |= 1 << check
    return tuple(path)


def _chain(of_site: list[int], order: Sequence[int]) -> Path:
    return chain_path(_sites_in_turn(of_site, order), len(of_site))


def _sites_in_turn(of_site: list[int], order: Sequence[int]) -> list[int]:
    """Take each site when its first check is closed. Sites that open fewer checks go first."""
    turn = {check: i for i, check in enumerate(order)}
    turns = [sorted(turn[check] for check in _members(checks)) or [0] for checks in of_site]
    return sorted(range(len(turns)), key=lambda site: (turns[site][0], turns[site][::-1]))
