"""A code as named fields: a JSON object, or the arrays of an ``.npz`` or a ``.mat`` file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np

from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._io.labels import Role, label_of
from cotengra_sst._io.parsed import Extra, Matrix, Options, Parsed, Reading, Statement
from cotengra_sst._io.text import half_name_in, statements_in, with_distances
from cotengra_sst._io.values import read_fault_matrix, read_supports, read_value
from cotengra_sst.codes._error_model import ErrorModel

#: The keys that may hold all generators, in lower case and without punctuation, the best first.
_GENERATORS = (
    "stabilizers",
    "stabs",
    "generators",
    "stabilizergenerators",
    "isotropicgenerators",
    "h",
    "paritycheckmatrix",
    "checkmatrix",
    "matrix",
)
_SIZES = {"n": ("n", "physicalqubitcount", "numqubits"), "k": ("k", "logicalqubitcount")}
_SUBSYSTEM = ("issubsystem", "issubsystemcode")
_ORDER = ("q", "field", "quditdimension")
#: The keys of an error model, as the decoders of circuits name them.
_DETECTORS = ("checkmatrix", "detectormatrix", "detectorerrormatrix", "detectors", "checks", "pcm")
_OBSERVABLES = (
    "observablesmatrix",
    "observablematrix",
    "observables",
    "faultsmatrix",
    "logicalmatrix",
    "logicals",
    "obs",
    "l",
)
_PRIORS = (
    "priors",
    "probabilities",
    "errorprobabilities",
    "errorpriors",
    "errorchannel",
    "channelprobs",
    "probs",
    "p",
)
_DISTANCE = ("d", "distance", "dmin", "minimumdistance")
_DEEPEST = 3


class _Record:
    """Only the fields that are needed are looked at, so a file may hold any others."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self.fields = fields
        self.keys = {re.sub(r"[^a-z0-9]", "", key.lower()): key for key in fields}

    def get(self, name: str) -> Any:
        value = self.fields[self.keys[name]] if name in self.keys else None
        return value.item() if isinstance(value, np.ndarray) and not value.ndim else value

    def quoted(self, name: str) -> str:
        return f'"{self.keys[name]}"'

    def named(self, role: Role, half: str | None = None) -> list[str]:
        labels = {name: label_of(key) for name, key in self.keys.items()}
        return [
            name
            for name, label in labels.items()
            if label.role is role and half in (None, label.half) and not label.numbered
        ]

    def pair(self) -> list[str]:
        """Return the names of Hx and Hz, if it has both."""
        if {"hx", "hz"} <= self.keys.keys():
            return ["hx", "hz"]
        halves = [self.named(Role.STABILIZER, half) for half in "xz"]
        if not any(halves):
            halves = [[name for name in self.keys if name.endswith(end)] for end in ("hx", "hz")]
        return [names[0] for names in halves] if all(len(names) == 1 for names in halves) else []

    def generators(self) -> str | None:
        labelled = self.named(Role.STABILIZER, "")
        names = [*_GENERATORS, *(name for name in labelled if len(labelled) == 1 and len(name) > 1)]
        return self.first_of(tuple(names))

    def has_code(self) -> bool:
        return bool(self.pair() or self.generators() or self.named(Role.GAUGE))

    def first_of(self, names: tuple[str, ...]) -> str | None:
        return next((name for name in names if name in self.keys), None)

    def distances(self) -> tuple[int, ...]:
        """Return the distance that it states, if that is a plain number and no bound or note."""
        value = str(self.get(self.first_of(_DISTANCE) or "d"))
        return (int(float(value)),) if re.fullmatch(r"[1-9][0-9]{0,8}(\.0)?", value) else ()

    def size(self, letter: str) -> int | None:
        name = self.first_of(_SIZES[letter]) or letter
        value = self.get(name)
        if value is None or (name != letter and value == "?"):
            return None
        if not re.fullmatch(r"[0-9]{1,30}(\.0)?", str(value)):
            raise InputError(f"{self.quoted(name)} must be a whole number, not {value!r}")
        return int(str(value).removesuffix(".0"))


