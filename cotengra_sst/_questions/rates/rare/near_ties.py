"""Failures that have a close rival, by importance sampling over one sector's logical errors.

With L(E) for the logical error that a failure E is credited to, the rate is the sum over L of
P(E fails and L(E) = L). A run samples the words L, draws errors E around each from a proposal q_L,
and adds up P(E) / q_L(E) over the draws that fail and are credited to their own word.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Reals, StopFlag, sums_by
from cotengra_sst._base.deadline import check_deadline, stoppable
from cotengra_sst._base.timing import TimeModel
from cotengra_sst._engine.rivals.growth import Growth, grow
from cotengra_sst._engine.rivals.local_search import new_prices
from cotengra_sst._engine.rivals.planting import Draws, Tables, draw, word_values
from cotengra_sst._engine.rivals.sector import Sector
from cotengra_sst._questions.rates.noise_groups import Scores
from cotengra_sst._questions.rates.oracles import Oracle
from cotengra_sst._questions.rates.rare.credit import Credit
from cotengra_sst._questions.rates.rare.part import FEWEST_RUNS, RatePart, Run, Task, run_of
from cotengra_sst._questions.rates.rare.tuning import GAPS, Feedback, Tuner, Tuning

# The two models only share out the work, so they need not be right to better than twice.
_GROWING = TimeModel(call=1e-2, cluster=2e-8, column=2e-6)
_DRAWING = TimeModel(column=2e-7, noise=3e-7)
#: The columns of a typical word.
_COLUMNS = 15
#: A planting can score many times the mean, where the proposal and the prices differ. Each draw
#: is therefore picked from many plantings: from as many as take this share of its time to decode.
_PLANTING_SHARE = 0.15
_FEWEST_PLANTINGS, _MOST_PLANTINGS = 20, 400
#: One planting in this many gets its plain noise, which can bring a word closer to a tie.
_PLANTINGS_PER_NOISE = 7
#: The bounds on the seconds of a run.
_SHORTEST_RUN, _LONGEST_RUN = 0.02, 1.0
#: This share of the draws watches for failures at a large gap. Matching has none, and gets less.
_WATCH, _WATCH_FOR_MATCHING = 0.5, 0.05
#: A failure with no rival at all counts as half credited, and half cut off, up to this gap.
_TIED_GAP = 3.0


def draw_seconds(oracle: Oracle) -> float:
    """Return about the time of a draw, with its decoding."""
    plantings = _plantings_per_draw(oracle)
    return _planting_seconds(oracle, plantings, _COLUMNS) + oracle.seconds * oracle.slowdown


def _plantings_per_draw(oracle: Oracle) -> float:
    seconds = _PLANTING_SHARE * oracle.seconds * oracle.slowdown
    plantings = seconds / _planting_seconds(oracle, 1, _COLUMNS)
    return float(np.clip(plantings, _FEWEST_PLANTINGS, _MOST_PLANTINGS))


def _planting_seconds(oracle: Oracle, plantings: float, columns: float) -> float:
    noise = oracle.changes.hits.total / _PLANTINGS_PER_NOISE
    return plantings * _DRAWING(column=columns, noise=noise)


class NearTies(RatePart):
    def __init__(
        self, credit: Credit, number: int, scores: Scores | None, tolerance: float
    ) -> None:
        self._task = partial(_Task, credit, number, scores)
        oracle = credit.oracle
        is_matching = not oracle.uses_hints and credit.widest_gap == math.inf
        watch = _WATCH_FOR_MATCHING if is_matching else _WATCH
        self._tuner = Tuner(credit.sectors[number], draw_seconds(oracle), watch, tolerance)
        stoppable(self._tuner.try_to_list_all)

    def next_round(self, seconds: float, is_first: bool) -> tuple[Task, int]:
        tuner = self._tuner
        each = max(min(seconds / FEWEST_RUNS, _LONGEST_RUN), _SHORTEST_RUN, tuner.shortest_run)
        task = self._task(stoppable(partial(tuner.tuning, each)))
        if not tuner.is_ready:
            return task, 2
        return task, FEWEST_RUNS if is_first else 2 * math.ceil(seconds / each / 2)

    def learn(self, feedbacks: list[Any]) -> float:
        were_pilots = not self._tuner.is_ready
        stoppable(partial(self._tuner.learn, feedbacks))
        self.is_stuck = self._tuner.is_stuck
        return float(sum(feedback.growing_seconds for feedback in feedbacks) * were_pilots)


@dataclass(frozen=True)
class _Task:
    credit: Credit
    number: int
    scores: Scores | None
    tuning: Tuning

    @property
    def _sector(self) -> Sector:
        return self.credit.sectors[self.number]

    def __call__(self, seed: list[int], stop: StopFlag) -> tuple[Run | None, Feedback]:
        rng = np.random.default_rng(seed)
        sector = self._sector
        tuning = self.tuning
        seeds = rng.integers(1 << 63, size=3).tolist()
        tables = Tables(sector.graph, sector.moves, sector.costs, sector.proposal, tuning.promise)
        prices = new_prices(sector.costs, sector.graph)
        growth = grow(sector, sector.lengths, tuning.strata, tuning.limits, seeds[0], stop)
        sizes = np.diff(growth.words.first)
        # A word is valued and planted as if it stood for fewer, and its draws then weigh more.
        discounts = tuning.discounts[sizes]
        discounted = growth.words._replace(multiplicity=discounts * growth.words.multiplicity)
        values, masses = word_values(tables, prices, discounted, seeds[1], stop)
        check_deadline()
        feedback = self._feedback_of(growth, values, masses)
        if not tuning.draws:
            return None, feedback

        threshold = feedback.value / tuning.draws or 1.0
        oracle = self.credit.oracle
        plantings = _plantings_per_draw(oracle)
        tries = plantings * values / threshold
        thresholds = threshold * _PLANTINGS_PER_NOISE / plantings, threshold
        drawn = Draws(*draw(tables, prices, discounted, tries, *thresholds, seeds[2], stop))
        check_deadline()
        kept = np.flatnonzero(drawn.gap <= self.credit.widest_gap)
        errors = sparse.from_lists(drawn.first, drawn.fault, len(sector.costs.column))[:, kept]
        numbers = drawn.word[kept]
        words = growth.words.matrix(sector.columns.n)[:, numbers]
        weights = drawn.weight[kept] / discounts[numbers]
        run, is_credited = self._run_of(errors, words, drawn.gap[kept], weights, rng, stop)

        columns = float(values @ sizes) / (feedback.value or 1)
        planting = _planting_seconds(oracle, plantings * tuning.draws, columns)
        bins = np.searchsorted(GAPS[1:], drawn.gap[kept], side="right")
        weights = weights[is_credited]
        feedback = feedback._replace(
            drawing_seconds=planting + len(kept) * oracle.seconds * oracle.slowdown,
            draws=sums_by(bins, np.ones(len(bins)), len(GAPS)),
            successes=sums_by(bins, is_credited, len(GAPS)),
            hopes_by_size=sums_by(sizes[numbers], tuning.promise[bins] ** 2, len(tuning.discounts)),
            successes_by_size=sums_by(sizes[numbers], is_credited, len(tuning.discounts)),
            failure_concentration=_concentration(weights),
            rate=float(weights.sum()),
        )
        return run._replace(
            effort=tuning.draws,
            heaviest=max(run.heaviest, threshold * bool(feedback.value), tuning.unseen),
            cut_off=run.cut_off + feedback.tail * run.value,
            seconds=feedback.growing_seconds + feedback.drawing_seconds,
        ), feedback

    def _feedback_of(self, growth: Growth, values: Reals, masses: Reals) -> Feedback:
        words = growth.words
        sizes = np.diff(words.first)
        lengths = self._sector.lengths @ words.matrix(self._sector.columns.n)
        total = float(values.sum())
        # A word's share of the rate has the square of the discount that its draws have.
        shares = values * self.tuning.discounts[sizes]
        shares /= shares.sum() or 1
        return Feedback(
            growth.scores,
            sums_by(words.stratum, total * shares.repeat(sizes), len(growth.scores)),
            masses,
            total,
            float(np.square(shares) @ (1 - growth.survivals)),
            float(shares[lengths > self.tuning.last_band].sum()),
            int(sizes.min(initial=1 << 30)),
            growth.was_cramped,
            _GROWING(cluster=growth.clusters, column=len(words.column)),
        )

    def _run_of(
        self,
        errors: Sparse,
        words: Sparse,
        gaps: Reals,
        weights: Reals,
        rng: np.random.Generator,
        stop: StopFlag,
    ) -> tuple[Run, np.ndarray]:
        """Decode the draws. Also return which of them fail, and are credited to their own word."""
        credit = self.credit
        verdicts = credit.oracle.verdicts(errors, stop)
        failed = np.flatnonzero(credit.sector_of(verdicts) == self.number)
        rivals = credit.rivals(self.number, errors, verdicts, failed, stop)
        is_credited = np.zeros(len(gaps), bool)
        is_credited[failed] = np.diff(Sparse(rivals.words != words[:, failed]).indptr) == 0
        is_orphan = np.zeros(len(gaps), bool)
        if credit.widest_gap == math.inf:  # No splitting would count these.
            is_orphan[failed] = np.isinf(rivals.gaps) & (gaps[failed] <= _TIED_GAP)

        weights = weights * (is_credited + is_orphan / 2)
        counted = np.flatnonzero(weights)
        counted = counted[credit.listed_in(errors[:, counted]) == 0]
        near = None if self.scores is None else self._sector.faults_near(words[:, counted])
        run = run_of(
            credit.oracle, self.scores, errors[:, counted], weights[counted], rng, stop, near
        )
        cut_off = float(weights[counted] @ is_orphan[counted])
        run = run._replace(cut_off=cut_off, decoded=len(gaps), last_resorts=verdicts.last_resorts)
        return run, is_credited


def _concentration(weights: Reals) -> float:
    """Return the sum of the squared shares, which is 1 over the effective sample size."""
    return float(np.square(weights / weights.sum()).sum()) if weights.any() else 0.0
