"""The rates of decoders of sinter, which may be far from optimal, slow or broken."""

import threading

import numpy as np
import psutil
import pytest
import sinter
import stim

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._io.stim_formats.decoder_model import decoder_model
from cotengra_sst._questions.decoding.noisy_faults import noisy_faults
from cotengra_sst._questions.rates import sinter_decoder
from cotengra_sst._questions.subject import Subject
from tests.rates import MATCHING, assert_agrees, chain, exact_rate
from tests.strategies import memory_circuit


class Altered:
    """Matching, with something done to its predictions. It has no base class."""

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
def test_a_pair_of_faults_that_fails_by_itself_counts(p):
    # Both errors with that syndrome change sides.
    truth = exact_rate(chain(p)) + p**2 * (1 - p) ** 3 - p**3 * (1 - p) ** 2
    assert_agrees(
        sst.logical_error_rate(chain(p), decoder=Mistaken(None), relative_error=0.06), truth
    )


def test_a_decoder_that_tosses_coins_is_refused():
    rng = np.random.default_rng(0)
    decoder = Altered(lambda flips: flips & rng.integers(2, size=flips.shape, dtype=np.uint8))
    with pytest.raises(sst.InputError, match="varies"):
        sst.logical_error_rate(chain(1e-6), decoder=decoder)


def test_failures_with_no_close_rival_are_found_by_splitting():
    class GivesUp(Altered):
        """Wrong on six or more detection events, which take three faults."""

        def decode_shots_bit_packed(self, bit_packed_detection_event_data):
            events = bit_packed_detection_event_data
            flips = self.matching.decode_shots_bit_packed(bit_packed_detection_event_data=events)
            return flips ^ (np.bitwise_count(events).sum(axis=1, keepdims=True) >= 6)

    p = 1e-4
    errors = np.arange(1 << 13)
    weights = np.bitwise_count(errors).astype(int)
    events = np.bitwise_count((errors ^ errors >> 1) % (1 << 12))
    truth = (p**weights * (1 - p) ** (13 - weights))[(weights > 6) != (events >= 6)].sum()
    rate = sst.logical_error_rate(chain(p, 13), decoder=GivesUp(None), relative_error=0.06)
    assert rate.sampler == "splitting"
    assert_agrees(rate, truth)


def test_one_more_byte_discards_a_shot():
    class Wary(Altered):
        def decode_shots_bit_packed(self, bit_packed_detection_event_data):
            events = bit_packed_detection_event_data
            return np.hstack([0 * events, events])

    rate = sst.logical_error_rate(chain(0.3, 3), decoder=Wary(None), shots=20_000)
    kept = 0.3**3 + 0.7**3
    assert_agrees(rate, 0.3**3 / kept)
    assert abs(rate.discard_rate - (1 - kept)) < 3.5 * rate.discard_standard_error < 0.02


def test_a_decoder_that_hangs_does_not_hold_up_the_call():
    released = threading.Event()
    decoder = Altered(lambda flips: released.wait() and flips)
    try:
        with pytest.raises(sst.TooExpensiveError, match="no shot was done"):
            sst.logical_error_rate(chain(0.1), decoder=decoder, max_seconds=0.5)
    finally:
        released.set()


def test_a_circuit_that_cannot_fail_is_done_at_once():
    circuit = chain(0.01) + stim.Circuit("DETECTOR rec[-1]")
    assert sst.logical_error_rate(circuit, decoder="pymatching", max_seconds=None).value == 0
    rate = sst.logical_error_rate(circuit, decoder=Altered(np.copy), max_seconds=None)
    assert (rate.status, rate.trusted) == ("done", False)
    assert "no logical error" in str(rate)


def test_matching_on_a_model_that_is_no_graph_says_so():
    model = stim.DetectorErrorModel("error(0.1) D0 D1 D2 L0\nerror(0.1) D0\nerror(0.1) D1 D3\n")
    model += stim.DetectorErrorModel("error(0.1) D2\nerror(0.1) D3")
    assert "no graph" in str(sst.logical_error_rate(model, decoder="pymatching", shots=500))
    assert sst.logical_error_rate(chain(0.1), decoder="pymatching", shots=500).caveat is None


