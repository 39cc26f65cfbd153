"""Codes and schedules for the tests and the benchmarks of syndrome circuits."""

import numpy as np

import cotengra_sst as sst


def shuffled(code, seed=0):
    """Return the code with its checks and its qubits in a random order."""
    rng = np.random.default_rng(seed)
    qubits = rng.permutation(code.n)
    matrix = code.matrix[rng.permutation(len(code.matrix))]
    return sst.StabilizerCode(matrix[:, np.append(qubits, code.n + qubits)])


def xzzx(d):
    """Return the rotated surface code with a Hadamard on every other qubit."""
    matrix = sst.codes.rotated_surface(d).matrix.copy()
    odd = np.flatnonzero(np.add(*np.divmod(np.arange(d * d), d)) % 2)
    matrix[:, np.append(odd, d * d + odd)] = matrix[:, np.append(d * d + odd, odd)]
    return sst.StabilizerCode(matrix)


#: The sizes l and m, and the terms of A and B as powers of x and y, in the published order.
IBM_CODES = {
    72: (6, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]),
    90: (15, 3, [(9, 0), (0, 1), (0, 2)], [(0, 0), (2, 0), (7, 0)]),
    108: (9, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]),
    144: (12, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]),
}


def ibm_schedule(n):
    """Return the seven layers of Bravyi et al., Nature 627, 778 (2024), Table 5."""
    length, width, a, b = IBM_CODES[n]
    cells = length * width
    x, y = np.divmod(np.arange(cells), width)

    def moved(term, sign):
        return (x + sign * term[0]) % length * width + (y + sign * term[1]) % width

    of_x = [moved(term, 1) for term in a] + [cells + moved(term, 1) for term in b]
    of_z = [moved(term, -1) for term in b] + [cells + moved(term, -1) for term in a]
    hx, hz = (np.eye(n, dtype=np.uint8)[np.array(each)].sum(axis=0) for each in (of_x, of_z))
    layers = [[] for _ in range(7)]
    for layer, term in enumerate([1, 4, 3, 5, 0, 2], start=1):
        layers[layer] += enumerate(of_x[term].tolist())
    for layer, term in enumerate([3, 5, 0, 1, 2, 4]):
        layers[layer] += enumerate(of_z[term].tolist(), start=cells)
    return sst.SyndromeSchedule(sst.StabilizerCode.css(hx, hz), layers)
