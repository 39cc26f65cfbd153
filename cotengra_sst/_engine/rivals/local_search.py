"""The cost of a rival of a given error, and the descent to a locally best one.

Flipping a column costs -ln(its odds) if the error lacks it, and as much less than nothing if the
error has it. The sum over a logical error L is the *gap* ln(P(E) / P(E + L)).
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Flags, Integers, Reals
from cotengra_sst._base.jit import inline, kernel, trailing_zeros
from cotengra_sst._engine.rivals.moves import Moves, SectorGraph
from cotengra_sst._engine.rivals.sector import HIGHEST_ODDS, Costs

#: A change must gain more than rounding could.
_LEAST_GAIN = 1e-10


class Prices(NamedTuple):
    """The costs under one error. Each array has one more item, for the end of a word of three."""

    cost: Reals
    odds: Reals
    is_flipped: Flags
    #: The number of the columns whose cost the error has changed, and then their list.
    touched: Integers
    is_touched: Flags
    #: Marks the columns of a word, and is clear between calls.
    is_in: Flags
    #: The number of each detector among a word's detectors, and -1 between calls.
    place: Integers
    #: Room for the keys of an error, and marks for them that are clear between calls.
    keys: Integers
    has_fired: Flags


def new_prices(costs: Costs, graph: SectorGraph) -> Prices:
    odds = np.append(costs.odds, 1.0)
    cost = np.append(-np.log(np.minimum(costs.odds, HIGHEST_ODDS) * costs.jitter), 0)
    is_flipped, is_touched, is_in = np.zeros((3, len(odds)), bool)
    touched = np.zeros(len(odds) + 1, np.int64)
    place = np.full(len(graph.first_column), -1)
    keys = np.zeros(len(costs.key), np.int64)
    has_fired = np.zeros(len(costs.first_hint), bool)
    return Prices(cost, odds, is_flipped, touched, is_touched, is_in, place, keys, has_fired)


@inline
def _touch(prices: Prices, column: int) -> None:
    if not prices.is_touched[column]:
        prices.is_touched[column] = True
        prices.touched[0] += 1
        prices.touched[prices.touched[0]] = column


@inline
def _reprice(costs: Costs, prices: Prices, column: int) -> None:
    log_odds = np.log(min(prices.odds[column], HIGHEST_ODDS) * costs.jitter[column])
    prices.cost[column] = log_odds if prices.is_flipped[column] else -log_odds


@inline
def _shell_sort(items: Integers) -> None:
    """numba's own sort allocates, which costs more than sorting the few keys of most errors."""
    stride = len(items)
    while stride > 1:
        stride = stride // 3 + (stride < 3)
        for end in range(stride, len(items)):
            i = end
            while i >= stride and items[i - stride] > items[i]:
                items[i - stride], items[i] = items[i], items[i - stride]
                i -= stride


@inline
def _fire(sums: Moves, has_fired: Flags, key: int) -> int:
    """Toggle a key. A decoder sees only the detectors, so two keys that add up to one become that.

    Return the key that was toggled in the end.
    """
    move = sums.first[key]
    while move < sums.end_of_triples[key] and not has_fired[key]:
        one, other = sums.others[move, 0], sums.others[move, 1]
        move += 1
        if has_fired[one] or has_fired[other]:
            key = other if has_fired[one] else one
            has_fired[one + other - key] = False
            move = sums.first[key]
    has_fired[key] ^= True
    return key


@kernel
def set_prices(costs: Costs, prices: Prices, error: Integers) -> None:
    """Set the prices for an error, which is a list of faults."""
    for column in prices.touched[1 : prices.touched[0] + 1]:
        prices.odds[column] = costs.odds[column]
        prices.is_flipped[column] = prices.is_touched[column] = False
        _reprice(costs, prices, column)
    prices.touched[0] = 0
    count = 0
    for fault in error:
        column = costs.column[fault]
        if column >= 0:
            prices.is_flipped[column] ^= True
            _touch(prices, column)
        prices.keys[count] = costs.key[fault]
        count += costs.key[fault] >= 0

    # The prices must not depend on the order of the faults.
    keys = prices.keys[:count]
    _shell_sort(keys)
    for i in range(count):
        keys[i] = _fire(costs.key_sums, prices.has_fired, keys[i])
    for key in keys:
        if prices.has_fired[key]:
            prices.has_fired[key] = False
            for i in range(costs.first_hint[key], costs.first_hint[key + 1]):
                prices.odds[costs.hinted[i]] += costs.hint[i]
                _touch(prices, costs.hinted[i])
    for column in prices.touched[1 : prices.touched[0] + 1]:
        _reprice(costs, prices, column)


