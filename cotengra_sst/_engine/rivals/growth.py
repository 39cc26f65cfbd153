"""A weighted sample of a sector's logical errors, by stratified Russian roulette on a search tree.

The tree is that of the cluster search of Dumer, Kovalev and Pryadko (arXiv:1611.07164). A cluster
starts at a column that flips an observable, and takes a column of one lit detector, its *pivot*,
until none is lit. As in flatPERM (Prellberg and Krawczyk, cond-mat/0312253), a cluster survives
with a probability q that fills a quota for its *stratum*, and then stands for 1 / q clusters.

A word is reached along several branches. It is weighed by the probability that a random walk down
the tree, which knows the word, takes this branch. So the mean sum of the weights of any set of
minimal logical errors is their number.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._base.jit import Pointer, keep_alive, kernel, pointer, pointers, source_inline
from cotengra_sst._base.randomness import advance, uniform
from cotengra_sst._engine.rivals.moves import Moves, SectorGraph
from cotengra_sst._engine.rivals.potentials import Potentials
from cotengra_sst._engine.rivals.sector import Sector

#: A stratum is a number of columns, a number of lit detectors up to SIZES - 1, and a *kind*.
SIZES = 20
#: Where a potential tells the least length that a cluster can end with, _LENGTH_KINDS kinds cut the
#: range of that. Elsewhere the kind counts the pairs of columns that one column could replace,
#: since such a cluster has come less far than its size suggests. Clusters with a rare column have
#: kinds apart.
_LENGTH_KINDS, PAIR_KINDS = 16, 8
KINDS = _LENGTH_KINDS + 2 * PAIR_KINDS
#: A stratum is thinned more once its weight passes what was expected by this factor.
_SLACK = 3.0


class Limits(NamedTuple):
    #: No word is longer than this, in nats, or has more columns than the strata have rows.
    length: float
    #: A column is rare from this length on.
    rare: float
    #: The clusters after which the search gives up.
    clusters: int


class Strata(NamedTuple):
    """An item for each stratum, by columns, then lit detectors, then kind."""

    #: How many clusters should survive, and about the total score of the clusters that will arrive.
    quota: Reals
    expected: Reals


class Words(NamedTuple):
    """Logical errors, each as its columns in the order of their growth."""

    first: Integers
    column: Integers
    #: For each entry of ``column``, the stratum of the cluster that ended with it.
    stratum: Integers
    #: How many words each stands for.
    multiplicity: Reals

    def matrix(self, columns: int) -> Sparse:
        return sparse.from_lists(self.first, self.column, columns)


class Growth(NamedTuple):
    words: Words
    #: For each word, the probability with which its branch survived.
    survivals: Reals
    #: The total score that arrived in each stratum. It is an estimate of `Strata.expected`.
    scores: Reals
    #: The clusters that were looked at, and whether one had as many columns as there was room for.
    clusters: int
    was_cramped: bool


class _Branch(NamedTuple):
    """The cluster at each depth of the search. Depth 0 has the empty one."""

    column: Pointer
    stratum: Pointer
    pivot: Pointer
    #: The next of the pivot's columns to try.
    cursor: Pointer
    classes: Pointer
    pairs: Pointer
    has_rare: Pointer
    #: The number of lit detectors, and a row with their list.
    size: Pointer
    lit: Pointer
    length: Pointer
    #: How many clusters it stands for, and that times e^-length.
    multiplicity: Pointer
    weight: Pointer


class _Marks(NamedTuple):
    """Of the cluster at the current depth."""

    is_lit: Pointer
    is_used: Pointer
    #: For each column, the cluster's columns that one column could replace together with it.
    partners: Pointer


def grow(
    sector: Sector, lengths: Reals, strata: Strata, limits: Limits, seed: int, stop: StopFlag
) -> Growth:
    """``lengths`` are the sector's own, or infinite for the columns that are not to be used."""
    graph = sector.graph
    depths = len(strata.quota) // (SIZES * KINDS) + 1
    detectors = len(graph.first_column)
    row = min(detectors, depths * int(np.diff(graph.first_detector).max()))
    lit = np.zeros(depths * row + 1, np.int64)
    branch = _Branch._make([*np.zeros((8, depths), np.int64), lit, *np.zeros((3, depths))])
    columns = len(lengths) + 1
    marks = _Marks(np.zeros(detectors, np.int8), np.zeros(columns, bool), np.zeros(columns, int))
    tables = graph, sector.moves, sector.potentials, lengths, np.exp(-lengths)
    first, entries, survivals, counts, scores, clusters, was_cramped = _grow(
        *tables, strata, limits, branch, marks, seed, stop
    )
    column, stratum = entries.T.copy()
    return Growth(Words(first, column, stratum, counts), survivals, scores, clusters, was_cramped)


