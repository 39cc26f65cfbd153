"""The class sums of one independent part, for batches of syndromes.

A syndrome is given *reduced*: as its packed values on the reduced checks. The error that has the
same bits at the checks' pivots shifts the undetected words onto all errors with that syndrome. So a
shot only changes which probability each entry of a leaf gets, and takes one lane.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, PackedBits, Reals, StopFlag
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._engine.contraction.rows.floats import Floats, WideFloats, wide_parts, wide_rows
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES
from cotengra_sst._engine.contraction.site_contraction import SiteContraction, SiteScheme
from cotengra_sst._questions.decoding.leaves import checks_of_bits, own_leaves, shared_leaves

#: No tensor's entry is above 1, so each underflow moves a result by 5e-324 at most. A smaller
#: result than this is computed again, on floats with exponents of their own.
LEAST_TRUSTED = 1e-280
#: The leaves' tables and the results of one call of the kernel take about this many bytes.
_CALL_BYTES = 1 << 20


class ClassSums(NamedTuple):
    """``values[shot, i] * exp(scales[shot])`` is the sum of the shot's class i."""

    values: Reals
    scales: Reals
    #: The shots whose sums may lie further apart than floats reach, and the logs of their sums.
    far_apart: Integers
    logs: Reals

    def gaps(self) -> Reals:
        """Return the log of each shot's largest sum over all its others together."""
        best, rest = self.best_and_rest()
        gaps = np.log(best) - np.log(rest.sum(axis=1))
        logs = np.sort(self.logs, axis=1)
        gaps[self.far_apart] = logs[:, -1] - np.logaddexp.reduce(logs[:, :-1], axis=1)
        return np.asarray(gaps)

    def best_and_rest(self) -> tuple[Reals, Reals]:
        """Return each shot's largest value, and the others, which a subtraction would round."""
        best = self.values.max(axis=1)
        rest = self.values.copy(order="K")
        rest[np.arange(len(rest)), self.values.argmax(axis=1)] = 0
        return best, rest


@dataclass(frozen=True, eq=False)
class Part:
    """Sites that no check and no observable joins to any others, with their contraction."""

    contraction: SiteContraction
    probabilities: Reals
    #: Its columns of all `Sites`, its rows of the reduced checks, and its observables.
    columns: Integers
    rows: Integers
    observables: Integers
    #: The checks of ``rows`` and the observables, on its columns.
    checks: Bits
    functions: Bits
    #: An undetected word for each bit of a class's position, the highest first.
    logicals: Bits

    @property
    def site_bits(self) -> int:
        return len(self.columns) // len(self.probabilities)

    @property
    def sites(self) -> Integers:
        """Its numbers among all sites."""
        return self.columns[:: self.site_bits] // self.site_bits

    @property
    def seconds(self) -> float:
        """The time of a shot on one core."""
        outside = timing.DECODING_OVERHEAD(
            leaf_row=len(self.contraction.sites), logical_class=len(self.contraction.places)
        )
        return float(self.contraction.seconds / Floats.lanes + outside)

    def on_scheme(self, scheme: SiteScheme) -> "Part":
        """Return the same part, contracted in another way."""
        names = ("probabilities", "columns", "rows", "observables", "checks", "functions")
        return part_of(scheme, **{name: getattr(self, name) for name in names})

    def classes(self, reduced: Bits, positions: Integers) -> Bits:
        """Return the observables of the class at each position, for unpacked syndromes."""
        shifts = gf2.product(reduced, self.functions[:, gf2.pivots(self.checks)].T)
        return shifts ^ self.contraction.classes[positions, : len(self.observables)]

    def errors(self, reduced: Bits, positions: Integers) -> Bits:
        """Return for each unpacked syndrome an error in the class at its position."""
        picked = positions[:, None] >> np.arange(len(self.logicals))[::-1] & 1
        errors = gf2.product(picked.astype(np.uint8), self.logicals)
        errors[:, gf2.pivots(self.checks)] ^= reduced
        return errors

    def sums(
        self,
        syndromes: PackedBits,
        stop: StopFlag,
        probabilities: Reals | None = None,
        is_soft: bool = True,
    ) -> ClassSums:
        """Return the class sums of packed syndromes, under other ``probabilities`` if given.

        The probabilities sum to at most 1 on each site, and may have a first axis for the shots.
        Unless it ``is_soft``, only the largest sum is right.
        """
        probabilities = self.probabilities if probabilities is None else probabilities
        is_shared = probabilities.ndim == 2
        table = self.contraction.shifted_sums(probabilities) if is_shared else probabilities
        values = self._run(table, syndromes, stop, is_wide=False)[0]
        check_deadline()
        scales = np.zeros(len(values))
        smallest_needed = values.min(axis=1) if is_soft else values.max(axis=1)
        doubtful = np.flatnonzero(smallest_needed < LEAST_TRUSTED)
        logs = values[doubtful]
        if len(doubtful):
            table = table if is_shared else table[doubtful]
            mantissas, exponents = self._run(table, syndromes[doubtful], stop, is_wide=True)
            highest = exponents.max(axis=1)
            values[doubtful] = np.ldexp(mantissas, np.maximum(exponents - highest[:, None], -2000))
            scales[doubtful] = np.where(mantissas.any(axis=1), highest * math.log(2), 0)
            with np.errstate(divide="ignore"):
                logs = np.log(mantissas) + (exponents - highest[:, None]) * math.log(2)
        return ClassSums(values, scales, doubtful, logs)

    def _run(
        self, table: Reals, syndromes: PackedBits, stop: StopFlag, is_wide: bool
    ) -> tuple[Reals, Integers]:
        """``table`` has the leaves' sums for all shots, or else each shot's own probabilities."""
        contraction = self.contraction
        kind = WideFloats if is_wide else Floats
        by_site = checks_of_bits(self.checks, self.site_bits)
        shape = len(syndromes), len(contraction.places)
        values = np.zeros(shape, order="F")
        exponents = np.zeros(shape if is_wide else 0, np.int64)
        length = kind.lanes * max(
            1, _CALL_BYTES // ROW_BYTES // (len(contraction.sites) + shape[1])
        )
        for start in range(0, len(syndromes), length):
            shots = slice(start, start + length)
            given = contraction.sites, by_site, syndromes[shots], kind.lanes
            if table.ndim == 2:
                leaves = shared_leaves(table, *given)
            else:
                leaves = own_leaves(table[shots], contraction.members, *given)
            totals = contraction.program.run(
                kind, wide_rows(leaves, 0) if is_wide else leaves, stop
            )[0]
            check_deadline()
            if is_wide:
                mantissas, powers = wide_parts(totals)
                values[shots] = self._by_shot(mantissas)[: len(syndromes[shots])]
                exponents[shots] = self._by_shot(powers)[: len(syndromes[shots])]
            else:
                values[shots] = self._by_shot(totals)[: len(syndromes[shots])]
        return values, exponents

    def _by_shot(self, by_block: np.ndarray) -> np.ndarray:
        """Return the classes' rows of a result, with a row for each lane of each block."""
        places = self.contraction.places
        return by_block.take(places, axis=1).swapaxes(1, 2).reshape(-1, len(places))


def part_of(scheme: SiteScheme, **fields: np.ndarray) -> Part:
    space = scheme.result.space
    logicals = scheme.subgroup[: space.open_rank, space.outputs :]
    return Part(SiteContraction.of(scheme), logicals=logicals, **fields)
