"""`search`."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from numbers import Real
from typing import Any

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.deadline import working_clock
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.files import FilePath
from cotengra_sst._base.status import INTERRUPTED, status_of
from cotengra_sst._base.stored import digest
from cotengra_sst._questions.rates.detection import detection
from cotengra_sst._questions.search.rankings import ByDistance, ByScore, Ranking
from cotengra_sst._questions.search.result import Candidate, Search
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.long_call import LongCall
from cotengra_sst._runtime.progress import report
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import AnyExecutor
from cotengra_sst.families._family import Batch, Family, Proposals, UnprovedCode
from cotengra_sst.families._listed import Listed
from cotengra_sst.noise import PauliNoise

#: A round has half as many batches as all before it, up to this.
_LARGEST_ROUND = 256
#: While batches are left, proofs get as much time as the batches have taken, and this many seconds
#: more.
_FIRST_PROOFS = 1.0
_Task = Callable[[StopFlag], Proposals]


def search(
    family: Family | Iterable[object],
    *,
    noise: PauliNoise | None = None,
    objective: Callable[[Any], float] | None = None,
    target: float | None = None,
    max_seconds: float | None = 60,
    seed: int | None = None,
    progbar: bool | None = None,
    threads: int | None = None,
    max_memory: float | None = None,
    executor: AnyExecutor = None,
    checkpoint: FilePath | None = None,
) -> Search:
    """Return the best code of a family for each k, with its distance proved.

    By default the best has the highest distance, and then the fewest lightest logicals. The search
    ends when the family does, at the ``target``, or at ``max_seconds``.

    Parameters
    ----------
    family : one of `families`, or an iterable of codes
        A code may have any form that `load` takes.
    noise : PauliNoise, optional
        Rank by ``detection(code, noise).logical``, the probability of an undetected logical error.
    objective : callable, optional
        Rank by this function of a code: the least is the best. It runs in the calling thread.
    target : float, optional
        Stop at a code with at least this distance or, with an ``objective``, at most this score.
        With ``noise``, a number below 1 is a score.
    max_seconds : float or None
        Stop after this long, not counting any time to compile. None lifts the limit.
    seed : int, optional
        A seed gives one result on any number of workers, unless the time runs out or a single
        proof takes a fifth of it.
    progbar, threads, max_memory, executor, checkpoint
        As for `analyze`.

    Returns
    -------
    Search
        The best code for each k, and whether the family has been exhausted.

    Raises
    ------
    InputError
        If the family is empty, or the objective raises or returns no number. The error's attribute
        ``search`` has the result so far, and a checkpoint keeps it.
    TooExpensiveError
        If ranking by ``noise`` meets a code that `detection` refuses. It has ``search`` too.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(found := sst.search(sst.families.bicycle(72)))
    [[72,4,10]] [[72,8,8]] [[72,12,6]] [[72,16,2]] (the best of all 240)
    >>> found.best[12].recipe
    'sst.codes.bivariate_bicycle(...)'
    """
    settings = Settings.of("auto", None, seed, progbar, threads, max_memory, max_seconds, executor)
    if not isinstance(family, Family):
        if isinstance(family, str) or not isinstance(family, Iterable):
            raise InputError(
                "family must be one such as families.bicycle(72), or an iterable of codes, "
                f"not {family!r}"
            )
        family = Listed(family)
    ranking = _ranking(family, noise, objective, target, settings)
    return _Run(
        family, ranking, Batch(0, settings.seed, noise, objective is not None), settings, checkpoint
    ).run()


def _ranking(
    family: Family,
    noise: PauliNoise | None,
    objective: Callable[[Any], float] | None,
    target: float | None,
    settings: Settings,
) -> Ranking:
    if noise is not None and objective is not None:
        raise InputError("give either noise= or objective=, not both")
    if not isinstance(noise, PauliNoise | None):
        raise InputError(
            f"noise must be Pauli noise such as noise.depolarizing(0.1), not {noise!r}"
        )
    if objective is not None and not callable(objective):
        raise InputError(f"objective must be a function of a code, not {objective!r}")
    if target is not None and (not isinstance(target, Real) or math.isnan(target)):
        raise InputError(f"target must be a number, not {target!r}")
    if objective is not None:
        return ByScore(family, settings, target, objective, is_target_a_distance=False)
    if noise is None:
        return ByDistance(family, settings, target)

    def undetected(code: object) -> float:
        return detection(
            code, noise, threads=settings.local_workers.count, max_memory=settings.given_memory
        ).logical

    return ByScore(family, settings, target, undetected, is_target_a_distance=(target or 0) >= 1)


class _Run(LongCall[Search]):
    """Rounds of batches, each followed by proofs. See docs/formats.md for the checkpoint's keys."""

    title = "search"

    def __init__(
        self,
        family: Family,
        ranking: Ranking,
        batch: Batch,
        settings: Settings,
        checkpoint: FilePath | None,
    ) -> None:
        super().__init__(settings, CheckpointFile(checkpoint))
        self._family = family
        self._ranking = ranking
        self._batch = batch
        noise = None if batch.noise is None else batch.noise._probabilities.tolist()
        self._saved = Checkpoint(
            self._file, digest(["search", repr(family), noise, batch.has_objective, batch.seed])
        )
        #: The batches that are done, the one after this round's last, and the codes that were
        #: tried.
        self._done = self._round_end = self._tried = 0
        self._has_ended = False
        if self._saved.record is not None:
            self._resume(self._saved.record)

    def run(self) -> Search:
        try:
            found = super().run()
        except (InputError, TooExpensiveError) as error:
            error.search = self._result()  # type: ignore[union-attr]
            raise
        if self._has_ended and not self._tried:
            raise EmptyFamily(f"the family is empty: {self._family.why_empty()}")
        return found

    def _best_so_far(self) -> Search:
        return replace(self._result(), status=INTERRUPTED)

    def _work(self) -> None:
        self._save()
        ranking = self._ranking
        credit = _FIRST_PROOFS
        # Where a search may stop early, the order of its proofs decides the result. The clock must
        # then have no say in that order, unless a proof threatens the time limit.
        may_stop_early = ranking.target is not None or math.isinf(self._family.batches)
        while True:
            if self._done == self._round_end or self._has_ended:
                started = working_clock()
                proves_all = self._has_ended or (may_stop_early and not ranking.too_short)
                ranking.settle(math.inf if proves_all else credit, self._show_progress)
                credit -= working_clock() - started
                if self._has_ended or ranking.has_reached_target() or self._is_unbeatable():
                    return
                self._round_end += min(
                    max(self._family.first_round, self._done // 2), _LARGEST_ROUND
                )
            started = working_clock()
            self._run_round()
            credit += working_clock() - started

    def _run_round(self) -> None:
        with closing(self._settings.workers.ordered(_call, self._tasks(), math.inf)) as results:
            for _, (tried, candidates) in results:
                self._ranking.add(candidates)
                self._done += 1
                self._tried += tried
                self._show_progress()
        self._has_ended = self._done < self._round_end or self._done >= self._family.batches
        self._save()

    def _tasks(self) -> Iterator[_Task]:
        best = dict(self._ranking.best)
        for number in range(self._done, self._round_end):
            if (task := self._family.task(replace(self._batch, number=number, best=best))) is None:
                return
            yield task

    def _is_unbeatable(self) -> bool:
        return self._batch.is_by_distance and any(
            map(self._family.is_unbeatable, self._ranking.best.values())
        )

    def _show_progress(self) -> None:
        n = getattr(self._family, "n", "n")
        best = sorted(self._ranking.best.items())
        found = "".join(f" [[{n},{k},{candidate.distance}]]" for k, candidate in best)
        report(f"{self._tried:,} tried{found}")

    def _result(self) -> Search:
        family = self._family
        ranking = self._ranking
        best = {}
        for k, (_, distance, _, key, _) in sorted(ranking.best.items()):
            best[k] = Candidate(
                family.code(key),
                distance,
                ranking.scores[k],
                family.network(key),
                family.recipe(key),
            )
        is_settled = self._has_ended and ranking.is_proved() and not ranking.has_gaps
        status = status_of(ranking.target is None or ranking.has_reached_target())
        return Search(best, is_settled or self._is_unbeatable(), self._tried, status)

    def _save(self) -> None:
        ranking = self._ranking
        best = list(ranking.best.values())
        waiting = ranking.waiting()
        seen = self._family.mark(self._done, {candidate.key for candidate in best + waiting})
        if self._file.path is not None:
            scores = [repr(ranking.scores[candidate.k]) for candidate in best]
            places = {
                "batches": self._done,
                "round": self._round_end,
                "tried": self._tried,
                "seen": seen,
            }
            self._saved.hold(
                places
                | {"best": best, "scores": scores, "waiting": waiting, "gaps": ranking.has_gaps}
            )

    def _resume(self, record: Record) -> None:
        ranking = self._ranking
        best, waiting = (
            [UnprovedCode(k, d, n, tuple(key), looks) for k, d, n, key, looks in record[name]]
            for name in ("best", "waiting")
        )
        self._done = record["batches"]
        self._round_end = record["round"]
        self._tried = record["tried"]
        if (
            self._family.mark(self._done, {candidate.key for candidate in best + waiting})
            != record["seen"]
        ):
            raise InputError(f"{self._saved.name} is of another job: other codes were listed")
        for candidate, score in zip(best, map(float, record["scores"]), strict=True):
            if isinstance(ranking, ByScore) and not math.isclose(
                ranking.score_of(candidate), score
            ):
                raise InputError(
                    f"{self._saved.name} is of another job: its objective gave other scores"
                )
            ranking.best[candidate.k] = candidate
            ranking.scores[candidate.k] = (
                score if isinstance(ranking, ByScore) else candidate.distance
            )
        ranking.add(waiting)
        ranking.has_gaps = record["gaps"]


class EmptyFamily(InputError):
    pass


def _call(task: _Task, stop: StopFlag) -> Proposals:
    return task(stop)
