"""Pauli strings and X|Z matrices: reading, checking and writing them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from cotengra_sst import _gf2
from cotengra_sst._errors import InputError
from cotengra_sst._gf2 import Bits

Generators: TypeAlias = Iterable[str] | ArrayLike
#: Says where row ``i`` came from, for error messages.
Place: TypeAlias = Callable[[int], str]

#: The letter of the bits (x, z) is ``_LETTERS[x + 2 * z]``.
_LETTERS = np.frombuffer(b"IXZY", np.uint8)
_NOT_A_LETTER = 4
_VALUES = np.full(256, _NOT_A_LETTER, np.uint8)
_VALUES[_LETTERS] = range(4)


def generator_place(row: int) -> str:
    return f"generator {row}"


def read_generators(generators: Generators) -> Bits:
    """Return the X|Z matrix of Pauli strings, or a checked copy of an X|Z matrix."""
    rows: Any = [generators] if isinstance(generators, str) else generators
    if not hasattr(rows, "shape"):
        if not isinstance(rows, Iterable):
            raise InputError(f"expected Pauli strings or an X|Z matrix, not {type(rows).__name__}")
        rows = list(rows)
        if not rows:
            raise InputError("there are no generators; write n free qubits as one row of n I's")
    if not scipy.sparse.issparse(rows) and getattr(rows, "ndim", 1) == 1:
        texts = [row for row in rows if isinstance(row, str)]
        if texts and len(texts) == len(rows):
            return read_strings(texts)
    matrix = read_bits(rows, "the X|Z matrix")
    if matrix.shape[1] % 2:
        raise InputError(
            f"the X|Z matrix has an odd number of columns ({matrix.shape[1]}); "
            "it needs one X and one Z column for each qubit"
        )
    return matrix


def read_strings(strings: Sequence[str], place: Place = generator_place) -> Bits:
    """Return the X|Z matrix of one or more strings over I, X, Y and Z."""
    _check_lengths(strings, place, "letters")
    text = "".join(strings).encode("ascii", "replace")
    values = _VALUES[np.frombuffer(text, np.uint8)].reshape(len(strings), len(strings[0]))
    if (values == _NOT_A_LETTER).any():
        row, qubit = np.argwhere(values == _NOT_A_LETTER)[0]
        raise InputError(
            f"{place(row)} has {strings[row][qubit]!r} at qubit {qubit}, "
            "which is not a Pauli letter (I, X, Y or Z)"
        )
    return np.hstack([values & 1, values >> 1])


def read_pauli(pauli: object, n: int, name: str) -> str:
    """Return one checked Pauli string on ``n`` qubits."""
    if not isinstance(pauli, str):
        raise InputError(f"{name} must be a Pauli string, not {type(pauli).__name__}")
    (letters,) = write_strings(read_strings([pauli], lambda _: name))
    if len(letters) != n:
        raise InputError(f"{name} has {len(letters)} letters, but there are {n} physical qubits")
    return letters


def read_bits(rows: Any, name: str) -> Bits:
    """Return a copy of a dense or sparse matrix whose entries are all 0 or 1."""
    if scipy.sparse.issparse(rows):
        rows = rows.toarray()
    if isinstance(rows, list | tuple):
        if any(isinstance(row, str) for row in rows):
            raise InputError(f"{name} has text among its rows; its entries must be bits")
        if all(np.iterable(row) for row in rows):
            rows = [list(row) for row in rows]
            _check_lengths(rows, lambda row: f"row {row} of {name}", "entries")
    try:
        matrix = np.asarray(rows)
    except ValueError:
        raise InputError(f"{name} is ragged: each row must be a flat list of bits") from None
    if matrix.ndim != 2:
        raise InputError(f"{name} must have 2 dimensions, not {matrix.ndim}")
    ones = matrix == 1
    wrong = ~(ones | (matrix == 0))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"{name} has {matrix.item(row, column)!r} in row {row}, column {column}; "
            "its entries must be bits (0 or 1)"
        )
    return np.ascontiguousarray(ones, np.uint8)


def interleaved(pauli: str) -> Bits:
    """Return the x and then the z bit of each letter of a checked Pauli string."""
    values = _VALUES[np.frombuffer(pauli.encode(), np.uint8)]
    return np.column_stack([values & 1, values >> 1]).ravel()


def write_interleaved(rows: Bits) -> tuple[str, ...]:
    return write_strings(np.hstack([rows[:, 0::2], rows[:, 1::2]]))


def write_strings(matrix: Bits) -> tuple[str, ...]:
    """Return the Pauli string of each row of an X|Z matrix."""
    x, z = np.hsplit(matrix, 2)
    return tuple(row.tobytes().decode() for row in _LETTERS[x + 2 * z])


def check_commuting(matrix: Bits, basis: Bits, place: Place = generator_place) -> None:
    """Raise an error that names two anticommuting rows, if ``matrix`` has any.

    ``basis`` spans the same rows. Testing against it keeps many redundant rows cheap.
    """
    offenders = symplectic_products(matrix, basis).any(axis=1)
    if offenders.any():
        first = int(offenders.argmax())
        second = int(symplectic_products(matrix, matrix[[first]]).argmax())
        a, b = (_shorten(text) for text in write_strings(matrix[[first, second]]))
        raise InputError(f"{place(first)} ({a}) and {place(second)} ({b}) anticommute")


def symplectic_products(left: Bits, right: Bits) -> Bits:
    return _gf2.product(left, np.roll(right, right.shape[1] // 2, axis=1).T)


def _check_lengths(rows: Sequence[Sequence[object]], place: Place, unit: str) -> None:
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"rows differ in length (ragged): {place(i)} has {len(row)} {unit}, "
                f"but {place(0)} has {len(rows[0])}"
            )


def _shorten(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."
