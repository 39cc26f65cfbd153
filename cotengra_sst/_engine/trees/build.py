"""Building a path from nothing: greedily, by partitioning, or optimally."""

import math
import random
from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import short_number
from cotengra_sst._engine.cost.join import join_path
from cotengra_sst._engine.cost.model import CostModel, path_array
from cotengra_sst._engine.cost.paths import graft
from cotengra_sst._engine.trees.energy import WORK
from cotengra_sst._engine.trees.greedy import greedy
from cotengra_sst._engine.trees.hypergraph import Hypergraph, has_kahypar
from cotengra_sst._engine.trees.optimal import MAX_TENSORS, optimal

#: A part of up to this many tensors is not cut any further.
_CUTOFF = 16
#: A part of up to this many tensors is solved exactly.
_OPTIMAL_PART = 8
#: One call of KaHyPar takes milliseconds, which smaller parts do not repay.
_KAHYPAR_PART = 64
#: Starting paths are built on spaces that are right up to this width; wider ones are hopeless.
_WIDTH = 100


def greedy_path(
    model: CostModel[Hashable], rng: random.Random, alpha: float, tau: float
) -> Integers:
    links = _hypergraph(model).links
    return greedy(*model.search_leaves(_WIDTH), links, alpha, tau, rng.getrandbits(63))


def optimal_path(model: CostModel[Hashable], goal: int = WORK) -> Integers:
    if model.size > MAX_TENSORS:
        raise TooExpensiveError(
            f'"sst-optimal" takes at most {MAX_TENSORS} tensors, and {model.size} would need '
            f'{short_number(3**model.size // 2)} steps; use optimize="sst"'
        )
    return optimal(*model.leaves, goal)


def partitioned_path(
    model: CostModel[Hashable],
    rng: random.Random,
    parts: int,
    imbalance: float,
    kahypar: bool = True,
) -> Integers:
    """Cut the network into small parts, and order all merges by their ranks."""
    pool, leaves = model.search_leaves(_WIDTH)
    spaces = leaves.tolist()
    path: list[tuple[int, int]] = []

    def merge(tensors: list[int], graph: Hypergraph | None) -> int:
        nonlocal pool
        check_deadline()
        operands = np.array([spaces[tensor] for tensor in tensors])
        if graph is None or len(tensors) <= _OPTIMAL_PART:
            merges = optimal(pool, operands, WORK)
        else:
            merges = greedy(pool, operands, graph.links, 1.0, 0.05, rng.getrandbits(63))
        pool, joined, _ = join_path(pool, operands, merges)
        spaces.extend(joined[len(tensors) :].tolist())
        return graft(path, model.size, tensors, merges.tolist())

    def divide(tensors: Integers, graph: Hypergraph) -> int:
        # Each cut takes milliseconds, so none is made that the cutoff does not need.
        pieces = []
        count = min(parts, math.ceil(graph.size / _CUTOFF))
        if graph.size > _KAHYPAR_PART and kahypar and has_kahypar():
            pieces = _kahypar_parts(model, tuple(tensors.tolist()), count, round(imbalance, 1))
        if graph.size > _CUTOFF and len(pieces) < 2:
            pieces = graph.spectral_parts(count, imbalance, rng)
        if len(pieces) < 2:
            return merge(tensors.tolist(), graph)
        return merge([divide(tensors[piece], graph.among(piece)) for piece in pieces], None)

    divide(np.arange(model.size), _hypergraph(model))
    return path_array(path)


@lru_cache(256)
def _kahypar_parts(
    model: CostModel[Hashable], tensors: tuple[int, ...], parts: int, imbalance: float
) -> list[Integers]:
    """A cut takes longer than the rest of a trial, so trials with like parameters share it."""
    graph = _hypergraph(model).among(np.array(tensors))
    return graph.kahypar_parts(parts, max(imbalance, 0.02), random.Random(parts + imbalance))


@lru_cache(8)
def _hypergraph(model: CostModel[Hashable]) -> Hypergraph:
    return Hypergraph.of(model.size, model.edges)
