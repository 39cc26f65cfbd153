"""What the contractions share: their estimate, and slicing them to fit."""

import random
from functools import partial
from typing import Self

import numpy as np

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.exact import contraction_computation
from cotengra_sst._engine.contraction.orbits import Orbits
from cotengra_sst._engine.contraction.reduced_lanes import ReducedLanes
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.trees.sites import successive_slicings
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.method import MAX_WORK, CostEstimate, Method
from cotengra_sst._questions.counting.methods.planner import Planner
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings

#: A run of fewer seconds is sliced only as far as the memory needs.
_SHORTEST_TO_SLICE = 0.1
#: Slices that the memory does not need may add this share to the multiplications.
_OPTIONAL_OVERHEAD = 0.1
#: One more slice is kept if it takes the time down to this share.
_SLICE_GAIN = 0.97
#: Slices may add any work while the cache could still take the time down to this share.
_CACHE_PAYS = 0.8


class Contraction(Method):
    def __init__(
        self, scheme: Scheme, count: Count, settings: Settings, exact: bool = True
    ) -> None:
        """Unless it is to be ``exact``, its memory is a quick upper bound."""
        self._schemes = [
            scheme if total.sign_function is None else scheme.signed() for total in count.sums
        ]
        estimates = [_estimate(each, exact) for each in self._schemes]
        path = tuple((i, j) for i, j in scheme.path)
        super().__init__(self.name, count, settings, estimates, path)

    def record(self) -> Record:
        scheme = self._schemes[0]
        record = super().record() | {"path": self.option.path, "sliced": scheme.slicing}
        if scheme.orbits.bits:
            record["symmetries"] = scheme.orbits.actions.tolist()
        if isinstance(scheme.lanes, ReducedLanes):
            record["unknowns"] = scheme.lanes.unknowns
        return record

    @classmethod
    def recorded(cls, scheme: Scheme, record: Record, count: Count, settings: Settings) -> Self:
        if "symmetries" in record:
            scheme.orbits = Orbits.under(np.array(record["symmetries"], np.int64))
        if "unknowns" in record:
            scheme.lanes = ReducedLanes.with_unknowns(count.sums[0], record["unknowns"])
        return cls(scheme, count, settings)

    def computations(self) -> list[Computation[Entries]]:
        return [
            contraction_computation(scheme, self.settings.local_workers) for scheme in self._schemes
        ]

    @classmethod
    def sliced(cls, scheme: Scheme, count: Count, planner: Planner) -> Self:
        """Return the fastest slicing that fits the memory or, if none does, the smallest one found.

        It stops slicing a method that is already far slower than the best known, or than the limit.
        """
        settings = planner.settings
        fastest_known = planner.seconds_to_beat()
        scheme.lanes = planner.reduced_lanes(resources.block_seconds(scheme)) or scheme.lanes
        weigh = partial(cls, count=count, settings=settings, exact=False)
        best = method = weigh(scheme)
        slowest = 3 * min(fastest_known, 10 * settings.max_seconds)
        further = successive_slicings(scheme, method.option.seconds, random.Random(settings.seed))
        # The multiplications of the first slicing that fits.
        least = method.option.multiplications if method.fits else None
        while method.option.multiplications <= MAX_WORK and method.option.seconds <= slowest:
            if least is not None and not method._may_gain_from_slices(best, least, fastest_known):
                break
            if (sliced := next(further, None)) is None:
                break
            method = weigh(sliced)
            if least is None:
                better = method.option.memory < best.option.memory
                least = method.option.multiplications if method.fits else None
            else:
                better = method.fits and method.option.seconds < _SLICE_GAIN * best.option.seconds
            best = method if better else best
        if best.fits and best.option.seconds <= fastest_known:
            best = weigh(best._schemes[0], exact=True)
        best.cut_short = least is None and slowest < method.option.seconds < fastest_known
        return best

    def _may_gain_from_slices(self, best: Method, least: int, fastest_known: float) -> bool:
        option = self.option
        if best.option.seconds < _SHORTEST_TO_SLICE:
            return False
        # More slices may pay well if they make room for more threads.
        is_roomy = option.workers >= min(self.settings.workers.count, option.tasks)
        allowed = _OPTIONAL_OVERHEAD if is_roomy else 1
        overhead = option.multiplications / max(1, least) - 1
        # Slices repeat ever more work, but the time falls steeply once the tensors fit the cache.
        in_cache = option.seconds * resources.in_cache_share(self._schemes[0])
        return overhead <= allowed or in_cache < _CACHE_PAYS * min(
            best.option.seconds, fastest_known
        )


def _estimate(scheme: Scheme, exact: bool) -> CostEstimate:
    return CostEstimate(
        scheme.multiplications,
        resources.task_count(scheme),
        resources.block_seconds(scheme) * scheme.lanes.blocks + resources.table_seconds(scheme),
        resources.serial_seconds(scheme),
        resources.thread_memory(scheme, exact),
        resources.shared_memory(scheme),
        1 << scheme.cost.slices,
        bool(scheme.orbits.bits) or len(scheme.stages) > 1,
    )
