"""Lifting: a cluster search for a model's failures, guided by the failures of a reduced model.

A reduction maps each fault to its *image*, such as its sum over the rounds. The image of a failure
holds a minimal failure of the reduced model, so the failure has a fault for each move of that word.
Its *spare* faults have images whose syndromes add up to zero.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.jit import Pointer, inline, keep_alive, kernel, pointer, pointer_to
from cotengra_sst._engine.light_words.clusters import lists_of
from cotengra_sst._engine.light_words.word_list import keep_word
from cotengra_sst.codes._faults import Faults

_STOP_CHECKS = (1 << 10) - 1


class Preimages(NamedTuple):
    """A model and its map to a reduced one. The lists are stored as in `Tanner`.

    An endless model repeats its F faults in each round, and fault f of round t has the number
    t F + f. Checks likewise. Any other model is a single round.
    """

    is_endless: bool
    #: The checks of rounds 0 and 1 that each fault of round 0 flips.
    checks_of_fault: Integers
    #: The faults of rounds 0 and 1 that flip each check of round 1.
    faults_of_check: Integers
    #: The packed observables of each fault: all, and the ones that a lift must not flip.
    classes: PackedBits
    excluded: PackedBits
    #: The image of each fault. A fault that vanishes has the number after the last image.
    image: Integers
    faults_of_image: Integers
    #: For each image, a linear hash of its syndrome.
    hashes: Integers


class Lifts(NamedTuple):
    #: For each word, how many failures it has.
    counts: Integers
    #: The clusters that were grown, which is more than allowed if the search gave up.
    work: int


def preimages_of(
    faults: Faults, image: Integers, reduced: Faults, excluded: list[int], is_endless: bool = False
) -> Preimages:
    """``image`` maps the faults to ``reduced``, or to -1. An endless model spans two rounds."""
    image = np.where(image < 0, reduced.n, image)
    mapping = sparse.from_lists(np.arange(faults.n + 1), image, reduced.n + 1)
    period = faults.detectors // 2 if is_endless else faults.detectors
    own_round = faults.checks[:period]
    next_round = faults.checks[period:] if is_endless else sparse.Sparse(own_round.shape)
    hashes = sparse.column_hashes(reduced.checks, sparse.random_hashes(reduced.detectors))
    return Preimages(
        is_endless,
        lists_of(faults.checks),
        lists_of(scipy.sparse.hstack([next_round, own_round]).T),
        gf2.pack(sparse.dense(faults.observables).T),
        gf2.pack(sparse.dense(faults.observables[excluded]).T),
        image,
        lists_of(mapping.T),
        np.append(hashes, 0),
    )


def lift(
    model: Preimages,
    words: Integers,
    weight: int,
    is_whole: bool,
    found: Integers,
    stop: StopFlag,
    most_work: int = 1 << 62,
) -> Lifts:
    """Find the failures of at most ``weight`` faults behind some words: all, or one for each word.

    They are kept in the `word_list` ``found``. The rows of ``words`` end in -1 where they are
    short. A failure grows along its unsatisfied checks, so no part of it has a zero syndrome.
    """
    counts = np.zeros(len(words), np.int64)
    return Lifts(counts, _lift(model, words, weight, most_work, is_whole, found, counts, stop))


class _Search(NamedTuple):
    checks: Pointer
    faults: Pointer
    image: Pointer
    hashes: Pointer
    faults_a_round: int
    checks_a_round: int
    #: For each image, how many more faults must map to it. It is negative with spare ones.
    wanted: Pointer
    #: The unsatisfied checks as a list, and each check's place in that.
    syndrome: Pointer
    places: Pointer
    banned: Pointer


@inline
def _toggle(check: int, syndrome: Pointer, places: Pointer, size: int) -> int:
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
def _flip(search: _Search, fault: int, size: int) -> int:
    """Add a fault to the syndrome, and return the syndrome's length."""
    when, own = divmod(fault, search.faults_a_round)
    for i in range(search.checks[own], search.checks[own + 1]):
        check = when * search.checks_a_round + search.checks[i]
        size = _toggle(check, search.syndrome, search.places, size)
    return size


@inline
def _list_options(search: _Search, check: int, spare: int, extras: int, options: Pointer) -> int:
    """List the faults of a check that may come next, and return how many they are.

    There is room for ``spare`` more spare faults. ``extras`` is the hash of the earlier ones.
    """
    when, own_check = divmod(check, search.checks_a_round)
    first = (when - 1) * search.faults_a_round
    count = 0
    for i in range(search.faults[own_check], search.faults[own_check + 1]):
        image = search.image[search.faults[i]]
        may_be_spare = spare > 1 or (spare == 1 and search.hashes[image] == extras)
        fault = first + search.faults[i]
        if (search.wanted[image] > 0 or may_be_spare) and not search.banned[fault]:
            options[count] = fault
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
def _flips_any(observables: PackedBits, faults: Integers) -> bool:
    flipped = 0
    for k in range(observables.shape[1]):
        word = 0
        for fault in faults:
            word ^= observables[fault % len(observables), k]
        flipped |= word
    return flipped != 0


@kernel
def _lift(
    model: Preimages,
    words: Integers,
    weight: int,
    most_work: int,
    is_whole: bool,
    found: Integers,
    lifts: Integers,
    stop: StopFlag,
) -> int:
    faults_a_round = len(model.classes)
    checks_a_round = model.faults_of_check[0] - 1
    # Each fault reaches one round further, in either direction.
    first_round = weight + 1 if model.is_endless else 0
    rounds = 2 * first_round + 1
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
            options[last[0]] = first_round * faults_a_round + behind[i]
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
            elif not missing:
                failure = path[:depth]
                if _flips_any(model.classes, failure) and not _flips_any(model.excluded, failure):
                    keep_word(found, failure, weight)
                    lifts[number] += 1
        for move in word:
            if move >= 0:
                wanted[move] = 0
    keep_alive((images, wanted, lists, banned, choices))
    return work
