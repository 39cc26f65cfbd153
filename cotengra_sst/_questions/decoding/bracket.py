"""One call of `logical_error_rate` for the beam: its rate, and a bound on the optimal one."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cotengra_sst._algebra.gf2 import Words, sparse
from cotengra_sst._base.deadline import OutOfTime, deadline
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import FilePath
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.beam import Beam
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder
from cotengra_sst._questions.decoding.rate_tasks import task_shots, tasks_of_next_round
from cotengra_sst._questions.decoding.result import ErrorRate, rate_at_the_end
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.status import show_status

#: With so few detectors, all syndromes are summed.
_MOST_DETECTORS_SUMMED = 10


class Bracket:
    """Its ``_record`` is the route in the checkpoint. See docs/formats.md for the keys."""

    def __init__(
        self,
        decoder: BeamDecoder,
        shots: int | None,
        target: float | None,
        settings: Settings,
        checkpoint: FilePath | None,
        deadline: float,
    ) -> None:
        self._decoder, self._settings, self._deadline = decoder, settings, deadline
        self._shots, self._target = shots, target
        self._saved = Checkpoint(checkpoint, "" if checkpoint is None else self._fingerprint())
        fresh = {
            "shots": decoder.shots_per_task // 4 // LANES * LANES or LANES,
            "units": 0,
            "counts": [0, 0, 0],
        }
        self._record: Record = self._saved.record or fresh

    def run(self) -> ErrorRate:
        if self._shots is None and (summed := _summed(self._decoder.beam)) is not None:
            return summed
        if self._shots is None and self._target is None:
            raise InputError("the beam's rate can only be sampled: give relative_error= or shots=")
        with self._saved.kept():
            with suppress(OutOfTime), deadline(self._deadline):
                while tasks := self._more_tasks():
                    self._sample(tasks)
            self._saved.hold(self._record)
        return rate_at_the_end(self.result(), self._settings)

    def result(self) -> ErrorRate | None:
        """Return the rates so far, if there are any."""
        shots, failures, unavoidable = self._record["counts"]
        if not shots:
            return None
        bound = {"lower": unavoidable / shots, "lower_standard_error": _error(unavoidable, shots)}
        return ErrorRate(
            failures / shots, _error(failures, shots), False, shots, **bound, _is_bracket=True
        )

    def _more_tasks(self) -> int:
        if "round" in self._record:
            return int(self._record["round"])
        shots, failures, _ = self._record["counts"]
        error = _error(failures, shots) * shots / failures if failures else math.inf
        need = min(error / (self._target or math.inf), 2) ** 2 if failures else 4
        return tasks_of_next_round(self._record["units"], self._record["shots"], self._shots, need)

    def _sample(self, tasks: int) -> None:
        record, beam, settings = self._record, self._decoder.beam, self._settings
        task = _Task(beam, settings.seed, record["units"], record["shots"], self._shots)
        work = Computation(task, tasks, (1, 3), 2 * tasks * task.shots * beam.seconds, np.asarray)
        workers = replace(settings.workers, progbar=False)
        self._saved.begin(record | {"round": tasks}, [work])
        try:
            self._saved.run(0, work, workers.within(settings.max_memory, self._decoder.task_memory))
        finally:
            # If the time runs out, or on Ctrl-C, the tasks that are done still count.
            counts = (self._saved.totals(0)[0] + record["counts"]).tolist()
            self._record = {"shots": task.shots, "units": task.first + tasks, "counts": counts}
        self._saved.end()
        if settings.workers.progbar:
            show_status(str(self.result()))

    def _fingerprint(self) -> str:
        faults = self._decoder.beam.faults
        lists = (
            a
            for rows in (faults.checks, faults.observables)
            for a in sparse.as_lists(rows.sorted_indices())
        )
        arrays = (
            digest(array.tobytes().hex()) for array in (*lists, faults.groups, faults.chances)
        )
        return digest(
            ["bracket", *arrays, str(self._decoder.beam.width), self._shots, self._settings.seed]
        )


@dataclass(frozen=True)
class _Task:
    """Gives the shots, the beam's failures, and those of them that no decoder could avoid."""

    beam: Beam
    seed: int
    first: int
    shots: int
    most_shots: int | None

    def __call__(self, number: int, stop: Words) -> tuple[int, Words]:
        rng, shots = task_shots(self.seed, self.first + number, self.shots, self.most_shots)
        errors, syndromes, classes = self.beam.sampled(shots, rng)
        failed = np.flatnonzero((self.beam.decode(syndromes, stop).picks != classes).any(axis=1))
        # Leaving out the other shots can only lower the bound.
        runs = (failed[i : i + LANES] for i in range(0, len(failed), LANES))
        kept = (
            self.beam.are_unavoidable(errors[:, r], syndromes[r], classes[r], stop) for r in runs
        )
        return 0, np.array([shots, len(failed), sum(map(np.count_nonzero, kept))])


def _error(count: int, shots: int) -> float:
    """Return the standard error of a share, with room for one event that has not turned up."""
    return math.sqrt(count * (1 - count / shots) + 1) / shots


def _summed(beam: Beam) -> ErrorRate | None:
    """Return the exact rates, if there is only one class or the syndromes are very few."""
    changes = beam.sweeps.faults
    checks, observables = (m[:, changes.chances > 0] for m in (changes.checks, changes.observables))
    if not sparse.null_classes(checks, observables, enough=1).rank:
        return ErrorRate(0.0, 0.0, True, 0, _is_bracket=True)
    if not beam.is_small or beam.sweeps.forward.detectors > _MOST_DETECTORS_SUMMED:
        return None
    syndromes, (shots, classes, masses) = beam.every_syndrome()
    picks = beam.decode(syndromes, np.zeros(1, np.int64)).picks
    chances, is_best = np.exp(masses), np.diff(shots, prepend=-1) > 0
    value = math.fsum(chances[(classes != picks[shots]).any(axis=1)])
    lower = min(value, math.fsum(chances[~is_best]))
    return ErrorRate(value, 0.0, True, 0, lower=lower, lower_standard_error=0.0, _is_bracket=True)
