"""Rare rates of any decoder, their curves and their budgets, against rates that are known."""

import gc
import json
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from distributed import Client, LocalCluster

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._cli.main import main
from cotengra_sst._engine.beam.beam import Beam
from cotengra_sst._io.stim_formats.decoder_model import decoder_model
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder
from cotengra_sst._questions.rates import sinter_decoder
from cotengra_sst._questions.rates.jobs import RateOptions
from cotengra_sst._questions.rates.splitting import levels
from cotengra_sst._questions.rates.splitting.descent import Level
from cotengra_sst._questions.rates.splitting.direct_sample import DirectSample
from cotengra_sst._questions.rates.splitting.estimate import Splitting
from cotengra_sst._runtime.settings import Settings
from tests.strategies import by_splitting, memory_circuit, with_weak_chain

MATCHING = {"decoder": "pymatching", "relative_error": 0.15}


def chain(p, length=5, tags=None):
    """Return a repetition code of one round, in which a qubit may have a tag."""
    tags = tags or {}
    lines = [f"X_ERROR[{tags.get(q, 'plain')}]({p}) {q}" for q in range(length)]
    lines.append("M " + " ".join(map(str, range(length))))
    lines += [f"DETECTOR rec[-{q}] rec[-{q + 1}]" for q in range(1, length)]
    return stim.Circuit("\n".join([*lines, "OBSERVABLE_INCLUDE(0) rec[-1]"]))


def exact_rate(*job):
    return sst.logical_error_rate(*job, relative_error=None).value


def assert_agrees(rate, truth):
    assert rate.trusted
    assert abs(rate.value - truth) <= 3.5 * rate.standard_error <= 0.6 * rate.value


@pytest.fixture(params=["with a direct sample", "by descents alone"])
def both_ways(request, monkeypatch):
    if request.param == "by descents alone":
        monkeypatch.setattr(DirectSample, "of", lambda *_: None)


@pytest.mark.usefixtures("both_ways")
def test_the_bars_are_honest():
    truth = exact_rate(chain(1e-3, 7))
    rates = [by_splitting(chain(1e-3, 7), seed=seed, **MATCHING) for seed in range(6)]
    offsets = np.array([(rate.value - truth) / rate.standard_error for rate in rates])
    assert abs(offsets).max() < 3
    assert abs(offsets.mean()) < 1.2


@pytest.mark.parametrize(
    "job",
    [
        (codes.named("steane"), noise.depolarizing(1e-4)),
        (sst.ErrorModel([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], [1 - 1e-4, 1e-4, 1e-5]),),
    ],
    ids=["exclusive faults", "a likely fault"],
)
@pytest.mark.usefixtures("both_ways")
def test_the_beam_and_its_lower_bound(job):
    rate = sst.logical_error_rate(*job, method="beam", relative_error=0.15)
    assert rate.sampler == "exact"
    split = by_splitting(*job, method="beam")
    assert split.sampler == "splitting"
    assert_agrees(split, rate.value)
    assert 0.8 * split.value < split.lower <= split.value * (1 + 1e-12)


def test_common_failures_get_plain_shots_that_agree_with_sinter():
    circuit = memory_circuit(3, 3, 0.01)
    rate = sst.logical_error_rate(circuit, decoder="pymatching")
    assert (rate.sampler, rate.lower) == ("shots", None)
    events, flips = circuit.compile_detector_sampler(seed=0).sample(
        50_000, separate_observables=True
    )
    model = circuit.detector_error_model(decompose_errors=True)
    predictions = sinter.predict_observables(dem=model, dets=events, decoder="pymatching")
    assert_agrees(rate, (predictions != flips).mean())


@pytest.mark.usefixtures("both_ways")
def test_a_curve_keeps_the_order_of_its_jobs():
    jobs = [chain(1e-4), chain(0.2), chain(1e-3), chain(1e-3, 3)]
    rates = sst.logical_error_rates(jobs, **MATCHING)
    assert [rate.sampler for rate in rates] == ["splitting", "shots", "splitting", "splitting"]
    assert rates[0].shots == rates[2].shots != rates[3].shots
    for job, rate in zip(jobs, rates, strict=True):
        assert_agrees(rate, exact_rate(job))
    with pytest.raises(sst.InputError, match="a list of jobs"):
        sst.logical_error_rates(chain(0.1))


