"""The exact decoder under noise that is not Pauli. It picks the best Pauli correction."""

from typing import NoReturn

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Complexes, Integers, Reals, StopFlag
from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.coherent.process import LogicalProcess
from cotengra_sst._questions.decoding.method import (
    TASK_SECONDS,
    DecodingMethod,
    likeliest,
    require_possible,
)
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.noise import Channel

#: The seconds of setting up, for each qubit.
_SET_UP_SECONDS = 5e-4


def refuse_channel(wanted: str) -> NoReturn:
    raise InputError(f"{wanted} needs Pauli noise, such as this channel's twirled()")


class ChannelDecoder(DecodingMethod):
    def __init__(
        self,
        subject: Subject,
        channel: Channel,
        observables: list[int],
        settings: Settings,
        workload: Workload,
    ) -> None:
        self.process = LogicalProcess(subject, channel, observables, settings, workload)
        self.planning_seconds = _SET_UP_SECONDS * subject.n
        self._subject = subject
        self._observables = len(observables)
        sums = self.process.sums
        self._workers = settings.local_workers.within(settings.max_memory, sums.memory)

        self._independent = gf2.independent_rows(subject.checks)
        functions = np.vstack([subject.checks[self._independent], subject.observables])
        reduced = gf2.row_reduce(np.hstack([functions, gf2.identity(len(functions))]))
        #: For each independent check, an error that flips it alone, and no observable.
        self._pure_errors = np.zeros((len(self._independent), functions.shape[1]), np.uint8)
        inverse = reduced[:, functions.shape[1] :]
        self._pure_errors[:, gf2.pivots(reduced)] = inverse[:, : len(self._independent)].T

        count = self._workers.count
        products = self.process.classes * sums.cost.multiplications
        figures = products, self.process.seconds, sums.memory * count, 1 << sums.cost.slices
        option = Option("minimal", *figures, 1, count, False)
        reason = "its figures are those of one shot, with complex weights"
        self.plan = Plan(
            **vars(option), brute_force=1 << sums.rank, reason=reason, options=(option,)
        )

    def for_priors(self, priors: Reals) -> NoReturn:
        refuse_channel("`priors=`")

    def predictions(self, syndromes: Bits, priors: Reals | None) -> Bits:
        return self.predictions_and_gaps(syndromes, priors)[0]

    def predictions_and_gaps(self, syndromes: Bits, priors: Reals | None) -> tuple[Bits, Reals]:
        probabilities = self.class_probabilities(syndromes, priors)
        best = likeliest(probabilities)
        is_best = np.arange(probabilities.shape[1]) == best[:, None]
        with np.errstate(divide="ignore"):
            gaps = np.log(probabilities[is_best]) - np.log(
                probabilities.sum(axis=1, where=~is_best)
            )
        return (best[:, None] >> np.arange(self._observables) & 1).astype(np.uint8), gaps

    def class_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        return self._of_observables(self._masses(self._errors(syndromes))[0])

    def log_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        values, logs = self._masses(self._errors(syndromes))
        return np.asarray(np.log(values.sum(axis=1)) + logs)

    def corrections(self, syndromes: Bits) -> list[str | tuple[int, ...]]:
        return list(map(self._subject.witness, self._corrections(syndromes)))

    def logical_channels(self, syndromes: Bits) -> Complexes:
        errors = self._errors(syndromes)
        seconds = len(errors) * self.process.classes * self.process.seconds

        def task(shot: int, stop: StopFlag) -> Complexes:
            return self.process.matrix(errors[shot], likeliest, stop)

        channels = np.array(self._workers.in_order(task, range(len(errors)), seconds))
        require_possible(channels[:, 0, 0].real > 0)
        return channels

    def _errors(self, syndromes: Bits) -> Bits:
        errors = gf2.product(syndromes[:, self._independent], self._pure_errors)
        misses = gf2.product(errors, self._subject.checks.T) ^ syndromes
        require_possible(np.asarray(~misses.any(axis=1)))
        return errors

    def _masses(self, errors: Bits) -> list[np.ndarray]:
        def task(shots: Integers, stop: StopFlag) -> tuple[np.ndarray, ...]:
            return self.process.possible_masses(errors[shots], stop)

        seconds = self.process.seconds
        values, logs = self._by_shot(task, gf2.pack(errors), True, seconds, TASK_SECONDS / seconds)
        require_possible(np.asarray(values.any(axis=1)))
        return [values, logs]

    def _of_observables(self, masses: Reals) -> Reals:
        sums = self.process.of_observables(masses)
        return np.asarray(sums / sums.sum(axis=1, keepdims=True))

    def _corrections(self, syndromes: Bits) -> Bits:
        errors = self._errors(syndromes)
        masses, _ = self._masses(errors)
        agrees = self.process.watched == likeliest(self._of_observables(masses))[:, None]
        return np.asarray(errors ^ self.process.logicals[likeliest(masses * agrees)])
