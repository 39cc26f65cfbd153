"""The noise channels of a Stim circuit, and what each of their cases flips.

Each case is a product of a few *generators*: X or Z on one qubit, and the flip of a result. In a
*stand-in* circuit each generator is a fault with a tag of its own, so Stim tells what it flips.
"""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.deadline import in_time
from cotengra_sst._base.errors import InputError
from cotengra_sst._io.stim_formats.circuit_text import exact_arguments, head_and_targets
from cotengra_sst._io.stim_formats.model_text import distinct_symptoms
from cotengra_sst._io.stim_formats.operations import Operations
from cotengra_sst.codes._sources import Case, NoiseInstruction

if TYPE_CHECKING:
    import stim

#: A generator's line in the stand-in's error model.
GENERATOR_LINE = re.compile(r"^error\[([0-9]+)\]\([^)]*\)(.*)$", re.M)
_MEASUREMENTS = ("M", "MX", "MY", "MR", "MRX", "MRY", "MXX", "MYY", "MZZ", "MPP", "MPAD")
_ELSE = "ELSE_CORRELATED_ERROR"
_CHAIN = ("E", _ELSE)


class CaseTable(NamedTuple):
    """All cases of the channels that have generators, as arrays with an item for each."""

    #: The instruction's place in `Channels.instructions`, and the case's place within that.
    instruction: Integers
    channel: Integers
    case: Integers
    probability: Reals
    #: A column for each case, with the detectors and then the observables that it flips.
    symptoms: Sparse


class Channels:
    def __init__(self, circuit: stim.Circuit, only_exclusive: bool) -> None:
        """If ``only_exclusive``, the noise that is surely independent stays in the stand-in."""
        self.instructions: list[NoiseInstruction] = []
        self._only_exclusive = only_exclusive
        self._lines: list[str] = []
        #: For each instruction with generators: its number, its first generator, and the generators
        #: of a channel.
        self._traced: list[tuple[int, int, list[tuple[str, int]]]] = []
        self._generator_count = 0
        self._tick = 0
        self._operations = Operations()
        chain: list[stim.CircuitInstruction] = []
        for instruction in in_time(circuit.flattened()):
            if chain and instruction.name != _ELSE:
                self._read_chain(chain)
                chain = []
            if instruction.name in _CHAIN:
                chain.append(instruction)
            else:
                self._read(instruction)
        if chain:
            self._read_chain(chain)
        self._operations.finish()

    @property
    def stand_in(self) -> str:
        return "\n".join(self._lines)

    @property
    def has_generators(self) -> bool:
        return bool(self._traced)

    def case_table(self, model: str, detectors: int, observables: int) -> CaseTable:
        """Return the cases with their symptoms, from the text of the stand-in's error model."""
        targets = [""] * self._generator_count
        for number, text in GENERATOR_LINE.findall(model):
            targets[int(number)] = text
        every = np.arange(len(targets))
        distinct, image = distinct_symptoms(targets, every, 0 * every, detectors, observables)
        is_seen = image >= 0
        choice = sparse.from_lists(
            np.append(0, is_seen.cumsum()), image[is_seen], distinct.shape[1]
        )

        columns = zip(*(self._cases_of(*traced) for traced in in_time(self._traced)), strict=True)
        instruction, channel, case, probability, sizes, generators = map(np.concatenate, columns)
        products = sparse.from_lists(np.append(0, sizes.cumsum()), generators, len(targets))
        symptoms = sparse.product(sparse.product(distinct, choice), products)
        return CaseTable(instruction, channel, case, probability, symptoms)

    def _cases_of(
        self, number: int, first_generator: int, generators: list[tuple[str, int]]
    ) -> tuple[np.ndarray, ...]:
        """Return one instruction's share of the table, and the generators of each of its cases."""
        cases = self.instructions[number].cases
        channels = len(self.instructions[number].channels)
        factors = [[generators.index(each) for each in _factors(case)] for case in cases]
        firsts = first_generator + len(generators) * np.arange(channels)
        of_one_channel = np.array([factor for own in factors for factor in own], np.int64)
        return (
            np.full(channels * len(cases), number),
            np.arange(channels).repeat(len(cases)),
            np.tile(np.arange(len(cases)), channels),
            np.tile([case.probability for case in cases], channels),
            np.tile([len(own) for own in factors], channels),
            (firsts[:, None] + of_one_channel).ravel(),
        )

    def _read(self, instruction: stim.CircuitInstruction) -> None:
        name = instruction.name
        probabilities = instruction.gate_args_copy()
        self._tick += name == "TICK"
        cases = _cases(name, tuple(probabilities))
        is_operation = not cases or name in _MEASUREMENTS
        if is_operation and not self._only_exclusive:
            self._operations.note(instruction)
        if cases and self._only_exclusive and not _may_be_exclusive(name, probabilities):
            self._keep_noise(instruction, cases)
            return
        groups = instruction.target_groups() if cases else []
        if not groups:
            self._keep(instruction)
            return
        channels = [() if name == "MPAD" else tuple(t.qubit_value for t in g) for g in groups]
        follows = (
            None if is_operation or self._only_exclusive else self._operations.followed_by(channels)
        )
        self.instructions.append(
            NoiseInstruction(name, instruction.tag, self._tick, channels, cases, follows)
        )
        if name in _MEASUREMENTS:
            # A product of Paulis is one word, whatever its qubits.
            words = head_and_targets(instruction)[1].split()
            each = len(words) // len(groups)
            self._trace(name, [" ".join(words[i : i + each]) for i in range(0, len(words), each)])
        else:
            self._trace("MPAD", ["0"] * len(channels))

    def _read_chain(self, chain: list[stim.CircuitInstruction]) -> None:
        """Read an ``E`` with its alternatives, which are one channel."""
        if chain[0].name == _ELSE:
            raise InputError(
                f"the circuit has no error model: an {_ELSE} at tick {self._tick} does not come "
                "right after a CORRELATED_ERROR or another of its kind"
            )
        qubits = tuple(dict.fromkeys(t.value for each in chain for t in each.targets_copy()))
        cases = []
        probability_left = 1.0
        for each in chain:
            (probability,) = each.gate_args_copy()
            letters = dict.fromkeys(qubits, 0)
            for target in each.targets_copy():
                letters[target.value] ^= "IXYZ".index(target.pauli_type)
            paulis = "".join("IXYZ"[letter] for letter in letters.values())
            cases.append(Case(probability_left * probability, paulis))
            probability_left *= 1 - probability
        follows = self._operations.followed_by([qubits])
        self.instructions.append(
            NoiseInstruction("E", chain[0].tag, self._tick, [qubits], cases, follows)
        )
        self._trace()

    def _keep_noise(self, instruction: stim.CircuitInstruction, cases: list[Case]) -> None:
        """Its channels are not needed, but it has a number among the instructions."""
        self._keep(instruction)
        if head_and_targets(instruction)[1].strip():
            own = NoiseInstruction(instruction.name, instruction.tag, self._tick, [], cases, None)
            self.instructions.append(own)

    def _keep(self, instruction: stim.CircuitInstruction) -> None:
        targets = head_and_targets(instruction)[1]
        self._lines.append(instruction.name + exact_arguments(instruction) + targets)

    def _trace(self, measurement: str = "", measured: list[str] | None = None) -> None:
        """Put the last instruction's generators in the stand-in, with any result that it gives."""
        instruction = self.instructions[-1]
        generators = sorted({each for case in instruction.cases for each in _factors(case)})
        self._traced.append((len(self.instructions) - 1, self._generator_count, generators))
        for channel, qubits in enumerate(instruction.channels):
            for letter, place in generators:
                tag_and_probability = f"[{self._generator_count}](0.1)"
                if letter == "result" and measured is not None:
                    self._lines.append(f"{measurement}{tag_and_probability} {measured[channel]}")
                else:
                    self._lines.append(f"{letter}_ERROR{tag_and_probability} {qubits[place]}")
                self._generator_count += 1


