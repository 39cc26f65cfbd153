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
    model = sst.load(strategies.memory_circuit(3, 45, 0.003))
    decoder = sst.Decoder(model, max_memory=2 * model.n**2)
    syndromes = np.random.default_rng(0).random((8, 360)) < 0.02
    _, gaps = decoder.decode_batch(syndromes, return_gaps=True)
    assert gaps == pytest.approx(
        sst.Decoder(model, method="marginal").decode_batch(syndromes, return_gaps=True)[1]
    )
