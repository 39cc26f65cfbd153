"""MacKay's alist format: the sizes, the largest degrees, all degrees, and both sides' lists.

Over GF(4) the values follow all the lists, or each follows its position.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.limits import check_size
from cotengra_sst._io.parsed import Matrix
from cotengra_sst._io.text import Line

_SIZES = re.compile(r"\s*[0-9]{1,18}\s+[0-9]{1,18}(\s+4)?\s*")
_NUMBERS = re.compile(r"[0-9 \t]*+")


def alist_start(lines: Sequence[Line]) -> int | None:
    """Return which of the filled lines has the sizes, or None if this is no alist."""
    for start, pair in enumerate(pairwise(lines[:3])):
        sizes, degrees = (_SIZES.fullmatch(line.text) for line in pair)
        # Rows of two bits, or of two unspaced halves, look the same.
        has_numbers = any(line.text.strip("01 \t") for line in lines[start:][:6])
        if sizes and degrees and not degrees[1] and has_numbers:
            return (
                start if all(_NUMBERS.fullmatch(line.text) for line in lines[start:][:4]) else None
            )
        if _NUMBERS.fullmatch(lines[start].text):
            break
    return None


def read_alist(lines: Sequence[Line]) -> Matrix:
    """The format declares the columns first. Some programs write the rows first."""
    for number, text, *_ in lines:
        if not _NUMBERS.fullmatch(text) or re.search("[0-9]{19}", text):
            raise InputError(f"line {number} of this alist file is not a list of whole numbers")
    columns, rows, *order = map(int, lines[0].text.split())
    check_size(min(columns, rows), max(columns, rows) // 2)
    numbers = np.fromstring(" ".join(line.text for line in lines[1:]), np.int64, sep=" ")
    degrees, body = np.split(numbers[2:], [columns + rows])
    if len(degrees) < columns + rows:
        raise InputError(f"this alist file of {columns} by {rows} is cut short")
    listed = body[body > 0]  # Zeros are padding.
    ones = sum(degrees[:columns].tolist())
    if len(listed) not in (2 * ones, 4 * ones) or sum(degrees[columns:].tolist()) != ones:
        raise InputError(
            "the lists of this alist file do not match its degrees, with or without values over "
            "GF(4)"
        )
    shape = rows, columns
    owners = np.repeat([*range(columns), *range(rows)], degrees).astype(np.int64)
    if len(listed) == 2 * ones:
        matrix = _matrix(shape, owners, listed, [np.ones_like(listed)])
        return Matrix(matrix, "row {}".format, transposable=True, generates=False)
    positions, values = listed.reshape(-1, 2).T if order else np.split(listed, 2)
    if (values > 3).any():
        raise InputError("this alist file has values that are not in GF(4)")
    # Appended values are written for the rows first or for the columns first.
    digits = _matrix(shape, owners, positions, [values, np.roll(values, ones)])
    return replace(
        Matrix(digits, "row {}".format, transposable=True), declared=("additive", "linear")
    )


def _matrix(
    shape: tuple[int, int], owners: Integers, positions: Integers, orders: list[Integers]
) -> Bits:
    """Return the matrix on which the lists of the columns agree with the lists of the rows."""
    (column_of, row_of) = np.split(owners, 2)
    (in_column, in_row) = np.split(positions - 1, 2)
    if (in_column >= shape[0]).any() or (in_row >= shape[1]).any():
        raise InputError(f"this alist file lists a position outside its {shape[1]} by {shape[0]}")
    for values in orders:
        by_column, by_row = np.zeros((2, *shape), np.uint8)
        by_column[in_column, column_of], by_row[row_of, in_row] = np.split(values, 2)
        if np.array_equal(by_column, by_row) and np.count_nonzero(by_row) == len(in_row):
            return by_row.copy()
    raise InputError("the two halves of this alist file list different matrices")
