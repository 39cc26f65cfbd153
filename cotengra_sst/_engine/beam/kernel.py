"""The kernel: blocks of up to eight shots, one in each lane, pass through a window of steps."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers, PackedBits, Reals, StopFlag
from cotengra_sst._base.jit import (
    Pointer,
    inline,
    keep_alive,
    kernel,
    pointer,
    pointer_to,
    pointers,
    signed,
    source_inline,
    trailing_zeros,
)
from cotengra_sst._base.vectors import LANES, load, splat, store
from cotengra_sst._engine.beam import incumbent
from cotengra_sst._engine.beam.incumbent import Marks
from cotengra_sst._engine.beam.messages import Beliefs, pass_messages, price_step
from cotengra_sst._engine.beam.moves import Queue, Turn, advance
from cotengra_sst._engine.beam.outcome import (
    Classes,
    Outcome,
    Report,
    list_classes,
    report_first,
    report_repair,
    state_of_class,
)
from cotengra_sst._engine.beam.states import (
    BITS,
    LINK,
    NONE,
    States,
    collect_links,
    flip,
    gather_bits,
    words_of,
)
from cotengra_sst._engine.beam.steps import Steps
from cotengra_sst._engine.beam.windows import (
    END_POSITION,
    END_STEP,
    FIRST_POSITION,
    FIRST_STEP,
    Route,
)

#: The nats by which a beam widens again at each step, after too many states have narrowed it.
_RECOVERY = 0.25


class Shots(NamedTuple):
    """A row for each shot. All but the syndromes may have one row for all."""

    #: Packed into bytes, the lowest bit first.
    syndromes: Bits
    log_odds: Reals
    #: The sum of the odds of each detector's faults.
    priors: NDArray[np.float32]
    #: A merit for each fault. Of equal states, the error with the highest total merit is held.
    merits: Reals
    #: For each shot a class that a first sweep picks only if it has kept no other, or no rows.
    shunned: PackedBits


class Jobs(NamedTuple):
    """Pairs of a shot and a window, sorted by window."""

    shots: Integers
    windows: Integers
    #: The margin in each cell, for each shot or for all.
    margins: NDArray[np.float32]
    #: Whether the shots have incumbents, in `Outcome.errors`.
    is_repair: bool


class ShotLanes(NamedTuple):
    """How far each shot of a block has come."""

    #: The states and the links in use, and the number of links at which the dead ones are freed.
    count: Pointer
    links: Pointer
    link_limit: Pointer
    #: The widest margin for which there was room of late.
    affordable_margin: Pointer
    #: The merit of the incumbent's faults so far, and whether the beam has lost it.
    incumbent_merit: Pointer
    is_lost: Pointer


class Memory(NamedTuple):
    beliefs: Beliefs
    queue: Queue
    #: Its words, links and bits have a row for each lane.
    states: States
    marks: Marks
    lanes: ShotLanes


@kernel
def run_jobs(
    route: Route,
    shots: Shots,
    jobs: Jobs,
    first_job: int,
    memory: Memory,
    rows: Classes,
    outcome: Outcome,
    stop: StopFlag,
) -> tuple[int, int]:
    """Go on from ``first_job`` while ``rows`` has room. Return the next job and the rows used."""
    steps = pointers(route.steps)
    beliefs = pointers(memory.beliefs)
    queue = pointers(memory.queue)
    all_states = pointers(memory.states)
    marks = pointers(memory.marks)
    lanes = pointers(memory.lanes)
    given = pointers(shots)
    cell_of_step = pointer(route.cell_of_step)
    margins = pointer(jobs.margins)
    found = pointers(outcome)
    listed = pointers(rows)
    is_repair = jobs.is_repair
    shuns = len(shots.shunned) > 0
    class_words = outcome.picks.shape[1]
    error_words = outcome.errors.shape[1]
    cells = outcome.is_uncertain.shape[1]
    lane_words = memory.states.words.shape[1]
    lane_links = memory.states.links.shape[1]
    odds_stride = _stride(shots.log_odds)
    priors_stride = _stride(shots.priors)
    merits_stride = _stride(shots.merits)
    margins_stride = _stride(jobs.margins)

    job = first_job
    filled = 0
    while job < len(jobs.shots) and filled + LANES * (all_states.most + 1) <= len(rows.shots):
        block = pointer_to(pointer(jobs.shots), job)
        used = _block_length(jobs.windows, job)
        window = pointer(route.windows[jobs.windows[job]])
        if not beliefs.is_shared or job == first_job:
            extent = pointer(route.windows[0]) if beliefs.is_shared else window
            _load_odds(steps, beliefs, given, extent, block, used, odds_stride, priors_stride)
        for lane in range(used):
            if is_repair:
                incumbent.hold(
                    steps, marks, window, pointer_to(found.errors, block[lane] * error_words), lane
                )
            else:
                _mark_syndrome(steps, marks, shots.syndromes[block[lane]], lane)
            _start(_of_lane(all_states, lane, lane_words, lane_links), lanes, lane)
        _load_syndromes(steps, beliefs, queue, marks, window)
        pass_messages(steps, beliefs, window)

        for step in range(window[FIRST_STEP], window[END_STEP]):
            if stop[0]:
                return job, filled
            price_step(steps, beliefs, step)
            _open_bonds(steps, marks, all_states, step, lanes.count, lane_words)
            faults = steps.first_fault[step + 1] - steps.first_fault[step]
            for lane in range(used):
                shot = block[lane]
                states = _of_lane(all_states, lane, lane_words, lane_links)
                wanted = np.float64(margins[shot * margins_stride + cell_of_step[step]])
                margin = min(wanted, lanes.affordable_margin[lane])
                is_held = marks.held_steps[step] >> lane & 1
                if not is_held and _changes_nothing(steps, beliefs, states, step, lane, margin):
                    continue

                log_odds = pointer_to(given.log_odds, shot * odds_stride)
                merits = pointer_to(given.merits, shot * merits_stride)
                turn = Turn(step, faults, steps.closed_slot[step], lane, log_odds, merits)
                found.visits[shot] += lanes.count[lane]
                margin = _take_step(
                    steps, beliefs, queue, states, lanes, turn, margin, is_held, marks
                )
                if margin < wanted:
                    found.was_narrowed[shot] = True
                if is_repair and _has_just_lost_incumbent(beliefs, states, lanes, lane, margin):
                    found.is_uncertain[shot * cells + cell_of_step[step]] = True

        for lane in range(used):
            shot = block[lane]
            states = _of_lane(all_states, lane, lane_words, lane_links)
            count = lanes.count[lane]
            report = Report(
                pointer_to(found.picks, shot * class_words),
                pointer_to(found.errors, shot * error_words),
                pointer_to(found.is_uncertain, shot * cells),
                class_words,
                error_words,
                cell_of_step,
            )
            if is_repair:
                merit = lanes.incumbent_merit[lane]
                count = report_repair(steps, marks, states, count, window, merit, lane, report)
            elif count:
                shunned = pointer_to(given.shunned, shot * class_words)
                left_out = state_of_class(states, count, shunned, class_words) if shuns else NONE
                report_first(steps, states, count, report, left_out if count > 1 else NONE)
                found.has_error[shot] = True
            if not jobs.windows[job]:  # Only the whole sweep has the masses of classes.
                found.merits[shot] = list_classes(states, count, shot, listed, filled, class_words)
                filled += count
        job += used
    keep_alive((route, shots, jobs, memory, rows, outcome))
    return job, filled


@inline
def _block_length(windows: Integers, first: int) -> int:
    used = 1
    while used < LANES and first + used < len(windows) and windows[first + used] == windows[first]:
        used += 1
    return used


@inline
def _stride(table: NDArray[np.generic]) -> int:
    return 0 if len(table) == 1 else int(table.shape[1])


@inline
def _of_lane(states: States, lane: int, words: int, links: int) -> States:
    """Return one shot's states. ``words`` and ``links`` are the sizes of a lane."""
    return States(
        pointer_to(states.words, lane * words),
        pointer_to(states.links, lane * links),
        pointer_to(states.any_bits, lane * (states.size - BITS)),
        *states[3:],
    )


