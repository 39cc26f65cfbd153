"""cotengra's own tools on a tree of legos, against `sst.cost`."""

import math
import pickle

import cotengra as ctg
import numpy as np
import pytest
import quimb.tensor as qtn
from matplotlib import pyplot as plt

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from cotengra_sst._plugin.array import evaluate

NETWORKS = {
    "tanner": lambda: layouts.css_tanner(codes.rotated_surface(5)),
    "tiles": lambda: layouts.rotated_surface(7),
    "minimal": lambda: layouts.minimal(codes.rotated_surface(7)),
    "open": lambda: layouts.rotated_surface(7).with_open_legs(["q0"]),
}
every_network = pytest.mark.parametrize("make", NETWORKS.values(), ids=NETWORKS)


def assert_true_figures(tn, tree):
    cost = sst.cost(tn, tree)
    assert (tree.contraction_cost(), tree.max_size()) == (cost.multiplications, cost.max_size)
    nodes = [parent for parent, _, _ in tree.traverse()]
    assert [tree.get_size(node) for node in nodes] == [step.size for step in cost.steps]
    assert tree.nslices * sum(map(tree.get_flops, nodes)) == cost.multiplications
    assert cost.max_size < tree.peak_size() <= sum(map(tree.get_size, tree.info))
    assert f"={math.log10(cost.multiplications):.2f} " in tree.describe()


def value(tn, **options):
    result = tn.contract(**options)
    return result.data.to_dict() if isinstance(result, qtn.Tensor) else result


@every_network
def test_the_figures_are_true_after_every_change(make):
    tn = make()
    tree = tn.contraction_tree("greedy", output_inds=tn.open_legs)
    assert tn.contraction_cost(tree, output_inds=tn.open_legs) == tree.contraction_cost()
    for change in [
        lambda tree: tree,
        lambda tree: tree.simulated_anneal(minimize="sst", seed=0),
        lambda tree: tree.slice(target_slices=2),
        lambda tree: tree.subtree_reconfigure_(minimize="sst"),
        lambda tree: pickle.loads(pickle.dumps(tree)),
        lambda tree: tree.subtree_reconfigure(minimize="flops", maxiter=3),
        lambda tree: tree.unslice_all(),
    ]:
        tree = change(tree)
        assert_true_figures(tn, tree)
    assert tree.nslices == 1


@every_network
@pytest.mark.parametrize("way", ["slicing_opts", "slicing_reconf_opts", "simulated_annealing_opts"])
def test_slices_meet_a_true_size(make, way):
    tn = make()
    options = {"minimize": "sst", "max_repeats": 2, "parallel": False, "on_trial_error": "raise"}
    tree = tn.contraction_tree(
        ctg.HyperOptimizer(**options, **{way: {"target_size": 16}}), output_inds=tn.open_legs
    )
    assert tree.max_size() <= 16
    assert tree.nslices > 1
    assert_true_figures(tn, tree)
    assert value(tn, optimize=tree) == value(tn)


@pytest.mark.parametrize("minimize", ["sst", "flops"])
def test_a_tree_that_fits_is_not_sliced(minimize):
    tn = layouts.css_tanner(codes.rotated_surface(5))
    options = {"max_repeats": 2, "parallel": False, "methods": ["sst-greedy"], "reconf_opts": None}
    optimizer = ctg.HyperOptimizer(
        minimize=minimize, slicing_opts={"target_size": 1 << 14}, **options
    )
    assert tn.contraction_tree(optimizer).nslices == 1


def test_an_overhead_limits_the_slices():
    tree = layouts.rotated_surface(7).contraction_tree("sst")
    sliced = tree.slice(target_overhead=8)
    assert tree.nslices < sliced.nslices
    assert sliced.contraction_cost() <= 8 * tree.contraction_cost()


def test_its_plots_draw_true_sizes():
    tree = layouts.rotated_surface(5).contraction_tree("sst")
    _, ax = tree.plot_contractions(show_and_close=False)
    assert math.log2(tree.max_size()) in [max(line.get_ydata()) for line in ax.lines]
    tree.plot_ring(show_and_close=False)
    plt.close("all")


def test_legos_get_our_search_unless_another_is_named():
    tn = layouts.rotated_surface(13)
    plain = qtn.TensorNetwork(tn.tensors)
    named = tn.contraction_cost("greedy")
    assert plain.contraction_cost() == tn.contraction_cost() < named
    with qtn.contract_strategy("greedy"):
        assert tn.contraction_cost() == named
    dense = qtn.TN2D_rand(3, 3, 2, seed=0)
    assert type(dense.contraction_tree()) is ctg.ContractionTree
    assert dense.contraction_tree().get_path() == dense.contraction_tree("greedy").get_path()


@pytest.mark.parametrize("options", [{"backend": "numpy"}, {"implementation": "cotengra"}])
def test_legos_keep_their_own_backend(options):
    tn = layouts.rotated_surface(3)
    assert tn.contract(**options) == tn.contract()


def test_a_tree_of_legos_contracts_dense_arrays_too():
    tn = layouts.rotated_surface(3)
    tree = tn.contraction_tree("sst").slice(target_slices=2)
    arrays = [tensor.data.to_dense(0.5) for tensor in tn]
    expected = ctg.array_contract(arrays, [tensor.inds for tensor in tn], ())
    assert np.isclose(tree.contract(arrays), expected)


@pytest.mark.parametrize(
    "layout", [lambda d: layouts.minimal(codes.rotated_surface(d)), layouts.rotated_surface]
)
def test_contract_slices_what_does_not_fit(layout, monkeypatch):
    tn = layout(11)
    tree = tn.contraction_tree("sst")
    expected = tn.contract(optimize=tree)
    whole = expected._source.scheme()
    needed = evaluate.resources.thread_memory(whole) + evaluate.resources.shared_memory(whole)
    monkeypatch.setattr(evaluate, "available_memory", lambda: needed - 1)
    assert tn.contract(optimize=tree) == expected


@every_network
def test_a_tree_has_true_figures_however_it_is_made(make):
    tn = make()
    problem = tn.get_inputs_output_size_dict()
    options = {"max_repeats": 2, "parallel": False}
    dense = ctg.HyperOptimizer(minimize="flops", **options)
    found = dense.search(*problem)
    assert dense.best["flops"] > found.contraction_cost()
    assert_true_figures(tn, found)
    assert_true_figures(tn, ctg.ContractionTree.from_path(*problem, path=found.get_path()))
    stored = ctg.ReusableHyperOptimizer(minimize="sst", slicing_opts={"target_size": 32}, **options)
    assert [stored.search(*problem).max_size() <= 32 for _ in range(2)] == [True, True]
