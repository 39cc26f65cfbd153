"""Listing the classes of two-block codes, and walking for their light logicals.

A polynomial is an array of group elements. Its *name* is the least number, over its shifts that
have the term 0, whose digits are the other terms in rising order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2.walk import choose_basis, take_steps
from cotengra_sst._base.arrays import Flags, Integers, StopFlag
from cotengra_sst._base.jit import inline, kernel, signed, trailing_zeros
from cotengra_sst._base.randomness import advance

#: The lightest logicals are counted among this many that a walk meets.
_SAMPLES = 256


class AbelianGroup(NamedTuple):
    sums: Integers
    negatives: Integers
    #: A row for each, with the image of every element.
    automorphisms: NDArray[np.int16]


@inline
def _name(group: AbelianGroup, terms: Integers, automorphism: int, scratch: Integers) -> int:
    """Return the name of a polynomial's image, or of itself if the automorphism is -1."""
    least = -1
    for origin in terms:
        for i in range(len(terms)):
            term = group.sums[terms[i], group.negatives[origin]]
            place = i
            term = term if automorphism < 0 else signed(group.automorphisms[automorphism, term])
            while place and scratch[place - 1] > term:
                scratch[place] = scratch[place - 1]
                place = place - 1
            scratch[place] = term
        name = 0
        for i in range(len(terms)):
            name = name * len(group.sums) + scratch[i]
        least = name if least < 0 else min(least, name)
    return least


@kernel
def shift_classes(group: AbelianGroup, weight: int, subsets: int) -> Integers:
    """Return all names in rising order. ``subsets`` counts the polynomials with the term 0."""
    size = len(group.sums)
    terms = np.arange(weight)
    scratch = np.empty(weight, np.int64)
    names = np.empty(subsets, np.int64)
    count = 0
    for _ in range(subsets):
        name = 0
        for term in terms:
            name = name * size + signed(term)
        if name == _name(group, terms, -1, scratch):
            names[count] = name
            count = count + 1
        last = weight - 1
        while last and terms[last] == size - weight + last:
            last -= 1
        terms[last] += 1
        for i in range(last + 1, weight):
            terms[i] = terms[i - 1] + 1
    return names[:count]


