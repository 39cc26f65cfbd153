"""Matrices over GF(2) or GF(4) as text."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from cotengra_sst._base.errors import InputError
from cotengra_sst._base.limits import check_size
from cotengra_sst._io.columns import Columns
from cotengra_sst._io.entries import element
from cotengra_sst._io.parsed import Matrix
from cotengra_sst._io.reading import DIGIT_READINGS
from cotengra_sst._io.rows import Row, cells, delimiter_of
from cotengra_sst._io.text import declared_field
from cotengra_sst.codes._paulis import check_lengths, shorten

_BITS_ONLY = re.compile(r"[01|]++|[01]([ ,;\t])[ |]*+[01](?:(?:\1|\|)[ |]*+[01])*+")
_NO_DELIMITERS = str.maketrans("", "", " ,;\t|")
_SYMBOL = re.compile("[^-+.,;|0-9eE \t]")
_SAYS_XZ = re.compile(r"\bH?_?X\s*\|\s*H?_?Z\b|^\w+ on [0-9]+ qubits, with", re.I | re.M)


def read_matrix_rows(rows: Sequence[Row]) -> Matrix:
    """Return the entries of some rows, as digits. Bars between their halves declare them X|Z."""
    filled = [row for row in rows if row.text]
    digits = [_digits(row) for row in filled]

    def place(row: int) -> str:
        return f"line {filled[row].number}"

    for row, entries in zip(filled, digits, strict=True):
        delimiter = delimiter_of(row.text)
        if len(entries) < max(map(len, digits[:2] + digits[-2:])) and row.text.startswith(
            delimiter
        ):
            raise InputError(f"line {row.number} has an empty cell in column 1")
    check_lengths(digits, place, "entries")
    check_size(len(digits), len(digits[0]) // 2)
    values = np.frombuffer("".join(digits).encode(), np.uint8).reshape(len(digits), -1) - ord("0")
    return Matrix(values, place)


def read_generator_rows(
    rows: Sequence[Row], columns: Columns, notes: str, reading: str | None
) -> Matrix:
    """Return the matrix of the stabilizers, with what its text says of how to read it."""
    filled = [row for row in rows if row.text]
    matrix = read_matrix_rows(rows)
    barred = [row for row in filled if "|" in row.text]
    column_count = matrix.bits.shape[1]
    has_digits = matrix.bits.max(initial=0) > 1
    if reading == "classical":
        label = filled[0].source.name.strip(" :=").lower()
        if len({row.source.half for row in filled}) > 1:
            raise InputError('`reading="classical"` is for one matrix, and it has Hx and Hz')
        generates = label == "g" or label.startswith("generator matrix")
        is_checks = label == "h" or "check" in label or "pcm" in label
        return replace(matrix, generates=generates if generates or is_checks else None)
    if reading in DIGIT_READINGS:
        return matrix
    is_over_four = declared_field(notes) == 4 and (has_digits or not (barred or reading))
    if is_over_four or (has_digits and any(_SYMBOL.search(row.text) for row in filled)):
        return replace(matrix, declared=_gf4_readings(notes, reading))
    if barred and reading is None:
        for row in barred:
            before = len(_digits(row._replace(text=row.text.partition("|")[0])))
            if row.text.count("|") > 1 or 2 * before != column_count:
                raise InputError(f"line {row.number} has a bar that is not between its two halves")
        return replace(matrix, declared=("xz",))
    if (order := columns.xz_order(column_count)) and reading is None:
        how = "a matrix with named X and Z columns"
        return Matrix.of_paulis(matrix.bits[:, order], matrix.place, how)
    matrix = _in_blocks(rows, matrix)
    is_bare = not (matrix.declared or matrix.half or matrix.first_block)
    return replace(matrix, declared=("xz",)) if is_bare and _SAYS_XZ.search(notes) else matrix


def _digits(row: Row) -> str:
    """Return a row with one digit for each entry."""
    text = row.text.strip(" ,;\t")
    if _BITS_ONLY.fullmatch(text):
        return text.translate(_NO_DELIMITERS)
    parts = [token for cell in cells(text) for token in cell.replace("|", " ").split() or [cell]]
    parts = [token for token in parts if token != "|"]
    # Unspaced digits, or their X and their Z half.
    if (
        len(parts) in (1, 2)
        and len(parts[0]) == len(parts[-1])
        and not "".join(parts).strip("0123")
    ):
        return "".join(parts)
    digits = [token if token in ("2", "3") else element(token) for token in parts]
    for column, (token, digit) in enumerate(zip(parts, digits, strict=True), start=1):
        if token == "...":
            raise InputError(f"line {row.number} has '...': numpy left entries out when it printed")
        if token in ("", "?"):
            raise InputError(f"line {row.number} has an empty cell in column {column}")
        if digit is None:
            raise InputError(
                f"line {row.number} has {shorten(token)!r} in column {column}: not a bit"
            )
    return "".join(filter(None, digits))


def _gf4_readings(notes: str, reading: str | None) -> tuple[str, ...]:
    if reading is None and re.search(r"quantum code over GF", notes, re.I):
        # Magma states n and k, which tell whether it has left out the multiples of w.
        return "additive", "linear"
    kinds = ("additive", "linear")
    said = tuple(kind for kind in kinds if re.search(rf"(?<!non-)\b{kind}\b", notes, re.I))
    if reading is not None or len(said) != 1:
        raise InputError(
            "the rows are over GF(4), and the file does not say whether they span the code by "
            'sums alone or also by multiples of w; say `reading="additive"` or "linear"'
        )
    return said


def _in_blocks(rows: Sequence[Row], matrix: Matrix) -> Matrix:
    """Find a CSS pair by its labels or its brackets, or note an empty line that may part one."""
    filled = [row for row in rows if row.text]
    halves = [row.source.half for row in filled]
    arrays = [i for i, row in enumerate(filled) if row.starts_array]
    if {"x", "z"} <= set(halves):
        if "" in halves:
            raise InputError("expected one block labelled Hx and one labelled Hz")
        pair = _pair(matrix, [half == "x" for half in halves])
        is_firm = all(row.source.is_firm_half for row in filled)
        return pair if is_firm else replace(pair, declared=(), how="")
    if len(arrays) == 2:
        return _pair(matrix, [i < arrays[1] for i in range(len(filled))])
    if len(arrays) > 2:
        raise InputError(
            f"it has {len(arrays)} arrays, and may hold several codes; expected one matrix, or Hx "
            "and Hz"
        )
    sizes = [
        len(list(run)) for is_gap, run in groupby(rows, lambda row: not row.text) if not is_gap
    ]
    half = filled[0].source.name if filled[0].source.is_firm_half else ""
    return replace(matrix, first_block=sizes[0] if len(sizes) == 2 else None, half=half)


def _pair(matrix: Matrix, in_hx: list[bool]) -> Matrix:
    def rows(chosen: list[int]) -> Matrix:
        return Matrix(matrix.bits[chosen], lambda row: matrix.place(chosen[row]))

    x, z = ([i for i, is_x in enumerate(in_hx) if is_x == side] for side in (True, False))
    return Matrix.of_pair(rows(x), rows(z))
