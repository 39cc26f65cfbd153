"""The faults of an endless memory, and the lifts of the hook model's failures to it."""

import numpy as np

from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._engine.light_words import word_list
from cotengra_sst._engine.light_words.lifting import lift, preimages_of
from cotengra_sst._questions.circuits.effort import (
    FAULT_MODEL,
    KERNEL_CALL,
    TIMED_LIFTING,
    Effort,
    OutOfEffort,
)
from cotengra_sst._questions.circuits.hook_model import HookModel
from cotengra_sst._questions.circuits.sector import MemorySector, Merged

#: No more failures are listed at a time.
_MOST_LISTED = 1 << 18


class TimedModel:
    """Its failures are rows of faults as `Preimages` numbers them, which end in -1 if short."""

    def __init__(
        self, sector: MemorySector, symptoms: Sparse, hooks: HookModel, effort: Effort
    ) -> None:
        size = sector.detectors
        #: A place that flips nothing of its own round has its fault in the next.
        self._is_late = np.diff(symptoms[:size].indptr) == 0
        rows = symptoms.indices - size * self._is_late.repeat(np.diff(symptoms.indptr))
        self._merged = Merged.of(sector, symptoms, rows, 2 * size)
        self._effort = effort

        faults = self._merged.faults
        image = hooks.image[self._merged.places]
        self._preimages = preimages_of(faults, image, hooks.faults, [], is_endless=True)
        self._seconds_a_step = TIMED_LIFTING(option=faults.checks.nnz / max(1, size))
        effort.spend(FAULT_MODEL(place=len(self._is_late)))

    def some_lifts(self, words: Integers, weight: int) -> Integers:
        """Return a failure of at most this weight for each word that has any."""
        return self._lifts(words, weight, len(words), is_whole=False)[0]

    def all_lifts(self, words: Integers, weight: int) -> tuple[Integers, Integers]:
        """Return all, up to a shift in time, and how many each word has."""
        return self._lifts(words, weight, _MOST_LISTED, is_whole=True)

    def products(self, failures: Integers, probabilities_of_places: Reals) -> Reals:
        """Return for each the product of 2 sqrt(p) over its faults."""
        probabilities = np.bincount(self._merged.image + 1, probabilities_of_places)[1:]
        factors = 2 * np.sqrt(probabilities)[failures % len(probabilities)]
        return np.asarray(np.where(failures < 0, 1, factors).prod(axis=1))

    def places_and_rounds(self, failure: Integers) -> tuple[Integers, Integers]:
        rounds, faults = np.divmod(failure[failure >= 0], self._merged.faults.n)
        places = self._merged.places[faults]
        rounds = rounds - self._is_late[places]
        return places, rounds - rounds.min()

    def _lifts(
        self, words: Integers, weight: int, most: int, is_whole: bool
    ) -> tuple[Integers, Integers]:
        effort = self._effort
        most_work = int(min(effort.left_for_a_proof / self._seconds_a_step, 2**61))
        found = word_list.word_list(most, weight)
        counts, work = lift(self._preimages, words, weight, is_whole, found, effort.stop, most_work)
        effort.spend(work * self._seconds_a_step + KERNEL_CALL())
        if work > most_work or counts.sum() > most:
            raise OutOfEffort
        return word_list.words_in(found, weight), counts
