"""Matrices over GF(2) or GF(4) as text."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np

from cotengra_sst._errors import InputError
from cotengra_sst._gf2 import Bits
from cotengra_sst._io.reading import READINGS, Matrix, Reading, css_code, xz_code
from cotengra_sst._io.rows import Row, cells
from cotengra_sst._limits import check_size
from cotengra_sst.codes._paulis import Place, check_lengths, shorten

_OMEGA, _OMEGA_BAR = "2", "3"
_ELEMENTS = {"true": "1", "false": "0", "0": "0", "1": "1"}
for _w in ("w", "a", "\N{GREEK SMALL LETTER OMEGA}", "$.1"):
    _ELEMENTS[_w] = _OMEGA
    _ELEMENTS |= {
        _w + power: _OMEGA_BAR for power in ("^2", "2", "**2", "\xb2", "+1", "bar", "\u0304")
    }
_BITS_ONLY = re.compile(r"[01|]++|[01]([ ,;\t])[ |]*+[01](?:(?:\1|\|)[ |]*+[01])*+")
_NO_DELIMITERS = str.maketrans("", "", " ,;\t|")
_FIRST_CELL = re.compile(r"([A-Za-z_]*)([0-9]{1,9})(?=[ ,;\t])")
_COLUMN_NAME = re.compile(r"([xz])[ _]?([0-9]{1,9})", re.I)
#: GF(4) has the elements 0, 1, w and w^2, which stand for I, Y, X and Z.
_X_PART, _Z_PART = np.array([[0, 1, 1, 0], [0, 1, 0, 1]], np.uint8)
_TIMES_OMEGA = np.array([0, 2, 3, 1], np.uint8)


def tokens(text: str) -> list[str]:
    return [token for cell in cells(text) for token in cell.replace("|", " ").split() or [cell]]


@lru_cache(256)
def element(token: str) -> str | None:
    """Return "0" or "1" for a bit however it is written, "2" and "3" for w and w^2, or None."""
    if token == "W":
        return _OMEGA_BAR
    try:
        # Unspaced bits that have lost their neighbours, such as 01, are no number.
        number = float(token.replace(",", ".")) if not token.isdecimal() else None
    except ValueError:
        number = None
    return str(int(number)) if number in (0, 1) else _ELEMENTS.get(token.lower())


def read_matrix_rows(
    rows: Sequence[Row], header: Sequence[str], field: int, notes: str, reading: str | None
) -> Reading | Matrix:
    """``header`` has the names of the columns if there are any, and ``notes`` the other titles."""
    filled = [row for row in rows if row.text]
    over_four = reading in ("additive", "linear")
    indexed = _has_index(filled, header)
    digits = [_digits(row, indexed, numerals=over_four or field == 4) for row in filled]

    def place(row: int) -> str:
        return f"line {filled[row].number}"

    check_lengths(digits, place, "entries")
    check_size(len(digits), len(digits[0]) // 2)
    values = np.frombuffer("".join(digits).encode(), np.uint8).reshape(len(digits), -1) - ord("0")
    barred = [row for row in filled if "|" in row.text]
    if over_four or values.max(initial=0) > 1 or (field == 4 and not barred and reading is None):
        return _gf4_reading(values, place, notes, reading)
    if barred and reading is None:
        for row in barred:
            before = len(_digits(row._replace(text=row.text.partition("|")[0]), indexed, False))
            if row.text.count("|") > 1 or 2 * before != values.shape[1]:
                raise InputError(f"line {row.number} has a bar that is not between its two halves")
        return Reading(xz_code(values, place), READINGS["xz"])
    if (columns := _named_columns(header[-values.shape[1] :], values.shape[1])) and reading is None:
        return Reading(xz_code(values[:, columns], place), "a matrix with named X and Z columns")
    return _blocks(rows, values, place)


def _digits(row: Row, indexed: bool, numerals: bool) -> str:
    """Return a row with one digit for each entry."""
    text = row.text.strip(" ,;\t")
    if not indexed and _BITS_ONLY.fullmatch(text):
        return text.translate(_NO_DELIMITERS)
    parts = [token for token in tokens(text) if token != "|"][indexed:]
    # Unspaced bits, or their X and their Z half.
    if len(parts) in (1, 2) and len(parts[0]) == len(parts[-1]) and not "".join(parts).strip("01"):
        return "".join(parts)
    digits = [token if numerals and token in ("2", "3") else element(token) for token in parts]
    for column, (token, digit) in enumerate(zip(parts, digits, strict=True)):
        if token == "...":
            raise InputError(f"line {row.number} has '...': numpy left entries out when it printed")
        if digit is None:
            raise InputError(
                f"line {row.number} has {shorten(token)!r} in column {column + 1}: not a bit"
            )
    return "".join(filter(None, digits))


def _has_index(rows: Sequence[Row], header: Sequence[str]) -> bool:
    """Whether the first column numbers or names the rows, as pandas writes it."""
    if header and header[0] == "":
        return True
    firsts = (_FIRST_CELL.match(row.text) for row in rows)
    if all(first and first[1] and not element(first[0]) for first in firsts):
        return True
    if not header or len(rows) < 3:
        return False
    numbers = [int(first[2]) if (first := _FIRST_CELL.match(row.text)) else -1 for row in rows]
    return numbers in (list(range(len(rows))), list(range(1, len(rows) + 1)))


def _named_columns(header: Sequence[str], width: int) -> list[int]:
    """Return the order of the columns that makes them X|Z, if their names tell."""
    names = [(m[1].lower(), int(m[2])) for m in map(_COLUMN_NAME.fullmatch, header) if m]
    x, z = (sorted(q for letter, q in names if letter == half) for half in "xz")
    return (
        sorted(range(width), key=names.__getitem__) if len(set(names)) == width and x == z else []
    )


def _gf4_reading(values: Bits, place: Place, notes: str, reading: str | None) -> Reading:
    said = [
        kind for kind in ("additive", "linear") if re.search(rf"(?<!non-)\b{kind}\b", notes, re.I)
    ]
    if reading not in ("additive", "linear") and (reading is not None or len(said) != 1):
        raise InputError(
            "the rows are over GF(4), and the file does not say whether they span the code by "
            'sums alone or also by multiples of w; say reading="additive" or "linear" (--reading)'
        )
    kind, rows = reading or said[0], len(values)
    values = np.vstack([values, _TIMES_OMEGA[values]]) if kind == "linear" else values
    bits = np.hstack([_X_PART[values], _Z_PART[values]])
    return Reading(
        xz_code(bits, lambda row: "w times " * (row >= rows) + place(row % rows)), READINGS[kind]
    )


def _blocks(rows: Sequence[Row], bits: Bits, place: Place) -> Reading | Matrix:
    """Find a CSS pair by its labels or its brackets, or note an empty line that may part one."""
    runs = [(is_gap, list(run)) for is_gap, run in groupby(rows, lambda row: not row.text)]
    sizes = [len(run) for is_gap, run in runs if not is_gap]
    starts: dict[str, list[int]] = {"x": [], "z": [], "[": []}
    done = 0
    for row in rows:
        done += bool(row.text)
        starts.get(row.mark, []).append(done)
    x, z, arrays = starts.values()
    if x and z:
        if len(x) + len(z) > 2 or min(x + z):
            raise InputError("expected one block labelled Hx and one labelled Hz")
    elif len(arrays) == 2:
        x, z = [arrays[0]], [arrays[1]]
    elif len(arrays) > 2:
        raise InputError(f"it has {len(arrays)} arrays; expected one matrix, or Hx and Hz")
    else:
        return Matrix(bits, place, first_block=sizes[0] if len(sizes) == 2 else None)
    cut = max(x + z)
    halves = [Matrix(bits[:cut], place), Matrix(bits[cut:], lambda row: place(cut + row))]
    return Reading(css_code(*(halves if x <= z else halves[::-1])), READINGS["css"])
