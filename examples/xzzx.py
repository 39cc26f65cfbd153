"""Under biased noise the XZZX code beats the CSS surface code that it is made from."""

import cotengra_sst as sst

css = sst.codes.rotated_surface(7)
hadamard = str.maketrans("XZ", "ZX")
xzzx = [
    "".join(letter.translate(hadamard) if qubit % 2 else letter for qubit, letter in enumerate(row))
    for row in css.stabilizers
]
for eta in (0.5, 10, 1000):
    noise = sst.noise.biased(0.1, eta)
    plain, signed = (sst.logical_error_rate(code, noise) for code in (css, xzzx))
    print(f"eta = {eta}: CSS {plain}; XZZX {signed}")
