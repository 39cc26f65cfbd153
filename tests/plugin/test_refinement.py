import pytest
from hypothesis import given
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from tests import strategies
from tests.plugin.test_hooks import assert_scored_by_sst, hyper
from tests.strategies import random_tree

REFINEMENTS = {
    "anneal": lambda tree, minimize: tree.simulated_anneal(minimize=minimize, tsteps=10, seed=0),
    "too hot": lambda tree, minimize: tree.simulated_anneal(50, 50, 1, 3, minimize, seed=0),
    "subtrees": lambda tree, minimize: tree.subtree_reconfigure(subtree_size=5, minimize=minimize),
    "in place": lambda tree, minimize: tree.copy().subtree_reconfigure_(minimize=minimize),
    "forest": lambda tree, minimize: tree.subtree_reconfigure_forest(
        2, 1, minimize=minimize, parallel=False, subtree_size=4
    ),
}


@pytest.mark.parametrize("refine", REFINEMENTS.values(), ids=REFINEMENTS)
@given(strategies.networks(min_tensors=3, max_tensors=14), strategies.randoms, st.integers(0, 2))
def test_refinement_never_makes_a_tree_worse(refine, network, rng, slices):
    tn = network.build()
    tree = random_tree(rng, tn, slices)
    before, refined = sst.cost(tn, tree), refine(tree, "sst")
    assert sst.cost(tn, refined).multiplications <= before.multiplications
    assert sst.cost(tn, refine(tree, "sst-size")).max_size <= before.max_size
    assert refined.sliced_inds == tree.sliced_inds
    assert sst.cost(tn, tree).steps == before.steps


@given(strategies.randoms)
def test_each_refinement_reaches_the_optimum_of_a_small_network(rng):
    tn = strategies.random_network(rng, 7, 12, 6).build()
    tree = random_tree(rng, tn)
    trees = [
        tn.contraction_tree("sst-optimal"),
        tree.subtree_reconfigure(minimize="sst"),
        tree.simulated_anneal(minimize="sst", seed=0),
    ]
    assert len({sst.cost(tn, found).multiplications for found in trees}) == 1


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"reconf_opts": {"subtree_size": 6}},
        {"simulated_annealing_opts": {}},
        {"simulated_annealing_opts": {"tsteps": 5}, "reconf_opts": {}},
    ],
)
def test_the_optimizers_options_refine_by_sst(options):
    tn = layouts.msp(codes.hamming(3))
    optimizer = hyper(methods="greedy", max_repeats=1, **options)
    tn.contraction_tree(optimizer)
    assert_scored_by_sst(tn, optimizer)
    assert optimizer.best["flops"] < optimizer.best["original_flops"]


@pytest.mark.parametrize(
    "option", ["slicing_opts", "slicing_reconf_opts", "simulated_annealing_opts"]
)
def test_slicing_goes_with_refinement(option):
    tn, optimizer = layouts.rotated_surface(5), hyper(**{option: {"target_size": 8}})
    assert tn.contract(optimize=optimizer) == tn.contract()
    assert optimizer.tree.nslices > 1
    assert_scored_by_sst(tn, optimizer)
