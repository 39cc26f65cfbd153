"""The proposal of the importance sampler: half of a word, planted as extra hits in plain noise.

Each fault is hit a Poisson number of times, and in each group a random one of the hits happens.
Planting tiles the word with single columns and with pairs of neighbours. A tile takes one hit of a
fault f with the weight mean(f) boost(f), and a single column takes none with the weight ``idle``.
As in Bhattacharyya's bound, a weight is sqrt(the choice's probability times its rival's). A pair
stands for two faults with one key, of which the error has one and its rival the other.

Hits H are then drawn D(H) / Z times as often as they happen. Z is the total weight of all tilings,
and D(H) is the same sum with the boosts of H's hits in place of the weights. Both follow from the
recursion of a monomer-dimer chain: Z_i = single_i Z_(i-1) + pair_i Z_(i-2).
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from cotengra_sst._base.arrays import Flags, Integers, Reals, sums_by
from cotengra_sst._base.jit import inline, kernel
from cotengra_sst._base.randomness import advance, below, exponential, uniform
from cotengra_sst.codes._faults import Faults

#: A fault with a key does less harm, since its key gives it away. This is its share in a column's
#: weight, as tuned on SI1000 circuits.
_KEYED_WEIGHT = 0.3
#: Faults with a key count up to this multiple of the faults without. Beyond that, as with heralded
#: erasures, a rival needs the key too, and has to be planted with it.
_MOST_KEYED = 4.0


class Proposal(NamedTuple):
    """A column's *members* are its own faults, and *hints*, which only fire their keys."""

    #: For each column, the weight of no hit, and that of all its choices as a single tile.
    idle: Reals
    total: Reals
    first_member: Integers
    member: Integers
    boost: Reals
    #: For each fault: its column and its key or -1, its group, its mean hits and their running sum.
    column: Integers
    key: Integers
    group: Integers
    mean: Reals
    mean_sums: Reals


def proposal_of(faults: Faults, column: Integers, key: Integers, rival_means: Reals) -> Proposal:
    """``rival_means`` has for each fault the mean hits of the other faults with its key."""
    means = faults.mean_hits()
    count = column.max(initial=-1) + 1
    own = np.flatnonzero(column >= 0)
    has_key = key[own] >= 0
    pure, keyed = (sums_by(column[own], means[own] * each, count) for each in (~has_key, has_key))
    counted = _KEYED_WEIGHT * np.minimum(keyed, _MOST_KEYED * pure)
    idle = np.sqrt(np.maximum(pure + counted, 1e-12 * keyed))
    share = np.divide(counted, keyed, out=np.zeros(count), where=keyed > 0)
    with_own_key = np.sqrt(rival_means[own] / means[own]) * has_key
    with_no_key = np.where(has_key, share[column[own]], 1) / idle[column[own]]

    # Of several faults that only fire one key, the likeliest is the hint.
    hints = np.flatnonzero((column < 0) & (key >= 0))
    hints = hints[np.argsort(means[hints], kind="stable")]
    hint_of_key = np.full(key.max(initial=-1) + 2, -1)
    hint_of_key[key[hints]] = hints
    hinted = own[hint_of_key[key[own]] >= 0]

    boost = np.append(
        np.maximum(with_own_key, with_no_key), np.sqrt(means / rival_means.clip(1e-300))[hinted]
    )
    entries = column[np.append(own, hinted)], np.append(own, hint_of_key[key[hinted]])
    # A likely column is often hit anyway, so less is planted to flip it half of the time.
    boost *= np.clip(2 * np.exp(-pure - counted) - 1, 0.02, 1)[entries[0]]
    members = scipy.sparse.csr_array((boost, entries), (count, faults.n))
    first_member, member = members.indptr.astype(np.int64), members.indices.astype(np.int64)
    of_faults = column, key, faults.group_labels, means, means.cumsum()
    return Proposal(idle, idle + members @ means, first_member, member, members.data, *of_faults)


