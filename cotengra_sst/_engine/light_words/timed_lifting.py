"""Finding the failures of an endless memory from those of its sum over the rounds.

Summed over the rounds, a failure holds a failure of the sum, no part of which has a zero syndrome.
So it has a fault for each move of that word. Its *extra* faults have a zero syndrome in the sum.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.jit import Pointer, inline, keep_alive, kernel, pointer, pointer_to
from cotengra_sst._engine.light_words.lifting import toggle
from cotengra_sst._engine.light_words.word_list import keep_word

_STOP_CHECKS = (1 << 10) - 1


class Round(NamedTuple):
    """The faults that start in one round. The lists are stored as `Tanner` has them.

    Fault f of round t has the number t F + f, where F counts those of a round. Checks likewise.
    """

    #: The checks of rounds 0 and 1 that each fault of round 0 flips.
    checks_of_fault: Integers
    #: The faults of rounds 0 and 1 that flip each check of round 1.
    faults_of_check: Integers
    classes: PackedBits
    #: What each becomes in the sum. Those that vanish have the number after the last.
    image: Integers
    faults_of_image: Integers
    #: For each image, a linear hash of its syndrome.
    hashes: Integers


class _Search(NamedTuple):
    checks: Pointer
    faults: Pointer
    image: Pointer
    hashes: Pointer
    faults_a_round: int
    checks_a_round: int
    #: For each image, how many more faults must map to it. It is negative with extra ones.
    wanted: Pointer
    #: The unsatisfied checks as a list, and each check's place in that.
    syndrome: Pointer
    places: Pointer
    banned: Pointer


@inline
def _flip(search: _Search, fault: int, size: int) -> int:
    """Add a fault to the syndrome, and return the syndrome's length."""
    when, own = divmod(fault, search.faults_a_round)
    for i in range(search.checks[own], search.checks[own + 1]):
        check = when * search.checks_a_round + search.checks[i]
        size = toggle(check, search.syndrome, search.places, size)
    return size


@inline
def _list_options(search: _Search, check: int, spare: int, extras: int, options: Pointer) -> int:
    """List the faults of a check that may come next, and return how many they are.

    There is room for ``spare`` more extra faults, and ``extras`` is the hash of those so far.
    """
    when, own_check = divmod(check, search.checks_a_round)
    first = (when - 1) * search.faults_a_round
    count = 0
    for i in range(search.faults[own_check], search.faults[own_check + 1]):
        image = search.image[search.faults[i]]
        may_be_extra = spare > 1 or (spare == 1 and search.hashes[image] == extras)
        if (search.wanted[image] > 0 or may_be_extra) and not search.banned[
            first + search.faults[i]
        ]:
            options[count] = first + search.faults[i]
            count += 1
    return count


@inline
def _tightest(search: _Search, size: int, spare: int, extras: int, scratch: Pointer) -> int:
    """Return the unsatisfied check with the fewest options."""
    best = search.syndrome[0]
    fewest = 1 << 62
    for i in range(size):
        count = _list_options(search, search.syndrome[i], spare, extras, scratch)
        if count < fewest:
            best = search.syndrome[i]
            fewest = count
        if count <= 1:
            break
    return int(best)


@inline
def _is_logical(model: Round, faults: Integers) -> bool:
    flipped = 0
    for k in range(model.classes.shape[1]):
        word = 0
        for fault in faults:
            word ^= model.classes[fault % len(model.classes), k]
        flipped |= word
    return flipped != 0


@kernel
def lift_to_rounds(
    model: Round,
    words: Integers,
    weight: int,
    most_work: int,
    is_whole: bool,
    found: Integers,
    lifts: Integers,
    stop: StopFlag,
) -> int:
    """Find the failures of at most ``weight`` faults behind some words: all, or one for each word.

    They are kept in the `word_list` ``found``, and counted by word in ``lifts``. The rows of
    ``words`` end in -1 where they are short. Return the work, which is past the most if it gave up.
    """
    faults_a_round = len(model.classes)
    checks_a_round = model.faults_of_check[0] - 1
    rounds = 2 * weight + 3
    images = np.append(model.image, model.image)
    wanted = np.zeros(len(model.hashes), np.int64)
    lists = np.full((2, rounds * checks_a_round + 1), -1)
    banned = np.zeros(rounds * faults_a_round, np.uint8)
    search = _Search(
        pointer(model.checks_of_fault),
        pointer(model.faults_of_check),
        pointer(images),
        pointer(model.hashes),
        faults_a_round,
        checks_a_round,
        pointer(wanted),
        pointer(lists[0]),
        pointer(lists[1]),
        pointer(banned),
    )
    # For each depth: its fault, its next option, and its last. The options are stacked in one list.
    stack = np.zeros((3, weight + 2), np.int64)
    path = stack[0]
    upcoming = stack[1]
    last = stack[2]
    choices = np.empty((weight + 2) * 2 * faults_a_round, np.int64)
    options = pointer(choices)
    behind = model.faults_of_image
    work = size = 0

    for number, word in enumerate(words):
        missing = 0
        for move in word:
            if move >= 0:
                wanted[move] = 1
                missing += 1
        spare = weight - missing
        depth = extras = upcoming[0] = last[0] = 0
        for i in range(behind[word[0]], behind[word[0] + 1]):
            options[last[0]] = (weight + 1) * faults_a_round + behind[i]
            last[0] += 1
        while True:
            if upcoming[depth] == last[depth] or (lifts[number] and not is_whole):
                for i in range(last[depth - 1] if depth else 0, last[depth]):
                    banned[options[i]] = 0
                if not depth:
                    break
                depth -= 1
                size = _flip(search, path[depth], size)
                image = images[path[depth] % faults_a_round]
                wanted[image] += 1
                if wanted[image] > 0:
                    missing += 1
                else:
                    spare += 1
                    extras ^= model.hashes[image]
                continue
            path[depth] = fault = options[upcoming[depth]]
            upcoming[depth] += 1
            banned[fault] = 1
            work += 1
            if work & _STOP_CHECKS == 0 and (stop[0] or work > most_work):
                return most_work + 1
            size = _flip(search, fault, size)
            image = images[fault % faults_a_round]
            if wanted[image] > 0:
                missing -= 1
            else:
                spare -= 1
                extras ^= model.hashes[image]
            wanted[image] -= 1
            depth += 1
            upcoming[depth] = last[depth] = last[depth - 1]
            if size:
                room = pointer_to(options, last[depth])
                check = _tightest(search, size, spare, extras, room)
                last[depth] += _list_options(search, check, spare, extras, room)
            elif not missing and _is_logical(model, path[:depth]):
                keep_word(found, path[:depth], weight)
                lifts[number] += 1
        for move in word:
            if move >= 0:
                wanted[move] = 0
    keep_alive((images, wanted, lists, banned, choices))
    return work
