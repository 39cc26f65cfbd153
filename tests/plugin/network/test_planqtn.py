"""Objects with the attributes of PlanqTN's; ``benchmarks/agreement.py`` uses real ones."""

from types import SimpleNamespace

import pytest

import cotengra_sst as sst
from tests import reference
from tests.strategies import entries


def tensor(name, stabilizers, flipped=()):
    code = sst.StabilizerCode(stabilizers)
    legs = [(name, leg) for leg in range(code.n)]
    return SimpleNamespace(tensor_id=name, h=code.matrix, legs=legs, coset_flipped_legs=flipped)


def network(order=None):
    nodes = {"a": tensor("a", sst.legos.CODE_512, [(("a", 1), [1, 1])]), 7: tensor(7, ["XX", "ZZ"])}
    tn = SimpleNamespace(nodes=nodes, _traces=[("a", 7, [("a", 4)], [(7, 0)])])
    if order:
        tn.n_qubits, tn.qubit_to_node_and_leg = (
            lambda: len(order),
            lambda q: (order[q][0], order[q]),
        )
    return tn


def test_the_order_of_the_qubits_and_the_coset_are_kept():
    tn = sst.LegoNetwork.from_planqtn(network([(7, 1), ("a", 3), ("a", 2), ("a", 1), ("a", 0)]))
    assert tn.code() == sst.StabilizerCode([row[::-1] for row in sst.legos.CODE_512])
    assert tn.coset == "IIIYI"


def test_open_legs_of_a_network_built_by_hand():
    tn = sst.LegoNetwork.from_planqtn(network(), open_legs=[("a", 0)])
    assert entries(tn.contract()) == reference.entries(
        reference.coset(sst.legos.CODE_512, "IYIII"), 1
    )


def test_a_single_tensor():
    assert sst.LegoNetwork.from_planqtn(tensor(0, sst.legos.STEANE)).code() == sst.codes.hamming(3)


def test_bad_arguments_are_named():
    with pytest.raises(sst.InputError, match="not list"):
        sst.LegoNetwork.from_planqtn([])
    with pytest.raises(sst.InputError, match="not a free leg"):
        sst.LegoNetwork.from_planqtn(network(), open_legs=[("a", 4)])
