"""Labels, skipped lines, and inputs with two readings."""

import io
import re

import pytest
from hypothesis import given, settings

import cotengra_sst as sst
from tests import strategies
from tests.io.samples import FIVE, ROWS, STEANE, lines

PAULIS, H = lines(ROWS, ""), STEANE.matrix[:3, :7]
BACON_SHOR = sst.SubsystemCode(["XXII", "IIXX", "ZIZI", "IZIZ"])


def load(text, **options):
    return sst.load(io.StringIO(text), **options)


def named(name, rows):
    return "".join(f"{name.format(i)}{row}\n" for i, row in enumerate(rows, start=1))


READ = {
    PAULIS + "logical_z: ZZZZZ": FIVE,
    "logical_z: ZZZZZ\n" + PAULIS: FIVE,
    PAULIS + "\nLogical operators\nXXXXX\n\nZZZZZ": FIVE,
    PAULIS + "# logicals\nZZZZZ": FIVE,
    PAULIS + "ZZZZZ  # logical Z": FIVE,
    "# logicals\n# ZZZZZ\n" + PAULIS: FIVE,
    "A code with one logical qubit\n" + PAULIS: FIVE,
    "Logicals:\nZ1 = ZZZZZ\nStabilizers:\n" + named("g{}: ", ROWS): FIVE,
    named("S{} = ", ROWS) + "Z\u0304 = ZZZZZ\nobservable 0: XXXXX": FIVE,
    named("S{},", ROWS) + "LZ,ZZZZZ": FIVE,
    named("{}. ", ROWS): FIVE,
    named("mine: ", ROWS) + "destabilizers: ZIIII, IIIIZ\nd = 3": FIVE,
    "pauli,kind\n" + lines([[row, "check"] for row in ROWS], ",") + "ZZZZZ,logical": FIVE,
    f"stabilizers:\n{named('  - ', ROWS)}logicals:\n  Z:\n  - ZZZZZ\nname: five": FIVE,
    "Stabilizer = ['+XX', '+ZZ'], Destabilizer = ['+ZI', '+IX']": sst.StabilizerCode(["XX", "ZZ"]),
    "S1 = XXXX\ng2: ZZZZ": sst.StabilizerCode(["XXXX", "ZZZZ"]),
    "X1: XXXX\nZ1: ZZZZ": sst.StabilizerCode(["XXXX", "ZZZZ"]),
    "checks: Z0*Z1\nlogicals: Z2": sst.StabilizerCode(["ZZI"]),
    "X0*X1*X2*X3\nZ0*Z1 Z2 * Z3": sst.StabilizerCode(["XXXX", "ZZII", "IIZZ"]),
    f"Cosets: 0 1\nHx\n{lines(H)}Lx\n1 1 1 1 1 1 1\nHz\n{lines(H)}": STEANE,
    f"# Hx\n{lines(H)}# Hz\n{lines(H)}Lz = [1 1 1 1 1 1 1]": STEANE,
    named("X{}: ", lines(H).splitlines()) + named("Z{}: ", lines(H).splitlines()): STEANE,
    "stabilizers: XXXX, ZZZZ\ngauge: XXII, ZIZI\nlogicals: XIXI": BACON_SHOR,
    "Gauge generators\nXXII\nIIXX\nZIZI\nIZIZ": BACON_SHOR,
    "Gx\n1 1 0 0\n0 0 1 1\nGz\n1 0 1 0\n0 1 0 1": BACON_SHOR,
    '{"stabilizers": ["XXXX", "ZZZZ"], "gauge_ops": ["X0X1", "Z0Z2"], "n": 4, "k": 1}': BACON_SHOR,
    '{"gx": [[1, 1, 0, 0], [0, 0, 1, 1]], "gz": [[1, 0, 1, 0], [0, 1, 0, 1]]}': BACON_SHOR,
    '{"is_subsystem": true, "generators": ["XXII", "IIXX", "ZIZI", "IZIZ"]}': BACON_SHOR,
}
REFUSED = {
    PAULIS + "extra: ZZZZZ": "line 5 has the label 'extra'",
    "extra: ZZZZZ\nstabilizers:\n" + PAULIS: "line 1 has the label 'extra'",
    "Extra\nZZZZZ\n" + named("S{} = ", ROWS): "line 1 has the label 'Extra'",
    named("S{} = ", ROWS) + "Z1 = ZZZZZ": "line 5 has the label 'Z1'",
    "stabilizers\n" + PAULIS + "Q1: ZZZZZ": "line 6 has the label 'Q1'",
    PAULIS + "logical: ZIIII": "on line 5 anticommutes with a stabilizer",
    PAULIS + "logical: XZZXI": "on line 5 is a product of stabilizers",
    PAULIS + "logical: ZZZZ": "on line 5 does not have the code's 5 qubits",
    PAULIS + "destabilizer: ZZZZZ": "on line 5 commutes with every stabilizer",
    "XXXX\nlogical: ZZII\nZZZZ": "line 3 may be a stabilizer",
    PAULIS + "oops": "line 5 (oops) is neither a row nor",
    "logicals: XX, ZZ": "all its rows are labelled as other operators",
}