@pytest.mark.usefixtures("both_ways")
def test_a_weak_spot_is_found_and_named():
    circuit = with_weak_chain(chain(1e-3, 11), 1e-6)
    budget = sst.error_budget(circuit, by="tag", **MATCHING)
    assert_agrees(budget.rate, exact_rate(circuit))
    assert next(iter(budget.shares)) == "weak"
    assert budget.shares["weak"] == pytest.approx(2, abs=0.05)


def test_a_budget_has_the_derivatives_of_the_exact_rate():
    def circuit(gates=1.0, data=1.0):
        return stim.Circuit.generated(
            "repetition_code:memory",
            distance=3,
            rounds=2,
            after_clifford_depolarization=0.002 * gates,
            before_round_data_depolarization=0.004 * data,
        )

    budget = sst.error_budget(circuit(), relative_error=0.1)
    names = {"DEPOLARIZE2 after CX": "gates", "DEPOLARIZE1 after wait": "data"}
    assert budget.shares.keys() == names.keys()
    for group, name in names.items():
        ratio = exact_rate(circuit(**{name: 1.001})) / exact_rate(circuit())
        error = budget.standard_errors[group]
        assert abs(budget.shares[group] - np.log(ratio) / np.log(1.001)) < 3.5 * error < 0.3


def test_a_budget_of_likely_noise_and_its_picture():
    circuit = chain(0.2, 3, {0: "$a_$"})
    budget = sst.error_budget(circuit, by="tag", shots=80_000)
    assert budget.rate.sampler == "shots"
    # The rate is 3p^2 - 2p^3, and each qubit adds 2p(1 - p) to its derivative.
    assert budget.shares["$a_$"] == pytest.approx(0.064 / 0.104, abs=0.03)
    ax = sst.plot.budget(budget)
    ax.figure.canvas.draw()
    assert [label.get_text() for label in ax.get_yticklabels()] == ["plain", "$a_$"]
    with pytest.raises(sst.InputError, match="needs a circuit"):
        sst.error_budget(circuit.detector_error_model())


def test_a_checkpoint_resumes_on_other_workers(tmp_path):
    options = MATCHING | {"checkpoint": tmp_path / "rate.json"}
    first = sst.logical_error_rate(chain(1e-3), threads=1, **options)
    assert sst.logical_error_rate(chain(1e-3), max_seconds=1e-3, **options) == first
    with ProcessPoolExecutor(2) as executor:
        assert sst.logical_error_rate(chain(1e-3), executor=executor, **MATCHING) == first
    halved = first.standard_error / first.value / 2
    better = sst.logical_error_rate(chain(1e-3), **options | {"relative_error": halved})
    assert better.standard_error <= halved * better.value
    assert_agrees(better, exact_rate(chain(1e-3)))
    with pytest.raises(sst.InputError, match="another job"):
        sst.logical_error_rate(chain(2e-3), **options)


@pytest.mark.parametrize("kind", ["splitting", "direct-sample"])
def test_stored_descents_resume(kind, tmp_path):
    stored = Path(__file__).parents[2] / "data" / f"checkpoint-v3-{kind}.json"
    (tmp_path / "saved.splitting").write_bytes(stored.read_bytes())
    descents = np.array(json.loads(stored.read_text())["route"]["descents"])
    populations, decoded, rates, *_ = descents.T
    rate = sst.logical_error_rate(chain(1e-3), checkpoint=tmp_path / "saved", **MATCHING)
    assert rate.shots == decoded.sum()
    assert rate.value == pytest.approx(np.average(rates, weights=populations))


