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
from cotengra_sst._base.arrays import Integers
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
    first_opened: Integers
    #: The position of the detector that closes next, and its slot if this step closes it.
    next_closed: Integers
    closed_slot: Integers
    #: The slots of its bonds, as the bits of a state.
    footprints: Integers
    # For each bond, the closing one first: its detector's position and slot.
    bond_position: _Numbers
    bond_slot: _Slots
    #: The bonds that are the first of their detectors.
    opened: Integers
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
    #: By a fault's given number, `next_closed` of its step.
    fault_position: _Numbers


def steps_of(faults: Faults, order: Integers) -> Steps:
    """``order`` lists the detectors that any fault flips."""
    position = np.full(faults.checks.shape[0], -1)
    position[order] = np.arange(len(order))
    checks = sparse.from_lists(faults.checks.indptr, position[faults.checks.indices], len(order))
    checks.sort_indices()
    step_of, next_closed, is_closing = _assign_steps(checks, faults.group_labels)
    placed = np.lexsort((np.diff(checks.indptr), step_of))
    checks = checks[:, placed]
    observables = faults.observables[:, placed]
    first_fault = np.searchsorted(step_of[placed], np.arange(len(is_closing) + 1))
    first_flip, flips = sparse.as_lists(checks)
    sizes = np.diff(first_flip)
    run_start = np.union1d(first_fault, np.flatnonzero(np.diff(sizes)) + 1)
    first_bond, bonds = _bonds(first_flip[first_fault], flips, next_closed, is_closing)
    slot, opens = _slots(first_bond, bonds, is_closing, observables.shape[0])
    opened = np.flatnonzero(opens)
    if (slots := max(slot.max(initial=0) + 1, observables.shape[0])) > _MOST_SLOTS:
        raise TooExpensiveError(
            f"a sweep would have {slots:,} detectors and observables open at once, which is past "
            f"the limit of {_MOST_SLOTS:,}"
        )
    first_mask = np.append(0, np.cumsum(np.diff(first_bond) * -(-np.diff(first_fault) // LANES)))
    words = max(1, -(-int(slots) // 64))
    steps = Steps(
        len(is_closing),
        len(order),
        observables.shape[0],
        int(slots),
        words,
        int(np.diff(first_fault).max(initial=0)),
        order,
        position,
        first_fault,
        first_bond,
        first_mask,
        np.searchsorted(run_start, first_fault),
        np.searchsorted(opened, first_bond),
        next_closed,
        np.where(is_closing, slot[next_closed], NO_SLOT),
        np.zeros(len(is_closing) * words, np.int64),
        bonds.astype(np.uint32),
        slot[bonds].astype(np.uint16),
        opened,
        np.zeros(first_mask[-1], np.uint8),
        run_start.astype(np.uint32),
        sizes[run_start[:-1]].astype(np.uint32),
        placed.astype(np.uint32),
        first_flip.astype(np.uint32),
        slot[flips].astype(np.uint16),
        observables.indptr.astype(np.uint32),
        observables.indices.astype(np.uint32),
        next_closed[step_of].astype(np.uint32),
    )
    _fill_masks(steps, np.zeros(slots, np.int64))
    return steps


def _assign_steps(
    checks: sparse.Sparse, groups: Integers
) -> tuple[Integers, Integers, NDArray[np.bool_]]:
    """Return each fault's step, and each step's next detector and whether it closes that."""
    detectors = checks.shape[0]
    is_seen = np.diff(checks.indptr) > 0
    first = np.full(len(groups), max(0, detectors - 1))
    first[is_seen] = checks.indices[checks.indptr[:-1][is_seen]]
    is_apart = (np.bincount(groups)[groups] > 1) | ~is_seen
    apart, which = np.unique(groups[is_apart], return_inverse=True)
    next_closed = np.append(np.full(len(apart), detectors), np.arange(detectors))
    np.minimum.at(next_closed, which, first[is_apart])
    order = np.argsort(next_closed, kind="stable")
    unsorted_step = first + len(apart)
    unsorted_step[is_apart] = which
    return np.argsort(order)[unsorted_step], next_closed[order], order >= len(apart)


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
) -> tuple[Integers, Bits]:
    """Return each detector's slot, which is free again once it is closed, and the opening bonds."""
    slot = np.full(is_closing.sum() + 1, NO_SLOT)
    opens = np.zeros(len(bonds), np.uint8)
    free = np.arange(first_slot, first_slot + len(slot))
    taken = 0
    for step in range(len(is_closing)):
        for bond in range(first_bond[step], first_bond[step + 1]):
            if slot[bonds[bond]] == NO_SLOT:
                slot[bonds[bond]] = free[taken]
                opens[bond] = 1
                taken += 1
        if is_closing[step]:
            taken -= 1
            free[taken] = slot[bonds[first_bond[step]]]
    return slot, opens


@kernel
def _fill_masks(steps: Steps, mask_of_slot: Integers) -> None:
    for step in range(steps.length):
        first = steps.first_fault[step]
        end = steps.first_fault[step + 1]
        for i, bond in enumerate(range(steps.first_bond[step], steps.first_bond[step + 1])):
            slot = signed(steps.bond_slot[bond])
            mask_of_slot[slot] = steps.first_mask[step] + i * -((first - end) // LANES)
            steps.footprints[step * steps.words + (slot >> 6)] |= 1 << (slot & 63)
        for i in range(end - first):
            for flip in range(steps.first_flip[first + i], steps.first_flip[first + i + 1]):
                steps.masks[mask_of_slot[steps.flips[flip]] + i // LANES] |= 1 << i % LANES
