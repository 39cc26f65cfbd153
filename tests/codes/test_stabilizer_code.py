import pickle

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import InputError, StabilizerCode, codes
from tests import reference, strategies


@given(strategies.generators())
def test_strings_and_matrices_describe_the_same_group(rows):
    code = StabilizerCode(rows)
    assert code.stabilizers == tuple(rows)
    assert 2 ** (code.n - code.k) == len(reference.group(rows))
    forms = [code.matrix, code.matrix.tolist(), code.matrix.astype(float), code.matrix == 1]
    forms += [scipy.sparse.csr_array(code.matrix), np.array(rows), iter(rows), code]
    for form in forms:
        assert StabilizerCode(form).stabilizers == code.stabilizers
    assert pickle.loads(pickle.dumps(code)) == code


@given(strategies.generators(max_qubits=5))
def test_logical_operators_pair_up_and_complete_the_normalizer(rows):
    code = StabilizerCode(rows)
    logicals = [pauli for pair in code.logical_operators for pauli in pair]
    clashes = {
        (i, j)
        for i, a in enumerate(logicals)
        for j, b in enumerate(logicals)
        if not reference.commute(a, b)
    }
    assert clashes == {(i, i ^ 1) for i in range(2 * code.k)}
    assert len(code.normalizer) == code.n + code.k
    assert (
        reference.group(code.normalizer)
        == reference.group(rows + logicals)
        == reference.normalizer(rows)
    )


def test_a_css_code_has_css_logical_operators():
    pairs = codes.named("bb:18").logical_operators
    assert {(frozenset(x), frozenset(z)) for x, z in pairs} == {(frozenset("IX"), frozenset("IZ"))}


def test_the_matrix_is_x_then_z_and_cannot_be_changed():
    given_matrix = np.array([[1, 0, 1, 0, 0, 1, 1, 0]], np.uint8)
    code = StabilizerCode(given_matrix)
    given_matrix[:] = 0
    assert code.stabilizers == ("XZYI",)
    with pytest.raises(ValueError, match="read-only"):
        code.matrix[0, 0] = 0


def test_codes_compare_by_their_group():
    assert StabilizerCode(["XX", "ZZ"]) == StabilizerCode(["-YY", "XX", "ZZ"])
    assert len({StabilizerCode(rows) for rows in (["XX"], ["XX", "II"], ["ZZ"], ["XXI"])}) == 3


def test_css_puts_the_x_checks_first():
    code = StabilizerCode.css([[1, 1, 1, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]])
    assert code.stabilizers == ("XXXX", "ZZII", "IIZZ")
    assert StabilizerCode.css(np.zeros((0, 2)), [[1, 1]]).stabilizers == ("ZZ",)


@given(strategies.randoms)
def test_exactly_the_anticommuting_rows_are_refused(rng):
    rows = ["".join(rng.choices("IIIXYZ", k=4)) for _ in range(3)]
    clashes = [
        (i, j) for i in range(3) for j in range(3) if not reference.commute(rows[i], rows[j])
    ]
    if clashes:
        i, j = clashes[0]
        with pytest.raises(InputError, match=rf"{i} \({rows[i]}\) and generator {j} \({rows[j]}\)"):
            StabilizerCode(rows)
    else:
        assert StabilizerCode(rows).n == 4


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        (["XX", "ZZZ"], "generator 1 has 3 letters, but generator 0 has 2"),
        ([[1, 0], [1, 0, 0, 1]], "row 1 .* has 4 entries"),
        ([[1, 0, 1]], r"odd number of columns \(3\)"),
        ([[1, 2]], "has 2 in row 0, column 1.*bits"),
        ([[0, -1]], "has -1 in row 0"),
        ([[0.5, 0]], "has 0.5"),
        ([[float("nan"), 0]], "has nan"),
        ([[256, 0]], "has 256"),
        ([["1", "0"]], "has '1'"),
        ([[None, 0]], "has None"),
        (["XQ"], "'Q' at qubit 1"),
        (["Xé"], "'é' at qubit 1"),
        (["XX", [1, 0, 0, 1]], "text among its rows"),
        ([1, 0], "2 dimensions, not 1"),
        ([[1, [0]]], "ragged"),
        ([], "no generators"),
        (None, "not NoneType"),
    ],
)
def test_bad_generators_are_named(generators, message):
    with pytest.raises(InputError, match=message):
        StabilizerCode(generators)


def test_bad_css_pairs_are_named():
    with pytest.raises(InputError, match="hx has 2 columns, but hz has 3"):
        StabilizerCode.css([[1, 1]], [[1, 1, 0]])
    with pytest.raises(InputError, match=r"row 0 of hx .* row 1 of hz .* anticommute"):
        StabilizerCode.css([[1, 1]], [[1, 1], [1, 0]])


@pytest.mark.parametrize("kind", [list, np.array])
@pytest.mark.parametrize("call", [sst.StabilizerCode, sst.load])
def test_a_css_pair_in_one_argument_gets_advice(call, kind):
    with pytest.raises(sst.InputError, match=r"StabilizerCode\.css\(hx, hz\)"):
        call((kind([[1, 1, 1, 1]]), kind([[1, 1, 0, 0], [0, 0, 1, 1]])))
