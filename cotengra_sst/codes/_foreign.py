"""The objects of other libraries, read through their attributes. None of them is imported."""

from typing import Any

import numpy as np

from cotengra_sst._base.errors import InputError


def comes_from(value: object, library: str) -> bool:
    return any(kind.__module__.split(".")[0] == library for kind in type(value).__mro__)


def is_stim_pauli(value: object) -> bool:
    return type(value).__name__ == "PauliString" and comes_from(value, "stim")


def is_qldpc_code(value: object) -> bool:
    return hasattr(type(value), "matrix") and hasattr(type(value), "field")


def is_qldpc_subsystem_code(value: Any) -> bool:
    return is_qldpc_code(value) and bool(getattr(value, "is_subsystem_code", False))


def is_qldpc_classical_code(value: object) -> bool:
    return is_qldpc_code(value) and not hasattr(type(value), "is_subsystem_code")


def native(value: Any) -> Any:
    """Return the X|Z matrix of another library's code or Paulis, and anything else as it is."""
    if is_qldpc_code(value):
        return _qldpc_matrix(value)
    if comes_from(value, "qecsim") and hasattr(value, "stabilizers"):
        return np.atleast_2d(value.stabilizers)
    if comes_from(value, "qiskit"):
        return _qiskit_matrix(value)
    if isinstance(value, list | tuple) and value and all(comes_from(v, "qiskit") for v in value):
        return [row for each in value for row in _qiskit_matrix(each)]
    return value


def foreign_minus_signs(value: Any) -> Any:
    """Return which rows of `native` have a minus sign, or None if its library keeps none."""
    items = value if isinstance(value, list | tuple) else [value]
    if not items or not all(comes_from(item, "qiskit") for item in items):
        return None
    return np.concatenate([np.ravel(_qiskit_minus_signs(item)) for item in items]).astype(np.uint8)


def foreign_logicals(value: Any) -> dict[str, Any]:
    """Return the X|Z rows of the logical operators that a code holds, under "x" and "z"."""
    if comes_from(value, "qecsim") and hasattr(value, "logical_xs"):
        halves = [value.logical_xs, value.logical_zs]
    elif is_qldpc_code(value) and getattr(value, "_logical_ops", None) is not None:
        # qldpc takes seconds to find them, so they are read only if it has done so for the user.
        halves = np.vsplit(np.asarray(value.get_logical_ops()), 2)
    else:
        return {}
    return {
        half: np.atleast_2d(rows).astype(np.uint8) for half, rows in zip("xz", halves, strict=True)
    }


def _qiskit_minus_signs(value: Any) -> Any:
    name = type(value).__name__
    if name == "StabilizerState":
        return value.clifford.stab_phase
    if name == "SparsePauliOp":
        return np.array([complex(factor).real < 0 for factor in value.coeffs])
    return value.phase == 2


def _qldpc_matrix(code: Any) -> Any:
    name = type(code).__name__
    if not hasattr(code, "is_subsystem_code"):
        raise InputError(f"{name} is a classical code; for a CSS pair use StabilizerCode.css")
    if code.field.order != 2:
        raise InputError(f"{name} is a qudit code over GF({code.field.order}); only qubits work")
    return code.matrix


def _qiskit_matrix(value: Any) -> Any:
    """Column q is qiskit's qubit q, which its labels print q letters from the right."""
    name = type(value).__name__
    if name == "StabilizerState":
        return np.hstack([value.clifford.stab_x, value.clifford.stab_z])
    paulis = value.paulis if name == "SparsePauliOp" else value
    if type(paulis).__name__ not in ("Pauli", "PauliList"):
        raise InputError(f"qiskit's {name} is no list of Paulis; give a PauliList")
    if np.any(paulis.phase % 2):
        raise InputError(f"this {name} has an imaginary sign, so it holds no stabilizers")
    return np.atleast_2d(np.concatenate([paulis.x, paulis.z], axis=-1))
