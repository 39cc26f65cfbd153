import copy
import pickle

import matplotlib
import pytest
import quimb.tensor as qtn
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import legos
from tests import reference, strategies
from tests.strategies import entries


@given(strategies.networks())
def test_conjoining_agrees_with_matching_the_stabilizers(network):
    tn = network.build()
    free = reference.free_legs(network.legos)
    assert list(tn.qubits) == [leg for leg in free if leg not in network.open_legs]
    code = tn.code()
    expected = reference.conjoined(network.legos, [*tn.qubits, *network.open_legs])
    assert reference.group(code.stabilizers, code.n) == expected


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.copy(),
        lambda t: t.copy(deep=True),
        lambda t: t.reindex({"a": "x"}).reindex({"x": "a"}),
        lambda t: t.retag({"LEGO": "BRICK"}),
        lambda t: t.transpose("c", "a", "b").transpose("b", "a", "c").transpose("a", "b", "c"),
        lambda t: t.conj(),
        lambda t: pickle.loads(pickle.dumps(t)),
    ],
)
def test_the_generators_survive(change):
    array = change(sst.lego(legos.CODE_513, ["a", "p", "b", "q", "c"], physical=["p", "q"])).data
    assert array.stabilizers == ("XZIZX", "IZXXZ", "XXZIZ", "ZIZXX")
    assert array.physical == ("p", "q")


def test_transposing_moves_the_letters():
    tensor = sst.lego(["XYZZ"], ["a", "q", "b", "c"], physical="q").transpose("b", "c", "a")
    assert entries(tensor) == {"III": (1, 0), "ZZX": (0, 1)}


@pytest.mark.parametrize(
    ("stabilizers", "kind", "parameters"),
    [
        (legos.STOPPER_I, "STOPPER_I", (1, 1, 1)),
        (legos.STOPPER_X, "STOPPER_X", (1, 0, 1)),
        (legos.STOPPER_Y, "STOPPER_Y", (1, 0, 1)),
        (legos.STOPPER_Z, "STOPPER_Z", (1, 0, 1)),
        (legos.HADAMARD, "HADAMARD", (2, 0, 2)),
        (legos.IDENTITY, "IDENTITY", (2, 0, 2)),
        (legos.bit_flip(4), "BIT_FLIP", (4, 0, 2)),
        (legos.phase_flip(3), "PHASE_FLIP", (3, 0, 2)),
        (legos.CODE_422, "[[4,2,2]]", (4, 2, 2)),
        (legos.CODE_512, "[[5,1,2]]", (5, 1, 2)),
        (legos.CODE_603, "[[6,0,3]]", (6, 0, 3)),
        (legos.CODE_513, "[[5,1,3]]", (5, 1, 3)),
        (legos.CODE_604, "[[6,0,4]]", (6, 0, 4)),
        (legos.STEANE, "[[7,1,3]]", (7, 1, 3)),
        (legos.STEANE_ENCODER, "[[8,0,4]]", (8, 0, 4)),
        (["XXI", "ZZI"], "[[3,1]]", (3, 1, 1)),
    ],
)
def test_the_standard_legos(stabilizers, kind, parameters):
    result = sst.analyze(stabilizers)
    assert (result.n, result.k, result.distance) == parameters
    tensor = sst.lego(stabilizers[::-1], map(str, range(result.n)), tags="mine")
    assert list(tensor.tags) == ["LEGO", kind, "mine"]


def test_the_order_of_the_qubits_survives_quimb():
    tn = sst.layouts.msp(["IZZ", "XXX"])
    order, code = ("q0", "q1", "q2"), sst.StabilizerCode(["IZZ", "XXX"])
    same = [tn.copy(), copy.deepcopy(tn), pickle.loads(pickle.dumps(tn)), tn ^ "Q0", tn ^ "CHECK"]
    same += [tn.select("CHECK") & tn.select("QUBIT"), sst.LegoNetwork(tn)]
    same += [qtn.TensorNetwork(tn).view_as(sst.LegoNetwork)]
    assert [(other.qubits, other.code()) for other in same] == [(order, code)] * len(same)
    assert tn.select(["Q2", "Q1"], "any").qubits == ("q1", "q2")


def test_tags_select_and_draw():
    matplotlib.use("agg")
    tn = sst.layouts.msp(legos.STEANE)
    counts = {"LEGO": 61, "HADAMARD": 12, "STOPPER_I": 7, "ANCILLA": 12, "C0": 3, "Q0": 4}
    assert {tag: tn.select(tag).num_tensors for tag in counts} == counts
    figure = tn.draw(color=["QUBIT", "CHECK"], return_fig=True)
    assert [t.get_text().strip() for t in figure.axes[0].get_legend().texts] == ["QUBIT", "CHECK"]


@pytest.mark.parametrize(
    ("pieces", "open_legs", "message"),
    [
        ([(["X"], ["a"])] * 3, [], "'a' is used 3 times"),
        ([(["XXX"], ["a", "a", "a"])], [], "'a' is used 3 times"),
        ([(["X"], ["a"]), (["XX"], ["b"])], [], "lego 1: .* 2 qubits, but 1 legs"),
        ([(["XI", "ZI"], ["a", "b"])], [], "lego 0: .* anticommute"),
        ([(["X"], [3])], [], "legs of lego 0 must be names"),
        ([["X"]], [], "lego 0 must be"),
        ([(["X"], ["a"])] * 2, ["a"], "'a' is a bond"),
        ([(["X"], ["a"])], ["b"], "'b' is on no lego"),
        ([(["X"], ["a"])], ["a", "a"], "'a' is listed twice"),
        ([], [], "at least one lego"),
    ],
)
def test_bad_networks_are_named(pieces, open_legs, message):
    with pytest.raises(sst.InputError, match=message):
        sst.LegoNetwork.from_legos(pieces, open_legs)


def test_bad_legos_are_named():
    with pytest.raises(sst.InputError, match="physical leg 'c'"):
        sst.lego(["XX"], ["a", "b"], physical=["c"])
    with pytest.raises(sst.InputError, match="'a' is used 3 times"):
        sst.LegoNetwork([sst.lego("X", "a")] * 3)
