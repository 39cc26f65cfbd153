"""Rank some cyclic codes on nine qubits by their enumerators."""

from itertools import product

import cotengra_sst as sst

N, NOISE = 9, 0.01


def cyclic_codes() -> set[sst.StabilizerCode]:
    """Return the groups of the shifts of a string X......II. Equal groups count once."""
    found = set()
    for letters in product("IXYZ", repeat=N - 3):
        seed = "X" + "".join(letters) + "II"
        try:
            found.add(sst.StabilizerCode([seed[i:] + seed[:i] for i in range(N)]))
        except sst.InputError:  # Two of the shifts anticommute.
            continue
    return found


# Results are equal when their enumerators are, so each enumerator keeps one code.
codes = {sst.analyze(code): code for code in cyclic_codes() if code.k}
for result in sorted(codes, key=lambda r: r.undetected_error_probability(NOISE))[:5]:
    print(
        f"{result}  shifts of {codes[result].stabilizers[0]}"
        f"  undetected: {result.undetected_error_probability(NOISE):.2e}"
        f"  lightest logicals: {result.minimum_weight_logicals}"
    )
