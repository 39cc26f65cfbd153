"""The noise of a Stim circuit whose cases exclude each other, which Stim's error models lose.

Each case is a product of a few *generators*: X and Z on its qubits, and the flip of a herald. In a
stand-in circuit each generator is a fault with a tag of its own, so Stim tells what it flips.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from itertools import product
from operator import xor
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.limits import check_faults
from cotengra_sst._io.stim_model import error_model
from cotengra_sst.codes._error_model import ErrorModel

if TYPE_CHECKING:
    import stim

#: The names of the detectors and observables that are flipped.
_Symptom: TypeAlias = frozenset[str]
_TAG = "generator "
_GENERATOR = re.compile(rf"^error\[{_TAG}([0-9]+)\]\([^)]*\)(.*)$", re.M)
_PAULIS = ("", "X", "XZ", "Z")
#: A channel counts as independent faults if their chances are well clear of its rounding.
_LEAST_SHARE, _MOST_BITS = 1e-6, 4


class ExclusiveChannels:
    def __init__(self, circuit: stim.Circuit) -> None:
        #: For each channel its cases, each as its chance and its generators.
        self.cases: list[list[tuple[float, list[int]]]] = []
        self._lines: list[str] = []
        self._generators, self._chance_left, self._last_name = 0, 1.0, ""
        for instruction in circuit.without_tags().flattened():
            self._read(instruction)
            self._last_name = instruction.name
        self.stand_in = type(circuit)("\n".join(self._lines))

    def error_model(self, text: str, detectors: int, observables: int) -> ErrorModel:
        """Return the circuit's model, from the text of the stand-in's. The groups come last."""
        flipped = {int(i): frozenset(names.split()) for i, names in _GENERATOR.findall(text)}
        lines, groups = [_GENERATOR.sub("", text)], []
        for cases in self.cases:
            group: dict[_Symptom, float] = {}
            for chance, generators in cases:
                symptom = reduce(
                    xor, (flipped.get(i, frozenset()) for i in generators), frozenset[str]()
                )
                if symptom and chance:
                    group[symptom] = group.get(symptom, 0.0) + chance
            if (apart := _independent_faults(group)) is None:
                groups.append(group)
            else:
                lines += (f"error({chance!r}) {' '.join(names)}" for names, chance in apart.items())
        return _with_groups(error_model("\n".join(lines), detectors, observables), groups)

    def _read(self, instruction: stim.CircuitInstruction) -> None:
        name, chances = instruction.name, instruction.gate_args_copy()
        qubits = 2 if name.endswith("2") else 1
        if name.startswith("DEPOLARIZE") and chances[0] > 1 - 4.0**-qubits:
            name, chances = "PAULI_CHANNEL", [chances[0] / (4**qubits - 1)] * (4**qubits - 1)
        if name == "E" or (name == "ELSE_CORRELATED_ERROR" and self._last_name in ("E", name)):
            if name == "E":
                self.cases.append([])
                self._chance_left = 1.0
            paulis = str(instruction).partition(")")[2]
            self.cases[-1].append((self._chance_left * chances[0], [self._generator("E", paulis)]))
            self._chance_left *= 1 - chances[0]
        elif name.startswith("PAULI_CHANNEL"):
            for targets in instruction.target_groups():
                self.cases.append(list(zip(chances, list(self._paulis(targets))[1:], strict=True)))
        elif name.startswith("HERALDED"):
            chances = [chances[0] / 4] * 4 if name == "HERALDED_ERASE" else chances
            for targets in instruction.target_groups():
                herald = self._generator("MPAD", "0")
                cases = ([herald, *generators] for generators in self._paulis(targets))
                self.cases.append(list(zip(chances, cases, strict=True)))
        else:
            # Stim prints only six digits of a probability.
            arguments = f"({', '.join(map(repr, chances))})" * bool(chances)
            self._lines.append(name + arguments + re.sub(r"^\w+(\(.*\))?", "", str(instruction)))

    def _generator(self, gate: str, targets: str) -> int:
        self._lines.append(f"{gate}[{_TAG}{self._generators}](0.1) {targets}")
        self._generators += 1
        return self._generators - 1

    def _paulis(self, targets: Sequence[stim.GateTarget]) -> Iterator[list[int]]:
        """Yield the generators of each Pauli product on some qubits, in Stim's order."""
        by_letter = [{p: self._generator("E", f"{p}{t.value}") for p in "XZ"} for t in targets]
        for paulis in product(_PAULIS, repeat=len(targets)):
            yield [own[p] for own, letters in zip(by_letter, paulis, strict=True) for p in letters]


def _independent_faults(group: dict[_Symptom, float]) -> dict[_Symptom, float] | None:
    """Return independent faults with the same symptoms and the same effect, if there are any."""
    if len(group) < 2:
        return {symptom: min(1.0, chance) for symptom, chance in group.items()}
    span: list[_Symptom] = [frozenset()]
    for symptom in group:
        span += [symptom ^ other for other in span] * (
            symptom not in span and len(span) < 1 << _MOST_BITS
        )
    if set(span[1:]) != set(group):
        return None
    chances = _independent_chances(tuple(group[symptom] for symptom in span[1:]))
    return None if chances is None else dict(zip(span[1:], chances, strict=True))


@lru_cache(maxsize=1024)
def _independent_chances(chances: tuple[float, ...]) -> list[float] | None:
    """Case i is the binary number i + 1. Independent faults multiply their Fourier transforms."""
    numbers = np.arange(1, len(chances) + 1)
    is_odd = np.array([[(a & b).bit_count() % 2 for a in numbers] for b in numbers])
    if (odd_chances := is_odd @ chances).max() >= 0.5:
        return None
    logs = (2 * is_odd - 1) @ np.log1p(-2 * odd_chances) * 2 / (len(chances) + 1)
    found = -np.expm1(logs) / 2
    return found.tolist() if found.min() > _LEAST_SHARE * found.max() else None


def _with_groups(model: ErrorModel, groups: list[dict[_Symptom, float]]) -> ErrorModel:
    if not groups:
        return model
    detectors, observables = model._checks.shape[0], model._observables.shape[0]
    symptoms = [symptom for group in groups for symptom in group]
    check_faults(detectors + observables, model.n + len(symptoms))
    rows = [sorted(int(name[1:]) + detectors * (name[0] == "L") for name in s) for s in symptoms]
    starts = np.cumsum([0, *map(len, rows)])
    added = sparse.from_lists(starts, np.concatenate(rows), detectors + observables)
    whole = ErrorModel._of_columns(
        scipy.sparse.hstack([model._checks, added[:detectors]], "csc"),
        scipy.sparse.hstack([model._observables, added[detectors:]], "csc"),
        np.append(model._probabilities, [min(1.0, p) for group in groups for p in group.values()]),
    )
    sizes = [1] * model.n + list(map(len, groups))
    whole._groups = np.repeat(np.arange(len(sizes)), sizes)
    return whole
