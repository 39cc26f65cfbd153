from fractions import Fraction

import pytest
import sympy
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst._algebra.enumerators.macwilliams import macwilliams_sums
from tests import reference, strategies


def test_it_prints_as_a_polynomial():
    assert str(sst.Enumerator([1, 1, 0, 12, 1])) == "1 + z + 12z^3 + z^4"
    assert str(sst.Enumerator([0, 0])) == "0"
    assert str(sst.Enumerator([10**5000])) == "1" + "0" * 5000


def test_it_compares_by_value_wherever_it_came_from():
    contracted = sst.layouts.happy(1).contract()
    analyzed = sst.analyze(sst.legos.CODE_513).A
    assert contracted == analyzed == sst.Enumerator([1, 0, 0, 0, 15, 0])
    assert len({contracted, analyzed}) == 1
    assert contracted != sst.Enumerator([1, 0, 0, 0, 14, 1])


def test_it_evaluates_exactly():
    assert sst.Enumerator([1, 0, 3])(Fraction(1, 3)) == Fraction(4, 3)


def test_conversions():
    full, cut, z = sst.Enumerator([1, 0, 12]), sst.Enumerator([1, 0, 12], n=9), sympy.Symbol("z")
    assert full.to_dict() == cut.to_dict() == {0: 1, 2: 12}
    assert (full.to_sympy(), cut.to_sympy()) == (1 + 12 * z**2, 1 + 12 * z**2 + sympy.Order(z**3))
    assert cut._repr_latex_() == "$1 + 12z^{2} + O(z^{3})$"


def test_a_truncated_one_refuses_what_it_does_not_know():
    cut = sst.Enumerator([1, 0, 12], n=9)
    assert (cut.is_truncated, cut.max_weight, cut[2]) == (True, 2, 12)
    assert cut != sst.Enumerator([1, 0, 12])
    for ask in (lambda: cut(1), lambda: cut[3], lambda: cut[-1]):
        with pytest.raises(sst.InputError, match="truncated at weight 2"):
            ask()


def test_coefficients_are_counts():
    with pytest.raises(sst.InputError, match=r"not 1\.5"):
        sst.Enumerator([1, 1.5])


@given(strategies.generators(max_qubits=30, max_rank=6))
def test_macwilliams_agrees_with_krawtchouk(rows):
    a = reference.enumerator(rows)
    assert macwilliams_sums(a) == [sum(a) * b for b in reference.macwilliams(a)]
