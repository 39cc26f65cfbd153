"""A witness in words for a person."""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import stim

#: The detectors and the observables that a fault flips.
Symptom: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]


def pauli_product(letters: str) -> str:
    return "*".join(f"{letter}{qubit}" for qubit, letter in enumerate(letters) if letter != "I")


def fault_lines(symptoms: tuple[Symptom, ...], circuit: str | None) -> list[str]:
    """Return what each fault flips and, in a circuit, one place where it can happen."""
    names = [
        " ".join([*(f"D{d}" for d in detectors), *(f"L{o}" for o in observables)])
        for detectors, observables in symptoms
    ]
    if circuit is None:
        return [f"a fault that flips {name}" for name in names]
    import stim

    wanted = stim.DetectorErrorModel("\n".join(f"error(1) {name}" for name in names))
    explained = stim.Circuit(circuit).explain_detector_error_model_errors(
        dem_filter=wanted, reduce_to_one_representative_error=True
    )
    places = {
        " ".join(str(term.dem_target) for term in error.dem_error_terms): location
        for error in explained
        for location in error.circuit_error_locations
    }
    names.sort(key=lambda name: places[name].tick_offset if name in places else -1)
    return [f"{_place(places.get(name))} flips {name}" for name in names]


def _place(location: "stim.CircuitErrorLocation | None") -> str:
    if location is None:
        return "a fault that Stim does not locate"
    instruction = location.instruction_targets
    targets = (each.gate_target.qubit_value for each in instruction.targets_in_range)
    qubits = [str(qubit) for qubit in targets if qubit is not None]
    paulis = (each.gate_target for each in location.flipped_pauli_product)
    error = "*".join(f"{each.pauli_type}{each.qubit_value}" for each in paulis) or "a wrong result"
    on = f"qubit{'s' * (len(qubits) != 1)} {' '.join(qubits)}"
    return f"tick {location.tick_offset}, {instruction.gate} on {on}: {error}"