def read_record(fields: Mapping[str, Any], options: Options) -> Parsed:
    record = _innermost(_Record(fields))
    for name in _ORDER:
        if name in record.keys and str(record.get(name)).upper() not in ("2", "GF(2)", "GF2"):
            raise InputError(
                f"its {record.quoted(name)} is {record.get(name)!r}; qudit codes are not supported"
            )
    n = record.size("n")
    k = record.size("k")
    if options.reading is None and (model := _error_model(record, options)) is not None:
        return Parsed(Reading(model, "an error model: checks, observables and probabilities"))
    named = statements_in(str(record.get("name")))
    statements = [Statement(n, k)] if (n, k) != (None, None) else named
    statements = with_distances(statements, record.distances())
    options = replace(options, n=n or options.n)
    gauge = _operators(record, Role.GAUGE, options)
    found = _stabilizers(record, options, may_be_absent=bool(gauge))
    says_subsystem = "subsystem" in str(record.get("codetype")).lower()
    says_subsystem = says_subsystem or any(np.any(record.get(name)) for name in _SUBSYSTEM)
    if says_subsystem and not gauge and isinstance(found.content, Matrix):
        # qiskit-qec says so of every code. Else the rows are gauge operators, as in qldpc.
        found = replace(found, says_subsystem="isotropicgenerators" not in record.keys)
    if "observablesmatrix" in record.keys and options.reading is None:
        raise InputError(
            'it may be a code, but "observables_matrix" is of an error model; add its "priors", '
            'or say `reading="xz"`'
        )
    found = replace(found, statements=statements, extras=found.extras + gauge)
    try:
        logicals = _operators(record, Role.LOGICAL, options)
    except InputError as error:
        return replace(found, unread_logicals=str(error))
    return replace(found, extras=found.extras + [e._replace(is_optional=True) for e in logicals])


def _error_model(record: _Record, options: Options) -> ErrorModel | None:
    """Return the model of a record that gives a probability for each column of its check matrix."""
    checks = record.first_of(_DETECTORS) or (None if record.pair() else record.generators())
    observables = record.first_of(_OBSERVABLES)
    priors = record.first_of(_PRIORS)
    if checks is None or priors is None:
        return None
    with as_input_error(record.quoted(priors), "cannot be read"):
        probabilities = np.squeeze(record.get(priors))
    # A code's record may note the strength of some noise, under one of the vaguer names.
    if priors != "priors" and (observables is None or not probabilities.ndim):
        return None
    if observables is None:
        raise InputError(
            f"with {record.quoted(priors)} it is an error model, but it has no "
            '"observables_matrix"; add it, or say `reading="xz"` or `reading="classical"`'
        )
    matrices = (
        read_fault_matrix(record.get(name), record.quoted(name), options)
        for name in (checks, observables)
    )
    groups = np.squeeze(record.get("exclusive")) if "exclusive" in record.keys else None
    return ErrorModel(next(matrices), next(matrices), probabilities, exclusive=groups)


def _innermost(record: _Record) -> _Record:
    """Return the record that holds the code, which may stand under a key or in a list."""
    for _ in range(_DEEPEST):
        if record.has_code() or (len(record.keys) > 1 and not isinstance(record.fields, dict)):
            break
        values = [record.get(name) for name in record.keys]
        items = [
            item for value in values for item in (value if isinstance(value, list) else [value])
        ]
        inner = [_Record(item) for item in items if isinstance(item, dict)]
        codes = [each for each in inner if each.has_code()]
        if len(codes) > 1:
            raise InputError(f"it holds several codes, in {len(codes)} records; give one at a time")
        if not codes and (len(inner) != 1 or len(values) > 1 or "indptr" in inner[0].keys):
            break
        record = (codes or inner)[0]
    return record


