import itertools
import math
import pickle
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
import sinter
from hypothesis import given
from qecsim import paulitools
from qecsim.models.rotatedplanar import RotatedPlanarCode, RotatedPlanarMPSDecoder
from sinter._command._main import main as sinter_main

import cotengra_sst as sst
import cotengra_sst._questions.rates.detection as detection
from cotengra_sst import codes, noise
from tests import reference, strategies

KINDS = [kind for kind in strategies.KINDS if kind != "classical"]


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


class Noisy(NamedTuple):
    x: object
    noise: object
    stabilizers: list
    observables: list
    probabilities: list


def qubit_noise(rng, style):
    p, q = (rng.choice([0, 1e-12, 1e-3, 0.1, 0.25, 1]) for _ in "pq")
    if style == "flips":
        return rng.choice([(p * (1 - q), p * q, q * (1 - p)), (0, p, 0)])
    return rng.choice([(p / 4, q / 4, p / 3), (p / 4,) * 3, (p / 2, 0, p / 2)])


def letter_probabilities(letters):
    spared = [1 - sum(map(Fraction, each)) for each in letters]
    return [
        dict(zip("IXYZ", (i * (i > 1e-15), *each), strict=True))
        for i, each in zip(spared, letters, strict=True)
    ]


def random_noisy(rng, kind):
    x = strategies.random_case(rng, kind, most=5).x
    if kind == "model":
        checks, observables = (
            ["".join("IZ"[b] for b in row) for row in m] for m in (x.checks, x.observables)
        )
        probabilities = [{"I": 1 - Fraction(p), "X": p} for p in x.probabilities.tolist()]
        return Noisy(x, None, checks, observables, probabilities)
    code, style = x.code() if kind == "network" else x, rng.choice(["flips", "any"])
    letters = [qubit_noise(rng, style) for _ in range(code.n)]
    probabilities = letter_probabilities(letters)
    observables = list(itertools.chain(*code.logical_operators))
    return Noisy(
        x, noise.pauli(*zip(*letters, strict=True)), code.stabilizers, observables, probabilities
    )


@pytest.mark.parametrize("kind", KINDS)
@given(rng=strategies.randoms)
def test_it_agrees_with_a_sum_over_all_errors(kind, rng, monkeypatch):
    case = random_noisy(rng, kind)
    count = len(case.observables)
    chosen = rng.choice([range(count), rng.sample(range(count), rng.randint(0, count))])
    observables = [case.observables[j] for j in chosen]
    masses = reference.class_masses(case.stabilizers, observables, case.probabilities)
    decoder = pickle.loads(pickle.dumps(sst.Decoder(case.x, case.noise, observables=chosen)))
    shots = rng.choices(list(masses), k=20)
    syndromes = np.array(shots, int).reshape(20, -1)
    outputs = decoder.class_probabilities, decoder.log_probability, decoder.decode_batch
    for shot, table, log, flips in zip(
        shots, *(output(syndromes) for output in outputs), strict=True
    ):
        classes, total = masses[shot], masses[shot].total()
        assert table.tolist() == close([float(classes[c] / total) for c in range(1 << len(chosen))])
        assert math.exp(log) == close(float(total))
        assert float(classes[int(flips @ (1 << np.arange(len(flips))))]) == close(
            float(max(classes.values()))
        )

    correction = decoder.correction(shots[0])
    if kind == "model":
        correction = "".join("IX"[i in correction] for i in range(case.x.n))
    assert tuple(not reference.commute(correction, s) for s in case.stabilizers) == shots[0]
    assert [not reference.commute(correction, o) for o in observables] == list(
        decoder.decode(shots[0])
    )
    for impossible in {*itertools.product((0, 1), repeat=len(shots[0]))}.difference(masses):
        with pytest.raises(sst.InputError, match="shot 1 has a syndrome that no error can give"):
            decoder.decode_batch([shots[0], impossible])
        break

    rate = sst.logical_error_rate(case.x, case.noise, observables=chosen)
    assert (rate.value, rate.exact) == (close(float(reference.failure_rate(masses))), True)
    monkeypatch.setattr(detection, "_OPEN_BITS", rng.choice([1, 8]))
    if silent := masses.get((0,) * len(shots[0])):
        found = sst.detection(case.x, case.noise, observables=chosen)
        assert [found.undetected, found.logical] == close(
            [float(silent.total()), float(silent.total() - silent[0])]
        )


@pytest.mark.parametrize("p", [1e-12, 0.3])
@pytest.mark.parametrize("flipped", [499, 500, 505])
def test_nothing_underflows_on_a_thousand_sites(p, flipped):
    # One half favours each class by far more than a float can hold.
    checks = np.eye(999, 1000, dtype=int) + np.eye(999, 1000, 1, dtype=int)
    decoder = sst.Decoder(sst.ErrorModel(checks, np.eye(1, 1000), p))
    syndrome = np.eye(1, 999, flipped - 1)
    odds = (Fraction(p) / (1 - Fraction(p))) ** (2 * flipped - 1000)
    assert decoder.class_probabilities(syndrome)[0].tolist() == close(
        [float(1 / (1 + odds)), float(odds / (1 + odds))]
    )
    log = (1000 - flipped) * math.log(p) + flipped * math.log1p(-p) + math.log(1 + odds)
    assert decoder.log_probability(syndrome)[0] == pytest.approx(log, abs=1e-9)


def test_slices_change_nothing():
    code = codes.rotated_surface(7)
    syndromes = np.random.default_rng(0).integers(0, 2, (30, 48))
    for probability in (noise.depolarizing(0.1), noise.depolarizing(1e-30)):
        free, capped = (
            sst.Decoder(code, probability),
            sst.Decoder(code, probability, max_memory=25_000),
        )
        assert capped.plan.slices > 1
        assert capped.plan.memory <= 25_000
        assert capped.class_probabilities(syndromes) == close(free.class_probabilities(syndromes))


