import io
import json
import pickle
import re
import tracemalloc
from contextlib import suppress

import galois
import numpy as np
import pytest
import qldpc
import scipy.sparse
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import cotengra_sst as sst
from tests import strategies
from tests.io import samples
from tests.io.samples import (
    BINARIES,
    FIVE,
    HALVES,
    HX,
    HZ,
    ROWS,
    SURFACE,
    TEXTS,
    XZ,
    lines,
    written,
)
from tests.stored import DATA

SAVED = {
    "as it is": lambda text: text.encode(),
    "by Notepad": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "by PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "with no mark": lambda text: text.encode("utf-16-be"),
    "with remarks": lambda text: f"My café code\n# a note\n\n{text}\n\n# the end\n".encode(
        "cp1252"
    ),
}


def load(content, **options):
    """The code in a file with this content."""
    found = sst.load(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )
    return found.code() if isinstance(found, sst.LegoNetwork) else found


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize(("text", "code"), TEXTS.values(), ids=TEXTS)
def test_text(text, code, save):
    assert load(save(text)) == code


@pytest.mark.parametrize(("data", "code"), BINARIES.values(), ids=BINARIES)
def test_binary(data, code):
    assert load(data) == code


@pytest.mark.parametrize("write", HALVES.values(), ids=HALVES)
def test_a_pair_of_files(tmp_path, write):
    (tmp_path / "x").write_bytes(write(HX))
    (tmp_path / "z").write_bytes(write(HZ))
    assert sst.load(tmp_path / "x", tmp_path / "z") == SURFACE


@given(strategies.generators(max_qubits=9), strategies.randoms)
def test_any_code_as_a_spreadsheet_saves_it(rows, rng):
    code, between = sst.StabilizerCode(rows), rng.choice(",;\t")
    table = rng.choice([[[row] for row in rows], list(map(list, rows)), code.matrix.tolist()])
    table = [[*row, "", ""] for row in table]
    table.insert(rng.choice([0, len(table)]), [""] * len(table[0]))
    assert load(lines([["Results", "", ""], *table], between), reading="xz") == code


def test_an_empty_row_does_not_make_a_pair():
    for code in (FIVE, samples.STEANE):
        for cut in range(1, len(code.matrix)):
            assert load(f"{lines(code.matrix[:cut])}\n{lines(code.matrix[cut:])}") == code


def test_the_options():
    assert load(lines(XZ[:, [0, 5, 1, 6, 2, 7, 3, 8, 4, 9]]), reading="interleaved") == FIVE
    assert load(lines(samples.STEANE.matrix[:3, :7]), reading="self-dual") == samples.STEANE
    assert load(lines(samples.GF4[:2]), reading="linear") == FIVE
    assert load(lines(samples.GF4[:2]), reading="additive").k == 3
    assert (
        load("X0 X1\nZ0 Z1", n=4).stabilizers
        == load("# [[4,2,1]]\nX0 X1\nZ0 Z1").stabilizers
        == ("XXII", "ZZII")
    )
    assert load("XXX XXX\nZZI III", n=6).n == 6


def test_digits_are_read_as_the_refusal_says():
    assert load(lines(samples.DIGITS, ""), reading="ixyz") == FIVE
    assert sst.load(np.array(samples.DIGITS), reading="ixyz") == FIVE


def test_an_alist_has_its_columns_first():
    words = np.array([[(i & j).bit_count() & 1 for j in range(16)] for i in range(16)])
    tall = np.vstack([words[1:], 1 - words])
    pair = [io.StringIO(samples.alist(tall, padded=True)) for _ in "xz"]
    assert sst.load(*pair) == sst.StabilizerCode.css(tall, tall)
    # Written rows first, it commutes too, and n tells.
    pair = [io.StringIO(samples.alist(tall.T, padded=True)) for _ in "xz"]
    assert sst.load(*pair, n=16) == sst.StabilizerCode.css(tall, tall)
    pair = [io.StringIO(samples.alist(tall.T, padded=True)) for _ in "xz"]
    with pytest.raises(sst.InputError, match="rows_first=True, or n=31 or n=16"):
        sst.load(*pair)
    for rows_first, n in ((True, 16), (False, 31)):
        pair = [io.StringIO(samples.alist(tall.T, padded=True)) for _ in "xz"]
        assert sst.load(*pair, rows_first=rows_first).n == n


def test_qdistrnd_writes_interleaved_columns():
    rows = np.kron([[1, 1, 1, 1]], np.eye(2, dtype=int))
    text = samples.matrix_market(rows, comment=" Values Z(2) are given")
    assert load(text).stabilizers == ("XXXX", "ZZZZ")


def test_a_scalar_piece_of_a_canvas_changes_nothing():
    canvas = json.loads(samples.canvas("instance_id", "leg_index"))
    canvas["pieces"].append({"instance_id": "number", "parity_check_matrix": [[1]]})
    assert load(json.dumps(canvas)) == FIVE


