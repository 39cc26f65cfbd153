"""Visiting every word."""

from functools import partial
from typing import Any, Self

import numpy as np

from cotengra_sst._algebra.enumerators.entries import Entries, distinct_rows
from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._engine import brute_force as counts
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.method import Estimate, Route
from cotengra_sst._questions.counting.methods.planner import Planner
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings

_SET_UP_SECONDS = 3e-4


class BruteForce(Route):
    def __init__(self, count: Count, settings: Settings) -> None:
        rank, n = count.space.rank, count.space.n
        estimate = Estimate(
            1 << rank,
            counts.unit_count(rank),
            counts.counting_seconds(rank, n) * count.weights.value,
            _SET_UP_SECONDS,
            counts.counting_memory(rank, n, count.weights.size(n)),
            count.entry_bytes,
        )
        super().__init__("brute-force", count, settings, [estimate] * len(count.sums))

    @classmethod
    def propose(cls, planner: Planner) -> None:
        count = planner.count
        if count.fits_in_full and (planner.allows("brute-force") or not len(count.sites)):
            planner.offer(cls(count, planner.settings))

    @classmethod
    def restore(
        cls, record: dict[str, Any], count: Count, settings: Settings, _: str
    ) -> Self | None:
        is_ours = record["method"] == "brute-force" and "order" not in record
        return cls(count, settings) if is_ours else None

    def computations(self) -> list[Computation[Entries]]:
        space = self.count.space
        entries = partial(_entries, space.basis[: space.open_rank, : space.outputs])
        return [counts.weight_counts(total).then(entries) for total in self.count.sums]


def _entries(basis: Bits, table: Words) -> Entries:
    return Entries(basis, *distinct_rows(table, np.ndarray.tolist))
