"""Generators as a value of a record, or as a Python object."""

from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np
import scipy.sparse

from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._base.limits import check_size
from cotengra_sst._io.parsed import Matrix, Options, Parsed
from cotengra_sst._io.pauli_text import read_pauli_strings
from cotengra_sst._io.table_text import read_table_text
from cotengra_sst._io.text import split_lines
from cotengra_sst.codes._generators import read_bits, read_fault_columns


def read_value(value: object, name: str, options: Options) -> Parsed:
    """Read generators that are text, a list of texts, or a matrix."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "US" and value.ndim in (1, 2):
        value = ["".join(row) for row in value.astype(str).reshape(len(value), -1).tolist()]
    if isinstance(value, list | tuple) and value and all(isinstance(row, str) for row in value):
        if all(row.strip("01 |") for row in value):
            return Parsed(read_pauli_strings(value, name, options))
        value = "\n".join(value)
    if isinstance(value, str):
        try:
            return replace(read_table_text(split_lines(value), options), skipped=[])
        except InputError as error:
            raise InputError(f"in {name}, {error}") from None
    if _is_compressed(value):
        value = _compressed_rows(value, name, options.n)
    bits = read_bits(value, name, largest=3)
    check_size(len(bits), bits.shape[1] // 2)
    return Parsed(Matrix(bits, "row {}".format))


def read_fault_matrix(value: object, name: str, options: Options) -> scipy.sparse.csc_array:
    """Read the checks or the observables of an error model. One row may stand by itself."""
    if _is_compressed(value):
        value = _compressed_rows(value, name, options.n)
    return read_fault_columns(
        np.atleast_2d(value) if isinstance(value, np.ndarray) else value, name
    )


def _is_compressed(value: object) -> TypeGuard[dict[str, Any]]:
    return isinstance(value, dict) and {"indices", "indptr"} <= value.keys()


def _compressed_rows(fields: dict[str, Any], name: str, n: int | None) -> scipy.sparse.csr_array:
    """Return the matrix of a CSR record. Without ``data`` its entries are ones."""
    if fields.get("format", "csr") != "csr" or not (fields.get("shape") or n):
        raise InputError(f'{name} must be in the CSR format, with its "shape"')
    with as_input_error(name):
        indices, starts = (np.array(fields[key], float) for key in ("indices", "indptr"))
        rows, columns = map(int, fields.get("shape") or (len(starts) - 1, n or 0))
        check_size(rows, columns // 2)
        if (indices % 1).any() or (starts % 1).any() or starts[-1] != len(indices):
            raise ValueError("its indices do not match its indptr")
        data = np.array(fields.get("data", np.ones(len(indices))), float)
        matrix = scipy.sparse.csr_array(
            (data, indices.astype(np.int64), starts.astype(np.int64)), (rows, columns)
        )
        matrix.check_format(full_check=True)
    return matrix


def read_supports(rows: object, name: str, n: int) -> Matrix:
    """Read checks that each list their qubits."""
    if not isinstance(rows, list):
        raise InputError(f'the "{name}" checks must be a list')
    check_size(len(rows), n)
    bits = np.zeros((len(rows), n), np.uint8)
    for i, qubits in enumerate(rows):
        inside = isinstance(qubits, list) and all(type(q) is int and 0 <= q < n for q in qubits)
        if not inside or len(set(qubits)) < len(qubits):
            raise InputError(f"{name} check {i} must list different qubits from 0 to {n - 1}")
        bits[i, qubits] = 1
    return Matrix(bits, "check {}".format)
