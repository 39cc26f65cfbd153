"""Unbiased samples of a part's failure rate: the wrong classes' mass over a syndrome's probability.

At low noise hardly any syndrome is in doubt. But the decoder fails only where two errors of
different classes are about as likely, so such pairs are drawn instead: a logical word l and an
error e, in proportion to r(e) r(e + l), where r is the square root of the noise. With R the class
sums of r, a syndrome then has the probability sum(R[c] R[c'] for c != c') / Z, which is exact too.
Z / 2 is the Bhattacharyya bound on the rate.

Under the true noise nearly all pairs may be lopsided ones, which add little, while the pairs that
carry the rate never turn up. So the pairs come from a mixture of *tempered* noises, in which the
rare letters are ever less rare, and a syndrome's probability is that under the whole mixture.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2.space import words_of_letters
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, PackedBits, Reals, StopFlag
from cotengra_sst._base.deadline import check_deadline, seconds_left, stoppable
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.rows.floats import Floats
from cotengra_sst._engine.contraction.site_contraction import SiteScheme
from cotengra_sst._engine.trees.sites import cheap_slicing
from cotengra_sst._questions.decoding.part import Part
from cotengra_sst._questions.rates.logical_sampler import LogicalSampler, draw_columns

#: Pairs cost more than plain shots, and are drawn if they bound the rate by this. Checkpoints of
#: version 2 rely on it to tell that their shots were plain ones.
_WORTH_PAIRS = 0.3
#: Tempering adds at most _ADDED_LETTERS to an error on average, and lifts no odds above
#: _HIGHEST_ODDS.
_ADDED_LETTERS, _HIGHEST_ODDS = 1.0, 0.2
#: The hottest noise leaves each rare letter within e^this of the odds that it is lifted towards.
_HOTTEST_GAP = 0.7
#: A temperature is left out if the pairs of its two neighbours overlap by this much.
_CLOSE_OVERLAP = 0.7
_SMALLEST_LOG = -600.0
#: About the number of shots that take as long as setting up pairs.
_SET_UP_SHOTS = 200


@dataclass(frozen=True)
class Sampler:
    part: Part
    #: The Bhattacharyya bound on the rate, or 1.
    bound: float
    #: The bytes that a task takes, and the bytes that the threads of a process share.
    memory: int
    shared_memory: int = 0
    #: For pairs: the logical words and, for each temperature, r and the log of Z.
    logicals: LogicalSampler | None = None
    roots: tuple[Reals, ...] = ()
    log_totals: tuple[float, ...] = ()

    @classmethod
    def of(cls, part: Part, scheme: SiteScheme, memory: int) -> "Sampler":
        """Return the sampler of pairs or, if they would not pay or fit, that of plain shots."""
        has_time_for_pairs = _SET_UP_SHOTS * part.seconds < seconds_left()
        bound = _bhattacharyya_bound(part) if has_time_for_pairs else 1.0
        roots, log_totals = _temperatures(part) if 0 < bound < _WORTH_PAIRS else ((), ())
        if roots:
            # The contraction of each shot leaves half of the memory to the drawing of words.
            lean, lean_scheme = _within(memory // 2, part, scheme)
            arena = resources.site_memory(lean_scheme)
            factors = [_overlaps(each).sum(axis=2) for each in roots]
            if logicals := LogicalSampler.of(lean_scheme, lean, factors, memory - arena):
                shared = 0 if logicals.is_sliced else logicals.memory
                own_memory = arena + logicals.memory - shared
                return cls(lean, bound, own_memory, shared, logicals, roots, log_totals)
        part, scheme = _within(memory, part, scheme)
        return cls(part, bound, resources.site_memory(scheme))

    @property
    def is_always_plain(self) -> bool:
        """Whether it would draw plain shots with any amount of memory."""
        return not 0 < self.bound < _WORTH_PAIRS

    @property
    def ceiling(self) -> float:
        """No sample is larger: one of the true noise's own pairs is at most the bound."""
        has_true_noise = self.roots and np.array_equal(
            self.roots[0], np.sqrt(self.part.probabilities)
        )
        return len(self.roots) * self.bound if has_true_noise else 1.0

    @property
    def seconds(self) -> float:
        """The time of a sample on one core."""
        passes = 2 + len(self.roots) if self.roots else 1
        return passes * (
            self.part.seconds + timing.DRAWING_AN_ERROR(site=len(self.part.probabilities))
        )

    def samples(self, shots: int, unit: float, rng: np.random.Generator, stop: StopFlag) -> Reals:
        """Return samples whose mean is the rate over ``unit``, so that no square underflows."""
        part = self.part
        errors = words_of_letters(self._errors(shots, rng, stop), part.site_bits)
        syndromes = gf2.pack(gf2.product(errors, part.checks.T))
        sums = part.sums(syndromes, stop)
        best, rest = sums.best_and_rest()
        wrong = rest.sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            if not self.roots:
                return np.asarray(wrong / (best + wrong) / unit)
            by_temperature = [
                self._log_pair_mass(syndromes, roots, stop) - log_total
                for roots, log_total in zip(self.roots, self.log_totals, strict=True)
            ]
            log_probabilities = np.logaddexp.reduce(by_temperature) - math.log(len(self.roots))
            return np.asarray(
                np.exp(np.log(wrong) + sums.scales - log_probabilities - math.log(unit))
            )

    def _errors(self, shots: int, rng: np.random.Generator, stop: StopFlag) -> Integers:
        sites = np.arange(len(self.part.probabilities))
        letters = self.part.probabilities.shape[1]
        if self.logicals is None:
            return draw_columns(
                self.part.probabilities, np.broadcast_to(sites, (shots, len(sites))), rng
            )
        temperatures = rng.integers(len(self.roots), size=shots)
        words = self.logicals.draw(temperatures, rng, stop)
        rows = (temperatures[:, None] * len(sites) + sites) * letters + words
        return draw_columns(
            np.vstack(list(map(_overlaps, self.roots))).reshape(-1, letters), rows, rng
        )

    def _log_pair_mass(self, syndromes: PackedBits, roots: Reals, stop: StopFlag) -> Reals:
        """Return the log of sum(R[c] R[c'] for c != c') for each syndrome."""
        sizes = roots.sum(axis=1, keepdims=True)
        sums = self.part.sums(syndromes, stop, roots / sizes)
        best, rest = sums.best_and_rest()
        others = rest.sum(axis=1) / best
        rest = rest / best[:, None]
        pairs = 2 * others + (others**2 - (rest**2).sum(axis=1))
        return np.asarray(np.log(pairs) + 2 * (np.log(best) + sums.scales + np.log(sizes).sum()))


