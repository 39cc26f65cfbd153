import pytest
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from tests import reference, strategies


@pytest.mark.parametrize("layout", [layouts.tanner, layouts.msp])
@given(strategies.generators(max_qubits=5))
def test_any_code_comes_back_from_its_layout(layout, rows):
    tn = layout(rows)
    assert tn.code() == sst.StabilizerCode(rows)
    assert tn.contract().coefficients == reference.enumerator(rows)


@pytest.mark.parametrize("d", range(1, 9))
def test_the_grid_is_the_rotated_surface_code(d):
    assert layouts.rotated_surface(d).code() == codes.rotated_surface(d)


@pytest.mark.parametrize(
    ("layout", "arguments", "parameters"),
    [
        (layouts.concatenated, (1,), (3, 1, 1)),
        (layouts.concatenated, (2,), (9, 1, 3)),
        (layouts.concatenated, (2, 5), (25, 1, 5)),
        (layouts.concatenated, (3, 1), (1, 1, 1)),
        (layouts.concatenated, (4,), (81, 1, 9)),
        (layouts.happy, (1,), (5, 1, 3)),
        (layouts.happy, (2,), (25, 11, 3)),
        (layouts.happy, (3,), (95, 51, 3)),
        (layouts.rotated_surface, (9,), (81, 1, 9)),
    ],
)
def test_parameters(layout, arguments, parameters):
    result = sst.analyze(layout(*arguments), method="network")
    assert (result.n, result.k, result.distance) == parameters


def test_the_fourth_layer_of_the_happy_code():
    code = layouts.happy(4).code()
    assert (code.n, code.k) == (355, 201)


@pytest.mark.parametrize(
    ("build", "legos", "leaf_terms"),
    [
        (lambda: layouts.concatenated(3), 13, 196),
        (lambda: layouts.happy(2), 11, 176),
        (lambda: layouts.rotated_surface(7), 49, 576),
        (lambda: layouts.tanner(codes.rotated_surface(5)), 49, 544),
        (lambda: layouts.msp(codes.hamming(4)), 135, 8879),
    ],
)
def test_the_sizes_of_the_papers_networks(build, legos, leaf_terms):
    tn = build()
    assert (tn.num_tensors, sst.cost(tn, tn.contraction_tree()).leaf_terms) == (legos, leaf_terms)


@pytest.mark.parametrize("layout", [layouts.concatenated, layouts.happy, layouts.rotated_surface])
def test_bad_sizes_are_named(layout):
    with pytest.raises(sst.InputError, match="at least 1, not 0"):
        layout(0)
