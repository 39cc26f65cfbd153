"""Stim's circuits and detector error models, as error models of ours."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._base.extras import require
from cotengra_sst._base.limits import MAX_UNROLLED, check_faults
from cotengra_sst._io.parsed import Reading
from cotengra_sst._io.stim_formats.channels import Channels
from cotengra_sst._io.stim_formats.circuit_text import CRUMBLE_LINK, TAG, crumble_text, exact_text
from cotengra_sst._io.stim_formats.exclusive import exclusive_faults
from cotengra_sst._io.stim_formats.independent import NotIndependent, without_rounding
from cotengra_sst._io.stim_formats.model_text import faults_in
from cotengra_sst._io.stim_formats.origin import CircuitOrigin, ModelOrigin
from cotengra_sst._io.text import plain_text
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.codes._faults import Faults

if TYPE_CHECKING:
    import stim

#: Stim lets a loop's first instruction follow its brace.
_LINE_START = rf"^[ \t]*(?:repeat{TAG} +[0-9]+ *\{{[ \t]*)*"
_MODEL = re.compile(
    rf"{_LINE_START}(?:error{TAG}\("
    rf"|(?:detector|logical_observable){TAG}(?:\([^)\n]*\))? +[DL][0-9])",
    re.M | re.I,
)
#: The names that no label of a row could be.
_CIRCUIT = re.compile(
    rf"{_LINE_START}(?:(?:OBSERVABLE_INCLUDE|QUBIT_COORDS|[XYZ]_ERROR|DEPOLARIZE[12]){TAG}\("
    rf"|TICK\s*$|DETECTOR\b.*rec\[|(?:CX|CZ|CNOT|MR) +[0-9]|MPP{TAG}[ (])",
    re.M | re.I,
)
#: Stim wants a loop's closing brace at the start of a line.
_LATE_BRACE = re.compile(r"^([^#\n]*?[^\s#}])((?:[ \t]*\})+[ \t]*)$", re.M)


def is_stim_text(text: str) -> bool:
    start = plain_text(text[: 1 << 20])
    return bool(_MODEL.search(start) or _CIRCUIT.search(start) or CRUMBLE_LINK.fullmatch(start))


def is_stim_model(value: object) -> bool:
    """Whether it is a circuit or an error model, of Stim or of a fork of Stim."""
    return all(hasattr(type(value), name) for name in ("num_detectors", "flattened", "from_file"))


def read_stim_text(text: str) -> Reading:
    stim = require("stim", "it is a Stim circuit or error model, and reading that")
    text = plain_text(text)
    if link := CRUMBLE_LINK.fullmatch(text):
        names = [name for gate in stim.gate_data().values() for name in gate.aliases]
        text = crumble_text(link[1], names)
    if "}" in text:
        text = _LATE_BRACE.sub(r"\1\n\2", text)
    kind = stim.DetectorErrorModel if _MODEL.search(text) else stim.Circuit
    with as_input_error("this Stim file", "cannot be read"):
        # Without a last line end, Stim 1.16 reads an unclosed tag until the memory runs out.
        parsed = kind(text + "\n")
    return read_stim(parsed)


def read_stim(source: stim.Circuit | stim.DetectorErrorModel) -> Reading:
    is_circuit = hasattr(source, "detector_error_model")
    kind = "circuit" if is_circuit else "detector error model"
    if not source.num_observables:
        raise InputError(f"the {kind} has no observable, so no error would be a logical one")
    check_faults(source.num_detectors + source.num_observables, 0)
    if is_circuit:
        faults = _faults_of_circuit(source)
    else:
        text = str(source)
        faults = faults_in(text, source.num_detectors, source.num_observables)
        faults = replace(faults, origin=ModelOrigin(text))
    return Reading(ErrorModel._of(faults), f"a Stim {kind}")


def _faults_of_circuit(circuit: stim.Circuit) -> Faults:
    text = exact_text(circuit)
    if _unrolled_targets(text) > MAX_UNROLLED:
        raise InputError(
            f"the circuit would unroll to more than the limit of {MAX_UNROLLED:,} targets; use "
            "fewer rounds, by a lower count of its REPEAT"
        )
    sizes = circuit.num_detectors, circuit.num_observables
    model = None
    with suppress(NotIndependent, InputError):
        model = _model_of(without_rounding(text), has_exclusive_noise=False)
    if model is not None:
        return replace(faults_in(model, *sizes), origin=CircuitOrigin(text, []))

    # Stim has no exact model of noise whose cases exclude each other. If something else is wrong,
    # the stand-in fails in the same way.
    channels = Channels(circuit, only_exclusive=True)
    model = _model_of(without_rounding(channels.stand_in), channels.has_generators)
    faults, grouped_channels = exclusive_faults(channels, model, *sizes)
    return replace(faults, origin=CircuitOrigin(text, grouped_channels))


def _unrolled_targets(circuit: str) -> int:
    size = 0
    repeats = [1]
    for line in circuit.split("\n"):
        if line == "}":
            repeats.pop()
        elif line.startswith("REPEAT"):
            repeats.append(min(repeats[-1] * int(line.split()[-2]), MAX_UNROLLED + 1))
        targets = line.rpartition(")")[2].count(" ") + line.count("*")
        size += repeats[-1] * max(1, targets)
    return size


def _model_of(circuit: str, has_exclusive_noise: bool) -> str:
    """Return the text of Stim's error model of a circuit."""
    stim = require("stim", "reading a circuit")
    try:
        return str(stim.Circuit(circuit).detector_error_model())
    except (ValueError, IndexError) as error:
        cause = str(error).strip()
    if "non-deterministic" in cause:
        raise _not_deterministic(cause, has_exclusive_noise)
    raise InputError(f"the circuit has no error model: {cause}")


def _not_deterministic(cause: str, has_exclusive_noise: bool) -> InputError:
    culprits = dict.fromkeys(re.findall(r"^ +([DL][0-9]+)\b", cause, re.M))
    names = ", ".join(list(culprits)[:5]) or cause
    if "detectors" not in cause.partition("\n")[0]:
        return InputError(f"the circuit has an observable that is not deterministic: {names}")
    options = ["allow_gauge_detectors"]
    caveat = ""
    if has_exclusive_noise:
        options.append("approximate_disjoint_errors")
        caveat = ". That takes the cases which exclude each other for independent faults"
    arguments = ", ".join(f"{option}=True" for option in options)
    flags = " ".join(f"--{option}" for option in options)
    return InputError(
        f"the circuit has a detector that is not deterministic: {names}. If it is meant as a gauge "
        f"detector, give the model that circuit.detector_error_model({arguments}) or "
        f"stim analyze_errors {flags} makes{caveat}"
    )
