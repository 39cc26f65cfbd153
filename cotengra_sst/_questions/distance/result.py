"""What `distance` returns."""

from dataclasses import dataclass, field

from cotengra_sst._base.public import public
from cotengra_sst._base.status import DONE, Status, with_status
from cotengra_sst._questions.counting.result import parameters
from cotengra_sst._questions.subject import ERROR_MODEL, STABILIZER_CODE
from cotengra_sst.codes._faults import Faults, Symptom
from cotengra_sst.codes._sources import Source


@public
@dataclass(frozen=True, repr=False)
class Distance:
    """What `distance` returns: proved bounds, and an error that shows the upper one.

    Where there is no logical error at all, the bounds, the value and the witness are all None. If
    faults exclude each other and the time ran out before any witness was found, only ``lower`` is
    set. For k = 0 the distance is the least weight of a stabilizer, and the count is 0.

    Attributes
    ----------
    n, k : int
        The physical and the logical qubits. For an error model, the faults and the observables.
    lower : int or None
        No logical error is lighter. It never rests on chance.
    upper : int or None
        The weight of the witness.
    witness : str, tuple of int, or None
        The lightest logical error that was found, checked against the code. It is a Pauli string
        or, for a classical code or an error model, the numbers of some columns. Which one it is may
        vary between runs.
    count : int or None
        The logical errors of weight `value`, if they were asked for and the time sufficed.
    basis : str or None
        As it was given to `distance`.
    method : str or None
        The method that proved ``lower``.
    reductions : tuple of str
        The ways in which an error model was made smaller for that method, in words.
    symptoms : tuple or None
        For an error model, a pair ``(detectors, observables)`` for each fault of the witness,
        numbered as in your file.
    observables : tuple of int or None
        The observables that the distance is of, unless it is of all.
    status : {"done", "out of time", "interrupted"}
        It is "done" if the distance and any count are proved, or all up to ``max_weight`` is.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(sst.distance(sst.codes.named("golay"), max_weight=4))
    [[23,1,5 to 7]]
    """

    n: int
    k: int
    lower: int | None
    upper: int | None
    witness: str | tuple[int, ...] | None = field(compare=False)
    count: int | None = None
    basis: str | None = None
    method: str | None = field(default=None, compare=False)
    _kind: str = field(default=STABILIZER_CODE, compare=False)
    _gauge_qubits: int = field(default=0, compare=False)
    reductions: tuple[str, ...] = field(default=(), compare=False)
    symptoms: tuple[Symptom, ...] | None = field(default=None, compare=False)
    _faults: Faults | None = field(default=None, compare=False)
    observables: tuple[int, ...] | None = field(default=None, compare=False)
    status: Status = field(default=DONE, compare=False)

    @property
    def value(self) -> int | None:
        """The distance if the bounds meet, and else None."""
        return self.upper if self.lower == self.upper else None

    def explain(self) -> str:
        """Return the witness as text for a person.

        Returns
        -------
        str
            For a quantum code, a sparse Pauli product. For an error model, a line for each fault,
            with its tick, instruction and qubits if the model came from a circuit.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.distance(["ZZI", "IZZ"], basis="X").explain()
        'X0*X1*X2'
        """
        if self.witness is None:
            return "no logical error" if self.lower is None else "no logical error was found"
        if isinstance(self.witness, str):
            return pauli_product(self.witness)
        if self._faults is None:
            return " ".join(map(str, self.witness))
        return "\n".join(fault_lines(self.witness, self._faults))

    def __str__(self) -> str:
        bounds = self.value if self.lower == self.upper else f"{self.lower} to {self.upper or '?'}"
        is_the_codes = self.observables is None or self._kind == ERROR_MODEL
        shown = bounds if is_the_codes else None
        text = parameters(self._kind, self.n, self.k, shown, self._gauge_qubits, self.basis)
        if bounds is None and self._kind != ERROR_MODEL:
            text += ", with no logical error"
        elif not is_the_codes:
            text += f", distance {bounds}"
        if self.observables is not None:
            text += f" for the observables {list(self.observables)}"
        return with_status(text, self.status)

    def __repr__(self) -> str:
        return f"<Distance {self}>"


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
