"""What the contractions share: their estimate, and slicing them to fit."""

import random
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._engine.contraction import resources as demands
from cotengra_sst._engine.contraction.exact import contracting
from cotengra_sst._engine.contraction.orbits import Orbits
from cotengra_sst._engine.contraction.reduced_lanes import FewLanes
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.search.sites import ever_more_slices
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.method import MAX_WORK, Estimate, Route
from cotengra_sst._questions.counting.methods.planner import Planner
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings

#: A shorter run than this, in seconds, does not repay a look for better slices.
_WORTH_SLICING = 0.1
#: Slices that the memory does not need may add this share to the multiplications.
_OPTIONAL_OVERHEAD = 0.1
#: Another slice is kept if it takes the time down to this share.
_FASTER = 0.97
#: Slices may add any work while the cache could still take the time down to this share.
_CACHE_PAYS = 0.8


class Contraction(Route):
    method: ClassVar[str]

    def __init__(
        self, scheme: Scheme, count: Count, settings: Settings, exact: bool = True
    ) -> None:
        """Unless it is to be ``exact``, its memory is a quick upper bound."""
        self._schemes = [
            scheme if total.twist is None else scheme.twisted() for total in count.sums
        ]
        estimates = [_estimate(each, exact) for each in self._schemes]
        path = tuple((i, j) for i, j in scheme.path)
        super().__init__(self.method, count, settings, estimates, path)

    def record(self) -> dict[str, Any]:
        scheme = self._schemes[0]
        record = super().record() | {"path": self.option.path, "sliced": scheme.slicing}
        if scheme.orbits.bits:
            record["symmetries"] = scheme.orbits.actions.tolist()
        if isinstance(scheme.lanes, FewLanes):
            record["unknowns"] = scheme.lanes.unknowns
        return record

    @classmethod
    def recorded(
        cls, scheme: Scheme, record: dict[str, Any], count: Count, settings: Settings
    ) -> Self:
        if "symmetries" in record:
            scheme.orbits = Orbits.under(np.array(record["symmetries"], np.int64))
        if "unknowns" in record:
            scheme.lanes = FewLanes.having(count.sums[0], record["unknowns"])
        return cls(scheme, count, settings)

    def computations(self) -> list[Computation[Entries]]:
        return [contracting(scheme, self.settings.local_workers) for scheme in self._schemes]

    @classmethod
    def sliced(cls, scheme: Scheme, count: Count, planner: Planner) -> Self:
        """Return the fastest slicing that fits or, if none does, the smallest that was reached.

        It gives up on a route that is far slower than the best so far, or than the limit.
        """
        settings, rival = planner.settings, planner.seconds_to_beat()
        scheme.lanes = planner.fewer_lanes(count, demands.block_seconds(scheme)) or scheme.lanes
        weigh = partial(cls, count=count, settings=settings, exact=False)
        best = route = weigh(scheme)
        slowest = 3 * min(rival, 10 * settings.max_seconds)
        further = ever_more_slices(scheme, route.option.seconds, random.Random(settings.seed))
        # The multiplications of the first slicing that fits.
        least = route.option.multiplications if route.fits else None
        while route.option.multiplications <= MAX_WORK and route.option.seconds <= slowest:
            if least is not None and not route._may_gain(best, least, rival):
                break
            if (sliced := next(further, None)) is None:
                break
            route = weigh(sliced)
            if least is None:
                better = route.option.memory < best.option.memory
                least = route.option.multiplications if route.fits else None
            else:
                better = route.fits and route.option.seconds < _FASTER * best.option.seconds
            best = route if better else best
        if best.fits and best.option.seconds <= rival:
            best = weigh(best._schemes[0], exact=True)
        best.cut_short = least is None and slowest < route.option.seconds < rival
        return best

    def _may_gain(self, best: Route, least: int, rival: float) -> bool:
        option = self.option
        if best.option.seconds < _WORTH_SLICING:
            return False
        # More slices may pay well if they make room for more threads.
        is_roomy = option.workers >= min(self.settings.workers.count, option.tasks)
        allowed = _OPTIONAL_OVERHEAD if is_roomy else 1
        overhead = option.multiplications / max(1, least) - 1
        # Slices repeat ever more work, but the time falls steeply once the tensors fit the cache.
        in_cache = option.seconds * demands.in_cache_share(self._schemes[0])
        return overhead <= allowed or in_cache < _CACHE_PAYS * min(best.option.seconds, rival)


def _estimate(scheme: Scheme, exact: bool) -> Estimate:
    return Estimate(
        scheme.multiplications,
        demands.unit_count(scheme),
        demands.block_seconds(scheme) * scheme.lanes.blocks + demands.table_seconds(scheme),
        demands.serial_seconds(scheme),
        demands.thread_memory(scheme, exact),
        demands.shared_memory(scheme),
        1 << scheme.cost.slices,
        bool(scheme.orbits.bits) or len(scheme.stages) > 1,
    )
