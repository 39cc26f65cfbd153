"""MacKay's alist format: the sizes, the largest degrees, all degrees, and both sides' lists."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cotengra_sst._errors import InputError
from cotengra_sst._io.reading import Matrix
from cotengra_sst._io.text import Line
from cotengra_sst._limits import check_size

_TWO_NUMBERS = re.compile(r"\s*([0-9]{1,18})\s+([0-9]{1,18})\s*")
_NUMBERS = re.compile(r"[0-9 \t]*+")


def alist_start(lines: Sequence[Line]) -> int | None:
    """Return the line with the sizes, after at most a title, or None if this is no alist."""
    filled = [i for i, line in enumerate(lines[:8]) if line.text]
    for sizes, degrees in pairwise(filled[:3]):
        first, second = (_TWO_NUMBERS.fullmatch(lines[i].text) for i in (sizes, degrees))
        # Rows of two bits, or of two unspaced halves, look the same.
        if (
            first
            and second
            and any(not _NUMBERS.fullmatch(t) or t.strip("01 \t") for _, t in lines[sizes:][:6])
        ):
            return sizes
        if _NUMBERS.fullmatch(lines[sizes].text):
            break
    return None


def read_alist(lines: Sequence[Line]) -> Matrix:
    """Either side may come first. The longer one is taken for the qubits."""
    for number, text in lines:
        if not _NUMBERS.fullmatch(text) or re.search("[0-9]{19}", text):
            raise InputError(f"line {number} of this alist file is not a list of whole numbers")
    numbers = np.fromstring(" ".join(text for _, text in lines), np.int64, sep=" ")
    first, second = numbers[:2].tolist()
    check_size(min(first, second), max(first, second) // 2)
    degrees, body = np.split(numbers[4:], [first + second])
    if len(degrees) < first + second:
        raise InputError(f"this alist file of {first} by {second} is cut short")
    listed = body[body > 0] - 1  # Zeros are padding.
    ones = sum(degrees[:first].tolist())
    if len(listed) > 2 * ones:
        raise InputError(
            "this alist file has more numbers than its degrees say; if they are values over GF(4), "
            "write the code as Pauli strings or as an X|Z matrix"
        )
    if len(listed) < 2 * ones or sum(degrees[first:].tolist()) != ones:
        raise InputError("the lists of this alist file do not match its degrees")
    owners = np.repeat([*range(first), *range(second)], degrees).astype(np.int64)
    if (listed[:ones] >= second).any() or (listed[ones:] >= first).any():
        raise InputError(f"this alist file lists a position outside its {first} by {second}")
    bits = np.zeros((second, first), np.uint8)
    bits[listed[:ones], owners[:ones]] = 1
    again = np.unique(owners[ones:] * first + listed[ones:])
    if not np.array_equal(np.flatnonzero(bits), again) or len(again) != ones:
        raise InputError("the two halves of this alist file list different matrices")
    return Matrix(bits if first >= second else bits.T.copy(), "row {}".format, transposable=True)