class Tiling(NamedTuple):
    """The proposal for one word. Its *entries* are the members of its columns, each listed once."""

    #: For each place in the word: its first entry, the weights of its single tile and of its pair
    #: with the place before, and Z up to that place, which is shifted by two.
    first_entry: Integers
    single: Reals
    pair: Reals
    z: Reals
    #: For each entry: its fault and its place, and the running sum of the mean hits.
    fault: Integers
    place: Integers
    mean_sums: Reals
    #: For each entry, its boost in a single tile, and in the pairs before and after its place.
    boost: Reals
    before: Reals
    after: Reals
    #: Marks the faults of the entries. For each key, an entry that may have it.
    is_listed: Flags
    entry_of_key: Integers
    #: For each place, the sums of the boosts of an error's hits: as a single tile and as a pair.
    hit_single: Reals
    hit_pair: Reals
    #: The number of entries.
    size: Integers


class Error(NamedTuple):
    """The faults that happen, after their number."""

    fault: Integers
    #: For each group, its hits so far, and the place of its fault.
    hits: Integers
    place: Integers


@inline
def new_tiling(proposal: Proposal) -> Tiling:
    places = len(proposal.idle) + 2
    faults = len(proposal.group)
    return Tiling(
        np.zeros(places, np.int64),
        np.zeros(places),
        np.zeros(places),
        np.ones(places),
        np.empty(faults, np.int64),
        np.empty(faults, np.int64),
        np.empty(faults),
        np.empty(faults),
        np.empty(faults),
        np.empty(faults),
        np.zeros(faults, np.bool_),
        np.zeros(faults, np.int64),
        np.zeros(places),
        np.zeros(places),
        np.zeros(1, np.int64),
    )


@inline
def new_error(proposal: Proposal) -> Error:
    faults = len(proposal.group)
    return Error(
        np.zeros(faults + 1, np.int64), np.zeros(faults, np.int64), np.zeros(faults, np.int64)
    )


@inline
def faults_of(error: Error) -> Integers:
    return error.fault[1 : error.fault[0] + 1]


@kernel
def tile(proposal: Proposal, word: Integers, tiling: Tiling) -> float:
    """Set up the tiling of a word, whose neighbours stand side by side. Return Z."""
    for fault in tiling.fault[: tiling.size[0]]:
        tiling.is_listed[fault] = False
    entry = 0
    mean_sum = 0.0
    for place, column in enumerate(word):
        tiling.first_entry[place] = entry
        tiling.single[place] = proposal.idle[column]
        tiling.pair[place] = 0.0
        for i in range(proposal.first_member[column], proposal.first_member[column + 1]):
            fault = proposal.member[i]
            if tiling.is_listed[fault]:
                continue
            mean_sum += proposal.mean[fault]
            tiling.is_listed[fault] = True
            tiling.fault[entry] = fault
            tiling.place[entry] = place
            tiling.mean_sums[entry] = mean_sum
            tiling.boost[entry] = proposal.boost[i]
            tiling.before[entry] = tiling.after[entry] = 0.0
            tiling.single[place] += proposal.mean[fault] * proposal.boost[i]
            if proposal.key[fault] >= 0 and proposal.column[fault] >= 0:
                _pair_up(proposal, tiling, entry)
            entry += 1
        tiling.z[place + 2] = (
            tiling.single[place] * tiling.z[place + 1] + tiling.pair[place] * tiling.z[place]
        )
    tiling.first_entry[len(word)] = tiling.size[0] = entry
    return float(tiling.z[len(word) + 1])


@inline
def _pair_up(proposal: Proposal, tiling: Tiling, entry: int) -> None:
    """Pair an entry with one that has its key at the place before, if there is a free one."""
    fault = tiling.fault[entry]
    key = proposal.key[fault]
    other = tiling.entry_of_key[key]
    tiling.entry_of_key[key] = entry
    # What is noted for a key may be left over from another word.
    if other >= entry or tiling.place[other] != tiling.place[entry] - 1:
        return
    partner = tiling.fault[other]
    if proposal.key[partner] == key and proposal.column[partner] >= 0:
        weight = np.sqrt(proposal.mean[fault]) * np.sqrt(proposal.mean[partner])
        tiling.before[entry] = weight / proposal.mean[fault]
        tiling.after[other] = weight / proposal.mean[partner]
        tiling.pair[tiling.place[entry]] += 2 * weight


