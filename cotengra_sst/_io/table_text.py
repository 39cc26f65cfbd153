"""Text with an operator on each row."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from cotengra_sst._base.errors import InputError
from cotengra_sst._io.labels import Role
from cotengra_sst._io.lines import Sheet, sort_lines
from cotengra_sst._io.matrix_text import read_generator_rows, read_matrix_rows
from cotengra_sst._io.parsed import Extra, Matrix, Options, Parsed, Statement
from cotengra_sst._io.pauli_text import Numbering, read_pauli_rows
from cotengra_sst._io.rows import Row, rows_of
from cotengra_sst._io.text import Line, classical_statements_in, declared_field, statements_in


def read_table_text(lines: Sequence[Line], options: Options) -> Parsed:
    sheet = sort_lines(lines)
    notes = "\n".join(sheet.notes)
    statements = statements_in(notes)
    declared_field(notes)
    # Magma breaks a long row within its brackets.
    rows = list(rows_of(sheet.rows, wrapped="code over gf" in notes.lower()))
    generators, others = _by_role(rows)

    if sheet.alphabet.is_pauli:
        stated = {each.n for each in statements if each.n is not None}
        options = replace(options, n=options.n or (stated.pop() if len(stated) == 1 else None))
        numbering = Numbering.of([row.text for row in rows] * sheet.alphabet.is_sparse, options)
        content = read_pauli_rows(generators, numbering) if generators else None
        if content is not None and numbering.n is None:
            numbering = numbering._replace(n=content.bits.shape[1] // 2)
        matrices = [read_pauli_rows(group, numbering) for group in others]
    else:
        content = None
        if generators:
            content = read_generator_rows(generators, sheet.columns, notes, options.reading)
        matrices = [read_matrix_rows(group) for group in others]
        if options.reading == "classical" and not any(each.n for each in statements):
            statements = _as_titled(classical_statements_in(notes), content) or statements
        statements = _stated_sizes(sheet, content) or statements
    extras = [
        Extra(source.role or Role.LOGICAL, matrix, source.half, source.loose)
        for source, matrix in zip((group[0].source for group in others), matrices, strict=True)
    ]
    ambiguities = list(matrices[0].ambiguities) if content is None else []
    if options.reading is None:
        ambiguities += sheet.mentions
    return Parsed(content, statements, extras, sheet.skipped, ambiguities)


def _by_role(rows: list[Row]) -> tuple[list[Row], list[list[Row]]]:
    """Return the rows of the stabilizers, and each run of other operators."""
    filled = [row for row in rows if row.text]
    roles = {row.source.role for row in filled}
    is_lone_half = roles == {Role.GAUGE} and {row.source.half for row in filled} in ({"x"}, {"z"})
    only_loose = not roles & {None, Role.STABILIZER, Role.GAUGE}

    def is_generator(row: Row) -> bool:
        is_stabilizer = row.source.role in (None, Role.STABILIZER)
        return is_stabilizer or is_lone_half or (only_loose and row.source.loose)

    generators = list(filter(is_generator, rows))
    if not any(row.text for row in generators):
        generators = []
        if Role.GAUGE not in roles:
            cause = "all its rows are labelled as other operators"
            cause = cause if filled else "no line has Pauli letters or bits"
            raise InputError(f"there are no generators in it: {cause}")
    runs = groupby(
        (row for row in filled if not is_generator(row)),
        lambda row: (row.source.role, row.source.half, row.source.loose),
    )
    return generators, [list(run) for _, run in runs]


def _as_titled(statements: list[Statement], matrix: Matrix | None) -> list[Statement]:
    return [each for each in statements if matrix is not None and each.n == matrix.bits.shape[1]]


def _stated_sizes(sheet: Sheet, matrix: Matrix | None) -> list[Statement]:
    """A first line of numbers gives the matrix's shape, or else n and k."""
    if sheet.sizes is None or matrix is None or sheet.sizes[0] == matrix.bits.shape:
        return []
    (first, second, *distances), number = sheet.sizes
    if first < second:
        raise InputError(f"line {number} is neither a row of bits nor the size of the matrix")
    return [Statement(first, second, tuple(distances))]
