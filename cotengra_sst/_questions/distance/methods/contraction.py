"""The contraction, for narrow codes of large distance. A few blocks of lanes do for all weights."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._algebra.gf2.space import Space, partner
from cotengra_sst._base.limits import MAX_QUBITS
from cotengra_sst._engine.contraction import resources as demands
from cotengra_sst._engine.contraction.rows.floats import WideFloats, wide_parts, wide_rows
from cotengra_sst._engine.contraction.rows.least import COST_BITS, Least
from cotengra_sst._engine.contraction.site_contraction import (
    SiteContraction,
    SiteScheme,
    space_of_classes,
)
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.search.budgeted import budgeted_search
from cotengra_sst._engine.search.refine import Candidate
from cotengra_sst._engine.search.sites import fitted_scheme, sites_model
from cotengra_sst._questions.distance.methods.method import Method, Outcome, Step
from cotengra_sst._questions.distance.problem import Target
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings

#: The observables are left open this many at a time.
_OPEN_BITS = 4
#: The share of its run that the search may take, up to a limit in seconds.
_SEARCH_SHARE, _LONGEST_SEARCH = 0.5, 60.0
#: Annealing seldom gains more than this factor on a tree.
_HOPEFUL = 3000
#: Random costs below 2^this single out one lightest word, nearly always.
_NOISE_BITS = 10
#: In a count each letter is worth 2^-this, so that a heavier word adds exactly nothing.
_LETTER_BITS = 1 << 20
_EXACT_FLOAT = 1 << 53
_WIDE_SLOWDOWN = 4
_MOST_UNITS = 1 << 16
#: A run of more seconds than this is sliced down to this arena, which gives each worker a share.
_LONG_RUN, _SHARED_ARENA = 10, 1 << 28
#: Results are kept as their distance below this, so that zero stands for none yet.
_NO_WEIGHT = 1 << COST_BITS


class Contraction(Method):
    name, is_gradual = "contraction", False

    def __init__(self, target: Target, settings: Settings) -> None:
        super().__init__(target, settings)
        self._is_set_up = self._overflows = False
        self._path: Path = ()
        self._block_seconds, self._attempts = math.inf, 0
        #: The group of observables that a lightest word flips, once the distance is known.
        self._lightest: int | None = None
        observables = target.checks[:0] if target.observables is None else target.observables
        self._groups = [
            observables[i : i + _OPEN_BITS] for i in range(0, len(observables), _OPEN_BITS)
        ]

    def setup_seconds(self) -> float:
        n = self.target.n
        return math.inf if self._is_set_up or n > 2 * MAX_QUBITS else 0.02 + 3e-4 * n + 2e-7 * n * n

    def set_up(self, seconds_to_beat: float) -> None:
        target, settings, self._is_set_up = self.target, self.settings, True
        space = self._space(self._groups[0] if self._groups else target.checks[:0])
        rows = partner(target.checks, target.width)
        model = sites_model(space, rows, (1,) * target.n, target.subject.starts)
        affordable = min(seconds_to_beat, settings.workers.seconds_left())

        def budget(found: Candidate) -> float:
            seconds = demands.kernel_seconds(found.path, found.cost) * max(1, len(self._groups))
            is_hopeless = seconds > _HOPEFUL * affordable
            return (
                0.0
                if is_hopeless
                else min(_SEARCH_SHARE * min(seconds, affordable / 2), _LONGEST_SEARCH)
            )

        if settings.optimize is None:
            self._path = budgeted_search(
                model, budget, settings.seed, settings.local_workers
            ).path.tolist()
        else:
            self._path = target.subject.users_path(settings.optimize)
        self._block_seconds = demands.kernel_seconds(self._path, model.cost(self._path))
        target.is_narrow = self._block_seconds * target.n < affordable

    def seconds(self, weight: int, is_counted: bool) -> float:
        if not self._groups:
            return math.inf
        if is_counted:
            can_count = (
                len(self._groups) == 1 and self.target.companions is None and not self._overflows
            )
            return _WIDE_SLOWDOWN * self._block_seconds if can_count else math.inf
        blocks = len(self._groups) if self._lightest is None else self._spelling()[2]
        return blocks * self._block_seconds + 2e-4 * self.target.n * len(self._groups)

    def step(self, weight: int, is_counted: bool, parameters: Any = None) -> Step:
        if parameters is not None:
            self._path, self._lightest, self._attempts, _ = parameters
        groups = self._groups if self._lightest is None else [self._groups[self._lightest]]
        schemes = [self._scheme(group) for group in groups]
        if any(demands.site_memory(scheme) > self._memory for scheme in schemes):
            self._block_seconds = math.inf
            return Step([], lambda: Outcome(0))
        parameters = [self._path, self._lightest, self._attempts, [s.slicing for s in schemes]]
        contractions = list(map(SiteContraction.of, schemes))
        if is_counted:
            return Step(
                [_counting(contractions[0])], lambda found: self._count(found, weight), parameters
            )
        if self._lightest is None:
            costs = np.ones((1, self.target.n, 1 << self.target.width, Least.lanes), np.int64)
            return Step([_least(each, costs) for each in contractions], self._distance, parameters)
        return Step([_least(contractions[0], self._spelt_costs())], self._witness, parameters)

    @property
    def _memory(self) -> int:
        workers = self.settings.workers
        return self.settings.max_memory // workers.on_one_machine(workers.count)

    def _space(self, observables: Bits) -> Space:
        return space_of_classes(self.target.check_basis, observables, self.target.width)

    def _scheme(self, observables: Bits) -> SiteScheme:
        fit = partial(fitted_scheme, self._space(observables), self._path, seed=self.settings.seed)
        if self._block_seconds > _LONG_RUN and self._memory > _SHARED_ARENA:
            scheme = fit(_SHARED_ARENA)
            if demands.site_memory(scheme) <= _SHARED_ARENA:
                return scheme
        return fit(self._memory)

    def _distance(self, *found: Words) -> Outcome:
        weights = [int(each[0]) for each in found]
        self._lightest = weights.index(min(weights))
        return Outcome(min(weights), is_tight=True)

    def _spelling(self) -> tuple[int, int, int]:
        """Return the bits of a letter's cost, the sites that a lane spells out, and the blocks."""
        target = self.target
        unit = _NOISE_BITS + target.lower.bit_length()
        sites = (COST_BITS - unit - target.n.bit_length() - 1) // target.width
        return unit, sites, -(-target.n // (sites * Least.lanes))

    def _spelt_costs(self) -> Words:
        """Below the weight and some noise, each lane's cost holds the letters of a few sites."""
        target, (unit, each, blocks) = self.target, self._spelling()
        self._attempts += 1
        shape = target.n, 1 << target.width
        noise = np.random.default_rng(self._attempts).integers(0, 1 << _NOISE_BITS, shape)
        keys = ((1 << unit) + noise) << (each * target.width)
        costs = np.tile(keys[None, :, :, None], (blocks, 1, 1, Least.lanes))
        lanes, places = np.divmod(np.arange(target.n), each)
        spelt = np.arange(shape[1]) << (target.width * places[:, None])
        costs[lanes // Least.lanes, np.arange(target.n), :, lanes % Least.lanes] += spelt
        return costs

    def _witness(self, costs: Words) -> Outcome:
        target, bits = self.target, self._spelling()[1] * self.target.width
        word = (
            (costs[:, None] >> np.arange(bits) & 1)
            .astype(np.uint8)
            .ravel()[: target.n * target.width]
        )
        # Where two words tie, the lanes may spell a mixture of them.
        return Outcome(0, word if target.is_word(word) else None)

    def _count(self, found: Words, weight: int) -> Outcome:
        lightest, count = _NO_WEIGHT - int(found[0]), int(found[1])
        self._overflows = count >= _EXACT_FLOAT
        return Outcome(lightest, None, None if self._overflows else count * (lightest == weight))


def _least(contraction: SiteContraction, costs: Words) -> Computation[Words]:
    """Return the least cost of a logical word in each lane, from those of the sites' letters."""
    costs[:, :, 0] = 0
    allowed = contraction.members[None, :, :, None] > 0
    values = np.where(allowed, costs[:, contraction.sites], _NO_WEIGHT).min(axis=2)
    unit = _LeastUnit(contraction, np.ascontiguousarray(values))
    shape, seconds = (len(costs), Least.lanes), contraction.seconds * len(costs)
    units = len(costs) * min(contraction.slices, _MOST_UNITS)
    return Computation(
        unit, units, shape, seconds, lambda totals: _NO_WEIGHT - totals.ravel(), merge=np.maximum
    )


def _counting(contraction: SiteContraction) -> Computation[Words]:
    has_zero = contraction.members[:, :1] > 0
    mantissas = np.where(has_zero, 1.0, contraction.members.sum(axis=1, keepdims=True))
    values = wide_rows(np.tile(mantissas, WideFloats.lanes), np.where(has_zero, 0, -_LETTER_BITS))
    units, seconds = min(contraction.slices, _MOST_UNITS), _WIDE_SLOWDOWN * contraction.seconds
    return Computation(
        _CountingUnit(contraction, values[None]), units, (1, 2), seconds, np.ravel, merge=_lighter
    )


def _lighter(first: Words, second: Words) -> Words:
    """Merge two pairs of a weight, as it is kept, and its count."""
    kept = max(first[0], second[0])
    count = sum(int(each[1]) for each in (first, second) if each[0] == kept)
    return np.array([kept, min(count, _EXACT_FLOAT)])


@dataclass(frozen=True)
class _LeastUnit:
    contraction: SiteContraction
    values: NDArray[Any]

    def __call__(self, number: int, stop: Words) -> tuple[int, Words]:
        block, slices = self._share(number)
        totals, _ = self.contraction.schedule.run(
            Least, self.values[block : block + 1], stop, slices
        )
        return block, _NO_WEIGHT - totals[0, self.contraction.places[1:]].min(
            axis=0, initial=_NO_WEIGHT
        )

    def _share(self, number: int) -> tuple[int, range]:
        each = -(-self.contraction.slices // _MOST_UNITS)
        block, first = divmod(number * each, self.contraction.slices)
        return block, range(first, first + each)


class _CountingUnit(_LeastUnit):
    def __call__(self, number: int, stop: Words) -> tuple[int, Words]:
        totals, _ = self.contraction.schedule.run(
            WideFloats, self.values, stop, self._share(number)[1]
        )
        found = np.zeros(2, np.int64)
        for row in self.contraction.places[1:] if not stop[0] else ():
            mantissa, exponent = (part[0].item() for part in wide_parts(totals[0, row]))
            weight, bits = divmod(exponent, _LETTER_BITS)
            count = int(math.ldexp(mantissa, min(bits, 60)))
            found = _lighter(found, np.array([_NO_WEIGHT + weight, count]))
        return 0, found
