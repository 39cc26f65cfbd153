"""What `distance` returns."""

from dataclasses import dataclass, field

from cotengra_sst._base.public import public
from cotengra_sst._questions.counting.result import parameters
from cotengra_sst._questions.distance.explanation import Symptom, fault_lines, pauli_product
from cotengra_sst._questions.subject import ERROR_MODEL, STABILIZER_CODE


@public
@dataclass(frozen=True, repr=False)
class Distance:
    """Proved bounds on a distance, and an error that shows the upper one.

    Where there is no logical error at all, the bounds, the value and the witness are all None. If
    faults exclude each other and the time ran out before any witness was found, only `lower` is
    set.

    Examples
    --------
    >>> from cotengra_sst import codes, distance
    >>> print(distance(codes.named("golay"), max_weight=4))
    [[23,1,5 to 7]]
    """

    n: int
    k: int
    #: No logical error is lighter than ``lower``, and the witness has the weight ``upper``.
    lower: int | None
    upper: int | None
    #: A Pauli string or, for a classical code or an error model, the numbers of some columns.
    witness: str | tuple[int, ...] | None = field(compare=False)
    #: The logical errors of weight `value`, if they were asked for and the time sufficed.
    count: int | None = None
    basis: str | None = None
    #: The method that proved the lower bound.
    method: str | None = field(default=None, compare=False)
    _kind: str = field(default=STABILIZER_CODE, compare=False)
    _gauge_qubits: int = field(default=0, compare=False)
    #: The ways in which an error model was made smaller for that method, in words.
    reductions: tuple[str, ...] = field(default=(), compare=False)
    #: For an error model, the detectors and the observables that each fault of the witness flips.
    symptoms: tuple[Symptom, ...] | None = field(default=None, compare=False)
    _circuit: str | None = field(default=None, compare=False)

    @property
    def value(self) -> int | None:
        """The distance if the bounds meet, and else None."""
        return self.upper if self.lower == self.upper else None

    def explain(self) -> str:
        """Return the witness as text for a person.

        For a quantum code it is a sparse Pauli product. For an error model there is a line for each
        fault, with its tick, instruction and qubits if the model came from a circuit.
        """
        if self.witness is None:
            return "no logical error" + " was found" * (self.lower is not None)
        if isinstance(self.witness, str):
            return pauli_product(self.witness)
        if self.symptoms is None:
            return " ".join(map(str, self.witness))
        return "\n".join(fault_lines(self.symptoms, self._circuit))

    def __str__(self) -> str:
        bounds = self.value if self.lower == self.upper else f"{self.lower} to {self.upper or '?'}"
        text = parameters(self._kind, self.n, self.k, bounds, self._gauge_qubits, self.basis)
        return text + ", with no logical error" * (bounds is None and self._kind != ERROR_MODEL)

    def __repr__(self) -> str:
        return f"<Distance {self}>"
