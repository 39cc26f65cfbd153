import random

import cotengra as ctg
import pytest
from hypothesis import given

import cotengra_sst as sst
from tests import reference, strategies
from tests.strategies import random_tree


@given(strategies.networks(), strategies.randoms)
def test_it_agrees_with_counting_the_pairs(network, rng):
    tn = network.build()
    tree = random_tree(rng, tn)
    cost = sst.cost(tn, tree)
    expected = reference.merge_costs(*network, tree.get_ssa_path())
    assert [(step.multiplications, step.size) for step in cost.steps] == expected
    assert cost.multiplications == sum(pairs for pairs, _ in expected)
    assert cost.leaf_terms == sum(len(reference.group(rows)) for rows, _ in network.legos)
    assert cost.total == cost.multiplications + cost.leaf_terms
    free = reference.free_legs(network.legos)
    assert cost.brute_force == len(reference.conjoined(network.legos, free))
    assert all(step.density == step.size / 4 ** len(step.legs) for step in cost.steps)
    if expected:
        assert cost.max_size == max(size for _, size in expected)
        assert set(cost.steps[-1].legs) == set(network.open_legs)


@pytest.mark.parametrize("seed", range(3))
def test_tensors_wider_than_a_word_agree_with_ranks(seed):
    tn = sst.layouts.rotated_surface(13)
    tree = random_tree(random.Random(seed), tn)
    bit = {leg: 2 * i for i, leg in enumerate(tn.ind_map)}

    def as_int(pauli, legs):
        return sum("IXZY".index(p) << bit[leg] for p, leg in zip(pauli, legs, strict=False))

    rows = [[as_int(pauli, t.inds) for pauli in t.data.stabilizers] for t in tn]
    legs = [as_int("Y" * t.ndim, t.inds) for t in tn]
    inner = [0] * len(rows)
    expected = []
    for i, j in tree.get_ssa_path():
        rows.append(rows[i] + rows[j])
        legs.append(legs[i] ^ legs[j])
        inner.append(inner[i] | inner[j] | legs[i] & legs[j])
        vanishing = reference.rank(row & inner[-1] for row in rows[-1])
        expected.append(2 ** (reference.rank(rows[-1]) - vanishing))
    assert max(expected) > 2**128
    assert [step.size for step in sst.cost(tn, tree).steps] == expected


def test_a_tree_of_another_graph_is_refused():
    tn = sst.layouts.rotated_surface(3)
    with pytest.raises(sst.InputError, match="tree has 4 tensors, but the network has 9"):
        sst.cost(tn, sst.layouts.concatenated(2).contraction_tree())
    other = sst.layouts.concatenated(2, d=8).contraction_tree()
    with pytest.raises(sst.InputError, match="another network"):
        sst.cost(tn, other)
    with pytest.raises(sst.InputError, match="another network"):
        tn.contract(optimize=other)
    with pytest.raises(sst.InputError, match="incomplete"):
        sst.cost(tn, ctg.ContractionTree(*tn.get_inputs_output_size_dict()))
    with pytest.raises(sst.InputError, match="not tuple"):
        sst.cost(tn, ((0, 1),))
