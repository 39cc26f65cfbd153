"""Equal subtrees of a network of legos, which are contracted once."""

import random

import cotengra as ctg
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst import layouts
from cotengra_sst._engine.contraction.exact import contraction_computation
from cotengra_sst._engine.trees.alignment import aligned_path
from cotengra_sst._plugin.array.operations import cost_model
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._questions.counting.methods.network import network_scheme
from cotengra_sst._runtime.workers import Workers
from tests import reference, strategies


def copies_of_a_part(rng):
    """Copies of a random part, wired up at random, and a tree in which each is a subtree."""
    part = strategies.random_network(rng, rng.randint(2, 4), rng.randint(2, 4), rng.randint(2, 3))
    free, copies = reference.free_legs(part.legos), range(rng.randint(2, 3))
    ends = [(copy, leg) for leg in free[1:] for copy in copies]
    rng.shuffle(ends)
    names = dict(zip(ends, (f"outer{i // 2}" for i in range(len(ends))), strict=True))
    legos = [
        (rows, [names.get((copy, leg), f"{leg}.{copy}") for leg in legs])
        for copy in copies
        for rows, legs in part.legos
    ]
    size, path, roots = len(part.legos), [], []
    for copy in copies:
        tensors = list(range(copy * size, (copy + 1) * size))
        for i, j in strategies.random_path(rng, size):
            path.append((tensors[i], tensors[j]))
            tensors.append(len(legos) + len(path) - 1)
        roots.append(tensors[-1])
    for i, j in strategies.random_path(rng, len(roots)):
        path.append((roots[i], roots[j]))
        roots.append(len(legos) + len(path) - 1)
    return legos, path


def aligned_tree(tn, path):
    aligned = aligned_path(cost_model(*arrays_and_wiring(tn, tn.open_legs)), path)
    return ctg.ContractionTree.from_path(
        *tn.get_inputs_output_size_dict(tn.open_legs), ssa_path=aligned
    )


@given(strategies.randoms)
def test_reuse_gives_the_reference_enumerator(rng):
    legos, path = copies_of_a_part(rng)
    free = reference.free_legs(legos)
    network = strategies.Network(legos, rng.sample(free, min(len(free), rng.choice([0, 0, 1, 2]))))
    tree = aligned_tree(tn := network.build(), path)
    result = tn.contract(optimize=tree, output_inds=tn.open_legs, preserve_tensor=True).data
    assert strategies.entries(result) == network.expected()
    cost = sst.cost(tn, tree)
    assert result._entries.multiplications == cost.multiplications_with_reuse
    assert cost.multiplications <= network_scheme(tn, path).cost.multiplications


@given(strategies.randoms, st.sampled_from(["hamming", "double", "complete"]), st.booleans())
def test_cosets_and_weights_may_tell_the_copies_apart(rng, weights, is_signed):
    legos, path = copies_of_a_part(rng)
    tn = sst.LegoNetwork.from_legos(legos).with_weights(weights)
    if tn.qubits and rng.random() < 0.7:
        tn = tn.with_coset(strategies.random_pauli(rng, len(tn.qubits)))
    plain = network_scheme(tn, aligned_tree(tn, path).get_ssa_path())
    schemes = (each.signed() if is_signed else each for each in (plain, plain.with_reuse()))
    whole, reusing = (contraction_computation(each, Workers(1)).run(Workers(1)) for each in schemes)
    assert reusing.distinct == whole.distinct


def test_the_random_networks_do_repeat():
    saved = 0
    for legos, path in map(copies_of_a_part, map(random.Random, range(20))):
        tn = sst.LegoNetwork.from_legos(legos)
        cost = sst.cost(tn, aligned_tree(tn, path))
        saved += cost.multiplications_with_reuse < cost.multiplications
    assert saved >= 10


@pytest.mark.parametrize("levels", [4, 5])
def test_each_level_of_a_concatenation_is_contracted_once(levels):
    tn = layouts.concatenated(levels)
    cost = sst.cost(tn, tn.contraction_tree("sst"))
    # A level has three merges, of at most 16 pairs each.
    assert cost.multiplications_with_reuse <= 2 * 48 * levels < cost.multiplications
    result = sst.analyze(tn, method="network")
    assert result.plan.multiplications <= 2 * 48 * levels
    assert result.A == sst.analyze(tn.code()).A


def test_a_sliced_tree_reuses_nothing():
    tn = layouts.concatenated(3)
    tree = tn.contraction_tree("sst")
    tree.remove_ind_(min(tree.size_dict))
    cost = sst.cost(tn, tree)
    assert cost.multiplications_with_reuse == cost.multiplications
