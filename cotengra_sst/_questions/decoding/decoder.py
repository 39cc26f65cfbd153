"""`Decoder`."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Complexes, Reals
from cotengra_sst._base.errors import ImpossibleShot, InputError, TooExpensiveError, interruptible
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._base.public import public
from cotengra_sst._questions.decoding.beam_decoder import BeamOptions
from cotengra_sst._questions.decoding.channel_decoder import refuse_channel
from cotengra_sst._questions.decoding.choice import Replanned, checked_beam, decoding_method
from cotengra_sst._questions.decoding.marginal_decoder import MarginalDecoder
from cotengra_sst._questions.decoding.method import DecodingMethod
from cotengra_sst._questions.decoding.noisy_faults import checked_observables
from cotengra_sst._questions.decoding.shots import ShotReader, as_batch, is_a_batch
from cotengra_sst._questions.plan import Plan
from cotengra_sst._questions.planning import is_own_search
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import ONE_HOUR, Optimize, Settings
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.noise._channel import Channel, CodeNoise, plainest


@public
class Decoder:
    """The maximum-likelihood decoder: it sums each logical class of errors, and picks the largest.

    Syndrome bit i says whether the error anticommutes with ``code.stabilizers[i]``, or flips
    detector i. Observable j says the same of X1, Z1, X2, Z2, ... in ``code.logical_operators``. A
    decoder can be pickled, to send it to other processes.

    Parameters
    ----------
    x : object
        A stabilizer code, a subsystem code, a network of legos or an error model, in any form that
        `load` takes.
    noise : PauliNoise or Channel
        From `cotengra_sst.noise`. An error model brings its own. Under a channel that is not Pauli
        noise, a class's probability is its entry on the diagonal of `logical_channel`.
    method : {"exact", "beam", "marginal"}
        "exact" sums all errors, which only small codes and circuits allow. "beam" sweeps over the
        detectors and sums only the likely errors, at any size. "marginal" sums all errors too, but
        picks the likeliest class of each logical qubit by itself, for any number of them.
    beam : float, optional
        For "beam": drop the partial errors that score below e^-beam of the best. By default it is
        chosen shot by shot.
    max_states : int, optional
        For "beam": the most states that a sweep keeps at any step, which bounds a shot's work. By
        default it is 8,192, or 131,072 with a number for ``beam``. A shot that is still in doubt
        gets the best class so far, and a low gap.
    observables : iterable of int, optional
        Decode only these, in this order. The exact method's table of classes doubles with each.
    optimize, seed, threads, max_memory
        As for `analyze`. The beam has no tree, and takes no ``optimize``.
    max_seconds : float or None
        Refuse if setting up takes longer, or if a single shot of the exact method would.

    Raises
    ------
    InputError
        If the code, the noise or an option is bad.
    TooExpensiveError
        If it would pass the limits.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> decoder = sst.Decoder(sst.codes.rotated_surface(3), sst.noise.depolarizing(0.1))
    >>> decoder.exact, decoder.decode([0] * 8).tolist()
    (True, [0, 0])
    """

    def __init__(
        self,
        x: object,
        noise: CodeNoise | None = None,
        *,
        method: str = "exact",
        beam: float | None = None,
        max_states: int | None = None,
        observables: Iterable[int] | None = None,
        optimize: "Optimize | None" = None,
        seed: int | None = None,
        threads: int | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = ONE_HOUR,
    ) -> None:
        settings = Settings.of("auto", optimize, seed, False, threads, max_memory, max_seconds)
        options = checked_beam(method, beam, max_states, optimize)
        subject = Subject.of(x)
        noise = plainest(noise)
        chosen = checked_observables(subject, noise, observables)
        build = partial(decoding_method, method, subject, noise, chosen, options, settings)
        self._planned = Replanned(build, is_final=not is_own_search(optimize))
        self._name = method
        self._shots = ShotReader.of(subject, settings.max_memory, isinstance(x, ErrorModel))
        self._observables = len(chosen)
        self._logical_shape = (len(chosen), 2)
        if noise is not None:
            self._logical_shape = (len({number // 2 for number in chosen}), 4)
        #: The job from which the exact method makes its marginal decoders, with observables and
        #: without.
        later = replace(settings, optimize=None, given_memory=settings.max_memory)
        self._job = subject, noise, chosen, later
        self._marginal: dict[bool, Replanned] = {}

    @property
    def exact(self) -> bool:
        """Whether it sums all errors. The beam does not."""
        return self._name != "beam"

    @property
    def _method(self) -> DecodingMethod:
        return self._planned.method

    @property
    def plan(self) -> Plan:
        """The multiplications and the seconds of one shot, and the memory.

        The tree is searched for as long as the shots so far repay, so it may improve as they come.
        """
        return self._method.plan

    @overload
    def decode_batch(
        self,
        syndromes: ArrayLike | None = ...,
        *,
        shots: ArrayLike | None = ...,
        bit_packed_shots: bool = ...,
        bit_packed_predictions: bool = ...,
        return_gaps: Literal[False] = ...,
        priors: ArrayLike | None = ...,
        enable_correlations: bool = ...,
    ) -> Bits: ...

    @overload
    def decode_batch(
        self,
        syndromes: ArrayLike | None = ...,
        *,
        shots: ArrayLike | None = ...,
        bit_packed_shots: bool = ...,
        bit_packed_predictions: bool = ...,
        return_gaps: Literal[True],
        priors: ArrayLike | None = ...,
        enable_correlations: bool = ...,
    ) -> tuple[Bits, Reals]: ...

    def decode_batch(
        self,
        syndromes: ArrayLike | None = None,
        *,
        shots: ArrayLike | None = None,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        return_gaps: bool = False,
        priors: ArrayLike | None = None,
        enable_correlations: bool = True,
    ) -> Bits | tuple[Bits, Reals]:
        """Return the observables that each shot's likeliest class flips.

        Parameters
        ----------
        syndromes : array_like
            A row of bits for each shot.
        shots : array_like
            PyMatching's name for ``syndromes``.
        bit_packed_shots, bit_packed_predictions : bool
            Whether the rows of shots or of predictions are bytes, with the lowest bit first, as
            Stim packs them.
        return_gaps : bool
            Return ``(predictions, gaps)``. A gap is ln(probability of the class picked /
            probability of all others), so the shot fails with the probability 1 / (1 + e^gap). The
            beam's are estimates. The marginal method gives that of the least certain logical qubit.
        priors : array_like, optional
            Probabilities for each shot, in place of the noise: (shots, faults) for an error model,
            or (shots, qubits, 3) for px, py and pz. One row may stand for all shots. The faults
            are in the order of the model that the decoder was built from. A circuit with loops has
            several orders in Stim, so a decoder that was built from one refuses priors.
        enable_correlations : bool
            Taken for PyMatching's sake. Correlations are always used, so False is refused.

        Returns
        -------
        predictions : numpy.ndarray
            Bits, as (shots, observables), or packed if that was asked for.
        gaps : numpy.ndarray
            Only with ``return_gaps``: a float for each shot, which may be infinite but is never
            NaN.

        Raises
        ------
        InputError
            If a shot has the wrong size, or a syndrome that no error can give.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> decoder = sst.Decoder(sst.ErrorModel([[1, 1]], [[1, 0]], [0.1, 0.01]), method="beam")
        >>> flips, gaps = decoder.decode_batch([[1]], return_gaps=True)
        >>> flips.tolist(), gaps.round(2).tolist()
        ([[1]], [2.4])
        >>> decoder.decode_batch([[1]], priors=[[0.1, 0.5]]).tolist()
        [[0]]
        """
        if not enable_correlations:
            raise InputError("enable_correlations=False is not possible: they are always used")
        given = [each for each in (syndromes, shots) if each is not None]
        if len(given) != 1:
            raise InputError("give the detection events once, as syndromes or as shots")
        table = self._shots.table(given[0], bit_packed_shots)
        column_count = -(-self._observables // 8) if bit_packed_predictions else self._observables
        predictions = np.empty((len(table), column_count), np.uint8)
        gaps = np.empty(len(table) if return_gaps else 0)
        for rows, bits, own in self._shots.batches(table, priors, bit_packed_shots):
            with self._method_for(rows, len(bits), own) as method:
                if return_gaps:
                    flips, gaps[rows] = method.predictions_and_gaps(bits, own)
                else:
                    flips = method.predictions(bits, own)
            predictions[rows] = (
                np.packbits(flips, axis=1, bitorder="little") if bit_packed_predictions else flips
            )
        return (predictions, gaps) if return_gaps else predictions

    def decode(self, syndrome: ArrayLike) -> Bits:
        """Return the observables that one syndrome's likeliest class flips.

        Parameters
        ----------
        syndrome : array_like
            A bit for each stabilizer or detector.

        Returns
        -------
        numpy.ndarray
            A bit for each observable.

        Raises
        ------
        InputError
            As for `decode_batch`.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.Decoder(["ZZI", "IZZ"], sst.noise.bit_flip(0.1)).decode([1, 0]).tolist()
        [0, 1]
        """
        batch = as_batch(syndrome)
        flips = self._method.quick_prediction(batch[0])
        if flips is None:
            flips = self.decode_batch(batch)[0]
        return flips

    def class_probabilities(
        self, syndromes: ArrayLike, *, priors: ArrayLike | None = None
    ) -> Reals:
        """Return each logical class's probability, given the syndrome.

        Parameters
        ----------
        syndromes, priors
            As for `decode_batch`.

        Returns
        -------
        numpy.ndarray
            Of the shape (shots, 2^observables). Bit j of a class's number is observable j. The
            exact method's are right to rounding, down to the smallest float. The classes that the
            beam has dropped share a small estimate, so that none which is possible gets 0.

        Raises
        ------
        InputError
            As for `decode_batch`.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> decoder = sst.Decoder(["ZZI", "IZZ"], sst.noise.bit_flip(0.1))
        >>> decoder.class_probabilities([[1, 0]]).round(9).tolist()
        [[0.1, 0.0, 0.9, 0.0]]
        """
        table = self._shots.table(syndromes)
        count = self._observables
        limit = self._shots.max_memory
        if (needed := 32 * max(1, len(table)) << count) > limit:
            raise TooExpensiveError(
                f"a table of 2^{count} classes for {len(table):,} shots needs "
                f"{byte_size(needed)}, and `max_memory` is {byte_size(limit)}. Try fewer "
                "shots at a time, fewer `observables=`, or decode_batch, which needs no such table"
            )
        probabilities = np.empty((len(table), 1 << count))
        for rows, bits, own in self._shots.batches(table, priors):
            with self._method_for(rows, len(bits), own) as method:
                probabilities[rows] = method.class_probabilities(bits, own)
        return probabilities

    def marginals(self, syndromes: ArrayLike, *, priors: ArrayLike | None = None) -> Reals:
        """Return the probability of each class of each logical qubit, given the syndrome.

        All of them together take a few times as long as one. The beam has none.

        Parameters
        ----------
        syndromes, priors
            As for `decode_batch`.

        Returns
        -------
        numpy.ndarray
            Of the shape (shots, k, 4), numbered as the `class_probabilities` of one qubit. With
            ``observables``, it has the qubits that they belong to. For an error model the shape is
            (shots, observables, 2).

        Raises
        ------
        InputError
            As for `decode_batch`.
        TooExpensiveError
            If the result, or the tensors that must be kept, would pass the limits.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> decoder = sst.Decoder(["ZZI", "IZZ"], sst.noise.bit_flip(0.1), method="marginal")
        >>> decoder.marginals([[1, 0]]).round(9).tolist()
        [[[0.1, 0.0, 0.9, 0.0]]]
        """
        decoder = self._marginal_decoder("marginals", needs_observables=True)
        return self._table(
            decoder, MarginalDecoder.marginals, self._logical_shape, syndromes, priors
        )

    def posteriors(self, syndromes: ArrayLike, *, priors: ArrayLike | None = None) -> Reals:
        """Return the probability of each error, given the syndrome. The beam has none.

        Parameters
        ----------
        syndromes, priors
            As for `decode_batch`.

        Returns
        -------
        numpy.ndarray
            Of the shape (shots, qubits, 3) for X, Y and Z, or (shots, faults). That is the shape of
            ``priors``, so their mean over many shots is a better guess at the noise.

        Raises
        ------
        InputError, TooExpensiveError
            As for `marginals`.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> decoder = sst.Decoder(["ZZI", "IZZ"], sst.noise.bit_flip(0.1))
        >>> decoder.posteriors([[1, 0]])[0, :, 0].round(9).tolist()
        [0.9, 0.1, 0.1]
        """
        decoder = self._marginal_decoder("posteriors", needs_observables=False)
        shape = self._shots.priors_shape
        return self._table(decoder, MarginalDecoder.posteriors, shape, syndromes, priors)

    def log_probability(self, syndromes: ArrayLike, *, priors: ArrayLike | None = None) -> Reals:
        """Return the natural log of each syndrome's probability.

        Parameters
        ----------
        syndromes, priors
            As for `decode_batch`.

        Returns
        -------
        numpy.ndarray
            A float for each shot. The beam's is a lower bound.

        Raises
        ------
        InputError
            As for `decode_batch`.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.Decoder(["ZZ"], sst.noise.bit_flip(0.5)).log_probability([[1]]).round(3).tolist()
        [-0.693]
        """
        table = self._shots.table(syndromes)
        logs = np.empty(len(table))
        for rows, bits, own in self._shots.batches(table, priors):
            with self._method_for(rows, len(bits), own) as method:
                logs[rows] = method.log_probabilities(bits, own)
        return logs

    def correction(self, syndrome: ArrayLike) -> Any:
        """Return an error with this syndrome in the likeliest class.

        Parameters
        ----------
        syndrome : array_like
            A bit for each stabilizer or detector, or such a row for each shot.

        Returns
        -------
        str or tuple of int, or a list of those for a batch
            A Pauli string or, for an error model, the numbers of some faults. The beam gives the
            likeliest error that it kept, and the exact method one that need not be light.

        Raises
        ------
        InputError
            As for `decode_batch`.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.Decoder(["ZZI", "IZZ"], sst.noise.bit_flip(0.1)).correction([1, 0])
        'XII'
        """
        is_batch = is_a_batch(syndrome)
        table = self._shots.table(syndrome if is_batch else as_batch(syndrome))
        corrections = []
        for rows, bits, _ in self._shots.batches(table, None):
            with self._method_for(rows, len(bits), None) as method:
                corrections += method.corrections(bits)
        return corrections if is_batch else corrections[0]

    def logical_channel(self, syndrome: ArrayLike) -> Complexes:
        """Return the process matrix of the logical qubits, given a syndrome and its `correction`.

        Parameters
        ----------
        syndrome : array_like
            A bit for each stabilizer, or such a row for each shot.

        Returns
        -------
        numpy.ndarray
            The complex matrix chi, of trace 1, or one for each shot. The logical state becomes the
            sum of chi[a, b] P_a rho P_b. The Paulis are numbered as the classes: on one qubit they
            are I, Z, X and Y = iXZ. So chi[0, 0] is the entanglement fidelity.

        Raises
        ------
        InputError
            As for `decode_batch`, or unless it is the exact decoder of all observables of a code.
        TooExpensiveError
            If the result would not fit the memory.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> decoder = sst.Decoder(["ZZI", "IZZ"], sst.noise.rotation(0.6, "X"))
        >>> abs(decoder.logical_channel([1, 0])[0]).round(3).tolist()
        [0.913, 0.0, 0.282, 0.0]
        """
        subject, noise, chosen, _ = self._job
        if noise is None or self._name != "exact" or chosen != subject.checked_observables(None):
            raise InputError(
                'logical_channel is for a code, with `method="exact"` and all its observables'
            )
        is_batch = is_a_batch(syndrome)
        shape = (1 << len(chosen),) * 2
        channels = self._table(
            self._planned,
            lambda method, bits, _: method.logical_channels(bits),
            shape,
            syndrome if is_batch else as_batch(syndrome),
            None,
            complex,
        )
        return channels if is_batch else channels[0]

    def _marginal_decoder(self, wanted: str, needs_observables: bool) -> Replanned:
        if self._name == "marginal":
            return self._planned
        if self._name == "beam":
            raise InputError(f'the beam has no {wanted}: use `method="marginal"` or "exact"')
        subject, noise, chosen, settings = self._job
        if isinstance(noise, Channel):
            refuse_channel(f"{wanted}()")
        if needs_observables not in self._marginal:
            job = subject, noise, chosen if needs_observables else [], BeamOptions(), settings
            self._marginal[needs_observables] = Replanned(
                partial(decoding_method, "marginal", *job), False
            )
        return self._marginal[needs_observables]

    def _table(
        self,
        decoder: Replanned,
        rows_of: Callable[[Any, Bits, Reals | None], np.ndarray],
        shape: tuple[int, ...],
        syndromes: ArrayLike,
        priors: ArrayLike | None,
        kind: type = float,
    ) -> np.ndarray:
        """Return an array of this shape for each shot."""
        table = self._shots.table(syndromes)
        shot_bytes = np.dtype(kind).itemsize * math.prod(shape)
        if (needed := len(table) * shot_bytes) > self._shots.max_memory:
            raise TooExpensiveError(
                f"the result for {len(table):,} shots needs {byte_size(needed)}, and `max_memory` "
                "is "
                f"{byte_size(self._shots.max_memory)}. Try fewer shots at a time"
            )
        result: np.ndarray = np.empty((len(table), *shape), kind)
        for rows, bits, own in self._shots.batches(table, priors, extra_bytes=6 * shot_bytes):
            with _naming_impossible_shots(rows):
                result[rows] = rows_of(decoder.for_shots(len(bits), own), bits, own)
        return result

    @contextmanager
    def _method_for(
        self, rows: slice, count: int, priors: Reals | None
    ) -> Iterator[DecodingMethod]:
        with _naming_impossible_shots(rows):
            yield self._planned.for_shots(count, priors)

    def __repr__(self) -> str:
        sizes = f"{self._shots.checks} checks and {self._observables} observables"
        return f"<Decoder of {sizes}{'' if self.exact else ', by a beam'}>"


@contextmanager
def _naming_impossible_shots(rows: slice) -> Iterator[None]:
    try:
        with interruptible():
            yield
    except ImpossibleShot as error:
        shot = rows.start + error.args[0]
        raise InputError(
            f"shot {shot} has a syndrome that no error can give under this noise"
        ) from None
