"""One call of `logical_error_rate` for the beam: its rate, and a bound on the optimal one."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.vectors import LANES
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
            self._exact = stoppable(partial(_summed, self._decoder))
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
            self._decoder,
            self._settings.seed,
            record["units"],
            record["shots"],
            self._request.shots,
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
                self._decoder.options.name(),
                self._request.shots,
                self._settings.seed,
            ]
        )


@dataclass(frozen=True)
class _Task:
    """Gives the shots, the beam's failures, and those of them that no decoder could avoid."""

    decoder: BeamDecoder
    seed: int
    first: int
    shots: int
    most_shots: int | None

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        rng, shots = task_shots(self.seed, self.first + number, self.shots, self.most_shots)
        beam = self.decoder.beam
        changes = beam.layout.faults.sampled(shots, rng)
        syndromes, classes = beam.symptoms(changes)
        failed = np.flatnonzero((self.decoder.picks(syndromes, stop) != classes).any(axis=1))
        # Leaving out the other shots can only lower the bound.
        unavoidable = self.decoder.are_unavoidable(changes[:, failed], stop)
        return 0, np.array([shots, len(failed), np.count_nonzero(unavoidable)])


def _error(count: int, shots: int) -> float:
    """Return the standard error of a share, with room for one event that has not turned up."""
    return math.sqrt(count * (1 - count / shots) + 1) / shots


def _summed(decoder: BeamDecoder, stop: StopFlag) -> ErrorRate | None:
    """Return the exact rates, if there is only one class or the syndromes are very few."""
    beam = decoder.beam
    changes = beam.layout.faults
    if not changes.only(np.flatnonzero(changes.chances)).can_fail():
        return ErrorRate(0.0, 0.0, True, 0, _is_bracket=True)
    if not beam.is_small or beam.layout.steps.detectors > _MOST_DETECTORS_SUMMED:
        return None
    syndromes = beam.every_syndrome(stop)
    found = replace(beam, margin=np.inf).decode(syndromes, stop, with_classes=True).classes
    assert found is not None
    chances = np.exp(found.masses)
    is_picked = (found.classes == decoder.picks(syndromes, stop)[found.shots]).all(axis=1)
    is_best = np.diff(found.shots, prepend=-1) > 0
    value = math.fsum(chances[~is_picked])
    lower = min(value, math.fsum(chances[~is_best]))
    return ErrorRate(value, 0.0, True, 0, lower=lower, lower_standard_error=0.0, _is_bracket=True)
