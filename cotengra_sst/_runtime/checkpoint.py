"""Checkpoints: a JSON file with the job, its route, and the sums of the finished tasks."""

import json
import logging
import os
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import InputError, InputWarning, warn
from cotengra_sst._base.files import FilePath, is_stream, write_atomically
from cotengra_sst._runtime.cluster import is_lost_cluster
from cotengra_sst._runtime.computation import Computation, Progress
from cotengra_sst._runtime.workers import Workers

#: What a checkpoint keeps of how its job is done, as JSON.
Record: TypeAlias = dict[str, Any]
_Result = TypeVar("_Result")

FORMAT = "cotengra-sst/checkpoint"
VERSION = 3
#: The least time between two saves, in seconds.
_INTERVAL = 0.5
_log = logging.getLogger("cotengra_sst")


class Checkpoint:
    """Runs computations, and saves their progress if it has a path."""

    def __init__(
        self,
        path: FilePath | None,
        job: str = "",
        former_job: str | None = None,
        same_jobs: Collection[str] = (),
    ) -> None:
        """``job`` is a digest of all that the answer depends on.

        ``former_job`` is that of the same call in a release whose answer to it was wrong.
        ``same_jobs`` are those of the same call in releases whose work still holds.
        """
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"checkpoint must be a path, not {type(path).__name__}")
        self._path = path
        self._job = job
        self.name = f"the checkpoint {path and os.fspath(path)}"
        #: What the run that wrote the file recorded of its route, or None.
        self.record: Record | None = None
        self._progress: list[Progress] = []
        self._next_save = 0.0
        self._has_saved = False
        self._failing = False
        self._is_under_way = False
        self._version = VERSION
        self._former_job = former_job
        self._same_jobs = same_jobs
        if path is not None:
            self._read(path)

    def set_aside(self, reason: str) -> "Checkpoint":
        """Leave a file that cannot be resumed as it is, say so, and return the one beside it."""
        successor = f"{os.fspath(self._path or '')}.new"
        warn(
            f"{self.name} cannot be resumed safely, since {reason}. It is kept as it is, and this "
            f"run has {successor} for its checkpoint",
            InputWarning,
        )
        return Checkpoint(successor, self._job)

    def migrate(self, record: Record) -> None:
        """Take the stored progress for that of this route: the stored one in a new form."""
        self.record = json.loads(json.dumps(record))

    def tasks_done(self) -> int:
        return sum(stop - start for progress in self._progress for start, stop in progress.done)

    def begin(self, record: Record, computations: Sequence[Computation[object]]) -> None:
        """Go on with the stored progress if it is of this route, and else start anew."""
        self._is_under_way = True
        if self._path is None or json.loads(json.dumps(record)) != self.record:
            self.record = record
            self._progress = [each.start() for each in computations]
            self._save(is_urgent=False)
        elif self._version < 3:
            self._progress = list(map(_with_new_columns, self._progress, computations))
        if [p.totals.shape for p in self._progress] != [c.shape for c in computations]:
            raise InputError(f"{self.name} is damaged: its sums do not fit its job")
        self._version = VERSION

    def end(self) -> None:
        """Mark the computations of `begin` as finished, so that `hold` may replace them."""
        self._is_under_way = False

    def hold(self, record: Record) -> None:
        """Save a record with no sums, unless computations are under way: then theirs stays."""
        if self._path is not None and not self._is_under_way:
            self.record = record
            self._progress = []
            self._save(is_urgent=False)

    def run(self, number: int, computation: Computation[_Result], workers: Workers) -> _Result:
        """Finish one of the computations that were given to `begin`."""
        return computation.run(workers, self._progress[number], partial(self._update, number))

    def totals(self, number: int) -> Integers:
        """Return the sums of a computation so far."""
        return self._progress[number].totals

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Save however the work ends, and say how to go on if a cluster is lost."""
        try:
            yield
        except ConnectionError as error:
            if not is_lost_cluster(error):
                raise
            way = "the same call resumes from the checkpoint"
            way = "start again, with a checkpoint= to resume from" if self._path is None else way
            raise ConnectionError(f"{error}; {way}") from None
        finally:
            if self._has_saved:
                self._save(is_urgent=True)

    def _update(self, number: int, progress: Progress) -> None:
        self._progress[number] = progress
        self._save(is_urgent=False)

    def _save(self, is_urgent: bool) -> None:
        started = time.monotonic()
        if self._path is None or (started < self._next_save and not is_urgent):
            return
        counts = [{"done": p.done, "totals": p.totals.tolist()} for p in self._progress]
        content = {"job": self._job, "route": self.record, "counts": counts}
        document = {"format": FORMAT, "version": VERSION, "checksum": digest(content), **content}
        try:
            write_atomically(self._path, json.dumps(document).encode())
        except OSError as error:
            cause = f"{self.name} cannot be written: {error.strerror}"
            if not self._has_saved:
                raise InputError(cause) from None
            # A full disk or a virus scanner must not end a run that has begun.
            if not self._failing:
                _log.warning("cotengra-sst: %s; the run goes on, and will try again", cause)
            self._failing = True
        else:
            self._has_saved = True
            self._failing = False
        self._next_save = started + max(_INTERVAL, 20 * (time.monotonic() - started))

    def _read(self, path: FilePath) -> None:
        if is_stream(path):
            raise InputError(f"{self.name} must be a regular file")
        try:
            document = json.loads(Path(path).read_bytes())
        except FileNotFoundError:
            return
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error.strerror}") from None
        except (ValueError, RecursionError):
            document = None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{self.name} is damaged, or is some other file")
        if document.get("version") not in range(1, VERSION + 1):
            raise InputError(
                f"{self.name} has version {document.get('version')!r}, and this release reads up "
                f"to version {VERSION}; upgrade cotengra-sst"
            )
        content = {key: document.get(key) for key in ("job", "route", "counts")}
        if document.get("checksum") != digest(content):
            raise InputError(f"{self.name} is damaged: its checksum does not match")
        if self._former_job is not None and content["job"] == self._former_job:
            vars(self).update(vars(self.set_aside("it counts faults of chance 0")))
            return
        if content["job"] not in (self._job, *self._same_jobs):
            raise InputError(f"{self.name} is of another job: another code, or other options")
        self.record = document["route"]
        self._has_saved = True
        self._is_under_way = bool(document["counts"])
        self._version = document["version"]
        if document["version"] == 1:
            self.record = {"split": False, "routes": [self.record]}
        self._progress = [
            Progress(np.array(count["totals"], np.int64), list(map(tuple, count["done"])))
            for count in document["counts"]
        ]


def stored_job(path: FilePath) -> str | None:
    """Return the job of a checkpoint file, or None if it has none. `Checkpoint` tells why."""
    with suppress(OSError, ValueError, RecursionError, TypeError, KeyError):
        if not is_stream(path):
            return str(json.loads(Path(path).read_bytes())["job"])
    return None


def _with_new_columns(progress: Progress, computation: Computation[object]) -> Progress:
    """Version 3 has put more columns after the totals of rates and of distances."""
    missing = max(0, computation.shape[-1] - progress.totals.shape[-1])
    return Progress(np.pad(progress.totals, [(0, 0), (0, missing)]), progress.done)
