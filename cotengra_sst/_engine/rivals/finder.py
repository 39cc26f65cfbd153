"""The rule that credits an error to one logical error.

It starts from any error with the same syndrome in another class, such as a wrong correction. The
difference of the two holds a logical error, from which a local search descends. The result must be
a function of the error alone, and so never depends on the word that was planted.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._base.jit import kernel
from cotengra_sst._base.vectors import LANES
from cotengra_sst._engine.beam.repair import Sweeps
from cotengra_sst._engine.beam.sweep import shots_of_odds
from cotengra_sst._engine.rivals.local_search import (
    Prices,
    cheap_circuit,
    gap_of,
    improved,
    new_prices,
    set_prices,
)
from cotengra_sst._engine.rivals.moves import Moves, SectorGraph
from cotengra_sst._engine.rivals.sector import Costs, Sector

#: The most odds, of 8 bytes each, that the errors of one sweep have.
_MOST_ODDS = 1 << 19


#: The sweep for a rival raises the cost of the error's own columns by this share.
_TILT = 0.5
#: Pairs of a margin and the most states. On SI1000 circuits the first sweep finds nine in ten of
#: the rivals within 6 nats. At low noise a single fault costs more than its margin.
QUICK_SWEEP, WIDE_SWEEP = (15.0, 2048), (np.inf, 512)


class Rivals(NamedTuple):
    #: For each error, a column with its logical error, which is empty if it has none.
    words: Sparse
    #: Infinite where there is none.
    gaps: Reals

    def improved_by(self, some: Integers, other: "Rivals") -> "Rivals":
        """``other`` has rivals for ``some`` of the errors. The closer of the two is kept."""
        is_closer = other.gaps < self.gaps[some]
        places = np.arange(len(self.gaps))
        places[some[is_closer]] = len(places) + np.flatnonzero(is_closer)
        words = sparse.side_by_side([self.words, other.words])
        return Rivals(words[:, places], np.append(self.gaps, other.gaps)[places])


def swept_rivals(
    sector: Sector, errors: Sparse, width: tuple[float, int], stop: StopFlag
) -> Sparse:
    """Return for each error the columns of a likely one in another class, or else its own.

    A sweep of the beam finds it. That is told the true error, and takes its columns for less
    likely than they are, so that a rival that loses narrowly is not pruned.
    """
    length = max(LANES, _MOST_ODDS // sector.columns.n // LANES * LANES)
    blocks = (errors[:, first : first + length] for first in range(0, errors.shape[1], length))
    return sparse.side_by_side([_swept(sector, block, *width, stop) for block in blocks])


def _swept(sector: Sector, errors: Sparse, margin: float, states: int, stop: StopFlag) -> Sparse:
    columns = sector.columns
    flipped = sparse.product(sector.projection, errors)
    syndromes, classes = columns.symptoms(flipped)
    prices = new_prices(sector.costs, sector.graph)
    log_odds, odds = _tilted_odds(sector.costs, prices, *sparse.as_lists(errors), _TILT)
    shots = shots_of_odds(columns, odds, log_odds, syndromes)._replace(shunned=classes)
    sweeps = Sweeps(sector.layout, shots, states, stop)
    sweeps.sweep_whole(sweeps.all_shots, margin, states)
    found = sparse.from_packed_columns(sweeps.outcome.errors, columns.n)
    return sparse.where(sweeps.outcome.has_error, found, flipped)


def credited_words(sector: Sector, errors: Sparse, others: Sparse) -> Rivals:
    """``others`` has, for each error, the columns of one with the same syndrome."""
    differences = Sparse(others != sparse.product(sector.projection, errors))
    tables = sector.graph, sector.moves, sector.costs, new_prices(sector.costs, sector.graph)
    first, columns, gaps = _descend(
        *tables, *sparse.as_lists(errors), *sparse.as_lists(differences)
    )
    return Rivals(sparse.from_lists(first, columns, sector.columns.n), gaps)


@kernel
def _tilted_odds(
    costs: Costs, prices: Prices, first: Integers, fault: Integers, tilt: float
) -> tuple[Reals, Reals]:
    """Return a row with the log odds of the columns for each error, and the same of their odds."""
    log_odds = np.empty((len(first) - 1, len(costs.odds)))
    odds = np.empty_like(log_odds)
    usual_logs = -prices.cost[:-1]
    usual = np.exp(usual_logs)
    for shot in range(len(odds)):
        set_prices(costs, prices, fault[first[shot] : first[shot + 1]])
        for column in range(len(usual)):
            log_odds[shot, column] = usual_logs[column]
            odds[shot, column] = usual[column]
        for column in prices.touched[1 : prices.touched[0] + 1]:
            cost = prices.cost[column]
            log_odds[shot, column] = cost * (1 + tilt) if cost < 0 else -cost
            odds[shot, column] = np.exp(log_odds[shot, column])
    return log_odds, odds


@kernel
def _descend(
    graph: SectorGraph,
    moves: Moves,
    costs: Costs,
    prices: Prices,
    first_fault: Integers,
    fault: Integers,
    first_column: Integers,
    column: Integers,
) -> tuple[Integers, Integers, Reals]:
    """Go from each difference of two errors to a minimal, locally best logical error."""
    first = np.zeros(len(first_fault), np.int64)
    found = [0][:0]
    gaps = np.full(len(first) - 1, np.inf)
    for shot in range(len(gaps)):
        set_prices(costs, prices, fault[first_fault[shot] : first_fault[shot + 1]])
        difference = column[first_column[shot] : first_column[shot + 1]]
        word = better = cheap_circuit(graph, prices, difference)
        while len(better):
            word = better
            gaps[shot] = gap_of(prices, word)
            better = improved(graph, moves, prices, word)
        found.extend(word)
        first[shot + 1] = len(found)
    return first, np.array(found), gaps
