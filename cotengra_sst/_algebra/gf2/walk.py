"""Light words of a null space, by a random walk over information sets.

A *move* is a letter on a site: 1 on a bit, or X, Z or Y on a qubit. The checks are kept reduced, so
each move outside the basis is a word together with the basis moves that its column names. One pivot
gives the next information set (Canteaut and Chabaud), and pairs of columns are tried too (Lee and
Brickell).
"""

import numpy as np

from cotengra_sst._algebra.gf2.kernels import Bits
from cotengra_sst._algebra.gf2.low_weight_basis import low_weight_basis
from cotengra_sst._algebra.gf2.matrices import identity, independent_rows, null_space, pack
from cotengra_sst._algebra.gf2.space import BIT, Space, weights_of
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.jit import inline, kernel, popcount, trailing_zeros
from cotengra_sst._base.randomness import advance, below

#: Sums of two columns are tried among this many.
_PAIRED_COLUMNS = 512
#: The search for all light words ends after this many looks in a row that find no new one.
_PATIENCE = 6
#: A walk leaves its region slowly, so on up to this many sites each look starts a new one.
_MOST_SITES_TO_RESTART = 200
#: A list of low-weight codewords stops at this many for each site.
MOST_WORDS_A_SITE = 4


def move_columns(functions: Bits, site_bits: int) -> Bits:
    """Return linear functions' values on each move. Move 3q + i is letter i + 1 on qubit q."""
    if site_bits == BIT:
        return functions
    x = functions[:, 0::2]
    z = functions[:, 1::2]
    return np.stack([x, z, x ^ z], axis=2).reshape(len(functions), 3 * x.shape[1])


def words_of_moves(moves: Bits, site_bits: int) -> Bits:
    """Return the sums of sets of moves, each given by a bit for every move."""
    if site_bits == BIT:
        return moves
    x, z, y = (moves[..., letter::3] for letter in range(3))
    return np.stack([x ^ y, z ^ y], axis=-1).reshape(*moves.shape[:-1], 2 * x.shape[-1])


