"""Generators as Python objects: strings, matrices, and the types of other libraries."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from cotengra_sst._errors import InputError
from cotengra_sst._gf2 import Bits
from cotengra_sst._limits import check_size
from cotengra_sst.codes._paulis import check_lengths, is_stim_pauli, read_strings

Generators: TypeAlias = Iterable[str] | ArrayLike


def read_generators(generators: Any) -> Bits:
    """Return the X|Z matrix of Pauli strings, or a checked copy of an X|Z matrix."""
    rows = [generators] if isinstance(generators, str) or is_stim_pauli(generators) else generators
    if hasattr(rows, "matrix") and hasattr(rows, "field"):
        rows = _qldpc_matrix(rows)
    if not hasattr(rows, "shape"):
        if not isinstance(rows, Iterable) or isinstance(rows, bytes | dict):
            raise InputError(f"expected Pauli strings or an X|Z matrix, not {type(rows).__name__}")
        rows = list(rows)
        if not rows:
            raise InputError("there are no generators; write n free qubits as one row of n I's")
    if getattr(rows, "ndim", 1) == 1 and not scipy.sparse.issparse(rows) and len(rows):
        if all(map(is_stim_pauli, rows)):
            # stim leaves out the identities after the last letter of a sparse product.
            n = max(map(len, rows))
            return read_strings([str(row) + "_" * (n - len(row)) for row in rows])
        if all(isinstance(row, str) for row in rows):
            return read_strings(list(rows))
    matrix = read_bits(rows, "the X|Z matrix")
    if matrix.shape[1] % 2:
        raise InputError(
            f"the X|Z matrix has an odd number of columns ({matrix.shape[1]}); "
            "it needs one X and one Z column for each qubit"
        )
    return matrix


def read_bits(rows: Any, name: str) -> Bits:
    """Return a copy of a dense or sparse matrix whose entries are all 0 or 1."""
    order = getattr(type(rows), "order", 2)
    if hasattr(type(rows), "characteristic") and order != 2:
        raise InputError(f"{name} is over GF({order}); qudit codes are not supported, only GF(2)")
    if scipy.sparse.issparse(rows):
        check_size(rows.shape[0], rows.shape[-1] // 2)
        return _sparse_bits(rows.tocoo(copy=True), name)
    if isinstance(rows, list | tuple):
        if any(isinstance(row, str) for row in rows):
            raise InputError(f"{name} has text among its rows; its entries must be bits")
        if all(np.iterable(row) for row in rows):
            rows = [row if isinstance(row, list | np.ndarray) else list(row) for row in rows]
            check_lengths(rows, lambda row: f"row {row} of {name}", "entries")
    try:
        matrix = np.asarray(rows)
    except ValueError:
        raise InputError(f"{name} is ragged: each row must be a flat list of bits") from None
    _check_dimensions(matrix, name)
    if matrix.dtype.kind in "VMm":
        raise InputError(f"{name} has entries of the type {matrix.dtype}; they must be bits")
    ones = matrix == 1
    wrong = ~(ones | (matrix == 0))
    if wrong.any():
        row, column = divmod(int(wrong.argmax()), matrix.shape[1])
        raise _not_a_bit(name, matrix.item(row, column), row, column)
    return np.ascontiguousarray(ones).view(np.uint8)


def _sparse_bits(matrix: Any, name: str) -> Bits:
    _check_dimensions(matrix, name)
    matrix.sum_duplicates()
    for i in np.flatnonzero((matrix.data != 0) & (matrix.data != 1))[:1]:
        raise _not_a_bit(name, matrix.data.item(i), matrix.row[i], matrix.col[i])
    bits = np.zeros(matrix.shape, np.uint8)
    bits[matrix.row, matrix.col] = matrix.data == 1
    return bits


def _check_dimensions(matrix: Any, name: str) -> None:
    if matrix.ndim != 2:
        raise InputError(f"{name} must have 2 dimensions, not {matrix.ndim}")


def _not_a_bit(name: str, value: object, row: int, column: int) -> InputError:
    return InputError(
        f"{name} has {value!r} in row {row}, column {column}; its entries must be bits (0 or 1)"
    )


def _qldpc_matrix(code: Any) -> Any:
    name = type(code).__name__
    if not hasattr(code, "is_subsystem_code"):
        raise InputError(f"{name} is a classical code; for a CSS pair use StabilizerCode.css")
    if code.field.order != 2:
        raise InputError(f"{name} is a qudit code over GF({code.field.order}); only qubits work")
    if code.is_subsystem_code:
        raise InputError(f"{name} is a subsystem code; only stabilizer codes are supported")
    return code.matrix
