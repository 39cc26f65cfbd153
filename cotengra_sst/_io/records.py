"""A code as named fields: a JSON object, or the arrays of an ``.npz`` file."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cotengra_sst._errors import InputError
from cotengra_sst._io.reading import READINGS, Found, Matrix, Options, Reading, css_code, labelled
from cotengra_sst._io.table_text import read_table_text
from cotengra_sst._io.text import split_lines, statements_in
from cotengra_sst._limits import check_size
from cotengra_sst.codes._generators import read_bits
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: The keys that may hold all generators, in lower case and without punctuation.
_GENERATORS = (
    "stabilizers",
    "stabs",
    "generators",
    "stabilizergenerators",
    "h",
    "paritycheckmatrix",
    "checkmatrix",
    "matrix",
)
_GAUGE = (
    "gauge",
    "gauges",
    "gaugegenerators",
    "gaugegroup",
    "gaugeops",
    "gx",
    "gz",
    "issubsystem",
    "issubsystemcode",
)
_ORDER = ("q", "field", "quditdimension")


def read_record(record: Mapping[str, Any], options: Options) -> Found:
    """Only the fields that are needed are looked at, so an ``.npz`` file may hold any others."""
    keys = {re.sub(r"[^a-z0-9]", "", key.lower()): key for key in record}

    def field(name: str) -> Any:
        value = record[keys[name]] if name in keys else None
        return value.item() if isinstance(value, np.ndarray) and not value.ndim else value

    for name in _GAUGE:
        value = field(name)
        if value.any() if isinstance(value, np.ndarray) else value:
            raise InputError(
                f'it has "{keys[name]}", so it is a subsystem code; only stabilizer codes work'
            )
    if "subsystem" in str(field("codetype")).lower():
        raise InputError("it is a subsystem code; only stabilizer codes are supported")
    for name in _ORDER:
        if name in keys and str(field(name)).upper() not in ("2", "GF(2)", "GF2"):
            raise InputError(
                f'its "{keys[name]}" is {field(name)!r}; qudit codes are not supported'
            )
    n, k = (_stated(field(name), name) for name in "nk")
    statements = [(n, k)] if (n, k) != (None, None) else statements_in(str(field("name")))

    if {"hx", "hz"} <= keys.keys():
        halves = [field("hx"), field("hz")]
        return Found(_pair(halves, [keys["hx"], keys["hz"]], _matrix), statements)
    if isinstance(checks := field("checks"), dict) and checks.keys() == {"X", "Z"}:
        width = n or options.n
        if width is None:
            raise InputError('it lists the qubits of each check, but has no "n"')
        pair = _pair(
            [checks["X"], checks["Z"]], ["X", "Z"], lambda rows, name: _supports(rows, name, width)
        )
        return Found(pair, statements)
    # The only array of an archive is the code, whatever its name.
    alone = [*keys] if len(keys) == 1 and not keys.keys() & {"hx", "hz"} else []
    name = next((name for name in (*_GENERATORS, *alone) if name in keys), "")
    if not name:
        raise InputError(
            f'it has the keys {list(record)[:20]}; expected "stabilizers", "H", or "Hx" and "Hz"'
        )
    return Found(
        read_value(field(name), f'"{keys[name]}"', Options(options.reading, n or options.n)),
        statements,
    )


def read_value(value: Any, name: str, options: Options) -> Reading | Matrix:
    """Read generators that are text, a list of texts, or a matrix."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "US" and value.ndim in (1, 2):
        value = ["".join(row) for row in value.astype(str).reshape(len(value), -1).tolist()]
    if isinstance(value, list) and value and all(isinstance(row, str) for row in value):
        if all(row.strip("01 |") for row in value):
            code = StabilizerCode._from_strings(
                value, lambda row: f"string {row} of {name}", options.n
            )
            return Reading(code, "Pauli strings")
        value = "\n".join(value)
    if isinstance(value, str):
        try:
            return read_table_text(*split_lines(value), options).content
        except InputError as error:
            raise InputError(f"in {name}, {error}") from None
    return _matrix(value, name)


def _stated(value: Any, name: str) -> int | None:
    if value is not None and not re.fullmatch(r"[0-9]{1,30}(\.0)?", str(value)):
        raise InputError(f'"{name}" must be a whole number, not {value!r}')
    return None if value is None else int(str(value).removesuffix(".0"))


def _pair(halves: list[Any], names: list[str], read: Callable[[Any, str], Matrix]) -> Reading:
    filled = [
        None if isinstance(h, list) and not h else read(h, name)
        for h, name in zip(halves, names, strict=True)
    ]
    either = filled[0] or filled[1]
    if either is None:
        raise InputError(f"both {names[0]} and {names[1]} are empty")
    hx, hz = (
        labelled(half or Matrix(either.bits[:0]), name)
        for half, name in zip(filled, names, strict=True)
    )
    return Reading(css_code(hx, hz), READINGS["css"])


def _matrix(value: Any, name: str) -> Matrix:
    bits = read_bits(value, name)
    check_size(len(bits), bits.shape[1] // 2)
    return Matrix(bits, "row {}".format)


def _supports(rows: Any, name: str, n: int) -> Matrix:
    if not isinstance(rows, list):
        raise InputError(f'the "{name}" checks must be a list')
    check_size(len(rows), n)
    bits = np.zeros((len(rows), n), np.uint8)
    for i, qubits in enumerate(rows):
        inside = isinstance(qubits, list) and all(type(q) is int and 0 <= q < n for q in qubits)
        if not inside or len(set(qubits)) < len(qubits):
            raise InputError(f"{name} check {i} must list different qubits from 0 to {n - 1}")
        bits[i, qubits] = 1
    return Matrix(bits, "check {}".format)
