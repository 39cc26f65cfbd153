"""Some of a circuit's shortest logical errors, which the growth could overlook.

They are few among the clusters, and yet carry the rate at low noise. In the model that is summed
over the rounds they are easy to sample, and from there they are lifted, as the prover does.
"""

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._engine.light_words.lifting import lift, preimages_of
from cotengra_sst._engine.light_words.word_list import word_list, words_in
from cotengra_sst._engine.rivals.growth import KINDS, SIZES, Limits, Strata, grow
from cotengra_sst._engine.rivals.sector import Sector, whole_sector
from cotengra_sst._questions.distance.reductions.rounds import rounds_of

#: Each stratum of the summed model has this quota. That finds the lightest words of [[144,12,12]].
_QUOTA = 400
#: The most short words that are tried, and the most lifts that are kept.
_MOST_TRIED, _MOST_LIFTS = 400, 24


def short_words(sector: Sector, most_columns: int, stop: StopFlag) -> list[Integers]:
    """Return logical errors of the least size that is found, and of one column more."""
    columns = sector.columns
    rounds = None if sector.potentials.are_bounds else rounds_of(columns)
    if rounds is None:
        return []
    checks = np.where(rounds.places < 0, -1, rounds.places % rounds.period)
    summed, image = columns.summed(checks, np.arange(columns.observable_count))
    # With one length for all columns, a word's length counts its columns.
    flat = whole_sector(summed.with_probabilities(np.full(summed.n, 0.01)))
    quota = np.full(most_columns * SIZES * KINDS, float(_QUOTA))
    limits = Limits(np.inf, np.inf, 2**62)
    found = grow(flat, flat.lengths, Strata(quota, 0 * quota), limits, 0, stop).words
    distinct, _ = sparse.distinct_columns(found.first, found.column, summed.n)
    sizes = np.diff(distinct.indptr)

    model = preimages_of(columns, image, summed, [])
    lifts: list[Integers] = []
    for spare in (0, 1):
        for number in np.argsort(sizes, kind="stable")[:_MOST_TRIED].tolist():
            word = np.array([[*sparse.rows_of(distinct, number), *[-1] * spare]])
            if len(lifts) < _MOST_LIFTS * (1 + spare) // 2:
                listed = word_list(1, word.size)
                lift(model, word, word.size, False, listed, stop)
                lifts += [each[each >= 0] for each in words_in(listed, word.size)]
    return [word for word in lifts if len(word) <= min(map(len, lifts)) + 1]
