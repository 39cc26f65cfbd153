"""A later sweep follows the *incumbent*, the best error so far, beside its beam.

Wherever the incumbent scores well enough, it is put back among the states. So the sweep cannot
die, and it ends with the better of the two in every stretch between places where they meet. If the
beam would have lost the incumbent, then the two sweeps disagree there, and an uncertain region
remains.
"""

from typing import NamedTuple

from cotengra_sst._base.jit import Pointer, as_floats, inline, signed, source_inline, trailing_zeros
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.messages import Beliefs
from cotengra_sst._engine.beam.moves import Turn, apply_fault
from cotengra_sst._engine.beam.states import (
    BITS,
    MASS,
    SCORE,
    States,
    copy,
    gather_bits,
    have_equal_bits,
    words_of,
)
from cotengra_sst._engine.beam.steps import Steps
from cotengra_sst._engine.beam.windows import END_STEP, END_WORD, FIRST_STEP, FIRST_WORD


class Marks(NamedTuple):
    """Each byte has a bit for each lane. All are 0 between blocks of shots."""

    #: For each detector, whether it is lit and no step has touched it yet.
    unopened: Pointer
    #: For each step, and for each fault in the order of the steps: whether the incumbent has it.
    held_steps: Pointer
    held_faults: Pointer


@source_inline
def hold(steps: Steps, marks: Marks, window: Pointer, error: Pointer, lane: int) -> None:
    """Mark an error's faults within a window, and the detectors that they flip."""
    for word in range(window[FIRST_WORD], window[END_WORD]):
        bits = error[word]
        while bits:
            fault = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            step = signed(steps.step_of[fault])
            if window[FIRST_STEP] <= step < window[END_STEP]:
                place = signed(steps.place_of[fault])
                marks.held_steps[step] |= 1 << lane
                marks.held_faults[place] |= 1 << lane
                for i in range(steps.first_flip[place], steps.first_flip[place + 1]):
                    marks.unopened[_position_of(steps, step, steps.flips[i])] ^= 1 << lane


@inline
def _position_of(steps: Steps, step: int, slot: int) -> int:
    bond = steps.first_bond[step]
    while steps.bond_slot[bond] != slot:
        bond += 1
    return int(steps.bond_position[bond])


@source_inline
def follow(steps: Steps, marks: Marks, states: States, turn: Turn, links: int) -> tuple[int, float]:
    """Apply the incumbent's faults of a step. Return the links in use, and the faults' merit."""
    merit = 0.0
    first = steps.first_fault[turn.step]
    own = states.incumbent
    for fault in range(turn.faults):
        if marks.held_faults[first + fault] >> turn.lane & 1:
            apply_fault(steps, states, turn, fault, own, own, 0.0, 0.0, links)
            merit += turn.merits[steps.fault[first + fault]]
            links += 1
    return links, merit


@inline
def is_among(states: States, count: int) -> bool:
    """Whether a state equals the incumbent's. If so the incumbent takes over its larger mass."""
    own = words_of(states, states.incumbent)
    for state in range(count):
        words = words_of(states, state)
        if have_equal_bits(words, own, states.size):
            if as_floats(words)[MASS] >= as_floats(own)[MASS]:
                copy(words, own, states.size)
            else:
                _raise_to(words, own, states.size)
            return True
    return False


@inline
def _raise_to(words: Pointer, heavier: Pointer, size: int) -> None:
    """Replace a state by an equal one of more mass, whose score is not known."""
    rise = as_floats(heavier)[MASS] - as_floats(words)[MASS]
    as_floats(heavier)[SCORE] = as_floats(words)[SCORE] + rise
    copy(heavier, words, size)


@source_inline
def put_back(beliefs: Beliefs, states: States, count: int, lane: int, margin: float) -> int:
    """Add the incumbent to the states if it is within the margin, and return their number."""
    own = words_of(states, states.incumbent)
    if count:
        lead = _lead_over(beliefs, own, words_of(states, 0), states.size, lane)
        if lead <= -margin:
            return count
        as_floats(own)[SCORE] = as_floats(words_of(states, 0))[SCORE] + lead
    # It takes the place of the last state if there is no room.
    state = min(count, states.most - 1)
    copy(own, words_of(states, state), states.size)
    gather_bits(states, state + 1)
    return state + 1


@inline
def _lead_over(beliefs: Beliefs, ours: Pointer, theirs: Pointer, size: int, lane: int) -> float:
    """Return by how much one state's score is above another's."""
    lead = as_floats(ours)[MASS] - as_floats(theirs)[MASS]
    for word in range(size - BITS):
        differing = ours[BITS + word] ^ theirs[BITS + word]
        while differing:
            bit = trailing_zeros(differing)
            differing &= differing - 1
            cost = beliefs.cost[(64 * word + bit) * LANES + lane]
            lead += -cost if ours[BITS + word] >> bit & 1 else cost
    return float(lead)
