"""What a sweep leaves of a shot: its classes, its best error, and its uncertain regions.

An *uncertain region* is a cell in which the sweep may have dropped a better error. The first sweep
has one where its error has a move with a large score drop, and where a close rival class differs
from it. A later sweep has one wherever it disagrees with the incumbent.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Flags, Integers, PackedBits, Reals
from cotengra_sst._base.jit import Pointer, inline, signed, source_inline
from cotengra_sst._engine.beam import incumbent
from cotengra_sst._engine.beam.incumbent import Marks
from cotengra_sst._engine.beam.states import (
    BEFORE,
    BITS,
    FAULT,
    HAS_DROPPED,
    LINK,
    MASS,
    MERIT,
    NONE,
    States,
    copy,
    floats_of,
    link_of,
    words_of,
)
from cotengra_sst._engine.beam.steps import Steps
from cotengra_sst._engine.beam.windows import END_STEP, FIRST_STEP

#: A class is a close rival if its gap to the best is below this, in nats.
_CLOSE_RIVAL = 7.0
#: Errors whose log odds differ by less are equally good.
_TIE = 0.05


class Classes(NamedTuple):
    """Rows of a shot, a logical class that a whole sweep has kept, and that class's mass."""

    shots: Integers
    classes: PackedBits
    masses: Reals


class Outcome(NamedTuple):
    """A row for each shot. Sweeps update it in place."""

    #: Whether any sweep has found an error. If so: the heaviest class, and its best error.
    has_error: Flags
    picks: PackedBits
    errors: PackedBits
    is_uncertain: Flags
    #: The highest merit of any error that a whole sweep has kept.
    merits: Reals
    #: The states that a step acted on, added up over the steps: a measure of the work.
    visits: Integers
    #: Whether there were ever too many states for the margin that was asked for.
    was_narrowed: Flags


class Report(NamedTuple):
    """One shot's rows of an `Outcome`."""

    pick: Pointer
    error: Pointer
    is_uncertain: Pointer
    #: The lengths of the first two.
    class_words: int
    error_words: int
    cell_of_step: Pointer


@source_inline
def list_classes(
    states: States, count: int, shot: int, rows: Classes, row: int, words: int
) -> float:
    """Write a row for each state after the last step of all. Return their highest merit."""
    merit = -np.inf
    for state in range(count):
        rows.shots[row + state] = shot
        rows.masses[row + state] = floats_of(states, state)[MASS]
        for word in range(words):
            rows.classes[(row + state) * words + word] = words_of(states, state)[BITS + word]
        merit = max(merit, floats_of(states, state)[MERIT])
    return merit


@source_inline
def state_of_class(states: States, count: int, wanted: Pointer, words: int) -> int:
    """Return the state that has some class after the last step of all, or `NONE`."""
    found = NONE
    for state in range(count):
        difference = 0
        for word in range(words):
            difference |= words_of(states, state)[BITS + word] ^ wanted[word]
        found = found if difference else state
    return found


@source_inline
def report_first(steps: Steps, states: States, count: int, report: Report, left_out: int) -> None:
    """Write down the result of a whole sweep that had no incumbent, and has not died."""
    best = _heaviest(states, count, left_out)
    for word in range(report.class_words):
        report.pick[word] = words_of(states, best)[BITS + word]
    error = report.error
    for word in range(report.error_words):
        error[word] = 0

    link = words_of(states, best)[LINK]
    while link != NONE:
        fault = signed(link_of(states, link)[FAULT])
        error[fault >> 6] |= 1 << (fault & 63)
        if link_of(states, link)[HAS_DROPPED]:
            _mark_uncertain(steps, report, fault)
        link = signed(link_of(states, link)[BEFORE])

    rival = _heaviest(states, count, best)
    if rival == NONE:
        return
    if floats_of(states, rival)[MASS] > floats_of(states, best)[MASS] - _CLOSE_RIVAL:
        link = words_of(states, rival)[LINK]
        while link != NONE:
            fault = signed(link_of(states, link)[FAULT])
            if not error[fault >> 6] >> (fault & 63) & 1:
                _mark_uncertain(steps, report, fault)
            link = signed(link_of(states, link)[BEFORE])


@source_inline
def report_repair(
    steps: Steps,
    marks: Marks,
    states: States,
    count: int,
    window: Pointer,
    incumbent_merit: float,
    lane: int,
    report: Report,
) -> int:
    """Replace the incumbent's faults in a window if the sweep did better. Return the count left."""
    count = _with_no_detector_lit(states, count, steps.observable_count)
    if not incumbent.is_among(states, count):
        copy(words_of(states, states.incumbent), words_of(states, count), states.size)
        count += 1
    best = _heaviest(states, count, NONE)

    is_better = floats_of(states, best)[MERIT] > incumbent_merit + _TIE
    for word in range(report.class_words):
        change = (
            words_of(states, best)[BITS + word] ^ words_of(states, states.incumbent)[BITS + word]
        )
        report.pick[word] ^= change
        is_better |= change != 0

    # Flip the marks of the new faults, which leaves marks on just the faults that differ.
    link = words_of(states, best)[LINK] if is_better else NONE
    while link != NONE:
        fault = link_of(states, link)[FAULT]
        marks.held_faults[steps.place_of[fault]] ^= 1 << lane
        marks.held_steps[steps.step_of[fault]] |= 1 << lane
        link = signed(link_of(states, link)[BEFORE])
    for step in range(window[FIRST_STEP], window[END_STEP]):
        if not marks.held_steps[step] >> lane & 1:
            continue
        marks.held_steps[step] ^= 1 << lane
        for place in range(steps.first_fault[step], steps.first_fault[step + 1]):
            if marks.held_faults[place] >> lane & 1:
                marks.held_faults[place] ^= 1 << lane
                if is_better:
                    differing = signed(steps.fault[place])
                    report.error[differing >> 6] ^= 1 << (differing & 63)
                    _mark_uncertain(steps, report, differing)
    return count


@source_inline
def _with_no_detector_lit(states: States, count: int, observables: int) -> int:
    """Keep the states that agree with the faults beyond the window, and return their number."""
    kept = 0
    for state in range(count):
        words = words_of(states, state)
        lit = 0
        for word in range(observables >> 6, states.size - BITS):
            lit |= words[BITS + word] >> (observables & 63 if word == observables >> 6 else 0)
        if not lit:
            copy(words, words_of(states, kept), states.size)
            kept += 1
    return kept


@inline
def _heaviest(states: States, count: int, left_out: int) -> int:
    heaviest = NONE
    most = -np.inf
    for state in range(count):
        if state != left_out and floats_of(states, state)[MASS] > most:
            heaviest = state
            most = floats_of(states, state)[MASS]
    return heaviest


@inline
def _mark_uncertain(steps: Steps, report: Report, fault: int) -> None:
    report.is_uncertain[report.cell_of_step[steps.step_of[fault]]] = True
