"""Cutting the detectors into parts that few faults join, as the two bases of a CSS circuit are.

A Y error flips detectors of both bases, but it is the sum of an X and a Z error that are faults
too. So detectors are joined only through the faults that are no such sums.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import inline, kernel

#: Two parts that each hold _LARGE_SHARE of the detectors are joined only by _VOTES faults, and so
#: are the parts of a fault that flips that many. A few odd faults then leave the bases apart.
_LARGE_SHARE, _VOTES = 0.125, 8


class _Hashes(NamedTuple):
    of_detector: Integers
    #: Of each fault's observables.
    classes: Integers
    #: Of the faults' detectors, in rising order, and of their observables in that order.
    known: Integers
    known_classes: Integers


def detector_parts(checks: Sparse, observables: Sparse) -> tuple[Integers, Integers]:
    """Return a label for each detector's part, and for each fault's, or -1 if it spans several."""
    detectors, faults = checks.shape
    of_row = sparse.random_hashes(detectors + observables.shape[0])
    syndromes = sparse.column_hashes(checks, of_row)
    classes = sparse.column_hashes(observables, of_row[detectors:])
    by_syndrome = np.argsort(syndromes)
    hashes = _Hashes(of_row, classes, syndromes[by_syndrome], classes[by_syndrome])

    # Light faults go first, so that a heavy one finds the parts of which it may be a sum.
    sizes = np.minimum(np.diff(checks.indptr), 255).astype(np.uint8)
    order = np.argsort(sizes, kind="stable")
    part = np.arange(detectors)
    part_of_fault = np.full(faults, -1)
    _join(*sparse.as_lists(checks), order, hashes, part, part_of_fault)
    return part, part_of_fault


@inline
def _root(part: Integers, detector: int) -> int:
    while part[detector] != detector:
        part[detector] = part[part[detector]]
        detector = part[detector]
    return detector


@inline
def _place_of(known: Integers, value: int) -> int:
    low = 0
    high = len(known) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if known[middle] < value else (low, middle)
    return low


@kernel
def _join(
    starts: Integers,
    rows: Integers,
    order: Integers,
    hashes: _Hashes,
    part: Integers,
    part_of_fault: Integers,
) -> None:
    """Label each detector with its part, and so each fault that lies within one."""
    sizes = np.ones(len(part), np.int64)
    pieces = np.zeros(len(part), np.int64)
    votes = 0
    large = max(_VOTES, _LARGE_SHARE * len(part))
    for fault in order:
        for i in range(starts[fault], starts[fault + 1]):
            pieces[_root(part, rows[i])] ^= hashes.of_detector[rows[i]]
        # Is it the sum of its pieces within the parts so far, and are the pieces faults too?
        is_sum = True
        classes = hashes.classes[fault]
        for i in range(starts[fault], starts[fault + 1]):
            root = _root(part, rows[i])
            if pieces[root] and is_sum:
                place = _place_of(hashes.known, pieces[root])
                is_sum = hashes.known[place] == pieces[root]
                classes ^= hashes.known_classes[place]
            pieces[root] = 0
        has_voted = False
        is_heavy = starts[fault + 1] - starts[fault] > large
        if is_sum and not classes:
            continue
        for i in range(starts[fault] + 1, starts[fault + 1]):
            first = _root(part, rows[starts[fault]])
            second = _root(part, rows[i])
            is_large = is_heavy or min(sizes[first], sizes[second]) > large
            if is_large and first != second and not has_voted:
                votes = votes + 1
                has_voted = True
            if first != second and (not is_large or votes >= _VOTES):
                part[second] = first
                sizes[first] += sizes[second]
    for detector in range(len(part)):
        part[detector] = _root(part, detector)
    for fault in order:
        for i in range(starts[fault], starts[fault + 1]):
            is_within = i == starts[fault] or part_of_fault[fault] == part[rows[i]]
            part_of_fault[fault] = part[rows[i]] if is_within else -1
