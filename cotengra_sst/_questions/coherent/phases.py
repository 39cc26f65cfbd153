"""The phases of a stabilizer group, as a product over sites.

Write W(s) for X^x Z^z, and the generators as i^t_a W(s_a). The product that the bits u pick is
i^t W(s), where t = sum of u_a t_a + 2 sum over a < b of u_a u_b (z_a . x_b). So W(s) acts on the
code as i^-t. That is a quadratic form (Dehaene and De Moor, PRA 68, 042318), and no product over
the qubits. It becomes one with further *phase sites*, each holding two linear functions of u whose
product is a term of the form. A CSS code needs none.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, Space, as_xz, by_site, letters, weights_of
from cotengra_sst._algebra.gf2.walk import low_weight_codewords
from cotengra_sst._base.arrays import Integers
from cotengra_sst.codes._signs import count_ys
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: The x and the z bit of the letters I, X, Z and Y.
X_BIT, Z_BIT = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])
POWERS_OF_I = np.array([1, 1j, -1, -1j])
#: Generators are local if a qubit is on average in at most this many. A color code's is in six.
_LOCAL = 6.5


class PhasedGroup(NamedTuple):
    #: Independent generators, on the qubits and then on the phase sites.
    words: Bits
    #: For each site and each letter of a word there, the power of i that it adds to -t.
    powers: Integers
    #: The qubit that each site lies beside.
    places: Integers


def phased_group(code: StabilizerCode) -> PhasedGroup:
    code._require_a_state()
    matrix = _generators(code)
    x, z = np.hsplit(matrix, 2)
    minus = code._signed_group.minus_of(matrix) if len(matrix) else np.zeros(0, np.uint8)
    exponents = 2 * minus + count_ys(matrix)
    words = by_site(matrix)
    first_qubits = (x | z).argmax(axis=1)
    units = gf2.identity(len(matrix))

    # The even part of the t_a is a linear function of the word, and needs no site.
    signs = _function_with_values(words, (exponents >> 1 & 1).astype(np.uint8)).reshape(-1, 2)
    powers = [*(2 * (signs[:, :1] * X_BIT + signs[:, 1:] * Z_BIT))]
    columns = [words]
    places = list(range(code.n))
    for odd in np.flatnonzero(exponents & 1):
        columns.append(np.column_stack([units[odd], 0 * units[odd]]))
        powers.append(-X_BIT)
        places.append(first_qubits[odd])
    for place, functions in _crossing_terms(x, z):
        columns.append(functions)
        powers.append(2 * X_BIT * Z_BIT)
        places.append(first_qubits[functions[:, 0].argmax()] if place is None else place)
    return PhasedGroup(np.hstack(columns), np.array(powers) % 4, np.array(places))


def product_exponents(matrix: Bits, minus: Bits, picks: Bits) -> Integers:
    """Return t for the product, in order, of the signed X|Z rows that each of ``picks`` has."""
    x, z = np.hsplit(matrix, 2)
    passes = (gf2.product(picks, np.triu(gf2.product(z, x.T), 1)) & picks).sum(axis=1, dtype=int)
    return np.asarray(picks @ (2 * minus + count_ys(matrix)) + 2 * passes)


def local_powers(powers: Integers) -> Integers:
    """Return by site, letter of an error E and letter of a stabilizer s, the power of i in a term.

    The Hermitian Pauli of E + s is i^(its Y's) W(E + s), and W(E + s) is (-1)^(z_E . x_s) W(E)
    W(s). The Y's are left to the caller.
    """
    return np.asarray(powers[:, None, :] + 2 * Z_BIT[:, None] * X_BIT)


def _generators(code: StabilizerCode) -> Bits:
    """Return independent ones, as local as can be found, with any that are all X first."""
    given = by_site(code._matrix)
    space = Space.spanned_by(given, QUBIT)
    if space.sectors() and not code._has_one_letter_a_row:
        given = space.basis
    if len(given) and not _are_local(given):
        given = low_weight_codewords(space, given)
    given = given[np.argsort(weights_of(given, QUBIT), kind="stable")]
    matrix = as_xz(given[gf2.independent_rows(given)], QUBIT)
    return matrix[np.argsort(matrix[:, code.n :].any(axis=1), kind="stable")]


def _are_local(words: Bits) -> bool:
    return bool((letters(words, QUBIT) > 0).sum(axis=0).mean() <= _LOCAL)


def _function_with_values(words: Bits, values: Bits) -> Bits:
    """Return the bits whose sum is ``values`` on independent words."""
    reduced = gf2.row_reduce(np.column_stack([words, values]))
    function = np.zeros(words.shape[1], np.uint8)
    function[gf2.pivots(reduced)] = reduced[:, -1]
    return function


def _crossing_terms(x: Bits, z: Bits) -> Iterator[tuple[int | None, Bits]]:
    """Yield pairs of functions whose products add up to the form's terms in u_a u_b.

    For local generators each pair belongs to a qubit, and has only the generators that meet there.
    The tensors then need know no more than the generators that their boundary cuts.
    """
    crossings = np.triu(gf2.product(z, x.T), 1)
    if not crossings.any():
        return
    if not _are_local(by_site(np.hstack([x, z]))):
        yield from ((None, pair) for pair in _as_products(crossings))
        return
    for qubit in range(x.shape[1]):
        own = np.triu(np.outer(z[:, qubit], x[:, qubit]), 1)
        yield from ((qubit, pair) for pair in _as_products(own))


def _as_products(form: Bits) -> Iterator[Bits]:
    """Equal columns of the form share one product."""
    used = np.flatnonzero(form.any(axis=0))
    distinct, which = np.unique(form[:, used].T, axis=0, return_inverse=True)
    for number, column in enumerate(distinct):
        pair = np.zeros((len(form), 2), np.uint8)
        pair[used[which.ravel() == number], 0] = 1
        pair[:, 1] = column
        yield pair