@kernel
def _grow(
    graph_arrays: SectorGraph,
    moves: Moves,
    potential_arrays: Potentials,
    length_array: Reals,
    parameter_array: Reals,
    strata: Strata,
    limits: Limits,
    branch_arrays: _Branch,
    mark_arrays: _Marks,
    state: int,
    stop: StopFlag,
) -> tuple[Integers, Integers, Reals, Reals, Reals, int, bool]:
    graph = pointers(graph_arrays)
    potentials = pointers(potential_arrays)
    branch = pointers(branch_arrays)
    marks = pointers(mark_arrays)
    lengths = pointer(length_array)
    parameters = pointer(parameter_array)
    root = len(graph_arrays.first_column) - 2
    deepest = len(branch_arrays.column) - 1
    row = (len(branch_arrays.lit) - 1) // (deepest + 1)
    kinds_per_nat = _LENGTH_KINDS / (potentials.least + _LENGTH_KINDS)

    roulette_array, state = _new_roulette(strata, state)
    roulette = pointer(roulette_array)
    first = [0]
    entries = [(0, 0)][:0]
    survivals = [0.0][:0]
    counts = [0.0][:0]
    clusters = 0
    was_cramped = False

    depth = 0
    branch.pivot[0] = root
    branch.cursor[0] = graph.first_column[root]
    branch.multiplicity[0] = branch.weight[0] = 1.0
    while clusters < limits.clusters and not stop[0]:
        # Look for the next child that survives.
        cursor = branch.cursor[depth]
        end = graph.first_column[branch.pivot[depth] + 1]
        survival = 0.0
        column = size = stratum = 0
        while cursor < end and not survival:
            column = graph.column[cursor]
            cursor += 1
            length = branch.length[depth] + lengths[column]
            if marks.is_used[column] or length > limits.length:
                continue
            size = branch.size[depth]
            for i in range(graph.first_detector[column], graph.first_detector[column + 1]):
                size += 1 - 2 * marks.is_lit[graph.detector[i]]
            classes = branch.classes[depth] ^ graph.classes[column]
            if not size and not classes:
                continue

            score = branch.weight[depth] * parameters[column]
            pairs = min(branch.pairs[depth] + (marks.partners[column] > 0), PAIR_KINDS - 1)
            has_rare = branch.has_rare[depth] | (lengths[column] > limits.rare)
            kind = _LENGTH_KINDS + has_rare * PAIR_KINDS + pairs
            if size <= 2:
                rest = _potential(graph, potentials, branch, depth, row, column, size, root)
                if rest < np.inf and length + rest <= limits.length:
                    excess = max(0.0, length + rest - potentials.least)
                    kind = min(int(excess * kinds_per_nat), _LENGTH_KINDS - 1)
                    score *= np.exp(-rest)
                elif potentials.are_bounds:
                    continue
            stratum = (depth * SIZES + min(size, SIZES - 1)) * KINDS + kind
            survival = _spin(roulette, stratum, score)
        clusters += cursor - branch.cursor[depth]
        branch.cursor[depth] = cursor

        if not survival:
            if not depth:
                break
            _toggle(graph, moves, marks, branch.column[depth], -1)
            depth -= 1
            continue
        child = depth + 1
        branch.column[child] = column
        branch.stratum[child] = stratum
        branch.multiplicity[child] = branch.multiplicity[depth] / survival
        if not size:
            for level in range(1, child + 1):
                entries.append((branch.column[level], branch.stratum[level]))
            first.append(len(entries))
            survivals.append(1 / branch.multiplicity[child])
            counts.append(branch.multiplicity[child] / _branches_to(graph, branch, child))
        elif child == deepest:
            was_cramped = True
        else:
            branch.length[child] = branch.length[depth] + lengths[column]
            branch.weight[child] = branch.weight[depth] * parameters[column] / survival
            branch.classes[child] = branch.classes[depth] ^ graph.classes[column]
            branch.pairs[child] = branch.pairs[depth] + (marks.partners[column] > 0)
            branch.has_rare[child] = branch.has_rare[depth] | (lengths[column] > limits.rare)
            _toggle(graph, moves, marks, column, 1)
            _list_lit(graph, branch, marks, child, row)
            branch.pivot[child] = _pivot(potentials, branch, child, row)
            branch.cursor[child] = graph.first_column[branch.pivot[child]]
            depth = child

    keep_alive((graph_arrays, potential_arrays, length_array, parameter_array, mark_arrays))
    table = np.empty((len(entries), 2), np.int64)
    for i, entry in enumerate(entries):
        table[i, 0], table[i, 1] = entry
    scores = roulette_array[:, _ARRIVED].copy()
    starts = np.array(first)
    return starts, table, np.array(survivals), np.array(counts), scores, clusters, was_cramped


#: For each stratum: the score so far, that at which the survival is halved, the survival for each
#: unit of score, and the running sum of survivals whose whole numbers mark the survivors.
_ARRIVED, _CAPACITY, _RATE, _PHASE, _FIELDS = range(5)


