"""Visiting every word."""

from functools import partial
from typing import Self

import numpy as np

from cotengra_sst._algebra.enumerators.entries import Entries, distinct_rows
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import PackedBits
from cotengra_sst._engine import brute_force
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.method import CostEstimate, Method
from cotengra_sst._questions.counting.methods.planner import Planner
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings


class BruteForce(Method):
    name = "brute-force"

    def __init__(self, count: Count, settings: Settings) -> None:
        rank = count.space.rank
        n = count.space.n
        estimate = CostEstimate(
            1 << rank,
            brute_force.task_count(rank),
            brute_force.counting_seconds(rank, n) * count.weights.value,
            timing.PLAIN_SETUP(),
            brute_force.counting_memory(rank, n, count.weights.size(n)),
            count.entry_bytes,
        )
        super().__init__(self.name, count, settings, [estimate] * len(count.sums))

    @classmethod
    def propose(cls, planner: Planner) -> None:
        count = planner.count
        if count.fits_in_full and (planner.allows(cls.name) or not len(count.sites)):
            planner.offer(cls(count, planner.settings))

    @classmethod
    def restore(cls, record: Record, count: Count, settings: Settings, _: str) -> Self | None:
        is_ours = record["method"] == cls.name and "order" not in record
        return cls(count, settings) if is_ours else None

    def computations(self) -> list[Computation[Entries]]:
        space = self.count.space
        entries = partial(_entries, space.basis[: space.open_rank, : space.outputs])
        return [brute_force.weight_counts(total).then(entries) for total in self.count.sums]


def _entries(basis: Bits, table: PackedBits) -> Entries:
    return Entries(basis, *distinct_rows(table, np.ndarray.tolist))
