"""The package as a drop-in. These tests pin every hook into cotengra."""

import math
import multiprocessing
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import cotengra as ctg
import numpy as np
import pytest
import quimb.tensor as qtn
from dask.distributed import Client, LocalCluster
from hypothesis import given

import cotengra_sst as sst
from tests import strategies
from tests.strategies import entries

STEANE = (1, 0, 0, 0, 21, 0, 42, 0)


def hyper(**options):
    return ctg.HyperOptimizer(**{"minimize": "sst", "max_repeats": 4, "parallel": False} | options)


def reusable(**options):
    return ctg.ReusableHyperOptimizer(minimize="sst", max_repeats=4, parallel=False, **options)


@pytest.fixture(params=[sst.LegoNetwork, qtn.TensorNetwork])
def tn(request):
    # The redundant generator makes the raw sum a multiple of the enumerator.
    return request.param(sst.layouts.tanner([*sst.legos.STEANE, "IXXXXII"]).tensors)


def same_graph():
    """Two codes whose networks differ only in their legos."""
    dense = sst.layouts.happy(2)
    sparse = qtn.TensorNetwork(
        sst.lego(["ZZZZZ"], [*t.inds, *t.data.physical], t.data.physical) for t in dense
    )
    return dense, sparse


def assert_scored_by_sst(tn, optimizer):
    multiplications = sst.cost(tn, optimizer.tree).multiplications
    assert optimizer.best["flops"] == multiplications
    assert optimizer.best["score"] == math.log2(multiplications)


OPTIMIZERS = {
    "none": lambda tn: None,
    "greedy": lambda tn: "greedy",
    "auto": lambda tn: "auto",
    "path": lambda tn: tn.contraction_path(hyper()),
    "tree": lambda tn: tn.contraction_tree(hyper()),
    "sliced tree": lambda tn: tn.contraction_tree(hyper()).slice(target_slices=64),
    "hyper": lambda tn: hyper(),
    "hyper by flops": lambda tn: hyper(minimize="flops"),
    "hyper with slicing": lambda tn: hyper(slicing_opts={"target_slices": 4}),
    "reusable": lambda tn: reusable(),
}


@pytest.mark.parametrize("optimizer", OPTIMIZERS.values(), ids=OPTIMIZERS)
def test_every_optimizer_gives_the_same_answer(tn, optimizer):
    assert tn.contract(optimize=optimizer(tn)).coefficients == STEANE


CONTRACTIONS = {
    "^ all": lambda tn: tn ^ all,
    "^ ...": lambda tn: tn ^ ...,
    "by tags": lambda tn: (tn ^ "Q6" ^ ["C0", "Q3", "Q4"]).contract(optimize=hyper()),
    "by tags, sliced": lambda tn: tn.contract(
        ["C0", "C1", "Q5", "Q6"], optimize=hyper(slicing_opts={"target_slices": 16})
    ).contract(),
    "cumulative": lambda tn: tn.contract_cumulative(["Q0", ["C2", "Q2"], "LEGO"]),
    "in place": lambda tn: tn.contract(inplace=True).contract(),
    "halves": lambda tn: tn.select("Q0").contract() @ tn.select("Q0", "!any").contract(),
    "networks": lambda tn: tn.select("QUBIT") @ tn.select("CHECK"),
    "einsum only": lambda tn: tn.contract(prefer_einsum=True),
    "expression": lambda tn: tn.contract(get="expression")(*tn.arrays),
    "tree": lambda tn: tn.contraction_tree().contract(tn.arrays),
    "array_contract": lambda tn: ctg.array_contract(
        tn.arrays, [t.inds for t in tn], optimize=hyper()
    ),
}


@pytest.mark.parametrize("contract", CONTRACTIONS.values(), ids=CONTRACTIONS)
def test_every_way_to_contract_gives_the_same_answer(tn, contract):
    assert contract(tn).coefficients == STEANE


@given(strategies.networks())
def test_odd_networks_go_through_the_optimizer(network):
    tn = qtn.TensorNetwork(network.build().tensors)
    result = tn.contract(optimize=hyper(optlib="random"), output_inds=network.open_legs)
    assert entries(result) == network.expected()


def test_pairs_traces_and_ampersands():
    a = sst.lego(sst.legos.CODE_603, list("pqrsxy"), physical=list("pqrs"))
    b = sst.lego(sst.legos.CODE_603, list("tuvwxz"), physical=list("tuvw"))
    c = sst.lego(sst.legos.IDENTITY, ["y", "z"])
    expected = (1, 0, 0, 0, 42, 0, 168, 0, 45)
    assert (a & b & c).contract().coefficients == expected
    assert (a @ b @ c).coefficients == expected
    assert (a @ b).trace("y", "z").coefficients == expected
    assert ctg.einsum("xy,xy", a.data, b.data).coefficients == expected


def test_a_tree_still_fits_after_a_lego_is_transposed(tn):
    tree = tn.contraction_tree().slice(target_slices=4)
    tn["Q6"].transpose_(*tn["Q6"].inds[::-1])
    assert tn.contract(optimize=tree).coefficients == STEANE
    assert tn.contraction_tree(tree).nslices == tree.nslices


@pytest.mark.parametrize("optlib", ["optuna", "random", "sbplx"])
def test_every_optlib_is_scored_by_sst(tn, optlib):
    optimizer = hyper(optlib=optlib)
    tn.contraction_path(optimizer)
    assert_scored_by_sst(tn, optimizer)
    assert optimizer.best["flops"] == min(optimizer.costs_flops)


def test_the_defaults():
    tn, optimizer = sst.layouts.rotated_surface(3), ctg.HyperOptimizer(minimize="sst")
    assert tn.contract(optimize=optimizer).coefficients == (1, 0, 4, 0, 22, 0, 100, 0, 129, 0)
    assert_scored_by_sst(tn, optimizer)


