import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cotengra_sst._algebra import gf2
from tests import reference

WIDTHS = st.sampled_from([0, 1, 5, 63, 64, 65, 130])
SEEDS = st.integers(0, 2**32)


def bits(seed, rows, columns):
    rng = np.random.default_rng(seed)
    return (rng.random((rows, columns)) < rng.choice([0.03, 0.5])).astype(np.uint8)


@given(SEEDS, st.integers(0, 7), WIDTHS)
def test_row_reduce_gives_the_reduced_basis(seed, rows, columns):
    matrix = bits(seed, rows, columns)
    basis = gf2.row_reduce(matrix)
    assert reference.row_space(basis) == reference.row_space(matrix)
    pivots = [row.argmax() for row in basis]
    assert pivots == sorted(pivots)
    assert (basis[:, pivots] == np.eye(len(basis))).all()


@given(SEEDS, st.integers(0, 4), WIDTHS)
def test_eliminate_keeps_the_sums_that_vanish(seed, hidden, kept):
    matrix = bits(seed, 8, hidden + kept)
    order = np.random.default_rng(seed).permutation(hidden + kept).tolist()
    blocks = [(matrix[:3, order], order), (matrix[3:], range(hidden + kept))]
    expected = {v[hidden:] for v in reference.row_space(matrix) if not any(v[:hidden])}
    assert reference.row_space(gf2.eliminate(blocks, hidden, kept)) == expected


@given(SEEDS, st.integers(0, 6), st.integers(1, 9))
def test_null_space_intersection_and_minimal_span(seed, rows, columns):
    a, b = gf2.row_reduce(bits(seed, rows, columns)), bits(seed + 1, 5, columns)
    orthogonal = {
        v for v in reference.row_space(np.eye(columns, dtype=int)) if not (a @ v % 2).any()
    }
    assert reference.row_space(gf2.null_space(a)) == orthogonal
    assert reference.row_space(gf2.intersection(a, b)) == reference.row_space(
        a
    ) & reference.row_space(b)
    short = gf2.minimal_span(a)
    assert reference.row_space(short) == reference.row_space(a)
    assert len(set(gf2.pivots(short))) == len(set(gf2.pivots(short[:, ::-1]))) == len(a)


@given(SEEDS, WIDTHS, WIDTHS)
def test_product_is_the_matrix_product(seed, inner, columns):
    left, right = bits(seed, 5, inner), bits(seed + 1, inner, columns)
    assert np.array_equal(gf2.product(left, right), left.astype(int) @ right % 2)
