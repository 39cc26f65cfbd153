"""One call of `logical_error_rate` for the beam: its rate, and a bound on the optimal one."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.beam import Beam
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder
from cotengra_sst._questions.rates.estimation import Estimation, Request, task_shots
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.computation import Computation

#: With so few detectors, all syndromes are summed.
_MOST_DETECTORS_SUMMED = 10


class Bracket(Estimation):
    def __init__(self, decoder: BeamDecoder, request: Request) -> None:
        self._decoder = decoder
        super().__init__(request)
        self._exact: ErrorRate | None = None
        if not self._record:
            shots = decoder.shots_per_task // 4 // LANES * LANES or LANES
            self._record = {"shots": shots, "units": 0, "counts": [0, 0, 0]}

    def result(self) -> ErrorRate | None:
        shots, failures, unavoidable = self._record["counts"]
        if self._exact is not None or not shots:
            return self._exact
        return ErrorRate(
            failures / shots,
            _error(failures, shots),
            False,
            shots,
            lower=unavoidable / shots,
            lower_standard_error=_error(unavoidable, shots),
            _is_bracket=True,
        )

    def _work(self) -> None:
        if self._request.shots is None:
            self._exact = stoppable(partial(_summed, self._decoder.beam))
        if self._exact is None:
            if self._request.wants_exact:
                raise InputError(
                    "the beam's rate can only be sampled: give relative_error= or shots="
                )
            self._sample_in_rounds(self._sample)

    def _need(self) -> float:
        shots, failures, _ = self._record["counts"]
        return self._need_for(failures / shots, _error(failures, shots)) if failures else math.inf

    def _sample(self, tasks: int) -> None:
        record = self._record
        beam = self._decoder.beam
        task = _Task(
            beam, self._settings.seed, record["units"], record["shots"], self._request.shots
        )
        work = Computation(task, tasks, (1, 3), 2 * tasks * task.shots * beam.seconds, np.asarray)
        workers = self._settings.workers.within(
            self._settings.max_memory, self._decoder.task_memory
        )
        self._run_round(
            work, workers, lambda totals: {"counts": (totals[0] + record["counts"]).tolist()}
        )

    def _fingerprint(self) -> str:
        faults = self._decoder.beam.faults
        lists = (
            a
            for rows in (faults.checks, faults.observables)
            for a in sparse.as_lists(rows.sorted_indices())
        )
        arrays = (
            digest(array.tobytes().hex()) for array in (*lists, faults.group_labels, faults.chances)
        )
        return digest(
            [
                "bracket",
                *arrays,
                str(self._decoder.beam.width),
                self._request.shots,
                self._settings.seed,
            ]
        )


@dataclass(frozen=True)
class _Task:
    """Gives the shots, the beam's failures, and those of them that no decoder could avoid."""

    beam: Beam
    seed: int
    first: int
    shots: int
    most_shots: int | None

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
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


def _summed(beam: Beam, stop: StopFlag) -> ErrorRate | None:
    """Return the exact rates, if there is only one class or the syndromes are very few."""
    changes = beam.sweeps.faults
    checks, observables = (m[:, changes.chances > 0] for m in (changes.checks, changes.observables))
    if not sparse.null_classes(checks, observables, enough=1).rank:
        return ErrorRate(0.0, 0.0, True, 0, _is_bracket=True)
    if not beam.is_small or beam.sweeps.forward.detectors > _MOST_DETECTORS_SUMMED:
        return None
    syndromes, (shots, classes, masses) = beam.every_syndrome(stop)
    picks = beam.decode(syndromes, stop).picks
    chances = np.exp(masses)
    is_best = np.diff(shots, prepend=-1) > 0
    value = math.fsum(chances[(classes != picks[shots]).any(axis=1)])
    lower = min(value, math.fsum(chances[~is_best]))
    return ErrorRate(value, 0.0, True, 0, lower=lower, lower_standard_error=0.0, _is_bracket=True)
