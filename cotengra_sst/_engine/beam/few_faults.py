"""An exhaustive search for the best error of at most three faults.

One of them flips the first lit detector, another the first that is lit after that, and the last is
looked up by a linear hash of the rest. So it is quick, and loses none that hide each other.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._base.deadline import OutOfTime
from cotengra_sst._base.jit import inline, kernel
from cotengra_sst.codes._faults import Faults

MOST_FAULTS = 3
_NONE = -1
#: The hash buckets for each fault. Most lookups then meet an empty one.
_BUCKETS_OF_A_FAULT = 8


class _Lists(NamedTuple):
    """The columns of a matrix, each as its sorted rows."""

    starts: Integers
    items: Integers

    @classmethod
    def of(cls, matrix: Sparse) -> "_Lists":
        return cls(*sparse.as_lists(Sparse(matrix).sorted_indices()))


class FaultIndex(NamedTuple):
    detectors_of_fault: _Lists
    faults_of_detector: _Lists
    #: The low bits of a fault's hash are its bucket.
    faults_of_bucket: _Lists
    hashes: Integers
    groups: Integers

    @classmethod
    def of(cls, faults: Faults) -> "FaultIndex":
        hashes = _hashes(faults.checks)
        count = 1 << (_BUCKETS_OF_A_FAULT * faults.n).bit_length()
        buckets = sparse.from_lists(np.arange(faults.n + 1), hashes % count, count)
        return cls(
            detectors_of_fault=_Lists.of(faults.checks),
            faults_of_detector=_Lists.of(faults.checks.T),
            faults_of_bucket=_Lists.of(buckets.T),
            hashes=hashes,
            groups=faults.group_labels.astype(np.int64),
        )


def likelier_errors(
    faults: Faults, index: FaultIndex, errors: Sparse, log_odds: Reals, stop: StopFlag
) -> Sparse:
    """Return for each column the best error of few faults with its syndrome, if that is likelier.

    The other columns are empty. ``log_odds`` are negative, with a row for each or one for all.
    """
    syndromes = sparse.product(faults.checks, errors)
    found = np.full((errors.shape[1], MOST_FAULTS), _NONE)
    given = _Lists.of(errors), _Lists.of(syndromes), _hashes(syndromes)
    _search_each(index, *given, log_odds, found, stop)
    if stop[0]:
        raise OutOfTime
    # Two syndromes may share a hash, however seldom.
    differences = sparse.product(faults.checks, _as_columns(found, faults.n)) != syndromes
    found[differences.nonzero()[1]] = _NONE
    return _as_columns(found, faults.n)


def _hashes(syndromes: Sparse) -> Integers:
    return sparse.column_hashes(syndromes, sparse.random_hashes(syndromes.shape[0]))


def _as_columns(found: Integers, height: int) -> Sparse:
    is_fault = found != _NONE
    starts = np.append(0, is_fault.sum(axis=1).cumsum())
    return sparse.from_lists(starts, found[is_fault], height)


@kernel
def _search_each(
    index: FaultIndex,
    errors: _Lists,
    syndromes: _Lists,
    hashes: Integers,
    log_odds: Reals,
    found: Integers,
    stop: StopFlag,
) -> None:
    for shot in range(len(found)):
        own_odds = log_odds[min(shot, len(log_odds) - 1)]
        lit = _column(syndromes, shot)
        if not len(lit):
            continue
        # The same error must not beat itself by the rounding of its sum.
        best = 1e-9
        for fault in _column(errors, shot):
            best += own_odds[fault]
        for first in _column(index.faults_of_detector, lit[0]):
            if stop[0]:
                return
            if own_odds[first] > best:
                best = _complete(index, first, lit, hashes[shot], own_odds, best, found[shot])


@inline
def _complete(
    index: FaultIndex,
    first: int,
    lit: Integers,
    of_syndrome: int,
    log_odds: Reals,
    best: float,
    error: Integers,
) -> float:
    """Write down the best error with this first fault if it beats ``best``. Return the new best."""
    next_lit = _first_difference(lit, _column(index.detectors_of_fault, first))
    if next_lit == _NONE:
        _write(error, first, _NONE, _NONE)
        return float(log_odds[first])

    hashes = index.hashes
    groups = index.groups
    starts, members = index.faults_of_bucket
    last_bucket = len(starts) - 2
    for second in _column(index.faults_of_detector, next_lit):
        of_both = log_odds[first] + log_odds[second]
        if of_both <= best or groups[second] == groups[first]:
            continue
        rest = of_syndrome ^ hashes[first] ^ hashes[second]
        if not rest:
            _write(error, first, second, _NONE)
            best = of_both
            continue
        bucket = rest & last_bucket
        for place in range(starts[bucket], starts[bucket + 1]):
            third = members[place]
            if hashes[third] != rest or of_both + log_odds[third] <= best:
                continue
            if groups[third] != groups[first] and groups[third] != groups[second]:
                _write(error, first, second, third)
                best = of_both + log_odds[third]
    return best


@inline
def _column(lists: _Lists, number: int) -> Integers:
    return lists.items[lists.starts[number] : lists.starts[number + 1]]


@inline
def _first_difference(left: Integers, right: Integers) -> int:
    """Return the least item that just one of two sorted lists has."""
    shared = min(len(left), len(right))
    for place in range(shared):
        if left[place] != right[place]:
            return int(min(left[place], right[place]))
    if len(left) == len(right):
        return _NONE
    return int(left[shared] if len(left) > shared else right[shared])


@inline
def _write(error: Integers, first: int, second: int, third: int) -> None:
    error[0] = first
    error[1] = second
    error[2] = third