@source_inline
def _start(states: States, lanes: ShotLanes, lane: int) -> None:
    """Begin with one state, that of no fault. The incumbent begins there too."""
    for i in range(states.size):
        states.words[i] = NONE if i == LINK else 0
        words_of(states, states.incumbent)[i] = states.words[i]
    gather_bits(states, 1)
    lanes.count[lane] = 1
    lanes.links[lane] = 0
    lanes.link_limit[lane] = 2 * states.incumbent
    lanes.affordable_margin[lane] = np.inf
    lanes.incumbent_merit[lane] = 0
    lanes.is_lost[lane] = False


@inline
def _changes_nothing(
    steps: Steps, beliefs: Beliefs, states: States, step: int, lane: int, margin: float
) -> bool:
    """Whether no state has a bond of the step lit, and no fault alone is within the margin."""
    touched = 0
    for word in range(steps.words):
        touched |= states.any_bits[word] & steps.footprints[step * steps.words + word]
    return bool(not touched and beliefs.best_gain[lane] <= -margin)


@source_inline
def _take_step(
    steps: Steps,
    beliefs: Beliefs,
    queue: Queue,
    states: States,
    lanes: ShotLanes,
    turn: Turn,
    margin: float,
    is_held: int,
    marks: Marks,
) -> float:
    """Take one shot's states and its incumbent through a step. Return the margin that was kept."""
    lane = turn.lane
    links = lanes.links[lane]
    if links > lanes.link_limit[lane]:
        links = collect_links(states, lanes.count[lane], links)
        lanes.link_limit[lane] = 2 * (links + states.incumbent)
    if is_held:
        links, merit = incumbent.follow(steps, marks, states, turn, links)
        lanes.incumbent_merit[lane] += merit
    count, links, kept = advance(
        steps, beliefs, queue, states, turn, lanes.count[lane], links, margin
    )
    lanes.count[lane] = count
    lanes.links[lane] = links
    if kept < margin:
        lanes.affordable_margin[lane] = kept
    else:
        lanes.affordable_margin[lane] += _RECOVERY
    return kept


