"""`SyndromeSchedule`."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.deadline import OutOfTime, deadline, stoppable, working_clock
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.extras import require
from cotengra_sst._base.files import FilePath, write_atomically
from cotengra_sst._base.formatting import counted
from cotengra_sst._base.public import public
from cotengra_sst._base.status import DONE, Status, with_status
from cotengra_sst._io import schedule_file
from cotengra_sst._io.schedule_file import ScheduleRecord
from cotengra_sst._questions.circuits.bounds import distance_of, lightest_logical, weight_of
from cotengra_sst._questions.circuits.effort import Effort
from cotengra_sst._questions.circuits.gates import Gates, Layers, depth_of
from cotengra_sst._questions.circuits.guided_search import Proving
from cotengra_sst._questions.circuits.incumbent import Incumbent
from cotengra_sst._questions.circuits.memory import memory_text
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.subject import BASES, Subject, checked_basis
from cotengra_sst._runtime.settings import ONE_HOUR, Settings
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode
from cotengra_sst.noise import CircuitNoise

#: Their arrays would take gigabytes.
_MOST_PAIRS = 30_000_000


@public
class SyndromeSchedule:
    """The order in which each check's ancilla meets its qubits.

    Schedules are immutable, and equal when their checks and their layers are.

    Parameters
    ----------
    code : object
        A stabilizer code, in any form that `load` takes. Check i is ``code.stabilizers[i]``.
    layers : iterable
        For each layer of two-qubit gates, its pairs (check, qubit). Empty layers are dropped.

    Raises
    ------
    InputError
        If the layers do not measure the checks. The message names the two checks, or the gate.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> layers = [[(0, 0), (1, 1)], [(0, 1), (1, 2)]]
    >>> print(sst.SyndromeSchedule(["ZZI", "IZZ"], layers))
    [[3,1]] in 2 layers
    """

    def __init__(self, code: object, layers: object) -> None:
        self._gates = gates_of(code)
        self._schedule = self._gates.schedule_of(layers)
        #: What is proved of it, once anything is, and a light logical operator of the code.
        self._incumbent: Incumbent | None = None
        self._logical: str | None = None
        self._status: Status = DONE

    @classmethod
    def _of(cls, gates: Gates, incumbent: Incumbent, logical: str | None, status: Status) -> Self:
        schedule = cls(gates.code, gates.layers_of(incumbent.schedule))
        schedule._incumbent = incumbent
        schedule._logical = logical
        schedule._status = status
        return schedule

    @classmethod
    def _of_record(cls, code: object, record: ScheduleRecord) -> Self:
        schedule = cls(code, record.layers)
        if record.proof is not None:
            schedule._logical, *known = record.proof
            schedule._incumbent = Incumbent.of_record([schedule._schedule, *known])
        return schedule

    @property
    def status(self) -> Status:
        """It is "out of time" if its search missed a target, "interrupted" on Ctrl-C, or "done"."""
        return self._status

    @property
    def code(self) -> StabilizerCode:
        """The code."""
        return self._gates.code

    @cached_property
    def layers(self) -> Layers:
        """For each layer, its pairs (check, qubit), sorted."""
        return self._gates.layers_of(self._schedule)

    @property
    def depth(self) -> int:
        """The layers of two-qubit gates in a round."""
        return depth_of(self._schedule)

    @cached_property
    def distance(self) -> Distance:
        """Proved bounds on the circuit distance of its memory, the lesser of the two bases.

        Faults of every kind count, whatever their probabilities. The lower bound holds for any
        number of rounds, and the witness needs no more than it has faults. A schedule of your own
        is proved when this is first read, for up to an hour.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> layers = [[(0, q)] for q in range(4)] + [[(1, q)] for q in range(4)]
        >>> print(sst.SyndromeSchedule(["XXXX", "ZZZZ"], layers).distance.explain())
        round 0: X on the ancilla of check 1, after layer 5
        """
        if self._incumbent is None:
            self._incumbent = self._proved()
        return distance_of(self._gates, self._incumbent, self._logical)

    def circuit(
        self, noise: CircuitNoise, rounds: int | None = None, basis: str | None = "Z"
    ) -> Any:
        """Return a memory experiment. The data are the first n qubits, and the ancillas follow.

        Parameters
        ----------
        noise : CircuitNoise
            Each noise instruction is tagged with its kind, such as "idle".
        rounds : int, optional
            By default, the distance of the code.
        basis : {"Z", "X", None}
            The data are prepared and measured in this basis, with noise, and each logical qubit has
            an observable. None starts and ends without noise, and watches all 2k logical operators.
            A code that is not CSS, even with its letters relabelled, always starts and ends so.

        Returns
        -------
        stim.Circuit
            It has the detectors of all checks, whose coordinates are the check and the round.

        Raises
        ------
        InputError
            If an argument is bad, or stim is not installed.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> schedule = sst.syndrome_schedule(sst.codes.rotated_surface(3), target=3)
        >>> circuit = schedule.circuit(sst.noise.si1000(0.001))
        >>> circuit.num_qubits, circuit.num_detectors, sst.distance(circuit).value
        (17, 24, 3)
        """
        return require("stim", "a circuit").Circuit(self._circuit_text(noise, rounds, basis))

    def save(self, path: FilePath) -> None:
        """Write it as JSON, with its code and what is proved of it. `load` reads that.

        Parameters
        ----------
        path : path
            The file. It is replaced in one step, or left as it was.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> import os, tempfile
        >>> schedule = sst.SyndromeSchedule(["ZZ"], [[(0, 0)], [(0, 1)]])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     schedule.save(path := os.path.join(folder, "schedule.json"))
        ...     sst.load(path) == schedule
        True
        """
        proof = None if self._incumbent is None else [self._logical, *self._incumbent.record()[1:]]
        text = schedule_file.write(self.code, ScheduleRecord(self.layers, proof))
        write_atomically(path, text.encode())

    def _circuit_text(self, noise: CircuitNoise, rounds: int | None, basis: str | None) -> str:
        number = None if basis is None else BASES.index(checked_basis(basis))
        noise = checked_noise(noise)
        if rounds is None:
            rounds = self._code_distance()
        rounds = whole_number("rounds", rounds, least=1)
        return memory_text(self._gates, self._schedule, noise, rounds, number)

    def _code_distance(self) -> int:
        """Return a bound from above, which is the distance unless the code is very large."""
        if self._logical is None:
            self._logical = lightest_logical(self.code, Settings.of())
        return weight_of(self._logical)

    def _proved(self) -> Incumbent:
        proving = Proving(self._gates, Incumbent(self._schedule), self._code_distance(), math.inf)
        known = [proving.incumbent]

        def prove(stop: StopFlag) -> None:
            for incumbent in proving.steps(Effort(math.inf, stop)):
                known.append(incumbent)  # It is kept if the time runs out.

        with suppress(OutOfTime), deadline(working_clock() + ONE_HOUR):
            stoppable(prove)
        return known[-1]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SyndromeSchedule):
            return NotImplemented
        return (self.code.stabilizers, self.layers) == (other.code.stabilizers, other.layers)

    def __hash__(self) -> int:
        return hash(self.layers)

    def __str__(self) -> str:
        text = f"[[{self.code.n},{self.code.k}]] in {counted(self.depth, 'layer')}"
        text = text if self._incumbent is None else f"{text}, {self.distance}"
        return with_status(text, self._status)

    def __repr__(self) -> str:
        return f"<SyndromeSchedule {self}>"


def gates_of(code: object) -> Gates:
    subject = Subject.of(code)
    if isinstance(subject.source, SubsystemCode):
        raise InputError(
            "this is a subsystem code, whose gauge operators cannot all be measured in one round. "
            "To measure its stabilizers alone, give those as a StabilizerCode"
        )
    if not isinstance(subject.source, StabilizerCode):
        raise InputError(f"a syndrome schedule needs a stabilizer code, and this is {subject.kind}")
    gates = Gates.of(subject.source)
    if gates.pair_count > _MOST_PAIRS:
        raise TooExpensiveError(
            f"the checks are too heavy or too many for one ancilla each: {gates.heaviest}, and a "
            f"round has {len(gates):,} gates. Give lighter checks"
        )
    return gates


def checked_noise(noise: object) -> CircuitNoise:
    if not isinstance(noise, CircuitNoise):
        raise InputError(
            f"noise must be that of a circuit, as noise.si1000(0.001) is, not {noise!r}"
        )
    return noise
