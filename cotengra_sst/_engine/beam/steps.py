"""The tables of a sweep, for one order of the detectors.

A *closing* step takes in the independent faults whose first detector it closes. A group of faults
that exclude each other has a step of its own before that. The detectors that a step's faults flip
are its *bonds*. While a detector is open it has a *slot*: one bit of a state, after the
observables.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._base.arrays import Integers, PackedBits
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.jit import kernel, signed
from cotengra_sst._base.vectors import LANES
from cotengra_sst.codes._faults import Faults

NO_SLOT = -1
_MOST_SLOTS = 1 << 16
_Numbers = NDArray[np.uint32]
_Slots = NDArray[np.uint16]


class Steps(NamedTuple):
    """Each ``first_`` array has one more item than its subject: where the last one ends."""

    length: int
    detectors: int
    observable_count: int
    #: A state's bits, the words that hold them, and the most faults of a step.
    slots: int
    words: int
    most_faults: int
    order: Integers
    #: For each detector its position in the order, or -1 if no fault flips it.
    position: Integers
    # For each step:
    first_fault: Integers
    first_bond: Integers
    first_mask: Integers
    first_run: Integers
    #: The position of the detector that closes next, and its slot if this step closes it.
    next_closed: Integers
    closed_slot: Integers
    #: The slots of its bonds, as the bits of a state.
    footprints: PackedBits
    # For each bond, the closing one first: its detector's position and slot.
    bond_position: _Numbers
    bond_slot: _Slots
    #: Which of the step's faults flip it: a byte for every eight.
    masks: Bits
    # For each run of faults that flip equally many detectors: its first fault, and that number.
    run_start: _Numbers
    run_size: _Numbers
    # For each fault, in the order of the steps: its given number, and the slots that it flips.
    fault: _Numbers
    first_flip: _Numbers
    flips: _Slots
    first_observable: _Numbers
    observables: _Numbers
    # By a fault's given number: its place in that order, and its step.
    place_of: _Numbers
    step_of: _Numbers


def steps_of(faults: Faults, order: Integers) -> Steps:
    """``order`` lists the detectors that any fault flips."""
    position = np.full(faults.detectors, -1)
    position[order] = np.arange(len(order))
    checks = sparse.from_lists(faults.checks.indptr, position[faults.checks.indices], len(order))
    checks.sort_indices()
    step_of, next_closed, is_closing = _assign_steps(checks, faults.group_labels)
    length = len(is_closing)

    # Within a step, the faults that flip equally many detectors stand together.
    placed = np.lexsort((faults.sizes, step_of))
    place_of = np.empty(faults.n, np.uint32)
    place_of[placed] = np.arange(faults.n)
    first_fault = np.searchsorted(step_of[placed], np.arange(length + 1))
    first_flip, flips = sparse.as_lists(checks[:, placed])
    del checks  # A long circuit has millions of faults.
    observables = faults.observables[:, placed]
    sizes = np.diff(first_flip)
    run_start = np.union1d(first_fault, np.flatnonzero(np.diff(sizes)) + 1)

    first_bond, bonds = _bonds(first_flip[first_fault], flips, next_closed, is_closing)
    slot = _slots(first_bond, bonds, is_closing, faults.observable_count)
    slots = int(max(slot.max(initial=0) + 1, faults.observable_count))
    if slots > _MOST_SLOTS:
        raise TooExpensiveError(
            f"a sweep would have {slots:,} detectors and observables open at once, which is past "
            f"the limit of {_MOST_SLOTS:,}"
        )
    words = -(-slots // 64)
    mask_bytes = np.diff(first_bond) * -(-np.diff(first_fault) // LANES)
    steps = Steps(
        length=length,
        detectors=len(order),
        observable_count=faults.observable_count,
        slots=slots,
        words=words,
        most_faults=int(np.diff(first_fault).max(initial=0)),
        order=order,
        position=position,
        first_fault=first_fault,
        first_bond=first_bond,
        first_mask=np.append(0, np.cumsum(mask_bytes)),
        first_run=np.searchsorted(run_start, first_fault),
        next_closed=next_closed,
        closed_slot=np.where(is_closing, slot[next_closed], NO_SLOT),
        footprints=np.zeros(length * words, np.int64),
        bond_position=bonds.astype(np.uint32),
        bond_slot=slot[bonds].astype(np.uint16),
        masks=np.zeros(mask_bytes.sum(), np.uint8),
        run_start=run_start.astype(np.uint32),
        run_size=sizes[run_start[:-1]].astype(np.uint32),
        fault=placed.astype(np.uint32),
        first_flip=first_flip.astype(np.uint32),
        flips=slot.astype(np.uint16)[flips],
        first_observable=observables.indptr.astype(np.uint32),
        observables=observables.indices.astype(np.uint32),
        place_of=place_of,
        step_of=step_of.astype(np.uint32),
    )
    _fill_masks(steps, np.zeros(slots, np.int64))
    return steps


def _assign_steps(
    checks: sparse.Sparse, groups: Integers
) -> tuple[Integers, Integers, NDArray[np.bool_]]:
    """Return each fault's step, and each step's next detector and whether it closes that."""
    detectors = checks.shape[0]
    is_seen = np.diff(checks.indptr) > 0
    first_detector = np.full(len(groups), max(0, detectors - 1))
    first_detector[is_seen] = checks.indices[checks.indptr[:-1][is_seen]]

    # A group, or a fault that flips no detector, has a step of its own. Such steps are numbered
    # first, so that the stable sort puts each before the closing step of its first detector.
    has_own_step = (np.bincount(groups)[groups] > 1) | ~is_seen
    own_steps, which = np.unique(groups[has_own_step], return_inverse=True)
    next_closed = np.append(np.full(len(own_steps), detectors), np.arange(detectors))
    np.minimum.at(next_closed, which, first_detector[has_own_step])
    order = np.argsort(next_closed, kind="stable")
    unsorted_step = first_detector + len(own_steps)
    unsorted_step[has_own_step] = which
    return np.argsort(order)[unsorted_step], next_closed[order], order >= len(own_steps)


def _bonds(
    first_flip: Integers, flips: Integers, next_closed: Integers, is_closing: NDArray[np.bool_]
) -> tuple[Integers, Integers]:
    """Return where each step's bonds start, and their detectors in rising order."""
    ends = first_flip + np.append(0, np.cumsum(is_closing))
    rows = np.insert(flips, first_flip[:-1][is_closing], next_closed[is_closing])
    bonds = sparse.Sparse((np.ones(len(rows), bool), rows, ends), (len(ends), len(is_closing)))
    bonds.sum_duplicates()
    return sparse.as_lists(bonds)