def _bhattacharyya_bound(part: Part) -> float:
    log_pairs = _log_pairs(part, np.sqrt(part.probabilities))
    if log_pairs == -math.inf:
        return 0.0
    return math.exp(min(0, max(log_pairs, _SMALLEST_LOG) - math.log(2)))


def _within(memory: int, part: Part, scheme: SiteScheme) -> tuple[Part, SiteScheme]:
    """Return a part with its arena sliced down to the memory, unless that costs too much work."""
    sliced = cheap_slicing(scheme, lambda each: resources.site_memory(each) <= memory) or scheme
    return (part, scheme) if sliced is scheme else (part.on_scheme(sliced), sliced)


def _temperatures(part: Part) -> tuple[tuple[Reals, ...], tuple[float, ...]]:
    """Return r and the log of Z for a few tempered noises, from the true one to the hottest."""
    ladder = [(roots, _log_pairs(part, roots)) for roots in _tempered_roots(part.probabilities)]
    ladder = [(roots, log_total) for roots, log_total in ladder if log_total > _SMALLEST_LOG]
    kept = ladder[:1]
    for rung, (hotter, log_hotter) in pairwise(ladder[1:]):
        colder, log_colder = kept[-1]
        log_overlap = _log_pairs(part, np.sqrt(colder * hotter)) - (log_colder + log_hotter) / 2
        if log_overlap < math.log(_CLOSE_OVERLAP):
            kept.append(rung)
    kept += ladder[1:][-1:]
    return tuple(roots for roots, _ in kept), tuple(log_total for _, log_total in kept)


def _tempered_roots(probabilities: Reals) -> list[Reals]:
    """Return the square roots of the noise, and of ever hotter ones.

    Odds o below some level L become L (o / L)^b, for b = 1 and ever less. The other letters stay
    as they are, since a change on many likely sites would scatter the samples' weights.
    """
    odds = probabilities / probabilities.max(axis=1, keepdims=True)
    rare = np.sort(odds[odds > 0])
    # The level to which the added letters would fill up the rarest odds.
    fills = (_ADDED_LETTERS + rare.cumsum()) / np.arange(1, len(rare) + 1)
    level = min(fills.min(), _HIGHEST_ODDS)
    least_power = _HOTTEST_GAP / max(math.log(level) - math.log(rare[0]), _HOTTEST_GAP)
    steps = min(round(-math.log2(least_power)), Floats.lanes - 1)
    tempered = [probabilities]
    for power in np.geomspace(1, least_power, steps + 1)[1:]:
        lifted = np.where(odds < level, level * (odds / level) ** power, odds)
        tempered.append(lifted / lifted.sum(axis=1, keepdims=True))
    return list(map(np.sqrt, tempered))


def _overlaps(roots: Reals) -> Reals:
    """Return r(e) r(e + l) on each site, by l and then e."""
    letters = np.arange(roots.shape[1])
    return roots[:, None] * roots[:, letters[:, None] ^ letters]


def _log_pairs(part: Part, roots: Reals) -> float:
    """Return the log of Z."""
    check_deadline()
    factors = _overlaps(roots).sum(axis=2)
    sizes = factors.sum(axis=1, keepdims=True)
    syndrome = gf2.pack(part.checks.T[:1] * 0)
    sums = stoppable(lambda stop: part.sums(syndrome, stop, factors / sizes))
    with np.errstate(divide="ignore"):
        return float(np.log(sums.values[0, 1:].sum()) + sums.scales[0] + np.log(sizes).sum())