def _stabilizers(record: _Record, options: Options, may_be_absent: bool) -> Parsed:
    if names := record.pair():
        halves = {record.keys[name]: record.get(name) for name in names}
        return Parsed(_pair({key: _half(value, key, options) for key, value in halves.items()}))
    name = record.generators()
    if name and isinstance(value := record.get(name), dict) and {*map(str.lower, value)} == {*"xz"}:
        lists = {key: value[key] for key in sorted(value, key=str.lower)}
        return Parsed(_pair({key: _of_type(rows, key, options) for key, rows in lists.items()}))
    if name is None and may_be_absent:
        return Parsed(None)
    if name is None and not _is_lone_value(record):
        raise InputError(
            f'it has the keys {list(record.fields)[:20]}; expected "stabilizers", "H", or "Hx" '
            'and "Hz"'
        )
    # The only array of an archive is the code, whatever its name.
    name = name or next(iter(record.keys))
    if may_be_absent and _is_empty(record.get(name)):
        return Parsed(None)
    found = read_value(record.get(name), record.quoted(name), options)
    if isinstance(found.content, Matrix) and name in ("g", "generatormatrix"):
        return replace(found, content=replace(found.content, generates=True))
    if isinstance(found.content, Matrix) and (name in ("h", "pcm") or "check" in name):
        found = replace(found, content=replace(found.content, generates=False))
    if isinstance(found.content, Matrix) and half_name_in(record.keys[name]):
        return replace(found, content=replace(found.content, half=record.keys[name]))
    return found


def _is_lone_value(record: _Record) -> bool:
    """A lone "Hx" in JSON is a record that lacks its "Hz". An array of that name is a half."""
    if len(record.keys) != 1:
        return False
    (name,) = record.keys
    is_other = label_of(record.keys[name]).role not in (None, Role.STABILIZER)
    return not is_other and (name not in ("hx", "hz") or hasattr(record.get(name), "shape"))


def _operators(record: _Record, role: Role, options: Options) -> list[Extra]:
    extras = []
    for name in record.named(role):
        value = record.get(name)
        key = record.keys[name]
        if isinstance(value, Number) or getattr(value, "shape", None) in ((1,), (1, 1)):
            continue  # A count of logical qubits, or the l of a bicycle code.
        typed = isinstance(value, dict) and {*map(str.lower, value)} <= {"x", "z"}
        halves = value.items() if typed else [(label_of(key).half, value)]
        if role is Role.LOGICAL and _are_pairs_of_strings(value):
            halves = [("x", [x for x, _ in value]), ("z", [z for _, z in value])]
        for half, rows in halves:
            if _is_empty(rows):
                continue
            matrix = _of_type(rows, key, options) if typed else _half(rows, key, options)
            if matrix is not None:
                extras.append(Extra(role, matrix.named(key), half.lower()))
    return extras


def _are_pairs_of_strings(value: object) -> bool:
    return isinstance(value, list) and all(
        isinstance(pair, list) and list(map(type, pair)) == [str, str] for pair in value
    )


def _is_empty(value: object) -> bool:
    if hasattr(value, "shape"):
        return not np.prod(value.shape)
    return not value


def _of_type(rows: Any, name: str, options: Options) -> Matrix | None:
    """Read the checks under "X" or "Z", which list their qubits unless they are rows of n bits."""
    is_list = isinstance(rows, list) and all(isinstance(row, list) for row in rows)
    if isinstance(rows, list) and not is_list:
        return _half(rows, name, options)
    if (
        is_list
        and rows
        and all(len(row) == options.n != 2 and set(map(str, row)) <= {*"01"} for row in rows)
    ):
        return _half(rows, name, options)
    if options.n is None:
        raise InputError('it lists the qubits of each check, but has no "n"')
    return read_supports(rows, name, options.n)


def _half(value: object, name: str, options: Options) -> Matrix | None:
    if isinstance(value, list) and not value:
        return None
    content = read_value(value, name, options).content
    if not isinstance(content, Matrix):
        raise InputError(f"{name} is not a matrix")
    return content


def _pair(halves: dict[str, Matrix | None]) -> Matrix:
    given = [matrix.named(name) for name, matrix in halves.items() if matrix is not None]
    if not given:
        raise InputError(f"both {' and '.join(halves)} are empty")
    hx, hz = (
        replace(given[0], bits=given[0].bits[:0]) if matrix is None else matrix.named(name)
        for name, matrix in halves.items()
    )
    pair = Matrix.of_pair(hx, hz)
    # Checks of each type that are written as Pauli strings need no more than stacking.
    if not all(matrix.how for matrix in given):
        return pair
    signs = [np.zeros(len(m.bits), np.uint8) if m.minus is None else m.minus for m in given]
    minus = np.concatenate(signs) if any(m.minus is not None for m in given) else None
    return Matrix.of_paulis(pair.bits, pair.place, given[0].how, minus=minus)
