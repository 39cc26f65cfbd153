"""The kernel: shots pass through all steps, eight at a time."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._base.deadline import OutOfTime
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
from cotengra_sst._base.vectors import LANES, lanes_above, load, splat, store
from cotengra_sst._engine.beam.messages import Beliefs, pass_messages, price_step
from cotengra_sst._engine.beam.moves import STRAIN_UNITS, Queue, Turn, advance
from cotengra_sst._engine.beam.states import (
    BEFORE,
    BITS,
    FAULT,
    LINK,
    LINK_SIZE,
    MASS,
    MERIT,
    NONE,
    STRAIN,
    States,
    flip,
    floats_of,
    gather_bits,
    link_of,
    words_of,
)
from cotengra_sst._engine.beam.steps import Steps
from cotengra_sst.codes._faults import Faults

_Floats = NDArray[np.float32]
#: A step has room for so many moves for each state that may leave it.
_MOVES_PER_STATE = 4
#: It keeps the messages within the range of their floats.
_LEAST_PRIOR = 1e-9
_BITS_OF_BYTE = (np.arange(256)[:, None] >> np.arange(LANES) & 1).astype(np.float32)


class Shots(NamedTuple):
    """A row for each shot. All but the syndromes may have one row for all."""

    #: Packed into bytes, the lowest bit first.
    syndromes: Bits
    log_odds: Reals
    #: The sum of the odds of each detector's faults.
    priors: _Floats
    #: Of equal states the error is held whose faults have the highest sum of these.
    merits: Reals
    #: The width of the beam at each position.
    widths: _Floats

    @classmethod
    def of(cls, faults: Faults, chances: Reals, syndromes: Bits, width: float) -> "Shots":
        odds = np.ascontiguousarray(chances / faults.spared(chances))
        with np.errstate(divide="ignore"):
            log_odds = np.log(odds)
        priors = np.ascontiguousarray((faults.checks @ odds.T).T + _LEAST_PRIOR, np.float32)
        positions = max(1, int(np.count_nonzero(np.bincount(faults.checks.indices))))
        return cls(
            syndromes, log_odds, priors, log_odds, np.full((1, positions), width, np.float32)
        )

    def at(self, width: float) -> "Shots":
        """Return the shots with one width throughout."""
        return self._replace(widths=np.full((1, self.widths.shape[1]), width, np.float32))

    def take(self, rows: Integers) -> "Shots":
        tables: list[Any] = [table if len(table) == 1 else table[rows] for table in self[1:]]
        return Shots(self.syndromes[rows], *tables)


class Classes(NamedTuple):
    """Rows of a shot, a logical class that it has kept as packed bits, and that class's mass."""

    shots: Integers
    classes: Integers
    masses: Reals


class Outcome(NamedTuple):
    """What a sweep found for each shot, beside its classes."""

    #: The masses of the heaviest class and of the next, or -inf. If the beam died, both are -inf.
    masses: Reals
    #: The heaviest class, and an error of each of the two, as a bit for each fault.
    picks: Integers
    errors: Integers
    #: For each position, the highest strain of the first error's faults that were taken in there.
    strains: NDArray[np.float32]
    #: The highest merit of any error that was kept.
    merits: Reals
    #: The states that a step acted on, added up over the steps: a measure of the work.
    visits: Integers
    #: Whether there were ever too many states for the width that was asked for.
    was_narrowed: NDArray[np.bool_]


