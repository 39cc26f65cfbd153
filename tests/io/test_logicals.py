"""The logical operators that a file lists number the code's logical qubits."""

import io
import json

import numpy as np
import pytest
from hypothesis import given
from qecsim.models.basic import FiveQubitCode

import cotengra_sst as sst
from tests import reference, strategies

#: The five-qubit code, after a bare qubit.
ROWS = ["IXZZXI", "IIXZZX", "IXIXZZ", "IZXIXZ"]
PAIRS = (("IXXXXX", "IZZZZZ"), ("XIIIII", "ZIIIII"))
XS, ZS = map(list, zip(*PAIRS, strict=True))


def load(content):
    return sst.load(io.StringIO(content if isinstance(content, str) else json.dumps(content)))


@pytest.mark.parametrize(
    "content",
    [
        {"stabilizers": ROWS, "logical_xs": XS, "logical_zs": ZS},
        {"logical_z": ZS, "stabilizers": ROWS, "logical_x": XS, "l": 6},
        {"stabilizers": ROWS, "logicals": {"X": XS, "Z": ZS}},
        {"stabilizers": ROWS, "logical_operators": PAIRS},
        "\n".join([*ROWS, "logical X:", *XS, "logical Z:", *ZS]),
        "\n".join([*ROWS, "logicals:", ZS[0], XS[0], ZS[1], XS[1]]),
        "\n".join(
            [*ROWS, "logicals:", *(f"X{i} = {x}\nZ{i} = {z}" for i, (x, z) in enumerate(PAIRS))]
        ),
    ],
)
def test_they_are_kept_in_their_order(content):
    code = load(content)
    assert code.logical_operators == PAIRS
    first = sst.distance(code, observables=[0, 1])
    assert str(first) == "[[6,2]], distance 3 for the observables [0, 1]"
    assert str(sst.distance(code, observables=range(4))) == "[[6,2,1]]"


def test_the_matrices_of_a_css_code(tmp_path):
    np.savez(tmp_path / "code.npz", hx=[[1] * 4], hz=[[1] * 4], lz=[[0, 0, 1, 1], [0, 1, 0, 1]])
    (x1, z1), (x2, z2) = sst.load(tmp_path / "code.npz").logical_operators
    assert (z1, z2, set(x1 + x2)) == ("IIZZ", "IZIZ", {"I", "X"})


@given(strategies.randoms)
def test_some_of_them_are_completed_to_pairs(rng):
    code = sst.StabilizerCode(strategies.random_generators(rng, 7, 4))
    pairs = rng.sample(code.logical_operators, rng.randint(1, 3))
    halves = [rng.sample(range(2), rng.randint(1, 2)) for _ in pairs]
    lines = [f"L{'xz'[h]}{i} = {pairs[i][h]}" for i, own in enumerate(halves) for h in own]
    found = load("\n".join([*code.stabilizers, *lines])).logical_operators
    assert all(found[i][h] == pairs[i][h] for i, own in enumerate(halves) for h in own)
    flat = [operator for pair in found for operator in pair]
    for i, first in enumerate(flat):
        assert all(reference.commute(first, row) for row in code.stabilizers)
        assert [j for j, second in enumerate(flat) if not reference.commute(first, second)] == [
            i ^ 1
        ]


@pytest.mark.parametrize("zs", [["ZZZZZZ", "ZIIIII"], ["IZIIII"], "see the paper"])
def test_those_that_cannot_be_kept_refuse_only_the_numbering(zs):
    code = load({"stabilizers": ROWS, "logical_xs": XS, "logical_zs": zs})
    assert sst.distance(code).value == 1
    with pytest.raises(sst.InputError, match="cannot follow the logical operators of the file"):
        sst.distance(code, observables=[0])


def test_those_of_another_library():
    assert sst.load(FiveQubitCode()).logical_operators == (("XXXXX", "ZZZZZ"),)
