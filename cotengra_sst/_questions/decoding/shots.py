"""Users' shots: checking their syndromes and priors, a bounded number at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.errors import InputError
from cotengra_sst._io.stim_formats.origin import CircuitOrigin
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst.codes._faults import ROUNDING, Faults

#: The share of the memory that a batch takes, and the most bytes.
_MEMORY_SHARE, _MOST_BYTES = 0.125, 1 << 27
#: The bytes that checking and decoding take for each shot, bit of a syndrome, and prior.
_SHOT_BYTES, _BIT_BYTES, _PRIOR_BYTES = 200, 6, 64
#: A sum of priors that came as float32 may pass 1 by this much.
_SHORT_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class ShotReader:
    checks: int
    #: The shape of one shot's priors, and for each of them its group of exclusive ones.
    priors_shape: tuple[int, ...]
    groups: Integers | None
    max_memory: int
    #: The faults, if the user gave a circuit and so has not seen their order.
    unseen_faults: Faults | None = None

    @classmethod
    def of(cls, subject: Subject, max_memory: int, is_given_as_model: bool) -> "ShotReader":
        if isinstance(subject, FaultSubject):
            faults = subject.given_faults
            unseen = None if is_given_as_model else faults
            return cls(faults.detectors, (faults.n,), faults.groups, max_memory, unseen)
        qubits = np.arange(subject.n)
        return cls(subject.syndrome_length, (subject.n, 3), qubits.repeat(3), max_memory)

    def table(self, syndromes: ArrayLike, is_packed: bool = False) -> NDArray[np.generic]:
        """Return the syndromes as an array of the right shape. Its values are not yet checked."""
        array = _array(syndromes)
        checks = self.checks
        columns = -(-checks // 8) if is_packed else checks
        if array.ndim != 2:
            raise InputError(f"syndromes must have the shape (shots, {columns}), not {array.shape}")
        if is_packed and (array.dtype != np.uint8 or array.shape[1] != columns):
            raise InputError(
                f"a bit-packed syndrome of {checks} checks is {columns} bytes (uint8), but these "
                f"have {array.shape[1]} of {array.dtype}"
            )
        if array.shape[1] != columns:
            message = f"a syndrome has {array.shape[1]} bits, but there are {checks} checks"
            if array.dtype == np.uint8 and array.shape[1] == -(-checks // 8):
                message += "; if it is bit-packed, say bit_packed_shots=True"
            raise InputError(message)
        return array

    def batches(
        self,
        table: NDArray[np.generic],
        priors: ArrayLike | None,
        is_packed: bool = False,
        extra_bytes: int = 0,
    ) -> Iterator[tuple[slice, Bits, Reals | None]]:
        """Yield some rows of a `table`, with their bits and their priors: one row, or one each."""
        given = None if priors is None else self._priors_table(priors, len(table))
        shot_bytes = _SHOT_BYTES + _BIT_BYTES * self.checks + extra_bytes
        shared = None
        if given is not None and len(given) == 1:
            shared = self._priors(given, 0)
        elif given is not None:
            shot_bytes += _PRIOR_BYTES * given[:1].size
        length = max(1, int(min(_MEMORY_SHARE * self.max_memory, _MOST_BYTES) / shot_bytes))

        for first in range(0, len(table), length):
            rows = slice(first, first + length)
            bits = self._unpacked(table[rows], first) if is_packed else _bits(table[rows], first)
            if given is None or shared is not None:
                yield rows, bits, shared
            else:
                yield rows, bits, self._priors(given[rows], first)

    def _unpacked(self, octets: NDArray[np.generic], first: int) -> Bits:
        bits = np.unpackbits(np.asarray(octets, np.uint8), axis=1, bitorder="little")
        spare_bits = bits[:, self.checks :]
        if spare_bits.any():
            shot, spare = np.argwhere(spare_bits)[0].tolist()
            raise InputError(
                f"shot {first + shot} has bit {self.checks + spare} set, but there are "
                f'{self.checks} checks; shots are packed with bitorder="little"'
            )
        return np.ascontiguousarray(bits[:, : self.checks])

    @cached_property
    def _has_several_orders(self) -> bool:
        faults = self.unseen_faults
        if faults is None or not isinstance(faults.origin, CircuitOrigin):
            return False
        return faults.origin.has_other_order(faults)

    def _priors_table(self, priors: ArrayLike, shots: int) -> NDArray[np.generic]:
        if self._has_several_orders:
            raise InputError(
                "Stim lists the faults of this circuit in several orders, so bare priors are "
                "ambiguous. Build the decoder from the model that the priors belong to: a "
                "stim.DetectorErrorModel, or the ErrorModel that load(circuit) gives"
            )
        array = _numbers(priors, "priors of the shots", "priors must be probabilities")
        if array.shape == self.priors_shape:
            return array[None]
        if array.shape not in ((shots, *self.priors_shape), (1, *self.priors_shape)):
            is_model = len(self.priors_shape) == 1
            meaning = (
                "faults in the order of to_stim()" if is_model else "qubits, and px, py and pz"
            )
            raise InputError(
                f"priors must have the shape {(shots, *self.priors_shape)}, for the shots, the "
                f"{meaning}; or {self.priors_shape} for all shots; not {array.shape}"
            )
        return array

    def _priors(self, given: NDArray[np.generic], first: int) -> Reals:
        priors = np.ascontiguousarray(given, float)
        is_probability = (priors >= 0) & (priors <= 1)
        if not is_probability.all():
            shot, *place = np.argwhere(~is_probability)[0].tolist()
            raise InputError(
                f"priors{[first + shot, *place]} must be a probability from 0 to 1, not "
                f"{priors[shot, *place]}"
            )
        if self.groups is None:
            return priors
        flat = priors.reshape(len(priors), -1)
        totals = (sparse.partition(self.groups) @ flat.T).T
        is_too_much = totals > 1 + (_SHORT_ROUNDING if given.itemsize < 8 else ROUNDING)
        if is_too_much.any():
            shot, group = np.argwhere(is_too_much)[0].tolist()
            raise InputError(
                f"in shot {first + shot} the priors of {'group' if priors.ndim == 2 else 'qubit'} "
                f"{group} add up to {totals[shot, group]:.16g}, which is more than 1"
            )
        return np.asarray(flat / np.maximum(totals, 1)[:, self.groups]).reshape(priors.shape)


def is_a_batch(syndromes: ArrayLike) -> bool:
    return _array(syndromes).ndim > 1


def as_batch(syndrome: ArrayLike) -> NDArray[np.generic]:
    array = _array(syndrome)
    if array.ndim != 1:
        raise InputError(f"a syndrome must have 1 dimension, not {array.ndim}; see decode_batch")
    return array[None]


def _array(syndromes: ArrayLike) -> NDArray[np.generic]:
    return _numbers(syndromes, "syndromes", "a syndrome must be made of bits")


def _numbers(rows: ArrayLike, name: str, rule: str) -> NDArray[np.generic]:
    try:
        array = np.asarray(rows)
    except ValueError:
        raise InputError(f"the {name} differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{rule}, not of {array.dtype}")
    return array


def _bits(array: NDArray[np.generic], first: int) -> Bits:
    bits = np.ascontiguousarray(array == 1)
    if array.dtype != bool and (is_other := array != bits).any():
        shot, check = np.argwhere(is_other)[0].tolist()
        raise InputError(
            f"shot {first + shot} has {array[shot, check]} at check {check}: not a bit"
        )
    return bits.view(np.uint8)
