import random

import pytest
import quimb.tensor as qtn
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from cotengra_sst._plugin.optimizers.trees import model_of
from tests import reference, strategies
from tests.plugin.test_hooks import OPTIMIZERS, STEANE, assert_scored_by_sst, hyper
from tests.strategies import entries, random_tree


def least_multiplications(rows, path):
    """For each merge: the patterns on both parts, over the stabilizers inside each part."""
    group, n = reference.group(rows), len(rows[0])
    parts, total = [{qubit} for qubit in range(n)], 0
    for pair in path:
        parts.append(parts[pair[0]] | parts[pair[1]])
        patterns = len({tuple(pauli[q] for q in parts[-1]) for pauli in group})
        for i in pair:
            patterns //= sum(
                all(pauli[q] == "I" or q in parts[i] for q in range(n)) for pauli in group
            )
        total += patterns
    return total


@given(strategies.generators(max_qubits=10, max_rank=8), strategies.randoms)
def test_the_kernel_performs_the_cost_of_the_minimal_realization(rows, rng):
    tn = layouts.minimal(rows)
    tree = random_tree(rng, tn)
    result = tn.contract(optimize=tree)
    assert result.coefficients == reference.enumerator(rows)
    expected = least_multiplications(rows, tree.get_ssa_path())
    assert result._entries.multiplications == sst.cost(tn, tree).multiplications == expected


def test_codes_wider_than_a_word_and_their_hashed_spaces():
    tn = layouts.minimal(codes.rotated_surface(13))
    model, path = (
        model_of(*tn.get_inputs_output_size_dict()),
        tn.contraction_tree("sst").get_ssa_path(),
    )
    exact = model.cost(path)
    assert type(exact).of(model.search_leaves(40), path) == exact
    assert len(model.search_leaves(40)[0]) < len(model.leaves[0])
    assert tn.contract(optimize="sst") == layouts.rotated_surface(13).contract(optimize="sst")


@pytest.mark.parametrize("optimizer", OPTIMIZERS.values(), ids=OPTIMIZERS)
def test_every_optimizer_gives_the_same_answer(optimizer):
    tn = layouts.minimal(sst.legos.STEANE)
    assert tn.contract(optimize=optimizer(tn)).coefficients == STEANE


def test_it_is_a_real_quimb_network():
    tn = layouts.minimal(sst.legos.STEANE)
    assert [t.data.physical for t in tn] == [(f"q{i}",) for i in range(7)]
    assert (len(tn.ind_map), set(tn.ind_sizes().values())) == (6, {2})
    assert ((tn ^ ["Q0", "Q1", "Q2"]) ^ all).coefficients == STEANE
    assert qtn.TensorNetwork(tn).contract(output_inds=()).coefficients == STEANE
    dense = qtn.TensorNetwork(qtn.Tensor(t.data.to_dense(2), t.inds) for t in tn)
    assert dense.contract(output_inds=()) == sst.Enumerator(STEANE)(2)
    optimizer = hyper()
    tn.contraction_tree(optimizer)
    assert_scored_by_sst(tn, optimizer)


def test_a_generator_cannot_be_summed_early():
    with pytest.raises(sst.InputError, match="summed before all its qubits"):
        layouts.minimal(sst.legos.STEANE).select(["Q0", "Q1"], "any").contract()


@pytest.mark.parametrize(
    ("spec", "least"), [("rotated-surface:7", 3428), ("color:7", 4164), ("hamming:4", 596)]
)
def test_the_cost_does_not_depend_on_how_the_code_is_written(spec, least):
    for seed in range(2):
        tn = layouts.minimal(strategies.disguised(random.Random(seed), codes.named(spec)))
        assert sst.cost(tn, tn.contraction_tree("sst")).multiplications == least


@given(strategies.networks(), strategies.randoms)
def test_a_network_keeps_its_legs_and_its_coset(network, rng):
    tn = network.build()
    if not tn.code().n:
        with pytest.raises(sst.InputError, match="no qubits"):
            layouts.minimal(tn)
        return
    tn = tn.with_coset(strategies.random_pauli(rng, len(tn.qubits)))
    minimal = layouts.minimal(tn)
    assert (minimal.qubits, minimal.open_legs, minimal.code()) == (
        tn.qubits,
        tn.open_legs,
        tn.code(),
    )
    assert entries(minimal.contract(optimize=random_tree(rng, minimal))) == entries(tn.contract())


def test_the_geometry_of_a_network_is_a_start_in_any_order_of_the_sites():
    legos = layouts.happy(3)
    tn = sst.LegoNetwork(random.Random(0).sample(layouts.minimal(legos).tensors, 95))
    model = model_of(*tn.get_inputs_output_size_dict())
    given_cost = sst.cost(legos, legos.contraction_tree("sst")).total
    assert model.cost(model.starts[0]).multiplications < 1.5 * given_cost
