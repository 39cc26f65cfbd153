"""Listing the lightest failures of a reduced model, and lifting each to the whole one.

Let the reduced model have the distance d, and take a failure of the whole that has at most d + 1
faults. It reduces to a failure, so no two of its faults cancel there and at most one vanishes. If
d > 1, no part of it has a zero syndrome in any model on the way, since the rest would be a single
fault with none. So the clusters of the reduced model, lifted fault by fault, meet it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._engine.light_words import word_list
from cotengra_sst._engine.light_words.lifting import Preimages, lift, preimages_of
from cotengra_sst._engine.light_words.tallies import LETTERS, WEIGHT
from cotengra_sst._questions.distance import findings
from cotengra_sst._questions.distance.methods.clusters import Clusters, ClusterTask
from cotengra_sst._questions.distance.methods.method import Parameters, ProofMethod, ProofStep
from cotengra_sst._questions.distance.problem import StepResult
from cotengra_sst._questions.distance.relaxations import Relaxation
from cotengra_sst._questions.planning import repays

LIFTED = "with its lightest failures lifted"
_WORDS_AT_ONCE = 512


class Lifting(ProofMethod):
    """Its problem is the reduced one, but its outcomes are of the whole model."""

    name = "lifting"

    def __init__(self, relaxation: Relaxation, clusters: Clusters, excluded: list[int]) -> None:
        """A failure that flips one of the whole model's ``excluded`` observables is not counted."""
        super().__init__(relaxation.problem, clusters.settings)
        self._relaxation = relaxation
        self._clusters = clusters
        self._excluded = excluded

    @staticmethod
    def can_settle(relaxation: Relaxation, weight: int) -> bool:
        return relaxation.parent is not None and relaxation.lower >= max(2, weight - 1)

    def seconds(self, weight: int, is_counted: bool) -> float:
        problem = self.problem
        preparing = timing.PLAIN_SETUP.on_sites(self.problem.n)
        is_tried = problem.is_prepared or problem.took_too_long or problem.is_large
        if not is_tried and repays(preparing, self._clusters.seconds(weight, True)):
            problem.try_to_prepare()
            self._clusters.learn(preparing)
        return 2 * self._clusters.seconds(weight, True)

    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> ProofStep:
        seconds = 2 * self._clusters.seconds(weight, True)
        stages = []
        relaxation = self._relaxation
        while relaxation.parent is not None:
            stages.append(
                _preimages(relaxation, [] if relaxation.parent.parent else self._excluded)
            )
            relaxation = relaxation.parent
        # A word that is heavier than the lightest may hold most of a harmless one.
        listing = self._clusters.task(weight, True, parameters, weight <= self._relaxation.lower)
        shape = findings.TallyShape(relaxation.faults.n, 1, 1)
        task = _Task(listing, self.problem.symmetries, stages, is_counted, shape)

        def outcome(found: Integers) -> StepResult:
            witness = findings.witness_in(found, relaxation.problem)
            if is_counted:
                return StepResult(0, witness, findings.count_in(found, shape))
            return StepResult(weight + 1 if witness is None else 0, witness)

        work = findings.computation(task, listing.tasks, shape, is_counted, seconds)
        return ProofStep([work], outcome, listing.parameters)


def _preimages(relaxation: Relaxation, excluded: list[int]) -> Preimages:
    assert relaxation.parent is not None
    assert relaxation.image is not None
    return preimages_of(relaxation.parent.faults, relaxation.image, relaxation.faults, excluded)


@dataclass(frozen=True)
class _Task:
    listing: ClusterTask
    symmetries: list[Integers]
    #: From the reduced model up to the whole one.
    stages: list[Preimages]
    is_counted: bool
    shape: findings.TallyShape

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        weight = self.listing.weight
        totals = np.zeros(self.shape.size, np.int64)
        batches = word_list.in_batches(partial(self.listing.search, number, stop), weight, stop)
        batches = (images for words in batches for images in self._images(words))
        for stage in self.stages[:-1]:
            batches = self._lifted(stage, batches, stop)
        for words in batches:
            found = word_list.word_list(1, weight)
            lift(self.stages[-1], words, weight, self.is_counted, found, stop)
            totals[-1] += found[word_list.MET]
            if found[word_list.MET] and not totals[WEIGHT]:
                (word,) = word_list.words_in(found, weight)
                faults = word[word >= 0]
                totals[LETTERS + faults] = 1
                totals[WEIGHT] = len(faults)
            if totals[WEIGHT] and not self.is_counted:
                break
        return 0, totals

    def _lifted(
        self, stage: Preimages, batches: Iterator[Integers], stop: StopFlag
    ) -> Iterator[Integers]:
        for words in batches:
            # A word has a lift in each round, so a few words fill the next list.
            for some in np.array_split(words, len(words) // _WORDS_AT_ONCE + 1):
                search = partial(lift, stage, some, words.shape[1], True, stop=stop)
                yield from word_list.in_batches(search, words.shape[1], stop)

    def _images(self, words: Integers) -> Iterator[Integers]:
        """Yield each word that the listed ones stand for, once.

        The listed words start at the root of an orbit. An image is kept if it starts at its least
        move of that orbit.
        """
        orbits = np.append(self.listing.graph.orbits, -1)
        for root in np.unique(words[:, 0]).tolist():
            maps = self._maps_of(root)
            own = words[words[:, 0] == root]
            for some in np.array_split(own, len(own) * len(maps) // word_list.CAPACITY + 1):
                images = maps[:, some].reshape(-1, words.shape[1])
                is_earlier = (orbits[images] == root) & (images < images[:, :1])
                yield np.ascontiguousarray(images[~is_earlier.any(axis=1)])

    def _maps_of(self, root: int) -> Integers:
        """Return for each move of its orbit a symmetry that takes a root there, and -1 to -1."""
        maps = {root: np.arange(len(self.listing.graph.orbits))}
        reached = [root]
        for move in reached:
            for symmetry in self.symmetries:
                other = int(symmetry[move])
                if other not in maps:
                    maps[other] = symmetry[maps[move]]
                    reached.append(other)
        return np.pad(list(maps.values()), [(0, 0), (0, 1)], constant_values=-1)
