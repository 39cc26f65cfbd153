"""MatrixMarket files, as scipy and QDistRnd write them."""

import io
import re

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.limits import check_size
from cotengra_sst._io.parsed import Matrix, Parsed
from cotengra_sst._io.text import split_lines, statements_in
from cotengra_sst.codes._generators import read_bits

_BANNER = re.compile(
    r"%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(?:unsigned-)?(integer|real|double|pattern|complex)"
    r"\s+(general|symmetric)",
    re.I,
)
_FIELD = re.compile(r"^[%\s]*(?:Field|Ring):\s*([A-Za-z]{1,3}[(_]?[0-9]\S*)", re.I | re.M)
#: QDistRnd puts this in each file that it writes.
_QDISTRND = re.compile(r"Values Z\(([0-9]+)\) are given|Powers of GF\(([0-9]+)\) primitive")
_NUMBER = r"[-+]?[0-9]{1,9}(?:\.0*+)?(?:e[-+]?0++)?"


def is_matrix_market(text: str) -> bool:
    return "%%matrixmarket" in text[:1000].lower()


def read_matrix_market(text: str) -> Parsed:
    import scipy.io  # Slow to import.

    lines = [line for line in split_lines(text) if line.text]
    start = next((i for i, line in enumerate(lines) if line.text.lstrip().startswith("%")), 0)
    banner = _BANNER.fullmatch(lines[start].text.strip()) if lines else None
    if banner is None:
        raise InputError("its MatrixMarket banner is damaged, or is of a kind that holds no code")
    layout, kind, symmetry = (word.lower() for word in banner.groups())
    notes = "\n".join(line.text for line in lines if line.text.lstrip().startswith("%"))
    orders = ["".join(match) for match in _QDISTRND.findall(notes)]
    for field in [*_FIELD.findall(notes), *map("GF({})".format, orders)]:
        if not re.fullmatch(r"(?:GF|F|Z)[(_]?2(?:\^1)?\)?[.,;]?", field, re.I):
            raise InputError(f"it is over {field}; qudit codes are not supported, only GF(2)")

    # scipy reads as much of a line as suits it, so the lines are checked here.
    header, *entries = [
        line for line in lines[start:] if not line.text.lstrip().startswith("%")
    ] or lines[:1]
    sparse = layout == "coordinate"
    if not re.fullmatch(r"\s*" + r"\s+".join(["[0-9]{1,30}"] * (2 + sparse)) + r"\s*", header.text):
        raise InputError(f"line {header.number} should give the size of the matrix")
    rows, columns, *count = map(int, header.text.split())
    check_size(rows, columns // 2)
    values = {"pattern": 0, "complex": 2}.get(kind, 1)
    entry = re.compile(
        r"\s*" + r"\s+".join(["[0-9]{1,9}"] * 2 * sparse + [_NUMBER] * values) + r"\s*", re.I
    )
    for number, line, *_ in entries:
        if not entry.fullmatch(line):
            raise InputError(f"line {number} is not an entry of a {kind} matrix of whole numbers")
    expected = (
        count[0] if sparse else rows * columns if symmetry == "general" else rows * (rows + 1) // 2
    )
    if (
        len(entries) != expected
        or not rows * columns
        or (symmetry != "general" and rows != columns)
    ):
        raise InputError(
            f"line {header.number} promises {expected} entries of a {symmetry} {rows} by "
            f"{columns} matrix, and {len(entries)} follow"
        )

    kind = "real" if kind in ("integer", "double") else kind
    body = "\n".join(" ".join(line.text.replace("+", "").split()) for line in [header, *entries])
    try:
        matrix = scipy.io.mmread(
            io.StringIO(f"%%MatrixMarket matrix {layout} {kind} {symmetry}\n{body}\n")
        )
    except ValueError as error:
        cause = re.sub(
            r"^Line (\d+)", lambda m: f"line {[header, *entries][int(m[1]) - 2].number}", str(error)
        )
        raise InputError(cause) from None
    matrix = scipy.sparse.csr_array(matrix)
    place = "row {}".format
    if kind == "complex":
        bits = np.hstack([_modulo_two(matrix.real), _modulo_two(matrix.imag)])
        found = Matrix.of_paulis(bits, place, "a complex matrix X + iZ")
    else:
        # QDistRnd's whole codes are interleaved. Its halves of a CSS pair look the same.
        declared = ("interleaved", "xz") if orders else ()
        found = Matrix(
            _modulo_two(matrix), place, declared, also_interleaved=bool(_FIELD.search(notes))
        )
    return Parsed(found, statements_in(notes), skipped=[line.number for line in lines[:start]])


def _modulo_two(matrix: scipy.sparse.csr_array) -> Bits:
    parities = scipy.sparse.csr_array(
        (matrix.data % 2, matrix.indices, matrix.indptr), matrix.shape
    )
    return read_bits(parities, "the matrix")
