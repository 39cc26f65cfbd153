"""The columns of a table under a header: which hold the generators, and which hold notes."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cotengra_sst._base.errors import InputError
from cotengra_sst._io.entries import Alphabet, words_of
from cotengra_sst._io.labels import Role, label_of
from cotengra_sst._io.rows import delimiter_of

_GENERATORS = re.compile(r"(?:stabili[sz]er|generator|pauli)(?:[ _]string)?s?", re.I)
_NUMBERED = re.compile(r"([A-Za-z_ ]*?)[ _]?([0-9]{1,9})")


@dataclass(frozen=True)
class Columns:
    #: The names of the columns with entries.
    names: Sequence[str] = ()
    #: For each column, whether it has notes. Empty if none has.
    notes: Sequence[bool] = ()
    delimiter: str = ","

    @classmethod
    def of(cls, header: str, rows: Sequence[str], alphabet: Alphabet) -> "Columns":
        """``header`` is the line above the first row. It may be just a title."""
        delimiter = delimiter_of(header)
        if delimiter not in header:
            return cls(header.split())
        names = _cells(header.rstrip(delimiter), delimiter)
        table = [_cells(row, delimiter) for row in rows if delimiter in row]
        if not table or any(any(row[len(names) :]) or len(row) < len(names) - 1 for row in table):
            return cls(names)
        columns = [[row[i] if i < len(row) else "" for row in table] for i in range(len(names))]
        notes = _note_columns(names, columns, alphabet)
        if all(notes) or not any(notes):
            return cls(names)
        return cls([n for n, note in zip(names, notes, strict=True) if not note], notes, delimiter)

    def split(self, text: str) -> tuple[str, list[str]]:
        """Return the entries of a row, and its notes."""
        if not self.notes or self.delimiter not in text:
            return text, []
        cells = list(zip(_cells(text, self.delimiter), self.notes, strict=False))
        # A mark keeps an empty cell at either end from passing for padding.
        entries = [cell or "?" for cell, note in cells if not note]
        return self.delimiter.join(entries), [cell for cell, note in cells if note and cell]

    def xz_order(self, column_count: int) -> list[int]:
        """Return the order of the columns that makes them X|Z, if their names tell."""
        matches = map(_NUMBERED.fullmatch, self.names[-column_count:])
        names = [(match[1].lower(), int(match[2])) for match in matches if match]
        x, z = (sorted(qubit for letter, qubit in names if letter == half) for half in "xz")
        is_named = len(set(names)) == column_count == 2 * len(x) and x == z
        return sorted(range(column_count), key=names.__getitem__) if is_named else []


def _cells(text: str, delimiter: str) -> list[str]:
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter))]
    except csv.Error:
        return text.split(delimiter)


def _note_columns(names: list[str], columns: list[list[str]], alphabet: Alphabet) -> list[bool]:
    named = [bool(_GENERATORS.fullmatch(name)) for name in names]
    if sum(named) == 1:
        _check_single_column(names, columns, named.index(True), alphabet)
        return [not is_named for is_named in named]
    stems = [match[1].lower() if (match := _NUMBERED.fullmatch(name)) else None for name in names]
    uses = Counter(stem for stem in stems if stem is not None)
    if 2 * uses.total() > len(names) > 2:
        return [stem is None for stem in stems]
    return [
        (i == 0 and (not name or _is_index(cells)))
        or (any(cells) and not any(map(alphabet.may_be_row, cells)))
        for i, (name, cells) in enumerate(zip(names, columns, strict=True))
    ]


def _check_single_column(
    names: list[str], columns: list[list[str]], chosen: int, alphabet: Alphabet
) -> None:
    """More Paulis may be more generators, under what is a title and no header."""
    column_count = len(columns[chosen][0])
    for i, (name, cells) in enumerate(zip(names, columns, strict=True)):
        is_left_out = label_of(name).role in (Role.LOGICAL, Role.DESTABILIZER, Role.OBSERVABLE)
        is_alike = (
            len(c) == column_count and all(map(alphabet.is_entry, words_of(c))) for c in cells
        )
        if i != chosen and not is_left_out and any(is_alike):
            raise InputError(f"columns besides {names[chosen]!r} hold Pauli strings too")


def _is_index(cells: list[str]) -> bool:
    counts = [[str(first + i) for i in range(len(cells))] for first in (0, 1)]
    return len(cells) > 2 and cells in counts