def test_objects():
    paulis = [stim.PauliString("-" + row) for row in ROWS]
    forms = [galois.GF2(XZ), scipy.sparse.csc_matrix(XZ), paulis, qldpc.codes.FiveQubitCode()]
    forms += [
        [stim.PauliString(row) for row in samples.sparse("*")],
        samples.sparse(" "),
        ",".join(ROWS),
    ]
    assert [sst.analyze(form).A.coefficients for form in forms] == [(1, 0, 0, 0, 15, 0)] * len(
        forms
    )
    assert sst.load(scipy.sparse.csr_array(HX), HZ) == SURFACE
    assert sst.analyze(qldpc.codes.ToricCode(4)).distance == 4
    assert sst.analyze(FIVE, coset=stim.PauliString("X____")).A[1] == 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: qldpc.codes.SurfaceCode(2, field=3), r"SurfaceCode is a qudit code over GF\(3\)"),
        (lambda: galois.GF(3)(XZ), r"over GF\(3\)"),
        (lambda: scipy.sparse.csr_array(2 * XZ), "has 2 in row 0"),
    ],
)
def test_objects_that_are_no_qubit_stabilizer_codes(build, message):
    with pytest.raises(sst.InputError, match=message):
        sst.analyze(build())


BAD = {
    "XX\n\nZI\n": "line 1 (XX) and line 3 (ZI) anticommute",
    "XX\nZZZ\n": "line 2 has 3 letters",
    "XZQXI\nIXZZX\n": "line 1 has 'Q'",
    "A title\nX Z 2 X I\nI X Z Z X\n": "line 2 has '2'",
    "XZZXI is the first\nIXZZX\n": "line 1",
    "XQQQI\nIXZZX\n": "line 1 has 'Q'",
    "XZZXI\nOther operators\nXXXXX\n": "line 2",
    "XZZXI\n#NAME?\nXIXZZ\n": "line 2 has the spreadsheet error #NAME?",
    "#DIV/0!,0,0,1\n0,1,1,0\n": "line 1 has the spreadsheet error",
    "name,stabilizer\nS0,oops\nS1,IXZZX\n": "line 2",
    "X,Z,,X\nZ,X,I,I\n": "line 1 has an empty cell",
    "X0*Z0\n": "names a qubit twice",
    "X0*Q3\nZ1*Z2\n": "line 1",
    "-iXZ\n-iZX\n": "imaginary sign",
    "XX XX\nZZ ZZ\n": "say which with n",
    "1 0 O 1\n0 1 1 0\n": "line 1 has 'O' in column 3",
    "1O01\n0110\n": "line 1 has '1O01'",
    "1 0 2 1\n0 1 1 0\n": "line 1 has '2'",
    "1 0 1\n": "odd number of columns",
    "1 0|0 1 1 1\n": "bar",
    "1 1 0 0\n0 0 1 0\n": 'reading="interleaved"',
    lines(HX): "half of a CSS pair",
    "[[1 0 ... 1]\n [0 1 ... 0]]": "numpy left entries out",
    "[[1 0 0 1]\n [0 1 1 0]": "cut short",
    lines(samples.GF4): 'reading="additive" or "linear"',
    "# over GF(3)\n1 0 0 1\n": "GF(3)",
    "[[5,2,3]]\n" + lines(ROWS, ""): "k = 2, but as Pauli strings it is [[5,1]]",
    "5,2,3\n" + lines(XZ, ""): "k = 2",
    samples.PAGE.replace("GF(2^2)", "GF(3^2)"): "GF(9)",
    samples.PAGE.replace(samples.BARRED[:22], ""): "k = 1, but",
    samples.alist(XZ, True) + "1 2 3\n": "values over GF(4)",
    samples.alist(XZ, True)[:-2] + "9\n": "a position outside",
    samples.alist(XZ, True)[:-3] + "3\n": "different matrices",
    samples.matrix_market(XZ, comment=" Field: GF(5)"): "over GF(5)",
    samples.matrix_market(XZ / 2): "whole numbers",
    samples.matrix_market(XZ).replace("\n1 1 1", "\n9 1 1"): "line 4",
    '{"n": 6, "stabs": "XZZXI"}': "n = 6",
    '{"Hx": [[1, 1]], "Hz": [[1, 0]]}': "row 0 of Hx (XX) and row 0 of Hz (ZI) anticommute",
    '{"H": "XX", "gauge": "ZI"}': "anticommutes with a stabilizer",
    '{"H": "XX"}\n{"H": "ZZ"}': "line 2 starts a second record",
    '{"Hx": [[1, 1]]}': "the keys ['Hx']",
    '{"format": ': "not valid JSON",
    samples.canvas("instance_id", "leg_index").replace('"leg_index": 5', '"leg_index": 6'): "leg 6",
    f"/#state={samples.LINK[:40]}": "cut short",
    "x0,x1,z0,z1\n1,1,0,0\n0,,1,1\n": "line 3 has an empty cell in column 2",
    "x0,x1,z0,z1\n,1,0,0\n0,0,1,1\n": "line 2 has an empty cell in column 1",
    "x0,x1,z0,z1\n1,1,O,0\n": "line 2 has 'O' in column 3",
    "x0,x1,z0,z1,note\n1,1,0,0,a note\nl,0,1,1,another\n": "line 3 has 'l' in column 1",
    "4,2,2\n11110000\n00001111\n\n2,0,2\n1100\n0011\n": "several codes: line 5",
    "[[4,2,2]]\nXXXX\nZZZZ\n[[4,3,1]]\nYYYY\n": "several codes: line 4",
    "stabilizers: XXXX, ZZZZ\nstabilizers: XXII, ZZII\n": "several codes: line 2",
    '{"a": {"H": "XX"}, "b": {"H": "ZZ"}}': "several codes, in 2 records",
    2 * samples.PAGE: "several codes",
    lines(samples.DIGITS, ","): 'reading="ixyz" for the digits',
    "X0X1 X2X3\nZ0Z1\n": "may be one product or several",
    '{"H": ["Z0*Z1 Z2*Z3"]}': "may be one product or several",
    '{"H": "XX ZZ", "is_subsystem": true}': "no gauge operators and no k",
    '{"H": {"indices": [0, 9], "indptr": [0, 2], "shape": [1, 4]}}': "is damaged",
    samples.matrix_market(XZ, comment=" Values Z(3) are given"): "over GF(3)",
    BINARIES["mat"][0][:-9]: "this MATLAB file cannot be read",
    b"MATLAB 7.3 MAT-file".ljust(126) + b"IM": "v7.3",
    "# nothing\n": "no generators",
    pickle.dumps(XZ): "a pickle",
    written(np.save, np.array([None])): "pickled",
    written(np.save, XZ)[:-1]: "damaged",
    b"\x89PNG\r\n\x1a\n\0\0": "neither text",
}


