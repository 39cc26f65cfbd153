"""From a pair of check matrices to the distance, and to the rate of undetected errors."""

import numpy as np

import cotengra_sst as sst

# A generalised bicycle code: two circulant matrices commute, so Hx Hz^T = AB + BA = 0.
size = 23
a, b = (
    sum(np.roll(np.eye(size, dtype=int), power, axis=1) for power in powers)
    for powers in ([0, 1], [0, 5])
)
code = sst.StabilizerCode.css(np.hstack([a, b]), np.hstack([b.T, a.T]))

result = sst.analyze(code)
print(result, "with", result.minimum_weight_logicals, "logical operators of that weight")
print(f"{result.plan.multiplications} multiplications for {result.plan.brute_force} stabilizers")
for p in (1e-2, 1e-3):
    print(f"p = {p}: undetected logical errors at {result.undetected_error_probability(p):.2e}")
