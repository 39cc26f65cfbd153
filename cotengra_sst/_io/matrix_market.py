"""MatrixMarket files, as scipy and QDistRnd write them."""

import io
import re

import numpy as np
import scipy.sparse

from cotengra_sst._errors import InputError
from cotengra_sst._gf2 import Bits
from cotengra_sst._io.reading import Found, Matrix, Reading, xz_code
from cotengra_sst._io.text import split_lines, statements_in
from cotengra_sst._limits import check_size
from cotengra_sst.codes._generators import read_bits

_BANNER = re.compile(
    r"%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(integer|real|pattern|complex)\s+(general|symmetric)",
    re.I,
)
_FIELD = re.compile(r"(?:Field|Ring):\s*(\S+)", re.I)
_NUMBER = r"[-+]?[0-9]{1,9}(?:\.0*+)?(?:e[-+]?0++)?"


def is_matrix_market(text: str) -> bool:
    return "%%matrixmarket" in text[:1000].lower()


def read_matrix_market(text: str) -> Found:
    import scipy.io  # Slow to import.

    lines = [line for line in split_lines(text)[0] if line.text]
    start = next((i for i, line in enumerate(lines) if line.text.lstrip().startswith("%")), 0)
    banner = _BANNER.fullmatch(lines[start].text.strip()) if lines else None
    if banner is None:
        raise InputError("its MatrixMarket banner is damaged, or is of a kind that holds no code")
    layout, kind, symmetry = (word.lower() for word in banner.groups())
    notes = "\n".join(text for _, text in lines if text.lstrip().startswith("%"))
    for field in _FIELD.findall(notes):
        if field.upper() not in ("GF(2)", "GF(2^1)", "Z(2)"):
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
    for number, line in entries:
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

    kind = "real" if kind == "integer" else kind
    body = "\n".join(" ".join(text.replace("+", "").split()) for _, text in [header, *entries])
    try:
        matrix = scipy.io.mmread(
            io.StringIO(f"%%MatrixMarket matrix {layout} {kind} {symmetry}\n{body}\n")
        )
    except ValueError as error:
        cause = re.sub(
            r"^Line (\d+)", lambda m: f"line {[header, *entries][int(m[1]) - 2].number}", str(error)
        )
        raise InputError(cause) from None
    matrix, place = scipy.sparse.csr_array(matrix), "row {}".format
    if kind != "complex":
        return Found(Matrix(_modulo_two(matrix), place), statements_in(notes))
    code = xz_code(np.hstack([_modulo_two(matrix.real), _modulo_two(matrix.imag)]), place)
    return Found(Reading(code, "a complex matrix X + iZ"), statements_in(notes))


def _modulo_two(matrix: scipy.sparse.csr_array) -> Bits:
    parities = scipy.sparse.csr_array(
        (matrix.data % 2, matrix.indices, matrix.indptr), matrix.shape
    )
    return read_bits(parities, "the matrix")
