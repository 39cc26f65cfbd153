"""Counting only the light words, along an order of the sites."""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._algebra.gf2.space import Space
from cotengra_sst._base import timing
from cotengra_sst._engine.cost.paths import leaf_order
from cotengra_sst._engine.pruned.sweep import Sweep, low_weight_counts
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.method import CostEstimate, Method
from cotengra_sst._questions.counting.methods.planner import Planner
from cotengra_sst._questions.planning import repays
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings


class Pruned(Method):
    """MacWilliams needs every term, so a space and its dual each get a sweep."""

    pruned = True

    def __init__(self, name: str, order: Iterable[int], count: Count, settings: Settings) -> None:
        assert count.max_weight is not None
        space = count.space
        self._weight = count.max_weight
        self._order = [site for site in order if site < space.n]
        inner = Space(space.basis[space.open_rank :, space.outputs :], space.site_bits)
        self._sweeps = [
            Sweep.of(inner, self._order, count.weights, is_dual) for is_dual in count.sides
        ]
        self._estimates = [sweep.estimate(self._weight) for sweep in self._sweeps]
        estimates = []
        for sweep, (rows, seconds, memory) in zip(self._sweeps, self._estimates, strict=True):
            tasks = len(sweep.primes(self._weight)) << space.open_rank
            seconds *= min(tasks, 1e99)
            estimates.append(
                CostEstimate(rows * tasks, tasks, seconds, 0, memory, count.entry_bytes)
            )
        super().__init__(name, count, settings, estimates)

    @classmethod
    def propose(cls, planner: Planner) -> None:
        """Offer the sites in their given order, and in that of each tree that is found later."""
        count = planner.count
        asked = planner.settings.method

        def offer(name: str, order: Iterable[int]) -> None:
            if repays(timing.PLAIN_SETUP.on_sites(count.space.n), planner.seconds_to_beat()):
                planner.offer(cls(name, order, count, planner.settings))

        if count.max_weight is not None:
            offer("minimal" if asked == "auto" else asked, range(count.space.n))
            planner.tree_listeners.append(lambda name, path: offer(name, leaf_order(path)))

    @classmethod
    def restore(cls, record: Record, count: Count, settings: Settings, _: str) -> Self | None:
        return (
            cls(record["method"], record["order"], count, settings) if "order" in record else None
        )

    def record(self) -> Record:
        return super().record() | {"order": self._order}

    def computations(self) -> list[Computation[Entries]]:
        space = self.count.space
        settings = self.settings
        basis, cosets = np.hsplit(space.basis[: space.open_rank], [space.outputs])
        shifts = gf2.span(cosets)
        if self.count.shift is not None:
            shifts ^= self.count.shift
        memory = settings.max_memory // settings.workers.on_one_machine(self.option.workers)
        return [
            low_weight_counts(sweep, shifts, self._weight, memory, estimate.seconds).then(
                lambda counts: Entries(basis, counts, np.arange(len(counts)))
            )
            for sweep, estimate in zip(self._sweeps, self._estimates, strict=True)
        ]

    def enumerators(self, results: Sequence[Entries]) -> dict[bool, Entries]:
        return dict(zip(self.count.sides, results, strict=True))