@inline
def gap_of(prices: Prices, word: Integers) -> float:
    gap = 0.0
    for column in word:
        gap += prices.cost[column]
    return gap


@kernel
def cheap_circuit(graph: SectorGraph, prices: Prices, columns: Integers) -> Integers:
    """Return a minimal logical error among some columns, or none if they hold no logical error.

    Gaussian elimination takes the columns from the cheapest on. Each that depends on the earlier
    ones closes a minimal word, and the cheapest that flips an observable wins.
    """
    columns = columns[np.argsort(prices.cost[columns])]
    detectors = 0
    for column in columns:
        for i in range(graph.first_detector[column], graph.first_detector[column + 1]):
            if prices.place[graph.detector[i]] < 0:
                prices.place[graph.detector[i]] = detectors
                detectors += 1
    # A row has the bits of a syndrome, and then a bit for each column that adds up to it.
    rows = np.zeros((len(columns), (detectors + len(columns)) // 64 + 1), np.int64)
    row_of_pivot = np.full(detectors, -1)
    best = columns[:0]
    for number, column in enumerate(columns):
        row = rows[number]
        row[(detectors + number) >> 6] = 1 << ((detectors + number) & 63)
        for i in range(graph.first_detector[column], graph.first_detector[column + 1]):
            bit = prices.place[graph.detector[i]]
            row[bit >> 6] ^= 1 << (bit & 63)
        pivot = _lowest_bit(row)
        while pivot < detectors and row_of_pivot[pivot] >= 0:
            for i in range(len(row)):
                row[i] ^= rows[row_of_pivot[pivot], i]
            pivot = _lowest_bit(row)
        if pivot < detectors:
            row_of_pivot[pivot] = number
            continue
        word = np.empty(number + 1, np.int64)
        size = classes = 0
        for i in range(number + 1):
            if row[(detectors + i) >> 6] >> ((detectors + i) & 63) & 1:
                word[size] = columns[i]
                classes ^= graph.classes[columns[i]]
                size += 1
        if classes and (not len(best) or gap_of(prices, word[:size]) < gap_of(prices, best)):
            best = word[:size]
    for column in columns:
        for i in range(graph.first_detector[column], graph.first_detector[column + 1]):
            prices.place[graph.detector[i]] = -1
    return best


@inline
def _lowest_bit(row: Integers) -> int:
    word = 0
    while not row[word]:
        word += 1
    return int(64 * word + trailing_zeros(row[word]))


@inline
def _gain(moves: Moves, prices: Prices, column: int, move: int) -> float:
    """Return by how much a move lowers the gap of the marked word."""
    gain = prices.cost[column]
    for i in range(3):
        other = moves.others[move, i]
        gain += prices.cost[other] if prices.is_in[other] else -prices.cost[other]
    return float(gain)


@inline
def _mark(prices: Prices, word: Integers, is_in: bool) -> None:
    for column in word:
        prices.is_in[column] = is_in


@kernel
def improvable_columns(moves: Moves, prices: Prices, word: Integers, enough: int) -> int:
    """Count the columns of a word that a move with a gain would take out, up to ``enough``."""
    _mark(prices, word, True)
    count = 0
    for column in word:
        for move in range(moves.first[column], moves.first[column + 1]):
            if _gain(moves, prices, column, move) > _LEAST_GAIN:
                count += 1
                break
        if count == enough:
            break
    _mark(prices, word, False)
    return count


@kernel
def improved(graph: SectorGraph, moves: Moves, prices: Prices, word: Integers) -> Integers:
    """Return a minimal logical error with a lower gap, one move away, if there is one."""
    gap = gap_of(prices, word)
    better = word[:0]
    _mark(prices, word, True)
    for column in word:
        for move in range(moves.first[column], moves.first[column + 1]):
            if not len(better) and _gain(moves, prices, column, move) > _LEAST_GAIN:
                moved = cheap_circuit(graph, prices, _moved(moves, prices, word, column, move))
                if gap_of(prices, moved) < gap - _LEAST_GAIN:
                    better = moved
    _mark(prices, word, False)
    return better


@inline
def _moved(moves: Moves, prices: Prices, word: Integers, column: int, move: int) -> Integers:
    """Return the sum of the marked word and a harmless one."""
    a, b, c = moves.others[move, 0], moves.others[move, 1], moves.others[move, 2]
    moved = np.empty(len(word) + 3, np.int64)
    size = 0
    for other in word:
        moved[size] = other
        size += other != column and other != a and other != b and other != c
    for other in (a, b, c):
        moved[size] = other
        size += other < len(moves.end_of_triples) and not prices.is_in[other]
    return moved[:size]
