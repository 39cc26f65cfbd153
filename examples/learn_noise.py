"""Learn a circuit's probabilities from its detection events alone, by expectation maximisation.

The mean of the posteriors over the shots is the next guess at the probabilities.
"""

import numpy as np
import stim

import cotengra_sst as sst


def learnt_priors(model: sst.ErrorModel, events: np.ndarray, steps: int = 10) -> np.ndarray:
    decoder = sst.Decoder(model)
    priors = model.probabilities
    for _ in range(steps):
        priors = decoder.posteriors(events, priors=priors).mean(axis=0)
    return priors


if __name__ == "__main__":
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=3, after_clifford_depolarization=0.04
    )
    guess = sst.load(circuit)
    # The device is not as its data sheet says.
    factors = np.random.default_rng(0).lognormal(size=guess.n)
    device = guess.with_probabilities(np.minimum(guess.probabilities * factors, 0.3)).to_stim()
    events, flips, _ = device.compile_sampler(seed=0).sample(100_000)

    priors = learnt_priors(guess, events[:50_000])
    for name, own in (("guessed", None), ("learnt", priors)):
        predictions = sst.Decoder(guess).decode_batch(events[50_000:], priors=own)
        print(f"{name} priors: {(predictions != flips[50_000:]).sum()} failures")
