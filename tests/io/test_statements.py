"""What a file says of its code: its distance, the role of its matrix, or that it is a model."""

import io
import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import cotengra_sst as sst

HAMMING = "1010101\n0110011\n0001111\n"


def load(text, **options):
    return sst.load(io.StringIO(text), **options)


@pytest.mark.parametrize("ask", [sst.distance, sst.analyze])
@pytest.mark.parametrize(
    ("text", "reading", "true"),
    [
        ("# [[4,2,{}]]\nXXXX\nZZZZ", None, 2),
        ("XXXX\nZZZZ\nd = {}", None, 2),
        ('{{"distance": {}, "stabilizers": ["XXXX", "ZZZZ"]}}', None, 2),
        ("7,4,{}\n" + HAMMING, "classical", 3),
        ("# The [7,4,{}] code\n" + HAMMING, "classical", 3),
    ],
)
def test_a_stated_distance_is_checked(ask, text, reading, true):
    ask(load(text.format(true), reading=reading))
    for stated in (true - 1, true + 1):
        code = load(text.format(stated), reading=reading)
        with pytest.warns(sst.InputWarning, match=f"states the distance {stated}, but .* {true}"):
            ask(code)


def test_bounds_and_sectors_contradict_only_what_they_rule_out():
    repetition = load("[[3,1,1]]\nZZI\nIZZ")
    assert sst.distance(repetition, basis="X").value == 3
    assert (
        sst.analyze(load("[[5,1,3]]\n" + "\n".join(sst.legos.CODE_513)), max_weight=2).distance
        is None
    )
    with pytest.warns(sst.InputWarning, match="at least 3"):
        sst.analyze(load("[[5,1,2]]\n" + "\n".join(sst.legos.CODE_513)), max_weight=2)


def test_stated_parameters_tell_generators_from_checks():
    assert str(sst.analyze(load("7,3,4\n" + HAMMING, reading="classical"))) == "[7,3,4]"
    assert str(sst.analyze(load("4,2,2\n1100\n0110", reading="classical"))) == "[4,2,2]"
    assert str(sst.analyze(load("4,2,1\n1100\n0110", reading="classical"))) == "[4,2,1]"
    with pytest.raises(sst.InputError, match=r'it is \[7,4\]; label generators "G"'):
        load("7,3,4\nH =\n" + HAMMING, reading="classical")
    with pytest.raises(sst.InputError, match='reading="classical"'):
        load("4,2,2\n1100\n0100")


@pytest.mark.parametrize(
    "text", ["XXII\nZIZI", "1 1 0 0|0 0 0 0\n0 0 0 0|1 0 1 0", "11000000\n00001010"]
)
def test_gauge_generators_get_their_advice(text):
    with pytest.raises(sst.InputError, match=r'anticommute.*reading="gauge"'):
        load(text)


def as_npz(file, fields):
    np.savez(file, **fields)


def as_mat(file, fields):
    first = next(iter(fields))
    scipy.io.savemat(file, fields | {first: scipy.sparse.csc_array(fields[first], dtype=float)})


def as_json(file, fields):
    file.write(json.dumps(fields).encode())


@pytest.mark.parametrize("write", [as_npz, as_mat, as_json])
@pytest.mark.parametrize(
    "names", [("check_matrix", "observables_matrix", "priors"), ("H", "L", "probabilities")]
)
def test_an_error_model_as_a_record(write, names):
    values, file = ([[1, 1]], [[1, 0]], [0.1, 0.2]), io.BytesIO()
    write(file, dict(zip(names, values, strict=True)))
    file.seek(0)
    assert sst.load(file) == sst.ErrorModel(*values)


def test_half_of_an_error_model_is_not_taken_for_a_code_in_silence():
    with pytest.raises(sst.InputError, match='no "observables_matrix"'):
        load('{"check_matrix": [[1, 1]], "priors": [0.1, 0.1]}')
    with pytest.raises(sst.InputError, match='add its "priors"'):
        load('{"check_matrix": [[1, 1]], "observables_matrix": [[1, 0]]}')
    assert load('{"H": [[1, 1]], "logicals": [[1, 0]], "p": 0.1}').stabilizers == ("Y",)
