"""One job's share of a checkpoint: its route, and the sums of its finished tasks."""

import json
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.errors import InputError, InputWarning, warn
from cotengra_sst._runtime.checkpoint_file import CheckpointFile, Entry
from cotengra_sst._runtime.computation import Computation, Progress
from cotengra_sst._runtime.workers import Workers

#: What a checkpoint keeps of how its job is done, as JSON.
Record: TypeAlias = dict[str, Any]
_Result = TypeVar("_Result")


class Checkpoint:
    """Runs computations, and saves their progress if its file has a path."""

    def __init__(
        self, file: CheckpointFile, job: str = "", same_jobs: Collection[str] = (), number: int = 0
    ) -> None:
        """``job`` is a digest of all that decides the answer, and ``number`` its place in a list.

        ``same_jobs`` are the digests that earlier releases gave the same job.
        """
        self.file = file
        self.name = file.name
        self._job = job
        self._number = number
        #: What the run that wrote the file recorded of its route, or None.
        self.record: Record | None = None
        self._progress: list[Progress] = []
        self._is_under_way = False
        entry = file.stored(number)
        if entry is None:
            return
        if entry["job"] not in (job, *same_jobs):
            raise InputError(f"{self.name} is of another job: another code, or other options")
        self.record = entry["route"]
        self._is_under_way = bool(entry["counts"])
        self._progress = [
            Progress(np.array(count["totals"], np.int64), list(map(tuple, count["done"])))
            for count in entry["counts"]
        ]

    def set_aside(self, reason: str) -> "Checkpoint":
        return Checkpoint(set_aside(self.file, reason), self._job, number=self._number)

    def migrate(self, record: Record) -> None:
        """Take the stored progress for that of this route: the stored one in a new form."""
        self.record = json.loads(json.dumps(record))

    def tasks_done(self) -> int:
        return sum(stop - start for progress in self._progress for start, stop in progress.done)

    def begin(self, record: Record, computations: Sequence[Computation[object]]) -> None:
        """Go on with the stored progress if it is of this route, and else start anew."""
        self._is_under_way = True
        is_new = self.file.path is None or json.loads(json.dumps(record)) != self.record
        if is_new:
            self.record = record
            self._progress = [each.start() for each in computations]
        elif len(self._progress) == len(computations):
            self._progress = list(map(_with_new_columns, self._progress, computations))
        if [p.totals.shape for p in self._progress] != [c.shape for c in computations]:
            raise InputError(f"{self.name} is damaged: its sums do not fit its job")
        if is_new:
            self._save()

    def end(self) -> None:
        """Mark the computations of `begin` as finished, so that `hold` may replace them."""
        self._is_under_way = False

    def hold(self, record: Record) -> None:
        """Save a record with no sums, unless computations are under way: then theirs stays."""
        if not self._is_under_way:
            self.record = record
            self._progress = []
            self._save()

    def run(
        self,
        number: int,
        computation: Computation[_Result],
        workers: Workers,
        notify: Callable[[], None] = lambda: None,
    ) -> _Result:
        """Finish one of the computations given to `begin`, and ``notify`` of each step."""

        def update(progress: Progress) -> None:
            self._progress[number] = progress
            self._save()
            notify()

        return computation.run(workers, self._progress[number], update)

    def totals(self, number: int) -> Integers:
        """Return the sums of a computation so far."""
        return self._progress[number].totals

    def _save(self) -> None:
        self.file.update(self._number, self._entry)

    def _entry(self) -> Entry:
        counts = [{"done": p.done, "totals": p.totals.tolist()} for p in self._progress]
        return {"job": self._job, "route": self.record, "counts": counts}


def set_aside(file: CheckpointFile, reason: str) -> CheckpointFile:
    """Leave a job that cannot be resumed as it is, say so, and return the file beside it."""
    warn(
        f"{file.name} cannot be resumed safely, since {reason}. It is kept as it is, and this run "
        f"has {file.successor.path} for its checkpoint",
        InputWarning,
    )
    return file.successor


def without_impossible_faults(file: CheckpointFile, former_job: str | None) -> CheckpointFile:
    """Set a file aside if it has the job that counted faults of probability 0, up to version 2."""
    entry = file.stored(0)
    is_former = entry is not None and entry["job"] == former_job
    return set_aside(file, "it counts faults of probability 0") if is_former else file


def _with_new_columns(progress: Progress, computation: Computation[object]) -> Progress:
    """Version 3 has put more columns after the totals of rates and of distances."""
    missing = max(0, computation.shape[-1] - progress.totals.shape[-1])
    return Progress(np.pad(progress.totals, [(0, 0), (0, missing)]), progress.done)