def test_a_decoder_is_given_the_users_own_model():
    seen = []

    class Spy(Altered):
        def compile_decoder_for_dem(self, *, dem):
            seen.append(dem)
            return super().compile_decoder_for_dem(dem=dem)

    model = memory_circuit(3, 2, 0.01).detector_error_model()
    sst.logical_error_rate(model, decoder=Spy(np.copy), shots=10, max_memory=2e8)
    assert seen[0].get_detector_coordinates() == model.get_detector_coordinates()
    assert "^" not in str(seen[0])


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
    model = stim.DetectorErrorModel(decoder_model(scaled._faults, needs_edges=True))

    def probabilities(error_model):
        symptoms = map(error_model._faults.symptom, range(error_model.n))
        return dict(zip(symptoms, error_model.probabilities, strict=True))

    assert probabilities(sst.load(model)) == pytest.approx(probabilities(scaled), rel=0.01)
    pieces = [piece for error in model if error.type == "error" for piece in error.target_groups()]
    assert max(sum(target.is_relative_detector_id() for target in piece) for piece in pieces) == 2


def test_a_decoder_gives_the_same_in_processes_which_end_with_the_call(monkeypatch):
    expected = sst.logical_error_rate(chain(1e-3), threads=1, **MATCHING)
    workers = []
    real = sinter_decoder._Pool.close

    def close(pool):
        workers.extend(map(psutil.Process, pool._executor._processes))
        real(pool)

    monkeypatch.setattr(sinter_decoder, "_PATIENCE", -1)
    monkeypatch.setattr(sinter_decoder._Pool, "close", close)
    assert sst.logical_error_rate(chain(1e-3), threads=2, max_memory=4e9, **MATCHING) == expected
    assert workers
    assert not any(worker.is_running() for worker in workers)

    # One that cannot be pickled stays in this process.
    lock = threading.Lock()
    decoder = Altered(lambda flips: lock and flips)
    rates = [
        sst.logical_error_rate(chain(0.1), decoder=each, shots=1000, max_memory=4e9)
        for each in (decoder, "pymatching")
    ]
    assert rates[0].value == rates[1].value


def test_a_checkpoint_knows_the_arguments_of_a_decoder(tmp_path):
    class Tuned(Altered):
        def __init__(self, passes):
            super().__init__(lambda flips: flips)
            self.passes = passes

    options = {"shots": 100, "checkpoint": tmp_path / "rate.json"}
    sst.logical_error_rate(chain(0.1), decoder=Tuned(1), **options)
    with pytest.raises(sst.InputError, match="another job"):
        sst.logical_error_rate(chain(0.1), decoder=Tuned(2), **options)


def test_a_checkpoint_knows_a_decoder_by_its_answers(tmp_path):
    options = {"shots": 100, "checkpoint": tmp_path / "rate.json"}
    first = sst.logical_error_rate(chain(0.1), decoder=Altered(np.copy), **options)
    assert sst.logical_error_rate(chain(0.1), decoder=Altered(np.array), **options) == first
    with pytest.raises(sst.InputError, match="other answers"):
        sst.logical_error_rate(chain(0.1), decoder=Altered(np.zeros_like), **options)


def test_a_checkpoint_knows_how_errors_are_split(tmp_path):
    options = {"decoder": "pymatching", "shots": 100, "checkpoint": tmp_path / "rate.json"}
    edges = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\n"
    sst.logical_error_rate(stim.DetectorErrorModel(edges + "error(0.2) D0 L0 ^ D1"), **options)
    with pytest.raises(sst.InputError, match="another job"):
        sst.logical_error_rate(stim.DetectorErrorModel(edges + "error(0.2) D0 ^ D1 L0"), **options)


def test_a_y_at_a_corner_is_split_as_stim_does():
    faults = noisy_faults(Subject.of(codes.rotated_surface(3)), noise.depolarizing(0.1))
    lines = decoder_model(faults, needs_edges=True).splitlines()
    assert sum("^" in line for line in lines) == 9
