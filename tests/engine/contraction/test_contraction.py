import pickle
import random
from fractions import Fraction

import cotengra as ctg
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst._engine.contraction import kernels
from cotengra_sst._engine.contraction.exact import contraction_computation
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._plugin.optimizers.trees import read_tree
from cotengra_sst._questions.counting.methods.network import network_scheme
from cotengra_sst._runtime.workers import Workers
from tests import reference, strategies
from tests.strategies import entries, random_tree


def contract(tn, tree):
    return tn.contract(optimize=tree, output_inds=tn.open_legs, preserve_tensor=True).data


@given(strategies.networks(), strategies.randoms, st.integers(0, 3))
def test_any_tree_gives_the_reference_enumerator(network, rng, slices):
    tn = network.build()
    assert entries(contract(tn, random_tree(rng, tn, slices))) == network.expected()


@given(strategies.networks(min_tensors=3, max_tensors=9), strategies.randoms, st.integers(0, 3))
def test_the_kernel_performs_exactly_the_sst_cost(network, rng, slices):
    tn = network.build()
    tree = random_tree(rng, tn, slices)
    cost = sst.cost(tn, tree)
    assert contract(tn, tree)._entries.multiplications == cost.multiplications_with_reuse
    whole = network_scheme(tn, *read_tree(tree, arrays_and_wiring(tn)[1]))
    assert (
        contraction_computation(whole, Workers(1)).run(Workers(1)).multiplications
        == cost.multiplications
    )


@pytest.mark.parametrize("slices", [0, 2])
def test_the_kernel_performs_the_sst_cost_of_large_merges(slices):
    tn = sst.layouts.happy(3)
    tree = tn.contraction_tree("greedy")
    for leg in sorted(tree.size_dict)[:slices]:
        tree.remove_ind_(leg)
    counted = tn.contract(optimize=tree)._entries.multiplications
    assert counted == sst.cost(tn, tree).multiplications_with_reuse > 10**5


def wide_case(rng):
    n = rng.randint(16, 22)
    rows = strategies.random_generators(rng, n, rng.randint(14, 16))
    tn = sst.layouts.minimal(rows)
    return rows, tn, random_tree(rng, tn)


@given(strategies.randoms)
def test_merges_like_matrix_products_agree_with_listing(rng):
    rows, tn, tree = wide_case(rng)
    assert tn.contract(optimize=tree) == sst.analyze(rows, method="brute-force").A


def test_those_merges_do_run_four_outputs_at_a_time():
    squares = 0
    for _, tn, tree in map(wide_case, map(random.Random, range(20))):
        program = network_scheme(tn, tree.get_ssa_path()).program()
        long = program.steps[program.steps[:, kernels.SUMMED] >= 4]
        squares += any(kernels._is_square.py_func(step, program.jumps.ravel()) for step in long)
    assert squares >= 5


@given(strategies.networks(max_tensors=4), st.sampled_from([2, Fraction(1, 3), 0.25]))
def test_it_agrees_with_dense_numpy_contraction(network, z):
    tn = network.build()

    def dense(point):
        numbers = {leg: i for i, leg in enumerate(tn.ind_map)}
        operands = [
            part
            for t in tn
            for part in (t.data.to_dense(point).astype(float), [numbers[leg] for leg in t.inds])
        ]
        return np.einsum(*operands, [numbers[leg] for leg in tn.open_legs], optimize=True)

    # Numpy counts an operator once for each way to make it; the identity shows how often.
    expected = dense(z) / dense(0).flat[0]
    np.testing.assert_allclose(contract(tn, None).to_dense(z).astype(float), expected)


def test_dense_axes_run_i_x_y_z_and_large_values_stay_exact():
    array = sst.lego(["YXZ"], ["a", "b", "q"], physical="q").data
    assert np.argwhere(array.to_dense(3)).tolist() == [[0, 0], [2, 1]]
    assert array.to_dense(2**63 + 1)[2, 1] == 2**63 + 1


def test_coefficients_of_hundreds_of_bits_are_exact():
    # For a code concatenated with itself, the enumerators by logical class compose.
    z = 3
    classes = {"I": 1, "X": z, "Y": z, "Z": z}
    for level in range(5, 0, -1):
        encoder = sst.legos.phase_flip(4) if level % 2 else sst.legos.bit_flip(4)
        sums = dict.fromkeys("IXYZ", 0)
        for a, b, c, logical in reference.group(encoder):
            sums[logical] += classes[a] * classes[b] * classes[c]
        classes = sums
    result = sst.layouts.concatenated(5).contract()
    assert result(z) == classes["I"]
    assert max(result.coefficients).bit_length() == 239
    assert {type(c) for c in result.coefficients} == {int}


def test_a_lego_with_many_physical_qubits():
    rows = sst.codes.hamming(6).stabilizers
    legos = [(rows, [f"q{i}" for i in range(63)])]
    tn = sst.LegoNetwork.from_legos(legos, open_legs=["q5", "q50"])
    assert entries(tn.contract()) == reference.tensor_enumerator(legos, ["q5", "q50"])


def test_a_long_chain_needs_no_recursion():
    wire = [(sst.legos.HADAMARD, [f"b{i}", f"b{i + 1}"]) for i in range(3000)]
    tensors = sst.LegoNetwork.from_legos(wire, open_legs=["b0", "b3000"]).tensors
    whole = tensors[0]
    for tensor in tensors[1:]:
        whole = whole @ tensor
        whole.drop_tags()
    assert list(pickle.loads(pickle.dumps(whole)).data.to_dict()) == ["II", "XX", "YY", "ZZ"]


def test_a_contraction_that_cannot_fit_is_refused_at_once():
    tn = sst.layouts.rotated_surface(15)
    checkerboard = [(0, 2)] + [(2 * i + 4, 225 + i) for i in range(111)]
    checkerboard += [(2 * i + 1, 336 + i) for i in range(112)]
    inputs, output, sizes = tn.get_inputs_output_size_dict()
    tree = ctg.ContractionTree.from_path(inputs, output, sizes, ssa_path=checkerboard)
    with pytest.raises(sst.TooExpensiveError, match=r"memory.*minimize=\"sst\""):
        tn.contract(optimize=tree)


def test_results_that_cannot_fit_are_refused():
    legs = [f"a{i}" for i in range(40)]
    with pytest.raises(sst.TooExpensiveError, match="memory"):
        sst.lego(sst.legos.bit_flip(40), legs).data.to_dict()
    with pytest.raises(sst.TooExpensiveError, match="to_dict"):
        sst.lego(["X" * 40], legs).data.to_dense(1)
