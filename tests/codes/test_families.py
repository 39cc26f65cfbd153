import pytest

import cotengra_sst as sst
from cotengra_sst import codes

BB_18 = (3, 3, [(1, 0), (0, 0), (0, 2)], [(0, 1), (0, 0), (2, 0)])


@pytest.mark.parametrize(
    ("family", "arguments", "parameters"),
    [
        *((codes.rotated_surface, (d,), (d * d, 1, d)) for d in range(1, 6)),
        *((codes.surface, (d,), (d * d + (d - 1) ** 2, 1, d)) for d in range(1, 6)),
        *((codes.toric, (size,), (2 * size**2, 2, size)) for size in range(2, 5)),
        *((codes.color, (d,), ((3 * d * d + 1) // 4, 1, d)) for d in range(1, 10, 2)),
        (codes.hypergraph_product, [codes.hamming(3).matrix[:3, :7]] * 2, (58, 16, 3)),
        (codes.named, ["Five_Qubit"], (5, 1, 3)),
        (codes.named, ["steane"], (7, 1, 3)),
        (codes.named, ["shor"], (9, 1, 3)),
        (codes.named, ["golay"], (23, 1, 7)),
        (codes.named, ["rotated-surface:7"], (49, 1, 7)),
        (codes.named, ["bb:42"], (42, 6, 6)),
        (codes.hamming, (3,), (7, 1, 3)),
        (codes.hamming, (4,), (15, 7, 3)),
        (codes.hamming, (7,), (127, 113, 3)),
        (codes.bivariate_bicycle, BB_18, (18, 4, 4)),
        (
            codes.bivariate_bicycle,
            (3, 5, [(0, 0), (1, 1), (2, 2)], [(0, 0), (2, 2), (1, 2)]),
            (30, 4, 6),
        ),
    ],
)
def test_parameters(family, arguments, parameters):
    result = sst.analyze(family(*arguments))
    assert (result.n, result.k, result.distance) == parameters


def test_the_dimensions_of_the_large_bicycle_codes():
    dimensions = {54: 8, 72: 12, 90: 8, 108: 8, 144: 12, 288: 12}
    assert {n: codes.named(f"bb:{n}").k for n in dimensions} == dimensions


def test_powers_of_a_bicycle_code_wrap_and_equal_terms_cancel():
    a = [(4, -3), (0, 0), (0, 2), (1, 1), (1, 1)]
    assert codes.bivariate_bicycle(3, 3, a, BB_18[3]) == codes.bivariate_bicycle(*BB_18)


@pytest.mark.parametrize(
    ("family", "arguments", "message"),
    [
        (codes.rotated_surface, (0,), "d must be an integer of at least 1"),
        (codes.rotated_surface, (3.0,), "not 3.0"),
        (codes.color, (4,), "must be odd"),
        (codes.hypergraph_product, ([[2]], [[1]]), "h1 has 2"),
        (codes.named, ["stean"], "no code is named 'stean'; the names are .*steane"),
        (codes.named, ["toric"], "toric:N"),
        (codes.named, ["bb:73"], "not 73"),
        (codes.named, ["hamming:99"], "past the limit"),
        (codes.hamming, (2,), "at least 3"),
        (codes.bivariate_bicycle, (3, 3, [1, 2], []), "a must list"),
        (codes.bivariate_bicycle, (3, 3, [], [(0.5, 1)]), "each power in b"),
    ],
)
def test_bad_arguments_are_named(family, arguments, message):
    with pytest.raises(sst.InputError, match=message):
        family(*arguments)
