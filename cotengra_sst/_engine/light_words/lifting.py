"""Finding the failures of a model that a reduction turns into some given words."""

from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.jit import Pointer, inline, keep_alive, kernel, pointer
from cotengra_sst._engine.light_words.word_list import keep_word

_STOP_CHECKS = (1 << 12) - 1


class Preimages(NamedTuple):
    """A model, and how it maps to a reduced one. The lists are stored as `Tanner` has them."""

    checks_of_fault: Integers
    faults_of_check: Integers
    #: For each fault, what it becomes. Those that vanish have the number after the last.
    image: Integers
    faults_of_image: Integers
    #: A word is left out if these packed observables of its faults do not add up to zero.
    excluded: PackedBits


@inline
def toggle(check: int, syndrome: Pointer, places: Pointer, size: int) -> int:
    """Flip a check of the syndrome, which is a list with each check's place; return its length."""
    if places[check] < 0:
        syndrome[size] = check
        places[check] = size
        return size + 1
    last_check = syndrome[size - 1]
    syndrome[places[check]] = last_check
    places[last_check] = places[check]
    places[check] = -1
    return size - 1


@inline
def _flip(fault: int, checks: Pointer, syndrome: Pointer, places: Pointer, size: int) -> int:
    for i in range(checks[fault], checks[fault + 1]):
        size = toggle(checks[i], syndrome, places, size)
    return size


@inline
def _is_excluded(excluded: PackedBits, path: Pointer, length: int) -> bool:
    flipped = 0
    for k in range(excluded.shape[1]):
        word = 0
        for i in range(length):
            word ^= excluded[path[i], k]
        flipped |= word
    return flipped != 0


@kernel
def lift(
    model: Preimages, words: Integers, is_whole: bool, found: Integers, stop: StopFlag
) -> None:
    """List the sets of faults with no syndrome that map one to one onto a word, or just the first.

    The rows of ``words`` end in -1 where they are short, and there a fault that vanishes may be
    added. A set grows along its unsatisfied checks, so no part of it may have a zero syndrome.
    """
    checks = pointer(model.checks_of_fault)
    faults = pointer(model.faults_of_check)
    image = pointer(model.image)
    behind = pointer(model.faults_of_image)
    weight = words.shape[1]
    vanished = behind[0] - 2
    # How many more faults may map to each image, and whether a sibling has had each fault.
    wanted_array = np.zeros(vanished + 1, np.int64)
    banned_array = np.zeros(checks[0], np.uint8)
    lists = np.full((2, faults[0]), -1)
    stack = np.zeros((3, weight + 2), np.int64)
    choices = np.empty((weight + 1) * checks[0], np.int64)
    wanted = pointer(wanted_array)
    banned = pointer(banned_array)
    options = pointer(choices)
    syndrome = pointer(lists[0])
    places = pointer(lists[1])
    path = pointer(stack[0])
    upcoming = pointer(stack[1])
    last = pointer(stack[2])
    size = work = 0
    for word in words:
        for move in word:
            wanted[move if move >= 0 else vanished] += 1
        depth = upcoming[0] = last[0] = 0
        for i in range(behind[word[0]], behind[word[0] + 1]):
            options[last[0]] = behind[i]
            last[0] += 1
        while True:
            if upcoming[depth] == last[depth]:
                for i in range(last[depth - 1] if depth else 0, last[depth]):
                    banned[options[i]] = 0
                if not depth:
                    break
                depth -= 1
                size = _flip(path[depth], checks, syndrome, places, size)
                wanted[image[path[depth]]] += 1
                continue
            path[depth] = fault = options[upcoming[depth]]
            upcoming[depth] = upcoming[depth] + 1
            banned[fault] = 1
            work += 1
            if work & _STOP_CHECKS == 0 and stop[0]:
                return
            size = _flip(fault, checks, syndrome, places, size)
            wanted[image[fault]] -= 1
            depth += 1
            upcoming[depth] = last[depth] = last[depth - 1]
            if size and depth < weight:
                check = syndrome[0]
                for i in range(faults[check], faults[check + 1]):
                    if wanted[image[faults[i]]] and not banned[faults[i]]:
                        options[last[depth]] = faults[i]
                        last[depth] += 1
            # Only the room for a fault that vanishes may be left over.
            is_lifted = not size and weight - depth == wanted[vanished]
            if is_lifted and not _is_excluded(model.excluded, path, depth):
                keep_word(found, stack[0, :depth], weight)
                if not is_whole:
                    return
        for move in word:
            wanted[move if move >= 0 else vanished] = 0
    keep_alive((wanted_array, banned_array, lists, stack, choices))