def test_searching_by_hand():
    tn, optimizer = sst.layouts.rotated_surface(3), hyper()
    optimizer.search(*tn.get_inputs_output_size_dict())
    assert_scored_by_sst(tn, optimizer)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("pool", ["threads", "fork", "spawn", "dask"])
def test_workers_are_scored_by_sst(pool):
    if pool == "dask":
        cluster = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None)
        executor = Client(cluster, set_as_default=False)
    elif pool == "threads":
        executor = ThreadPoolExecutor(2)
    else:
        executor = ProcessPoolExecutor(2, multiprocessing.get_context(pool))
    with executor:
        for tn in same_graph():
            optimizer = hyper(parallel=executor)
            assert tn.contract(optimize=optimizer) == tn.contract()
            assert_scored_by_sst(tn, optimizer)
    if pool == "dask":
        cluster.close()


def test_the_progress_bar_shows_the_sst_cost(tn, capsys):
    optimizer = hyper(progbar=True)
    cost = sst.cost(tn, tn.contraction_tree(optimizer))
    assert f"SST cost={cost.multiplications} " in capsys.readouterr().err


def test_two_codes_in_turn_keep_their_own_costs():
    optimizer = hyper()
    for tn in same_graph() * 2:
        tn.contraction_tree(optimizer)
        assert_scored_by_sst(tn, optimizer)


def test_two_codes_in_threads_keep_their_own_costs():
    def search(tn):
        optimizer = hyper(max_repeats=16)
        tn.contraction_tree(optimizer)
        assert_scored_by_sst(tn, optimizer)
        return optimizer.best["flops"]

    with ThreadPoolExecutor(2) as pool:
        dense, sparse = pool.map(search, same_graph())
    assert dense > 100 * sparse


def test_cached_trees_are_keyed_by_the_code(tmp_path):
    dense, sparse = same_graph()
    tree = dense.contraction_tree(reusable(directory=tmp_path))
    cached = reusable(directory=tmp_path, cache_only=True)
    again = sst.layouts.happy(2).contraction_tree(cached)
    assert again.get_score() == tree.get_score() == math.log2(sst.cost(dense, tree).multiplications)
    with pytest.raises(KeyError, match="missing from cache"):
        sparse.contraction_tree(cached)


@pytest.mark.parametrize("parallel", [False, "threads"])
def test_dense_tensors_are_scored_by_flops_with_one_warning(parallel):
    tn, optimizer = qtn.TN2D_rand(3, 3, 2, seed=0), hyper(parallel=parallel)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = tn.contract(optimize=optimizer)
    assert ["flops" in str(warning.message) for warning in caught] == [True]
    assert optimizer.best["score"] == optimizer.tree.get_score("flops")
    np.testing.assert_allclose(value, tn.contract())


def test_importing_changes_nothing_for_dense_networks():
    script = """
import pickle, sys, cotengra as ctg, quimb.tensor as qtn
def run():
    tn = qtn.TN2D_rand(4, 4, 3, seed=1)
    tree = tn.contraction_tree("greedy").slice(target_slices=3, seed=1)
    opt = ctg.HyperOptimizer(max_repeats=2, parallel=False)
    tn.contraction_tree(opt)
    return tn.contract(optimize=tree), pickle.dumps(tree.size_dict), opt.reconf_opts, opt._methods
before = run()
import cotengra_sst
sys.exit(run() != before)
"""
    assert (
        subprocess.run([sys.executable, "-W", "error", "-c", script], check=False).returncode == 0
    )


@pytest.mark.parametrize("minimize", ["sst", "flops"])
def test_our_methods_reach_fresh_processes_without_any_lego(minimize):
    inputs, output, _, sizes = ctg.utils.lattice_equation([3, 3])
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        optimizer = ctg.HyperOptimizer(["sst-greedy"], minimize, max_repeats=2, parallel=pool)
        with warnings.catch_warnings(action="ignore"):
            assert optimizer.search(inputs, output, sizes).is_complete()


@pytest.mark.parametrize("kind", [ctg.AutoOptimizer, ctg.AutoHQOptimizer])
@pytest.mark.parametrize(("d", "most"), [(3, 132), (5, 2000)])
def test_the_automatic_optimizers(kind, d, most):
    tn = sst.layouts.rotated_surface(d)
    # By default they stop by the clock.
    optimizer = kind(minimize="sst", parallel=False, max_repeats=16, max_time=None)
    assert sst.cost(tn, tn.contraction_tree(optimizer)).total <= most
    assert len(tn.contraction_path(optimizer)) == d * d - 1


@pytest.mark.parametrize(
    "options", [{"space": ctg.get_hyper_space()}, {"slicing_opts": {"target_size": 4**20}}]
)
def test_other_options_leave_the_search_as_it_is(options):
    tn = sst.layouts.rotated_surface(7)
    plain, other = (
        tn.contraction_tree(
            ctg.HyperOptimizer(minimize="sst", max_repeats=3, parallel=False, seed=0, **more)
        )
        for more in ({}, options)
    )
    assert sst.cost(tn, plain).total == sst.cost(tn, other).total


def test_a_reloaded_minimal_layout_finds_its_stored_tree(tmp_path):
    tn = sst.layouts.minimal(sst.codes.color(5))
    tn.save(tmp_path / "network")
    options = {"minimize": "sst", "max_repeats": 2, "parallel": False, "directory": tmp_path / "d"}
    first = tn.contraction_tree(ctg.ReusableHyperOptimizer(**options))
    stored = ctg.ReusableHyperOptimizer(**options, cache_only=True)
    assert sst.load(tmp_path / "network").contraction_tree(stored).get_path() == first.get_path()
