"""The random search for light words, which lowers the upper bound."""

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import BIT
from cotengra_sst._algebra.gf2.walk import InformationSetWalk
from cotengra_sst._algebra.symmetry.graph import orbit_labels
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.deadline import working_clock
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._runtime.settings import Settings

#: Of the time, this share goes to the words that a symmetry keeps.
_SYMMETRIC_SHARE = 0.3
#: The seconds that the words of one symmetry get.
_SYMMETRIC_TRY = 0.002
#: A shorter search, in seconds, takes one thread.
_WORTH_THREADS = 0.004


class WitnessSearch:
    shortest_seconds = 1e-4

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        self._problem = problem
        self._workers = settings.local_workers
        self._rng = np.random.default_rng(settings.seed % 2**64)
        #: Each thread's walk goes on from one search to the next.
        self._walks: dict[int, InformationSetWalk] = {}
        #: The time that it has taken, on all its threads.
        self.seconds = 0.0

    def search(self, seconds: float, lower: int, upper: int) -> None:
        """Look for words lighter than ``upper``, for about ``seconds`` of one core."""
        problem = self._problem
        upper = min(upper, problem.n + 1)
        threads = self._workers.count if seconds > _WORTH_THREADS else 1
        seeds = self._rng.integers(1 << 62, size=threads).tolist()
        started = working_clock()

        def walk(thread: int, stop: StopFlag) -> list[Bits]:
            start = working_clock()
            found = []
            if problem.symmetries and problem.site_bits == BIT:
                end = start + _SYMMETRIC_SHARE * seconds / threads
                found = self._symmetric(seeds[thread], upper, end, stop)
            if thread not in self._walks:
                self._walks[thread] = InformationSetWalk(
                    problem.check_basis, problem.observables, problem.site_bits, seeds[thread]
                )
            end = start + seconds / threads
            lightest = max(lower, problem.lower)
            return found + _until(self._walks[thread], end, upper - 1, lightest, stop)

        for _, words in self._workers.map(walk, range(threads), seconds if threads > 1 else 0):
            for word in words:
                problem.offer_witness(word)
        self.seconds += max(seconds / 4, (working_clock() - started) * threads)

    def _symmetric(self, seed: int, upper: int, end: float, stop: StopFlag) -> list[Bits]:
        """Search the words that one or two random symmetries keep.

        They are sums of whole orbits, so they form a short code. It often holds a lightest word.
        """
        problem = self._problem
        rng = np.random.default_rng(seed)
        found = list[Bits]()
        while working_clock() < end and not stop[0]:
            chosen = [
                _random_element(problem.symmetries, rng) for _ in range(rng.choice([1, 1, 2]))
            ]
            _, orbits = np.unique(orbit_labels(chosen, problem.n), return_inverse=True)
            members = gf2.identity(orbits.max() + 1)[:, orbits]
            if len(members) == problem.n:
                continue
            checks, observables = (
                None if rows is None else gf2.product(members, rows.T).T
                for rows in (problem.check_basis, problem.observables)
            )
            if checks is not None and (observables is None or observables.any()):
                walk = InformationSetWalk(
                    gf2.row_reduce(checks), observables, BIT, int(rng.integers(1 << 62))
                )
                heaviest = upper * len(members) // problem.n + 1
                words = _until(walk, min(end, working_clock() + _SYMMETRIC_TRY), heaviest, 0, stop)
                found += [word[orbits] for word in words]
        return found


def _until(
    walk: InformationSetWalk, end: float, heaviest: int, lightest: int, stop: StopFlag
) -> list[Bits]:
    """Walk for a round at least, and on until a time or until nothing lighter can be."""
    found: list[Bits] = []
    while True:
        rounds = max(1, int(min(end - working_clock(), 0.02) / walk.round_seconds / 2))
        words = walk.search(rounds, heaviest, stop)
        if len(words):
            found += list(words)
            heaviest = min(heaviest, walk.weight_of(words[-1]) - 1)
        if working_clock() >= end or stop[0] or heaviest < lightest:
            return found


def _random_element(generators: list[Integers], rng: np.random.Generator) -> Integers:
    """Return a product of generators, raised to a power that often lowers its order."""
    element = identity = np.arange(len(generators[0]))
    for choice in rng.integers(len(generators), size=rng.integers(1, 8)):
        for _ in range(rng.integers(1, 6)):
            element = element[generators[choice]]
    powers = [identity, element]
    while len(powers) < 1000 and not np.array_equal(powers[-1], identity):
        powers.append(powers[-1][element])
    order = len(powers) - 1
    return powers[rng.choice([d for d in range(1, max(2, order)) if order % d == 0])]  # type: ignore[no-any-return]
