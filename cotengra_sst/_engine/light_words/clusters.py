"""The cluster search of Dumer, Kovalev and Pryadko.

No part of a lightest word has a zero syndrome. So a word is grown from one move: take a check that
is not satisfied, and branch on the moves that flip it. A move is banned for its later siblings, so
each word is met once.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.jit import Pointer, inline, keep_alive, kernel, pointer
from cotengra_sst._engine.light_words.lookahead import Lookahead, may_hold
from cotengra_sst._engine.light_words.tallies import LETTERS, WEIGHT, WORK, nullity, tally
from cotengra_sst._engine.light_words.word_list import keep_word

#: A move's state holds its *cover*, the unsatisfied checks that it flips, in the low bits. Above
#: is its *gain*, by how much it would shorten the syndrome, less `_BAN` for each ban on it.
_GAIN_SHIFT, _CHECK_BITS = 20, 23
_COVER = (1 << _GAIN_SHIFT) - 1
_FLIP, _BAN = (2 << _GAIN_SHIFT) + 1, 1 << 44
#: A whole move, in units that every cover up to 16 divides. Shares are rounded down.
_WHOLE = 720720 << 10
#: The dual ascent pays where this many more moves are left than the filter sees.
_ASCENT_DEPTH = 2
_STOP_CHECKS = (1 << 8) - 1
#: The looks at the filter, each for all moves of a check, that take as long as one cluster.
_GLANCES_A_CLUSTER = 6


class Tanner(NamedTuple):
    """Lists as one array each: item i's list runs from position ``a[i]`` to ``a[i + 1]`` of a."""

    checks_of_move: Integers
    moves_of_check: Integers
    #: Light harmless words. A lightest word has no more than half of the moves of any.
    harmless_of_move: Integers
    moves_of_harmless: Integers
    #: The packed observables of each move. With no columns, every word counts.
    classes: PackedBits
    #: The first move of each move's orbit, and the orbits' first moves and sizes, in search order.
    orbits: Integers
    roots: Integers
    orbit_sizes: Integers
    other_sector_checks: PackedBits
    letters: int


def lists_of(matrix: scipy.sparse.sparray) -> Integers:
    """Return the rows of each column, as `Tanner` stores lists."""
    starts, rows = sparse.as_lists(matrix.tocsc().sorted_indices())
    return np.concatenate([starts + len(starts), rows])


class Patience(NamedTuple):
    """The clusters after which a search gives up: in all, and from its first word on."""

    in_all: int = 1 << 62
    after_a_word: int = 1 << 62


#: What the search returns if it has given up.
GAVE_UP = -1


@inline
def _flip(
    move: int,
    checks: Pointer,
    moves: Pointer,
    state: Pointer,
    syndrome: Pointer,
    places: Pointer,
    size: int,
) -> int:
    """Add a move to the syndrome, which is a list with each check's place; return its length."""
    for i in range(checks[move], checks[move + 1]):
        check = checks[i]
        change = _FLIP
        if places[check] < 0:
            syndrome[size] = check
            places[check] = size
            size += 1
        else:
            size = size - 1
            change = -_FLIP
            last_check = syndrome[size]
            syndrome[places[check]] = last_check
            places[last_check] = places[check]
            places[check] = -1
        for j in range(moves[check], moves[check + 1]):
            state[moves[j]] += change
    return size


@inline
def _occupy(
    move: int,
    sign: int,
    letters: int,
    words: Pointer,
    moves: Pointer,
    room: Pointer,
    state: Pointer,
) -> None:
    """Ban (``sign`` 1) or free the moves of a move's site, and of harmless words that it fills."""
    first = move - move % letters if letters > 1 else move
    for other in range(first, first + letters):
        state[other] -= sign * _BAN
    for i in range(words[move], words[move + 1]):
        word = words[i]
        room[word] -= sign
        if room[word] == (sign < 0):
            for j in range(moves[word], moves[word + 1]):
                state[moves[j]] -= sign * _BAN


@inline
def _tightest(
    moves: Pointer,
    state: Pointer,
    syndrome: Pointer,
    size: int,
    left: int,
    least: int,
    shares: Pointer,
) -> int:
    """Return the check with the fewest moves of state ``least`` or more, or -1 if all is lost.

    A check whose moves cover at most c checks takes a 1/c share of one of the ``left`` moves.
    """
    spare = left * _WHOLE
    best = 1 << 62
    for i in range(size):
        check = syndrome[i]
        count = 0
        cover = 0
        for j in range(moves[check], moves[check + 1]):
            value = state[moves[j]]
            count += value >= least
            cover = max(cover, value & _COVER if value >= least else 0)
        spare -= shares[cover]
        if spare < 0:
            return -1
        # The list's order depends on what was searched before, and every task must choose alike.
        best = min(best, (count << _GAIN_SHIFT | cover) << _CHECK_BITS | check)
    return best & ((1 << _CHECK_BITS) - 1)