@kernel
def orbits(group: AbelianGroup, names: Integers, weight: int, least_nullity: int) -> Integers:
    """Return the first of each name's orbit, or -1 if its circulant's null space is too small."""
    size = len(group.sums)
    unseen = -2
    firsts = np.full(len(names), unseen)
    terms = np.zeros(weight, np.int64)
    scratch = np.empty(weight, np.int64)
    monomials = np.zeros((size, (size + 63) // 64), np.int64)
    for element in range(size):
        monomials[element, element >> 6] = 1 << (element & 63)
    basis = np.empty((size + 1, monomials.shape[1]), np.int64)
    for i in range(len(names)):
        if firsts[i] == unseen:
            rest = names[i]
            for place in range(weight - 1, 0, -1):
                terms[place] = rest % size
                rest = rest // size
            is_kept = _nullity(group, terms, monomials, size, least_nullity, basis) >= least_nullity
            for automorphism in range(len(group.automorphisms)):
                firsts[np.searchsorted(names, _name(group, terms, automorphism, scratch))] = (
                    i if is_kept else -1
                )
    return firsts


@inline
def _nullity(
    group: AbelianGroup,
    terms: Integers,
    monomials: Integers,
    dimension: int,
    least: int,
    basis: Integers,
) -> int:
    """Return the dimension of a quotient ring modulo a polynomial, or any number below ``least``.

    Row g of ``monomials`` is the element g in that ring. Row i of ``basis`` has its first one at i.
    """
    words = monomials.shape[1]
    row = basis[dimension]
    basis[:dimension] = 0
    nullity = dimension
    for shift in range(len(group.sums)):
        for word in range(words):
            row[word] = 0
            for term in terms:
                row[word] ^= monomials[group.sums[shift, term], word]
        for word in range(words):
            while row[word]:
                pivot = 64 * word + trailing_zeros(row[word])
                is_new = basis[pivot, word] == 0
                for later in range(word, words):
                    if is_new:
                        basis[pivot, later] = row[later]
                    row[later] ^= basis[pivot, later]
                nullity -= is_new
        if nullity < least:
            break
    return nullity


@kernel
def logical_qubits(
    group: AbelianGroup,
    a: Integers,
    bs: Integers,
    may_swap: Flags,
    quotient: Integers,
    dimension: int,
    is_wanted: Flags,
) -> Integers:
    """Return k for A with each B, or 0 if unwanted, unconnected or not the first of its class.

    k is twice the dimension of the group's ring modulo both. ``quotient`` is that ring modulo A.
    """
    ks = np.zeros(len(bs), np.int64)
    scratch = np.empty(len(a) + bs.shape[1], np.int64)
    basis = np.empty((dimension + 1, quotient.shape[1]), np.int64)
    least = int(is_wanted.argmax()) // 2
    own = _name(group, a, -1, scratch)
    images = np.empty(len(group.automorphisms), np.int64)
    for automorphism in range(len(images)):
        images[automorphism] = _name(group, a, automorphism, scratch)
    for i in range(len(bs)):
        b = bs[i]
        k = 2 * _nullity(group, bs[i], quotient, dimension, least, basis)
        name = _name(group, b, -1, scratch)
        is_first = is_wanted[k]
        for automorphism in range(len(images)):
            if not is_first:
                break
            if images[automorphism] == own:
                is_first = _name(group, b, automorphism, scratch) >= name
            if may_swap[i] and images[automorphism] < name:
                is_first &= _name(group, b, automorphism, scratch) != own
        if is_first and _is_connected(group, a, b):
            ks[i] = k
    return ks


@inline
def _is_connected(group: AbelianGroup, a: Integers, b: Integers) -> bool:
    """Whether the terms generate the group."""
    reached = np.zeros(len(group.sums), np.int64)
    is_reached = np.zeros(len(group.sums), np.bool_)
    count = 1
    is_reached[0] = True
    i = 0
    while i < count:
        for j in range(len(a) + len(b)):
            element = group.sums[reached[i], a[j] if j < len(a) else b[j - len(a)]]
            if not is_reached[element]:
                reached[count] = element
                is_reached[element] = True
                count = count + 1
        i += 1
    return count == len(reached)


class _Walk(NamedTuple):
    """The arrays of an `InformationSetWalk`."""

    columns: Integers
    moves: Integers
    basis: Integers
    free: int


@inline
def _reduced(
    sums: Integers, terms: Integers, left: int, is_x: bool, classes: Integers, state: int
) -> _Walk:
    """Return Hx or Hz, on shuffled qubits. The last word of a column is its qubit's ``classes``."""
    size = len(sums)
    words = (len(sums) + 63) // 64
    moves = np.arange(2 * size)
    places = np.empty(2 * size, np.int64)
    for i in range(2 * size):
        state = advance(state)
        j = (state >> 33 & 0x3FFFFFFF) % (i + 1)
        moves[i], moves[j] = moves[j], moves[i]
    columns = np.zeros((words + 1, 2 * size), np.int64)
    basis = np.full(64 * words, -1)
    for place in range(2 * size):
        places[moves[place]], columns[words, place] = place, classes[moves[place]]
    for element in range(size):
        for i in range(len(terms)):
            check, qubit = (
                (element, sums[element, terms[i]]) if is_x else (sums[element, terms[i]], element)
            )
            columns[check >> 6, places[qubit + size * ((i >= left) == is_x)]] ^= 1 << (check & 63)
    return _Walk(columns, moves, basis, choose_basis(columns, words, moves, basis))


@inline
def _new_walk(sums: Integers, terms: Integers, left: int, state: int) -> _Walk:
    """Return a walk over the null space of Hx. 64 random words of that of Hz tell the logicals."""
    classes = np.zeros(2 * len(sums), np.int64)
    other = _reduced(sums, terms, left, False, classes, state)
    for place in range(other.free):
        state = advance(state)
        classes[other.moves[place]] = bits = state ^ advance(state) >> 32
        for word in range(len(other.columns) - 1):
            rows = other.columns[word, place]
            while rows:
                classes[other.basis[64 * word + trailing_zeros(rows)]] ^= bits
                rows &= rows - 1
    return _reduced(sums, terms, left, True, classes, state)


@inline
def _walked(
    walk: _Walk, found: NDArray[np.uint8], rounds: int, heaviest: int, collect: bool, stop: StopFlag
) -> int:
    words = len(walk.columns) - 1
    return take_steps(
        walk.columns,
        walk.moves,
        walk.basis,
        found,
        stop,
        words,
        walk.free,
        rounds,
        heaviest,
        collect,
        rounds,
    )


@kernel
def bound_distances(
    sums: Integers, terms: Integers, left: int, rounds: int, uppers: Integers, stop: StopFlag
) -> None:
    """Lower each bound to a logical's weight. A row has ``left`` terms of A, then B's."""
    found = np.zeros((2 * len(sums), 2 * len(sums)), np.uint8)
    for i in range(len(terms)):
        count = _walked(
            _new_walk(sums, terms[i], left, rounds), found, rounds, uppers[i] - 1, False, stop
        )
        if count:
            uppers[i] = np.count_nonzero(found[count - 1])
            found[:count] = 0


@kernel
def lightest_logicals(
    sums: Integers, terms: Integers, left: int, rounds: int, upper: int, stop: StopFlag
) -> tuple[int, int]:
    """Return the least weight that is met, and how many shifts the logicals of that weight have."""
    uppers = np.full(1, upper)
    size = len(sums)
    bound_distances(sums, terms.reshape(1, -1), left, rounds, uppers, stop)
    found = np.zeros((_SAMPLES, 2 * size), np.uint8)
    count = _walked(_new_walk(sums, terms, left, -rounds), found, rounds, uppers[0], True, stop)
    upper = uppers[0]
    seen = np.empty(count, np.int64)
    orbits_seen = 0
    total = 0
    for i in range(count):
        qubits = np.flatnonzero(found[i])
        if len(qubits) < upper:
            upper = len(qubits)
            orbits_seen = 0
            total = 0
        if len(qubits) == upper:
            name, shifts = _orbit(sums, qubits)
            if not (seen[:orbits_seen] == name).any():
                seen[orbits_seen] = name
                orbits_seen = orbits_seen + 1
                total = total + shifts
    return upper, total


@inline
def _orbit(sums: Integers, qubits: Integers) -> tuple[int, int]:
    """Return a hash that all shifts of a word share, and how many they are."""
    size = len(sums)
    least = 0
    times = 0
    for origin in qubits:
        if origin // size == qubits[0] // size:
            shift = sums[origin % size].argmin()
            total = 0
            for qubit in qubits:
                mixed = advance(sums[qubit % size, shift] + qubit // size * size)
                total += advance(mixed ^ mixed >> 29)
            if not times or total < least:
                least = total
                times = 0
            times += total == least
    return least, size // times
