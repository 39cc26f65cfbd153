"""The exact decoder's short way for one shot of a small code, where set-up is nearly all the time.

Each bit that a shot needs is linear in its syndrome, so one matrix gives them all.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._engine.contraction.rows.floats import Floats
from cotengra_sst._questions.decoding.leaves import checks_of_bits
from cotengra_sst._questions.decoding.method import TIE
from cotengra_sst._questions.decoding.part import LEAST_TRUSTED, Part
from cotengra_sst._questions.decoding.syndromes import SyndromeReader

_NEVER = np.zeros(1, np.int64)


class _Sum(NamedTuple):
    part: Part
    #: For each row of the leaves' tables and each letter, a row of lanes.
    table: Reals
    #: For each bit of the syndrome, what it adds to each row's place in that table and to the
    #: class.
    moves: Integers
    firsts: Integers
    classes: Bits


class OneShot:
    def __init__(self, parts: list[Part], reader: SyndromeReader, observables: int) -> None:
        reduced = np.zeros((reader.length, len(reader.to_reduced) + 1), np.uint8)
        reduced[reader.independent, :-1] = reader.to_reduced
        self._reader = reader
        self._observables = observables
        self._sums = [_sum_of(part, reduced[:, [*part.rows, -1]]) for part in parts]

    def prediction(self, syndrome: np.ndarray) -> Bits | None:
        """Return None for a shot that is bad or all but impossible, which the long way explains."""
        lit = syndrome.nonzero()[0]
        if len(syndrome) != self._reader.length or set(syndrome[lit].tolist()) - {1}:
            return None
        if len(self._reader.independent) < len(syndrome) and not self._reader.allows(syndrome > 0):
            return None
        flips = np.zeros(self._observables, np.uint8)
        for part, table, moves, firsts, classes in self._sums:
            moved = np.bitwise_xor.reduce(moves.take(lit, axis=0))
            leaves = table.take(moved[: len(firsts)] + firsts, axis=0)
            totals, _ = part.contraction.program.run(Floats, leaves[None], _NEVER)
            sums = totals[0, :, 0].take(part.contraction.places).tolist()
            least = (1 - TIE) * max(sums)
            if least < LEAST_TRUSTED:
                return None
            position = next(i for i, each in enumerate(sums) if each >= least)
            flips[part.observables] = classes[position] ^ moved[len(firsts) :]
        return flips


def _sum_of(part: Part, reduced: Bits) -> _Sum:
    """``reduced`` has each syndrome bit's share in the part's checks, then a column of zeros."""
    contraction = part.contraction
    table = contraction.shifted_sums(part.probabilities)
    check_of = checks_of_bits(part.checks, part.site_bits)[contraction.sites]
    letters = reduced[:, check_of] @ (1 << np.arange(part.site_bits))
    shifts = gf2.product(reduced[:, :-1], part.functions[:, gf2.pivots(part.checks)].T)
    return _Sum(
        part,
        table.ravel()[:, None].repeat(Floats.lanes, axis=1),
        np.hstack([letters, shifts]),
        np.arange(len(table)) * table.shape[1],
        contraction.classes[:, : len(part.observables)],
    )
