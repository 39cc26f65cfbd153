"""What the methods of decoding have in common."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Complexes, Flags, Integers, PackedBits, Reals, StopFlag
from cotengra_sst._base.errors import ImpossibleShot
from cotengra_sst._base.vectors import LANES
from cotengra_sst._questions.plan import Plan
from cotengra_sst._runtime.workers import Workers

#: Sums within this relative error are tied.
TIE = 1e-13
#: A task of an exact method takes shots for about this many seconds.
TASK_SECONDS = 0.02


class DecodingMethod(ABC):
    """Syndromes are rows of bits. ``priors`` may go only to what `for_priors` returned for them."""

    #: The figures of one shot.
    plan: Plan
    #: About the time of setting it up again, without the search.
    planning_seconds = math.inf
    _workers: Workers

    @abstractmethod
    def for_priors(self, priors: Reals) -> "DecodingMethod":
        """Return a decoder whose faults can have these probabilities."""

    @abstractmethod
    def predictions(self, syndromes: Bits, priors: Reals | None) -> Bits: ...

    @abstractmethod
    def predictions_and_gaps(self, syndromes: Bits, priors: Reals | None) -> tuple[Bits, Reals]: ...

    @abstractmethod
    def class_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals: ...

    @abstractmethod
    def log_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals: ...

    @abstractmethod
    def corrections(self, syndromes: Bits) -> list[str | tuple[int, ...]]: ...

    def logical_channels(self, syndromes: Bits) -> Complexes:
        """Under Pauli noise they are diagonal."""
        probabilities = self.class_probabilities(syndromes, None)
        classes = np.arange(probabilities.shape[1])
        picked = self.predictions(syndromes, None) @ (1 << np.arange(len(classes).bit_length() - 1))
        left_over = np.take_along_axis(probabilities, classes ^ picked[:, None], axis=1)
        return np.asarray(left_over[:, None] * np.eye(len(classes)), complex)

    def quick_prediction(self, syndrome: np.ndarray) -> Bits | None:
        """Return the prediction for one unchecked syndrome, if there is a short way to it."""
        return None

    def on_one_thread(self) -> Self:
        """Return the decoder for use within a task, which has its thread already."""
        alone = copy.copy(self)
        alone._workers = Workers(1)
        return alone

    def _by_shot(
        self,
        task: Callable[[Integers, StopFlag], tuple[np.ndarray, ...]],
        syndromes: PackedBits,
        share_their_noise: bool,
        seconds: float,
        most_in_a_task: float,
    ) -> list[np.ndarray]:
        """Run a task on the numbers of some shots at a time, and join its rows for all shots.

        A shot takes ``seconds``. Equal syndromes under the same noise are decoded once.
        """
        shots = first_alike = np.arange(len(syndromes))
        if share_their_noise:
            distinct, which = gf2.unique_rows(syndromes)
            shots = np.sort(distinct)
            first_alike = distinct[which]
        even_share = len(shots) / self._workers.count
        length = LANES * max(1, math.ceil(min(most_in_a_task, even_share) / LANES))
        results = self._workers.in_order(
            lambda first, stop: task(shots[first : first + length], stop),
            range(0, len(shots), length),
            len(shots) * seconds,
        )
        row_of_shot = np.empty(len(syndromes), np.int64)
        row_of_shot[shots] = np.arange(len(shots))
        rows = row_of_shot[first_alike]
        return [np.concatenate(arrays)[rows] for arrays in zip(*results, strict=True)]


def likeliest(sums: Reals) -> Integers:
    """Return the place of the largest along the last axis. Of ties it is always the first."""
    is_best = sums >= (1 - TIE) * sums.max(axis=-1, keepdims=True)
    return np.asarray(is_best.argmax(axis=-1))


def require_possible(is_possible: Flags) -> None:
    if not is_possible.all():
        raise ImpossibleShot(int(is_possible.argmin()))
