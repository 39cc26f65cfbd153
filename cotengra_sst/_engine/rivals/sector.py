"""A model's faults, projected on the detectors that guard some of its observables.

In a CSS circuit an X and a Y error flip the same detectors of one basis, and become one *column*.
What a fault flips elsewhere is its *key*. A decoder that uses correlations takes a key that has
fired as a hint for the columns that have a fault with that key.

Every logical error projects to a logical error, so a poor projection costs time but adds no bias.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Integers, Reals, sums_by
from cotengra_sst._base.partitions import component_labels
from cotengra_sst._engine.beam.order import best_layout
from cotengra_sst._engine.beam.repair import SweepLayout
from cotengra_sst._engine.light_words.detector_parts import detector_parts
from cotengra_sst._engine.rivals.moves import Moves, SectorGraph, graph_of, moves_of
from cotengra_sst._engine.rivals.potentials import Potentials, potentials_of
from cotengra_sst._engine.rivals.proposal import Proposal, proposal_of
from cotengra_sst.codes._faults import Faults

#: A fault with a key does less harm, since its key gives it away. This is its share in a column's
#: odds while its key has not fired, as tuned on SI1000 circuits.
_KEYED_ODDS = 0.02
#: Costs differ by up to this much at random, so that of equally likely rivals one is the best.
_TIE_BREAK = 1e-6
#: The odds of a column are at most this, so that no cost is zero or negative.
HIGHEST_ODDS = 0.95


class Costs(NamedTuple):
    """What it costs, in nats, to flip each column of a given error."""

    #: For each fault, the column that it flips and its key, or -1.
    column: Integers
    key: Integers
    #: The odds of each column while no key has fired, and the factor that breaks ties.
    odds: Reals
    jitter: Reals
    #: For each key, the columns whose odds it raises, and by how much.
    first_hint: Integers
    hinted: Integers
    hint: Reals
    #: For each key, the pairs of keys that add up to it.
    key_sums: Moves


@dataclass(frozen=True, eq=False)
class Sector:
    #: The numbers of its observables.
    observables: Integers
    #: For each detector of the whole model, its number here or -1.
    detector_numbers: Integers
    #: The distinct projections, each with the probability of any of its faults.
    columns: Faults
    costs: Costs
    proposal: Proposal
    #: For each column -ln b, where b = 2 sqrt(p (1 - p)) is its Bhattacharyya parameter.
    lengths: Reals

    @cached_property
    def graph(self) -> SectorGraph:
        return graph_of(self.columns)

    @cached_property
    def moves(self) -> Moves:
        return moves_of(self.graph)

    @cached_property
    def projection(self) -> Sparse:
        """The matrix that takes an error to its columns."""
        flips = self.costs.column >= 0
        return sparse.from_lists(
            np.append(0, flips.cumsum()), self.costs.column[flips], self.columns.n
        )

    @cached_property
    def potentials(self) -> Potentials:
        return potentials_of(self.graph, self.lengths)

    @cached_property
    def layout(self) -> SweepLayout:
        """The columns in the order of a beam's sweep."""
        return best_layout(self.columns, seed=0)[0]

    def faults_near(self, words: Sparse) -> Sparse:
        """Return for each word the members of its columns, and of the moves that meet it."""
        columns = self.columns.n
        moves = self.moves
        met = sparse.from_lists(
            3 * moves.first, moves.others.ravel().astype(np.int64), columns + 1
        )[:columns]
        is_near = words.astype(bool) + met.astype(bool) @ words.astype(bool)
        members = sparse.from_lists(
            self.proposal.first_member, self.proposal.member, len(self.costs.key)
        )
        return Sparse(members.astype(bool) @ is_near)


def sectors_of(faults: Faults, uses_hints: bool) -> list[Sector]:
    """Return the sectors that have a logical error. No fault may be likelier than its absence."""
    sectors = (_sector(faults, *split, uses_hints) for split in _splits(faults))
    return [sector for sector in sectors if sector.columns.can_fail()]


def whole_sector(faults: Faults) -> Sector:
    everything = np.ones(faults.detectors, bool), np.arange(faults.observable_count)
    return _sector(faults, *everything, uses_hints=False)


