"""Noise that is not Pauli, and signed enumerators, against dense matrices."""

import itertools
import json
import math
import pickle
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import reduce
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.stats
import stim

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._cli import main
from cotengra_sst._questions.coherent.process import LogicalProcess
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.rates.channel_sampler import ChannelSampler
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from tests.executors import Watched

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def matrix_of(pauli):
    sign = -1 if pauli.startswith("-") else 1
    return sign * reduce(np.kron, [PAULIS[p] for p in pauli.lstrip("+-").replace("_", "I")])


def random_code(rng, n, k):
    """Return signed generators, with a redundant one, and signed logical operators."""
    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(n)
    gates = ["CX", "X", "Z"] + ["H", "S"] * rng.integers(2)
    simulator.h(*np.flatnonzero(rng.integers(2, size=n)))
    for gate in rng.choice(gates, 12 * n):
        qubits = rng.permutation(n)[: 1 + (gate == "CX")].tolist()
        simulator.do(stim.CircuitInstruction(gate, qubits))
    tableau = simulator.current_inverse_tableau().inverse()
    stabilizers = [tableau.z_output(q) for q in range(k, n)]
    stabilizers.append(stabilizers[0] * stabilizers[-1])
    logicals = [(str(tableau.x_output(q)), str(tableau.z_output(q))) for q in range(k)]
    return list(map(str, stabilizers)), logicals


def turn(angle, axis):
    generator = sum(a * PAULIS[p] for a, p in zip(axis, "XYZ", strict=True))
    return scipy.linalg.expm(-0.5j * angle * generator / np.linalg.norm(axis))


def damping(gamma):
    return [np.diag([1, math.sqrt(1 - gamma)]), np.array([[0, math.sqrt(gamma)], [0, 0]])]


def random_noise(rng, n, kind):
    """Return a channel, and each qubit's Kraus operators."""
    strengths = rng.uniform(0.05, 0.9, n)
    if kind == "damping":
        return noise.amplitude_damping(strengths), list(map(damping, strengths))
    if kind in ("rotation", "one axis"):
        axis = rng.normal(size=3) if kind == "rotation" else np.eye(3)[rng.integers(3)]
        return noise.rotation(strengths, axis), [[turn(angle, axis)] for angle in strengths]
    operators = [
        scipy.stats.unitary_group.rvs(2 * count, random_state=rng)[:, :2].reshape(count, 2, 2)
        for count in rng.integers(1, 4, n)
    ]
    return noise.kraus(operators), operators


class Dense:
    """The whole experiment on state vectors, with one column for each logical basis state."""

    def __init__(self, stabilizers, logicals, operators):
        self.checks = list(map(matrix_of, stabilizers))
        self.size = len(self.checks[0])
        self.basis = scipy.linalg.orth(self.projector([0] * len(stabilizers)))
        self.paulis = [np.eye(self.size)]
        for x, z in (map(matrix_of, pair) for pair in logicals):
            self.paulis = [
                own @ p for own in (np.eye(self.size), z, x, 1j * x @ z) for p in self.paulis
            ]
        self.branches = np.array(
            [reduce(np.kron, ops) @ self.basis for ops in itertools.product(*operators)]
        )

    def projector(self, syndrome):
        halves = zip(syndrome, self.checks, strict=True)
        return reduce(np.matmul, [(np.eye(self.size) + (-1) ** int(b) * s) / 2 for b, s in halves])

    def chi(self, correction):
        """Its trace is the probability of the correction's syndrome."""
        targets = np.array([matrix_of(correction) @ p @ self.basis for p in self.paulis])
        amplitudes = np.einsum("cij,kij->kc", targets.conj(), self.branches) / self.basis.shape[1]
        return amplitudes.T @ amplitudes.conj()

    def syndromes(self, n):
        """Return an error for each syndrome."""
        found = {(0,) * len(self.checks): stim.PauliString(n)}
        for qubit, letter in itertools.product(range(n), "XZ"):
            error = stim.PauliString("I" * qubit + letter + "I" * (n - 1 - qubit))
            own = matrix_of(str(error))
            flips = [not np.allclose(own @ s, s @ own) for s in self.checks]
            for syndrome, other in list(found.items()):
                found.setdefault(tuple(np.bitwise_xor(syndrome, flips).tolist()), other * error)
        return {s: str(e).lstrip("+-i") for s, e in found.items()}


