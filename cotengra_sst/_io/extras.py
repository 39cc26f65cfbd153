"""The operators beside the stabilizers: gauge and logical ones are kept, and all are checked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError
from cotengra_sst._io.labels import Role
from cotengra_sst._io.logicals import keep_logicals
from cotengra_sst._io.parsed import Ambiguity, Extra, Reading
from cotengra_sst._io.reading import DIGIT_READINGS, paulis
from cotengra_sst.codes._pauli_group import PauliGroup
from cotengra_sst.codes._paulis import css_matrix, symplectic_products
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode


def with_extras(
    reading: Reading | None, form: str, extras: Sequence[Extra], unread_logicals: str
) -> Reading:
    """Return the code of a whole file. ``form`` is the reading that its stabilizers got."""
    if reading is None:
        reading = Reading(StabilizerCode(np.zeros((0, 2 * _qubits(extras)))), "gauge operators")
    code = reading.value
    if not (extras or unread_logicals) or not isinstance(code, StabilizerCode):
        return reading
    operators = []
    for extra in extras:
        try:
            rows = _operators(extra, code, form)
            _check(extra, rows, code)
            operators.append((extra, rows))
        except InputError as error:
            if not extra.is_optional:
                raise
            unread_logicals = str(error)

    gauge = [rows for extra, rows in operators if extra.role is Role.GAUGE]
    if gauge:
        reading = _with_gauge(reading, code, np.vstack(gauge))
    others = [(extra, rows) for extra, rows in operators if extra.role is not Role.GAUGE]
    in_text = [(extra, rows) for extra, rows in others if not extra.is_optional]
    if in_text:
        ambiguities = reading.ambiguities + _possible_stabilizers(in_text, code)
        reading = replace(reading, ambiguities=ambiguities)

    assert isinstance(reading.value, PauliGroup)
    kept_role = keep_logicals(reading.value, others, unread_logicals)
    left_out = dict.fromkeys(f"{e.role.value}s" for e, _ in others if e.role is not kept_role)
    how = [reading.how]
    if kept_role is not None:
        how.append(f"with its {kept_role.value}s")
    if left_out:
        how.append(f"without the {' and '.join(left_out)}")
    return replace(reading, how=", ".join(how))


def _qubits(extras: Sequence[Extra]) -> int:
    gauge = [extra for extra in extras if extra.role is Role.GAUGE]
    column_count: int = gauge[0].matrix.bits.shape[1]
    return (
        column_count
        if all(extra.half and not extra.matrix.declared for extra in gauge)
        else column_count // 2
    )


def _operators(extra: Extra, code: StabilizerCode, form: str) -> Bits:
    """Return the X|Z rows.

    A row of n bits has the type that it is given, or else the one that fits.
    """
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
    ambiguities = reading.ambiguities
    if unlisted and len(code.matrix):
        message = (
            f"{unlisted} products of its gauge operators commute with all the others, but are not "
            "listed as stabilizers; list them or each gauge operator's partner, or give the gauge "
            'operators alone with `reading="gauge"`'
        )
        ambiguities += (Ambiguity(message, differs_in="k"),)
    how = f"{reading.how}, with gauge operators" if len(code.matrix) else reading.how
    value = whole if whole.r else StabilizerCode(whole.matrix)
    return replace(reading, value=value, how=how, ambiguities=ambiguities)


def _possible_stabilizers(
    left_out: list[tuple[Extra, Bits]], code: StabilizerCode
) -> tuple[Ambiguity, ...]:
    """Look for rows under a label of logicals that would do as one more stabilizer."""
    everything = np.vstack([rows for _, rows in left_out])
    has_pairs = symplectic_products(everything, everything).any()
    for extra, rows in left_out:
        lone = ~symplectic_products(rows, everything).any(axis=1) & ~_in_group(rows, code)
        if not lone.any() or extra.role is Role.DESTABILIZER:
            continue
        message = (
            f"{extra.matrix.place(int(lone.argmax()))} may be a stabilizer as well as a "
            f"{extra.role.value}; give it a label of its own"
        )
        if extra.loose:
            raise InputError(message)
        if has_pairs and extra.role is Role.LOGICAL and not extra.half:
            return (Ambiguity(message, differs_in="k"),)
    return ()
