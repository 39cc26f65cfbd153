"""Telling the detectors of one basis from those of the other, with no coordinates.

A Y error flips detectors of both bases, but it is the sum of an X and a Z error that are faults
too. So detectors are joined through the faults that are no such sums.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2 import Words, sparse
from cotengra_sst._base.jit import inline, kernel
from cotengra_sst._questions.distance.reductions.faults import Faults

#: Two parts that each hold this share of the detectors are joined only by so many faults, and so
#: are the parts of a fault that flips as many. A few odd faults then leave the bases apart.
_LARGE_SHARE, _VOTES = 0.125, 8


class Basis(NamedTuple):
    """Some observables, and the detectors that guard them."""

    observables: Words
    #: For each detector its number among those, or -1.
    numbers: Words


class _Hashes(NamedTuple):
    of_detector: Words
    #: Of each fault's observables.
    classes: Words
    #: Of the faults' detectors, in rising order, and of their observables in that order.
    known: Words
    known_classes: Words


def bases_of(faults: Faults) -> list[Basis]:
    """Return bases in which each observable that a fault flips stands once."""
    of_row = sparse.random_hashes(faults.detectors + faults.observables.shape[0])
    syndromes = sparse.column_hashes(faults.checks, of_row)
    classes = sparse.column_hashes(faults.observables, of_row[faults.detectors :])
    by_syndrome = np.argsort(syndromes)
    hashes = _Hashes(of_row, classes, syndromes[by_syndrome], classes[by_syndrome])
    order = np.argsort(np.minimum(faults.sizes, 255).astype(np.uint8), kind="stable")
    part, part_of_fault = np.arange(faults.detectors), np.full(faults.n, -1)
    _join(*sparse.as_lists(faults.checks), order, hashes, part, part_of_fault)
    flipping = faults.observables.tocsr()
    by_parts: dict[tuple[int, ...], list[int]] = {}
    for observable, those in enumerate(np.split(flipping.indices, flipping.indptr[1:-1])):
        if len(those):
            touched = tuple(np.setdiff1d(part_of_fault[those], -1).tolist())
            by_parts.setdefault(touched, []).append(observable)
    masks = ((np.isin(part, parts), observables) for parts, observables in by_parts.items())
    return [Basis(np.array(own), np.where(mask, np.cumsum(mask) - 1, -1)) for mask, own in masks]


@inline
def _root(part: Words, detector: int) -> int:
    while part[detector] != detector:
        part[detector] = part[part[detector]]
        detector = part[detector]
    return detector


@inline
def _place_of(known: Words, value: int) -> int:
    low, high = 0, len(known) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if known[middle] < value else (low, middle)
    return low


@kernel
def _join(
    starts: Words,
    rows: Words,
    order: Words,
    hashes: _Hashes,
    part: Words,
    part_of_fault: Words,
) -> None:
    """Label each detector with its part, and so each fault that lies within one."""
    sizes, pieces, votes = np.ones(len(part), np.int64), np.zeros(len(part), np.int64), 0
    large = max(_VOTES, _LARGE_SHARE * len(part))
    for fault in order:
        for i in range(starts[fault], starts[fault + 1]):
            pieces[_root(part, rows[i])] ^= hashes.of_detector[rows[i]]
        is_sum, classes = True, hashes.classes[fault]
        for i in range(starts[fault], starts[fault + 1]):
            root = _root(part, rows[i])
            if pieces[root] and is_sum:
                place = _place_of(hashes.known, pieces[root])
                is_sum = hashes.known[place] == pieces[root]
                classes ^= hashes.known_classes[place]
            pieces[root] = 0
        has_voted, is_heavy = False, starts[fault + 1] - starts[fault] > large
        for i in range(starts[fault] + 1, 0 if is_sum and not classes else starts[fault + 1]):
            first, second = _root(part, rows[starts[fault]]), _root(part, rows[i])
            is_large = is_heavy or min(sizes[first], sizes[second]) > large
            if is_large and first != second and not has_voted:
                votes, has_voted = votes + 1, True
            if first != second and (not is_large or votes >= _VOTES):
                part[second], sizes[first] = first, sizes[first] + sizes[second]
    for detector in range(len(part)):
        part[detector] = _root(part, detector)
    for fault in order:
        for i in range(starts[fault], starts[fault + 1]):
            is_within = i == starts[fault] or part_of_fault[fault] == part[rows[i]]
            part_of_fault[fault] = part[rows[i]] if is_within else -1