def _factors(case: Case) -> list[tuple[str, int]]:
    """Return a case's generators, each as its kind and its place among the channel's qubits."""
    factors = [("X", place) for place, letter in enumerate(case.paulis) if letter in "XY"]
    factors += [("Z", place) for place, letter in enumerate(case.paulis) if letter in "YZ"]
    if case.flips_result:
        factors.append(("result", 0))
    return factors


@lru_cache(256)
def _cases(name: str, probabilities: tuple[float, ...]) -> list[Case]:
    """Return what an instruction can do to each of its channels, which is nothing for a gate."""
    if name in ("X_ERROR", "Y_ERROR", "Z_ERROR"):
        return [Case(probabilities[0], name[0])]
    if name in _MEASUREMENTS:
        return [Case(probability, "", flips_result=True) for probability in probabilities]
    if name.startswith("HERALDED"):
        probabilities = (probabilities[0] / 4,) * 4 if name == "HERALDED_ERASE" else probabilities
        return [Case(p, letter, True) for p, letter in zip(probabilities, "IXYZ", strict=True)]
    if name.startswith(("DEPOLARIZE", "PAULI_CHANNEL")):
        products = ["".join(paulis) for paulis in product("IXYZ", repeat=int(name[-1]))][1:]
        if name.startswith("DEPOLARIZE"):
            probabilities = (probabilities[0] / len(products),) * len(products)
        return [Case(p, paulis) for p, paulis in zip(probabilities, products, strict=True)]
    return []


def _may_be_exclusive(name: str, probabilities: list[float]) -> bool:
    if name.startswith("DEPOLARIZE"):
        return probabilities[0] > 1 - 4.0 ** -int(name[-1])
    return name.startswith(("PAULI_CHANNEL", "HERALDED"))
