"""Rank a family of your own, the cyclic codes on nine qubits, by their undetected errors."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import cotengra_sst as sst

N = 9

# The shifts are meant up to signs, so it is no matter if the signs contradict each other.
warnings.simplefilter("ignore", sst.InputWarning)


def cyclic_codes() -> Iterator[sst.StabilizerCode]:
    """Yield the groups of the shifts of a string X......II."""
    for letters in product("IXYZ", repeat=N - 3):
        first = "X" + "".join(letters) + "II"
        with suppress(sst.InputError):  # Two of the shifts anticommute.
            yield sst.StabilizerCode([first[i:] + first[:i] for i in range(N)])


distinct = dict.fromkeys(code for code in cyclic_codes() if code.k)
for found in sst.search(distinct, noise=sst.noise.depolarizing(0.01)).best.values():
    print(f"{found}  shifts of {found.code.stabilizers[0]}  undetected: {found.score:.2e}")
