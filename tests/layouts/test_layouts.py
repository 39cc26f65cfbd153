import numpy as np
import pytest
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from tests import reference, strategies


@pytest.mark.parametrize("layout", [layouts.tanner, layouts.msp, layouts.minimal])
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


@pytest.mark.parametrize("d", range(1, 6))
def test_the_diagonal_grid_is_the_surface_code(d):
    assert layouts.surface(d).code() == codes.surface(d)


@given(strategies.randoms)
def test_a_compass_code_has_its_checks_cut_by_the_coloring(rng):
    d = rng.randint(2, 5)
    coloring = np.array([rng.choices([1, 2], k=d - 1) for _ in range(d - 1)])
    qubits, rows = np.arange(d * d).reshape(d, d), []
    for letter, grid, cuts in (("X", qubits, coloring == 1), ("Z", qubits.T, coloring.T == 2)):
        for column in range(d - 1):
            for part in np.split(grid[:, column : column + 2], 1 + np.flatnonzero(cuts[:, column])):
                rows.append(" ".join(f"{letter}{qubit}" for qubit in part.flat))
    assert layouts.compass(coloring).code() == sst.StabilizerCode(rows)


@pytest.mark.parametrize("code", [codes.toric(3), sst.StabilizerCode(["XXI", "III", "XXI"])])
def test_the_css_tanner_network_gives_its_code(code):
    assert layouts.css_tanner(code).code() == code


def test_concatenation_multiplies_the_distances():
    result = sst.analyze(
        layouts.concatenation([sst.legos.CODE_422, sst.legos.CODE_513, sst.legos.STEANE])
    )
    assert (result.n, result.k, result.distance) == (140, 2, 18)
    assert layouts.concatenation([["XXI", "IXX"], ["ZZI", "IZZ"]]).code() == codes.named("shor")


@pytest.mark.parametrize(
    ("layout", "argument", "message"),
    [
        (layouts.css_tanner, ["XZ"], "generator 0 is not all X or all Z"),
        (layouts.compass, [[1, 0], [1, 1]], "1's and 2's"),
        (layouts.compass, [[1, 2]], "square"),
        (layouts.concatenation, [["XX"], sst.legos.CODE_422], "code 1 has 2 logical qubits"),
    ],
)
def test_bad_arguments_are_named(layout, argument, message):
    with pytest.raises(sst.InputError, match=message):
        layout(argument)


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
