from math import comb

import numpy as np
import pytest
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.gf2.space import Space
from cotengra_sst._engine.brute_force import weight_counts
from cotengra_sst._runtime.workers import Workers
from tests import reference, strategies


@given(strategies.generators(max_qubits=140, max_rank=11))
def test_it_agrees_with_listing_the_group(rows):
    assert sst.analyze(rows, method="brute-force").A.coefficients == reference.enumerator(rows)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("cosets", [0, 1, 5])
def test_tasks_cover_each_coset_once(cosets, threads):
    # Z on each of 26 qubits: a coset's own weight, plus a binomial distribution.
    rows = np.kron(np.eye(26, dtype=np.uint8), np.array([0, 1], np.uint8))
    space = Space(np.hstack([np.eye(26, cosets, dtype=np.uint8), rows]), outputs=cosets)
    counts = weight_counts(Sum(space)).run(Workers(threads))
    for coset, row in enumerate(counts.tolist()):
        own = coset.bit_count()
        assert row == [comb(26 - cosets, w - own) if w >= own else 0 for w in range(27)]


def test_a_hopeless_group_is_refused():
    with pytest.raises(sst.TooExpensiveError, match=r"2\^80"):
        sst.analyze(sst.codes.rotated_surface(9), method="brute-force")
