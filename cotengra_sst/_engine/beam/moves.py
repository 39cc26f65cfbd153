"""One step for one shot: its faults act on the states in turn, and equal states add their masses.

A *move* is a fault applied to a state. Few stay within the beam, so each state first prices all of
the step's faults, eight at a time, and only the promising moves are queued.

A move's *score drop* is how much score it loses, plus how far behind the best that leaves it. Where
the messages foretold the error well, its moves have next to none.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._base.jit import Pointer, as_floats, inline, source_inline, trailing_zeros
from cotengra_sst._base.vectors import LANES, lanes_above, load, splat, store
from cotengra_sst._engine.beam.messages import Beliefs
from cotengra_sst._engine.beam.states import (
    BEFORE,
    BITS,
    FAULT,
    HAS_DROPPED,
    LEAST_MARGIN,
    LINK,
    MASS,
    MERIT,
    NONE,
    SCORE,
    States,
    collect_links,
    copy,
    flip,
    floats_of,
    gather_bits,
    index,
    is_lit,
    link_of,
    merge,
    narrowed,
    prune,
    words_of,
)
from cotengra_sst._engine.beam.steps import NO_SLOT, Steps

#: A move whose score drop is above this, in nats, marks its cell as uncertain.
_LEAST_SCORE_DROP = 2.5


class Queue(NamedTuple):
    """The moves that are to be made, in a linked list for each fault of the step."""

    room: int
    first_move: Pointer
    # For each move:
    next_move: Pointer
    state: Pointer
    gain: Pointer
    # For each lit bond of the state that is being priced:
    lit_mask: Pointer
    lit_gain: Pointer
    block_gains: Pointer
    #: Row i has the bits of i, as floats.
    bits_of_byte: Pointer


class Turn(NamedTuple):
    """One shot at one step."""

    step: int
    #: How many faults the step has, and the slot that it closes.
    faults: int
    closed: int
    lane: int
    #: By the faults' given numbers.
    log_odds: Pointer
    merits: Pointer


@source_inline
def advance(
    steps: Steps,
    beliefs: Beliefs,
    queue: Queue,
    states: States,
    turn: Turn,
    count: int,
    links: int,
    margin: float,
) -> tuple[int, int, float]:
    """Take the states through a step. Return their number, the links in use, and the margin used.

    If the queue fills up, the states are pruned, and priced again for the faults that are left.
    """
    fault = 0
    is_first_pricing = True
    old_count = count
    while True:
        while links + queue.room > states.most_links:
            links = collect_links(states, count, links)
            if links + 2 * queue.room > states.most_links:
                count = max(1, count // 2)
                margin = narrowed(margin)
        best = -np.inf
        queued = 0
        for state in range(count):
            best, queued = _price(
                steps,
                beliefs,
                queue,
                states,
                turn,
                state,
                fault,
                best,
                margin,
                queued,
                is_first_pricing,
            )
        is_first_pricing = False
        if queued > queue.room and margin >= LEAST_MARGIN:
            _clear(queue, turn)
            margin = narrowed(margin)
            continue
        queued = min(queued, queue.room)
        made = 0
        if queued:
            count, links, fault, best, queued, made = _make_moves(
                steps, beliefs, queue, states, turn, count, links, fault, best, margin, queued
            )
        is_done = queued == made
        count, margin = prune(states, count, best, margin, turn.closed if is_done else NO_SLOT)
        if is_done:
            if fault or count != old_count:
                gather_bits(states, count)
            return count, links, margin
        _clear(queue, turn)


@inline
def _clear(queue: Queue, turn: Turn) -> None:
    for fault in range(turn.faults):
        queue.first_move[fault] = NONE


@inline
def _price(
    steps: Steps,
    beliefs: Beliefs,
    queue: Queue,
    states: States,
    turn: Turn,
    state: int,
    first_fault: int,
    best: float,
    margin: float,
    queued: int,
    has_old_costs: bool,
) -> tuple[float, int]:
    """Queue a state's moves within the beam. Return the best score that can leave the step so far.

    Also return the length of the queue, which is past its room if some moves did not fit.
    """
    words = words_of(states, state)
    lit = 0
    most_gain = beliefs.best_gain[turn.lane]
    raised = np.float32(0)
    for word in range(steps.words):
        bits = words[BITS + word] & steps.footprints[turn.step * steps.words + word]
        while bits:
            slot = 64 * word + trailing_zeros(bits)
            bits = bits & bits - 1
            # A fault on a lit detector saves its cost, where it would have had to pay it.
            gain = np.float32(2) * beliefs.cost[slot * LANES + turn.lane]
            queue.lit_mask[lit] = beliefs.first_mask[slot]
            queue.lit_gain[lit] = gain
            raised += beliefs.raised[slot * LANES + turn.lane]
            lit = lit + 1
            most_gain = most_gain + gain
    if has_old_costs:
        as_floats(words)[SCORE] -= raised
    score = as_floats(words)[SCORE]
    can_leave = not is_lit(words, turn.closed)
    if can_leave:
        best = max(best, score)
    if score + most_gain <= best - margin:
        return best, queued
    # Every fault of a closing step flips the closing detector.
    moves_can_leave = turn.closed == NO_SLOT or not can_leave
    for block in range(first_fault // LANES, (turn.faults + LANES - 1) // LANES):
        gains = load(beliefs.gains, block * LANES + turn.lane)
        for i in range(lit):
            flips = load(queue.bits_of_byte, steps.masks[queue.lit_mask[i] + block])
            gains += flips * splat(queue.lit_gain[i])
        chosen = lanes_above(gains, splat(best - margin - score))
        if chosen:
            store(queue.block_gains, 0, gains)
        while chosen:
            lane = trailing_zeros(chosen)
            chosen = chosen & chosen - 1
            fault = block * LANES + lane
            gain = queue.block_gains[lane]
            if fault >= first_fault and score + gain > best - margin:
                if queued < queue.room:
                    queue.state[queued] = state
                    queue.gain[queued] = gain
                    queue.next_move[queued] = queue.first_move[fault]
                    queue.first_move[fault] = queued
                    if moves_can_leave:
                        best = max(best, score + gain)
                queued += 1
    return best, queued


@source_inline
def _make_moves(
    steps: Steps,
    beliefs: Beliefs,
    queue: Queue,
    states: States,
    turn: Turn,
    count: int,
    links: int,
    fault: int,
    best: float,
    margin: float,
    queued: int,
) -> tuple[int, int, int, float, int, int]:
    """Make the queued moves fault by fault, and the new states' moves, until the queue is full.

    Return the number of states, the links, the next fault, the best score, and the moves that were
    queued and made. The faults of a group all act on the old states, before any are merged.
    """
    made = 0
    mask = 0
    entries = count
    new = count
    while made < queued <= queue.room:
        move = queue.first_move[fault]
        queue.first_move[fault] = NONE
        fault = fault + 1
        while move != NONE:
            score = floats_of(states, queue.state[move])[SCORE] + queue.gain[move]
            if score > best - margin:
                score_drop = max(0.0, best - score) + max(0.0, -queue.gain[move])
                apply_fault(
                    steps, states, turn, fault - 1, queue.state[move], new, score, score_drop, links
                )
                new = new + 1
                links = links + 1
                entries = entries + 1
            move = queue.next_move[move]
            made = made + 1
        is_within_a_group = turn.closed == NO_SLOT and made < queued
        if new == count or is_within_a_group:
            continue
        if entries > mask:  # The hash table is made only once it is needed, and then as it fills.
            mask = index(states, count, entries)
        for state in range(count, new):
            # The moves that an old state has queued serve for a lighter one that it absorbs.
            if merge(states, state, count, mask):
                next_fault = turn.faults + LANES if turn.closed == NO_SLOT else fault
                best, queued = _price(
                    steps,
                    beliefs,
                    queue,
                    states,
                    turn,
                    count,
                    next_fault,
                    best,
                    margin,
                    queued,
                    False,
                )
                count += 1
        new = count
    return count, links, fault, best, queued, made


@source_inline
def apply_fault(
    steps: Steps,
    states: States,
    turn: Turn,
    fault: int,
    old: int,
    new: int,
    score: float,
    score_drop: float,
    link: int,
) -> None:
    """Make state ``new`` of state ``old`` and one of the step's faults, and note that in a link."""
    place = steps.first_fault[turn.step] + fault
    number = steps.fault[place]
    words = words_of(states, new)
    floats = floats_of(states, new)
    copy(words_of(states, old), words, states.size)
    for i in range(steps.first_flip[place], steps.first_flip[place + 1]):
        flip(words, steps.flips[i])
    for i in range(steps.first_observable[place], steps.first_observable[place + 1]):
        flip(words, steps.observables[i])
    floats[SCORE] = score
    floats[MASS] += turn.log_odds[number]
    floats[MERIT] += turn.merits[number]
    made = link_of(states, link)
    made[BEFORE] = words[LINK]
    made[FAULT] = number
    made[HAS_DROPPED] = score_drop > _LEAST_SCORE_DROP
    words[LINK] = link
