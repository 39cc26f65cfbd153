"""The logical operators that a file lists, put into pairs (X, Z) in the file's order."""

from collections.abc import Sequence

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.errors import InputError
from cotengra_sst._io.labels import Role
from cotengra_sst._io.parsed import Extra
from cotengra_sst.codes._pauli_group import PauliGroup
from cotengra_sst.codes._paulis import symplectic_products

#: The numbers of a logical qubit's X and Z among the listed rows, or -1 for one that is not listed.
_Pair = tuple[int, int]


def keep_logicals(
    code: PauliGroup, listed: Sequence[tuple[Extra, Bits]], unread: str
) -> Role | None:
    """Give a code the listed operators, and return the role of the ones that it kept.

    Where they cannot be kept, or are ``unread`` for some cause, the code remembers why. It then
    refuses ``observables=``, whose numbers would not be the file's.
    """
    has_logicals = any(extra.role is Role.LOGICAL for extra, _ in listed)
    role = Role.LOGICAL if has_logicals else Role.OBSERVABLE
    chosen = [(extra, rows) for extra, rows in listed if extra.role is role]
    if unread or not chosen:
        code._unkept_logicals = unread
        return None
    try:
        code._given_logicals, code._logical_minus = _paired(code, chosen)
    except InputError as error:
        # A list of observables may be any part of the normalizer, and need not number anything.
        code._unkept_logicals = str(error) if has_logicals else ""
        return None
    code._has_listed_logicals = True
    return role


def _paired(code: PauliGroup, listed: Sequence[tuple[Extra, Bits]]) -> tuple[Bits, Bits]:
    """Return the rows X1, Z1, X2, Z2, ..., and which have a minus sign."""
    rows = np.vstack([rows for _, rows in listed])
    halves = [extra.half for extra, rows in listed for _ in rows]
    minus = np.concatenate([_minus(extra, len(rows)) for extra, rows in listed])
    if symplectic_products(rows, code._matrix).any():
        raise InputError("they do not commute with its gauge operators")
    # Stabilizers, and other forms of an earlier operator, number nothing.
    classes = gf2.remainders(rows, code._basis)
    first_forms = np.sort(np.unique(classes, axis=0, return_index=True)[1])
    kept = first_forms[classes[first_forms].any(axis=1)]
    if len(gf2.independent_rows(classes[kept])) < len(kept):
        raise InputError("some are products of the others")

    rows = rows[kept]
    pairs = np.array(_pairs(rows, [halves[row] for row in kept]), np.int64).reshape(-1, 2)
    order = pairs.ravel()
    paired = rows[order]
    is_missing = order < 0
    paired[is_missing] = 0
    if is_missing.any():
        paired[is_missing] = _partners(code, paired, np.flatnonzero(is_missing) ^ 1)
    return paired, np.where(is_missing, 0, minus[kept][order]).astype(np.uint8)


def _minus(extra: Extra, count: int) -> Bits:
    return np.zeros(count, np.uint8) if extra.matrix.minus is None else extra.matrix.minus


def _pairs(rows: Bits, halves: list[str]) -> list[_Pair]:
    """Pair each row with the one that it anticommutes with, in the order of first appearance."""
    anticommutes = symplectic_products(rows, rows)
    if (anticommutes.sum(axis=1) > 1).any():
        raise InputError("they are not pairs, since one anticommutes with several others")
    has_x, has_z = (half.any(axis=1) for half in np.hsplit(rows, 2))

    def likeness_to_z(row: int) -> int:
        """A label counts for more than the letters."""
        by_letters = int(np.take(has_z, row)) - int(np.take(has_x, row))
        return {"x": -2, "z": 2}.get(halves[row], by_letters)

    pairs = []
    for row in range(len(rows)):
        partner = int(anticommutes[row].argmax()) if anticommutes[row].any() else -1
        if partner < 0:
            pairs.append((-1, row) if likeness_to_z(row) > 0 else (row, -1))
        elif partner > row:
            is_z = likeness_to_z(row) > likeness_to_z(partner)
            pairs.append((partner, row) if is_z else (row, partner))
    return pairs


def _partners(code: PauliGroup, operators: Bits, lone: Integers) -> Bits:
    """Return commuting logical operators, each anticommuting with its own lone operator only."""
    candidates = code._commuting
    # Elimination on their products with the operators makes each operator's products a row of the
    # identity.
    is_listed = operators.any(axis=1)
    products = symplectic_products(candidates, operators[is_listed])
    duals = gf2.row_reduce(np.hstack([products, candidates]))[:, products.shape[1] :]
    partners = duals[is_listed.cumsum()[lone] - 1]
    # Adding lone operator j to partner i changes only the product of the partners i and j.
    clashes = np.tril(symplectic_products(partners, partners))
    return np.asarray(partners ^ gf2.product(clashes, operators[lone]))