@inline
def _ascend(
    moves: Pointer,
    state: Pointer,
    syndrome: Pointer,
    size: int,
    left: int,
    least: int,
    shares: Pointer,
    loads: Pointer,
) -> int:
    """Raise the shares of `_tightest` greedily, and return what is spare of the ``left`` moves.

    The shares solve the dual of the program that covers the checks by moves, so long as no move's
    *load*, the sum of its checks' shares, passes a whole. A move that lacks more of a whole than is
    spare is in no solution. The caller clears the loads.
    """
    spare = left * _WHOLE
    for i in range(size):
        first, end = moves[syndrome[i]], moves[syndrome[i] + 1]
        cover = 0
        for j in range(first, end):
            value = state[moves[j]]
            cover = max(cover, value & _COVER if value >= least else 0)
        spare -= shares[cover]
        for j in range(first, end):
            loads[moves[j]] += shares[cover]
    for i in range(size):
        first, end = moves[syndrome[i]], moves[syndrome[i] + 1]
        heaviest = 0
        for j in range(first, end):
            heaviest = max(heaviest, loads[moves[j]] if state[moves[j]] >= least else 0)
        if heaviest < _WHOLE:
            spare -= _WHOLE - heaviest
            for j in range(first, end):
                loads[moves[j]] += _WHOLE - heaviest
    return spare


@inline
def _any_left(
    move: int, checks: Pointer, moves: Pointer, syndrome: Pointer, places: Pointer, size: int
) -> int:
    """Return a check with few moves that is unsatisfied after this move, or -1 if none is."""
    best = -1
    fewest = 1 << 62
    for i in range(checks[move], checks[move + 1]):
        check = checks[i]
        if places[check] < 0 and moves[check + 1] - moves[check] < fewest:
            best = check
            fewest = moves[check + 1] - moves[check]
    for i in range(size):
        check = syndrome[i]
        is_left = True
        if moves[check + 1] - moves[check] < fewest:
            for j in range(checks[move], checks[move + 1]):
                is_left &= checks[j] != check
            if is_left:
                best = check
                fewest = moves[check + 1] - moves[check]
    return best


