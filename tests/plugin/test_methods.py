import random
import warnings
from itertools import combinations

import numpy as np
import pytest
import quimb.tensor as qtn
from hypothesis import assume, given
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from cotengra_sst._engine.trees.build import greedy_path
from cotengra_sst._engine.trees.hypergraph import Hypergraph
from cotengra_sst._plugin.optimizers.lego_tree import dense_tree
from cotengra_sst._plugin.optimizers.methods import METHODS
from cotengra_sst._plugin.optimizers.trees import model_of
from tests import reference, strategies
from tests.plugin.test_hooks import assert_scored_by_sst, hyper, same_graph


def shuffled(tn):
    return qtn.TensorNetwork(random.Random(0).sample(tn.tensors, tn.num_tensors))


@given(strategies.networks(), strategies.randoms)
def test_the_size_function_counts_the_entries(network, rng):
    tn = network.build()
    chosen = rng.sample(range(tn.num_tensors), rng.randint(1, tn.num_tensors))
    part = [network.legos[i] for i in chosen]
    legs = [leg for leg in reference.free_legs(part) if leg not in tn.qubits]
    assert sst.tensor_size(tn, chosen) == len(reference.tensor_enumerator(part, legs))


@given(strategies.networks(min_tensors=3, max_tensors=9), st.sampled_from([0.5, 1.0, 2.0]))
def test_the_cold_greedy_always_takes_a_pair_of_least_score(network, alpha):

    tn = network.build()
    assume(tn.ind_map)
    path = greedy_path(model_of(*tn.get_inputs_output_size_dict()), random.Random(0), alpha, 0.0)
    members = {i: [i] for i in range(tn.num_tensors)}

    def score(i, j):
        a, b, both = (
            sst.tensor_size(tn, m) for m in (members[i], members[j], members[i] + members[j])
        )
        return both / alpha - alpha * (a + b)

    for step, (i, j) in enumerate(path.tolist()):
        legs = {k: {leg for t in ts for leg in tn.tensors[t].inds} for k, ts in members.items()}
        scores = [score(a, b) for a, b in combinations(members, 2) if legs[a] & legs[b]]
        assert not scores or score(i, j) == min(scores)
        members[tn.num_tensors + step] = members.pop(i) + members.pop(j)
    assert len(members) == 1


@given(strategies.randoms, st.sampled_from(sorted(METHODS)))
def test_each_method_makes_a_tree_of_any_network(rng, method):
    tensors = rng.choice([3, 9, 30, 80])
    tn = strategies.random_network(rng, tensors, rng.randint(1, 2 * tensors), 5, 2).build()
    optimizer = hyper(methods=method, max_repeats=2, optlib="random", seed=0)
    assert tn.contraction_tree(optimizer).is_complete()
    assert optimizer.best["flops"] == sst.cost(tn, optimizer.tree).multiplications


@pytest.mark.parametrize("partition", [Hypergraph.kahypar_parts, Hypergraph.spectral_parts])
def test_the_partitioners_find_the_neck_between_two_cliques(partition):
    sides = [list(range(0, 24, 2)), list(range(1, 24, 2))]
    graph = Hypergraph.of(24, [(0, 1), *combinations(sides[0], 2), *combinations(sides[1], 2)])
    assert sorted(map(sorted, partition(graph, 2, 0.5, random.Random(0)))) == sides


def test_ranks_beat_dense_sizes_in_the_greedy():
    tn = layouts.msp(codes.hamming(4))
    options = {"reconf_opts": None, "max_repeats": 16, "optlib": "random", "seed": 0}
    optimizers = [hyper(methods=method, **options) for method in ("sst-greedy", "greedy")]
    by_rank, dense = (sst.cost(tn, tn.contraction_tree(o)).total for o in optimizers)
    assert by_rank < dense
    assert [o.best["flops"] for o in optimizers] == [o.best["original_flops"] for o in optimizers]


@pytest.mark.parametrize(
    ("tn", "best_known"),
    [
        (layouts.rotated_surface(7), 4260),
        (layouts.msp(codes.hamming(3)), 1397),
        (layouts.tanner(codes.rotated_surface(5)), 2442),
    ],
)
def test_the_plain_optimizer_and_the_preset_reach_the_best_known_costs(tn, best_known):
    tn = shuffled(tn)
    for optimize in (hyper(max_repeats=16, seed=0), "sst"):
        assert sst.cost(tn, tn.contraction_tree(optimize)).total <= 1.05 * best_known


def test_minimising_the_size():
    tn = layouts.tanner(codes.hamming(4))
    by_size, by_work = hyper(minimize="sst-size", seed=0), hyper(seed=0)
    small, cheap = (sst.cost(tn, tn.contraction_tree(o)) for o in (by_size, by_work))
    assert by_size.best["size"] == small.max_size == min(by_size.costs_size)
    assert small.max_size <= cheap.max_size


@pytest.mark.parametrize(
    "seeded",
    [{"seed": 3}, {"optlib": "random", "seed": 3}, {"optlib_opts": {"sampler_opts": {"seed": 3}}}],
)
@pytest.mark.parametrize("refinement", [{}, {"simulated_annealing_opts": {"tsteps": 2}}])
def test_a_seed_gives_the_same_tree(seeded, refinement):
    tn = layouts.msp(codes.rotated_surface(3))
    first, second = (tn.contraction_path(hyper(**seeded, **refinement)) for _ in range(2))
    assert first == second != tn.contraction_path(hyper(seed=4, **refinement))


def test_a_time_limit_by_rate_follows_the_sst_cost():
    # Under the dense cost of this network the rate would allow hours.
    tn = layouts.msp(codes.hamming(4))
    optimizer = hyper(max_time="rate:1e8", max_repeats=50, seed=0)
    tn.contraction_tree(optimizer)
    assert dense_tree(optimizer.tree).contraction_cost() > 1e11
    assert len(optimizer.scores) < 50
    assert_scored_by_sst(tn, optimizer)


def test_the_preset_does_not_reuse_the_path_of_another_code():
    for tn in same_graph():
        best = sst.cost(tn, tn.contraction_tree("sst-optimal")).multiplications
        assert sst.cost(tn, tn.contraction_tree(tn.contraction_path("sst"))).multiplications == best
        assert tn.contract(optimize="sst")._entries.multiplications <= best


@pytest.mark.parametrize("optimize", ["sst", "sst-optimal"])
def test_the_presets_fall_back_on_dense_tensors(optimize):
    tn = qtn.TN2D_rand(2, 3, 2, seed=0)
    with pytest.warns(UserWarning, match="flops"):
        np.testing.assert_allclose(tn.contract(optimize=optimize), tn.contract())


@pytest.mark.parametrize("method", METHODS)
def test_the_methods_work_on_dense_tensors(method):
    tn = qtn.TN2D_rand(4, 4, 2, seed=0)
    with warnings.catch_warnings(action="error"):
        value = tn.contract(optimize=hyper(minimize="flops", methods=method))
    np.testing.assert_allclose(value, tn.contract())


@pytest.mark.parametrize("method", METHODS)
def test_a_chain_of_5000_tensors(method):
    chain = [(sst.legos.bit_flip(3), [f"b{i}", f"q{i}", f"b{i + 1}"]) for i in range(5000)]
    tn = sst.LegoNetwork.from_legos(chain)
    tree = tn.contraction_tree(hyper(methods=method, max_repeats=1, seed=0))
    assert sst.cost(tn, tree).multiplications < 8 * 5000
