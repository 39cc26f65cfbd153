"""The codes of networks of a user's legos, by annealing their wiring.

A *wiring* lists all legs: first the qubits, then the two ends of each bond, and last the legs that
a stopper closes. An identity stopper makes its leg a logical one.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.linalg

from cotengra_sst._algebra import gf2
from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst.codes._paulis import write_strings
from cotengra_sst.codes._stabilizer_code import StabilizerCode, as_code
from cotengra_sst.families import _lego_kernels as kernels
from cotengra_sst.families._family import Batch, Family, Key, Proposals, UnprovedCode, claim_prefix
from cotengra_sst.families._small_codes import NEVER, Scorer, checked_size, kernel_seed
from cotengra_sst.noise import PauliNoise

if TYPE_CHECKING:
    import optuna

    from cotengra_sst._plugin.network.lego_network import LegoNetwork

MOST_LEGS = 64
#: Work is counted in stabilizers that are summed. A step of annealing costs _STEP_WORK beside its
#: own.
_BATCH_WORK, _STEP_WORK = 60_000_000, 4000
_EPISODES_FOR_AN_OBJECTIVE, _SUGGESTION_TRIES = 24, 200
#: A network has at most this many more stoppers than logical qubits, if its legs allow.
_SPARE_STOPPERS = 3


def legos(pieces: Iterable[Any], n: int, k: int) -> Legos:
    """Return the [[n,k]] codes of networks of copies of some legos, and of stoppers.

    A network has up to 64 legs, and no bond from a lego to itself. If the legos are CSS, so are the
    codes. A search samples them until its time is up or its target is met.

    Parameters
    ----------
    pieces : iterable
        The legos, each as its stabilizers: from `cotengra_sst.legos`, or your own.
    n, k : int
        Up to n = 32 and n - k = 24.

    Returns
    -------
    family
        For `search`, or for optuna through its ``suggest(trial, prefix="")``.

    Raises
    ------
    InputError
        If there is no piece, a piece is no code, or ``k`` is not below ``n``.
    TooExpensiveError
        If the size is past the limits above.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> found = sst.search(sst.families.legos([sst.legos.CODE_603], 7, 1), target=3).best[1]
    >>> found.distance, found.network.code() == found.code
    (3, True)
    """
    n, k = checked_size(n, k)
    given = list(pieces) if np.iterable(pieces) and not isinstance(pieces, str) else [pieces]
    if not given:
        raise InputError("the family is empty: it has no piece")
    # One lego may stand for a list of one.
    codes = [
        as_code(piece) for piece in ([given] if all(isinstance(p, str) for p in given) else given)
    ]
    if (most := max(code.n for code in codes)) > MOST_LEGS or n > MOST_LEGS // most * most:
        raise TooExpensiveError(
            f"a network has at most {MOST_LEGS} legs, which is too few for these pieces"
        )
    return Legos(tuple(write_strings(code._basis) or ("I" * code.n,) for code in codes), n, k)


@dataclass(frozen=True, repr=False)
class Legos(Family):
    """A key has the numbers of legos and bonds, each lego's piece, the wiring and the stoppers."""

    pieces: tuple[tuple[str, ...], ...]
    n: int
    k: int

    def propose(self, batch: Batch, stop: StopFlag) -> Proposals:
        rng = batch.rng()
        episodes = _EPISODES_FOR_AN_OBJECTIVE if batch.has_objective else 1
        steps = max(50, _BATCH_WORK // episodes // (_STEP_WORK + (1 << self.n - self.k)))
        legs = rng.integers(self.n + self.k, MOST_LEGS, size=episodes, endpoint=True)
        runs = [self._run(int(each), steps, batch.noise, rng, stop) for each in legs]
        return Proposals(
            sum(tried for _, tried in runs), [candidate for candidate, _ in runs if candidate]
        )

    def network(self, key: Key) -> LegoNetwork:
        from cotengra_sst._plugin.network.lego_network import LegoNetwork

        return LegoNetwork.from_legos(self._legos(key))

    def code(self, key: Key) -> StabilizerCode:
        return self.network(key).code()

    def recipe(self, key: Key) -> str:
        return f"sst.LegoNetwork.from_legos({self._legos(key)}).code()"

    def suggest(self, trial: optuna.trial.BaseTrial, prefix: str = "") -> StabilizerCode:
        """Return the code that a trial picks: the legs, the steps of annealing, and a seed."""
        claim_prefix(trial, prefix, self)
        legs = trial.suggest_int(f"{prefix}legs", self.n + self.k, MOST_LEGS)
        steps = trial.suggest_int(f"{prefix}steps", 50, 5000, log=True)
        rng = np.random.default_rng(trial.suggest_int(f"{prefix}seed", 0, 2**30))
        for _ in range(_SUGGESTION_TRIES):
            if candidate := self._run(legs, steps, None, rng, NEVER)[0]:
                return self.code(candidate.key)
            legs = int(rng.integers(self.n, MOST_LEGS, endpoint=True))
        raise InputError(f"no network of {self!r} was found, so it may be empty")

    def __repr__(self) -> str:
        return f"legos({list(self.pieces)}, {self.n}, {self.k})"

    def _run(
        self,
        legs: int,
        steps: int,
        noise: PauliNoise | None,
        rng: np.random.Generator,
        stop: StopFlag,
    ) -> tuple[UnprovedCode | None, int]:
        """Anneal a network of about ``legs`` legs. Also return how many codes were scored."""
        kinds = rng.integers(len(self.pieces), size=MOST_LEGS)
        ends = np.cumsum([len(self.pieces[kind][0]) for kind in kinds])
        count = min(np.searchsorted(ends, legs) + 1, np.searchsorted(ends, MOST_LEGS, "right"))
        if (inner := ends[count - 1] - self.n) < 0:
            return None, 0
        stoppers = self.k + rng.integers(_SPARE_STOPPERS + 1) - self.k * (rng.random() < 0.2)
        owner = np.searchsorted(ends, np.arange(ends[count - 1]), "right")
        bonds = int(min(max(0, inner - stoppers) // 2, len(owner) - np.bincount(owner).max()))
        codes = [StabilizerCode(self.pieces[kind]) for kind in kinds[:count]]
        x, z = (
            gf2.pack(scipy.linalg.block_diag(*(np.hsplit(code._basis, 2)[half] for code in codes)))[
                :, 0
            ]
            for half in range(2)
        )
        is_css = not ((x != 0) & (z != 0)).any()
        pieces = kernels.Pieces(x.copy(), z.copy(), owner, bonds, 3 if is_css else 4)
        wiring = rng.permutation(len(owner))
        letters = np.zeros(inner - 2 * bonds, np.int64)
        scorer = Scorer.of(self.n, self.k, noise)
        seed = kernel_seed(rng)
        distance, lightest, tried = kernels.anneal(
            pieces, scorer, wiring, letters, steps, seed, stop
        )
        key = tuple(np.concatenate([[count, bonds], kinds[:count], wiring, letters]).tolist())
        return UnprovedCode(self.k, distance, lightest, key) if tried else None, tried

    def _legos(self, key: Key) -> list[tuple[tuple[str, ...], list[str]]]:
        (count, bonds) = key[:2]
        pieces = [self.pieces[kind] for kind in key[2 : 2 + key[0]]]
        ends = np.cumsum([0, *(len(piece[0]) for piece in pieces)]).tolist()
        wiring = key[2 + count :][: ends[-1]]
        letters = key[2 + count + ends[-1] :]
        stoppers = [(("IXZY"[letter],), [f"s{i}"]) for i, letter in enumerate(letters)]
        names = (
            [""] * self.n
            + [f"b{i // 2}" for i in range(2 * bonds)]
            + [legs[0] for _, legs in stoppers]
        )
        qubits = iter(range(self.n))
        by_leg = [names[place] or f"q{next(qubits)}" for place in np.argsort(wiring)]
        return [(piece, by_leg[ends[i] : ends[i + 1]]) for i, piece in enumerate(pieces)] + stoppers
