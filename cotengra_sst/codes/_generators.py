"""Generators as Python objects: strings and matrices."""

from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Number
from typing import Any, TypeAlias, TypeVar

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._base.limits import MAX_FAULTS, MAX_ROWS, check_dense, check_faults, check_size
from cotengra_sst.codes._foreign import foreign_minus_signs, is_stim_pauli, native
from cotengra_sst.codes._paulis import check_lengths, read_minus_signs, read_strings

Generators: TypeAlias = Iterable[str] | ArrayLike
_Item = TypeVar("_Item", bound=np.generic)
#: A row that is made as it is read may be endless.
_LONGEST_LAZY_ROW = 200_000


def read_generators(generators: Any) -> Bits:
    """Return the X|Z matrix of Pauli strings, or a checked copy of an X|Z matrix."""
    return read_signed_generators(generators)[0]


def read_signed_generators(generators: Any) -> tuple[Bits, Bits | None]:
    """Also return which rows have a minus sign, or None if their form has no signs."""
    refuse_css_pair(generators)
    with as_input_error(f"this {type(generators).__name__}", "cannot be read"):
        rows = listed(generators)
        if getattr(rows, "ndim", 1) == 1 and not scipy.sparse.issparse(rows) and len(rows):
            if all(map(is_stim_pauli, rows)):
                # stim leaves out the identities after the last letter of a sparse product.
                n = max(map(len, rows))
                rows = [str(row) + "_" * (n - len(row)) for row in rows]
            if all(isinstance(row, str) for row in rows):
                return read_strings(list(rows)), read_minus_signs(list(rows))
    matrix = read_bits(rows, "the X|Z matrix")
    if matrix.shape[1] % 2:
        raise InputError(
            f"the X|Z matrix has an odd number of columns ({matrix.shape[1]}); "
            "it needs one X and one Z column for each qubit"
        )
    return matrix, foreign_minus_signs(generators)


def refuse_css_pair(generators: object) -> None:
    """Say how to give Hx and Hz, where they come as the two items of one argument."""
    is_pair = isinstance(generators, tuple | list) and len(generators) == 2
    if is_pair and all(map(_is_matrix, generators)):  # type: ignore[call-overload]
        raise InputError("these are two matrices; for a CSS pair, say StabilizerCode.css(hx, hz)")


def _is_matrix(item: object) -> bool:
    if isinstance(item, list | tuple):
        return bool(item) and all(isinstance(row, list | tuple | np.ndarray) for row in item)
    return len(getattr(item, "shape", ())) == 2


def listed(generators: Any) -> Any:
    """Return generators as an array, or as a list that is not empty."""
    with as_input_error(f"this {type(generators).__name__}", "cannot be read"):
        if isinstance(generators, str) or is_stim_pauli(generators):
            return [generators]
        rows = native(generators)
        if hasattr(rows, "shape"):
            return rows
        if not isinstance(rows, Iterable) or isinstance(rows, bytes | Mapping):
            raise InputError(f"expected Pauli strings or an X|Z matrix, not {type(rows).__name__}")
        rows = native(_bounded(rows, MAX_ROWS, "rows"))
    if not rows:
        raise InputError("there are no generators; write n free qubits as one row of n I's")
    return rows


def read_bits(rows: Any, name: str, largest: int = 1, are_faults: bool = False) -> Bits:
    """Return a copy of a dense or sparse matrix of whole numbers from 0 to ``largest``."""
    order = getattr(type(rows), "order", 2)
    if hasattr(type(rows), "characteristic") and order != 2:
        raise InputError(f"{name} is over GF({order}); qudit codes are not supported, only GF(2)")
    with as_input_error(name, "cannot be read"):
        if scipy.sparse.issparse(rows):
            _check_shape(rows.shape, name, are_faults)
            return np.asarray(_sparse_bits(rows, name).toarray(order="C"))
        matrix = _array(rows, name, are_faults)
        if matrix.dtype.kind in "VMm":
            raise InputError(f"{name} has entries of the type {matrix.dtype}; they must be bits")
        digits = np.zeros(matrix.shape, np.uint8)
        known = matrix == 0
        for digit in range(1, largest + 1):
            if not known.all():
                digits[found := matrix == digit] = digit
                known |= found
    if not known.all():
        row, column = divmod(int(known.argmin()), matrix.shape[1])
        raise _not_a_bit(name, matrix.item(row, column), row, column)
    return digits