class InformationSetWalk:
    """A search for low-weight words that the checks do not see.

    With ``observables``, it takes only the words that flip an observable.
    """

    def __init__(self, checks: Bits, observables: Bits | None, site_bits: int, seed: int) -> None:
        if observables is None and site_bits != BIT:
            # The three moves of a qubit sum to zero, which is no word.
            observables = identity(checks.shape[1])
        syndromes = pack(move_columns(checks, site_bits).T)
        classes = (
            syndromes[:, :0]
            if observables is None
            else pack(move_columns(observables, site_bits).T)
        )
        self._site_bits = site_bits
        self._words = syndromes.shape[1]
        self._rng = np.random.default_rng(seed % 2**64)
        self._moves = self._rng.permutation(len(syndromes))
        #: A row for each word of the columns. The first `_free` columns are outside the basis.
        self._columns = np.ascontiguousarray(np.hstack([syndromes, classes])[self._moves].T)
        self._basis = np.full(64 * self._words, -1, np.int64)
        self._free = choose_basis(self._columns, self._words, self._moves, self._basis)

    @property
    def round_seconds(self) -> float:
        paired = min(self._free, _PAIRED_COLUMNS)
        rank = len(self._moves) - self._free
        pivots = (rank // 8 + 1) * len(self._columns) * (self._free + 100)
        return timing.WALK_ROUND(word_operation=pivots + paired * (paired + 100) / 2)

    def weight_of(self, word: Bits) -> int:
        return int(weights_of(word, self._site_bits))

    def search(self, rounds: int, heaviest: int, stop: StopFlag, collect: int = 0) -> Bits:
        """Return words up to the weight ``heaviest``: ever lighter ones, or any ``collect``."""
        found = np.zeros((collect or 64, len(self._moves)), np.uint8)
        state = int(self._rng.integers(1 << 62))
        arrays = self._columns, self._moves, self._basis, found, stop
        count = take_steps(*arrays, self._words, self._free, rounds, heaviest, bool(collect), state)
        return words_of_moves(found[:count], self._site_bits)


def low_weight_codewords(space: Space, rows: Bits) -> Bits:
    """Return light words that span a space: all of them up to some weight, if they are few.

    ``rows`` span it too. Unlike a basis, such a set has all the symmetries of the space.
    """
    site_bits = space.site_bits
    most = MOST_WORDS_A_SITE * space.n
    words = low_weight_basis(rows, site_bits)
    if not len(words):
        return words
    checks = null_space(space.basis)
    stale = 0
    walk = InformationSetWalk(checks, None, site_bits, 0)
    known = {row.tobytes(): row for row in words}
    heaviest = int(weights_of(words, site_bits).max())
    while stale < _PATIENCE and len(known) <= most:
        check_deadline()
        if stale and space.n <= _MOST_SITES_TO_RESTART:
            walk = InformationSetWalk(checks, None, site_bits, len(known) * _PATIENCE + stale)
        found = walk.search(16, heaviest, np.zeros(1, np.int64), collect=2 * most)
        size = len(known)
        known |= {row.tobytes(): row for row in found}
        stale = stale + 1 if len(known) == size else 0
        if not stale:
            words = np.array(list(known.values()))
            words = words[np.argsort(weights_of(words, site_bits), kind="stable")]
            basis = words[independent_rows(words)]
            heaviest = int(weights_of(basis, site_bits).max())
            words = words[weights_of(words, site_bits) <= heaviest]
            known = {row.tobytes(): row for row in words}
            words = basis if len(words) > most else words
    return words


@inline
def _pivot(columns: PackedBits, column: int, row: int, count: int, masks: PackedBits) -> None:
    """Put a move into the basis. Its column becomes that of the move which leaves."""
    word = row >> 6
    bit = row & 63
    for j in range(count):
        masks[j] = -(columns[word, j] >> bit & 1)
    masks[column] = 0
    for k in range(len(columns)):
        line = columns[k]
        added = columns[k, column] ^ ((1 << bit) if k == word else 0)
        for j in range(count if added else 0):
            line[j] ^= added & masks[j]


@kernel
def choose_basis(columns: PackedBits, words: int, moves: Integers, basis: Integers) -> int:
    """Choose a basis among the moves, and put it last. Return how many moves are outside it."""
    free = len(moves)
    used = np.zeros(words, np.int64)
    masks = np.empty(len(moves), np.int64)
    for column in range(len(moves) - 1, -1, -1):
        for k in range(words):
            unused = columns[k, column] & ~used[k]
            if unused:
                row = 64 * k + trailing_zeros(unused)
                _pivot(columns, column, row, free, masks)
                used[k] |= unused & -unused
                free -= 1
                basis[row], moves[column] = moves[column], moves[free]
                for i in range(len(columns)):
                    columns[i, column] = columns[i, free]
                break
    return free


@kernel
def take_steps(
    columns: PackedBits,
    moves: Integers,
    basis: Integers,
    found: Bits,
    stop: StopFlag,
    words: int,
    free: int,
    rounds: int,
    heaviest: int,
    collect: bool,
    state: int,
) -> int:
    """Fill rows of ``found`` with sets of moves, and return how many."""
    masks = np.empty(len(moves), np.int64)
    count = 0
    rank = len(moves) - free
    for _ in range(rounds if free else 0):
        for _ in range(rank // 8 + 1 if rank else 0):
            state = advance(state)
            column = below(state, free)
            row = below(advance(state), 64 * words)
            for _ in range(words + 1):
                ahead = columns[row >> 6, column] >> (row & 63)
                if ahead:
                    row += trailing_zeros(ahead)
                    _pivot(columns, column, row, free, masks)
                    basis[row], moves[column] = moves[column], basis[row]
                    break
                row = ((row | 63) + 1) % (64 * words)
            state = advance(state)
        paired = min(free, _PAIRED_COLUMNS)
        state = advance(state)
        first = below(state, free - paired + 1)
        # Before the pairs, each column is tried alone: with the partner -1.
        for i in range(first - 1, first + paired - 1):
            alone = i < first
            start, end = (0, free) if alone else (i + 1, first + paired)
            # The first word has about its share of a light word's weight.
            share = heaviest if words < 3 or alone else 2 + 96 * heaviest // rank
            line = columns[0, start:end]
            other = 0 if alone else columns[0, i]
            least = 64
            for j in range(len(line)):
                least = min(least, popcount(line[j] ^ other))
            for j in range(start, end if least <= share else start):
                if popcount(columns[0, j] ^ other) > share:
                    continue
                weight = 2 - alone
                classes = int(len(columns) == words)
                for k in range(len(columns)):
                    both = columns[k, j] ^ (0 if alone else columns[k, i])
                    weight += popcount(both) if k < words else 0
                    classes |= both if k >= words else 0
                if weight <= heaviest and classes:
                    _write(columns, moves, basis, words, -1 if alone else i, j, found[count])
                    count = count + 1
                    heaviest = heaviest if collect else weight - 1
                    if count == len(found):
                        return count
        if stop[0]:
            break
    return count


@inline
def _write(
    columns: PackedBits, moves: Integers, basis: Integers, words: int, i: int, j: int, out: Bits
) -> None:
    for column in (i, j):
        if column >= 0:
            out[moves[column]] = 1
            for k in range(words):
                bits = columns[k, column]
                while bits:
                    out[basis[64 * k + trailing_zeros(bits)]] ^= 1
                    bits &= bits - 1
