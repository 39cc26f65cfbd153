"""Simulated annealing on tree rotations.

A rotation turns ((b, c), a) into ((a, c), b). It changes one tensor and two merges. The three
operands have the same number of consistent entries either way, so one join prices both merges.
"""

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import kernel, pointer
from cotengra_sst._base.randomness import advance, exponential
from cotengra_sst._engine.cost.join import join, room_to_join
from cotengra_sst._engine.cost.pool import DIMENSION, TOP, compacted, keep
from cotengra_sst._engine.trees.energy import as_path, energy, power_of_two

#: What is remembered of the last refused rotation at each tensor and side.
_A, _C, _PAIRS, _DIMENSION = range(4)


@kernel
def anneal(
    pool: Integers,
    spaces: Integers,
    pairs: Integers,
    path: Integers,
    temperatures: NDArray[np.float64],
    goal: int,
    state: int,
) -> tuple[Integers, Integers]:
    """Sweep over the tree once at each temperature. Return the last path and the best.

    A move is judged by log2 of the ratio of the new to the old energy of its own two merges, so
    every part of the tree is improved at its own scale.
    It takes and changes what `join_path` gives.
    """
    n = len(path) + 1
    memory = pointer(pool)
    children = path.copy()
    best = path.copy()
    least = np.inf
    parents = np.empty(len(spaces), np.int64)
    dimensions = np.empty(len(spaces), np.int64)
    for tensor in range(len(spaces)):
        dimensions[tensor] = memory[spaces[tensor] + DIMENSION]
    for i in range(n - 1):
        parents[path[i, 0]] = parents[path[i, 1]] = i
    known = np.zeros((2 * n, 4), np.int64)

    for sweep in range(len(temperatures) + 1):
        total = 0.0
        for i in range(n - 1):
            total += energy(pairs[i], dimensions[n + i], goal)
        if total < least:
            least = total
            for i in range(n - 1):
                best[i, 0], best[i, 1] = children[i, 0], children[i, 1]
        if sweep == len(temperatures):
            break
        heat = temperatures[sweep]

        for i in range(n - 2):
            state = advance(state)
            side = state >> 11 & 1
            x = n + i
            p = parents[n + i]
            seat = 1 if children[p, 0] == x else 0
            a = children[p, seat]
            b = children[i, side]
            c = children[i, 1 - side]
            move = 2 * i + side
            joined = known[move, _A] != spaces[a] or known[move, _C] != spaces[c]
            room = room_to_join(memory, spaces[a], spaces[c])
            if memory[TOP] + room > len(pool):
                pool = compacted(pool, spaces, room + 4096)
                memory = pointer(pool)
                joined = True
                for forgotten in range(len(known)):
                    known[forgotten, _A] = 0
            if joined:
                known[move, _A], known[move, _C] = spaces[a], spaces[c]
                known[move, _PAIRS] = join(memory, spaces[a], spaces[c])
                known[move, _DIMENSION] = memory[memory[TOP] + DIMENSION]

            lower = known[move, _PAIRS]
            dimension = known[move, _DIMENSION]
            upper = pairs[p] + pairs[i] - dimensions[x] - lower + dimension
            old = energy(pairs[i], dimensions[x], goal) + power_of_two(pairs[p])
            new = energy(lower, dimension, goal) + power_of_two(upper)
            if new > old and np.log2(new / old) > heat * exponential(state):
                continue
            if not joined:
                join(memory, spaces[a], spaces[c])
            spaces[x] = keep(memory)
            dimensions[x] = dimension
            pairs[i] = lower
            pairs[p] = upper
            children[i, side] = a
            children[p, seat] = b
            parents[a] = i
            parents[b] = p
    return as_path(children), as_path(best)
