import pytest
import quimb.tensor as qtn
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._questions.counting.assembly import assemble_result
from cotengra_sst._questions.counting.problem import Problem
from tests import reference, strategies


@given(strategies.generators(max_qubits=5))
def test_it_agrees_with_listing_every_pauli(rows):
    result, n = sst.analyze(rows), len(rows[0])
    group, normalizer = reference.group(rows), reference.normalizer(rows)
    assert (result.n, 4**result.k) == (n, len(normalizer) // len(group))
    assert result.A.coefficients == reference.histogram(group, n)
    assert result.B.coefficients == reference.histogram(normalizer, n)
    assert result.distance == min(map(reference.weight, normalizer - group or group - {"I" * n}))


@given(strategies.networks(max_open=0))
def test_the_methods_agree(network):
    tn = qtn.TensorNetwork(network.build().tensors)
    by_network = sst.analyze(tn, method="network", optimize="greedy")
    assert by_network.A.coefficients == network.expected()[""]
    assert by_network == sst.analyze(tn, method="brute-force")


def test_the_cheaper_method_is_chosen():
    plan = sst.analyze(sst.layouts.rotated_surface(7)).plan
    assert plan.method != "brute-force"
    assert plan.multiplications < 10**4
    assert plan.brute_force == 2**48
    assert sst.analyze(sst.layouts.msp(sst.codes.hamming(4))).plan.method == "brute-force"


@pytest.mark.parametrize(
    ("coefficients", "check"),
    [
        ([1, 0, 0, 15], "n [+] 1 coefficients"),
        ([2, 0, 0, 0, 14, 0], r"A\[0\] = 1"),
        ([1, 0, 0, 0, 14, 0], r"A\(1\)"),
        ([1, 0, 0, 0, 14, 1], "B counts operators"),
        ([1, 0, 0, 11, 1, 3], "B >= A"),
    ],
)
def test_a_wrong_enumerator_is_never_returned(coefficients, check):
    problem, plan = Problem.of(sst.legos.CODE_513, None, None, None), sst.plan(sst.legos.CODE_513)
    (count,), factors = problem.counts(split=True)

    def result():
        sides = count.from_sums([Entries(None, [coefficients], None)])
        return assemble_result([(f, 5, sides[f.is_dual]) for f in factors], problem, plan)

    with pytest.raises(ArithmeticError, match=check):
        result()


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (["XX"], {"method": "fast"}, "method must be one of"),
        (["XX"], {"method": "network"}, "needs a network"),
        (["XX"], {"threads": 0}, "threads must be"),
        (sst.lego(["XX"], ["a", "b"], physical="a"), {}, "open legs .*'b'"),
        (3, {}, "not int"),
    ],
)
def test_bad_arguments_are_named(x, options, message):
    with pytest.raises(sst.InputError, match=message):
        sst.analyze(x, **options)
