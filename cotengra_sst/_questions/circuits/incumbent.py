"""A schedule with all that is known of it, and the order of such."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cotengra_sst._questions.circuits.gates import GateSchedule, depth_of
from cotengra_sst._questions.circuits.prover import Failure


@dataclass(frozen=True, eq=False)
class Incumbent:
    schedule: GateSchedule
    #: Its circuit distance is proved to be at least this, and is exactly this if it has a witness.
    lower: int = 1
    witness: Failure | None = None
    #: The mass of its failures up to the weight ``lower``, and up to one more, where affordable.
    masses: tuple[float, ...] = ()

    @property
    def depth(self) -> int:
        return depth_of(self.schedule)

    def is_better_than(self, other: "Incumbent | None") -> bool:
        """Compare the distances, then the masses that both have, and then the depths."""
        if other is None:
            return True
        if self.lower != other.lower:
            return self.lower > other.lower
        if common := min(len(self.masses), len(other.masses)):
            ours, theirs = self.masses[common - 1], other.masses[common - 1]
            if not math.isclose(ours, theirs):
                return ours < theirs
        if self.depth != other.depth:
            return self.depth < other.depth
        return self._knowledge > other._knowledge

    @property
    def _knowledge(self) -> tuple[int, bool]:
        return len(self.masses), self.witness is not None

    def record(self) -> list[Any]:
        return [self.schedule.tolist(), self.lower, self.witness, self.masses]

    @classmethod
    def of_record(cls, record: list[Any]) -> "Incumbent":
        schedule, lower, witness, masses = record
        if witness is not None:
            witness = Failure(witness[0], tuple(witness[1]), tuple(witness[2]))
        return cls(np.array(schedule, np.int64), lower, witness, tuple(masses))
