"""What the later faults will cost a state, by belief propagation between the steps of a sweep.

The message on a bond is the odds that the steps on one side of it flip its detector. Messages only
decide which states are kept, and never enter a mass, so they can be rough. A shot takes one lane.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._base.jit import Pointer, inline, pointer_to, signed, source_inline
from cotengra_sst._base.vectors import (
    LANES,
    Vector,
    if_less,
    load,
    rough_inverse,
    rough_log,
    splat,
    store,
    transpose,
)
from cotengra_sst._engine.beam.steps import NO_SLOT, Steps
from cotengra_sst._engine.beam.windows import END_POSITION, END_STEP, FIRST_POSITION, FIRST_STEP

#: Circuits have many short loops, on which belief propagation grows too sure of itself. So a
#: message is at least this share of its detector's prior odds, and the odds into and out of a step
#: have ceilings.
_LEAST_SHARE, _MOST_INCOMING, _MOST_OUTGOING = 0.03, 0.4, 1.0
#: A lit detector costs _COST_OFFSET - _COST_POWER ln(its message). Both were tuned on SI1000
#: circuits.
_COST_OFFSET, _COST_POWER = 0.2, 0.9
#: Products start from this, which keeps the small ones out of the slow range of denormal floats.
_SCALE, _MOST_PRODUCT = 2.0**60, 2.0**90


class Beliefs(NamedTuple):
    """Each array holds rows of eight floats, a lane for each shot."""

    #: If all shots have the same odds, then `odds` and `log_odds` have one float for a row.
    is_shared: bool
    # For each fault:
    odds: Pointer
    log_odds: Pointer
    # For each detector: its faults' odds added up, 1 if it is lit, and the message so far.
    prior: Pointer
    is_lit: Pointer
    running: Pointer
    #: For each bond, the message from the side that the last pass came from.
    messages: Pointer
    # For each slot: the odds from all other steps, and the weight of this step's faults on it.
    incoming: Pointer
    flipping: Pointer
    # For each slot: what it costs if it is lit, by how much this step has raised that, and where
    # its bond's masks start.
    cost: Pointer
    raised: Pointer
    first_mask: Pointer
    #: What each fault of this step would add to the score of a state with nothing lit. Row
    #: 8 i + j has the faults from 8 i on, for shot j. Then the most that any would add.
    gains: Pointer
    best_gain: Pointer


@inline
def _least(a: Vector, b: Vector) -> Vector:
    return if_less(a, b, a, b)


@inline
def _most(a: Vector, b: Vector) -> Vector:
    return if_less(b, a, a, b)


@inline
def _of_fault(table: Pointer, fault: int, is_shared: bool) -> Vector:
    return splat(table[fault]) if is_shared else load(table, fault)


@source_inline
def pass_messages(steps: Steps, beliefs: Beliefs, window: Pointer) -> None:
    """Pass forwards and then backwards, which leaves the later steps' messages on the bonds.

    More passes hardly make the beam narrower.
    """
    first = window[FIRST_STEP]
    end = window[END_STEP]
    for is_backward in range(2):
        for detector in range(window[FIRST_POSITION], window[END_POSITION]):
            store(beliefs.running, detector, load(beliefs.prior, detector) * splat(_LEAST_SHARE))
        for turn in range(end - first):
            step = end - 1 - turn if is_backward else first + turn
            _receive(steps, beliefs, step, not is_backward)
            _send(steps, beliefs, step, _weigh_faults(steps, beliefs, step))


@source_inline
def _receive(steps: Steps, beliefs: Beliefs, step: int, is_first_pass: bool) -> None:
    """Set the odds that reach a step on each bond, from the earlier steps and from the later."""
    for bond in range(steps.first_bond[step], steps.first_bond[step + 1]):
        detector = steps.bond_position[bond]
        slot = steps.bond_slot[bond]
        behind = load(beliefs.running, detector)
        ahead = load(beliefs.messages, bond)
        if is_first_pass:
            ahead = load(beliefs.prior, detector) * splat(0.5)
        store(beliefs.messages, bond, behind)
        odds = _least(behind + ahead, splat(_MOST_INCOMING))
        # A lit detector wants this step to flip it just if the others do not.
        odds = if_less(splat(0), load(beliefs.is_lit, detector), rough_inverse(odds), odds)
        store(beliefs.incoming, slot, odds)
        store(beliefs.flipping, slot, splat(0))


@source_inline
def _weigh_faults(steps: Steps, beliefs: Beliefs, step: int) -> Vector:
    """Return the sum over the faults of their odds, times the odds on all but a closing bond."""
    total = splat(0)
    skipped = signed(steps.closed_slot[step] != NO_SLOT)
    for run in range(steps.first_run[step], steps.first_run[step + 1]):
        start = signed(steps.run_start[run])
        end = signed(steps.run_start[run + 1])
        flips = pointer_to(steps.flips, steps.first_flip[start] + skipped)
        size = steps.run_size[run] - skipped
        # With a constant size the loops are unrolled.
        if size == 1:
            total += _weigh_run(beliefs, start, end, flips, 1, skipped)
        elif size == 2:
            total += _weigh_run(beliefs, start, end, flips, 2, skipped)
        elif size == 3:
            total += _weigh_run(beliefs, start, end, flips, 3, skipped)
        else:
            total += _weigh_run(beliefs, start, end, flips, size, skipped)
    return total


@inline
def _weigh_run(
    beliefs: Beliefs, start: int, end: int, flips: Pointer, size: int, skipped: int
) -> Vector:
    total = splat(0)
    for fault in range(start, end):
        weight = _of_fault(beliefs.odds, fault, beliefs.is_shared) * splat(_SCALE)
        for i in range(size):
            weight *= load(beliefs.incoming, flips[i])
        weight = _least(weight, splat(_MOST_PRODUCT))
        for i in range(size):
            store(beliefs.flipping, flips[i], load(beliefs.flipping, flips[i]) + weight)
        total = total + weight
        flips = pointer_to(flips, size + skipped)
    return total


@source_inline
def _send(steps: Steps, beliefs: Beliefs, step: int, total: Vector) -> None:
    """Add the odds that this step flips each bond. Up to two faults may happen, or one of a group.

    One fault flips the closing detector too, which has the weight ``single``, and two do not.
    """
    first = steps.first_bond[step]
    closed = steps.closed_slot[step]
    single = splat(1)
    pairs = splat(0)
    total = _unscaled(total)
    if closed != NO_SLOT:
        single = load(beliefs.incoming, closed)
        pairs = splat(1)
        # A state may hold the closing detector lit while this step's own faults are still to come.
        store(beliefs.messages, first, _add(beliefs, steps.bond_position[first], total))
        first += 1
    for bond in range(first, steps.first_bond[step + 1]):
        slot = steps.bond_slot[bond]
        flipping = _unscaled(load(beliefs.flipping, slot))
        others = _most(total - flipping, splat(0))
        partners = pairs * others
        sparing = splat(1) + others * (single + partners * splat(0.5))
        odds = (
            flipping * (single + partners) * rough_inverse(sparing * load(beliefs.incoming, slot))
        )
        _add(beliefs, steps.bond_position[bond], odds)


@inline
def _unscaled(weight: Vector) -> Vector:
    return (weight + splat(1)) * splat(1 / _SCALE)


@inline
def _add(beliefs: Beliefs, detector: int, odds: Vector) -> Vector:
    total = _least(load(beliefs.running, detector) + odds, splat(_MOST_OUTGOING))
    store(beliefs.running, detector, total)
    return total


@source_inline
def price_step(steps: Steps, beliefs: Beliefs, step: int) -> None:
    """Set the costs of a step's bonds, and the gains of its faults."""
    first = steps.first_fault[step]
    faults = steps.first_fault[step + 1] - steps.first_fault[step]
    blocks = (faults + LANES - 1) // LANES
    mask = steps.first_mask[step]
    for bond in range(steps.first_bond[step], steps.first_bond[step + 1]):
        slot = steps.bond_slot[bond]
        log_odds = rough_log(load(beliefs.messages, bond))
        cost = splat(_COST_OFFSET) - splat(_COST_POWER) * log_odds
        store(beliefs.raised, slot, cost - load(beliefs.cost, slot))
        store(beliefs.cost, slot, cost)
        beliefs.first_mask[slot] = mask
        mask += blocks
    best = splat(-np.inf)
    for row in range(LANES):
        store(beliefs.gains, max(0, blocks - 1) * LANES + row, best)
    for run in range(steps.first_run[step], steps.first_run[step + 1]):
        start = signed(steps.run_start[run])
        end = signed(steps.run_start[run + 1])
        flips = pointer_to(steps.flips, steps.first_flip[start])
        size = signed(steps.run_size[run])
        if size == 2:
            best = _most(best, _price_run(beliefs, start, end, first, flips, 2))
        elif size == 3:
            best = _most(best, _price_run(beliefs, start, end, first, flips, 3))
        elif size == 4:
            best = _most(best, _price_run(beliefs, start, end, first, flips, 4))
        else:
            best = _most(best, _price_run(beliefs, start, end, first, flips, size))
    store(beliefs.best_gain, 0, best)
    for block in range(blocks):
        transpose(beliefs.gains, block * LANES)


@inline
def _price_run(
    beliefs: Beliefs, start: int, end: int, first: int, flips: Pointer, size: int
) -> Vector:
    best = splat(-np.inf)
    for fault in range(start, end):
        gain = _of_fault(beliefs.log_odds, fault, beliefs.is_shared)
        for i in range(size):
            gain -= load(beliefs.cost, flips[i])
        store(beliefs.gains, fault - first, gain)
        best = _most(best, gain)
        flips = pointer_to(flips, size)
    return best