@pytest.mark.parametrize(("text", "code"), READ.items())
def test_a_label_means_something(text, code):
    assert load(text) == code


@pytest.mark.parametrize(("text", "message"), REFUSED.items())
def test_what_is_unclear_is_refused_by_line(text, message):
    with pytest.raises(sst.InputError, match=re.escape(message)):
        load(text)


@pytest.mark.parametrize(
    ("name", "text", "option", "rows"),
    [
        ("a", "1 0 1 0\n0 1 0 1", {"reading": "interleaved"}, ["XX", "ZZ"]),
        ("a", "1 0 1 0\n0 1 0 1", {"reading": "xz"}, ["YI", "IY"]),
        ("a", "X1*X2\nZ1*Z2", {"first_qubit": 1}, ["XX", "ZZ"]),
        ("a", "X1*X2\nZ1*Z2", {"first_qubit": 0}, ["IXX", "IZZ"]),
        ("a_hx.txt", "1 1", {"reading": "self-dual"}, ["XX", "ZZ"]),
        ("a", "Hz:\n1 1", {"reading": "xz"}, ["Y"]),
        ("a", "XX\n# and now my favourite logical\nZZ", {"reading": "xz"}, ["XX", "ZZ"]),
    ],
)
def test_two_readings_are_refused_until_settled(tmp_path, name, text, option, rows):
    (tmp_path / name).write_text(text)
    ((keyword, value),) = option.items()
    with pytest.raises(sst.InputError, match=f'{keyword}="?{value}'):
        sst.load(tmp_path / name)
    assert sst.load(tmp_path / name, **option) == sst.StabilizerCode(rows)


def test_an_alist_over_gf4_may_be_additive_or_linear():
    text = "3 1 4\n1 2\n1 1 0\n2\n1 1\n1 1\n0 0\n1 1 2 1"
    with pytest.raises(sst.InputError, match='reading="additive" or reading="linear"'):
        load(text, n=3)
    assert [load(text, n=3, reading=each).k for each in ("additive", "linear")] == [2, 1]


def test_a_stated_size_settles_two_readings():
    assert load("X1*X2\nZ1*Z2", n=2).stabilizers == ("XX", "ZZ")
    assert load("[[2,0,2]]\nXX\n# no logical is left\nZZ").k == 0


TITLES = ["My code", "Results of run 12", "d = 3", "Cosets used: 0 1", "author: me", "> Q;"]
STABILIZERS = ["stabilizers", "Generators", "checks", "Stabiliser group"]
LOGICALS = ["logical_z", "Logical operators", "observables", "LX", "logicals"]
UNKNOWN = ["extra", "More rows", "ops", "T"]
FORMS = [
    lambda row: row,
    " ".join,
    lambda row: " ".join(str(int(p in letters)) for letters in ("XY", "ZY") for p in row),
    lambda row: "*".join(f"{p}{q}" for q, p in enumerate(row)),
]


def block(rng, label, rows):
    style = rng.choice(["{}:", "{}", "# {}", "[{}]", "each"])
    if style == "each" or len(label) < 3:
        return [f"{label}{i} = {row}" for i, row in enumerate(rows)]
    return ["", style.format(label), *rows]


@settings(max_examples=20 * settings().max_examples)
@given(strategies.randoms)
def test_labels_titles_and_damage_never_give_another_code_in_silence(rng):
    n, form = rng.randint(4, 8), rng.choice(FORMS)
    code = sst.StabilizerCode(strategies.random_generators(rng, n, rng.randint(2, n - 1)))
    logicals = [form(rng.choice(pair)) for pair in code.logical_operators]
    rows, is_labelled = list(map(form, code.stabilizers)), rng.random() < 0.6
    blocks = [block(rng, rng.choice(STABILIZERS), rows) if is_labelled else rows]
    label = rng.choice([None, rng.choice(LOGICALS), rng.choice(LOGICALS), rng.choice(UNKNOWN)])
    if label is not None:
        other = block(rng, label, logicals)
        # A comment is no label unless it is a known one.
        other = [line.strip("# ") for line in other] if label in UNKNOWN else other
        blocks.insert(rng.randint(0, 1) if is_labelled else 1, other)
    text = [*rng.sample(TITLES, rng.randint(0, 3)), *(line for each in blocks for line in each)]
    is_damaged = rng.random() < 0.5
    if is_damaged:
        i = rng.choice([i for i, line in enumerate(text) if any(row in line for row in rows)])
        at = rng.randrange(len(text[i]))
        text[i] = text[i][:at] + rng.choice("QO?:=!>%/(") + text[i][at + rng.randint(0, 1) :]
    try:
        found = load("\n".join(text))
    except sst.InputError as error:
        cause = str(error)
    else:
        assert found == code, text
        return
    assert is_damaged or label in UNKNOWN or 'reading="interleaved"' in cause, text