class Altered(sinter.Decoder):
    """Matching, with something done to its predictions."""

    def __init__(self, alter):
        self.alter = alter

    def compile_decoder_for_dem(self, *, dem):
        self.matching = sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(dem=dem)
        return self

    def decode_shots_bit_packed(self, **events):
        return self.alter(self.matching.decode_shots_bit_packed(**events))


@pytest.mark.parametrize(
    ("alter", "message"),
    [
        (lambda _: 1 / 0, "Altered raised ZeroDivisionError"),
        (np.ravel, "packed predictions"),
    ],
)
def test_a_broken_decoder_is_named(alter, message):
    with pytest.raises(sst.InputError, match=message):
        sst.logical_error_rate(chain(1e-3), decoder=Altered(alter))


class Mistaken(Altered):
    """Matching, but wrong on the syndrome of two faults that are far apart."""

    def decode_shots_bit_packed(self, bit_packed_detection_event_data):
        events = bit_packed_detection_event_data
        flips = self.matching.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        return flips ^ (events == 0b1001)


@pytest.mark.parametrize("p", [3e-3, 1e-4])
def test_failures_that_cross_no_half_of_the_graph_count_too(p):
    # Both errors with that syndrome change sides.
    truth = exact_rate(chain(p)) + p**2 * (1 - p) ** 3 - p**3 * (1 - p) ** 2
    assert_agrees(by_splitting(chain(p), decoder=Mistaken(None)), truth)


def test_a_decoder_that_tosses_coins_is_refused():
    rng = np.random.default_rng(0)
    decoder = Altered(lambda flips: flips & rng.integers(2, size=flips.shape, dtype=np.uint8))
    with pytest.raises(sst.InputError, match="varies"):
        sst.logical_error_rate(chain(1e-6), decoder=decoder)


def test_a_run_that_ends_too_soon_gives_a_bound():
    def slowly(flips):
        time.sleep(1e-4 * len(flips))
        return flips

    rate = sst.logical_error_rate(chain(1e-4), decoder=Altered(slowly), max_seconds=3)
    assert not rate.trusted
    assert rate.upper > 1e-6
    assert str(rate).startswith("below")


def test_a_decoder_that_knows_only_files():
    class OnlyFiles(sinter.Decoder):
        decode_via_files = sinter.BUILT_IN_DECODERS["pymatching"].decode_via_files

    rates = [
        sst.logical_error_rate(chain(0.1), decoder=decoder, shots=2000)
        for decoder in (OnlyFiles(), "pymatching")
    ]
    assert rates[0] == rates[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decoder": "matching"}, "one of"),
        ({"decoder": "pymatching", "method": "beam"}, "takes the place"),
        ({"decoder": "pymatching", "relative_error": None}, "only be sampled"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sst.InputError, match=message):
        sst.logical_error_rate(chain(0.1), **options)


@pytest.mark.parametrize("kind", ["circuit", "split model", "whole model"])
def test_a_decoder_is_given_the_scaled_faults_as_edges(kind):
    circuit = memory_circuit(3, 3, 0.001)
    split = circuit.detector_error_model(decompose_errors=True)
    given = {
        "circuit": circuit,
        "split model": split,
        "whole model": circuit.detector_error_model(),
    }
    scaled = sst.load(given[kind]).scaled(0.1)
    model = stim.DetectorErrorModel(decoder_model(scaled._faults))

    def chances(error_model):
        symptoms = map(error_model._faults.symptom, range(error_model.n))
        return dict(zip(symptoms, error_model.probabilities, strict=True))

    assert chances(sst.load(model)) == pytest.approx(chances(scaled), rel=0.01)
    pieces = [piece for error in model if error.type == "error" for piece in error.target_groups()]
    assert max(sum(target.is_relative_detector_id() for target in piece) for piece in pieces) == 2


@pytest.mark.parametrize("value", [1e-6, 0.2, 0.5, 0.9])
def test_per_round_is_sinters(value):
    rate = sst.ErrorRate(value, 0.0, True, 0).per_round(7)
    expected = sinter.shot_error_rate_to_piece_error_rate(value, pieces=7)
    assert (rate.value, rate.lower) == pytest.approx((expected, expected))


def test_the_command(tmp_path, capsys):
    chain(1e-2).to_file(file := tmp_path / "chain.stim")
    command = ["error-rate", str(file), "--decoder", "pymatching", "--relative-error", "0.15"]
    assert main([*command, "--scale", "1,0.1", "--rounds", "2", "--json"]) == 0
    for row in json.loads(capsys.readouterr().out)["rates"]:
        truth = exact_rate(chain(1e-2 * row["scale"])) / 2
        assert abs(row["value"] - truth) < 3.5 * row["standard_error"]
    assert main([*command, "--budget", "qubit", "--plot", str(tmp_path / "budget.png")]) == 0
    assert "qubit 4" in capsys.readouterr().out
    assert (tmp_path / "budget.png").stat().st_size > 1000


def test_descents_on_a_cluster():
    cluster = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster, set_as_default=False) as client:
        rate = sst.logical_error_rate(chain(1e-3), executor=client, **MATCHING)
    assert rate == sst.logical_error_rate(chain(1e-3), **MATCHING)