def sweep(steps: Steps, shots: Shots, most_states: int, stop: StopFlag) -> tuple[Classes, Outcome]:
    """Keep at most ``most_states`` after each step. Raises `OutOfTime` once ``stop`` is set."""
    count = len(shots.syndromes)
    words = max(1, -(-steps.observable_count // 64))
    outcome = Outcome(
        np.full((count, 2), -np.inf),
        np.zeros((count, words), np.int64),
        np.zeros((count, 2, -(-len(steps.fault) // 64)), np.int64),
        np.zeros((count, shots.widths.shape[1]), np.float32),
        np.full(count, -np.inf),
        np.zeros(count, np.int64),
        np.zeros(count, bool),
    )
    room = LANES * most_states + 2 * count
    rows = Classes(np.empty(room, np.int64), np.empty((room, words), np.int64), np.empty(room))
    beliefs = _new_beliefs(steps, is_shared=len(shots.log_odds) == 1)
    memory = beliefs, _new_queue(steps, most_states), _new_states(steps, most_states)
    done = 0
    counters = np.zeros((2, LANES), np.int64)
    parts: list[list[np.ndarray]] = []
    while not parts or done < count:
        done, filled = _sweep(steps, shots, done, *memory, counters, rows, outcome, stop)
        if stop[0]:
            raise OutOfTime
        parts.append([column[:filled].copy() for column in rows])
    return Classes(*map(np.concatenate, zip(*parts, strict=True))), outcome


def sweep_memory(steps: Steps, most_states: int) -> int:
    """Return the bytes that `sweep` works in, for any number of shots."""
    faults = len(steps.fault)
    room = (_MOVES_PER_STATE + 1) * most_states
    rows = 2 * faults + len(steps.bond_slot) + 3 * steps.detectors + steps.most_faults
    for_states = room * (10 * LANES * (BITS + steps.words) + 64)
    links = (4 * LINK_SIZE * LANES + 4) * _most_links(steps, most_states)
    return 4 * LANES * (rows + 320 * steps.words) + for_states + links


def _most_links(steps: Steps, most_states: int) -> int:
    return len(steps.fault) + 4 * _MOVES_PER_STATE * most_states


def _rows(count: int) -> _Floats:
    """Return rows of lanes that do not straddle cache lines."""
    floats = np.empty((count + 1) * LANES, np.float32)
    return floats[-floats.ctypes.data // 4 % LANES :][: count * LANES]


def _new_beliefs(steps: Steps, is_shared: bool) -> Beliefs:
    faults = len(steps.fault)
    slots = 64 * steps.words
    odds = [_rows(faults // LANES + 1 if is_shared else faults) for _ in range(2)]
    sizes = [steps.detectors] * 3 + [len(steps.bond_slot)] + [slots] * 4
    of_step = np.empty(slots, np.int64), _rows(steps.most_faults + LANES), _rows(1)
    return Beliefs._make([is_shared, *odds, *map(_rows, sizes), *of_step])


def _new_queue(steps: Steps, most_states: int) -> Queue:
    room = _MOVES_PER_STATE * most_states
    slots = 64 * steps.words
    first_move = np.full(steps.most_faults + 1, NONE, np.int64)
    moves = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.float32)
    lit = np.empty(slots, np.int64), np.empty(slots, np.float32)
    bits = _rows(256)
    bits[:] = _BITS_OF_BYTE.ravel()
    return Queue(room, first_move, *moves, *lit, _rows(1), bits)


def _new_states(steps: Steps, most_states: int) -> States:
    size = BITS + steps.words
    room = (_MOVES_PER_STATE + 1) * most_states
    most_links = _most_links(steps, most_states)
    # The odd lengths keep the lanes from sharing the same sets of the cache.
    words = np.empty((LANES, room * size + 40), np.int64)
    links = np.empty((LANES, LINK_SIZE * most_links + 80), np.int32)
    table = np.empty(4 * room + 8, np.int64), np.empty(room, np.int64)
    renamed = np.empty(most_links, np.int32)
    return States(
        words,
        links,
        np.empty((LANES, steps.words), np.int64),
        size,
        most_states,
        most_links,
        renamed,
        *table,
    )


@kernel
def _sweep(
    all_steps: Steps,
    shots: Shots,
    first: int,
    all_beliefs: Beliefs,
    all_queue: Queue,
    all_states: States,
    counters: Integers,
    rows: Classes,
    outcome: Outcome,
    stop: StopFlag,
) -> tuple[int, int]:
    """Go on from shot ``first`` while ``rows`` has room. Return the next shot and the rows used."""
    steps = pointers(all_steps)
    beliefs = pointers(all_beliefs)
    queue = pointers(all_queue)
    states = pointers(all_states)
    given = pointers(shots)
    lane_words = all_states.words.shape[1]
    lane_links = all_states.links.shape[1]
    counts = pointer(counters[0])
    links = pointer(counters[1])
    visits = pointer(outcome.visits)
    odds_stride = _stride(shots.log_odds)
    merits_stride = _stride(shots.merits)
    widths_stride = _stride(shots.widths)
    filled = 0
    is_loaded = False
    while first < len(shots.syndromes) and filled + LANES * states.most <= len(rows.shots):
        lanes = min(LANES, len(shots.syndromes) - first)
        if not (is_loaded and beliefs.is_shared):
            _load_odds(steps, beliefs, given, first, lanes, odds_stride, _stride(shots.priors))
        _load_syndromes(steps, beliefs, shots.syndromes, first, lanes)
        pass_messages(steps, beliefs)
        for lane in range(lanes):
            own = _of_lane(states, lane, lane_words, lane_links)
            for i in range(states.size):
                own.words[i] = NONE if i == LINK else 0
            gather_bits(own, 1)
            counts[lane] = 1
            links[lane] = 0
        for step in range(steps.length):
            if stop[0]:
                return first, filled
            price_step(steps, beliefs, step)
            _open_bonds(steps, beliefs, states, step, counts, lane_words)
            faults = steps.first_fault[step + 1] - steps.first_fault[step]
            for lane in range(lanes):
                shot = first + lane
                own = _of_lane(states, lane, lane_words, lane_links)
                width = np.float64(given.widths[shot * widths_stride + steps.next_closed[step]])
                touched = 0
                for word in range(steps.words):
                    touched |= own.any_bits[word] & steps.footprints[step * steps.words + word]
                if not touched and beliefs.best_gain[lane] <= -width:
                    continue
                log_odds = pointer_to(given.log_odds, shot * odds_stride)
                merits = pointer_to(given.merits, shot * merits_stride)
                turn = Turn(step, faults, steps.closed_slot[step], lane, log_odds, merits)
                visits[shot] += counts[lane]
                counts[lane], links[lane], used = advance(
                    steps, beliefs, queue, own, turn, counts[lane], links[lane], width
                )
                if used < width:
                    outcome.was_narrowed[shot] = True
        for lane in range(lanes):
            own = _of_lane(states, lane, lane_words, lane_links)
            _report(steps, own, counts[lane], first + lane, rows, filled, outcome)
            filled += counts[lane]
        first = first + lanes
        is_loaded = True
    keep_alive((all_steps, shots, all_beliefs, all_queue, all_states, counters))
    return first, filled


@inline
def _stride(table: NDArray[np.generic]) -> int:
    return 0 if len(table) == 1 else int(table.shape[1])


@inline
def _of_lane(states: States, lane: int, words: int, links: int) -> States:
    """Return one shot's states. A lane takes so many ``words`` and ``links``."""
    return States(
        pointer_to(states.words, lane * words),
        pointer_to(states.links, lane * links),
        pointer_to(states.any_bits, lane * (states.size - BITS)),
        *states[3:],
    )


@source_inline
def _load_odds(
    steps: Steps,
    beliefs: Beliefs,
    given: Shots,
    first: int,
    lanes: int,
    faults: int,
    detectors: int,
) -> None:
    """Put the odds in the order of the steps. A shot has so many ``faults`` and ``detectors``."""
    copies = 1 if beliefs.is_shared else LANES
    for lane in range(LANES):
        shot = first + min(lane, lanes - 1)
        for position in range(steps.detectors):
            prior = given.priors[shot * detectors + steps.order[position]]
            beliefs.prior[position * LANES + lane] = prior
        for place in range(steps.first_fault[steps.length] if lane < copies else 0):
            log_odds = np.float32(given.log_odds[shot * faults + steps.fault[place]])
            beliefs.log_odds[place * copies + lane] = log_odds
            beliefs.odds[place * copies + lane] = math.exp(log_odds)


@source_inline
def _load_syndromes(
    steps: Steps, beliefs: Beliefs, syndromes: Bits, first: int, lanes: int
) -> None:
    for position in range(steps.detectors):
        store(beliefs.is_lit, position, splat(0))
    for slot in range(64 * steps.words):
        store(beliefs.cost, slot, splat(0))
    for lane in range(lanes):
        for byte in range(syndromes.shape[1]):
            bits = signed(syndromes[first + lane, byte])
            while bits:
                beliefs.is_lit[steps.position[8 * byte + trailing_zeros(bits)] * LANES + lane] = 1
                bits &= bits - 1


@source_inline
def _open_bonds(
    steps: Steps, beliefs: Beliefs, states: States, step: int, counts: Pointer, lane_words: int
) -> None:
    """Light the detectors of the syndrome that this step is the first to touch."""
    for i in range(steps.first_opened[step], steps.first_opened[step + 1]):
        bond = steps.opened[i]
        lanes = lanes_above(load(beliefs.is_lit, steps.bond_position[bond]), splat(0))
        while lanes:
            lane = trailing_zeros(lanes)
            lanes = lanes & lanes - 1
            slot = signed(steps.bond_slot[bond])
            states.any_bits[lane * steps.words + (slot >> 6)] |= 1 << (slot & 63)
            for state in range(counts[lane]):
                flip(pointer_to(words_of(states, state), lane * lane_words), slot)


@source_inline
def _report(
    steps: Steps, states: States, count: int, shot: int, rows: Classes, row: int, outcome: Outcome
) -> None:
    """After the last step, the states differ only in their observables."""
    masses = outcome.masses[shot]
    heaviest = NONE
    runner_up = NONE
    for state in range(count):
        mass = floats_of(states, state)[MASS]
        rows.shots[row + state] = shot
        rows.masses[row + state] = mass
        for word in range(rows.classes.shape[1]):
            rows.classes[row + state, word] = words_of(states, state)[BITS + word]
        outcome.merits[shot] = max(outcome.merits[shot], floats_of(states, state)[MERIT])
        if mass > masses[0]:
            heaviest, runner_up, masses[0], masses[1] = state, heaviest, mass, masses[0]
        elif mass > masses[1]:
            runner_up = state
            masses[1] = mass
    for word in range(rows.classes.shape[1] if count else 0):
        outcome.picks[shot, word] = rows.classes[row + heaviest, word]
    for rank in range(min(2, count)):
        link = words_of(states, runner_up if rank else heaviest)[LINK]
        while link != NONE:
            numbers = link_of(states, link)
            fault = signed(numbers[FAULT])
            link = signed(numbers[BEFORE])
            outcome.errors[shot, rank, fault >> 6] |= 1 << (fault & 63)
            at = steps.fault_position[fault]
            strain = 0 if rank else numbers[STRAIN] / STRAIN_UNITS
            outcome.strains[shot, at] = max(outcome.strains[shot, at], strain)
