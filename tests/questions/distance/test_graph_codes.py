"""CSS codes whose checks are two graphs, against the dense methods."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse

import cotengra_sst as sst
from cotengra_sst import codes


def checks_of(code):
    return [half[half.any(axis=1)] for half in np.hsplit(code.matrix, 2)]


def with_holes(seed):
    """Leave some checks out of a code on a surface, and shuffle its qubits."""
    rng = np.random.default_rng(seed)
    code = [codes.rotated_surface(15), codes.toric(10), codes.surface(11)][seed % 3]
    order = rng.permutation(code.n)
    return [h[rng.random(len(h)) > 0.005 * (seed // 3)][:, order] for h in checks_of(code)]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("basis", [None, "X", "Z"])
def test_the_distance_is_that_of_the_dense_methods(seed, basis):
    hx, hz = with_holes(seed)
    dense = sst.StabilizerCode.css(hx, hz)
    code = sst.StabilizerCode.css(scipy.sparse.csr_array(hx), scipy.sparse.coo_matrix(hz))
    found = sst.distance(code, basis=basis)
    expected = sst.distance(dense, basis=basis, method="graph")
    assert (found.k, found.value) == (dense.k, expected.value)
    assert sst.StabilizerCode([*dense.stabilizers, found.witness]).k == dense.k - 1
    assert code.stabilizers == dense.stabilizers


def test_memory_is_linear_and_a_checkpoint_resumes(tmp_path):
    hx, hz = map(scipy.sparse.csr_array, checks_of(codes.rotated_surface(45)))
    sst.distance(codes.rotated_surface(15))
    tracemalloc.start()
    found = sst.distance(sst.StabilizerCode.css(hx, hz), checkpoint=tmp_path / "saved")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (found.value, peak < 45**4) == (45, True)
    assert sst.distance(sst.StabilizerCode.css(hx, hz), checkpoint=tmp_path / "saved") == found


def test_sparse_checks_that_anticommute_are_named():
    hx, hz = map(scipy.sparse.csr_array, ([[1, 1, 0]], [[1, 1, 0], [0, 1, 1]]))
    with pytest.raises(sst.InputError, match=r"row 0 of hx .* row 1 of hz"):
        sst.StabilizerCode.css(hx, hz)
