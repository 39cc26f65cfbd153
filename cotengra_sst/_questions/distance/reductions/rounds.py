"""Telling each detector's check and round, with no coordinates."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.partitions import component_labels
from cotengra_sst.codes._faults import Faults

#: How many of the commonest gaps between detectors that look alike are tried as the period.
_TRIED_PERIODS = 12
#: The most rounds, at the ends of the circuit, whose detectors are placed by their faults.
_MOST_END_ROUNDS = 6
#: A detector is placed once it has this share of the votes of the surest one.
_SURE_SHARE = 0.6


class Rounds(NamedTuple):
    #: The detectors of one round.
    period: int
    #: For each detector, its round times the period plus its check; or -1.
    places: Integers


def rounds_of(faults: Faults) -> Rounds | None:
    """Return a guess at the rounds, or None if nothing repeats."""
    return _by_chains(faults) or _by_numbers(faults)


def _by_chains(faults: Faults) -> Rounds | None:
    """A wrong measurement flips a check's detectors in two rounds. Often nothing else flips two."""
    pairs = faults.checks[:, faults.sizes == 2].indices.astype(np.int64)
    checks = component_labels(pairs[::2], pairs[1::2], faults.detectors)
    lengths = np.bincount(checks)
    if len(lengths) < 2 or lengths.min() < max(2, lengths.max()):
        return None
    rounds = np.argsort(np.argsort(checks, kind="stable")) % lengths[0]
    return Rounds(len(lengths), rounds * len(lengths) + checks)


def _by_numbers(faults: Faults) -> Rounds | None:
    """In the middle of a circuit, the rounds number their detectors alike."""
    looks = _looks(faults)
    order = np.argsort(looks, kind="stable")
    gaps = np.diff(order)[np.diff(looks[order]) == 0]
    # A round may have several detectors that look alike, but has some that are one of a kind.
    runs = [
        (*_longest_run(looks, gap), gap)
        for gap, _ in Counter(gaps.tolist()).most_common(_TRIED_PERIODS)
    ]
    length, start, period = max(runs, key=lambda run: (run[0], -run[2]), default=(0, 0, 1))
    if length < period or (length + (1 + _MOST_END_ROUNDS) * period) < faults.detectors:
        return None
    places = np.full(faults.detectors, -1)
    middle = np.arange(start, start + length + period)
    places[middle] = middle + _MOST_END_ROUNDS * period
    _place_the_ends(faults, places, period)
    first = places[places >= 0].min() // period * period
    return Rounds(period, np.where(places < 0, -1, places - first))


def _looks(faults: Faults) -> Integers:
    """Return for each detector a hash of the faults that start at it, relative to itself."""
    checks = faults.checks[:, faults.sizes > 0]
    starts, rows = sparse.as_lists(checks)
    firsts = rows[starts[:-1]]
    relative = sparse.from_lists(
        starts, rows - np.repeat(firsts, np.diff(starts)), faults.detectors
    )
    looks = np.zeros(faults.detectors, np.int64)
    np.add.at(looks, firsts, sparse.column_hashes(relative, sparse.random_hashes(len(looks))))
    return looks


def _longest_run(looks: Integers, gap: int) -> tuple[int, int]:
    """Return the length and the start of the longest stretch that repeats after a gap."""
    breaks = np.flatnonzero(np.concatenate([[True], looks[gap:] != looks[:-gap], [True]]))
    longest = np.diff(breaks).argmax()
    return int(breaks[longest + 1] - breaks[longest] - 1), int(breaks[longest])


def _place_the_ends(faults: Faults, places: Integers, period: int) -> None:
    """Put each other detector where most of its faults then look like faults of the middle."""
    is_at_end = faults.checks.T @ (places < 0).astype(np.int64) > 0
    inner = np.flatnonzero(~is_at_end)[: 3 * faults.n * period // faults.detectors]
    completions: dict[tuple[int, ...], set[int]] = defaultdict(set)
    for fault in _detectors_of(faults, inner):
        for place in (whole := places[fault].tolist()):
            base, shape = _shape([other for other in whole if other != place], period)
            completions[shape].add(place - base)
    waiting = list(_detectors_of(faults, np.flatnonzero(is_at_end)))
    placed = places.tolist()
    taken = set(places.tolist())
    while True:
        check_deadline()
        votes: Counter[tuple[int, int]] = Counter()
        for fault in waiting:
            known = [placed[d] for d in fault if placed[d] >= 0]
            if len(known) == len(fault) - 1 > 0:
                base, shape = _shape(known, period)
                detector = min(fault, key=placed.__getitem__)
                options = (base + offset for offset in completions.get(shape, ()))
                votes.update((detector, at) for at in options if at >= 0 and at not in taken)
        if not votes:
            return
        least = _SURE_SHARE * max(votes.values())
        for (detector, place), count in votes.most_common():
            if count >= least and placed[detector] < 0 and place not in taken:
                places[detector] = placed[detector] = place
                taken.add(place)
        waiting = [fault for fault in waiting if min(map(placed.__getitem__, fault)) < 0]


def _detectors_of(faults: Faults, some: Integers) -> Iterator[list[int]]:
    starts, rows = (each.tolist() for each in sparse.as_lists(faults.checks[:, some]))
    return (rows[start:end] for start, end in pairwise(starts))


def _shape(places: list[int], period: int) -> tuple[int, tuple[int, ...]]:
    """Return the start of the first round of some places, and the places from there."""
    base = min(places, default=0) // period * period
    return base, tuple(sorted(place - base for place in places))
