"""The states that one shot keeps: the heavy entries of the tensor of all steps so far.

A state is the detectors that are still lit and the observables that are flipped. Its *mass* is the
log of the summed odds of the errors that reach it, and its *score* is that less the costs of its
lit detectors. It also holds one such error, as a chain of *links*: the one of the highest *merit*,
which is its log odds unless a caller asks for something else.

The *margin* of the beam is how far below the best score a state may be and still be kept.
"""

import math
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.jit import Pointer, as_floats, inline, pointer_to, signed, source_inline

#: The places of a state's words. The first three are floats.
SCORE, MASS, MERIT, LINK, BITS = range(5)
#: The places of a link's numbers. See `moves` for the score drop.
BEFORE, FAULT, HAS_DROPPED, LINK_SIZE = range(4)
NONE = -1
#: Below this margin only ties are left, which no narrower beam would part.
LEAST_MARGIN = 0.05
_NARROWING, _MOST_FINITE_MARGIN = 0.9, 200.0
_ODD = 0x2545F4914F6CDD1D


class States(NamedTuple):
    """They are numbered from 0, and the best one is first."""

    words: Pointer
    links: Pointer
    #: The bits that any of the states has.
    any_bits: Pointer
    #: The words of a state, and the most states that may leave a step.
    size: int
    most: int
    #: The number of the state that follows the incumbent. It lies beyond all others.
    incumbent: int
    most_links: int
    #: Scratch for `collect_links`.
    renamed_links: Pointer
    #: A hash table: the first state of each bucket, and the next after each state.
    buckets: Pointer
    chain: Pointer


@inline
def words_of(states: States, state: int) -> Pointer:
    return pointer_to(states.words, state * states.size)


@inline
def floats_of(states: States, state: int) -> Pointer:
    return as_floats(pointer_to(states.words, state * states.size))


@inline
def link_of(states: States, link: int) -> Pointer:
    return pointer_to(states.links, link * LINK_SIZE)


@inline
def is_lit(words: Pointer, slot: int) -> bool:
    """A negative slot is never lit."""
    return slot >= 0 and words[BITS + (slot >> 6)] >> (slot & 63) & 1 != 0


@inline
def flip(words: Pointer, slot: int) -> None:
    words[BITS + (slot >> 6)] ^= 1 << (slot & 63)


@inline
def copy(source: Pointer, target: Pointer, size: int) -> None:
    # A loop from 0 would be compiled for long arrays.
    target[SCORE] = source[SCORE]
    target[MASS] = source[MASS]
    target[MERIT] = source[MERIT]
    target[LINK] = source[LINK]
    target[BITS] = source[BITS]
    for i in range(BITS + 1, size):
        target[i] = source[i]


@inline
def have_equal_bits(first: Pointer, second: Pointer, size: int) -> bool:
    i = BITS
    while i < size and first[i] == second[i]:
        i += 1
    return i == size


@inline
def narrowed(margin: float) -> float:
    return _NARROWING * min(margin, _MOST_FINITE_MARGIN)


@source_inline
def prune(states: States, count: int, best: float, margin: float, closed: int) -> tuple[int, float]:
    """Drop the states that are more than ``margin`` below the best, or have slot ``closed`` lit.

    Narrow the beam until few enough are left. Return their number, and the margin.
    """
    while True:
        kept = 0
        top = 0
        top_score = -np.inf
        for state in range(count):
            words = words_of(states, state)
            score = as_floats(words)[SCORE]
            if score > best - margin and not is_lit(words, closed):
                if kept < state:
                    copy(words, words_of(states, kept), states.size)
                if score > top_score:
                    top = kept
                    top_score = score
                kept += 1
        if top:
            first = states.words
            words = words_of(states, top)
            for i in range(states.size):
                first[i], words[i] = words[i], first[i]
        if kept <= states.most or margin < LEAST_MARGIN:
            return min(kept, states.most), margin
        count = kept
        best = top_score
        margin = narrowed(margin)


@source_inline
def gather_bits(states: States, count: int) -> None:
    """Bring `States.any_bits` up to date."""
    for word in range(states.size - BITS):
        bits = 0
        for state in range(count):
            bits |= words_of(states, state)[BITS + word]
        states.any_bits[word] = bits


@inline
def hash_of(words: Pointer, size: int) -> int:
    mixed = 0
    for i in range(BITS, size):
        mixed = (mixed ^ mixed >> 32 ^ words[i]) * _ODD
    return int((mixed ^ mixed >> 32) * _ODD >> 32)


@source_inline
def index(states: States, count: int, expected: int) -> int:
    """Enter the states in a new hash table with room for ``expected``. Return its mask."""
    mask = 7
    while mask < 2 * expected:
        mask = 2 * mask + 1
    for bucket in range(mask + 1):
        states.buckets[bucket] = NONE
    for state in range(count):
        bucket = hash_of(words_of(states, state), states.size) & mask
        states.chain[state] = states.buckets[bucket]
        states.buckets[bucket] = state
    return mask


@source_inline
def merge(states: States, new: int, count: int, mask: int) -> bool:
    """Add up a new state with an equal one among the first ``count``, if there is one.

    The sum takes the place of the heavier. Unless that is the old one, it becomes state ``count``:
    return whether it has.
    """
    words = words_of(states, new)
    bucket = hash_of(words, states.size) & mask
    other = states.buckets[bucket]
    while other != NONE:
        old = words_of(states, other)
        if have_equal_bits(words, old, states.size):
            is_lighter = as_floats(words)[MASS] <= as_floats(old)[MASS]
            _absorb(old if is_lighter else words, words if is_lighter else old)
            if is_lighter:
                return False
            break
        other = states.chain[other]
    if count < new:
        copy(words, words_of(states, count), states.size)
    states.chain[count] = states.buckets[bucket]
    states.buckets[bucket] = count
    return True


@inline
def _absorb(heavy_words: Pointer, light_words: Pointer) -> None:
    """Add one state's mass to an equal state's, and leave the first to be pruned."""
    heavy = as_floats(heavy_words)
    light = as_floats(light_words)
    rise = math.log1p(math.exp(light[MASS] - heavy[MASS]))
    heavy[MASS] += rise
    heavy[SCORE] += rise
    if light[MERIT] > heavy[MERIT]:
        heavy[MERIT] = light[MERIT]
        heavy_words[LINK] = light_words[LINK]
    light[SCORE] = -np.inf


@inline
def collect_links(states: States, count: int, links: int) -> int:
    """Free the links that neither a state nor the incumbent reaches. Return how many are left."""
    renamed = states.renamed_links
    for link in range(links):
        renamed[link] = NONE
    for state in range(count + 1):
        link = words_of(states, state if state < count else states.incumbent)[LINK]
        while link != NONE and renamed[link] == NONE:
            renamed[link] = 0
            link = signed(link_of(states, link)[BEFORE])

    # A link comes after the one before it, so that one has its new number already.
    kept = 0
    for link in range(links):
        if renamed[link] != NONE:
            old = link_of(states, link)
            new = link_of(states, kept)
            new[BEFORE] = NONE if old[BEFORE] == NONE else renamed[old[BEFORE]]
            new[FAULT] = old[FAULT]
            new[HAS_DROPPED] = old[HAS_DROPPED]
            renamed[link] = kept
            kept += 1

    for state in range(count + 1):
        words = words_of(states, state if state < count else states.incumbent)
        if words[LINK] != NONE:
            words[LINK] = renamed[words[LINK]]
    return kept
