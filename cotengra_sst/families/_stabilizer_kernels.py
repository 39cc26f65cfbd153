"""Random codes with a symmetry, and annealing by Cliffords that keep it. A Pauli is a word."""

import math
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.jit import inline, kernel, trailing_zeros
from cotengra_sst._base.randomness import advance, below, exponential
from cotengra_sst.families._small_codes import (
    LOW,
    Scorer,
    anticommute,
    copy_into,
    remainder,
    score,
    weight_of,
)

#: The tries to extend a symmetric group, and to start one, before giving up.
_EXTENSIONS, _STARTS = 60, 8
#: The temperature falls from the first to the second. The costs are logarithms.
_HOT, _COLD = 0.25, 0.03
#: A run with a symmetry starts anew after this many steps with no gain.
_PATIENCE = 40


class Rules(NamedTuple):
    n: int
    checks: int
    css: bool
    max_weight: int


class Symmetry(NamedTuple):
    #: The image of each bit of a word.
    images: PackedBits
    #: The irreducible factors of x^order + 1, each as its coefficients and then -1.
    factors: Integers
    #: Whether the cycle X, Y, Z on all qubits at once is a symmetry too.
    is_linear: bool
    is_trivial: bool


@inline
def _image(symmetry: Symmetry, word: int) -> int:
    image = 0
    while word:
        image = image ^ symmetry.images[trailing_zeros(word)]
        word = word & word - 1
    return image


@inline
def _cycled(word: int) -> int:
    return (word ^ word >> 32) & LOW | word << 32


@inline
def _random_bits(state: int) -> int:
    return state >> 32 & LOW | advance(state) & ~LOW


@inline
def _random_pauli(rules: Rules, weight: int, state: int) -> int:
    """Return one of at most this weight. It takes several numbers after ``state``."""
    word = 0
    letter = 1 + below(state, 2)
    for _ in range(weight):
        state = advance(state ^ 1)
        letter = letter if rules.css else 1 + below(advance(state), 3)
        word |= ((letter & 1) | (letter >> 1) << 32) << below(state, rules.n)
    return word


@kernel
def _normalizer_element(rules: Rules, basis: PackedBits, count: int, state: int) -> int:
    """Return a random Pauli that commutes with the first ``count``, of one letter if ``css``."""
    qubits = (1 << rules.n) - 1
    word = _random_bits(state) & (qubits | qubits << 32)
    partners = np.empty(count, np.int64)
    if rules.css:
        word &= LOW if below(advance(advance(state)), 2) else ~LOW
    for i in range(count):
        partners[i] = remainder(basis[i] >> 32 & LOW | basis[i] << 32, partners, i)
    for i in range(count - 1, -1, -1):
        if anticommute(word, partners[i] >> 32 & LOW | partners[i] << 32):
            word ^= partners[i] & -partners[i]
    return word


@kernel
def _extended(
    symmetry: Symmetry, rules: Rules, word: int, basis: PackedBits, reduced: PackedBits, count: int
) -> int:
    """Add a word with all its images, and return the new count: the old one if they do not fit."""
    added = count
    while remainder(word, reduced, added):
        for turn in range(1 + symmetry.is_linear):
            new = _cycled(word) if turn else word
            rest = remainder(new, reduced, added)
            for i in range(added):
                if anticommute(new, basis[i]):
                    return count
            if rest and added == rules.checks:
                return count
            if rest:
                basis[added] = new
                reduced[added] = rest
                added = added + 1
        word = _image(symmetry, word)
    return added


@kernel
def _random_code(rules: Rules, symmetry: Symmetry, basis: PackedBits, state: int) -> bool:
    """Fill in a basis of a symmetric code, or return False."""
    reduced = np.empty(len(basis), np.int64)
    count = 0
    misses = 0
    is_capped = rules.max_weight < rules.n
    if is_capped and symmetry.is_trivial:
        for qubit in range(rules.checks):
            basis[qubit] = 1 << (qubit + 32 * (qubit & 1))
        return True
    while count < rules.checks and misses < _EXTENSIONS * (20 if is_capped else 1):
        state = advance(advance(advance(state)))
        word = (
            _random_pauli(rules, rules.max_weight, state)
            if is_capped
            else _normalizer_element(rules, basis, count, state)
        )
        # Each factor that is applied confines the word to a smaller invariant space.
        first = below(advance(state ^ 2), len(symmetry.factors))
        for i in range(0 if is_capped else len(symmetry.factors)):
            state = advance(state)
            if below(state, 4 if misses > 3 else 2):
                factor = symmetry.factors[(first + i) % len(symmetry.factors)]
                total = 0
                power = word
                j = 0
                while factor[j] >= 0:
                    total = total ^ power * factor[j]
                    power = _image(symmetry, power)
                    j = j + 1
                word = total if remainder(total, reduced, count) else word
        added = _extended(symmetry, rules, word, basis, reduced, count)
        misses = 0 if added > count else misses + 1
        count = added
    return count == rules.checks


