"""Pauli strings as text."""

import re
from collections.abc import Sequence

from cotengra_sst._errors import InputError
from cotengra_sst._io.reading import Reading
from cotengra_sst._io.rows import Row, cells
from cotengra_sst.codes._paulis import SPARSE_PAULI
from cotengra_sst.codes._stabilizer_code import StabilizerCode

_SIGNS = "+-\N{MINUS SIGN}"
#: One letter, or one factor of a sparse product.
_LETTER = re.compile(rf"[{re.escape(_SIGNS)}]?\s*(?:\w_?[0-9]*|\.)?")
_ROW_LABEL = re.compile(r"[0-9]+\.?|[A-HJ-Wa-hj-w][A-Za-z]*[ _]?[0-9]+")
_COLUMN = re.compile(r"(?:stabili[sz]er|generator|pauli)(?:[ _]string)?s?", re.I)
_SIGN_APART = re.compile(rf"([{re.escape(_SIGNS)}]) +")


def read_pauli_rows(rows: Sequence[Row], header: Sequence[str], n: int | None) -> Reading:
    """``header`` has the names of the columns, if there are any."""
    rows = [row for row in rows if row.text]
    table = [cells(row.text) for row in rows]
    named = [i for i, name in enumerate(header) if _COLUMN.fullmatch(name)]
    if len(named) == 1 and all(len(row) == len(header) > 1 for row in table):
        # More Paulis may be more generators, under what is a title and no header.
        others = (cell for row in table for i, cell in enumerate(row) if i != named[0])
        width = len(table[0][named[0]])
        if any(len(cell) == width and not cell.upper().strip("IXYZ_.") for cell in others):
            raise InputError(f"columns besides {header[named[0]]!r} hold Pauli strings too")
        table = [[row[named[0]]] for row in table]
    elif all(len(row) > 1 and _ROW_LABEL.fullmatch(row[0]) for row in table):
        table = [row[1:] for row in table]
    whole: list[tuple[int, str]] = []
    for (number, *_), row in zip(rows, table, strict=True):
        if "" in row:
            raise InputError(f"line {number} has an empty cell; write the identity as I")
        together = len(row) == 1 or all(map(_LETTER.fullmatch, row))
        whole += [(number, text) for text in ([" ".join(row)] if together else row)]

    is_sparse = any(SPARSE_PAULI.fullmatch(text.lstrip(_SIGNS + " ")) for _, text in whole)
    words = [] if is_sparse else [(i, word) for i, text in whole for word in _words(text)]
    if len(words) <= len(whole) or any(len(word.lstrip(_SIGNS)) < 2 for _, word in words):
        code = _code(whole, n)
        return Reading(
            code,
            "Pauli products, counted from 0" if is_sparse else "Pauli strings",
            is_sparse and n is None,
        )
    # Spaces may part the generators on a line, or groups of letters in one generator.
    if len(whole) == 1:
        return Reading(_code(words, n), "Pauli strings")
    try:
        apart = _code(words, n)
    except InputError:
        return Reading(_code(whole, n), "Pauli strings")
    try:
        joined = _code(whole, n)
    except InputError:
        return Reading(apart, "Pauli strings, parted by spaces", guessed=True)
    if n in (apart.n, joined.n):
        return Reading(apart if n == apart.n else joined, "Pauli strings")
    raise InputError(
        f"the spaces may part generators on {apart.n} qubits, or groups of letters in generators "
        f"on {joined.n}; say which with n (--qubits), or write one generator on each line"
    )


def _words(text: str) -> list[str]:
    return _SIGN_APART.sub(r"\1", text).split() if " " in text else [text]


def _code(strings: Sequence[tuple[int, str]], n: int | None) -> StabilizerCode:
    lines = [number for number, _ in strings]

    def place(row: int) -> str:
        first = lines.index(lines[row])
        alone = lines.count(lines[row]) == 1
        return f"line {lines[row]}" + ("" if alone else f", string {row - first + 1}")

    return StabilizerCode._from_strings([text for _, text in strings], place, n)
