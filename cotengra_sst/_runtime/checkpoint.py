"""Checkpoints: a JSON file with the job, its route, and the sums of the finished units."""

import json
import logging
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import FilePath, is_stream, write_atomically
from cotengra_sst._gf2 import Words
from cotengra_sst._runtime.cluster import ClusterLost
from cotengra_sst._runtime.computation import Computation, Progress
from cotengra_sst._runtime.workers import Workers

FORMAT = "cotengra-sst/checkpoint"
VERSION = 2
#: The least time between two saves, in seconds.
_INTERVAL = 0.5
_log = logging.getLogger("cotengra_sst")


class Checkpoint:
    """Runs computations, and saves their progress if it has a path."""

    def __init__(self, path: FilePath | None, job: str = "") -> None:
        """``job`` is a digest of all that the answer depends on."""
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"checkpoint must be a path, not {type(path).__name__}")
        self._path, self._job = path, job
        self.name = f"the checkpoint {path and os.fspath(path)}"
        #: What the run that wrote the file recorded of its route, or None.
        self.route: Any = None
        self._progress: list[Progress] = []
        self._next_save, self._has_saved, self._failing = 0.0, False, False
        self._is_under_way = False
        if path is not None:
            self._read(path)

    def units_done(self) -> int:
        return sum(stop - start for progress in self._progress for start, stop in progress.done)

    def begin(self, route: Any, computations: Sequence[Computation[Any]]) -> None:
        """Go on with the stored progress if it is of this route, and else start anew."""
        self._is_under_way = True
        if self._path is None or json.loads(json.dumps(route)) != self.route:
            self.route, self._progress = route, [each.start() for each in computations]
            self._save(is_urgent=False)
        elif [p.totals.shape for p in self._progress] != [c.shape for c in computations]:
            raise InputError(f"{self.name} is damaged: its sums do not fit its job")

    def end(self) -> None:
        """Say that the computations of `begin` are done with."""
        self._is_under_way = False

    def hold(self, route: Any) -> None:
        """Record how things stand, unless computations are under way, whose record stays."""
        if self._path is not None and not self._is_under_way:
            self.route, self._progress = route, []
            self._save(is_urgent=False)

    def run(self, number: int, computation: Computation[Any], workers: Workers) -> Any:
        """Finish one of the computations that were given to `begin`."""
        return computation.run(workers, self._progress[number], partial(self._update, number))

    def totals(self, number: int) -> Words:
        """Return the sums of a computation so far."""
        return self._progress[number].totals

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Save however the work ends, and say how to go on if a cluster is lost."""
        try:
            yield
        except ClusterLost as error:
            way = "the same call resumes from the checkpoint"
            way = "start again, with a checkpoint= to resume from" if self._path is None else way
            raise ClusterLost(f"{error}; {way}") from None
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
        content = {"job": self._job, "route": self.route, "counts": counts}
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
            self._has_saved, self._failing = True, False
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
        if content["job"] != self._job:
            raise InputError(f"{self.name} is of another job: another code, or other options")
        self.route, self._has_saved = document["route"], True
        self._is_under_way = bool(document["counts"])
        if document["version"] == 1:
            self.route = {"split": False, "routes": [self.route]}
        self._progress = [
            Progress(np.array(count["totals"], np.int64), list(map(tuple, count["done"])))
            for count in document["counts"]
        ]
