"""A witness in words for a person."""

from cotengra_sst.codes._faults import Faults
from cotengra_sst.codes._sources import Source


def pauli_product(letters: str, qubits: tuple[int, ...] | None = None) -> str:
    """Write Paulis as in X0*Z3. By default the qubits are numbered from 0."""
    places = zip(letters, qubits or range(len(letters)), strict=False)
    return "*".join(f"{letter}{qubit}" for letter, qubit in places if letter != "I")


def fault_lines(witness: tuple[int, ...], faults: Faults) -> list[str]:
    """Return what each fault flips and, in a circuit, the simplest way in which it can happen."""
    sources = faults.sources
    lines = []
    for fault in witness:
        detectors, observables = faults.symptom(fault)
        names = " ".join([*(f"D{d}" for d in detectors), *(f"L{o}" for o in observables)])
        own = [] if sources is None else sources.of_fault(fault)
        if own:
            simplest = min(own, key=_complexity)
            lines.append((simplest.instruction.tick, f"{_place(simplest)} flips {names}"))
        else:
            lines.append((0, f"a fault that flips {names}"))
    return [line for _, line in sorted(lines, key=lambda item: item[0])]


def _complexity(source: Source) -> int:
    paulis = source.case.paulis
    return len(paulis) - paulis.count("I") + source.case.flips_result


def _place(source: Source) -> str:
    instruction, qubits, case = source
    place = f"tick {instruction.tick}, {instruction.name}"
    if qubits:
        noun = "qubit" if len(qubits) == 1 else "qubits"
        place += f" on {noun} {' '.join(map(str, qubits))}"
    if not case.paulis:
        return f"{place}: a wrong result"
    return f"{place}: {pauli_product(case.paulis, qubits) or 'a herald alone'}"