@pytest.mark.parametrize(("content", "message"), BAD.items(), ids=BAD.values())
def test_bad_files_are_named_with_the_cause(tmp_path, content, message):
    (tmp_path / "bad").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(sst.InputError, match=f"bad: .*{re.escape(message)}"):
        sst.load(tmp_path / "bad")


def test_a_matlab_file_that_would_crash_scipy():
    data = bytearray(written(scipy.io.savemat, {"H": XZ}))
    data[176] = 0  # The type of its entries.
    with pytest.raises(sst.InputError, match="MATLAB file"):
        load(bytes(data))


def test_a_name_or_a_pair_in_place_of_a_code_gets_advice():
    with pytest.raises(sst.InputError, match=r'say codes\.named\("steane"\)'):
        sst.analyze("steane")
    with pytest.raises(sst.InputError, match=r"say StabilizerCode\.css"):
        sst.distance((np.ones((2, 4)), np.ones((3, 4))))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(sst.InputError, match="absent: No such file"):
        sst.load(tmp_path / "absent")


ENORMOUS = {
    "qubit": "X0*Z999999999999\n",
    "title": "[[999999999,1,3]]\nX0\n",
    "MatrixMarket": "%%MatrixMarket matrix coordinate integer general\n9 999999999999 1\n1 1 1\n",
    "entries": "%%MatrixMarket matrix coordinate integer general\n2 2 999999999999\n1 1 1\n",
    "alist": "999999999 999999999\n3 3\n1 2 3\n",
    "record": '{"n": 999999999999, "checks": {"X": [[0]], "Z": []}}',
    "npy": written(
        np.lib.format.write_array_header_1_0,
        {"descr": "<i8", "fortran_order": False, "shape": (10**6, 10**6)},
    ),
    "scipy npz": written(scipy.sparse.save_npz, scipy.sparse.coo_array((10**9, 10**9))),
    "brackets": "[" * 100_000,
    "braces": '{"a":' * 100_000,
}


@pytest.mark.parametrize("content", ENORMOUS.values(), ids=ENORMOUS)
def test_enormous_claims_are_refused_in_little_memory(content):
    tracemalloc.start()
    with pytest.raises(sst.InputError, match=r"limit|too deeply|promises|more than the file"):
        load(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50_000_000


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(600_000_000)
    with pytest.raises(sst.InputError, match="larger than the limit"):
        sst.load(tmp_path / "huge")


SEEDS = [text.encode() for text, _ in TEXTS.values()] + [data for data, _ in BINARIES.values()]
SEEDS = [data for data in SEEDS if not data.startswith(b"MATLAB")]  # Each takes a process.
SEEDS.append((DATA / "network-v1.json").read_bytes())
SPLINTERS = [
    *(bytes([b]) for b in b'01279XZIw-.,;|[]{}":#%\n \t\0\xff'),
    b"null",
    b"[]",
    b"1e999",
    b"Hx",
    b"99999",
]


@settings(max_examples=30 * settings().max_examples)
@given(st.sampled_from(SEEDS), strategies.randoms)
def test_only_input_errors_escape_from_damaged_files(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randint(0, len(data))
        stop = start + rng.choice([0, 1, 1, 1, 3, 20, len(data)])
        data = data[:start] + rng.choice([b"", *SPLINTERS]) + data[stop:]
    with suppress(sst.InputError):
        assert isinstance(load(data), sst.StabilizerCode | sst.SubsystemCode)