def test_independent_sectors_are_decoded_apart():
    code = codes.hamming(5)
    decoder = sst.Decoder(code, noise.pauli(0.09, 0.01, 0.09))
    assert decoder.decode_batch(np.zeros((2, 10))).tolist() == [[0] * 42] * 2
    with pytest.raises(sst.TooExpensiveError, match=r"table of 2\^42 classes"):
        decoder.class_probabilities(np.zeros((2, 10)))
    with pytest.raises(sst.TooExpensiveError, match="observables="):
        sst.Decoder(code, noise.depolarizing(0.1))
    found = sst.detection(code, noise.depolarizing(1e-4))
    assert found.logical == close(sst.analyze(code).undetected_error_probability(1e-4))


def test_the_toric_code_as_tensorqec_gives_it():
    decoder, silent = sst.Decoder(codes.toric(3), noise.pauli(0.05, 0.05, 0.05)), np.zeros((1, 18))
    joint = decoder.class_probabilities(silent)[0] * np.exp(decoder.log_probability(silent))
    expected = [
        0.0536582,
        1.51432e-8,
        *[3.38059e-5, 4.55411e-9] * 4,
        *[3.66728e-7, 1.44163e-7, 1.37633e-7] * 2,
    ]
    assert sorted(joint) == pytest.approx(sorted(expected), rel=1e-5)


def test_qecsim_without_truncation():
    code, rng = RotatedPlanarCode(5, 5), np.random.default_rng(1)
    decoder = sst.Decoder(code, noise.pauli(0.02, 0.05, 0.08))
    for syndrome in rng.integers(0, 2, (3, 24)):
        peer = RotatedPlanarMPSDecoder()
        sample = peer.sample_recovery(code, syndrome)
        assert paulitools.bsp(sample.to_bsf(), code.stabilizers.T).tolist() == syndrome.tolist()
        cosets, _ = peer._coset_probabilities((0.85, 0.02, 0.05, 0.08), sample)
        joint = decoder.class_probabilities([syndrome])[0] * np.exp(
            decoder.log_probability([syndrome])
        )
        assert sorted(joint) == close(sorted(map(float, cosets)))


def test_sinter(tmp_path):
    circuit = strategies.memory_circuit(3, 2, 0.01)
    tasks = [sinter.Task(circuit=each) for each in (circuit, circuit.without_noise())]
    options = {"decoders": ["sst"], "custom_decoders": sst.sinter_decoders(), "max_shots": 4000}
    quiet, noisy = sorted(
        sinter.collect(num_workers=1, tasks=tasks, **options), key=lambda s: s.errors
    )
    rate = sst.logical_error_rate(circuit).value
    assert quiet.errors == 0
    assert abs(noisy.errors - rate * noisy.shots) < 6 * math.sqrt(rate * noisy.shots)

    circuit.to_file(tmp_path / "c.stim")
    command = f"collect --circuits {tmp_path}/c.stim --decoders sst --max_shots 100 --processes 1 "
    command += f"--save_resume_filepath {tmp_path}/out.csv --quiet "
    command += "--custom_decoders_module_function cotengra_sst:sinter_decoders"
    sinter_main(command_line_args=command.split())
    assert sinter.read_stats_from_csv_files(tmp_path / "out.csv")[0].shots == 100


def test_a_circuit_out_of_reach_is_refused_inside_sinter():
    model = strategies.memory_circuit(7, 5).detector_error_model()
    with pytest.raises(sst.TooExpensiveError):
        sst.sinter_decoders()["sst"].compile_decoder_for_dem(dem=model)


def steane(**options):
    return sst.Decoder(sst.legos.STEANE, noise.depolarizing(0.1), **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: steane().decode([0] * 5), "has 5 bits, but there are 6 checks"),
        (lambda: steane().decode_batch([0] * 6), r"shape \(shots, 6\)"),
        (lambda: steane().decode_batch([[0] * 6, [0, 2, 0, 0, 0, 0]]), "shot 1 has 2 at check 1"),
        (lambda: steane().decode_batch(np.zeros((2, 1), np.uint8)), "bit_packed_shots=True"),
        (lambda: steane().decode("000000"), "made of bits"),
        (lambda: steane(observables=[2]), "numbers below 2"),
        (lambda: noise.pauli(0.5, 0.5, [0, 0.1]), "1.1 on qubit 1"),
        (lambda: noise.pauli([0, 0], 0, [0] * 3), "different numbers of qubits"),
        (lambda: noise.depolarizing(-0.1), "p must be a probability"),
        (lambda: noise.bit_flip(float("nan")), "p must be a probability"),
        (lambda: noise.phase_flip("0.1"), "p must be a probability"),
        (lambda: noise.biased(0.1, -1), "eta must be"),
        (lambda: noise.biased(0.1, 1, "W"), "axis must be"),
        (
            lambda: sst.Decoder(["ZZ"], noise.bit_flip([0.1] * 3)),
            "for 3 qubits, and the code has 2",
        ),
        (lambda: sst.Decoder(["ZZ"]), "noise must be"),
        (lambda: sst.Decoder("error(0.1) L0\n", noise.bit_flip(0.1)), "brings its own noise"),
        (lambda: sst.Decoder(sst.LinearCode([[1, 1]])), "no logical classes"),
        (lambda: sst.logical_error_rate(["ZZ"], noise.bit_flip(0.1), shots=0), "shots must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sst.InputError, match=message):
        call()