@kernel
def search_clusters(
    graph: Tanner,
    ahead: Lookahead,
    weight: int,
    is_counted: bool,
    has_groups: bool,
    split: Integers,
    patience: Patience,
    findings: Integers,
    listed: Integers,
    stop: StopFlag,
) -> int:
    """Look for words of at most ``weight`` moves; return how many clusters reach the split's depth.

    ``split`` has a depth, a number of tasks, and this task's number. The tasks take the clusters of
    that depth in turn. The words are tallied in ``findings``, and kept in the `word_list`
    ``listed``. With ``has_groups``, the graph's harmless words are groups, of which a word has one
    move at most.
    """
    checks = pointer(graph.checks_of_move)
    moves = pointer(graph.moves_of_check)
    words = pointer(graph.harmless_of_move)
    members = pointer(graph.moves_of_harmless)
    move_count = checks[0] - 1
    check_count = moves[0] - 1
    letters = graph.letters
    states = np.empty(move_count, np.int64)
    all_loads = np.zeros(move_count, np.int64)
    loads = pointer(all_loads)
    rooms = np.empty(members[0], np.int64)
    degree = longest = 1
    for move in range(move_count):
        degree = max(degree, checks[move + 1] - checks[move])
        states[move] = (checks[move] - checks[move + 1]) << _GAIN_SHIFT
    for check in range(check_count):
        longest = max(longest, moves[check + 1] - moves[check])
    for word in range(members[0] - 1):
        rooms[word] = 1 if has_groups else (members[word + 1] - members[word]) // 2
    by_cover = np.empty(degree + 1, np.int64)
    lists = np.full((2, check_count + 1), -1)
    for cover in range(degree + 1):
        by_cover[cover] = _WHOLE // cover if cover else (weight + 1) * _WHOLE
    # For each depth: its move, its next option, and its last. The options are stacked in one list.
    stack = np.zeros((4, weight + 2), np.int64)
    choices = np.empty((weight + 1) * longest, np.int64)
    state = pointer(states)
    room = pointer(rooms)
    shares = pointer(by_cover)
    options = pointer(choices)
    syndrome = pointer(lists[0])
    places = pointer(lists[1])
    path = pointer(stack[0])
    upcoming = pointer(stack[1])
    last = pointer(stack[2])
    split_depth = split[0]
    tasks = split[1]
    task = split[2]
    hashes = pointer(ahead.hashes)
    bits = pointer(ahead.filter)
    mask = len(ahead.filter) - 1
    sums = pointer(stack[3])
    work = glances = reached = size = 0
    sums[0] = ahead.start
    most_work = patience.in_all

    for orbit in range(len(graph.roots)):
        depth = 0
        options[0] = graph.roots[orbit]
        upcoming[0] = 0
        last[0] = 1
        while True:
            if upcoming[depth] == last[depth]:  # This depth is done: free its moves, and go back.
                for i in range(last[depth - 1] if depth else 0, last[depth]):
                    state[options[i]] += _BAN
                if not depth:
                    break
                depth -= 1
                size = _flip(path[depth], checks, moves, state, syndrome, places, size)
                _occupy(path[depth], -1, letters, words, members, room, state)
                continue
            path[depth] = move = options[upcoming[depth]]
            upcoming[depth] += 1
            state[move] -= _BAN
            if depth + 1 == split_depth:
                reached += 1
                if reached % tasks != task:
                    continue
            total = sums[depth] ^ hashes[move]
            left = weight - depth - 1
            # Tasks are cut by the clusters at the split's depth, which must not hang on the filter.
            is_past_split = depth + 1 >= split_depth
            if is_past_split and left <= ahead.reach and not may_hold(bits, mask, total):
                continue
            if is_past_split and left == ahead.reach + 1:
                # Some move of any unsatisfied check must come next, and the filter judges each.
                check = _any_left(move, checks, moves, syndrome, places, size)
                can_finish = check < 0
                if not can_finish:
                    for j in range(moves[check], moves[check + 1]):
                        can_finish |= may_hold(bits, mask, total ^ hashes[moves[j]])
                if not can_finish:
                    glances += 1
                    continue
            work += 1
            if work & _STOP_CHECKS == 0:
                if stop[0]:
                    return 0
                findings[WORK] = work + glances // _GLANCES_A_CLUSTER
                if findings[WORK] > most_work:
                    return GAVE_UP
            size = _flip(move, checks, moves, state, syndrome, places, size)
            _occupy(move, 1, letters, words, members, room, state)
            depth += 1
            sums[depth] = total
            upcoming[depth] = last[depth] = last[depth - 1]
            if size:
                # The next move must gain enough that the others could still clear the syndrome.
                least = (size - (left - 1) * degree) << _GAIN_SHIFT
                check = _tightest(moves, state, syndrome, size, left, least, shares)
                if check < 0:
                    continue
                # The ascent follows the order of the list, which differs from task to task.
                ascends = is_past_split and left > ahead.reach + _ASCENT_DEPTH
                spare = _WHOLE
                if ascends:
                    spare = _ascend(moves, state, syndrome, size, left, least, shares, loads)
                for j in range(moves[check], moves[check + 1]):
                    options[last[depth]] = moves[j]
                    last[depth] += state[moves[j]] >= least and _WHOLE - loads[moves[j]] <= spare
                for i in range(size * ascends):
                    for j in range(moves[syndrome[i]], moves[syndrome[i] + 1]):
                        loads[moves[j]] = 0
            elif depth >= split_depth or not task:
                is_logical = _note(graph, stack[0, :depth], weight, orbit, findings)
                if is_logical:
                    keep_word(listed, stack[0, :depth], weight)
                    if not is_counted:
                        return 0
                    most_work = min(most_work, findings[WORK] + patience.after_a_word)
        # All words with a move of this orbit have been met, or their images have.
        root = graph.roots[orbit]
        is_alone = graph.orbit_sizes[orbit] == 1
        for move in range(root, root + 1 if is_alone else move_count):
            states[move] -= _BAN * (graph.orbits[move] == root)
    findings[WORK] = work + glances // _GLANCES_A_CLUSTER
    keep_alive((states, all_loads, rooms, by_cover, lists, stack, choices))
    return reached


@kernel
def _note(graph: Tanner, word: Integers, weight: int, orbit: int, findings: Integers) -> bool:
    """Count a word with no syndrome and make it the witness, unless it is harmless."""
    classes = int(graph.classes.shape[1] == 0)
    for k in range(graph.classes.shape[1]):
        flipped = 0
        for move in word:
            flipped ^= graph.classes[move, k]
        classes |= flipped
    if not classes:
        return False
    times = 0
    is_first = findings[WEIGHT] == 0
    for move in word:
        times += graph.orbits[move] == graph.roots[orbit]
        if is_first:
            findings[WEIGHT] = len(word)
            findings[LETTERS + move // graph.letters] = move % graph.letters + 1
    tallies = LETTERS + len(graph.orbits) // graph.letters
    row = nullity(graph.other_sector_checks, word, len(word))
    tally(findings, tallies + row * (weight + 1) + times, graph.orbit_sizes[orbit])
    return True
