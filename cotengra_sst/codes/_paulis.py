"""Pauli strings and X|Z matrices: reading, checking and writing them."""

import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, as_xz, words_of_letters
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.limits import check_size
from cotengra_sst.codes._foreign import is_stim_pauli

#: Says where row ``i`` came from, for error messages.
Place: TypeAlias = Callable[[int], str]

#: The letter of the bits (x, z) is ``LETTERS[x + 2 * z]``.
LETTERS = "IXZY"
_BYTES = np.frombuffer(LETTERS.encode(), np.uint8)
_NOT_A_LETTER = 4
_VALUES = np.full(256, _NOT_A_LETTER, np.uint8)
_VALUES[list(b"IXZYixzy_.")] = [0, 1, 2, 3, 0, 1, 2, 3, 0, 0]
_SIGNS = ("+", "-", "\N{MINUS SIGN}")
_FACTOR = re.compile(r"([IXYZixyz])_?([0-9]+)")
SPARSE_PAULI = re.compile(r"(?:[IXYZixyz]_?[0-9]{1,18}+[ *]*+)++")


def generator_place(row: int) -> str:
    return f"generator {row}"


def read_strings(
    strings: Sequence[str], place: Place = generator_place, n: int | None = None, first: int = 0
) -> Bits:
    """Return the X|Z matrix of one or more Pauli strings.

    Strings in sparse form are on ``n`` qubits, of which the first has the number ``first``.
    """
    bodies = [_unsigned(text, place, row) for row, text in enumerate(strings)]
    if any(map(SPARSE_PAULI.fullmatch, bodies)):
        return _read_sparse(bodies, place, n, first)
    bodies = [body.replace(" ", "") for body in bodies]
    check_lengths(bodies, place, "letters")
    check_size(len(bodies), len(bodies[0]))
    text = "".join(bodies).encode("ascii", "replace")
    values = _VALUES[np.frombuffer(text, np.uint8)].reshape(len(bodies), len(bodies[0]))
    if values.max(initial=0) == _NOT_A_LETTER:
        row, qubit = divmod(int(values.argmax()), values.shape[1])
        raise InputError(
            f"{place(row)} has {bodies[row][qubit]!r} at qubit {qubit}, "
            "which is not a Pauli letter (I, X, Y or Z)"
        )
    return np.hstack([values & 1, values >> 1])


def read_minus_signs(strings: Sequence[str]) -> Bits | None:
    """Return which strings have a minus sign, or None if no sign at all is written."""
    if not any(text.lstrip().startswith(_SIGNS) for text in strings):
        return None
    return np.array([text.lstrip().startswith(_SIGNS[1:]) for text in strings], np.uint8)


def _unsigned(text: str, place: Place, row: int) -> str:
    text = text.strip()
    if not text.startswith(_SIGNS):
        return text
    body = text[1:].lstrip()
    if body.startswith("i") and not body.islower():
        raise InputError(f"{place(row)} has an imaginary sign, so it is no stabilizer")
    return body


def products_in(text: str) -> list[str]:
    """Return the products that spaces part. "X0 Z3" is one, and "X0*X1 Z2*Z3" are two."""
    words = re.sub(r" *\* *", "*", text).split()
    return words if any(len(_FACTOR.findall(word)) > 1 for word in words) else [text]


def _read_sparse(bodies: Sequence[str], place: Place, n: int | None, first: int) -> Bits:
    rows = []
    qubits = []
    letters = []
    for row, body in enumerate(bodies):
        if body not in ("I", "i") and not SPARSE_PAULI.fullmatch(body):
            raise InputError(f"{place(row)} ({shorten(body)}) is not a product like X0*Z3")
        if " " in body and len(products_in(body)) > 1:
            raise InputError(
                f"{place(row)} ({shorten(body)}) may be one product or several; join its factors "
                "with *, or give the products apart"
            )
        factors = _FACTOR.findall(body)
        if len({int(qubit) for _, qubit in factors}) < len(factors):
            raise InputError(f"{place(row)} ({shorten(body)}) names a qubit twice")
        for letter, qubit in factors:
            if int(qubit) < first or (n is not None and int(qubit) - first >= n):
                size = "" if n is None else f"n is {n} and "
                raise InputError(
                    f"{place(row)} acts on qubit {qubit}, but {size}the qubits count from {first}"
                )
            rows.append(row)
            qubits.append(int(qubit) - first)
            letters.append(ord(letter))
    n = max(qubits) + 1 if n is None else n
    check_size(len(bodies), n)
    values = np.zeros((len(bodies), n), np.uint8)
    values[rows, qubits] = _VALUES[letters]
    return np.hstack([values & 1, values >> 1])


def read_pauli(pauli: object, n: int, name: str) -> str:
    """Return one Pauli operator on ``n`` qubits as a plain string."""
    if not isinstance(pauli, str) and not is_stim_pauli(pauli):
        raise InputError(f"{name} must be a Pauli string, not {type(pauli).__name__}")
    (letters,) = write_strings(read_strings([str(pauli)], lambda _: name, n))
    if len(letters) != n:
        raise InputError(f"{name} has {len(letters)} letters, but there are {n} physical qubits")
    return letters


def common_columns(hx: Bits | Sparse, hz: Bits | Sparse) -> int:
    if hx.shape[1] != hz.shape[1]:
        raise InputError(f"hx has {hx.shape[1]} columns, but hz has {hz.shape[1]}")
    return int(hx.shape[1])


def css_matrix(x: Bits, z: Bits) -> Bits:
    """Return the X|Z matrix with the X checks ``x`` and then the Z checks ``z``."""
    n = common_columns(x, z)
    check_size(max(len(x), len(z)), n)
    matrix = np.zeros((len(x) + len(z), 2 * n), np.uint8)
    matrix[: len(x), :n] = x
    matrix[len(x) :, n:] = z
    return matrix


def interleaved(pauli: str) -> Bits:
    """Return the x and then the z bit of each letter of a checked Pauli string."""
    return words_of_letters(_VALUES[np.frombuffer(pauli.encode(), np.uint8)], QUBIT)


def write_interleaved(rows: Bits) -> tuple[str, ...]:
    return write_strings(as_xz(rows, QUBIT))


def write_strings(matrix: Bits) -> tuple[str, ...]:
    """Return the Pauli string of each row of an X|Z matrix."""
    x, z = np.hsplit(matrix, 2)
    return tuple(row.tobytes().decode() for row in _BYTES[x + 2 * z])


def check_commuting(matrix: Bits, basis: Bits, place: Place = generator_place) -> None:
    """Raise an error that names two anticommuting rows, if ``matrix`` has any.

    ``basis`` spans the same rows. Testing against it keeps many redundant rows cheap.
    """
    offenders = symplectic_products(matrix, basis).any(axis=1)
    if offenders.any():
        first = int(offenders.argmax())
        second = int(symplectic_products(matrix, matrix[[first]]).argmax())
        a, b = (shorten(text) for text in write_strings(matrix[[first, second]]))
        raise InputError(f"{place(first)} ({a}) and {place(second)} ({b}) anticommute")


def symplectic_products(left: Bits, right: Bits) -> Bits:
    return gf2.product(left, np.roll(right, right.shape[1] // 2, axis=1).T)


def check_lengths(rows: Sequence[Sequence[object]], place: Place, unit: str) -> None:
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"rows differ in length (ragged): {place(i)} has {len(row)} {unit}, "
                f"but {place(0)} has {len(rows[0])}"
            )


def shorten(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."
