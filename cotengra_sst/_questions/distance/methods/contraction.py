"""The contraction with least weights in place of sums, for narrow codes of large distance.

One run gives the distance. A few more read a lightest word off the low bits of their costs.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.limits import MAX_QUBITS
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.rows.floats import WideFloats, wide_parts, wide_rows
from cotengra_sst._engine.contraction.rows.least import COST_BITS, Least
from cotengra_sst._engine.contraction.site_contraction import (
    SiteContraction,
    SiteScheme,
    space_of_classes,
)
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.trees.budgeted import SearchBudget
from cotengra_sst._engine.trees.sites import fitted_scheme
from cotengra_sst._questions.distance.methods.method import Parameters, ProofMethod, ProofStep
from cotengra_sst._questions.distance.problem import DistanceProblem, StepResult
from cotengra_sst._questions.planning import tree_over_sites
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings

#: The observables are left open this many at a time.
_OPEN_BITS = 4
#: The share of its run that the search may take, up to a limit in seconds.
_SEARCH_SHARE, _LONGEST_SEARCH = 0.5, 60.0
#: A tree that is this many times too slow is not annealed, which seldom gains that much.
_HOPELESS = 3000
#: Random costs below 2^this single out one lightest word, nearly always.
_NOISE_BITS = 10
#: In a count each letter is worth 2^-this, so that a heavier word adds exactly nothing.
_LETTER_BITS = 1 << 20
_EXACT_FLOAT = 1 << 53
_MOST_TASKS = 1 << 16
#: A run of more seconds than this is sliced down to this arena, which gives each worker a share.
_LONG_RUN, _SHARED_ARENA = 10, 1 << 28
#: Results are kept as their distance below this, so that zero stands for none yet.
_NO_WEIGHT = 1 << COST_BITS


class TropicalContraction(ProofMethod):
    name = "contraction"
    goes_weight_by_weight = False

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self._is_set_up = self._overflows = False
        self._path: Path = ()
        self._block_seconds = math.inf
        self._attempts = 0
        #: The group of observables that a lightest word flips, once the distance is known.
        self._lightest: int | None = None
        observables = problem.checks[:0] if problem.observables is None else problem.observables
        self._groups = [
            observables[i : i + _OPEN_BITS] for i in range(0, len(observables), _OPEN_BITS)
        ]

    def setup_seconds(self) -> float:
        n = self.problem.n
        return (
            math.inf
            if self._is_set_up or n > 2 * MAX_QUBITS
            else timing.SEARCHING_SETUP.on_sites(n)
        )

    def set_up(self, seconds_to_beat: float) -> None:
        problem = self.problem
        settings = self.settings
        self._is_set_up = True
        space = self._space(self._groups[0] if self._groups else problem.checks[:0])
        affordable = min(seconds_to_beat, settings.workers.seconds_left())
        longest = min(_SEARCH_SHARE * affordable / 2, _LONGEST_SEARCH)
        budget = SearchBudget(_SEARCH_SHARE, longest, _HOPELESS * affordable, has_minimum=False)
        sites = np.arange(problem.n)
        runs = max(1, len(self._groups))
        tree = tree_over_sites(
            space, problem.checks, sites, problem.subject, settings, budget, runs
        )
        self._path = tree.path.tolist()
        self._block_seconds = resources.kernel_seconds(tree.path, tree.cost)
        problem.is_narrow = self._block_seconds * problem.n < affordable

    def seconds(self, weight: int, is_counted: bool) -> float:
        if not self._groups:
            return math.inf
        if is_counted:
            can_count = (
                len(self._groups) == 1
                and self.problem.other_sector_checks is None
                and not self._overflows
            )
            return timing.WIDE_FLOATS(second=self._block_seconds) if can_count else math.inf
        blocks = len(self._groups) if self._lightest is None else self._witness_encoding()[2]
        return blocks * self._block_seconds + timing.LEAST_WEIGHT_PROGRAM(
            site=self.problem.n * len(self._groups)
        )

    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> ProofStep:
        if parameters is not None:
            self._path, self._lightest, self._attempts, _ = parameters
        groups = self._groups if self._lightest is None else [self._groups[self._lightest]]
        schemes = [self._scheme(group) for group in groups]
        if any(resources.site_memory(scheme) > self._memory for scheme in schemes):
            self._block_seconds = math.inf
            return ProofStep([], lambda: StepResult(0))
        parameters = [self._path, self._lightest, self._attempts, [s.slicing for s in schemes]]
        contractions = list(map(SiteContraction.of, schemes))
        if is_counted:
            return ProofStep(
                [_counting(contractions[0])], lambda found: self._count(found, weight), parameters
            )
        if self._lightest is None:
            costs = np.ones((1, self.problem.n, 1 << self.problem.site_bits, Least.lanes), np.int64)
            return ProofStep(
                [_least(each, costs) for each in contractions], self._distance, parameters
            )
        return ProofStep(
            [_least(contractions[0], self._witness_costs())], self._witness, parameters
        )

    @property
    def _memory(self) -> int:
        workers = self.settings.workers
        return self.settings.max_memory // workers.on_one_machine(workers.count)

    def _space(self, observables: Bits) -> Space:
        return space_of_classes(self.problem.check_basis, observables, self.problem.site_bits)

    def _scheme(self, observables: Bits) -> SiteScheme:
        fit = partial(fitted_scheme, self._space(observables), self._path, seed=self.settings.seed)
        if self._block_seconds > _LONG_RUN and self._memory > _SHARED_ARENA:
            scheme = fit(_SHARED_ARENA)
            if resources.site_memory(scheme) <= _SHARED_ARENA:
                return scheme
        return fit(self._memory)

    def _distance(self, *found: Integers) -> StepResult:
        weights = [int(each[0]) for each in found]
        self._lightest = weights.index(min(weights))
        return StepResult(min(weights), is_tight=True)

    def _witness_encoding(self) -> tuple[int, int, int]:
        """Return the bits of a letter's cost, the sites that one lane reads, and the blocks."""
        problem = self.problem
        letter_bits = _NOISE_BITS + problem.lower.bit_length()
        sites = (COST_BITS - letter_bits - problem.n.bit_length() - 1) // problem.site_bits
        return letter_bits, sites, -(-problem.n // (sites * Least.lanes))

    def _witness_costs(self) -> Integers:
        """Return costs whose least sum names a lightest word.

        From the top, a letter's cost holds its weight, some noise that breaks ties, and, in one
        lane only, the letter itself.
        """
        problem = self.problem
        (letter_bits, each, blocks) = self._witness_encoding()
        self._attempts += 1
        shape = problem.n, 1 << problem.site_bits
        noise = np.random.default_rng(self._attempts).integers(0, 1 << _NOISE_BITS, shape)
        keys = ((1 << letter_bits) + noise) << (each * problem.site_bits)
        costs = np.tile(keys[None, :, :, None], (blocks, 1, 1, Least.lanes))
        lanes, places = np.divmod(np.arange(problem.n), each)
        spelt = np.arange(shape[1]) << (problem.site_bits * places[:, None])
        costs[lanes // Least.lanes, np.arange(problem.n), :, lanes % Least.lanes] += spelt
        return costs

    def _witness(self, costs: Integers) -> StepResult:
        problem = self.problem
        bits = self._witness_encoding()[1] * self.problem.site_bits
        word = (
            (costs[:, None] >> np.arange(bits) & 1)
            .astype(np.uint8)
            .ravel()[: problem.n * problem.site_bits]
        )
        # Where two words tie, the lanes may spell a mixture of them.
        return StepResult(0, word if problem.is_logical_error(word) else None)

    def _count(self, found: Integers, weight: int) -> StepResult:
        lightest = _NO_WEIGHT - int(found[0])
        count = int(found[1])
        self._overflows = count >= _EXACT_FLOAT
        return StepResult(lightest, None, None if self._overflows else count * (lightest == weight))


def _least(contraction: SiteContraction, costs: Integers) -> Computation[Integers]:
    """Return the least cost of a logical word in each lane, given each letter's cost."""
    costs[:, :, 0] = 0
    allowed = contraction.members[None, :, :, None] > 0
    values = np.where(allowed, costs[:, contraction.sites], _NO_WEIGHT).min(axis=2)
    task = _LeastTask(contraction, np.ascontiguousarray(values))
    shape = (len(costs), Least.lanes)
    seconds = contraction.seconds * len(costs)
    tasks = len(costs) * min(contraction.slices, _MOST_TASKS)
    return Computation(
        task, tasks, shape, seconds, lambda totals: _NO_WEIGHT - totals.ravel(), merge=np.maximum
    )


def _counting(contraction: SiteContraction) -> Computation[Integers]:
    has_zero = contraction.members[:, :1] > 0
    mantissas = np.where(has_zero, 1.0, contraction.members.sum(axis=1, keepdims=True))
    values = wide_rows(np.tile(mantissas, WideFloats.lanes), np.where(has_zero, 0, -_LETTER_BITS))
    tasks = min(contraction.slices, _MOST_TASKS)
    seconds = timing.WIDE_FLOATS(second=contraction.seconds)
    return Computation(
        _CountingTask(contraction, values[None]), tasks, (1, 2), seconds, np.ravel, merge=_lighter
    )


def _lighter(first: Integers, second: Integers) -> Integers:
    """Merge two pairs of a weight, as it is kept, and its count."""
    kept = max(first[0], second[0])
    count = sum(int(each[1]) for each in (first, second) if each[0] == kept)
    return np.array([kept, min(count, _EXACT_FLOAT)])


@dataclass(frozen=True)
class _LeastTask:
    contraction: SiteContraction
    values: NDArray[np.int64 | np.complex128]

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        block, slices = self._share(number)
        totals, _ = self.contraction.program.run(
            Least, self.values[block : block + 1], stop, slices
        )
        return block, _NO_WEIGHT - totals[0, self.contraction.places[1:]].min(
            axis=0, initial=_NO_WEIGHT
        )

    def _share(self, number: int) -> tuple[int, range]:
        each = -(-self.contraction.slices // _MOST_TASKS)
        block, first = divmod(number * each, self.contraction.slices)
        return block, range(first, first + each)


class _CountingTask(_LeastTask):
    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        totals, _ = self.contraction.program.run(
            WideFloats, self.values, stop, self._share(number)[1]
        )
        found = np.zeros(2, np.int64)
        for row in self.contraction.places[1:] if not stop[0] else ():
            mantissa, exponent = (part[0].item() for part in wide_parts(totals[0, row]))
            weight, bits = divmod(exponent, _LETTER_BITS)
            count = int(math.ldexp(mantissa, min(bits, 60)))
            found = _lighter(found, np.array([_NO_WEIGHT + weight, count]))
        return 0, found