@inline
def _hit(proposal: Proposal, error: Error, fault: int, state: int) -> None:
    """Add a hit. Reservoir sampling leaves each hit of a group equally likely to happen."""
    group = proposal.group[fault]
    error.hits[group] += 1
    if error.hits[group] == 1:
        error.fault[0] += 1
        error.place[group] = error.fault[0]
    if not below(state, error.hits[group]):
        error.fault[error.place[group]] = fault


@inline
def _hit_entry(proposal: Proposal, tiling: Tiling, error: Error, entry: int, state: int) -> None:
    place = tiling.place[entry]
    tiling.hit_single[place] += tiling.boost[entry]
    tiling.hit_pair[place] += tiling.before[entry]
    tiling.hit_pair[place + 1] += tiling.after[entry]
    _hit(proposal, error, tiling.fault[entry], state)


@inline
def _entry_at(proposal: Proposal, tiling: Tiling, place: int, is_pair: bool, point: float) -> int:
    """Return the entry of a tile at which the running sum of the weights passes a point."""
    found = -1
    for entry in range(tiling.first_entry[place - is_pair], tiling.first_entry[place + 1]):
        boost = tiling.boost[entry]
        if is_pair:
            boost = tiling.before[entry] if tiling.place[entry] == place else tiling.after[entry]
        found = entry if boost else found
        point -= boost * proposal.mean[tiling.fault[entry]]
        if point < 0:
            break
    return found


@kernel
def plant(
    proposal: Proposal, word: Integers, tiling: Tiling, error: Error, state: int
) -> tuple[float, int]:
    """Replace the error with the hits on a tiled word's entries. Return their ratio Z / D."""
    for fault in faults_of(error):
        error.hits[proposal.group[fault]] = 0
    error.fault[0] = 0
    for place in range(len(word) + 1):
        tiling.hit_single[place] = tiling.hit_pair[place] = 0.0

    place = len(word) - 1
    while place >= 0:
        state = advance(state)
        point = uniform(state) * tiling.z[place + 2]
        is_pair = point < tiling.pair[place] * tiling.z[place]
        state = advance(state)
        point = uniform(state) * (tiling.pair[place] if is_pair else tiling.single[place])
        point -= 0.0 if is_pair else proposal.idle[word[place]]
        state = advance(state)
        if point >= 0:
            entry = _entry_at(proposal, tiling, place, is_pair, point)
            _hit_entry(proposal, tiling, error, entry, state)
        place -= 1 + is_pair

    # The entries' plain noise: hits lie along them with exponential gaps in between.
    entry = 0
    state = advance(state)
    point = exponential(state)
    while point < tiling.mean_sums[tiling.size[0] - 1]:
        while tiling.mean_sums[entry] <= point:
            entry += 1
        state = advance(state)
        _hit_entry(proposal, tiling, error, entry, state)
        state = advance(state)
        point += exponential(state)

    # D is built up as its ratio to the D before, which cannot overflow.
    ratio = tiling.z[len(word) + 1]
    factor = 1.0
    for place, column in enumerate(word):
        factor = proposal.idle[column] + tiling.hit_single[place] + tiling.hit_pair[place] / factor
        ratio /= factor
    return float(ratio), state


@inline
def add_noise(proposal: Proposal, tiling: Tiling, error: Error, state: int) -> int:
    """Add the plain noise of the faults that are no entries of the tiling."""
    state = advance(state)
    point = exponential(state)
    while point < proposal.mean_sums[-1]:
        fault = int(np.searchsorted(proposal.mean_sums, point, side="right"))
        state = advance(state)
        if not tiling.is_listed[fault]:
            _hit(proposal, error, fault, state)
        state = advance(state)
        point += exponential(state)
    return state
