"""A problem as the arrays that the cluster search reads."""

import numpy as np
import scipy.sparse

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.space import BIT
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._algebra.gf2.walk import move_columns
from cotengra_sst._base.arrays import Integers, PackedBits
from cotengra_sst._engine.light_words.clusters import Tanner, lists_of
from cotengra_sst._questions.distance.problem import DistanceProblem

#: A harmless word of more weight seldom prunes anything, and is not given to the kernel.
_HEAVIEST_HARMLESS = 16
#: Harmless triples are looked for if at most this many pairs of moves share a check.
_MOST_PAIRS = 4_000_000


def tanner_of(problem: DistanceProblem, is_version_2: bool = False) -> Tanner:
    """``is_version_2`` gives the search of such checkpoints: from all roots, with no triples."""
    flips = problem.move_checks
    orbits = problem.orbits()
    classes = np.zeros((len(orbits), 0), np.int64)
    if problem.observables is not None:
        classes = gf2.pack(move_columns(problem.observables, problem.site_bits).T)
    if problem.faults is None or is_version_2:
        harmless = _given_harmless(problem)
    elif problem.faults.groups is None:
        harmless = harmless_triples(flips, classes)
    else:
        # The groups take their place. The sum of two faults may be in a group that is taken.
        harmless = Sparse(problem.faults.members.T)
    graph = plain_tanner(flips, classes, orbits, has_all_roots=is_version_2)
    return with_harmless(graph, harmless)._replace(letters=(1 << problem.site_bits) - 1)


def plain_tanner(
    flips: Sparse, classes: PackedBits, orbits: Integers, has_all_roots: bool = False
) -> Tanner:
    """Return the graph of moves on bits, with no harmless words."""
    roots, sizes = np.unique(orbits, return_counts=True)
    # An orbit is banned once it is done, so the large ones go first, and then the ones in most
    # checks.
    order = np.lexsort((-np.diff(flips.indptr)[roots], -sizes))
    if classes.shape[1] and not has_all_roots:
        # Every logical error has a move that flips an observable.
        order = order[np.isin(roots[order], orbits[classes.any(axis=1)])]
    return Tanner(
        lists_of(flips),
        lists_of(flips.T),
        _empty_lists(len(orbits)),
        _empty_lists(0),
        classes,
        orbits,
        roots[order],
        sizes[order],
        other_sector_checks=np.zeros((0, 1), np.int64),
        letters=1,
    )


def with_harmless(graph: Tanner, words: Sparse) -> Tanner:
    return graph._replace(harmless_of_move=lists_of(words.T), moves_of_harmless=lists_of(words))


def without_harmless(graph: Tanner) -> Tanner:
    none_of_any_move = _empty_lists(len(graph.orbits))
    return graph._replace(harmless_of_move=none_of_any_move, moves_of_harmless=_empty_lists(0))


def _empty_lists(count: int) -> Integers:
    return np.full(count + 1, count + 1)


def _given_harmless(problem: DistanceProblem) -> Sparse:
    """Return a column of moves for each light harmless word."""
    weights = problem.harmless.sum(axis=1) * (problem.site_bits == BIT)
    light = problem.harmless[(weights > 1) & (weights <= _HEAVIEST_HARMLESS)]
    return Sparse(move_columns(light, problem.site_bits).T)


def harmless_triples(flips: Sparse, classes: PackedBits) -> Sparse:
    """Return the triples of faults that add up to nothing. A circuit has many."""
    lengths = np.bincount(flips.indices)
    triples = np.zeros((0, 3), np.int64)
    if lengths @ lengths <= 2 * _MOST_PAIRS:
        first, second = scipy.sparse.triu(flips.T.astype(bool) @ flips.astype(bool), 1).coords
        hashes = sparse.column_hashes(flips, sparse.random_hashes(flips.shape[0]))
        order = np.argsort(hashes)
        sums = hashes[first] ^ hashes[second]
        third = order[np.searchsorted(hashes[order], sums) % len(order)]
        is_sum = (hashes[third] == sums) & (third != first) & (third != second)
        triples = np.sort(np.column_stack([first, second, third])[is_sum], axis=1)
        triples = np.unique(triples, axis=0)
    words = sparse.from_lists(3 * np.arange(len(triples) + 1), triples.ravel(), flips.shape[1])
    # The hashes only propose.
    syndromes = flips @ words
    syndromes.data %= 2
    flips_class = np.bitwise_xor.reduce(classes[triples], axis=1).any(axis=1)
    return words[:, (syndromes.sum(axis=0) == 0) & ~flips_class]