@source_inline
def _has_just_lost_incumbent(
    beliefs: Beliefs, states: States, lanes: ShotLanes, lane: int, margin: float
) -> bool:
    was_lost = lanes.is_lost[lane]
    is_lost = not incumbent.is_among(states, lanes.count[lane])
    if is_lost:
        lanes.count[lane] = incumbent.put_back(beliefs, states, lanes.count[lane], lane, margin)
    lanes.is_lost[lane] = is_lost
    return is_lost and not was_lost


@source_inline
def _load_odds(
    steps: Steps,
    beliefs: Beliefs,
    given: Shots,
    window: Pointer,
    block: Pointer,
    used: int,
    odds_stride: int,
    priors_stride: int,
) -> None:
    """Put the odds in the order of the steps. Spare lanes repeat the last shot."""
    for lane in range(LANES):
        priors = pointer_to(given.priors, block[min(lane, used - 1)] * priors_stride)
        for position in range(window[FIRST_POSITION], window[END_POSITION]):
            beliefs.prior[position * LANES + lane] = priors[steps.order[position]]
    copies = 1 if beliefs.is_shared else LANES
    first = steps.first_fault[window[FIRST_STEP]]
    end = steps.first_fault[window[END_STEP]]
    for lane in range(copies):
        log_odds = pointer_to(given.log_odds, block[min(lane, used - 1)] * odds_stride)
        for place in range(first, end):
            value = np.float32(log_odds[steps.fault[place]])
            beliefs.log_odds[place * copies + lane] = value
            beliefs.odds[place * copies + lane] = math.exp(value)


@source_inline
def _mark_syndrome(steps: Steps, marks: Marks, syndrome: Bits, lane: int) -> None:
    for byte in range(len(syndrome)):
        bits = signed(syndrome[byte])
        while bits:
            marks.unopened[steps.position[8 * byte + trailing_zeros(bits)]] |= 1 << lane
            bits &= bits - 1


@source_inline
def _load_syndromes(
    steps: Steps, beliefs: Beliefs, queue: Queue, marks: Marks, window: Pointer
) -> None:
    for position in range(window[FIRST_POSITION], window[END_POSITION]):
        store(beliefs.is_lit, position, load(queue.bits_of_byte, marks.unopened[position]))
    for slot in range(64 * steps.words):
        store(beliefs.cost, slot, splat(0))


@source_inline
def _open_bonds(
    steps: Steps, marks: Marks, states: States, step: int, counts: Pointer, lane_words: int
) -> None:
    """Light the detectors of the syndrome that this step is the first to touch."""
    for bond in range(steps.first_bond[step], steps.first_bond[step + 1]):
        position = steps.bond_position[bond]
        lit_lanes = signed(marks.unopened[position])
        while lit_lanes:
            lane = trailing_zeros(lit_lanes)
            lit_lanes &= lit_lanes - 1
            marks.unopened[position] = 0
            slot = signed(steps.bond_slot[bond])
            states.any_bits[lane * steps.words + (slot >> 6)] |= 1 << (slot & 63)
            for state in range(counts[lane]):
                flip(pointer_to(words_of(states, state), lane * lane_words), slot)
            flip(pointer_to(words_of(states, states.incumbent), lane * lane_words), slot)
