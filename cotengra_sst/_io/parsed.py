"""What a reader finds in an input, before `reading` takes it for a code."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias

import numpy as np

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError
from cotengra_sst._io.labels import Role
from cotengra_sst._io.schedule_file import ScheduleRecord
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.codes._linear_code import LinearCode
from cotengra_sst.codes._paulis import Place, common_columns, generator_place
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

NOT_FOR_A_SCHEDULE = "this is a syndrome schedule: give its .code, or its .circuit(noise)"
#: All that `load` returns, but for a schedule.
Loaded: TypeAlias = "Code | LegoNetwork"


class Statement(NamedTuple):
    """What a file says of its code. Any of it may be missing."""

    n: int | None = None
    k: int | None = None
    #: What may be its distance: authors order the numbers of [[n,k,r,d]] in two ways.
    distances: tuple[int, ...] = ()


class Ambiguity(NamedTuple):
    """A second reading of an input, which gives another code."""

    #: Names both readings, and the option that chooses.
    message: str
    #: "n" or "k" if the readings differ in that number, so that a file which states it is clear.
    differs_in: str = ""


@dataclass(frozen=True)
class Options:
    reading: str | None = None
    n: int | None = None
    first_qubit: int | None = None
    rows_first: bool | None = None


@dataclass(frozen=True)
class Reading:
    """The object that an input gave, with how it was read."""

    value: Loaded
    #: How the input was read, and whether it could have meant something else.
    how: str
    guessed: bool = False
    ambiguities: tuple[Ambiguity, ...] = ()
    #: For each file, the lines that were passed over.
    skipped: tuple[tuple[int, ...], ...] = ()
    #: The rest of a schedule file, whose code is the value.
    schedule: ScheduleRecord | None = None

    def without_schedule(self) -> Reading:
        """Refuse a schedule, since it is not clear whether its code is meant or its circuit."""
        if self.schedule is not None:
            raise InputError(NOT_FOR_A_SCHEDULE)
        return self


@dataclass(frozen=True)
class Matrix:
    """Rows of bits, or of the digits 0 to 3, with what their file says of them."""

    bits: Bits
    place: Place = generator_place
    #: The readings that the file declares, the likeliest first.
    declared: tuple[str, ...] = ()
    #: Its description if no option can change how it is read, as with Pauli strings.
    how: str = ""
    #: The rows before the second of two blocks.
    first_block: int | None = None
    #: Files of its format are written either way round, and this is the declared way.
    transposable: bool = False
    #: Its file is in QDistRnd's format, whose columns are interleaved, but perhaps not by QDistRnd.
    also_interleaved: bool = False
    #: What calls it Hx or Hz, if anything does.
    half: str = ""
    #: For a classical code: whether its label calls it a generator matrix. None if it has no label.
    generates: bool | None = None
    #: For Pauli strings: which have a minus sign.
    minus: Bits | None = None
    guessed: bool = False
    ambiguities: tuple[Ambiguity, ...] = ()

    @classmethod
    def of_paulis(cls, bits: Bits, place: Place, how: str, **fields: Any) -> Self:
        return cls(bits, place, ("xz",), how, **fields)

    @classmethod
    def of_pair(cls, hx: Matrix, hz: Matrix, how: str = "a CSS pair, Hx and then Hz") -> Self:
        common_columns(hx.bits, hz.bits)
        cut = len(hx.bits)

        def place(row: int) -> str:
            return hx.place(row) if row < cut else hz.place(row - cut)

        return cls(np.vstack([hx.bits, hz.bits]), place, ("css",), how, cut)

    def named(self, name: str) -> Self:
        return replace(self, place=lambda row: f"{self.place(row)} of {name}")

    def transposed(self) -> Self:
        return replace(self, bits=self.bits.T.copy())


class Extra(NamedTuple):
    """Operators that a file lists beside its stabilizers."""

    role: Role
    matrix: Matrix
    #: "x" or "z" if their label gives their type.
    half: str = ""
    #: They only follow the rows of their label, and may be stabilizers.
    loose: bool = False
    #: They stand in a field of a record. A code is read whatever its other fields hold.
    is_optional: bool = False


@dataclass(frozen=True)
class Parsed:
    #: None if there are gauge operators alone.
    content: Reading | Matrix | None
    #: If there are any, one of them must be true.
    statements: list[Statement] = field(default_factory=list)
    extras: list[Extra] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
    #: Why the logical operators that the file lists could not be read, if so.
    unread_logicals: str = ""
    #: The file calls it a subsystem code, and lists no gauge operators apart.
    says_subsystem: bool = False


Code: TypeAlias = StabilizerCode | SubsystemCode | LinearCode | ErrorModel
