"""A page of codetables.de, saved or pasted."""

import re
from dataclasses import replace

from cotengra_sst._base.errors import InputError
from cotengra_sst._io.columns import Columns
from cotengra_sst._io.matrix_text import read_generator_rows
from cotengra_sst._io.parsed import Parsed
from cotengra_sst._io.rows import RowSource, rows_of
from cotengra_sst._io.text import PARAMETERS, declared_field, split_lines, stated_parameters

_HEADING = re.compile(r"(?:Construction of a|Bounds on) (?=\[\[)")
_MATRIX = re.compile(r"stabilizer matrix:(.*?)(?:last modified|</PRE>|\Z)", re.I | re.S)


def is_codetables_page(text: str) -> bool:
    start = text[:10_000]
    return bool(_HEADING.search(start)) and "quantum code" in start


def read_codetables_page(text: str) -> Parsed:
    matrix = _MATRIX.search(text)
    heading = _HEADING.search(text)
    if matrix is None or heading is None:
        raise InputError("this page of codetables.de has no stabilizer matrix")
    # The page writes a code on qudits of dimension q over GF(q^2).
    over = re.findall(r"quantum code over (GF\([^)]{0,20}\))", text)
    declared_field(over[-1] if over else "")
    if _MATRIX.search(text, matrix.start(1)):
        raise InputError("it holds several codes of codetables.de; give one at a time")
    lines = split_lines("\n" * text.count("\n", 0, matrix.start()) + matrix[1])
    rows = [row for row in rows_of((line, RowSource()) for line in lines) if row.text]
    if not rows:
        raise InputError("the stabilizer matrix on this page of codetables.de is empty")
    content = read_generator_rows(rows, Columns(), "", None)
    if content.declared:
        content = replace(content, how="a page of codetables.de")
    stated = PARAMETERS.match(text, heading.end())
    return Parsed(content, [stated_parameters(stated)] if stated else [])
