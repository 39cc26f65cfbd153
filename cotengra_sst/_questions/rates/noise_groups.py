"""The groups of a budget, and how much of each fault's chance comes from each."""

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.errors import InputError
from cotengra_sst.codes._faults import Faults
from cotengra_sst.codes._sources import NoiseInstruction

GROUPINGS = ("operation", "qubit", "tag")
Group = str | int


def noise_groups(faults: Faults, by: str) -> tuple[list[Group], Sparse]:
    """Return the groups, and a row for each with its share of every fault's chance."""
    sources = faults.sources
    if sources is None:
        raise InputError(
            "a budget needs a circuit, or a code with noise: an error model does not say where "
            "its faults come from"
        )
    numbers: dict[Group, int] = {}
    of_channel = [
        [numbers.setdefault(group, len(numbers)) for group in _groups(instruction, channel, by)]
        for instruction in sources.instructions
        for channel in range(len(instruction.channels))
    ]
    sizes = np.array([len(own) for own in of_channel], np.int64)
    rows = np.array([number for own in of_channel for number in own], np.int64)
    entries = 1 / sizes.repeat(sizes), rows, np.append(0, sizes.cumsum())
    group_of_channel = Sparse(entries, (len(numbers), len(sizes)))

    firsts = np.cumsum([0, *(len(each.channels) for each in sources.instructions)])
    channel = firsts[sources.instruction] + sources.channel
    totals = np.bincount(sources.fault, sources.chance, faults.n)[sources.fault]
    shares = np.divide(sources.chance, totals, out=np.zeros(len(totals)), where=totals > 0)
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
