"""Stim's circuits and detector error models, through stim itself."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._base.limits import MAX_UNROLLED, check_faults
from cotengra_sst._io.parsed import Reading
from cotengra_sst._io.stim_channels import ExclusiveChannels
from cotengra_sst._io.stim_model import error_model
from cotengra_sst._io.text import plain_text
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
    check_faults(source.num_detectors + source.num_observables, 0)
    text = str(source)
    if is_circuit and _unrolled_targets(text) > MAX_UNROLLED:
        raise InputError(
            f"the circuit would unroll to more than the limit of {MAX_UNROLLED:,} targets; use "
            "fewer rounds, by a lower count of its REPEAT"
        )
    sizes = source.num_detectors, source.num_observables
    if not is_circuit:
        return Reading(error_model(text, *sizes), f"a Stim {kind}")
    try:
        model = error_model(str(_model_of(source)), *sizes)
    except InputError:
        # Stim has no exact model of noise whose cases exclude each other.
        channels = ExclusiveChannels(source)
        if not channels.cases:
            raise
        model = channels.error_model(str(_model_of(channels.stand_in)), *sizes)
    model._circuit = text
    return Reading(model, f"a Stim {kind}")


def _unrolled_targets(circuit: str) -> int:
    size, repeats = 0, [1]
    for line in map(str.strip, circuit.split("\n")):
        if line == "}":
            repeats.pop()
        elif line.startswith("REPEAT"):
            repeats.append(min(repeats[-1] * int(line.split()[-2]), MAX_UNROLLED + 1))
        size += repeats[-1] * max(1, line.rpartition(")")[2].count(" ") + line.count("*"))
    return size


def _model_of(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    try:
        return circuit.detector_error_model()
    except (ValueError, IndexError) as error:
        cause = str(error).strip()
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
