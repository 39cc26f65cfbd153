"""Conjoining a small network of legos, and annealing its wiring."""

import math
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.jit import inline, kernel, popcount
from cotengra_sst._base.randomness import advance, below, exponential
from cotengra_sst.families._small_codes import Scorer, copy_into, remainder, score

#: The temperature falls from the first to the second. The costs are logarithms.
_HOT, _COLD = 0.5, 0.1
#: What each bond of a lego to itself costs, and each logical qubit too many or too few.
_PENALTY = 10.0


class Pieces(NamedTuple):
    #: The X bits and the Z bits of the legos' generators, with a bit for each leg.
    x: PackedBits
    z: PackedBits
    #: Each leg's lego.
    owner: Integers
    bonds: int
    #: How many of I, X, Z and Y, in this order, may be stoppers.
    letters: int


@inline
def _constrain(x: PackedBits, z: PackedBits, count: int, x_mask: int, z_mask: int) -> int:
    """Keep the stabilizers with an even number of these bits, and return how many generate them."""
    pivot = -1
    for i in range(count):
        if popcount(x[i] & x_mask ^ z[i] & z_mask) & 1:
            if pivot < 0:
                pivot = i
            else:
                x[i], z[i] = x[i] ^ x[pivot], z[i] ^ z[pivot]
    if pivot < 0:
        return count
    x[pivot], z[pivot] = x[count - 1], z[count - 1]
    return count - 1


@kernel
def conjoined(pieces: Pieces, n: int, wiring: Integers, letters: Integers) -> Integers:
    """Return a basis of the network's code, on the first ``n`` legs of the wiring."""
    x = pieces.x.copy()
    z = pieces.z.copy()
    count = len(pieces.x)
    for bond in range(pieces.bonds):
        ends = 1 << wiring[n + 2 * bond] | 1 << wiring[n + 2 * bond + 1]
        count = _constrain(x, z, _constrain(x, z, count, ends, 0), 0, ends)
    for i, letter in enumerate(letters):
        leg = 1 << wiring[n + 2 * pieces.bonds + i]
        if letter:
            count = _constrain(x, z, count, leg * (letter >> 1), leg * (letter & 1))
        else:
            count = _constrain(x, z, _constrain(x, z, count, leg, 0), 0, leg)
    basis = np.empty(count, np.int64)
    rank = 0
    for i in range(count):
        word = 0
        for qubit in range(n):
            word |= (x[i] >> wiring[qubit] & 1 | (z[i] >> wiring[qubit] & 1) << 32) << qubit
        basis[rank] = remainder(word, basis, rank)
        rank += basis[rank] != 0
    return basis[:rank]


@kernel
def anneal(
    pieces: Pieces,
    scorer: Scorer,
    wiring: Integers,
    letters: Integers,
    steps: int,
    state: int,
    stop: StopFlag,
) -> tuple[int, int, int]:
    """Leave the best wiring and stoppers in place.

    Return its distance, its lightest logicals, and the number of [[n,k]] codes that were scored.
    """
    n = scorer.n
    legs = wiring.copy()
    stoppers = letters.copy()
    cost = math.inf
    best_rank = (0, math.inf)
    distance = 0
    lightest = 0
    tried = 0
    for step in range(steps):
        if stop[0]:
            break
        state = advance(advance(advance(state)))
        new_legs = legs.copy()
        new_stoppers = stoppers.copy()
        a = below(state, len(legs) + len(stoppers))
        b = below(advance(state), len(legs))
        if a < len(legs):
            new_legs[a], new_legs[b] = legs[b], legs[a]
        else:
            new_stoppers[a - len(legs)] = below(advance(state), pieces.letters)
        basis = conjoined(pieces, n, new_legs, new_stoppers)
        flaws = abs(n - len(basis) - scorer.k)
        for bond in range(pieces.bonds):
            flaws += (
                pieces.owner[new_legs[n + 2 * bond]] == pieces.owner[new_legs[n + 2 * bond + 1]]
            )
        new_cost = _PENALTY * flaws
        if not flaws:
            new_cost, new_distance, new_lightest = score(scorer, basis)
            tried = tried + 1
            rank = (0 if len(scorer.shares) else -new_distance, new_cost)
            if rank < best_rank:
                best_rank = rank
                distance = new_distance
                lightest = new_lightest
                copy_into(wiring, new_legs)
                copy_into(letters, new_stoppers)
        heat = _HOT * (_COLD / _HOT) ** (step / steps)
        if new_cost - cost < heat * exponential(advance(advance(state))):
            legs = new_legs
            stoppers = new_stoppers
            cost = new_cost
    return distance, lightest, tried
