"""Unbiased samples of a part's failure rate: the wrong classes' mass over a syndrome's chance.

At low noise hardly any syndrome is in doubt. But the decoder fails only where two errors of
different classes are about as likely, so such pairs are drawn instead: a logical word l and an
error e, in proportion to r(e) r(e + l), where r is the square root of the noise. With R the class
sums of r, a syndrome then has the chance sum(R[c] R[c'] for c != c') / Z, which is exact too.
"""

import math
from dataclasses import dataclass

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._contraction.rows.kind import ROW_BYTES
from cotengra_sst._contraction.site_contraction import SiteScheme
from cotengra_sst._decoding.channel import Reals
from cotengra_sst._decoding.logical_sampler import LogicalSampler, drawn
from cotengra_sst._decoding.part import Part
from cotengra_sst._gf2 import Words
from cotengra_sst._gf2.space import words_of_letters

#: Pairs cost more than plain shots, and are drawn if they bound the rate by this.
_WORTH_PAIRS = 0.3
#: The noise of the pairs is raised, by this factor at a time, until the weight of their logical
#: words has this variance. Words one letter heavier than the lightest fail as often, at odd
#: distance, but would else be drawn too seldom to show in the standard error.
_RAISE, _VARIANCE, _MOST_NOISE = 4.0, 0.4, 0.05
_SMALLEST_LOG = -600.0


@dataclass(frozen=True)
class Sampler:
    part: Part
    #: No sample of the noise's own pairs, or of plain shots, is above this. It is their unit.
    bound: float
    #: For pairs: the logical words, r, and the log of Z.
    logicals: LogicalSampler | None = None
    roots: Reals | None = None
    log_total: float = 0.0

    @classmethod
    def of(cls, part: Part, scheme: SiteScheme, memory: int) -> "Sampler":
        own = _log_pairs(part, _roots(part.chances))
        bound = math.exp(min(0, max(own, _SMALLEST_LOG) - math.log(2))) if own > -math.inf else 0.0
        rows = sum(1 << bits for bits in scheme.cost.dimensions)
        if not 0 < bound < _WORTH_PAIRS or scheme.cost.slices or 2 * ROW_BYTES * rows > memory:
            return cls(part, 1.0 if bound else 0.0)
        roots = _raised_roots(part)
        log_total = _log_pairs(part, roots)
        if log_total < _SMALLEST_LOG:
            return cls(part, 1.0)
        logicals = LogicalSampler.of(scheme, part.contraction, _overlaps(roots).sum(axis=2))
        _ = logicals.entries  # Before any threads start, so that they share them.
        return cls(part, bound, logicals, roots, log_total)

    @property
    def seconds(self) -> float:
        """The time of a sample on one core."""
        return (1 if self.logicals is None else 3) * (
            self.part.seconds + 2e-8 * len(self.part.chances)
        )

    def samples(self, shots: int, rng: np.random.Generator, stop: Words) -> Reals:
        """Return samples whose mean is the rate, in units of `bound`."""
        part = self.part
        sites, letters = np.arange(len(part.chances)), part.chances.shape[1]
        if self.logicals is None or self.roots is None:
            errors = drawn(part.chances, np.broadcast_to(sites, (shots, len(sites))), rng)
        else:
            rows = letters * sites + self.logicals.draw(shots, rng)
            errors = drawn(_overlaps(self.roots).reshape(-1, letters), rows, rng)
        syndromes = _gf2.pack(_gf2.product(words_of_letters(errors, part.width), part.checks.T))
        sums = part.sums(syndromes, stop)
        best, rest = sums.best_and_rest()
        wrong = rest.sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.roots is None:
                return wrong / (best + wrong)  # type: ignore[no-any-return]
            logs = np.log(wrong) + sums.scales - self._log_chances(syndromes, stop)
        return np.exp(logs - math.log(self.bound))  # type: ignore[no-any-return]

    def _log_chances(self, syndromes: Words, stop: Words) -> Reals:
        assert self.roots is not None
        sizes = self.roots.sum(axis=1, keepdims=True)
        sums = self.part.sums(syndromes, stop, self.roots / sizes)
        best, rest = sums.best_and_rest()
        others, rest = rest.sum(axis=1) / best, rest / best[:, None]
        pairs = 2 * others + (others**2 - (rest**2).sum(axis=1))
        scales = np.log(best) + sums.scales + np.log(sizes).sum()
        return np.log(pairs) + 2 * scales - self.log_total  # type: ignore[no-any-return]


def _roots(chances: Reals, raised: float = 1.0) -> Reals:
    """Return the square roots of a noise, with all but each site's likeliest letter raised."""
    higher = np.minimum(raised * chances, chances.max(axis=1, keepdims=True))
    return np.sqrt(higher / higher.sum(axis=1, keepdims=True))  # type: ignore[no-any-return]


def _overlaps(roots: Reals) -> Reals:
    """Return r(e) r(e + l) on each site, by l and then e."""
    letters = np.arange(roots.shape[1])
    return roots[:, None] * roots[:, letters[:, None] ^ letters]


def _log_pairs(part: Part, roots: Reals, tilt: float = 1.0) -> float:
    """Return the log of Z, with a factor ``tilt`` for each letter of the logical word."""
    factors = _overlaps(roots).sum(axis=2)
    factors[:, 1:] *= tilt
    sizes, syndrome = factors.sum(axis=1, keepdims=True), _gf2.pack(part.checks.T[:1] * 0)
    sums = part.sums(syndrome, np.zeros(1, np.int64), factors / sizes)
    with np.errstate(divide="ignore"):
        return float(np.log(sums.values[0, 1:].sum()) + sums.scales[0] + np.log(sizes).sum())


def _raised_roots(part: Part) -> Reals:
    raised, step, unlikely = 1.0, 0.25, np.sort(part.chances, axis=1)[:, :-1].sum(axis=1).mean()
    while True:
        roots = _roots(part.chances, raised)
        lower, middle, upper = (_log_pairs(part, roots, math.exp(t)) for t in (-step, 0, step))
        variance = (lower - 2 * middle + upper) / step**2
        if variance >= _VARIANCE or _RAISE * raised * unlikely > _MOST_NOISE:
            return roots
        raised *= _RAISE
