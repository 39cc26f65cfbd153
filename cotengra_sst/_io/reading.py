"""How a matrix becomes a code: as asked, as its file declares, or else in the likeliest way."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.low_weight_basis import low_weight_basis
from cotengra_sst._algebra.gf2.space import BIT, QUBIT, as_xz
from cotengra_sst._base.errors import InputError
from cotengra_sst._io.parsed import Ambiguity, Code, Loaded, Matrix, Reading, Statement
from cotengra_sst.codes._linear_code import LinearCode
from cotengra_sst.codes._pauli_group import PauliGroup
from cotengra_sst.codes._paulis import Place, css_matrix
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode

#: The ways to read a matrix whose file does not say, each with its description.
READINGS = {
    "xz": "an X|Z matrix",
    "interleaved": "a matrix with an X and a Z column for each qubit in turn",
    "css": "a CSS pair, Hx and then Hz",
    "self-dual": "a CSS code with this matrix as both Hx and Hz",
    "additive": "an additive code over GF(4)",
    "linear": "a linear code over GF(4)",
    "ixyz": "the digits 0, 1, 2, 3 for I, X, Y, Z",
    "gauge": "the gauge generators of a subsystem code",
    "classical": "the check matrix of a classical code",
}
#: The x and the z bit of each digit. The elements 0, 1, w and w^2 of GF(4) stand for I, Y, X and Z.
_GF4, _IXYZ = np.array([[[0, 1, 1, 0], [0, 1, 0, 1]], [[0, 1, 1, 0], [0, 0, 1, 1]]], np.uint8)
DIGIT_READINGS = {"additive": _GF4, "linear": _GF4, "ixyz": _IXYZ}
_GENERATORS = "the generators of a classical code"
_TIMES_OMEGA = np.array([0, 2, 3, 1], np.uint8)


def interpret(
    matrices: Sequence[Matrix], reading: str | None, statements: Sequence[Statement]
) -> tuple[Reading, str]:
    """Return the code of a matrix or of a pair, and the name of the reading that gave it."""
    turns = [matrices]
    if all(matrix.transposable for matrix in matrices):
        turns.append([matrix.transposed() for matrix in matrices])
    found = []
    errors = []
    for turn in turns:
        try:
            joined = (
                Matrix.of_pair(turn[0].named("Hx"), turn[1].named("Hz")) if turn[1:] else turn[0]
            )
            found.append(_interpret(joined, reading, statements))
        except InputError as error:
            errors.append(error)
    if not found:
        # Of two ways round, the one with fewer rows than columns is the likelier to be meant.
        rows, columns = matrices[0].bits.shape
        raise errors[-1 if rows > columns else 0]
    agreeing = [each for each in found if agrees(each[0].value, statements)]
    (taken, name), *others = agreeing or found[:1]
    # Any matrix is a classical or a subsystem code, so there a second way round is no evidence.
    if others and isinstance(taken.value, StabilizerCode) and others[0][0].value != taken.value:
        return _with_rows_first(taken, others[0][0].value, matrices[0]), name
    return taken, name


def _with_rows_first(taken: Reading, other: Loaded, matrix: Matrix) -> Reading:
    """Note that an alist file, which was read with its columns first, commutes both ways."""
    n, k = _parameters(taken.value)
    other_n, other_k = _parameters(other)
    both = (
        f"it commutes with its columns first, as alist files declare, which gives [[{n},{k}]], "
        f"and with its rows first, which gives another [[{other_n},{other_k}]]"
    )
    rows, columns = matrix.bits.shape
    # More checks than qubits suggest rows first, unless most checks are redundant that way too.
    if rows > columns > 2 * len(gf2.row_reduce((matrix.bits & 1).astype(np.uint8))):
        return replace(taken, how=f"{taken.how}, with its columns first", guessed=True)
    by_size = f", or `n={n}` or `n={other_n}`" if n != other_n else ""
    ambiguity = Ambiguity(f"{both}; say `rows_first=False` or `rows_first=True`{by_size}")
    return replace(taken, ambiguities=(*taken.ambiguities, ambiguity))


def _interpret(
    matrix: Matrix, reading: str | None, statements: Sequence[Statement]
) -> tuple[Reading, str]:
    if reading == "classical":
        return _as_classical(matrix, statements), reading
    if reading == "gauge":
        name = (*matrix.declared, *_likely(matrix))[0]
        gauged = SubsystemCode(paulis(matrix, name)[0])
        return Reading(gauged, READINGS[reading], ambiguities=matrix.ambiguities), name
    if matrix.how:
        (name,) = matrix.declared
        with _advising_on_gauge():
            code = _code(matrix, name)
        return Reading(code, matrix.how, matrix.guessed, matrix.ambiguities), name
    if reading is not None:
        return Reading(_code(matrix, reading), READINGS[reading]), reading
    if matrix.declared:
        with _advising_on_gauge():
            return _as_declared(matrix, statements)
    if matrix.bits.max(initial=0) > 1:
        raise _not_bits(matrix)
    return _as_likeliest(matrix)


@contextmanager
def _advising_on_gauge() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not str(error).endswith("anticommute"):
            raise
        raise InputError(f'{error}; for gauge generators say `reading="gauge"`') from None


def _as_classical(matrix: Matrix, statements: Sequence[Statement]) -> Reading:
    if matrix.how:
        raise InputError(
            f'`reading="classical"` is for one matrix of bits, and this is {matrix.how}'
        )
    if matrix.bits.max(initial=0) > 1:
        raise _not_bits(matrix)
    rows, columns = matrix.bits.shape
    checked = LinearCode(matrix.bits)
    if matrix.generates or (matrix.generates is None and statements):
        generated = Reading(LinearCode.from_generators(matrix.bits), _GENERATORS)
        if matrix.generates:
            return generated
        if _may_be_stated(generated.value, statements) and not _may_be_stated(checked, statements):
            return replace(generated, guessed=True)
    taken = Reading(checked, READINGS["classical"])
    if not matrix.transposable or rows <= columns or any(s.n or s.k for s in statements):
        return taken
    ambiguity = Ambiguity(
        f"with its columns first, as alist files declare, it has {rows} checks on {columns} bits, "
        f"and with its rows first {rows} bits; say `rows_first=False` or `rows_first=True`"
    )
    return replace(taken, ambiguities=(ambiguity,))


def _may_be_stated(code: Loaded, statements: Sequence[Statement]) -> bool:
    """Whether a classical code has the stated n and k, and shows no word lighter than the d."""
    assert isinstance(code, LinearCode)
    if not agrees(code, statements):
        return False
    stated = _stated_distances(code, statements)
    if not stated or not code.k:
        return True
    return bool(low_weight_basis(code._dual.dual().basis, BIT)[0].sum() >= min(stated))


def as_subsystem(matrices: Sequence[Matrix], statements: Sequence[Statement]) -> Reading:
    """Read the rows of a record that calls its code a subsystem code, and has no other rows."""
    reading, _ = interpret(matrices, "gauge", statements)
    if isinstance(reading.value, SubsystemCode) and reading.value.r:
        return reading
    if all(each.k is None for each in statements):
        raise InputError("it is called a subsystem code, but it has no gauge operators and no k")
    return interpret(matrices, None, statements)[0]


def _as_declared(matrix: Matrix, statements: Sequence[Statement]) -> tuple[Reading, str]:
    readings = []
    errors = []
    for name in matrix.declared:
        try:
            code = _code(matrix, name)
            doubts = _other_readings(matrix, code) if matrix.half and name == "interleaved" else ()
            readings.append((Reading(code, READINGS[name], ambiguities=doubts), name))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    agreeing = [each for each in readings if agrees(each[0].value, statements)]
    (taken, name), *others = agreeing or readings[:1]
    # Other formats list their readings by precedence, but GF(4) values do not say which is meant.
    for other, other_name in others if name in DIGIT_READINGS else ():
        if other.value != taken.value:
            ambiguity = Ambiguity(
                f"it is one code as {taken.how}, and another as {other.how}; "
                f'say `reading="{name}"` or `reading="{other_name}"`'
            )
            return replace(taken, ambiguities=(ambiguity,)), name
    return taken, name


def _likely(matrix: Matrix) -> list[str]:
    if matrix.first_block is None:
        return ["xz", "interleaved"] if matrix.also_interleaved else ["xz"]
    # An empty line in the X|Z matrix of a CSS code does not make it a pair.
    left, right = (half.any(axis=1) for half in np.array_split(matrix.bits, 2, axis=1))
    return ["css", "xz"] if (left & right).any() else ["xz", "css"]


def _as_likeliest(matrix: Matrix) -> tuple[Reading, str]:
    causes = []
    for name in _likely(matrix):
        try:
            code = _code(matrix, name)
        except InputError as error:
            causes.append(f"as {READINGS[name]}, {error}")
        else:
            others = _other_readings(matrix, code) if name != "css" else ()
            return Reading(code, READINGS[name], True, others), name
    other = next((name for name in ("interleaved", "self-dual") if _working(matrix, name)), None)
    hint = "it does not work with interleaved columns either"
    hint = hint if other is None else f'it would work as {READINGS[other]}: say `reading="{other}"`'
    raise InputError(
        f"{'; '.join(causes)}; {hint}. If it is half of a CSS pair, give the other half too. "
        'For gauge generators say `reading="gauge"`, and for a classical code `reading="classical"`'
    )


def _other_readings(matrix: Matrix, code: StabilizerCode) -> tuple[Ambiguity, ...]:
    others = []
    if matrix.half:
        message = (
            f'it commutes as a whole code, but "{matrix.half}" names half of a CSS pair; '
            'give the other half too, or say `reading="xz"` or `reading="self-dual"`'
        )
        others.append(Ambiguity(message, differs_in="n"))
    if _working(matrix, "interleaved") not in (None, code):
        message = (
            "its rows commute both as X|Z and with an X and a Z column for each qubit in turn, "
            'which gives another code; say `reading="xz"` or `reading="interleaved"`'
        )
        others.append(Ambiguity(message))
    return tuple(others)


def _not_bits(matrix: Matrix) -> InputError:
    row, column = np.argwhere(matrix.bits > 1)[0].tolist()
    cause = (
        f"{matrix.place(row)} has '{matrix.bits[row, column]}' in column {column + 1}: not a bit"
    )
    working = [name for name in DIGIT_READINGS if _working(matrix, name)]
    ways = [f'`reading="{name}"` for {READINGS[name]}' for name in working]
    return InputError(
        f"{cause}. If its digits are Paulis, say {', or '.join(ways)}" if ways else cause
    )


def _working(matrix: Matrix, name: str) -> StabilizerCode | None:
    with suppress(InputError):
        return _code(matrix, name)
    return None


def _code(matrix: Matrix, name: str) -> StabilizerCode:
    return StabilizerCode._from_bits(*paulis(matrix, name), matrix.minus)


def paulis(matrix: Matrix, name: str) -> tuple[Bits, Place]:
    """Return the X|Z matrix that a reading gives, and where each of its rows came from."""
    bits = matrix.bits
    place = matrix.place
    rows = len(matrix.bits)
    if name in DIGIT_READINGS:
        digits = np.vstack([bits, _TIMES_OMEGA[bits]]) if name == "linear" else bits
        return (
            np.hstack(list(DIGIT_READINGS[name][:, digits])),
            lambda row: place(row) if row < rows else f"w times {place(row - rows)}",
        )
    if bits.max(initial=0) > 1:
        raise _not_bits(matrix)
    if name == "self-dual":
        return css_matrix(bits, bits), lambda row: place(row % rows)
    if name == "css":
        if matrix.first_block is None:
            raise InputError(f"this matrix of bits cannot be read as {READINGS[name]}")
        return css_matrix(*np.vsplit(bits, [matrix.first_block])), place
    if bits.shape[1] % 2:
        raise InputError(f"the matrix has an odd number of columns ({bits.shape[1]})")
    return (bits if name == "xz" else as_xz(bits, QUBIT)), place


def _parameters(value: Loaded) -> tuple[int, int]:
    code = value if isinstance(value, Code) else value.code()
    return code.n, getattr(code, "k", 0)


def agrees(value: Loaded, statements: Sequence[Statement]) -> bool:
    if not statements:
        return True
    n, k = _parameters(value)
    return any(each.n in (None, n) and each.k in (None, k) for each in statements)


def check_statements(reading: Reading, statements: Sequence[Statement]) -> None:
    if agrees(reading.value, statements):
        return
    stated = statements[0]
    (n, k) = _parameters(reading.value)
    claims = (f"{name} = {value}" for name, value in zip("nk", stated) if value is not None)  # noqa: B905
    found = f"[[{n},{k}]]"
    hint = ""
    if isinstance(reading.value, LinearCode):
        found = f"[{n},{k}]"
        hint = '; label generators "G", and checks "H"' if stated.k == n - k else ""
    elif stated.n == 2 * n:
        hint = '; for a classical code say `reading="classical"`'
    raise InputError(
        f"it is stated that {' and '.join(claims)}, but as {reading.how} it is {found}{hint}"
    )


def note_stated_distances(value: Loaded, statements: Sequence[Statement]) -> None:
    """Leave the stated distance with a code, to be checked whenever its distance is computed."""
    if statements and isinstance(value, PauliGroup | LinearCode):
        value._stated_distances = _stated_distances(value, statements)


def _stated_distances(value: Loaded, statements: Sequence[Statement]) -> tuple[int, ...]:
    return tuple(d for each in statements if agrees(value, [each]) for d in each.distances)
