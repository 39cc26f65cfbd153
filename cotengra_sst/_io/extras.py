"""The operators beside the stabilizers: gauge operators are added, and the others are checked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError
from cotengra_sst._io.labels import Role
from cotengra_sst._io.parsed import Extra, Reading
from cotengra_sst._io.reading import DIGIT_READINGS, paulis
from cotengra_sst.codes._paulis import css_matrix, symplectic_products
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode


def with_extras(reading: Reading | None, form: str, extras: Sequence[Extra]) -> Reading:
    """Return the code of a whole file. ``form`` is the reading that its stabilizers got."""
    if reading is None:
        reading = Reading(StabilizerCode(np.zeros((0, 2 * _qubits(extras)))), "gauge operators")
    code = reading.value
    if not extras or not isinstance(code, StabilizerCode):
        return reading
    operators = [(extra, _operators(extra, code, form)) for extra in extras]
    for extra, rows in operators:
        _check(extra, rows, code)
    left_out = [(extra, rows) for extra, rows in operators if extra.role is not Role.GAUGE]
    gauge = [rows for extra, rows in operators if extra.role is Role.GAUGE]
    if gauge:
        reading = _with_gauge(reading, code, np.vstack(gauge))
    if not left_out:
        return reading
    doubts = _possible_stabilizers(left_out, code)
    kinds = " and ".join(dict.fromkeys(f"{extra.role.value}s" for extra, _ in left_out))
    return replace(
        reading, how=f"{reading.how}, without the {kinds}", doubts=reading.doubts + doubts
    )


def _qubits(extras: Sequence[Extra]) -> int:
    gauge = [extra for extra in extras if extra.role is Role.GAUGE]
    column_count: int = gauge[0].matrix.bits.shape[1]
    return (
        column_count
        if all(extra.half and not extra.matrix.declared for extra in gauge)
        else column_count // 2
    )


def _operators(extra: Extra, code: StabilizerCode, form: str) -> Bits:
    """Return the X|Z rows. Those of n bits are of the type that they are given, or that fits."""
    matrix = extra.matrix
    column_count = extra.matrix.bits.shape[1]
    if matrix.declared or form in DIGIT_READINGS or column_count != code.n:
        usual = "additive" if form == "linear" else "xz" if form in ("css", "self-dual") else form
        rows = paulis(matrix, matrix.declared[0] if matrix.how else usual)[0]
        if rows.shape[1] != 2 * code.n:
            raise InputError(
                f"the {extra.role.value} on {matrix.place(0)} does not have the code's "
                f"{code.n} qubits"
            )
        return rows
    as_x, as_z = np.vsplit(css_matrix(matrix.bits, matrix.bits), 2)
    if extra.role in (Role.GAUGE, Role.DESTABILIZER):
        if not extra.half:
            raise InputError(f"{matrix.place(0)} needs a label with its type, X or Z")
        return as_x if extra.half == "x" else as_z
    # Some authors name a logical matrix after the errors that it detects.
    first, second = (as_z, as_x) if extra.half == "z" else (as_x, as_z)
    fits = ~symplectic_products(first, code.matrix).any(axis=1, keepdims=True)
    return np.where(fits, first, second)


def _check(extra: Extra, rows: Bits, code: StabilizerCode) -> None:
    detected = symplectic_products(rows, code.matrix).any(axis=1)
    if extra.role is Role.DESTABILIZER:
        wrong = ~detected
        cause = "commutes with every stabilizer"
    elif detected.any() or extra.role is not Role.LOGICAL:
        wrong = detected
        cause = "anticommutes with a stabilizer"
    else:
        wrong = _in_group(rows, code) & rows.any(axis=1)
        cause = "is a product of stabilizers"
    if wrong.any():
        raise InputError(
            f"the {extra.role.value} on {extra.matrix.place(int(wrong.argmax()))} {cause}"
        )


def _in_group(rows: Bits, code: StabilizerCode) -> NDArray[np.bool_]:
    return np.asarray(~gf2.remainders(rows, code._basis).any(axis=1))


def _with_gauge(reading: Reading, code: StabilizerCode, gauge: Bits) -> Reading:
    whole = SubsystemCode(np.vstack([code.matrix, gauge]))
    unlisted = len(whole._stabilizer_code._basis) - len(code._basis)
    doubts = []
    if unlisted and len(code.matrix):
        doubts.append(
            f"{unlisted} products of its gauge operators commute with all the others, and are "
            "taken for stabilizers though they are not listed; list each gauge operator's partner, "
            'or give the gauge operators alone with reading="gauge"'
        )
    how = f"{reading.how}, with gauge operators" if len(code.matrix) else reading.how
    value = whole if whole.r else StabilizerCode(whole.matrix)
    return replace(reading, value=value, how=how, doubts=(*reading.doubts, *doubts))


def _possible_stabilizers(
    left_out: list[tuple[Extra, Bits]], code: StabilizerCode
) -> tuple[str, ...]:
    """Look for rows under a label of logicals that would do as one more stabilizer."""
    everything = np.vstack([rows for _, rows in left_out])
    has_pairs = symplectic_products(everything, everything).any()
    for extra, rows in left_out:
        lone = ~symplectic_products(rows, everything).any(axis=1) & ~_in_group(rows, code)
        if not lone.any() or extra.role is Role.DESTABILIZER:
            continue
        doubt = (
            f"{extra.matrix.place(int(lone.argmax()))} may be a stabilizer as well as a "
            f"{extra.role.value}; give it a label of its own"
        )
        if extra.loose:
            raise InputError(doubt)
        if has_pairs and extra.role is Role.LOGICAL and not extra.half:
            return (f"it is left out, but {doubt}",)
    return ()
