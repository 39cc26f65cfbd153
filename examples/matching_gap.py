"""How far PyMatching is from the optimal decoder on a circuit. It needs stim and pymatching."""

import pymatching
import stim

import cotengra_sst as sst

p, shots = 0.003, 500_000
circuit = stim.Circuit.generated(
    "surface_code:rotated_memory_z",
    distance=3,
    rounds=3,
    after_clifford_depolarization=p,
    before_round_data_depolarization=p,
    before_measure_flip_probability=p,
    after_reset_flip_probability=p,
)
events, flips = circuit.compile_detector_sampler(seed=0).sample(shots, separate_observables=True)
decoders = {
    "PyMatching": pymatching.Matching(circuit.detector_error_model(decompose_errors=True)),
    "optimal": sst.Decoder(circuit),
}
for name, decoder in decoders.items():
    failures = (decoder.decode_batch(events) != flips).any(axis=1).sum()
    print(f"{name}: {failures} failures in {shots:,} shots")
print("the optimal rate:", sst.logical_error_rate(circuit, relative_error=0.02))
