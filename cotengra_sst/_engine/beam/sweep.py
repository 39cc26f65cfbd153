"""One sweep of some shots: the memory that the kernel works in, and the call."""

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Reals, StopFlag
from cotengra_sst._base.deadline import OutOfTime
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.incumbent import Marks
from cotengra_sst._engine.beam.kernel import Jobs, Memory, ShotLanes, Shots, run_jobs
from cotengra_sst._engine.beam.messages import Beliefs
from cotengra_sst._engine.beam.moves import Queue
from cotengra_sst._engine.beam.outcome import Classes, Outcome
from cotengra_sst._engine.beam.states import BITS, LINK_SIZE, NONE, States
from cotengra_sst._engine.beam.steps import Steps
from cotengra_sst._engine.beam.windows import Route
from cotengra_sst.codes._faults import Faults

_Floats = NDArray[np.float32]
#: The room for moves at a step, for each state that may leave it.
_MOVES_PER_STATE = 4
#: It keeps the messages within the range of their floats.
_LEAST_PRIOR = 1e-9
_BITS_OF_BYTE = (np.arange(256)[:, None] >> np.arange(LANES) & 1).astype(np.float32)


def shots_of(faults: Faults, probabilities: Reals, syndromes: Bits) -> Shots:
    """``probabilities`` has a row for each shot, or one for all."""
    odds = np.ascontiguousarray(probabilities / faults.spared(probabilities))
    with np.errstate(divide="ignore"):
        return shots_of_odds(faults, odds, np.log(odds), syndromes)


def shots_of_odds(faults: Faults, odds: Reals, log_odds: Reals, syndromes: Bits) -> Shots:
    priors = np.ascontiguousarray((faults.checks @ odds.T).T + _LEAST_PRIOR, np.float32)
    return Shots(syndromes, log_odds, priors, log_odds, np.zeros((0, 1), np.int64))


def new_outcome(steps: Steps, shots: int, cells: int) -> Outcome:
    return Outcome(
        has_error=np.zeros(shots, bool),
        picks=np.zeros((shots, max(1, -(-steps.observable_count // 64))), np.int64),
        errors=np.zeros((shots, -(-len(steps.fault) // 64)), np.int64),
        is_uncertain=np.zeros((shots, cells), bool),
        merits=np.full(shots, -np.inf),
        visits=np.zeros(shots, np.int64),
        was_narrowed=np.zeros(shots, bool),
    )


def sweep(
    route: Route, shots: Shots, jobs: Jobs, most_states: int, outcome: Outcome, stop: StopFlag
) -> Classes:
    """Keep at most ``most_states`` after each step. Raises `OutOfTime` once ``stop`` is set."""
    room = LANES * (most_states + 1) + 2 * len(jobs.shots)
    class_words = outcome.picks.shape[1]
    rows = Classes(
        np.empty(room, np.int64), np.empty((room, class_words), np.int64), np.empty(room)
    )
    memory = _new_memory(route.steps, most_states, is_shared=len(shots.log_odds) == 1)
    done = 0
    parts: list[list[np.ndarray]] = []
    while not parts or done < len(jobs.shots):
        done, filled = run_jobs(route, shots, jobs, done, memory, rows, outcome, stop)
        if stop[0]:
            raise OutOfTime
        parts.append([column[:filled].copy() for column in rows])
    return Classes(*map(np.concatenate, zip(*parts, strict=True)))


def sweep_memory(steps: Steps, most_states: int) -> int:
    """Return the bytes that `sweep` works in, for any number of shots."""
    rows = 2 * len(steps.fault) + len(steps.bond_slot) + 3 * steps.detectors + steps.most_faults
    for_messages = 4 * LANES * (rows + 320 * steps.words)
    for_states = _room(most_states) * (10 * LANES * (BITS + steps.words) + 64)
    for_links = (4 * LINK_SIZE * LANES + 4) * _most_links(steps, most_states)
    return for_messages + for_states + for_links


def _room(most_states: int) -> int:
    """Return how many states there can be within a step."""
    return (_MOVES_PER_STATE + 1) * most_states


def _most_links(steps: Steps, most_states: int) -> int:
    """One state and the incumbent may each have every fault."""
    return 2 * len(steps.fault) + 4 * _MOVES_PER_STATE * most_states


def _new_memory(steps: Steps, most_states: int, is_shared: bool) -> Memory:
    marks = Marks(
        unopened=np.zeros(steps.detectors, np.uint8),
        held_steps=np.zeros(steps.length, np.uint8),
        held_faults=np.zeros(len(steps.fault), np.uint8),
    )
    lanes = ShotLanes(
        count=np.zeros(LANES, np.int64),
        links=np.zeros(LANES, np.int64),
        link_limit=np.zeros(LANES, np.int64),
        affordable_margin=np.zeros(LANES),
        incumbent_merit=np.zeros(LANES),
        is_lost=np.zeros(LANES, np.uint8),
    )
    beliefs = _new_beliefs(steps, is_shared)
    return Memory(
        beliefs, _new_queue(steps, most_states), _new_states(steps, most_states), marks, lanes
    )


def _rows(count: int) -> _Floats:
    """Return rows of lanes that do not straddle cache lines."""
    floats = np.empty((count + 1) * LANES, np.float32)
    start = -floats.ctypes.data // floats.itemsize % LANES
    return floats[start : start + count * LANES]


def _new_beliefs(steps: Steps, is_shared: bool) -> Beliefs:
    fault_rows = len(steps.fault) // LANES + 1 if is_shared else len(steps.fault)
    slots = 64 * steps.words
    return Beliefs(
        is_shared=is_shared,
        odds=_rows(fault_rows),
        log_odds=_rows(fault_rows),
        prior=_rows(steps.detectors),
        is_lit=_rows(steps.detectors),
        running=_rows(steps.detectors),
        messages=_rows(len(steps.bond_slot)),
        incoming=_rows(slots),
        flipping=_rows(slots),
        cost=_rows(slots),
        raised=_rows(slots),
        first_mask=np.empty(slots, np.int64),
        gains=_rows(steps.most_faults + LANES),
        best_gain=_rows(1),
    )


def _new_queue(steps: Steps, most_states: int) -> Queue:
    room = _MOVES_PER_STATE * most_states
    slots = 64 * steps.words
    bits_of_byte = _rows(256)
    bits_of_byte[:] = _BITS_OF_BYTE.ravel()
    return Queue(
        room=room,
        first_move=np.full(steps.most_faults + 1, NONE, np.int64),
        next_move=np.empty(room, np.int64),
        state=np.empty(room, np.int64),
        gain=np.empty(room, np.float32),
        lit_mask=np.empty(slots, np.int64),
        lit_gain=np.empty(slots, np.float32),
        block_gains=_rows(1),
        bits_of_byte=bits_of_byte,
    )


def _new_states(steps: Steps, most_states: int) -> States:
    size = BITS + steps.words
    room = _room(most_states)
    most_links = _most_links(steps, most_states)
    # The incumbent's faults of a step are linked before the room is checked. The odd lengths also
    # keep the lanes from sharing the same sets of the cache.
    link_room = most_links + steps.most_faults
    return States(
        words=np.empty((LANES, (room + 1) * size + 40), np.int64),
        links=np.empty((LANES, LINK_SIZE * link_room + 80), np.int32),
        any_bits=np.empty((LANES, steps.words), np.int64),
        size=size,
        most=most_states,
        incumbent=room,
        most_links=most_links,
        renamed_links=np.empty(link_room, np.int32),
        buckets=np.empty(4 * room + 8, np.int64),
        chain=np.empty(room, np.int64),
    )
