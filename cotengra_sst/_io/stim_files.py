"""Stim's circuits and detector error models, through stim itself."""

from __future__ import annotations

import re
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse

from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._base.limits import MAX_UNROLLED, check_faults
from cotengra_sst._io.parsed import Reading
from cotengra_sst._io.text import plain_text
from cotengra_sst.codes._error_model import APPROXIMATE, ErrorModel
from cotengra_sst.codes._foreign import comes_from

if TYPE_CHECKING:
    import stim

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
    start = plain_text(text[: 1 << 20])
    return bool(_MODEL.search(start) or _CIRCUIT.search(start))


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
    # Without a last line end, Stim 1.16 reads an unclosed tag until the memory runs out.
    text = plain_text(text) + "\n"
    with as_input_error("this Stim file", "cannot be read"):
        parsed = (stim.DetectorErrorModel if _MODEL.search(text) else stim.Circuit)(text)
    return read_stim(parsed)


def read_stim(source: stim.Circuit | stim.DetectorErrorModel) -> Reading:
    is_circuit = hasattr(source, "detector_error_model")
    kind = "circuit" if is_circuit else "detector error model"
    if not source.num_observables:
        raise InputError(f"the {kind} has no observable, so no error would be a logical one")
    if _unrolled_size(source) > MAX_UNROLLED:
        raise InputError(
            f"the {kind} would unroll to more than the limit of {MAX_UNROLLED:,} targets; "
            "lower the count of its REPEAT"
        )
    check_faults(source.num_detectors + source.num_observables, 0)
    given, is_approximate = _model_of(source) if is_circuit else (source, False)
    model = _error_model(given)
    if not is_approximate:
        return Reading(model, f"a Stim {kind}")
    model._is_approximate = True
    doubt = (
        "it has noise whose cases exclude each other, and they are taken for independent faults. "
        "That is an approximation: rates may be far off, and a witness may be impossible. Only "
        "independent channels, such as X_ERROR, DEPOLARIZE1, DEPOLARIZE2 and E, avoid it"
    )
    return Reading(model, f"a Stim circuit, {APPROXIMATE}", guessed=True, doubts=(doubt,))


def _unrolled_size(source: stim.Circuit | stim.DetectorErrorModel) -> int:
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


def _model_of(circuit: stim.Circuit) -> tuple[stim.DetectorErrorModel, bool]:
    """Return a circuit's detector error model, and whether Stim had to approximate its noise."""
    for is_approximate in (False, True):
        try:
            model = circuit.detector_error_model(approximate_disjoint_errors=is_approximate)
        except (ValueError, IndexError) as error:
            cause = str(error).strip()
        else:
            return model, is_approximate
        if "non-deterministic" in cause:
            raise _not_deterministic(cause)
    raise InputError(f"the circuit has no error model: {cause}")


def _not_deterministic(cause: str) -> InputError:
    names = ", ".join(list(dict.fromkeys(re.findall(r"^ +([DL][0-9]+)\b", cause, re.M)))[:5])
    if "detectors" not in cause.partition("\n")[0]:
        return InputError(
            f"the circuit has an observable that is not deterministic: {names or cause}"
        )
    return InputError(
        f"the circuit has a detector that is not deterministic: {names or cause}. If it is meant "
        "as a gauge detector, give the model that "
        "circuit.detector_error_model(allow_gauge_detectors=True) or "
        "stim analyze_errors --allow_gauge_detectors makes"
    )


def _error_model(model: stim.DetectorErrorModel) -> ErrorModel:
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
    rows, starts = np.fromiter(chain(*faults), np.int64), np.cumsum([0, *map(len, faults)])
    shape = detectors + model.num_observables, len(faults)
    matrix = scipy.sparse.csc_array((np.ones(len(rows), np.uint8), rows, starts), shape)
    return ErrorModel(matrix[:detectors], matrix[detectors:], list(faults.values()))
