"""Stim's circuits and detector error models, through stim itself."""

import re
from typing import Any

import numpy as np

from cotengra_sst._base.errors import InputError, damage_in
from cotengra_sst._base.limits import MAX_UNROLLED, check_faults
from cotengra_sst._io.found import Reading
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.codes._foreign import comes_from

_TAG = r"(?:\[[^\]\n]*\])?"
_MODEL = re.compile(
    rf"^[ \t]*(?:error{_TAG}\(|(?:detector|logical_observable){_TAG}(?:\([^)\n]*\))? +[DL][0-9])",
    re.M | re.I,
)
#: The names that no label of a row could be.
_CIRCUIT = re.compile(
    rf"^[ \t]*(?:(?:OBSERVABLE_INCLUDE|QUBIT_COORDS|[XYZ]_ERROR|DEPOLARIZE[12]){_TAG}\("
    rf"|TICK\s*$|DETECTOR\b.*rec\[|(?:CX|CZ|CNOT|MR) +[0-9]|MPP{_TAG}[ (])",
    re.M | re.I,
)


def is_stim_text(text: str) -> bool:
    return bool(_MODEL.search(text, 0, 1 << 20) or _CIRCUIT.search(text, 0, 1 << 20))


def is_stim_model(value: object) -> bool:
    return (
        comes_from(value, "stim")
        and hasattr(value, "num_detectors")
        and hasattr(value, "flattened")
    )


def read_stim_text(text: str) -> Reading:
    try:
        import stim
    except ImportError:
        raise InputError(
            "it is a Stim circuit or error model; install the extra cotengra-sst[stim] to read it"
        ) from None
    with damage_in("this Stim file", "cannot be read"):
        parsed = (stim.DetectorErrorModel if _MODEL.search(text) else stim.Circuit)(text)
    return read_stim(parsed)


def read_stim(source: Any) -> Reading:
    is_circuit = hasattr(source, "detector_error_model")
    kind = "circuit" if is_circuit else "detector error model"
    if not source.num_observables:
        raise InputError(f"the {kind} has no observable, so no error would be a logical one")
    if _unrolled_size(source) > MAX_UNROLLED:
        raise InputError(
            f"the {kind} would unroll to more than the limit of {MAX_UNROLLED:,} targets; "
            "lower the count of its REPEAT"
        )
    check_faults(source.num_detectors + source.num_observables, 1)
    model, doubts = _model_of(source) if is_circuit else (source, ())
    return Reading(_error_model(model), f"a Stim {kind}", doubts=doubts)


def _unrolled_size(source: Any) -> int:
    size, pending = 0, [(source, 1)]
    while pending and size <= MAX_UNROLLED:
        block, repeats = pending.pop()
        size += repeats
        for item in block:
            if hasattr(item, "repeat_count"):
                pending.append((item.body_copy(), repeats * item.repeat_count))
            else:
                size += repeats * max(1, len(item.targets_copy()))
    return size


def _model_of(circuit: Any) -> tuple[Any, tuple[str, ...]]:
    try:
        return circuit.detector_error_model(), ()
    except (ValueError, IndexError) as error:
        cause = str(error).strip()
    if "non-deterministic" in cause:
        which = "a detector" if "detectors" in cause.partition("\n")[0] else "an observable"
        names = ", ".join(list(dict.fromkeys(re.findall(r"^ +([DL][0-9]+)\b", cause, re.M)))[:5])
        raise InputError(f"the circuit has {which} that is not deterministic: {names or cause}")
    with damage_in("the circuit", "has no error model"):
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
    doubt = (
        "it has noise whose cases exclude each other, and they are taken for independent faults, "
        "which is an approximation; give a detector error model to settle it"
    )
    return model, (doubt,)


def _error_model(model: Any) -> ErrorModel:
    """Merge the faults that flip the same rows. The observables' rows follow the detectors'."""
    chances: dict[frozenset[int], float] = {}
    detectors = model.num_detectors
    for instruction in model.flattened():
        if instruction.type != "error" or not (chance := instruction.args_copy()[0]):
            continue
        flipped: set[int] = set()
        for target in instruction.targets_copy():
            if not target.is_separator():
                flipped ^= {target.val + detectors * target.is_logical_observable_id()}
        earlier = chances.get(symptoms := frozenset(flipped), 0.0)
        chances[symptoms] = earlier * (1 - chance) + chance * (1 - earlier)
    faults = {rows: chance for rows, chance in chances.items() if rows and chance}
    check_faults(detectors + model.num_observables, len(faults))
    matrix = np.zeros((detectors + model.num_observables, len(faults)), np.uint8)
    for column, rows in enumerate(faults):
        matrix[list(rows), column] = 1
    return ErrorModel(matrix[:detectors], matrix[detectors:], list(faults.values()))
