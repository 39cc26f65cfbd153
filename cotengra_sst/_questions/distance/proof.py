"""What every proof of a distance has: bounds, the steps that close them, and a checkpoint."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace

from cotengra_sst._base.status import INTERRUPTED, status_of
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.long_call import LongCall
from cotengra_sst._runtime.progress import report
from cotengra_sst._runtime.settings import Settings

#: The weight of no error at all: more than any has.
NO_WEIGHT = 1 << 62


class Proof(LongCall[Distance]):
    """One call of `distance`. A proof can also be a part of another, which then takes its steps."""

    title = "distance"

    def __init__(
        self, subject: Subject, is_counted: bool, max_weight: int | None, settings: Settings
    ) -> None:
        super().__init__(settings, CheckpointFile(None))
        self._subject = subject
        self._is_counted = is_counted
        #: No heavier weight needs to be ruled out.
        self.max_weight = subject.n if max_weight is None else max_weight
        self._checkpoint = Checkpoint(self._file)
        self._whole_record: Callable[[Record], Record] = dict

    def _work(self) -> None:
        if self._checkpoint.record is not None:
            self.resume(self._checkpoint.record)
        while self.narrow_bounds():
            self._report_bounds()
        while self._is_counted and self.continue_count():
            self._report_bounds()

    def _save(self) -> None:
        self._checkpoint.hold(self.record())

    def _result(self) -> Distance:
        found = self.result()
        lacks_count = self._is_counted and found.count is None and self.lower <= self.max_weight
        is_proved = found.lower == found.upper or self.lower > self.max_weight
        return replace(found, status=status_of(is_proved and not (lacks_count and found.upper)))

    def _best_so_far(self) -> Distance:
        return replace(self.result(), status=INTERRUPTED)

    def use_checkpoint(
        self, checkpoint: Checkpoint, whole_record: Callable[[Record], Record] = dict
    ) -> None:
        """In a part of a proof, ``whole_record`` makes the record of the whole from its own."""
        self._checkpoint = checkpoint
        self._file = checkpoint.file
        self._whole_record = whole_record

    @property
    @abstractmethod
    def lower(self) -> int:
        """No logical error is lighter. It is `NO_WEIGHT` if there is none."""

    @property
    @abstractmethod
    def upper(self) -> int:
        """The weight of the witness, or `NO_WEIGHT` while there is none."""

    @abstractmethod
    def narrow_bounds(self) -> bool:
        """Take one step towards the distance. Return whether there is more to do."""

    @abstractmethod
    def continue_count(self) -> bool:
        """Take one step towards the count. Return whether there is more to do."""

    @abstractmethod
    def result(self) -> Distance:
        """Return the bounds as they stand."""

    @abstractmethod
    def job(self) -> str:
        """Return a digest of all that a checkpoint depends on."""

    def former_job(self) -> str | None:
        """Return the job of the same call in a release whose answer to it was wrong."""
        return None

    @abstractmethod
    def record(self) -> Record:
        """Return what a checkpoint keeps. docs/formats.md has the keys."""

    @abstractmethod
    def resume(self, record: Record) -> None:
        """Take up the bounds of a `record`, and finish any step that was under way."""

    def _are_bounds_final(self) -> bool:
        is_high_enough = self.lower > self.max_weight and self.upper < NO_WEIGHT
        return is_high_enough or self.lower >= self.upper

    def _distance(
        self,
        witness: str | tuple[int, ...] | None,
        count: int | None,
        method: str | None,
        reductions: tuple[str, ...] = (),
    ) -> Distance:
        subject = self._subject
        lower = self.lower if self.lower < NO_WEIGHT else None
        upper = None if witness is None else self.upper
        if lower is not None and upper is not None:
            subject.check_stated_distance(lower, upper)
        faults = (
            (subject.whole or subject.given_faults) if isinstance(subject, FaultSubject) else None
        )
        symptoms = None
        if faults is not None and isinstance(witness, tuple):
            symptoms = tuple(map(faults.symptom, witness))
        return Distance(
            subject.source.n,
            self._k(),
            lower,
            upper,
            witness,
            count,
            subject.basis,
            method,
            subject.kind,
            subject.r,
            reductions=reductions,
            symptoms=symptoms,
            _faults=faults,
            observables=subject.watched,
        )

    def _k(self) -> int:
        return self._subject.k

    def _report_bounds(self) -> None:
        if self.lower < NO_WEIGHT:
            report(f"{self.lower} to {self.upper if self.upper < NO_WEIGHT else '?'}")
