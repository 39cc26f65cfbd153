"""The search for slices that fall into large orbits.

A tree whose leaves are the cycles of a symmetry has tensors that the symmetry keeps. The functions
that its largest tensors share are then kept too, often by many more symmetries, and they cost
little to slice.
"""

import math
import random
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._contraction.minimal_scheme import MinimalScheme
from cotengra_sst._contraction.orbits import MOST_BITS, Orbits
from cotengra_sst._enumerators.sums import Sum
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._network.geometry import induced_path
from cotengra_sst._search.refine import HOT, Refiner, cooling, sweep_seconds
from cotengra_sst._search.sites import grouped_tree
from cotengra_sst._symmetry.group import Group

_MOST_KINDS, _FEWEST_CYCLES, _BEST_LENGTH, _TRIED_SPACES = 64, 4, 4.5, 3
_FEWEST_SWEEPS, _FEWEST_SHARES = 100, 60
#: A tree that is this many times as wide as the plain one is slow to anneal, and past mending.
_WIDEST = 2.5
#: So many candidates are annealed further, if they cost at most so many times the best.
_FINALISTS, _CLOSE = 8, 4
#: What Python takes around the kernels, in seconds for each site of each scheme that is made.
_SETUP = 4e-5
#: The share of the budget for the first look at the candidates.
_SCREENING = 0.6


def scheme_in_orbits(
    plain: MinimalScheme,
    group: Group,
    rows: Bits,
    budget: Callable[[MinimalScheme], float],
    rng: random.Random,
) -> MinimalScheme:
    """Return the scheme of fewest multiplications, which may be the ``plain`` one.

    ``budget`` gives the seconds that the best scheme so far deserves.
    """
    found, spent, setup = [plain], 0.0, _SETUP * len(plain.counts)

    def annealed(scheme: MinimalScheme, seconds: float) -> MinimalScheme:
        nonlocal spent
        refiner, each = Refiner(scheme.slice_model()), sweep_seconds(scheme.cost)
        schedule = cooling(max(_FEWEST_SWEEPS, int(seconds / each)), HOT / 2)
        best = refiner.anneal(refiner.candidate(scheme.path), rng, schedule)
        spent += 2 * setup + len(schedule) * sweep_seconds(best.cost)
        return scheme.changed(best.path.tolist(), scheme.fixed)

    kinds = [group.cycles(element) for element in islice(group.kinds(), _MOST_KINDS)]
    kinds = sorted((cycles for cycles in kinds if len(cycles) >= _FEWEST_CYCLES), key=_promise)
    whole, widest = plain.multiplications, _WIDEST * max(plain.cost.pairs)
    for cycles in kinds:
        if spent > _SCREENING * budget(found[0]):
            break
        spent += 3 * setup
        share = _SCREENING * budget(found[0]) / max(_FEWEST_SHARES, _TRIED_SPACES * len(kinds))
        for scheme in _candidates(plain, group, cycles, rows, rng):
            spent += setup
            # Slices all but never make the whole sum cheaper, so the orbits bound the gain.
            least = (whole * scheme.orbits.number) >> scheme.orbits.bits
            if least < found[0].multiplications and max(scheme.cost.pairs) <= widest:
                found.append(scheme := annealed(scheme, share))
                found.sort(key=lambda each: each.multiplications)
                whole = min(whole, scheme.cost.multiplications)

    close = (each for each in found if each.multiplications < _CLOSE * found[0].multiplications)
    finalists = [each for each in close if each is not plain][:_FINALISTS]
    while len(finalists) > 1 and (left := budget(found[0]) - spent) > 0:
        better = (annealed(each, left / (3 * len(finalists))) for each in finalists)
        finalists = sorted(better, key=lambda each: each.multiplications)[: len(finalists) // 2]
    return min([plain, *finalists], key=lambda each: each.multiplications)


def _promise(cycles: list[Words]) -> float:
    """Return a key that puts first the cycles that are all alike, and of a middling length."""
    lengths = list(map(len, cycles))
    short = 1 - sum(lengths) / (max(lengths) * len(lengths))
    return abs(math.log(max(lengths) / _BEST_LENGTH)) + 4 * short


def _candidates(
    plain: MinimalScheme,
    group: Group,
    cycles: list[Words],
    rows: Bits,
    rng: random.Random,
) -> Iterator[MinimalScheme]:
    space, order = plain.result.space, np.concatenate(cycles)
    gathered, counts = space.on_sites(order), tuple(map(len, cycles))
    path = grouped_tree(space, cycles, rows, rng).path.tolist()
    over_sites = induced_path(path, [cycle.tolist() for cycle in cycles])
    for shared in _shared_functions(MinimalScheme(Sum(gathered), counts, path)):
        fixed = np.zeros((len(shared), space.basis.shape[1]), np.uint8)
        fixed[:, space.columns(order)[_gf2.pivots(gathered.basis)]] = shared
        scheme = plain.changed(over_sites, fixed)
        scheme.orbits = Orbits.under(group.on_cosets(fixed, scheme.subgroup, scheme.shifts))
        yield scheme


def _shared_functions(scheme: MinimalScheme) -> list[Bits]:
    """Return a few small spaces of functions that ever more of the largest tensors share."""
    widest, *others = np.argsort(-np.array(scheme.cost.dimensions), kind="stable").tolist()
    spaces = [scheme.functions(widest)]
    for tensor in others:
        fewer = _gf2.intersection(spaces[-1], scheme.functions(tensor))
        if 0 < len(fewer) < len(spaces[-1]):
            spaces.append(fewer)
    return [each for each in spaces if 0 < len(each) <= MOST_BITS][:_TRIED_SPACES]
