"""The beam's predecoder, against sums over all errors and against the sweep."""

import itertools

import numpy as np
import pytest

import cotengra_sst as sst
from cotengra_sst._algebra import gf2
from cotengra_sst._engine.beam.predecoder import Predecoder
from cotengra_sst._questions.distance.reductions.bases import checks_nearest_to_graphs
from tests.strategies import memory_circuit


def predecoded(model, syndromes):
    faults = model._faults
    predecoder = Predecoder.of(faults, checks_nearest_to_graphs(faults))
    picks, is_certain = predecoder.decode(gf2.pack(syndromes.astype(np.uint8)))
    return gf2.unpack(picks, faults.observable_count), is_certain


@pytest.mark.parametrize("seed", range(8))
def test_what_is_certain_has_a_wide_exact_gap(seed):
    rng = np.random.default_rng(seed)
    code = sst.codes.toric(3) if seed % 2 else sst.codes.rotated_surface(5)
    checks = code.matrix[:, : code.n]
    checks = checks[checks.any(axis=1)]
    observables = [[letter == "X" for letter in x] for x, _ in code.logical_operators]
    model = sst.ErrorModel(checks, observables, 10 ** rng.uniform(-9, -4, code.n))
    errors = np.eye(code.n, dtype=int)[list(itertools.product(range(code.n), repeat=3))].sum(axis=1)
    syndromes = np.unique(errors @ checks.T % 2, axis=0)
    picks, is_certain = predecoded(model, syndromes)
    best, gaps = sst.Decoder(model).decode_batch(syndromes, return_gaps=True)
    assert 0 < is_certain.sum() < len(syndromes)
    assert np.array_equal(picks[is_certain], best[is_certain])
    assert gaps[is_certain].min() > 7


def test_it_takes_most_shots_of_a_quiet_memory_and_changes_no_prediction():
    circuit = memory_circuit(9, 9, 1e-4)
    model = sst.load(circuit)
    errors = model._faults.sampled(3000, np.random.default_rng(0))
    syndromes = np.unpackbits(model._faults.symptoms(errors)[0], axis=1, bitorder="little")
    syndromes = syndromes[:, : circuit.num_detectors]
    assert predecoded(model, syndromes)[1].mean() > 0.9
    decoder = sst.Decoder(model, method="beam")
    swept, _ = decoder.decode_batch(syndromes, return_gaps=True)
    assert np.array_equal(decoder.decode_batch(syndromes), swept)