def test_a_decoder_gives_the_same_in_processes_which_end_with_the_call(monkeypatch):
    expected = sst.logical_error_rate(chain(1e-3), threads=1, **MATCHING)
    started = []
    real = sinter_decoder.subprocess.Popen
    monkeypatch.setattr(sinter_decoder, "_PATIENCE", -1)
    monkeypatch.setattr(
        sinter_decoder.subprocess,
        "Popen",
        lambda *a, **k: started.append(real(*a, **k)) or started[-1],
    )
    assert sst.logical_error_rate(chain(1e-3), threads=2, max_memory=4e9, **MATCHING) == expected
    gc.collect()
    assert started
    assert all(process.poll() is not None for process in started)
    # One that cannot be pickled stays in this process.
    options = MATCHING | {"decoder": Altered(lambda flips: flips), "max_memory": 4e9}
    assert sst.logical_error_rate(chain(1e-3), **options).value == expected.value


def test_a_checkpoint_knows_the_arguments_of_a_decoder(tmp_path):
    class Tuned(Altered):
        def __init__(self, passes):
            super().__init__(lambda flips: flips)
            self.passes = passes

    options = {"shots": 100, "checkpoint": tmp_path / "rate.json"}
    sst.logical_error_rate(chain(0.1), decoder=Tuned(1), **options)
    with pytest.raises(sst.InputError, match="another job"):
        sst.logical_error_rate(chain(0.1), decoder=Tuned(2), **options)


def test_a_rough_decoder_at_the_top_leaves_the_rate_as_it_is(monkeypatch):
    job = codes.rotated_surface(5), noise.depolarizing(0.01)
    monkeypatch.setattr(DirectSample, "of", lambda *_: None)
    monkeypatch.setattr(levels, "FEWEST_ROUGH_STATES", 2)
    monkeypatch.setattr(levels, "MOST_ROUGH_STATES", 8)
    monkeypatch.setattr(BeamDecoder, "has_own_picks", True)
    monkeypatch.setattr(Beam, "is_small", False)
    settings = Settings.of("beam")
    options = RateOptions.of(settings, None, None, None, None, 0.15, None, None)
    splitting = Splitting([options.judge_of(job)], options.request)
    rate = splitting.run()
    states = [Level(*level).rough_states for level in splitting._record["levels"]]
    assert 0 < states[0] < states[1]
    assert not states[-1]
    assert_agrees(rate, sst.logical_error_rate(*job, relative_error=0.01).value)


def test_the_beam_has_no_light_failures_of_its_own_at_very_low_noise():
    model = sst.load(memory_circuit(5, 5, 1e-3)).scaled(1e-3)
    pairs = np.random.default_rng(0).integers(model.n, size=(60_000, 2))
    events, flips = (np.bitwise_xor(*each.T[pairs.T]) for each in (model.checks, model.observables))
    assert np.array_equal(sst.Decoder(model, method="beam").decode_batch(events), flips)