@kernel
def _slots(
    first_bond: Integers, bonds: Integers, is_closing: NDArray[np.bool_], first_slot: int
) -> Integers:
    """Return each detector's slot. A slot is free again once its detector is closed."""
    slot = np.full(is_closing.sum() + 1, NO_SLOT)
    free = np.arange(first_slot, first_slot + len(slot))
    taken = 0
    for step in range(len(is_closing)):
        for bond in range(first_bond[step], first_bond[step + 1]):
            if slot[bonds[bond]] == NO_SLOT:
                slot[bonds[bond]] = free[taken]
                taken += 1
        if is_closing[step]:
            taken -= 1
            free[taken] = slot[bonds[first_bond[step]]]
    return slot


@kernel
def _fill_masks(steps: Steps, mask_of_slot: Integers) -> None:
    """Fill in `Steps.footprints` and `Steps.masks`."""
    for step in range(steps.length):
        first = steps.first_fault[step]
        end = steps.first_fault[step + 1]
        for i, bond in enumerate(range(steps.first_bond[step], steps.first_bond[step + 1])):
            slot = signed(steps.bond_slot[bond])
            mask_of_slot[slot] = steps.first_mask[step] + i * ((end - first + LANES - 1) // LANES)
            steps.footprints[step * steps.words + (slot >> 6)] |= 1 << (slot & 63)
        for i in range(end - first):
            for flip in range(steps.first_flip[first + i], steps.first_flip[first + i + 1]):
                steps.masks[mask_of_slot[steps.flips[flip]] + i // LANES] |= 1 << i % LANES