@source_inline
def _new_roulette(strata: Strata, state: int) -> tuple[Reals, int]:
    roulette = np.zeros((len(strata.quota), _FIELDS))
    for stratum, expected in enumerate(strata.expected):
        state = advance(state)
        roulette[stratum, _CAPACITY] = _SLACK * expected
        roulette[stratum, _RATE] = strata.quota[stratum] / (expected if expected else 1.0)
        roulette[stratum, _PHASE] = uniform(state)
    return roulette, state


@source_inline
def _spin(roulette: Pointer, stratum: int, score: float) -> float:
    """Return the probability with which a cluster has survived, or 0 if it has not.

    This is systematic resampling. The probability depends only on the arrivals, so it adds no bias.
    """
    at = stratum * _FIELDS
    roulette[at + _ARRIVED] += score
    if roulette[at + _ARRIVED] > roulette[at + _CAPACITY]:
        capacity = 2 * roulette[at + _ARRIVED]
        known = roulette[at + _CAPACITY]
        roulette[at + _RATE] *= (known if known else 1.0) / capacity
        roulette[at + _CAPACITY] = capacity
    survival = min(1.0, score * roulette[at + _RATE])
    roulette[at + _PHASE] += survival
    if roulette[at + _PHASE] < 1:
        return 0.0
    roulette[at + _PHASE] -= 1
    return float(survival)


@source_inline
def _potential(
    graph: SectorGraph,
    potentials: Potentials,
    branch: _Branch,
    depth: int,
    row: int,
    column: int,
    size: int,
    boundary: int,
) -> float:
    """Return the length of the edges that close a child of up to two lit detectors, or infinity."""
    start = branch.column[1] if depth else column
    table = potentials.table[start]
    if not size or table < 0:
        return np.inf if size else 0.0
    # A detector stays lit if it is listed an odd number of times.
    anchor = potentials.anchor[start]
    node = 0
    has_anchor = False
    for i in range(depth * row, depth * row + branch.size[depth]):
        node ^= branch.lit[i]
        has_anchor ^= branch.lit[i] == anchor
    for i in range(graph.first_detector[column], graph.first_detector[column + 1]):
        node ^= graph.detector[i]
        has_anchor ^= graph.detector[i] == anchor
    if size == 2 and not has_anchor:
        return np.inf
    at = table * (boundary + 1) + (node ^ anchor) if size == 2 else node
    is_harmless = potentials.classes[at] == branch.classes[depth] ^ graph.classes[column]
    return float(potentials.second[at] if is_harmless else potentials.shortest[at])


@source_inline
def _toggle(graph: SectorGraph, moves: Moves, marks: _Marks, column: int, change: int) -> None:
    """Add a column to the cluster with a change of 1, or take it out with -1."""
    marks.is_used[column] = change > 0
    for i in range(graph.first_detector[column], graph.first_detector[column + 1]):
        marks.is_lit[graph.detector[i]] ^= 1
    for move in range(moves.first[column], moves.end_of_triples[column]):
        marks.partners[moves.others[move, 0]] += change
        marks.partners[moves.others[move, 1]] += change


@source_inline
def _list_lit(graph: SectorGraph, branch: _Branch, marks: _Marks, depth: int, row: int) -> None:
    """List the lit detectors of a new cluster, which are among its parent's and its column's."""
    end = depth * row
    for i in range((depth - 1) * row, (depth - 1) * row + branch.size[depth - 1]):
        branch.lit[end] = branch.lit[i]
        end += marks.is_lit[branch.lit[i]]
    column = branch.column[depth]
    for i in range(graph.first_detector[column], graph.first_detector[column + 1]):
        branch.lit[end] = graph.detector[i]
        end += marks.is_lit[graph.detector[i]]
    branch.size[depth] = end - depth * row


@source_inline
def _pivot(potentials: Potentials, branch: _Branch, depth: int, row: int) -> int:
    """Return the least lit detector. A path keeps its anchor, which its potentials are from."""
    first = depth * row
    start = branch.column[1]
    if branch.size[depth] == 2 and potentials.table[start] >= 0:
        for side in range(2):
            if branch.lit[first + side] == potentials.anchor[start]:
                return int(branch.lit[first + 1 - side])
    pivot = branch.lit[first]
    for i in range(first + 1, first + branch.size[depth]):
        pivot = min(pivot, branch.lit[i])
    return int(pivot)


@source_inline
def _branches_to(graph: SectorGraph, branch: _Branch, depth: int) -> float:
    """Return the product, over the steps to a word, of the choices that also lead to it."""
    branches = 0.0
    for level in range(1, depth + 1):
        branches += graph.classes[branch.column[level]] != 0
    for step in range(1, depth):
        choices = 0
        for level in range(step + 1, depth + 1):
            column = branch.column[level]
            for i in range(graph.first_detector[column], graph.first_detector[column + 1]):
                choices += graph.detector[i] == branch.pivot[step]
        branches *= choices
    return branches
