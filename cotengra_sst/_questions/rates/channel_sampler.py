"""Syndromes under a channel, and samples of the entanglement infidelity that is left after them.

A syndrome can be drawn exactly, qubit by qubit, with four contractions a qubit (after Bravyi,
Gosset and Liu, PRL 128, 220503). One from the twirled noise, or from a stronger one, costs a single
contraction, but interference may favour syndromes that those miss. So they are mixed, with about
half of the time for the exact draws, which bound every weight: defensive importance sampling
(Hesterberg, Technometrics 37, 185).
"""

import math
from dataclasses import dataclass

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, words_of_letters
from cotengra_sst._base.arrays import Reals, StopFlag
from cotengra_sst._questions.coherent.process import LogicalProcess
from cotengra_sst._questions.decoding.exact_decoder import ExactDecoder
from cotengra_sst._questions.rates.logical_sampler import draw_columns

#: The stronger noises double the odds of an error, from _FEWEST_ERRORS errors in the whole code to
#: the probability _STRONGEST on a qubit, which is near the thresholds of good codes.
_FEWEST_ERRORS, _STRONGEST = 0.5, 0.15


def proposal_tables(twirled: Reals) -> list[Reals]:
    """Return the probabilities of the letters in the twirled noise, and in ever stronger ones."""
    most_errors = _STRONGEST * np.count_nonzero(twirled[:, 1:].any(axis=1))
    tables = [twirled]
    table = twirled
    while True:
        table = table * [1, 2, 2, 2]
        table /= table.sum(axis=1, keepdims=True)
        errors = table[:, 1:].sum()
        if errors >= most_errors:
            return tables
        if errors >= min(_FEWEST_ERRORS, most_errors / 2):
            tables.append(table)


def wrong_masses(values: Reals) -> Reals:
    """Return the sum of all classes but the largest, with no subtraction."""
    return np.asarray(np.sort(values, axis=1)[:, :-1].sum(axis=1))


@dataclass(frozen=True)
class ChannelSampler:
    process: LogicalProcess
    checks: Bits
    #: Each Pauli noise of the mixture, and what gives the probability of a syndrome under it.
    tables: list[Reals]
    decoders: list[ExactDecoder]
    #: The probability that a sample is an exact draw.
    exact_share: float

    def sums(self, shots: int, rng: np.random.Generator, stop: StopFlag) -> list[float]:
        """Return the samples' count, sum and sum of squares, and the exact draws' count and sum."""
        share = (1 - self.exact_share) / len(self.tables)
        exact, *counts = rng.multinomial(shots, [self.exact_share, *[share] * len(self.tables)])
        qubits = np.arange(len(self.tables[0]))
        drawn = [
            draw_columns(table, np.broadcast_to(qubits, (count, len(qubits))), rng)
            for table, count in zip(self.tables, counts, strict=True)
        ]
        twirled_errors = words_of_letters(np.vstack(drawn), QUBIT)
        errors = np.vstack([self.exact_draws(exact, rng, stop), twirled_errors])
        values, logs = self.process.masses(errors, stop)
        if stop[0]:
            return [0.0] * 5
        syndromes = gf2.product(errors, self.checks.T)
        wrong = wrong_masses(self.process.of_observables(values))
        totals = values.sum(axis=1)
        with np.errstate(divide="ignore"):
            parts = [
                np.log(share) + each.log_probabilities(syndromes, None) for each in self.decoders
            ]
            mixture = np.logaddexp.reduce(
                [math.log(self.exact_share) + np.log(totals) + logs, *parts]
            )
            samples = np.exp(np.log(wrong) + logs - mixture)
        plain = wrong[:exact] / totals[:exact]
        return [
            shots,
            float(samples.sum()),
            float(np.sum(samples**2)),
            int(exact),
            float(plain.sum()),
        ]

    def exact_draws(self, count: int, rng: np.random.Generator, stop: StopFlag) -> Bits:
        """Return errors whose syndromes follow the channel.

        The channel on one more qubit keeps the total probability of the syndromes that differ by
        that qubit's letters. So it is enough to draw anew among those.
        """
        twirled = self.tables[0]
        errors = np.zeros((count, QUBIT * len(twirled)), np.uint8)
        for qubit in range(len(twirled) if count else 0):
            (used,) = twirled[qubit, 1:].nonzero()
            if stop[0] or not len(used):
                continue
            letters = np.arange(4) if len(used) > 1 else np.append(0, used + 1)
            options = errors[:, None].repeat(len(letters), axis=1)
            options[:, :, QUBIT * qubit : QUBIT * (qubit + 1)] = words_of_letters(
                letters[:, None], QUBIT
            )
            values, logs = self.process.masses(
                options.reshape(-1, errors.shape[1]), stop, qubit + 1
            )
            with np.errstate(divide="ignore"):
                logs = (np.log(values.sum(axis=1)) + logs).reshape(count, -1)
            # Gumbel's trick draws in proportion to numbers that are known by their logs.
            errors = options[np.arange(count), (logs + rng.gumbel(size=logs.shape)).argmax(axis=1)]
        return errors
