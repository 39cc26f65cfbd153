"""The file of a checkpoint: JSON with an entry for each job of a call. See docs/formats.md."""

import json
import logging
import os
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import FilePath, is_stream, write_atomically
from cotengra_sst._base.stored import digest

#: A job's digest, route and counts.
Entry: TypeAlias = dict[str, Any]

FORMAT = "cotengra-sst/checkpoint"
VERSION, _VERSION_OF_ONE_JOB = 4, 3
_KEYS = ("job", "route", "counts")
#: The least time between two saves, in seconds.
_INTERVAL = 0.5
_log = logging.getLogger("cotengra_sst")


class CheckpointFile:
    """With no path it keeps nothing."""

    def __init__(self, path: FilePath | None) -> None:
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"checkpoint must be a path, not {type(path).__name__}")
        self.path = path
        self.name = f"the checkpoint {path and os.fspath(path)}"
        self._stored: list[Entry | None] = [] if path is None else self._read(path)
        #: For each job that has changed, what gives its entry.
        self._current: dict[int, Callable[[], Entry]] = {}
        self._next_save = 0.0
        self._has_saved = bool(self._stored)
        self._is_failing = False

    def stored(self, number: int) -> Entry | None:
        if number < len(self._stored) and self._stored[number] is not None:
            return self._stored[number]
        if self.path is None or not number:
            return None
        # Up to version 3 the later jobs of a list had files of their own.
        return CheckpointFile(f"{os.fspath(self.path)}.{number + 1}").stored(0)

    @cached_property
    def successor(self) -> "CheckpointFile":
        """The file beside it, for the jobs whose entries must be left as they are."""
        return CheckpointFile(f"{os.fspath(self.path or '')}.new")

    def update(self, number: int, entry: Callable[[], Entry]) -> None:
        """Note that a job has changed, and save unless that was done just now."""
        if self.path is None:
            return
        self._current[number] = entry
        if time.monotonic() >= self._next_save:
            self._save(self.path)

    def flush(self) -> None:
        if self.path is not None and self._has_saved and self._current:
            self._save(self.path)
        if "successor" in vars(self):
            self.successor.flush()

    def _save(self, path: FilePath) -> None:
        started = time.monotonic()
        self._stored += [None] * (max(self._current) + 1 - len(self._stored))
        for number, entry in self._current.items():
            self._stored[number] = entry()
        first, *later = self._stored
        content = (first or dict.fromkeys(_KEYS)) | ({"later": later} if later else {})
        version = VERSION if later else _VERSION_OF_ONE_JOB
        document = {"format": FORMAT, "version": version, "checksum": digest(content), **content}
        try:
            write_atomically(path, json.dumps(document).encode())
        except OSError as error:
            cause = f"{self.name} cannot be written: {error.strerror}"
            if not self._has_saved:
                raise InputError(cause) from None
            # A full disk or a virus scanner must not end a run that has begun.
            if not self._is_failing:
                _log.warning("cotengra-sst: %s; the run goes on, and will try again", cause)
            self._is_failing = True
        else:
            self._has_saved = True
            self._is_failing = False
        self._next_save = started + max(_INTERVAL, 20 * (time.monotonic() - started))

    def _read(self, path: FilePath) -> list[Entry | None]:
        if is_stream(path):
            raise InputError(f"{self.name} must be a regular file")
        try:
            document = json.loads(Path(path).read_bytes())
        except FileNotFoundError:
            return []
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error.strerror}") from None
        except (ValueError, RecursionError):
            document = None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{self.name} is damaged, or is some other file")
        version: Any = document.get("version")
        if version not in range(1, VERSION + 1):
            raise InputError(
                f"{self.name} has version {version!r}, and this release reads up to version "
                f"{VERSION}; upgrade cotengra-sst"
            )
        first = {key: document.get(key) for key in _KEYS}
        later = {"later": document.get("later")} if version > _VERSION_OF_ONE_JOB else {}
        if document.get("checksum") != digest(first | later):
            raise InputError(f"{self.name} is damaged: its checksum does not fit version {version}")
        if version == 1:
            first["route"] = {"split": False, "routes": [first["route"]]}
        return [first if first["job"] else None, *(later.get("later") or ())]
