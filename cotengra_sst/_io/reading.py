"""What a reader finds in a file, and how that becomes a code."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from cotengra_sst._errors import InputError
from cotengra_sst._gf2 import Bits
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst.codes._paulis import Place, generator_place
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: The ways to read a matrix whose file does not say, each with its description.
READINGS = {
    "xz": "an X|Z matrix",
    "interleaved": "a matrix with an X and a Z column for each qubit in turn",
    "css": "a CSS pair, Hx and then Hz",
    "self-dual": "a CSS code with this matrix as both Hx and Hz",
    "additive": "an additive code over GF(4)",
    "linear": "a linear code over GF(4)",
}
#: What a file says of its code: n and k, either of which may be missing.
Statement = tuple[int | None, int | None]


@dataclass(frozen=True)
class Options:
    reading: str | None = None
    n: int | None = None


@dataclass(frozen=True)
class Reading:
    value: StabilizerCode | LegoNetwork
    #: How the input was read, and whether it could have meant something else.
    how: str
    guessed: bool = False


@dataclass(frozen=True)
class Matrix:
    """Bits that may be X|Z, interleaved, or half of a CSS pair."""

    bits: Bits
    place: Place = generator_place
    #: The file does not say which side is the rows, and this is only the likelier way.
    transposable: bool = False
    #: The rows before the one empty line, if there is just one.
    first_block: int | None = None


@dataclass(frozen=True)
class Found:
    content: Reading | Matrix
    #: If there are any, one of them must be true.
    statements: list[Statement] = field(default_factory=list)
    #: The lines that were passed over as titles.
    titles: list[int] = field(default_factory=list)


def xz_code(bits: Bits, place: Place) -> StabilizerCode:
    if bits.shape[1] % 2:
        raise InputError(f"the matrix has an odd number of columns ({bits.shape[1]})")
    return StabilizerCode._from_bits(bits, place)


def css_code(hx: Matrix, hz: Matrix) -> StabilizerCode:
    """Return the code of a pair, trying both the other way round if they may be."""
    try:
        return StabilizerCode._from_css(hx.bits, hz.bits, hx.place, hz.place)
    except InputError as error:
        if not (hx.transposable and hz.transposable):
            raise
        try:
            return StabilizerCode.css(hx.bits.T, hz.bits.T)
        except InputError:
            raise error from None


def labelled(matrix: Matrix, name: str) -> Matrix:
    return replace(matrix, place=lambda row: f"{matrix.place(row)} of {name}")


def interpret(matrix: Matrix, reading: str | None) -> Reading:
    """Read a bare matrix as asked. By default it is X|Z, or a CSS pair if it is in two blocks."""
    ways = dict(_ways(matrix))
    if reading is not None:
        if reading not in ways:
            raise InputError(f"this matrix of bits cannot be read as {READINGS[reading]}")
        return Reading(ways[reading](), READINGS[reading])
    # An empty line in the X|Z matrix of a CSS code does not make it a pair.
    left, right = (half.any(axis=1) for half in np.array_split(matrix.bits, 2, axis=1))
    likely = ["css", "xz"] if (left & right).any() else ["xz", "css"]
    errors = {}
    for name in [*(name for name in likely if name in ways), "interleaved", "self-dual"]:
        try:
            code = ways[name]()
        except InputError as error:
            errors[name] = error
            continue
        if name in likely:
            return Reading(code, READINGS[name], guessed=True)
        hint = f'it would work as {READINGS[name]}: say reading="{name}" (--reading {name})'
        break
    else:
        hint = "it does not work with interleaved columns either"
    causes = "; ".join(f"as {READINGS[name]}, {errors[name]}" for name in likely if name in errors)
    raise InputError(f"{causes}; {hint}. If it is half of a CSS pair, give the other half too")


def _ways(matrix: Matrix) -> Iterator[tuple[str, Callable[[], StabilizerCode]]]:
    bits, place, cut = matrix.bits, matrix.place, matrix.first_block
    yield "xz", lambda: xz_code(bits, place)
    yield "interleaved", lambda: xz_code(np.hstack([bits[:, 0::2], bits[:, 1::2]]), place)
    yield "self-dual", lambda: css_code(matrix, matrix)
    if cut is not None:
        second = Matrix(bits[cut:], lambda row: place(cut + row))
        yield "css", lambda: css_code(Matrix(bits[:cut], place), second)


def check_statements(reading: Reading, statements: list[Statement]) -> None:
    if not statements:
        return
    value = reading.value
    code = value.code() if isinstance(value, LegoNetwork) else value
    if not any(n in (None, code.n) and k in (None, code.k) for n, k in statements):
        stated = " and ".join(
            f"{name} = {v}" for name, v in zip("nk", statements[0], strict=True) if v is not None
        )
        raise InputError(
            f"it is stated that {stated}, but as {reading.how} it is [[{code.n},{code.k}]]"
        )
