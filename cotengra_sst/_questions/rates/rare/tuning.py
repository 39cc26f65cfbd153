"""How a sector's runs spend their work, learnt from the runs before. None of it can add a bias.

A stratum's quota follows the *flow* through it, the value of the words whose clusters were in it.
A gap's promise follows how often a draw there turns out to be a credited failure. The work is
split between growing words and decoding draws as by Neyman: each in proportion to the square root
of its variance times its cost.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from scipy.special import expit

from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._engine.rivals.growth import KINDS, PAIR_KINDS, SIZES, Limits, Strata, Words, grow
from cotengra_sst._engine.rivals.local_search import new_prices
from cotengra_sst._engine.rivals.planting import LEAST_GAP, MOST_GAP, Tables, word_values
from cotengra_sst._engine.rivals.sector import Sector
from cotengra_sst._questions.rates.rare.credit import CLOSE_GAP
from cotengra_sst._questions.rates.rare.short_words import short_words

GAPS = np.arange(LEAST_GAP, MOST_GAP + 1)
_NOTHING_BY_GAP = np.zeros(len(GAPS))

#: A sector with at most this many clusters and words is listed whole in each run.
_FEW_CLUSTERS, _FEW_WORDS = 200_000, 3000
#: No word is longer, in nats, or its weight would underflow; and none has more columns.
_LONGEST, _MOST_COLUMNS = 650.0, 1024
_NOTHING_BY_SIZE = np.zeros(_MOST_COLUMNS + 1)
#: A word can matter unless it is rarer than the sum of all words to this power. On SI1000 circuits
#: the heaviest tenth of the rate comes from words near the power 2.7.
_HORIZON_POWER = 3.0
#: The horizon grows by this factor while no word is found, or the last words before it matter.
_WIDENING = 1.15
#: The quota of each stratum in the first pilot, and the sum of the quotas in the second.
_FIRST_QUOTA, _FIRST_SIZE = 4.0, 4000.0
#: This share of the quotas is spread evenly, for the words that have not been seen.
_EVEN_SHARE = 0.15
#: A flow is blurred by a Gaussian with the widths _BLUR in columns, lit detectors and pairs. A
#: quota is proportional to the flow to the power _FLOW_POWER.
_BLUR, _FLOW_POWER = (2, 1, 0, 0.6), 0.6
#: Pilots end once a round of them has an effective sample size of _ENOUGH_WORDS, after at least
#: _FEWEST_PILOTS rounds.
_ENOUGH_WORDS, _FEWEST_PILOTS = 10, 3
#: Words share their ancestors, so their sum has about this multiple of the variance of independent
#: ones.
_KINSHIP = 3.0
#: The short words' flow is at most this share of all.
_SHORT_SHARE = 0.2
#: The prior for the share of credited failures at each gap counts as this many draws.
_PRIOR_DRAWS = 30.0
#: The slope of `Tuner._discounts` has the prior 0 +/- 0.15. On SI1000 circuits it is near 0.25.
_SLOPE_PRECISION, _STEEPEST_SLOPE, _LEAST_DISCOUNT = 1 / 0.15**2, 0.4, 0.02
#: With hyperedges, a small growth misses whole kinds of words, and shows no sign of that. So the
#: growth gets at least this share of a run. Its size is at least this much for each second of a
#: draw, which takes about as long as 32 draws, up to the most.
_LEAST_GROWING_SHARE, _SIZE_PER_SECOND, _MOST_LEAST_SIZE = 0.25, 4e7, 2.5e5
#: Hints are priced roughly, so a tie can seem to have a gap. The error bar has room for a failure
#: at this gap, in nats.
_MISPRICING = 5
_LEAST_SIZE, _FEWEST_DRAWS = 1000.0, 64


class Tuning(NamedTuple):
    strata: Strata
    limits: Limits
    #: The words from this length on stand for the words beyond the limit.
    last_band: float
    promise: Reals
    #: For each number of columns, a factor on the promise of a word's draws.
    discounts: Reals
    #: About how many draws pass the roulette, before the test for a local optimum. A pilot has 0.
    draws: float
    #: The weight of a failure that might yet turn up: of a short word, or at a mispriced gap.
    unseen: float


class Feedback(NamedTuple):
    """What one run has shown."""

    scores: Reals
    flows: Reals
    #: For each of `GAPS`, the probability of the draws there.
    masses: Reals
    #: The sum of the words' values, its squared relative error, and the share of the last band.
    value: float
    concentration: float
    tail: float
    #: The columns of the shortest word, and whether a cluster had no more room.
    fewest_columns: int
    was_cramped: bool
    #: By the model of time.
    growing_seconds: float
    drawing_seconds: float = 0.0
    #: For each of `GAPS`, the draws and the credited failures.
    draws: Reals = _NOTHING_BY_GAP
    successes: Reals = _NOTHING_BY_GAP
    #: For each number of columns, the sum of the draws' squared promises, and the same failures.
    hopes_by_size: Reals = _NOTHING_BY_SIZE
    successes_by_size: Reals = _NOTHING_BY_SIZE
    #: The sum of the squared shares of the failures' weights, and their sum.
    failure_concentration: float = 0.0
    rate: float = 0.0


class Tuner:
    def __init__(self, sector: Sector, draw_seconds: float, watch: float, tolerance: float) -> None:
        """The share ``watch`` of the draws looks for failures where the rival is far less likely.

        The words beyond the horizon should have less than the share ``tolerance`` of the value.
        """
        self._sector = sector
        self._watch = watch
        self._tolerance = tolerance
        self._is_whole = False
        self._pilots = 0
        self.is_ready = False
        self.is_stuck = False

        least = sector.potentials.least
        usual = float(np.quantile(sector.lengths, 0.25))
        self._needed = 1.3 * least + 4 * usual if least < math.inf else 8 * usual + 5
        self._horizon = self._needed
        #: The sum of a run's quotas, and the means of the feedback so far, each weighed by that.
        self._size = _FIRST_SIZE
        self._weight = 0.0
        self._scores = self._flows = self._masses = np.zeros(0)
        self._value = 0.0
        self._short: list[Integers] | None = None

        #: Seconds for each unit of size, and the squared relative error at a size of 1.
        self._growing_cost = self._growing_variance = 0.0
        #: The same for each unit of `Tuning.draws`.
        self._drawing_cost = draw_seconds
        self._drawing_variance = 30.0
        self._draws = 0.0
        self._draws_by_gap = self._successes_by_gap = _NOTHING_BY_GAP
        self._hopes_by_size = self._successes_by_size = _NOTHING_BY_SIZE
        self._credited_share = 0.1

    def try_to_list_all(self, stop: StopFlag) -> None:
        self._is_whole = True
        limits = self._limits._replace(clusters=_FEW_CLUSTERS)
        found = grow(self._sector, self._sector.lengths, self._strata(1.0), limits, 0, stop)
        is_small = found.clusters < _FEW_CLUSTERS and len(found.words.multiplicity) <= _FEW_WORDS
        self._is_whole = is_small and not found.was_cramped

    def tuning(self, seconds: float, stop: StopFlag) -> Tuning:
        """Return that of a run of about ``seconds`` or, until it `is_ready`, of a pilot."""
        self._draws = 0.0
        if self.is_ready:
            growing = math.sqrt(self._growing_variance * self._growing_cost)
            drawing = math.sqrt(self._drawing_variance * self._drawing_cost)
            growing_share = 0.0 if self._is_whole else growing / (growing + drawing)
            if self._may_miss_words:
                growing_share = max(growing_share, _LEAST_GROWING_SHARE)
            self._size = max(seconds * growing_share / self._growing_cost, self._least_size)
            self._draws = max(seconds * (1 - growing_share) / self._drawing_cost, _FEWEST_DRAWS)
        limits = self._limits
        band = max(2.2 * float(np.median(self._sector.lengths)), 0.12 * limits.length)
        strata = self._strata(self._size)
        promise = self._promise()
        unseen = 0.0
        if self._short:
            flows, _ = self._short_flows(strata, promise, stop)
            strata = self._strata(self._size, flows)
            unseen = self._credited_share * self._short_flows(strata, promise, stop)[1]
        if self._draws and len(self._sector.costs.hint):
            unseen = max(unseen, self._value / self._draws / promise[_MISPRICING - LEAST_GAP])
        last_band = limits.length - band
        return Tuning(strata, limits, last_band, promise, self._discounts(), self._draws, unseen)

    @property
    def _may_miss_words(self) -> bool:
        return not (self._is_whole or self._sector.potentials.are_bounds)

    @property
    def _least_size(self) -> float:
        wanted = _SIZE_PER_SECOND * self._drawing_cost if self._may_miss_words else 0
        return float(np.clip(wanted, _LEAST_SIZE, _MOST_LEAST_SIZE))

    @property
    def shortest_run(self) -> float:
        """The seconds of a run that is likely to have a few words."""
        return 3 * self._growing_variance * self._growing_cost

    def learn(self, feedbacks: list[Feedback], stop: StopFlag) -> None:
        value = float(np.mean([feedback.value for feedback in feedbacks]))
        shares = [feedback.value / (value * len(feedbacks) or 1) for feedback in feedbacks]
        concentration = float(
            np.square(shares) @ [feedback.concentration for feedback in feedbacks]
        )
        tail = float(np.dot(shares, [feedback.tail for feedback in feedbacks]))
        weight = self._size * len(feedbacks)
        self._weight += weight
        recent = weight / self._weight

        def blended(old: Reals, new: list[Reals]) -> Reals:
            mean = np.mean(new, axis=0)
            return np.asarray((1 - recent) * _resized(old, len(mean)) + recent * mean)

        self._scores = blended(self._scores, [feedback.scores for feedback in feedbacks])
        self._flows = blended(
            self._flows, [feedback.flows / (value or 1) for feedback in feedbacks]
        )
        self._masses = blended(self._masses, [feedback.masses for feedback in feedbacks])
        self._value += recent * (value - self._value)
        self._growing_cost = sum(feedback.growing_seconds for feedback in feedbacks) / weight
        variance = _KINSHIP * concentration * weight
        self._growing_variance += (recent if self.is_ready else 1) * (
            variance - self._growing_variance
        )
        if self.is_ready:
            self._learn_from_draws(feedbacks)

        is_cut_short = not self._is_whole and (not value or tail > self._tolerance)
        self._move_the_horizon(is_cut_short, has_words=value > 0)
        self.is_stuck = (
            any(feedback.was_cramped for feedback in feedbacks) or self._needed > _LONGEST
        )
        if self._short is None and value and not self._is_whole:
            fewest = min(feedback.fewest_columns for feedback in feedbacks if feedback.value)
            self._short = short_words(self._sector, fewest, stop)
        if not self.is_ready:
            self._pilots += 1
            has_enough = value > 0 and concentration * _ENOUGH_WORDS <= 1
            has_enough &= self._size >= self._least_size
            is_settled = has_enough and not is_cut_short and self._pilots >= _FEWEST_PILOTS
            self.is_ready = self._is_whole or is_settled
            self._size *= 1 if has_enough else 2

    def _learn_from_draws(self, feedbacks: list[Feedback]) -> None:
        draws = self._draws * len(feedbacks)
        self._drawing_cost = sum(feedback.drawing_seconds for feedback in feedbacks) / draws
        self._draws_by_gap = self._draws_by_gap + sum(feedback.draws for feedback in feedbacks)
        self._successes_by_gap = self._successes_by_gap + sum(
            feedback.successes for feedback in feedbacks
        )
        for feedback in feedbacks:
            self._hopes_by_size = self._hopes_by_size + feedback.hopes_by_size
            self._successes_by_size = self._successes_by_size + feedback.successes_by_size
        rates = np.array([feedback.rate for feedback in feedbacks])
        if rates.any():
            shares = rates / rates.sum()
            concentration = np.square(shares) @ [
                feedback.failure_concentration for feedback in feedbacks
            ]
            self._drawing_variance = float(self._drawing_variance + concentration * draws) / 2
            self._credited_share = float(rates.mean() / self._value)

    def _move_the_horizon(self, is_cut_short: bool, has_words: bool) -> None:
        if is_cut_short and has_words:
            self._needed = _WIDENING * self._horizon
        if has_words:
            wanted = max(self._needed, -_HORIZON_POWER * math.log(self._value))
        else:
            wanted = max(self._needed, _WIDENING * self._horizon)
        self._horizon = min(wanted, _LONGEST)

    @property
    def _limits(self) -> Limits:
        rare = float(np.median(self._sector.lengths)) + 2
        return Limits(_LONGEST if self._is_whole else self._horizon, rare, 2**62)

    def _strata(self, size: float, more_flows: Reals | None = None) -> Strata:
        sector = self._sector
        # The depth has room for the most columns that the horizon allows.
        fitting = np.searchsorted(np.sort(sector.lengths).cumsum(), self._limits.length, "right")
        depth = min(1 + int(fitting), _MOST_COLUMNS)
        sizes = np.tile(np.arange(SIZES).repeat(KINDS), depth)
        expected = _resized(self._scores, len(sizes))
        if self._is_whole:
            return Strata(np.full(len(sizes), 1e300), 0 * expected)
        # A word seldom passes through more lit detectors than two or three columns have.
        even = 1 / (1 + (sizes / (2.5 * max(1, sector.columns.sizes.mean()))) ** 6)
        if not expected.any():
            return Strata(_FIRST_QUOTA * even, expected)
        even /= even[expected > 0].sum()
        flows = _resized(self._flows, len(sizes)) + (0 if more_flows is None else more_flows)
        # The blur and the power allow for the noise of the flows.
        by_pairs = flows.reshape(depth, SIZES, -1, PAIR_KINDS)
        blurred = gaussian_filter(by_pairs, _BLUR, mode="nearest").ravel() * (expected > 0)
        learnt = (flows + blurred) ** _FLOW_POWER
        learnt = learnt / learnt.sum() if learnt.any() else even
        return Strata(size * (_EVEN_SHARE * even + (1 - _EVEN_SHARE) * learnt), expected)

    def _promise(self) -> Reals:
        """A draw is best kept in proportion to the square root of its probability of counting."""
        prior = 0.3 * np.minimum(expit((1 - GAPS) / 1.2), expit((3 - GAPS) / 0.4))
        successes, draws = (
            gaussian_filter1d(each.astype(float), 0.7, mode="nearest")
            for each in (self._successes_by_gap, self._draws_by_gap)
        )
        # The mass grows so fast with the gap that one far failure would draw all the work to it.
        successes = np.maximum(successes - (GAPS > _MISPRICING), 0)
        promise = np.sqrt((successes + _PRIOR_DRAWS * prior) / (draws + _PRIOR_DRAWS))
        promise = np.maximum.accumulate(promise[::-1])[::-1]

        # One failure at a large gap would outweigh many others, so each gap gets some draws.
        masses = _resized(self._masses, len(GAPS))
        allotted = np.exp(-np.maximum(GAPS - CLOSE_GAP, 0) / 2) * self._watch / CLOSE_GAP
        watching = np.divide(
            allotted * (promise @ masses), masses, out=np.ones(len(GAPS)), where=masses > 0
        )
        watching = np.minimum.accumulate(np.minimum(watching, np.exp(-GAPS / 2))[GAPS > 0])
        if masses.any():
            promise[GAPS > 0] = np.maximum(promise[GAPS > 0], watching)
        return np.asarray(promise / promise.max())

    def _discounts(self) -> Reals:
        """A long word is often a local optimum, but seldom the one that a failure is credited to.

        The credited share is fitted as e^(-slope * columns), by one step of Poisson regression.
        """
        successes = self._successes_by_size
        hopes = self._hopes_by_size
        sizes = np.arange(len(hopes))
        if not successes.any():
            return np.ones(len(sizes))
        mean = np.average(sizes, weights=hopes)
        variance = np.average((sizes - mean) ** 2, weights=hopes)
        slope = successes @ (mean - sizes) / (successes.sum() * variance + _SLOPE_PRECISION)
        longer_by = np.maximum(sizes - np.average(sizes, weights=successes), 0)
        discounts = np.exp(-np.clip(slope, 0, _STEEPEST_SLOPE) * longer_by / 2)
        return np.asarray(np.maximum(discounts, _LEAST_DISCOUNT))

    def _short_flows(self, strata: Strata, promise: Reals, stop: StopFlag) -> tuple[Reals, float]:
        """Return flows for the short words, and the mean value with which one would turn up."""
        sector = self._sector
        tables = Tables(sector.graph, sector.moves, sector.costs, sector.proposal, promise)
        prices = new_prices(sector.costs, sector.graph)
        flows = np.zeros(len(strata.quota))
        values = []
        for word in self._short or ():
            lengths = np.full(len(sector.lengths), np.inf)
            lengths[word] = sector.lengths[word]
            keeping_all = Strata(
                np.full(len(word) * SIZES * KINDS, 1e300), flows[: len(word) * SIZES * KINDS] * 0
            )
            branches = grow(sector, lengths, keeping_all, self._limits, 0, stop).words
            if len(branches.multiplicity):
                value = word_values(tables, prices, branches, 0, stop)[0].sum()
                values.append(value / min(1.0, _expected_visits(branches, sector.lengths, strata)))
                np.add.at(flows, branches.stratum, values[-1] / len(branches.multiplicity))
        mean = float(np.mean(values)) if values else 0.0
        return flows * min(1 / self._value, _SHORT_SHARE / (mean or 1)) / max(1, len(values)), mean


def _expected_visits(branches: Words, lengths: Reals, strata: Strata) -> float:
    """Return about how often a run reaches one word, from all the branches that lead to it."""
    shape = len(branches.multiplicity), -1
    survival = np.ones(len(branches.multiplicity))
    weight = np.ones(len(branches.multiplicity))
    steps = zip(branches.column.reshape(shape).T, branches.stratum.reshape(shape).T, strict=True)
    for column, stratum in steps:
        weight *= np.exp(-lengths[column])
        step = np.minimum(
            1, weight * strata.quota[stratum] / np.maximum(strata.expected[stratum], weight)
        )
        survival *= step
        weight /= step
    return float(survival.sum())


def _resized(values: Reals, size: int) -> Reals:
    return np.pad(values[:size], (0, max(0, size - len(values))))
