"""The groups of a budget, and their *scores*: d ln(an error's probability) / d ln(a group's noise).

The mean score of a failure is d ln(rate) / d ln(that noise), which is the group's share.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Reals
from cotengra_sst._base.deadline import in_time
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.stored import digest
from cotengra_sst._engine.beam.baseline import Baseline
from cotengra_sst.codes._faults import Faults
from cotengra_sst.codes._sources import NoiseInstruction

GROUPINGS = ("operation", "qubit", "tag")
Group = str | int


@dataclass(frozen=True, eq=False)
class Scores:
    baseline: Baseline
    faults: Faults
    groups: list[Group]
    #: For each group and each fault, d ln(the fault's probability) / d ln(that noise).
    weights: Sparse

    @classmethod
    def of(cls, baseline: Baseline, faults: Faults, by: str) -> "Scores":
        return cls(baseline, faults, *_noise_groups(faults, by))

    def identity(self) -> list[object]:
        arrays = *sparse.as_lists(self.weights.sorted_indices()), self.weights.sorted_indices().data
        return [self.groups, *(digest(array.tobytes().hex()) for array in arrays)]

    def of_errors(self, changes: Sparse, near: Sparse | None = None) -> Reals:
        """Return a column of scores for each error, from all faults or from the ones ``near`` it.

        A fault scores 1 if it happens, and minus its odds if none of its group does.
        """
        faults = self.faults
        happened = self.baseline.errors_of(changes).astype(float)
        spared = faults.spared(faults.probabilities[None])[0]
        odds = np.divide(faults.probabilities, spared, out=np.zeros(faults.n), where=spared > 0)
        by_odds = self.weights @ scipy.sparse.diags_array(odds)
        is_group_hit = faults.members.T @ (faults.members @ happened)
        if near is None:
            gains = self.weights @ happened + by_odds @ is_group_hit
            return np.asarray(gains.toarray() - by_odds.sum(axis=1)[:, None])
        gains = self.weights @ happened.multiply(near) + by_odds @ is_group_hit.multiply(near)
        return np.asarray((gains - by_odds @ near.astype(float)).toarray())


def _noise_groups(faults: Faults, by: str) -> tuple[list[Group], Sparse]:
    """Return the groups, and a row for each with its share of every fault's probability."""
    sources = faults.sources
    if sources is None:
        raise InputError(
            "a budget needs a circuit, or a code with noise: an error model does not say where "
            "its faults come from"
        )
    numbers: dict[Group, int] = {}
    of_channel = [
        [numbers.setdefault(group, len(numbers)) for group in _groups(instruction, channel, by)]
        for instruction in in_time(sources.instructions)
        for channel in range(len(instruction.channels))
    ]
    sizes = np.array([len(own) for own in of_channel], np.int64)
    rows = np.array([number for own in of_channel for number in own], np.int64)
    entries = 1 / sizes.repeat(sizes), rows, np.append(0, sizes.cumsum())
    group_of_channel = Sparse(entries, (len(numbers), len(sizes)))

    firsts = np.cumsum([0, *(len(each.channels) for each in sources.instructions)])
    channel = firsts[sources.instruction] + sources.channel
    totals = np.bincount(sources.fault, sources.probability, faults.n)[sources.fault]
    shares = np.divide(sources.probability, totals, out=np.zeros(len(totals)), where=totals > 0)
    channel_of_fault = scipy.sparse.csc_array(
        (shares, (channel, sources.fault)), (len(sizes), faults.n)
    )
    weights = scipy.sparse.csr_array(group_of_channel @ channel_of_fault)
    # Noise that causes no fault is no group.
    kept = np.flatnonzero(weights.sum(axis=1))
    groups = list(numbers)
    return [groups[number] for number in kept], Sparse(weights[kept])


def _groups(instruction: NoiseInstruction, channel: int, by: str) -> tuple[Group, ...]:
    if by == "qubit":
        return instruction.channels[channel] or ("no qubit",)
    if by == "tag":
        return (instruction.tag,)
    if instruction.follows is None:
        return (instruction.name,)
    return (f"{instruction.name} after {instruction.follows[channel]}",)