def _splits(faults: Faults) -> list[tuple[Flags, Integers]]:
    """Return the detectors and the observables of each sector."""
    faults = faults.only(np.flatnonzero(faults.probabilities))
    detectors = faults.detectors
    rows = detectors + faults.observable_count
    part, part_of_fault = detector_parts(faults.checks, faults.observables)
    # An observable belongs with the parts whose own faults flip it.
    flips = faults.observables.tocoo()
    is_within = part_of_fault[flips.col] >= 0
    guarded = detectors + flips.row[is_within]
    ends = (
        np.append(np.arange(detectors), guarded),
        np.append(part, part_of_fault[flips.col][is_within]),
    )
    labels = component_labels(*ends, rows)
    is_spanning = ~is_within & (faults.sizes[flips.col] > 0)
    if not np.isin(detectors + flips.row[is_spanning], guarded).all():
        return [(np.ones(detectors, bool), np.arange(faults.observable_count))]

    colors = _colors(labels, np.unique(labels[detectors:]), faults.rows)[labels]
    return [
        (colors[:detectors] == color, np.flatnonzero(colors[detectors:] == color))
        for color in range(colors.max() + 1)
    ]


def _colors(labels: Integers, wanted: Integers, rows: Sparse) -> Integers:
    """Color some labels greedily, so that no fault joins two of one color. The others get -1."""
    by_label = sparse.partition(labels).astype(bool) @ rows.astype(bool)
    joined = scipy.sparse.csr_array(by_label @ by_label.T)
    colors = np.full(labels.max() + 1, -1)
    for label in wanted.tolist():
        taken = set(
            colors[joined.indices[joined.indptr[label] : joined.indptr[label + 1]]].tolist()
        )
        colors[label] = min(set(range(len(taken) + 1)) - taken)
    return colors


def _sector(faults: Faults, is_own: Flags, observables: Integers, uses_hints: bool) -> Sector:
    means = faults.mean_hits()
    possible = np.flatnonzero(means)
    column = np.full(faults.n, -1)
    key = np.full(faults.n, -1)
    can_happen = faults.only(possible)
    numbers = _numbers(can_happen, is_own)
    columns, column[possible] = can_happen.summed(numbers, observables)
    hinting = _numbers(can_happen, ~is_own & uses_hints)
    keys, key[possible] = can_happen.summed(hinting, observables[:0])

    count = columns.n
    flips = column >= 0
    is_keyed = flips & (key >= 0)
    is_pure = flips & ~is_keyed
    pure = sums_by(column[is_pure], means[is_pure], count)
    keyed = sums_by(column[is_keyed], means[is_keyed], count)
    probabilities = -np.expm1(-(pure + keyed))

    # Of the faults with some key, a rival takes one that does not flip the column.
    of_key = np.bincount(key + 1, means)[key + 1]
    rival_means = np.maximum(of_key - means, 0)
    hints = np.minimum(means / np.maximum(rival_means, 1e-300), HIGHEST_ODDS)
    by_key = scipy.sparse.csr_array(
        (hints[is_keyed], (key[is_keyed], column[is_keyed])), (key.max(initial=-1) + 1, count)
    )
    jitter = 1 - _TIE_BREAK * np.random.default_rng(0).random(count)
    odds = np.expm1(pure + _KEYED_ODDS * keyed)
    key_sums = moves_of(graph_of(keys), with_fours=False)
    costs = Costs(column, key, odds, jitter, *sparse.as_lists(by_key), by_key.data, key_sums)

    proposal = proposal_of(faults, column, key, rival_means)
    half = np.minimum(probabilities, 0.5)
    # Keys lower the parameter. The proposal shows by how much, unless the column is likely.
    parameters = np.minimum(
        np.maximum(proposal.total, 2 * proposal.idle), 2 * np.sqrt(half * (1 - half))
    )
    return Sector(
        observables, numbers, columns.with_probabilities(half), costs, proposal, -np.log(parameters)
    )


def _numbers(faults: Faults, is_kept: Flags) -> Integers:
    """Number the detectors that are kept and can fire, and give the others -1."""
    is_kept = is_kept & (np.bincount(faults.checks.indices, minlength=faults.detectors) > 0)
    return np.where(is_kept, is_kept.cumsum() - 1, -1)