KINDS = ["rotation", "one axis", "damping", "kraus"]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", KINDS)
def test_all_answers_agree_with_dense_matrices(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n = int(rng.integers(3, 6))
    stabilizers, logicals = random_code(rng, n, int(rng.integers(1, 3)))
    channel, operators = random_noise(rng, n, kind)
    code = sst.StabilizerCode(stabilizers, logicals)
    dense = Dense(stabilizers, logicals, operators)
    decoder = pickle.loads(pickle.dumps(sst.Decoder(code, channel)))
    rate = 0
    for syndrome, error in dense.syndromes(n).items():
        masses = dense.chi(error).diagonal().real
        rate += masses.sum() - masses.max()
        if masses.sum() < 1e-25:
            with pytest.raises(sst.InputError, match="no error can give"):
                decoder.decode(syndrome)
            continue
        chi = dense.chi(decoder.correction(syndrome))
        assert chi[0, 0].real == pytest.approx(masses.max(), rel=1e-9)
        assert np.allclose(decoder.logical_channel(syndrome), chi / masses.sum(), rtol=0, atol=1e-9)
        assert np.exp(decoder.log_probability([syndrome])) == pytest.approx(masses.sum(), rel=1e-9)
        picked = int(decoder.decode(syndrome) @ (1 << np.arange(2 * code.k)))
        classes = decoder.class_probabilities([syndrome])[0, np.arange(len(chi)) ^ picked]
        assert classes == pytest.approx(chi.diagonal().real / masses.sum(), abs=1e-9)
    found = sst.logical_error_rate(code, channel)
    assert (found.value, found.exact) == (pytest.approx(rate, rel=1e-9, abs=1e-25), True)
    silent = dense.chi("I" * n).diagonal().real
    passed = sst.detection(code, channel)
    assert passed.undetected == pytest.approx(silent.sum(), rel=1e-9)
    assert passed.logical == pytest.approx(silent[1:].sum(), rel=1e-9, abs=1e-25)
    watched = sst.detection(code, channel, observables=[1]).logical
    assert watched == pytest.approx(silent[np.arange(len(silent)) & 2 > 0].sum(), abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_generators_that_are_not_local_have_their_phases_too(seed):
    rng = np.random.default_rng(seed)
    tableau = stim.Tableau(16)
    for gate in rng.choice(["CX", "H", "S", "X"], 900):
        targets = rng.permutation(16)[: 1 + (gate == "CX")].tolist()
        tableau.append(stim.Tableau.from_named_gate(gate), targets)
    stabilizers = [tableau.z_output(q) for q in range(16)]
    members = [stim.PauliString(16)]
    for each in stabilizers:
        members += [each * other for other in members]
    expected = Counter()
    for member in members:
        expected[member.weight] += int(member.sign.real)
    found = sst.analyze(stabilizers, signed=True).A
    assert found.coefficients == tuple(expected[w] for w in range(17))


@pytest.mark.parametrize("angle", [1e-4, 1e-7, 0.7])
@pytest.mark.parametrize("n", [3, 9])
def test_a_tiny_angle_keeps_its_relative_precision(n, angle):
    """In a repetition code of odd length, each syndrome has two errors that do not interfere."""
    code = ["I" * i + "ZZ" + "I" * (n - 2 - i) for i in range(n - 1)]
    p = math.sin(angle / 2) ** 2
    rate = sum(math.comb(n, w) * p**w * (1 - p) ** (n - w) for w in range(n // 2 + 1, n + 1))
    unitary = turn(angle, (1, 0, 0))
    halves = noise.kraus([unitary / math.sqrt(2)] * 2)
    for channel in (noise.rotation(angle, "X"), halves):
        assert sst.logical_error_rate(code, channel).value == pytest.approx(rate, rel=1e-9, abs=0)
        assert sst.detection(code, channel).logical == pytest.approx(p**n, rel=1e-9, abs=0)


def test_a_pauli_channel_gives_the_answers_of_pauli_noise():
    weights = dict(zip("IXYZ", [0.8, 0.1, 0.04, 0.06], strict=True))
    channel = noise.kraus([math.sqrt(w) * PAULIS[p] for p, w in weights.items()])
    code, pauli = codes.named("steane"), noise.pauli(0.1, 0.04, 0.06)
    expected = sst.logical_error_rate(code, pauli).value
    assert sst.logical_error_rate(code, channel).value == pytest.approx(expected, rel=1e-12)
    decoder = sst.Decoder(code, channel)
    syndrome = [1, 0, 1, 0, 0, 1]
    (classes,) = sst.Decoder(code, pauli).class_probabilities([syndrome])
    left_over = classes[np.arange(4) ^ classes.argmax()]
    assert decoder.logical_channel(syndrome) == pytest.approx(np.diag(left_over))


@pytest.mark.parametrize("channel", [noise.rotation(0.5, (1, 2, 3)), noise.amplitude_damping(0.3)])
def test_a_network_and_any_tree_give_what_its_code_gives(channel):
    network = sst.layouts.rotated_surface(3, logical_legs=True)
    syndromes = np.eye(8, dtype=np.uint8)
    expected = sst.Decoder(network.code(), channel).logical_channel(syndromes)
    for options in ({}, {"optimize": "greedy"}):
        found = sst.Decoder(network, channel, **options).logical_channel(syndromes)
        assert np.abs(found) == pytest.approx(np.abs(expected))


def test_slices_change_nothing():
    job = codes.rotated_surface(5), noise.amplitude_damping(0.3)
    whole = sst.Decoder(*job, threads=1)
    sliced = sst.Decoder(*job, threads=1, max_memory=0.6 * whole.plan.memory)
    assert sliced.plan.slices > 1
    assert sliced.logical_channel([0] * 24) == pytest.approx(whole.logical_channel([0] * 24))


@pytest.mark.parametrize("kind", KINDS)
def test_exact_draws_have_the_law_of_the_syndromes(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    stabilizers, logicals = random_code(rng, 4, 1)
    channel, operators = random_noise(rng, 4, kind)
    subject = Subject.of(stabilizers)
    process = LogicalProcess(subject, channel, [0, 1], Settings.of(), Workload(1))
    sampler = ChannelSampler(process, subject.checks, [channel.twirled()._table(4)], [], 1.0)
    errors = sampler.exact_draws(20_000, rng, np.zeros(1, np.int64))
    seen = Counter(map(tuple, (errors @ subject.checks.T % 2).tolist()))
    dense = Dense(stabilizers, logicals, operators)
    for syndrome, error in dense.syndromes(4).items():
        mean = 20_000 * dense.chi(error).trace().real
        assert abs(seen[syndrome] - mean) <= 4.5 * math.sqrt(abs(mean)) + 1e-9


@pytest.mark.parametrize(
    "channel",
    [
        noise.rotation(0.4, (1, 1, 1)),
        noise.rotation(1e-3, (1, 1, 1)),
        noise.amplitude_damping(0.2),
        # Nearly a transversal Hadamard: the twirled noise misses the syndromes that it favours.
        noise.rotation(3.0, (1, 0, 1)),
    ],
)
def test_samples_agree_with_the_sum(channel):
    code = codes.color(3)
    exact = sst.logical_error_rate(code, channel)
    sampled = sst.logical_error_rate(code, channel, shots=20_000)
    assert (exact.exact, sampled.exact, sampled.shots) == (True, False, 20_000)
    assert abs(sampled.value - exact.value) < 4 * sampled.standard_error < 0.3 * exact.value


def test_a_rate_is_the_same_on_any_workers_and_resumes(tmp_path):
    job = codes.rotated_surface(5), noise.rotation(0.5, (1, 1, 0))
    expected = sst.logical_error_rate(*job, threads=1)
    assert (expected.exact, expected.status) == (False, "done")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert sst.logical_error_rate(*job, executor=pool) == expected
    with pytest.raises(sst.Interrupted):
        sst.logical_error_rate(*job, executor=Watched(3), checkpoint=tmp_path / "saved")
    assert sst.logical_error_rate(*job, checkpoint=tmp_path / "saved") == expected
    with pytest.raises(sst.InputError, match="another job"):
        sst.logical_error_rate(job[0], noise.rotation(0.5), checkpoint=tmp_path / "saved")


def test_a_stored_rate_opens(tmp_path):
    stored = (Path(__file__).parents[1] / "data" / "checkpoint-v3-channel.json").read_bytes()
    (tmp_path / "saved").write_bytes(stored)
    job = codes.rotated_surface(5), noise.amplitude_damping(0.25)
    rate = sst.logical_error_rate(*job, shots=2000, checkpoint=tmp_path / "saved")
    shots, total, *_ = json.loads(stored)["route"]["sums"]
    assert rate.value == total / shots


def test_noise_that_reaches_no_logical_operator_never_fails():
    angles = np.tile([0.3] * 8 + [0], 9) * (np.arange(81) < 72)
    angles[::9] = 0
    rate = sst.logical_error_rate(codes.rotated_surface(9), noise.rotation(angles, (1, 1, 1)))
    assert (rate.value, rate.exact) == (0, True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: noise.kraus([np.eye(2), np.eye(2)]), "keep the trace"),
        (lambda: noise.kraus([[np.eye(2)], [0.5 * np.eye(2)]]), "of qubit 1"),
        (lambda: noise.kraus(np.eye(2)), "2 by 2"),
        (lambda: noise.kraus([]), "2 by 2"),
        (lambda: noise.kraus([np.eye(2) * np.nan]), "finite"),
        (lambda: noise.rotation(math.inf), "angle"),
        (lambda: noise.rotation("0.1"), "angle"),
        (lambda: noise.rotation(0.1, (0, 0, 0)), "axis"),
        (lambda: noise.amplitude_damping(1.1), "gamma"),
        (lambda: sst.Decoder(["ZZ"], noise.rotation([0.1] * 3)), "for 3 qubits"),
        (lambda: sst.Decoder(["ZZ"], noise.rotation(0.1), method="beam"), "twirled"),
        (lambda: sst.Decoder(["ZZ"], noise.rotation(0.1)).posteriors([[0]]), "twirled"),
        (lambda: sst.error_budget(["ZZ"], noise.rotation(0.1)), "twirled"),
        (
            lambda: sst.logical_error_rate(["ZZ"], noise.rotation(1), decoder="pymatching"),
            "twirled",
        ),
        (lambda: sst.analyze(["ZZ"], coset="XI", signed=True), "anticommutes"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sst.InputError, match=message):
        call()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("weights", ["hamming", "double", "complete"])
def test_a_signed_enumerator_counts_each_operator_with_its_sign(weights, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 9))
    stabilizers, ((x, z),) = random_code(rng, n, 1)
    coset = [None, x, z, str(1j * stim.PauliString(x) * stim.PauliString(z))][seed % 4]
    max_weight = [None, None, n - 2][seed % 3]
    members = [stim.PauliString(coset or n)]
    for each in stabilizers[:-1]:
        members += [stim.PauliString(each) * other for other in members]
    expected = Counter()
    for member in members:
        a, b, c = (list(member).count(letter) for letter in (1, 2, 3))
        key = {"hamming": a + b + c, "double": (a + b, b + c), "complete": (a, b, c)}[weights]
        expected[key] += int(member.sign.real) * (member.weight <= (max_weight or n))
    options = {"weights": weights, "coset": coset, "max_weight": max_weight}
    found = sst.analyze(stabilizers, signed=True, **options)
    assert found.A.to_dict() == {key: count for key, count in expected.items() if count}
    plain = sst.analyze(stabilizers, **options)
    assert (found.B, found.distance) == (plain.B, plain.distance)


def distilled(code, logical, point):
    """Return the mean of a logical operator on the product states that pass."""
    top, bottom = (
        sst.analyze(code, signed=True, weights="complete", coset=each).A for each in (logical, None)
    )
    return lambda p: top(*point(p)) / bottom(*point(p))


def test_the_five_qubit_code_distils_below_its_known_threshold():
    mean = distilled(sst.legos.CODE_513, "ZZZZZ", lambda p: [(1 - 2 * p) / math.sqrt(3)] * 3)
    threshold = scipy.optimize.brentq(lambda p: math.sqrt(3) * abs(mean(p)) - (1 - 2 * p), 0.1, 0.3)
    assert threshold == pytest.approx((1 - math.sqrt(3 / 7)) / 2)


def test_fifteen_to_one_leaves_35_p_cubed():
    hx = (np.arange(1, 16) >> np.arange(4)[:, None]) & 1
    hz = np.vstack([hx, [a & b for a, b in itertools.combinations(hx, 2)]])
    code = sst.StabilizerCode.css(hx, hz)
    mean = distilled(code, "X" * 15, lambda p: [(1 - 2 * p) / math.sqrt(2)] * 2 + [0])
    assert (1 - math.sqrt(2) * mean(1e-3)) / 2 == pytest.approx(35e-9, rel=0.01)


def test_the_command_line(capsys):
    for flags, channel in [
        ("rotation --axis 1,1,0", noise.rotation(0.2, (1, 1, 0))),
        ("amplitude-damping", noise.amplitude_damping(0.2)),
    ]:
        assert main(f"error-rate --code steane -p 0.2 --json --noise {flags}".split()) == 0
        (rate,) = json.loads(capsys.readouterr().out)["rates"]
        assert rate["value"] == sst.logical_error_rate(codes.named("steane"), channel).value
    assert main(["analyze", "--code", "steane", "--signed"]) == 0
    assert (
        str(sst.analyze(["XX", "ZZ", "-YY"], weights="complete", signed=True).A)
        == "1 + x^2 - y^2 + z^2"
    )
