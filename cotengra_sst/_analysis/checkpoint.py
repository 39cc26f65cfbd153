"""Checkpoints: a JSON file with the job, its route, and the sums of the finished units."""

import json
import logging
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cotengra_sst._analysis.planner import minimal_scheme, network_scheme
from cotengra_sst._analysis.problem import Problem, Settings
from cotengra_sst._analysis.routes import Route, brute_force_route, pruned_route, scheme_route
from cotengra_sst._array.operations import cost_model
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import FilePath, is_stream, write_atomically
from cotengra_sst._contraction.scheme import Scheme
from cotengra_sst._cost.support import digest
from cotengra_sst._cost.wiring import check_path
from cotengra_sst._network.tensors import arrays_and_wiring
from cotengra_sst._runtime.computation import Computation, Progress

FORMAT = "cotengra-sst/checkpoint"
VERSION = 1
#: The least time between two saves, in seconds.
_INTERVAL = 0.5
_log = logging.getLogger("cotengra_sst")


class Checkpoint:
    def __init__(self, path: FilePath, problem: Problem) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be a path, not {type(path).__name__}")
        self._path, self._problem = path, problem
        self._name = f"the checkpoint {os.fspath(path)}"
        if is_stream(path):
            raise InputError(f"{self._name} must be a regular file")
        self._stored = self._read()
        self._route: dict[str, Any] = {}
        self._progress: list[Progress] = []
        self._next_save, self._failing = 0.0, False

    def stored_route(self, settings: Settings) -> Route | None:
        """Return the route of the run that wrote the file, or None if there is no file yet."""
        if self._stored is None:
            return None
        record, problem = self._stored["route"], self._problem
        method = record["method"]
        if settings.method not in ("auto", method):
            raise InputError(f"{self._name} is of another job: it uses the method {method!r}")
        if "order" in record:
            return pruned_route(method, record["order"], problem, settings)
        if method == "brute-force":
            return brute_force_route(problem, settings)
        scheme: Scheme
        if method == "minimal":
            scheme = minimal_scheme(problem, check_path(record["path"], problem.code.n, self._name))
        elif problem.network is not None and record["network"] == self._network_fingerprint():
            path = check_path(record["path"], problem.network.num_tensors, self._name)
            scheme = network_scheme(problem.network, path)
        else:
            raise InputError(f"{self._name} is of another job: it contracts another network")
        return scheme_route(method, scheme.with_slicing(record["sliced"]), problem, settings)

    def units_done(self) -> int:
        counts = [] if self._stored is None else self._stored["counts"]
        return sum(stop - start for count in counts for start, stop in count["done"])

    def start(self, route: Route, computations: Sequence[Computation[Any]]) -> list[Progress]:
        """Return how far each computation is. A new file is written at once, with the route."""
        self._route = {"method": route.option.method, **route.record}
        if route.option.method == "network":
            self._route["network"] = self._network_fingerprint()
        if self._stored is None:
            self._progress = [computation.start() for computation in computations]
            self.save()
            return self._progress
        counts = self._stored["counts"]
        self._progress = [
            Progress(np.array(count["totals"], np.int64), list(map(tuple, count["done"])))
            for count in counts
        ]
        if [p.totals.shape for p in self._progress] != [c.shape for c in computations]:
            raise InputError(f"{self._name} is damaged: its sums do not fit its job")
        return self._progress

    def update(self, count: int, progress: Progress) -> None:
        self._progress[count] = progress
        if time.monotonic() >= self._next_save:
            self.save_if_possible()

    def save_if_possible(self) -> None:
        """A full disk or a virus scanner must not end a run that has begun."""
        try:
            self.save()
        except InputError as error:
            if not self._failing:
                _log.warning("cotengra-sst: %s; the run goes on, and will try again", error)
            self._failing, self._next_save = True, time.monotonic() + _INTERVAL
        else:
            self._failing = False

    def save(self) -> None:
        started = time.monotonic()
        counts = [{"done": p.done, "totals": p.totals.tolist()} for p in self._progress]
        content = {"job": self._problem.fingerprint, "route": self._route, "counts": counts}
        document = {"format": FORMAT, "version": VERSION, "checksum": digest(content), **content}
        try:
            write_atomically(self._path, json.dumps(document).encode())
        except OSError as error:
            raise InputError(f"{self._name} cannot be written: {error.strerror}") from None
        self._next_save = started + max(_INTERVAL, 20 * (time.monotonic() - started))

    def _read(self) -> dict[str, Any] | None:
        try:
            document = json.loads(Path(self._path).read_bytes())
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"{self._name} cannot be read: {error.strerror}") from None
        except (ValueError, RecursionError):
            document = None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{self._name} is damaged, or is some other file")
        if document.get("version") != VERSION:
            raise InputError(
                f"{self._name} has version {document.get('version')!r}, and this release reads "
                f"version {VERSION}; upgrade cotengra-sst"
            )
        content = {key: document.get(key) for key in ("job", "route", "counts")}
        if document.get("checksum") != digest(content):
            raise InputError(f"{self._name} is damaged: its checksum does not match")
        if content["job"] != self._problem.fingerprint:
            raise InputError(f"{self._name} is of another job: another code, coset or max_weight")
        return content

    def _network_fingerprint(self) -> str:
        network = self._problem.network
        assert network is not None
        arrays, wiring = arrays_and_wiring(network, network.open_legs)
        # The rank of each lego sets the power of two in the raw sums.
        ranks = [array._lego.rank for array in arrays if not network._is_minimal()]
        return digest([cost_model(arrays, wiring).fingerprint, ranks])
