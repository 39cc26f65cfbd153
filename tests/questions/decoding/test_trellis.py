"""The exact decoder on the trellis of a long model, against sums over all errors."""

import numpy as np
import pytest
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst._questions.decoding import planning
from tests import reference, strategies
from tests.questions.decoding.test_soft import check_shots


@given(rng=strategies.randoms)
def test_a_trellis_gives_the_sums_over_all_errors(rng, monkeypatch):
    monkeypatch.setattr(planning, "_LONG", 1)
    model = strategies.random_model(rng, has_groups=False)
    masses = reference.model_masses(model)
    decoder = sst.Decoder(model)
    check_shots(decoder, list(masses), list(masses.values()))
    for syndrome in list(masses)[:8]:
        flips = decoder.decode(syndrome) @ (1 << np.arange(len(decoder.decode(syndrome))))
        assert reference.symptom(model, decoder.correction(syndrome)) == (syndrome, flips)


def test_a_long_memory_needs_no_square_of_its_faults():
    model = sst.load(strategies.memory_circuit(3, 100, 0.003))
    syndromes = np.random.default_rng(0).random((2, 800)) < 0.02
    found = sst.Decoder(model, max_memory=2 * model.n**2).log_probability(syndromes)
    swept = sst.Decoder(model, method="beam", beam=np.inf).log_probability(syndromes)
    assert found == pytest.approx(swept, rel=1e-9)
