"""Starting paths for thousands of sites, from an order in which to close their checks.

A site that is in few checks shows the geometry even where each check has hundreds of sites, as a
circuit's detectors do. Sets of checks are held as the bits of ints.
"""

import heapq
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_

from cotengra_sst._cost.paths import chain_path
from cotengra_sst._cost.wiring import Path

#: A check with more neighbours than this is judged by their number, and not by its fill.
_MOST_NEIGHBOURS = 48
#: Past this width no order of the remaining checks would help.
_HOPELESS = 100


def elimination_paths(size: int, checks: Sequence[Sequence[int]]) -> tuple[Path, ...]:
    """Return a tree that suits the span of the checks, and chains that suit their null space."""
    of_site = [0] * size
    for check, sites in enumerate(checks):
        for site in sites:
            of_site[site] |= 1 << check
    neighbours = [reduce(or_, (of_site[site] for site in sites), 0) for sites in checks]
    sweeps = (range(len(checks)), _narrow_sweep(neighbours))
    tree = _bucket_tree(of_site, checks, _least_fill_order(neighbours))
    return tree, *(_chain(of_site, order) for order in sweeps)


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (lowest := bits & -bits).bit_length() - 1
        bits ^= lowest


def _least_fill_order(neighbours: list[int]) -> list[int]:
    """Always close the check that makes the fewest new neighbours of others."""
    near = list(neighbours)

    def score(check: int) -> tuple[int, int]:
        own, degree = near[check], near[check].bit_count()
        if degree > _MOST_NEIGHBOURS:
            return degree * degree, degree
        return sum((own & ~near[other]).bit_count() for other in _members(own)), degree

    scores = {check: score(check) for check in range(len(near))}
    queue, order = sorted((value, check) for check, value in scores.items()), []
    while queue:
        value, check = heapq.heappop(queue)
        if scores.get(check) != value:
            continue
        del scores[check]
        order.append(check)
        if value[1] > _HOPELESS:
            return order + list(scores)
        others = list(_members(near[check] & ~(1 << check)))
        for other in others:
            near[other] = (near[other] | near[check]) & ~(1 << check)
        for other in others:
            scores[other] = score(other)
            heapq.heappush(queue, (scores[other], other))
    return order


def _narrow_sweep(neighbours: list[int]) -> list[int]:
    """Always close the open check that opens the fewest others, the oldest first."""
    order: list[int] = []
    waiting: dict[int, None] = {}
    opened = 0
    for first in sorted(range(len(neighbours)), key=lambda check: neighbours[check].bit_count()):
        if not opened >> first & 1:
            waiting[first], opened = None, opened | 1 << first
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
    held, owner = list(of_site), list(range(len(of_site)))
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
    """Take each site when its first check is closed, those that open fewer checks first."""
    turn = {check: i for i, check in enumerate(order)}
    turns = [sorted(turn[check] for check in _members(checks)) or [0] for checks in of_site]
    sites = sorted(range(len(turns)), key=lambda site: (turns[site][0], turns[site][::-1]))
    return chain_path(sites, len(sites))
