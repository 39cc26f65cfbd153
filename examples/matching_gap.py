"""How far PyMatching is from the best possible decoder on a circuit. It needs pymatching."""

import pymatching
import stim

import cotengra_sst as sst

p, shots = 0.004, 40_000
circuit = stim.Circuit.generated(
    "surface_code:rotated_memory_z",
    distance=7,
    rounds=7,
    after_clifford_depolarization=p,
    before_round_data_depolarization=p,
    before_measure_flip_probability=p,
    after_reset_flip_probability=p,
)
events, flips = circuit.compile_detector_sampler(seed=0).sample(shots, separate_observables=True)
model = circuit.detector_error_model(decompose_errors=True)
for name, is_correlated in (("matching", False), ("correlated matching", True)):
    matching = pymatching.Matching.from_detector_error_model(
        model, enable_correlations=is_correlated
    )
    predictions = matching.decode_batch(events, enable_correlations=is_correlated)
    print(f"{name}: {(predictions != flips).mean():.4f}")

rate = sst.logical_error_rate(circuit, method="beam", shots=shots)
print(
    f"the best possible: from {rate.lower:.4f} to {rate.value:.4f}, +/- {rate.standard_error:.4f}"
)