@kernel
def _move(
    rules: Rules, symmetry: Symmetry, basis: PackedBits, orbit: PackedBits, state: int
) -> bool:
    """Apply a random gate on two qubits, and all its images. Return False if a rule breaks."""
    control = below(state, rules.n)
    target = below(advance(state), rules.n)
    word = (
        1 << control | 1 << (32 + target) if rules.css else _random_pauli(rules, 2, advance(state))
    )
    count = 0
    is_new = True
    while is_new:
        for _ in range(3 if symmetry.is_linear else 1):
            orbit[count], word = word, _cycled(word) if symmetry.is_linear else word
            count += 1
        word = _image(symmetry, word)
        for i in range(count):
            is_new &= orbit[i] != word
    for gate in orbit[:count]:
        if (gate >> 32 & orbit[0] & LOW) if rules.css else anticommute(gate, orbit[0]):
            return False
    for gate in orbit[:count]:
        for i in range(len(basis)):
            if rules.css:  # A CNOT, from the qubit of the gate's X to that of its Z.
                has_x_on_control = basis[i] & gate & LOW != 0
                has_z_on_target = basis[i] & gate & ~LOW != 0
                basis[i] ^= (gate >> 32 & LOW) * has_x_on_control | (gate << 32) * has_z_on_target
            else:  # A quarter turn about the gate's Pauli.
                basis[i] ^= gate * anticommute(gate, basis[i])
    return rules.max_weight == rules.n or _lighten(rules, basis, state)


@inline
def _lighten(rules: Rules, basis: PackedBits, state: int) -> bool:
    """Add checks to the heavy ones, and return whether all are then within the cap."""
    for i in range(len(basis)):
        state = advance(state)
        for j in range(len(basis)):
            is_alike = not rules.css or (basis[i] & LOW != 0) == (basis[j] & LOW != 0)
            if (
                i != j
                and is_alike
                and weight_of(basis[i] ^ basis[j])
                < weight_of(basis[i]) + (below(state, 2 * len(basis)) == j)
            ):
                basis[i] ^= basis[j]
        if weight_of(basis[i]) > rules.max_weight:
            return False
    return True


@kernel
def anneal(
    rules: Rules, symmetry: Symmetry, scorer: Scorer, steps: int, state: int, stop: StopFlag
) -> tuple[Integers, int]:
    """Return the best code, and how many were scored: none if the symmetry allows no code."""
    basis = np.empty(rules.checks, np.int64)
    orbit = np.empty(3 * symmetry.factors.shape[1], np.int64)
    best = basis.copy()
    current = basis.copy()
    scored = 0
    stale = _PATIENCE
    misses = 0
    best_rank = (0, math.inf)
    cost = math.inf
    while scored < steps and misses < _STARTS and not stop[0]:
        state = advance(advance(advance(state))) ^ 4
        is_new = stale >= _PATIENCE and not (symmetry.is_trivial and scored)
        copy_into(basis, current)
        if is_new and not _random_code(rules, symmetry, basis, state):
            misses += 1
            continue
        if not is_new and not _move(rules, symmetry, basis, orbit, state):
            misses = _STARTS * (stale > 100 * _PATIENCE)
            stale = stale + 2
            continue
        new_cost, distance, _ = score(scorer, basis)
        heat = _HOT * (_COLD / _HOT) ** (scored / steps)
        scored = scored + 1
        misses = 0
        stale = 0 if is_new or new_cost < cost else stale + 1
        if is_new or new_cost - cost < heat * exponential(advance(state ^ 8)):
            copy_into(current, basis)
            cost = new_cost
        rank = (0 if len(scorer.shares) else -distance, new_cost)
        if rank < best_rank:
            copy_into(best, basis)
            best_rank = rank
    return best, scored


@kernel
def neighbour(rules: Rules, plain: Symmetry, basis: PackedBits, state: int) -> PackedBits:
    """Return the code after one random gate, under no symmetry, or itself if that breaks a rule."""
    moved = basis.copy()
    return moved if _move(rules, plain, moved, np.empty(9, np.int64), state) else basis


@kernel
def derived(rules: Rules, parent: PackedBits, parent_qubits: int, state: int) -> PackedBits:
    """Puncture a code or lengthen it, and add random checks until it has enough."""
    basis = np.zeros(len(parent) + rules.n, np.int64)
    count = len(parent)
    copy_into(basis, parent)
    # Only the stabilizers with the identity on a dropped qubit stay.
    for bit in range(2 * rules.n, 2 * parent_qubits):
        mask = 1 << (bit // 2 + 32 * (bit & 1))
        pivot = 0
        for i in range(count - 1, -1, -1):
            if basis[i] & mask and pivot:
                basis[i] ^= pivot
            elif basis[i] & mask:
                pivot = basis[i]
                count = count - 1
                basis[i] = basis[count]
    for qubit in range(parent_qubits, rules.n):
        basis[count] = 1 << qubit
        count = count + 1
    count = min(count, rules.checks)
    for i in range(count):
        basis[i] = remainder(basis[i], basis, i)
    while count < rules.checks:
        state = advance(advance(advance(state)))
        basis[count] = remainder(_normalizer_element(rules, basis, count, state), basis, count)
        count += basis[count] != 0
    return basis[:count].copy()
