"""Where in the order of the detectors a sweep may have gone wrong.

Only there is the beam widened, so that the time of a shot grows in step with a circuit's length.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.jit import kernel, trailing_zeros
from cotengra_sst._engine.beam.steps import Steps
from cotengra_sst.codes._faults import Faults

#: Errors whose log odds differ by less are equally good.
_TIE = 0.05


class Spans(NamedTuple):
    """For each fault its first and its last position, and a hash of its observables."""

    first: Integers
    last: Integers
    classes: Integers
    #: How far a dispute's cause may lie from it: as far as nine in ten faults reach.
    reach: int

    @classmethod
    def of(cls, faults: Faults, forward: Steps, backward: Steps) -> "Spans":
        first = forward.fault_position.astype(np.int64)
        last = np.maximum(first, forward.detectors - 1 - backward.fault_position.astype(np.int64))
        hashes = sparse.random_hashes(faults.observables.shape[0])
        reach = int(np.quantile(last - first, 0.9)) if faults.n else 0
        return cls(first, last, sparse.column_hashes(faults.observables, hashes), reach)


@kernel
def spread(rises: NDArray[np.float32], reach: int) -> NDArray[np.float32]:
    """Extend each rise from where a fault was taken in to all that may have hindered it."""
    extended = np.zeros_like(rises)
    for shot in range(len(rises)):
        for at in range(rises.shape[1]):
            if rises[shot, at] > 0:
                for near in range(max(0, at - reach), min(at + 2 * reach + 1, rises.shape[1])):
                    extended[shot, near] = max(extended[shot, near], rises[shot, at])
    return extended


def disputed(
    spans: Spans, log_odds: Reals, ours: Integers, theirs: Integers, detectors: int
) -> Bits:
    """Mark the positions around which two errors of each shot differ in odds or in class."""
    marks = np.zeros((len(ours), max(1, detectors)), np.uint8)
    scratch = np.zeros((2, marks.shape[1]), np.int64), np.zeros(marks.shape[1])
    _mark(
        spans, log_odds, np.ascontiguousarray(ours), np.ascontiguousarray(theirs), marks, *scratch
    )
    return marks


@kernel
def _mark(
    spans: Spans,
    log_odds: Reals,
    ours: Integers,
    theirs: Integers,
    marks: Bits,
    sums: Integers,
    leads: Reals,
) -> None:
    """Faults that only one error has form stretches, as far as their spans overlap."""
    ends = sums[0]
    classes = sums[1]
    for shot in range(len(ours)):
        for word in range(ours.shape[1]):
            bits = ours[shot, word] ^ theirs[shot, word]
            while bits:
                fault = 64 * word + trailing_zeros(bits)
                bit = bits & -bits
                at = spans.first[fault]
                odds = log_odds[min(shot, len(log_odds) - 1), fault]
                ends[at] = max(ends[at], spans.last[fault] + 1)
                classes[at] ^= spans.classes[fault]
                leads[at] += odds if ours[shot, word] & bit else -odds
                bits ^= bit
        start = 0
        end = 0
        flipped = 0
        lead = 0.0
        for at in range(len(ends)):
            end = max(end, ends[at])
            flipped = flipped ^ classes[at]
            lead = lead + leads[at]
            ends[at] = 0
            classes[at] = 0
            leads[at] = 0.0
            if end <= at + 1:
                if flipped or abs(lead) > _TIE:
                    for near in range(
                        max(0, start - spans.reach), min(end + spans.reach, len(ends))
                    ):
                        marks[shot, near] = 1
                start = at + 1
                flipped = 0
                lead = 0.0
