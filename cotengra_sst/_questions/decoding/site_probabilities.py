"""The probability of each letter on some sites, given a syndrome.

The sum over all errors is linear in each site's weights. So a letter's part of it is that letter's
weight, times the sum's derivative by the weight.
"""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from cotengra_sst._algebra import gf2
from cotengra_sst._base.arrays import Integers, PackedBits, Reals, StopFlag
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._engine.contraction.derivatives import derivatives_of
from cotengra_sst._engine.contraction.rows.floats import Floats, WideFloats, wide_parts, wide_rows
from cotengra_sst._engine.contraction.site_contraction import rows_of_sites, shifted_sums
from cotengra_sst._questions.decoding.leaves import NO_CHECK, own_leaves, shared_leaves
from cotengra_sst._questions.decoding.marginal_layouts import Layout

#: A smaller derivative than this may have lost terms to underflow, and is computed again.
_LEAST_TRUSTED = 1e-250


class Probabilities(NamedTuple):
    #: By shot, site and letter.
    letters: Reals
    #: The log of each syndrome's probability.
    logs: Reals


class SiteProbabilities:
    def __init__(self, layout: Layout, wanted: Integers) -> None:
        """``wanted`` are some leaves of the layout."""
        scheme = layout.scheme
        self._derivatives = derivatives_of(scheme, set(wanted.tolist()))
        self._wanted = wanted
        self._log_repeats = layout.repeats * math.log(2)
        sites, members = rows_of_sites(scheme.tables, layout.site_bits)
        self._first_rows = np.searchsorted(sites, self._derivatives.leaves)
        # The row of ones is that of one more leaf, with no site.
        self._sites = np.append(sites, len(layout.check_of))
        self._members = np.vstack([members, np.eye(1, members.shape[1], dtype=np.uint8)])
        self._check_of = np.pad(layout.check_of, [(0, 1), (0, 0)], constant_values=NO_CHECK)
        self._other_weights = np.vstack([layout.other_weights, self._members[-1]])
        rows, letters = np.nonzero(members)
        row_of_letter = np.full((len(layout.check_of), members.shape[1]), -1)
        row_of_letter[sites[rows], letters] = rows
        self._row_of_letter = row_of_letter[wanted]

    @property
    def entries(self) -> int:
        """The numbers that one shot reads and writes."""
        return len(self._sites) + self._row_of_letter.size

    def of_shots(
        self, syndromes: PackedBits, probabilities: Reals, stop: StopFlag
    ) -> Probabilities:
        """``probabilities`` are of the physical sites, and may have a first axis for the shots."""
        others = np.broadcast_to(
            self._other_weights, (*probabilities.shape[:-2], *self._other_weights.shape)
        )
        weights = np.concatenate([probabilities, others], axis=-2)
        if self._is_sure_to_underflow(probabilities):
            return self._with_exponents(syndromes, weights, stop)
        parts = reduce(np.add, self._by_slice(syndromes, weights, stop, is_wide=False))
        least = parts.min(axis=(1, 2), initial=np.inf, where=self._row_of_letter >= 0)
        parts = self._unshifted(parts, syndromes)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            own = weights[..., self._wanted, :]
            totals = (parts[:, 0] * own[..., 0, :]).sum(axis=1)
            # Dividing first keeps a small derivative times a small weight from underflowing.
            parts /= totals[:, None, None]
            parts *= own
            found = Probabilities(parts, np.log(totals) - self._log_repeats)
        is_trusted = np.minimum(least, totals) >= _LEAST_TRUSTED
        doubtful = np.flatnonzero(~is_trusted | ~np.isfinite(found.logs))
        if len(doubtful):
            own = weights if weights.ndim == 2 else weights[doubtful]
            again = self._with_exponents(syndromes[doubtful], own, stop)
            found.letters[doubtful], found.logs[doubtful] = again
        return found

    def _is_sure_to_underflow(self, probabilities: Reals) -> bool:
        """A typical syndrome is about as surprising as its error, or as that many coins."""
        first_shot = probabilities if probabilities.ndim == 2 else probabilities[:1]
        coins = math.log(2) * np.count_nonzero(self._check_of != NO_CHECK)
        return bool(min(entr(first_shot).sum(), coins) > -math.log(_LEAST_TRUSTED))

    def _with_exponents(
        self, syndromes: PackedBits, weights: Reals, stop: StopFlag
    ) -> Probabilities:
        logs = reduce(np.logaddexp, self._by_slice(syndromes, weights, stop, is_wide=True))
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = self._unshifted(logs, syndromes) + np.log(weights[..., self._wanted, :])
            highest = logs.max(axis=2, keepdims=True)
            parts = np.exp(logs - highest)
            totals = parts.sum(axis=2, keepdims=True)
            log_totals = np.nan_to_num(highest + np.log(totals), nan=-np.inf, neginf=-np.inf)[
                :, 0, 0
            ]
            return Probabilities(parts / totals, log_totals - self._log_repeats)

    def _by_slice(
        self, syndromes: PackedBits, weights: Reals, stop: StopFlag, is_wide: bool
    ) -> Iterator[Reals]:
        """Yield each slice's derivatives by shot, site and shifted letter. Wide ones are logs."""
        kind = WideFloats if is_wide else Floats
        given = self._sites, self._check_of, syndromes, kind.lanes
        if weights.ndim == 2:
            leaves = shared_leaves(shifted_sums(weights, self._sites, self._members), *given)
        else:
            leaves = own_leaves(weights, self._members, *given)
        values = wide_rows(leaves, 0) if is_wide else leaves
        program = self._derivatives.program
        for number, shifts in enumerate(gf2.span(program.slice_shifts[::-1])):
            results: np.ndarray = program.run(kind, values, stop, range(number, number + 1))[0]
            check_deadline()
            if is_wide:
                mantissas, exponents = wide_parts(results)
                with np.errstate(divide="ignore"):
                    results = np.log(mantissas) + exponents * math.log(2)
            places = self._places(shifts)
            by_shot = results.take(places, axis=1).transpose(0, 3, 1, 2).reshape(-1, *places.shape)
            by_shot[:, places < 0] = -np.inf if is_wide else 0
            yield by_shot[: len(syndromes)]

    def _places(self, shifts: Integers) -> Integers:
        """Return the row of one slice's result for each letter of each site, or -1."""
        _, leaves, rows = self._derivatives
        place_of_row = np.full(len(self._sites), -1)
        place_of_row[self._first_rows + (rows ^ shifts[leaves])] = np.arange(len(rows))
        return np.asarray(place_of_row[self._row_of_letter])

    def _unshifted(self, parts: Reals, syndromes: PackedBits) -> Reals:
        """A leaf's letter is the site's, plus that of the error which has the syndrome."""
        check_of = self._check_of[self._wanted]
        if (check_of == NO_CHECK).all():
            return parts
        bits = np.pad(gf2.unpack(syndromes, check_of.max() + 1), [(0, 0), (0, 1)])[:, check_of]
        shifts = bits @ (1 << np.arange(check_of.shape[1]))
        return np.take_along_axis(parts, shifts[:, :, None] ^ np.arange(parts.shape[2]), axis=2)
