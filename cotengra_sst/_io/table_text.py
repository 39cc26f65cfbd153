"""Text with a generator on each row, under any titles."""

import re
from collections.abc import Sequence

from cotengra_sst._errors import InputError
from cotengra_sst._io.matrix_text import read_matrix_rows, tokens
from cotengra_sst._io.pauli_text import read_pauli_rows
from cotengra_sst._io.reading import Found, Matrix, Options
from cotengra_sst._io.rows import Row, rows_of
from cotengra_sst._io.text import Line, declared_field, statements_in
from cotengra_sst._io.titles import Table


def read_table_text(lines: Sequence[Line], comments: Sequence[str], options: Options) -> Found:
    table = Table([line.text for line in lines if line.text])
    first = table.first_row(lines)
    titles = [line.text for line in lines[:first] if line.text]
    skipped = [line.number for line in lines[:first] if line.text]
    notes = "\n".join([*titles, *comments])
    statements, field, rows = (
        statements_in(notes),
        declared_field(notes),
        list(rows_of(lines[first:])),
    )
    if not any(row.text for row in rows):
        raise InputError("there are no generators in it: no line has Pauli letters or bits")
    header = (
        re.split(r" *[;,\t] *| +", titles[-1].replace('"', "").rstrip(",;\t")) if titles else []
    )
    if table.is_pauli:
        stated = {n for n, _ in statements if n is not None}
        n = options.n or (stated.pop() if len(stated) == 1 else None)
        return Found(read_pauli_rows(rows, header, n), statements, skipped)

    sizes, line = _size_line(rows), rows[0].number
    content = read_matrix_rows(rows[bool(sizes) :], header, field, notes, options.reading)
    if sizes and not (isinstance(content, Matrix) and sizes == content.bits.shape):
        if sizes[0] < sizes[1]:
            raise InputError(f"line {line} is neither a row of bits nor the size of the matrix")
        statements = [(sizes[0], sizes[1])]
    return Found(content, statements, skipped)


def _size_line(rows: Sequence[Row]) -> tuple[int, ...]:
    """Return the numbers of a first line that gives n, k and d, or the rows and the columns."""
    numbers, second = tokens(rows[0].text), next((row.text for row in rows[1:] if row.text), None)
    if second is None or len(numbers) not in (2, 3) or len(numbers) == len(tokens(second)):
        return ()
    if not all(re.fullmatch("0|[1-9][0-9]{0,6}", number) for number in numbers):
        return ()
    return tuple(map(int, numbers)) if {*numbers} - {"0", "1"} else ()
