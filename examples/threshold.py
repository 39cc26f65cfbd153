"""The optimal decoder's curves for three surface codes cross at the threshold, near 18.9%."""

import matplotlib.pyplot as plt

import cotengra_sst as sst

ps = [0.13, 0.16, 0.19, 0.22]
figure, ax = plt.subplots(layout="constrained")
for d in (3, 5, 7):
    code = sst.codes.rotated_surface(d)
    rates = [sst.logical_error_rate(code, sst.noise.depolarizing(p), shots=20_000) for p in ps]
    sst.plot.error_rates(ps, rates, ax, label=f"d = {d}")
    print(f"d = {d}:", *(f"{rate.value:.3f}" for rate in rates))
figure.savefig("threshold.png")
