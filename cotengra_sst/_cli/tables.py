"""Writing results as columns, as JSON or as CSV. Integers are written in full."""

import csv
import io
import json
import sys
from collections.abc import Sequence
from typing import TypeAlias

from cotengra_sst._algebra.enumerators.enumerator import Enumerator, decimal
from cotengra_sst._algebra.enumerators.joint import JointEnumerator
from cotengra_sst._io.parsed import Reading

Table: TypeAlias = Sequence[Sequence[object]]

#: The first characters that make a spreadsheet run a text as a formula.
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def as_json(value: object) -> str:
    # Counts can have more digits than Python writes by default.
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        return json.dumps(value, default=_coefficients)
    finally:
        sys.set_int_max_str_digits(limit)


def _coefficients(enumerator: Enumerator | JointEnumerator) -> Sequence[object]:
    if isinstance(enumerator, JointEnumerator):
        return sorted(enumerator.to_dict().items())
    return list(enumerator)


def as_csv(rows: Table) -> str:
    text = io.StringIO()
    safe = [
        ["'" + c if isinstance(c, str) and c.startswith(_FORMULA) else c for c in row]
        for row in rows
    ]
    csv.writer(text, lineterminator="\n").writerows(_texts(safe))
    return text.getvalue().rstrip("\n")


def as_columns(rows: Table) -> str:
    texts = _texts(rows)
    lengths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, lengths)) for row in texts)


def input_lines(reading: Reading) -> list[str]:
    return [f"read as: {reading.how}", *([skipped_lines(reading)] if any(reading.skipped) else [])]


def input_fields(reading: Reading) -> dict[str, object]:
    skipped = reading.skipped[0] if len(reading.skipped) == 1 else reading.skipped
    fields: dict[str, object] = {"read_as": reading.how} if reading.guessed else {}
    return fields | ({"skipped_lines": skipped} if any(reading.skipped) else {})


def skipped_lines(reading: Reading) -> str:
    places = [""] if len(reading.skipped) == 1 else [" of Hx", " of Hz"]
    lists = [
        f"{'lines' if len(numbers) > 1 else 'line'} {', '.join(map(str, numbers))}{place}"
        for numbers, place in zip(reading.skipped, places, strict=True)
        if numbers
    ]
    return f"skipped: {'; '.join(lists)}"


def _texts(rows: Table) -> list[list[str]]:
    def text(cell: object) -> str:
        return decimal(cell) if type(cell) is int else "" if cell is None else str(cell)

    return [list(map(text, row)) for row in rows]
