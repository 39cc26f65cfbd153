"""`Decoder`."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._base.public import public
from cotengra_sst._engine.contraction.rows.floats import Floats
from cotengra_sst._questions.decoding.channel import Reals
from cotengra_sst._questions.decoding.part import ClassSums, Part
from cotengra_sst._questions.decoding.planning import plan_decoder
from cotengra_sst._questions.decoding.reach import channel_within_reach
from cotengra_sst._questions.decoding.syndromes import SyndromeReader, as_batch, require_possible
from cotengra_sst._questions.plan import Plan
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import ONE_HOUR, Optimize, Settings
from cotengra_sst._runtime.workers import Workers
from cotengra_sst.noise import PauliNoise

_Summary = TypeVar("_Summary", Reals, Words)
#: A thread takes shots for about this many seconds at a time.
_TASK_SECONDS = 0.02


@public
class Decoder:
    """The maximum-likelihood decoder: it sums each logical class of errors exactly.

    Syndrome bit i says whether the error anticommutes with ``code.stabilizers[i]``, or flips
    detector i. Observable j says the same of X1, Z1, X2, Z2, ... in ``code.logical_operators``. A
    decoder can be pickled, to send it to other processes.

    Parameters
    ----------
    x : object
        A stabilizer code, a subsystem code, a network of legos or an error model, in any form that
        `load` takes.
    noise : PauliNoise
        From `cotengra_sst.noise`. An error model brings its own.
    observables : iterable of int, optional
        Decode only these, in this order. The table of classes doubles with each.
    optimize, seed, threads, max_memory
        As for `analyze`.
    max_seconds : float or None
        Refuse a decoder whose single shot would take longer.

    Raises
    ------
    InputError
        If the code or the noise is bad.
    TooExpensiveError
        If it would pass the limits. There is no approximation to fall back on.

    Examples
    --------
    >>> from cotengra_sst import noise
    >>> decoder = Decoder(["ZZI", "IZZ"], noise.bit_flip(0.1))
    >>> decoder.correction([1, 0]), decoder.decode([1, 0]).tolist()
    ('XII', [0, 1])
    >>> decoder.class_probabilities([[1, 0]]).round(9).tolist()
    [[0.1, 0.0, 0.9, 0.0]]
    """

    def __init__(
        self,
        x: object,
        noise: PauliNoise | None = None,
        *,
        observables: Iterable[int] | None = None,
        optimize: "Optimize | None" = None,
        seed: int | None = None,
        threads: int | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = ONE_HOUR,
    ) -> None:
        settings = Settings.of("auto", optimize, seed, False, threads, max_memory, max_seconds)
        subject = Subject.of(x)
        self._channel = channel_within_reach(subject, noise, observables, settings)
        found = plan_decoder(self._channel, subject, settings)
        self._subject, self._max_memory = Subject(subject.source), settings.max_memory
        self._syndromes = SyndromeReader.of(self._channel, subject)
        self._parts, self._plan = found.parts, found.plan

    @property
    def exact(self) -> bool:
        """Whether its probabilities are exact: not if a circuit's noise was approximated."""
        return not self._subject.is_approximate

    @property
    def plan(self) -> Plan:
        """The multiplications and the seconds of one shot, and the memory."""
        return self._plan

    def class_probabilities(self, syndromes: ArrayLike) -> Reals:
        """Return each class's probability given the syndrome, as (shots, 2^observables).

        Bit j of a class's number is observable j.
        """
        reduced, count = self._syndromes.reduced(syndromes), len(self._channel.observables)
        if (needed := 24 * max(1, len(reduced)) << count) > self._max_memory:
            raise TooExpensiveError(
                f"a table of 2^{count} classes for {len(reduced):,} shots needs "
                f"{byte_size(needed)}, and max_memory is {byte_size(self._max_memory)}. Try fewer "
                "shots at a time, fewer observables=, or decode_batch, which needs no such table"
            )
        shots, numbers, chances = (
            len(reduced),
            np.zeros((len(reduced), 1), int),
            np.ones((len(reduced), 1)),
        )
        for part, own, found in self._decoded(reduced, _given_the_syndrome, is_soft=True):
            bits = 1 << part.observables
            shifts = part.classes(own, np.zeros(shots, int)) @ bits
            classes = shifts[:, None] ^ part.contraction.classes[:, : len(bits)] @ bits
            size = numbers.shape[1] * classes.shape[1]
            numbers = (numbers[:, :, None] ^ classes[:, None]).reshape(shots, size)
            chances = (chances[:, :, None] * found[:, None]).reshape(shots, size)
        table = np.zeros((shots, 1 << count))
        np.put_along_axis(table, numbers, chances, axis=1)
        return table

    def log_probability(self, syndromes: ArrayLike) -> Reals:
        """Return the natural log of each syndrome's own probability."""
        reduced = self._syndromes.reduced(syndromes)
        logs = (found for *_, found in self._decoded(reduced, _log_total, needs_all=True))
        return sum(logs, np.zeros(len(reduced)))

    def decode_batch(self, syndromes: ArrayLike) -> Bits:
        """Return the observables of each shot's likeliest class, as bits (shots, observables)."""
        reduced = self._syndromes.reduced(syndromes)
        flips = np.zeros((len(reduced), len(self._channel.observables)), np.uint8)
        for part, own, positions in self._decoded(reduced, _likeliest):
            flips[:, part.observables] = part.classes(own, positions)
        return flips

    def decode(self, syndrome: ArrayLike) -> Bits:
        """Return the observables of one syndrome's likeliest class, as bits."""
        flips: Bits = self.decode_batch(as_batch(syndrome))[0]
        return flips

    def correction(self, syndrome: ArrayLike) -> str | tuple[int, ...]:
        """Return an error with this syndrome in the likeliest class. It need not be a light one.

        It is a Pauli string or, for an error model, the numbers of some faults.
        """
        reduced = self._syndromes.reduced(as_batch(syndrome))
        error = np.zeros(self._channel.checks.shape[1], np.uint8)
        for part, own, positions in self._decoded(reduced, _likeliest, needs_all=True):
            error[part.columns] = part.error(own[0], int(positions[0]))
        return self._subject.witness(self._channel.word(error, self._subject))

    def _decoded(
        self,
        reduced: Bits,
        summary: Callable[[ClassSums], _Summary],
        is_soft: bool = False,
        needs_all: bool = False,
    ) -> Iterator[tuple[Part, Bits, _Summary]]:
        """Yield the parts, each with its syndromes and a summary of their sums for each shot."""
        for part in self._parts:
            # A part with no observable matters only if it can show that a shot is impossible.
            if needs_all or len(part.observables) or not part.chances.all():
                own = np.ascontiguousarray(reduced[:, part.rows])
                packed = gf2.pack(own)
                first, which = gf2.unique_rows(packed)
                is_possible, found = self._summaries(part, packed[first], summary, is_soft)
                require_possible(is_possible[which])
                yield part, own, found[which]

    def _summaries(
        self, part: Part, syndromes: Words, summary: Callable[[ClassSums], _Summary], is_soft: bool
    ) -> tuple[NDArray[np.bool_], _Summary]:
        workers, shots = Workers(self._plan.workers), len(syndromes)
        length = min(_TASK_SECONDS / part.seconds, shots / workers.count)
        length = Floats.lanes * max(1, int(length / Floats.lanes))

        def task(start: int, stop: Words) -> tuple[object, _Summary]:
            sums = part.sums(syndromes[start : start + length], stop, is_soft=is_soft)
            with np.errstate(divide="ignore", invalid="ignore"):
                return sums.values.any(axis=1), summary(sums)

        results = workers.in_order(task, range(0, max(1, shots), length), shots * part.seconds)
        if len(self._parts) > 1:
            part.contraction.schedule.release()
        is_possible, found = map(np.concatenate, zip(*results, strict=True))
        return is_possible, found

    def __repr__(self) -> str:
        checks, observables = self._syndromes.length, len(self._channel.observables)
        return f"<Decoder of {checks} checks and {observables} observables>"


def _given_the_syndrome(sums: ClassSums) -> Reals:
    return sums.values / sums.values.sum(axis=1, keepdims=True)  # type: ignore[no-any-return]


def _log_total(sums: ClassSums) -> Reals:
    return np.log(sums.values.sum(axis=1)) + sums.scales  # type: ignore[no-any-return]


def _likeliest(sums: ClassSums) -> Words:
    return sums.values.argmax(axis=1)  # type: ignore[no-any-return]