def read_sparse_bits(rows: Any, name: str) -> scipy.sparse.csc_array:
    """Return a copy of a sparse matrix of bits with a column for each qubit."""
    with as_input_error(name, "cannot be read"):
        _check_shape(rows.shape, name, are_faults=False)
        return _sparse_bits(rows, name)


def read_fault_columns(rows: Any, name: str) -> scipy.sparse.csc_array:
    """Return a sparse copy of a matrix of bits with a column for each fault."""
    if not scipy.sparse.issparse(rows):
        return scipy.sparse.csc_array(read_bits(rows, name, are_faults=True))
    with as_input_error(name, "cannot be read"):
        _check_dimensions(len(rows.shape), name)
        check_faults(*rows.shape)
        return _sparse_bits(rows, name)


def read_only(array: NDArray[_Item]) -> NDArray[_Item]:
    view = array.view()
    view.flags.writeable = False
    return view


def _check_shape(shape: tuple[int, ...], name: str, are_faults: bool) -> None:
    _check_dimensions(len(shape), name)
    if are_faults:
        check_faults(*shape)
        check_dense(shape[0], shape[1], InputError)
    else:
        check_size(shape[0], shape[1] // 2)


def _array(rows: Any, name: str, are_faults: bool) -> Any:
    """numpy would expand anything with ``__array__``, such as an operator on 17 qubits."""
    if hasattr(rows, "shape"):
        _check_shape(rows.shape, name, are_faults)
        matrix = np.asarray(rows)
        if matrix.shape != tuple(rows.shape):
            raise InputError(f"{name} is a {type(rows).__name__}, which is no matrix of bits")
        return matrix
    if not isinstance(rows, list | tuple):
        raise InputError(f"{name} must be a matrix of bits, not {type(rows).__name__}")
    if any(isinstance(row, str) for row in rows):
        raise InputError(f"{name} has text among its rows; its entries must be bits")
    if not rows or any(isinstance(row, Number | np.generic) for row in rows):
        _check_dimensions(1, name)
    table = [_flat_row(row, name) for row in rows]
    check_lengths(table, lambda row: f"row {row} of {name}", "entries")
    return np.asarray(table)


def _flat_row(row: Any, name: str) -> Any:
    if isinstance(row, np.ndarray) and row.ndim == 1 and not row.dtype.hasobject:
        return row
    if not np.iterable(row) or isinstance(row, Mapping):
        raise InputError(f"{name} has a {type(row).__name__} among its rows, which must list bits")
    most = MAX_FAULTS if isinstance(row, list | tuple) else _LONGEST_LAZY_ROW
    entries = _bounded(row, most, "entries in a row")
    for kind in set(map(type, entries)):
        is_scalar = issubclass(kind, Number | np.generic | str | type(None))
        if not is_scalar and any(
            getattr(e, "shape", None) != () for e in entries if type(e) is kind
        ):
            raise InputError(f"{name} is ragged: each row must be a flat list of bits")
    return entries


def _bounded(items: Iterable[Any], most: int, name: str) -> list[Any]:
    taken = list(islice(items, most + 1))
    if len(taken) > most:
        raise InputError(f"there are more {name} than the limit of {most:,}")
    return taken


def _sparse_bits(given: Any, name: str) -> scipy.sparse.csc_array:
    matrix = given.tocoo(copy=True)
    matrix.sum_duplicates()
    is_no_bit = (matrix.data != 0) & (matrix.data != 1)
    if is_no_bit.any():
        i = is_no_bit.argmax()
        raise _not_a_bit(name, matrix.data.item(i), matrix.row[i], matrix.col[i])
    return scipy.sparse.csc_array(matrix == 1, dtype=np.uint8)


def _check_dimensions(count: int, name: str) -> None:
    if count != 2:
        raise InputError(f"{name} must have 2 dimensions, not {count}")


def _not_a_bit(name: str, value: object, row: int, column: int) -> InputError:
    return InputError(
        f"{name} has {value!r} in row {row}, column {column}; its entries must be bits (0 or 1)"
    )
