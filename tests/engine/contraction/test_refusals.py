import autoray
import cotengra as ctg
import numpy as np
import pytest
import quimb.tensor as qtn

import cotengra_sst as sst


def plain(tn):
    return qtn.TensorNetwork(tn.tensors)


def dense_on(tn):
    return qtn.Tensor(np.ones(4), tn["I1,1"].inds[:1])


OPERATIONS = {
    "svd": lambda tn: tn["I1,1"].split(tn["I1,1"].inds[:2]),
    "svd of a matrix": lambda tn: tn["I0,0"].split(tn["I0,0"].inds[:1]),
    "qr": lambda tn: tn["I0,0"].split(tn["I0,0"].inds[:1], method="qr"),
    "autoray svd": lambda tn: autoray.do("linalg.svd", tn["I0,0"].data),
    "max_bond": lambda tn: tn.contract(max_bond=1000),
    "max_bond on a plain network": lambda tn: plain(tn).contract(max_bond=2, optimize="greedy"),
    "compress": lambda tn: tn.compress_all(max_bond=2),
    "dense in a network": lambda tn: (plain(tn.select("BOUNDARY")) & dense_on(tn)).contract(),
    "dense in a lego network": lambda tn: tn.select("BOUNDARY") & dense_on(tn),
    "lego @ dense": lambda tn: tn["I1,1"] @ dense_on(tn),
    "dense @ lego": lambda tn: dense_on(tn) @ tn["I1,1"],
    "dense scalar": lambda tn: (plain(tn) & qtn.Tensor(2.0)).contract(),
    "scaling": lambda tn: tn["I1,1"] * 0.5,
    "scaling a network": lambda tn: (tn * 2).contract(),
    "adding": lambda tn: tn["I1,1"] + tn["I1,1"],
    "strip_exponent": lambda tn: tn.contract(strip_exponent=True),
    "sliced strip_exponent": lambda tn: tn.contract(
        optimize=tn.contraction_tree().slice(target_slices=4), strip_exponent=True
    ),
    "norm": lambda tn: tn["I1,1"].norm(),
    "astype": lambda tn: tn.astype("float64"),
    "float": lambda tn: float(tn.contract()),
    "asarray": lambda tn: np.asarray(tn["I1,1"].data),
    "one slice": lambda tn: (
        tn.contraction_tree().slice(target_slices=4).contract_slice(tn.arrays, 1)
    ),
}


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
def test_meaningless_operations_are_refused(operation):
    with pytest.raises(sst.InputError, match="means nothing for weight enumerator"):
        operation(sst.layouts.rotated_surface(3))


def test_an_exponent_is_refused():
    tn = sst.layouts.rotated_surface(3)
    tn.exponent = 1.0
    with pytest.raises(sst.InputError, match="anything but 1"):
        tn.contract()


@pytest.mark.parametrize(
    ("inputs", "output", "message"),
    [
        (["ab", "ac", "ad"], "bcd", "'a' is used 3 times"),
        (["ab", "ac"], "abc", "'a' is a bond"),
        (["ab", "ac"], "b", "'c' is not in the output"),
        (["ab", "ac"], "bcd", "'d' is on no tensor"),
    ],
)
def test_only_bonds_and_open_legs_are_allowed(inputs, output, message):
    arrays = [sst.lego(sst.legos.IDENTITY, ["x", "y"]).data] * len(inputs)
    with pytest.raises(sst.InputError, match=message):
        ctg.array_contract(arrays, inputs, output)
