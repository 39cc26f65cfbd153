"""Slicing a scheme until it fits the memory, and further while that makes it faster."""

import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from cotengra_sst._analysis.problem import Problem, Settings
from cotengra_sst._analysis.routes import MAX_WORK, Route, scheme_route
from cotengra_sst._contraction.minimal_scheme import MinimalScheme
from cotengra_sst._contraction.scheme import Scheme
from cotengra_sst._search.refine import HOT, Refiner, cooling, sweep_seconds

#: A shorter run than this, in seconds, does not repay a look for better slices.
_WORTH_SLICING = 0.1
#: Slices that the memory does not need may add this share to the multiplications.
_OPTIONAL_OVERHEAD = 0.1
#: After a slice that costs more, the tree is annealed for this share of the run, up to a limit.
_REPAIR_SHARE, _LONGEST_REPAIR = 0.01, 0.25


def sliced_route(
    method: str, scheme: Scheme, problem: Problem, settings: Settings, rival: float
) -> Route:
    """Return the fastest slicing that fits or, if none does, the smallest that was reached.

    It gives up on a route that is far slower than ``rival`` seconds, or than the limit.
    """
    weigh = partial(scheme_route, method, problem=problem, settings=settings, exact=False)
    route, slowest = weigh(scheme), 3 * min(rival, 10 * settings.max_seconds)
    best, best_scheme = route, scheme
    further = _ever_more_slices(scheme, route.option.seconds, random.Random(settings.seed))
    # The multiplications of the first slicing that fits.
    least = route.option.multiplications if route.fits(settings) else None
    while route.option.multiplications <= MAX_WORK and route.option.seconds <= slowest:
        if least is not None:
            # More slices may pay well if they make room for more threads.
            roomy = route.option.workers >= min(settings.workers.count, route.option.tasks)
            overhead = route.option.multiplications / max(1, least) - 1
            if best.option.seconds < _WORTH_SLICING or overhead > (
                _OPTIONAL_OVERHEAD if roomy else 1
            ):
                break
        if (sliced := next(further, None)) is None:
            break
        route = weigh(sliced)
        if least is None:
            better = route.option.memory < best.option.memory
            least = route.option.multiplications if route.fits(settings) else None
        else:
            better = route.fits(settings) and route.option.seconds < 0.97 * best.option.seconds
        if better:
            best, best_scheme = route, sliced
    if best.fits(settings) and best.option.seconds <= rival:
        best = weigh(best_scheme, exact=True)
    return replace(best, cut_short=slowest < route.option.seconds < rival and least is None)


def _ever_more_slices(scheme: Scheme, seconds: float, rng: random.Random) -> Iterator[Scheme]:
    while (sliced := scheme.sliced_further()) is not None:
        costlier = sliced.cost.multiplications > 1.02 * scheme.cost.multiplications
        sweeps = int(min(_REPAIR_SHARE * seconds, _LONGEST_REPAIR) / sweep_seconds(sliced.cost))
        if isinstance(sliced, MinimalScheme) and costlier and sweeps >= 50:
            refiner = Refiner(sliced.slice_model())
            path = refiner.anneal(
                refiner.candidate(sliced.path), rng, cooling(sweeps, HOT / 3)
            ).path
            sliced = sliced.changed(path.tolist(), sliced.fixed)
        yield (scheme := sliced)
